//! Nothing that a member does gets round a house rule, and a rule refuses nothing else.
//!
//! That tightening one cancels nothing follows from the intent, which changes only the setting.

use super::*;

/// What may still be changed about a meeting that has ended, once there is a notice.
const TEXT: Fields = Fields::of(&[Field::Title, Field::Description, Field::Private]);

impl Case<'_> {
    /// The house rule that the refusal names.
    pub fn refusing_rule(&self) -> Option<HouseRule> {
        let message = &self.answer.refusal.as_ref()?.message;
        HouseRule::ALL.into_iter().find(|rule| message.contains(rule.name()))
    }
}

pub fn nothing_gets_round_a_rule(case: &Case) -> Verdict {
    let is_bound = |new: &Meeting| match case.command.action {
        Action::Fill => {
            case.series_of(new).is_some_and(|series| series.bound == Known::Yes)
                && case.intent.is_new_date(case.before, new)
        }
        _ => case.command.user == new.details.owner && new.part_of().is_none(),
    };
    for new in case.changed().filter(|new| new.details.owner.is_member() && is_bound(new)) {
        let (owner, old) = (new.details.owner, case.before.get(&new.id));
        let mut rules = broken_by(case.before, old, &case.unmoved(new));
        // The dates of a series were asked for with it, and so in good time.
        rules.retain(|&rule| rule != HouseRule::Notice || case.command.action != Action::Fill);
        ensure!(
            rules.is_empty() || !case.is_sure_of(new, Fields::TIMES) && new.details.has_window(),
            "{new} breaks {rules:?}"
        );
        let weeks = weeks(new.details.span).filter(|_| new.is_live());
        for week in weeks {
            let is_over = overfills(case.before, owner, week, case.after.time_of(owner));
            ensure!(!is_over, "{new} leaves {owner:?} too much in {week:?}");
        }
    }
    Ok(())
}

pub fn a_dry_run_gets_round_no_rule(case: &Case) -> Verdict {
    let is_taken = case.command.dry_run && case.answer.refusal.is_none();
    let Some(asked) = case.asked.ok().filter(|asked| is_taken && is_clear(case, asked)) else {
        return Ok(());
    };
    let rules = broken(case, asked, false);
    ensure!(
        rules.is_empty() || case.command.action.skips(),
        "it was taken, though it breaks {rules:?}"
    );
    Ok(())
}

/// "A member's `earliest_start` is raised to keep that notice."
pub fn a_window_keeps_the_notice(case: &Case) -> Verdict {
    let user = case.command.user;
    for Change { old, new } in
        case.changes.iter().filter(|it| user.is_member() && it.new.details.owner == user)
    {
        let reach = |it: &Meeting| it.details.window.around(it.details.span);
        let earliest = reach(new).start;
        let had_it = old.is_some_and(|old| {
            old.is_live() && (reach(old).start..reach(old).end).contains(&earliest)
        });
        let is_kept = had_it
            || earliest == case.unmoved(new).details.span.start
            || !case.before.is_too_soon(earliest);
        ensure!(is_kept || !new.is_live() || new.part_of().is_some(), "{new} could start too soon");
    }
    Ok(())
}

/// Whether the window of `is` differs from that of `wanted` only by what the notice takes from it.
pub fn is_raised_for_the_notice(case: &Case, wanted: &Details, is: &Details) -> bool {
    let (Some(given), Some(raised)) = (wanted.window.earliest, is.window.earliest) else {
        return false;
    };
    let is_needed = case.before.is_too_soon(at(wanted.span.day(), raised) - minutes(1));
    case.command.user != User::Ops
        && wanted.window.latest == is.window.latest
        && given < raised
        && is_needed
}

pub fn a_rule_refuses_only_what_breaks_it(case: &Case) -> Verdict {
    let (Some(rule), Some(Refusal { message, .. })) = (case.refusing_rule(), &case.answer.refusal)
    else {
        return Ok(());
    };
    let limit = case.before.rule(rule).filter(|_| case.command.user.is_member());
    let limit = limit.ok_or_else(|| format!("no such rule binds them: {message}"))?;
    ensure!(message.contains(&limit.to_string()), "the refusal lacks the value {limit}: {message}");
    let Some(asked) = case.asked.ok().filter(|asked| is_clear(case, asked)) else { return Ok(()) };
    ensure!(broken(case, asked, true).contains(&rule), "it was refused: {message}");
    Ok(())
}

/// Whether a rule other than the window could refuse `due` when its turn comes.
pub fn may_refuse_at_its_turn(case: &Case, due: &Due) -> bool {
    let (world, Details { owner, span, .. }) = (case.after, due.details);
    let is_bound =
        case.command.action == Action::Fill && world.series[&due.series].bound != Known::No;
    let is_over = |week| overfills(case.before, owner, week, world.time_of(owner).chain([span]));
    let is_recorded = world.occurrences(&due.series).any(|it| it.notes.date == due.date);
    is_bound
        && is_recorded
        && (!world.rules_broken(None, &due.details).is_empty() || weeks(span).any(is_over))
}

/// The rules that `asked` breaks, and with `perhaps` also those that the manual lets it be refused by.
pub fn broken(case: &Case, asked: &Intent, perhaps: bool) -> Vec<HouseRule> {
    let (before, user) = (case.before, case.command.user);
    if !user.is_member() || matches!(case.command.action, Action::Decide { .. }) {
        return Vec::new();
    }
    let (mut rules, mut added) = (Vec::new(), Vec::new());
    let mut time: Vec<_> = asked.world.time_of(user).collect();
    for (old, new) in refusals::edits(case, asked) {
        rules.extend(broken_by(before, old, new));
        added.push(new.details.span);
        // A wider window may count as more time.
        let reach = |it: &Meeting| it.details.window.around(it.details.span);
        if perhaps
            && new.is_live()
            && old.is_some_and(|old| {
                old.details.window != new.details.window && !reach(old).contains(reach(new))
            })
        {
            rules.extend(before.rules_broken(None, &new.details));
        }
        let Some(old) = old.filter(|old| perhaps && !new.details.asks_no_more_than(&old.details))
        else {
            continue;
        };
        // What it has used may be split off, and then counts as well.
        time.extend(
            old.stay()
                .and_then(|stay| stay.span.before(before.wall))
                .filter(|_| !before.has_ended(old.details.span)),
        );
    }
    for due in asked.due.iter().filter(|due| perhaps || !due.optional) {
        let template =
            asked.world.series[&due.series].template.filter(|it| it.filled_until.is_some());
        let is_first = template.is_some_and(|it| it.details.span.day() == due.date);
        let waits = template.is_some() && before.is_too_far_ahead(due.details.span);
        if !waits || is_first && perhaps {
            rules.extend(before.rules_broken(None, &due.details));
            time.push(due.details.span);
            added.push(due.details.span);
        }
    }
    let is_over = |week| overfills(before, user, week, time.iter().copied());
    rules.extend(added.into_iter().flat_map(weeks).any(is_over).then_some(HouseRule::Weekly));
    rules
}

/// Whether the manual says all that `asked` asks for.
fn is_clear(case: &Case, asked: &Intent) -> bool {
    let is_open = |(id, open): (&Id, &Open)| {
        let is_live = asked.world.get(id).is_some_and(Meeting::is_live);
        open.presence || is_live && !(open.fields - Fields::LABELS).is_empty()
    };
    !asked.doubtful
        && !asked.touched.iter().any(is_open)
        && asked.due.iter().all(|due| !due.open.has(Field::Time))
        && refusals::edits(case, asked).all(|(_, new)| !case.edits_twice(new))
}

/// The rules, other than the weekly one, that a member breaks by turning `old` into `new`.
fn broken_by(world: &World, old: Option<&Meeting>, new: &Meeting) -> Vec<HouseRule> {
    let old = old.filter(|old| old.is_live());
    let mut rules = world.rules_broken(old.map(|old| &old.details), &new.details);
    rules.retain(|_| new.is_live());
    let rewrites = old.is_some_and(|old| {
        let changed = changes::differences(world, &old.details, &new.details) - TEXT;
        let (was, is) = (old.details.span, new.details.span);
        if world.has_ended(was) {
            return !world.lingers(old) && (!new.is_live() || !changed.is_empty());
        }
        // "One under way keeps its start, and ends now or later, unless it is cancelled or moved out of the past."
        let is_in_use = old.room().is_some() && was.start < world.wall;
        let is_in_the_past = is_in_use && new.is_live() && is.start < world.wall;
        is_in_the_past && (was.start != is.start || is.end < world.wall)
    });
    rules.extend(world.rule(HouseRule::Notice).filter(|_| rewrites).map(|_| HouseRule::Notice));
    rules
}

/// Whether `time` leaves the `week` of `owner` "over the limit, and fuller than it was".
fn overfills(before: &World, owner: User, week: Span, time: impl Iterator<Item = Span>) -> bool {
    let Some(limit) = before.rule(HouseRule::Weekly) else { return false };
    let within = |span: Span| {
        span.since(week.start).and_then(|it| it.before(week.end)).map_or(0, Span::length)
    };
    time.map(within).sum::<u32>() > limit.max(before.time_of(owner).map(within).sum())
}
