//! What a site lets its members book. Each refusal names the rule, its value and what would pass.

use std::collections::BTreeMap;

use chrono::NaiveDateTime;

use crate::model::{
    Approval, Date, Details, FieldSet, HouseRules, MeetingField, Minute, Span, wall_text,
};
use crate::rules::{Change, Edit, Error, Facts, MeetingRecord, Reach, Result, Timing};

/// Refuses `change` if `member` breaks a rule by it. A date that a series was granted earlier has nobody
/// to refuse, and is made as cancelled. One that was left out stays so.
pub(super) fn apply(change: &mut Change, member: &str, facts: &Facts) -> Result<()> {
    if facts.site.house_rules == HouseRules::default() {
        return Ok(());
    }
    let mut weeks = Weeks { member, facts, added: BTreeMap::new() };
    let asked = change.edits.iter_mut().filter(|edit| edit.reach != Reach::Note);
    if change.by_invitation {
        apply_to_each(asked.collect(), weeks);
        return Ok(());
    }
    let (granted, asked): (Vec<_>, Vec<_>) =
        asked.partition(|edit| edit.granted.is_some() || edit.returns());
    for edit in asked {
        let judged = past(edit, facts).and_then(|()| notice(edit, facts));
        judged.and_then(|()| extent(edit, facts)).map_err(Error::Precondition)?;
        weeks.add(edit, 1);
    }
    weeks.check(weeks.added.keys().copied()).map_err(Error::Precondition)?;

    for edit in granted {
        weeks.add(edit, 1);
        let mondays = edit.after.details.span.minutes_by_week().map(|(monday, _)| monday);
        let returns = edit.returns();
        let timely = if returns { notice(edit, facts) } else { Ok(()) };
        if let Err(why) =
            timely.and_then(|()| extent(edit, facts)).and_then(|()| weeks.check(mondays))
        {
            weeks.add(edit, -1);
            edit.cancel(&format!("not booked: {why}"));
            edit.after.skipped = returns;
        }
    }
    Ok(())
}

/// Declines each date of an invitation that breaks a rule. Those that give time back come first.
fn apply_to_each(mut edits: Vec<&mut Edit>, mut weeks: Weeks) {
    let facts = weeks.facts;
    edits.sort_by_key(|edit| edit.asks_for_more());
    for edit in edits {
        weeks.add(edit, 1);
        let mondays = edit.after.details.span.minutes_by_week().map(|(monday, _)| monday);
        let judged = past(edit, facts).and_then(|()| notice(edit, facts));
        let counted = || if edit.needs_more() { weeks.check(mondays) } else { Ok(()) };
        if let Err(why) = judged.and_then(|()| extent(edit, facts)).and_then(|()| counted()) {
            weeks.add(edit, -1);
            edit.decline(&why, facts.time);
            weeks.add(edit, 1);
        }
    }
}

/// What is wrong with an edit, in words.
type Verdict = std::result::Result<(), String>;

fn past(edit: &Edit, facts: &Facts) -> Verdict {
    let Some(notice) = facts.site.house_rules.min_notice_minutes else { return Ok(()) };
    let Some(old) = edit.live_before() else { return Ok(()) };
    let harmless = FieldSet::LABELS | MeetingField::SeriesId.into();
    let is_relabelled =
        |new: &MeetingRecord| (new.details.differences(&old.details) - harmless).is_empty();
    let what = match edit.live_after() {
        new if facts.time.is_over(old) && !new.is_some_and(is_relabelled) => {
            "has ended, and only its text and privacy can change"
        }
        Some(new) if !facts.time.is_over(old) && facts.time.rewrites(old, new.details.span) => {
            "is under way, so it keeps its start, and ends now or later"
        }
        _ => return Ok(()),
    };
    Err(format!(
        "min_notice_minutes is {notice}, so the past is closed: meeting {:?} {what}",
        old.id
    ))
}

/// Also narrows the window of a flexible meeting, so that it cannot take a time that it may not ask for.
fn notice(edit: &mut Edit, facts: &Facts) -> Verdict {
    let Some(notice) = facts.site.house_rules.min_notice_minutes else { return Ok(()) };
    if !edit.asks_for_more() {
        return Ok(());
    }
    let (earliest, span) = (facts.time.minute_in(notice), edit.after.details.span);
    let from = first_minute_asked(edit, facts.time.minute());
    if from < earliest {
        return Err(format!(
            "min_notice_minutes is {notice}, and this asks for time from {}: ask for {} or later",
            wall_text(from),
            wall_text(earliest)
        ));
    }
    let window_start = edit.after.details.earliest_start.map(|start| span.date().at(start));
    let old_start = edit.live_before().and_then(|old| old.details.earliest_start);
    let may_use_it =
        edit.after.timing == Timing::Flexible || old_start != edit.after.details.earliest_start;
    if may_use_it && window_start.is_some_and(|start| start < earliest) {
        edit.after.details.earliest_start = Some(Minute::of(earliest.min(span.starts_at()).time()));
    }
    Ok(())
}

/// The first minute that `edit` adds, or for which it wants more than time.
fn first_minute_asked(edit: &Edit, now: NaiveDateTime) -> NaiveDateTime {
    let (new, start) = (&edit.after.details, edit.after.details.span.starts_at());
    let goes_on = |old: &&Details| (old.span.starts_at()..old.span.ends_at()).contains(&start);
    let Some(old) = edit.live_before().map(|old| &old.details).filter(goes_on) else {
        return start;
    };
    let at_its_new_time = Details { span: new.span, ..old.clone() };
    let end = old.span.ends_at();
    if new.asks_more_than(&at_its_new_time) { start.max(now).min(end) } else { end }
}

/// How far ahead it is, and how long.
fn extent(edit: &Edit, facts: &Facts) -> Verdict {
    if !edit.asks_for_more() {
        return Ok(());
    }
    let (rules, span) = (facts.site.house_rules, edit.after.details.span);
    if let Some((days, last)) = rules.max_days_ahead.zip(facts.last_bookable_date())
        && last < span.last_date()
    {
        return Err(format!(
            "max_days_ahead is {days}, and {span} is too far ahead: book up to {last}"
        ));
    }
    match rules.max_meeting_minutes {
        Some(most) if most < span.minutes() => Err(format!(
            "max_meeting_minutes is {most}, and {span} lasts {}: ask for {most} minutes or less",
            span.minutes()
        )),
        _ => Ok(()),
    }
}

/// What a change does to the weeks of one member.
struct Weeks<'a> {
    member: &'a str,
    facts: &'a Facts,
    /// Minutes, by each week's Monday.
    added: BTreeMap<Date, i64>,
}

impl Weeks<'_> {
    fn add(&mut self, edit: &Edit, sign: i64) {
        for (_, monday, minutes) in edit.weekly_minutes().filter(|week| *week.0 == self.member) {
            *self.added.entry(monday).or_default() += sign * minutes;
        }
        for (monday, minutes) in self.stays_used(edit).into_iter().flat_map(Span::minutes_by_week) {
            *self.added.entry(monday).or_default() += sign * minutes;
        }
    }

    /// The time before its new start that a meeting under way leaves behind as a part of its own.
    fn stays_used(&self, edit: &Edit) -> Option<Span> {
        let (time, new) = (self.facts.time, edit.after.details.span);
        let old = edit.live_before().filter(|old| time.is_settled(old))?.details.span;
        let asks_again = edit.after.approval == Approval::Pending && time.has_begun(new);
        let end = edit.live_after().map_or(time.minute(), |_| time.minute().min(new.starts_at()));
        let is_split = !time.has_ended(old) && (old.date() < time.today || asks_again);
        Span::between(old.starts_at(), end).ok().filter(|_| is_split)
    }

    fn check(&self, mondays: impl Iterator<Item = Date>) -> Verdict {
        let Some(most) = self.facts.site.house_rules.weekly_minutes_per_user else { return Ok(()) };
        for monday in mondays {
            let [owned, added] = [self.facts.weekly_minutes.get(&monday), self.added.get(&monday)]
                .map(|minutes| minutes.copied().unwrap_or(0));
            let left = (i64::from(most) - owned).max(0);
            if left < added {
                return Err(format!(
                    "weekly_minutes_per_user is {most}, and {} has {owned} in the week of {monday}: \
                     {left} more minutes would pass, and this adds {added}",
                    self.member
                ));
            }
        }
        Ok(())
    }
}
