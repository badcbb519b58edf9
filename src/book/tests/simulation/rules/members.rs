//! Rule 4: a member's edit gains nothing that a new request of theirs could not.

use super::*;

pub fn a_member_changes_only_their_own(case: &Case) -> Verdict {
    for Change { old, new } in &case.changes {
        let Some(old) = old.filter(|old| !case.command.user.acts_for(old.details.owner)) else {
            continue;
        };
        let is_answered = matches!(case.command.action, Action::Decide { .. })
            && case.intent.touched.contains_key(&new.id);
        let new = &case.unmoved(new);
        let follows_its_whole =
            new.part_of().is_some() && case.intent.touched.contains_key(&new.id);
        let is_same = follows_its_whole
            || is_answered
            || (old.details, old.is_live(), &old.series)
                == (new.details, new.is_live(), &new.series);
        ensure!(is_same, "{old} is now {new}");
    }
    Ok(())
}

pub fn a_member_gains_no_privilege(case: &Case) -> Verdict {
    for &Change { old, new } in case.changes.iter().filter(|change| !case.edits_twice(change.new)) {
        let new = &case.unmoved(new);
        // A date that only the clocks left out was granted with its series.
        let series = new.series.as_ref().and_then(|id| case.before.series.get(id));
        let was_skipped = |series: &Series| {
            let granted = old.map(|old| old.details).or(series.template.map(|it| it.details));
            let gain = case.before.gain(case.command.user, granted.as_ref(), &new.details);
            let due = case.intent.due_for(new).filter(|_| old.is_none());
            due.is_some_and(|due| series.skipped.contains(&due.date))
                || !series.skipped.is_empty() && gain.is_none()
        };
        let is_owed = old.is_none_or(|old| !old.is_live()) && series.is_some_and(was_skipped);
        if let Some(gain) = gain(case, old, new).filter(|_| new.part_of().is_none() && !is_owed) {
            return Err(format!("{new} gave {:?} {gain}", case.command.user));
        }
    }
    Ok(())
}

/// What is added to a confirmed or settled meeting takes only what is free, or what its weight wins.
pub fn a_member_widens_a_promise_only_by_weight(case: &Case) -> Verdict {
    let (site, changed) = (case.before.site, Vec::from_iter(case.changed()));
    let approves = |new: &&Meeting| {
        new.details.pin.is_some_and(|room| case.before.approves(case.command.user, room))
    };
    let may_pin = site.members_may_pin && changed.iter().any(|new| new.details.confirmed)
        || changed.iter().any(approves);
    if !case.command.user.is_member() || site.members_may_confirm || may_pin {
        return Ok(());
    }
    for (old, new) in case.edits().filter(|(_, new)| new.is_live()) {
        let is_promised = new.details.confirmed || old.is_settled();
        if is_promised && !new.details.fits_within(&old.details) {
            let loser = weight::loser_without_gain(case, &changed);
            loser.map_or(Ok(()), |loser| Err(format!("{new} grew, and {loser} lost its place")))?;
        }
    }
    Ok(())
}

pub fn a_member_joins_no_series_of_another(case: &Case) -> Verdict {
    let user = case.command.user;
    for Change { old, new } in case.changes.iter().filter(|change| change.new.part_of().is_none()) {
        let Some(series) =
            new.series.as_ref().filter(|_| old.is_none_or(|old| old.series != new.series))
        else {
            continue;
        };
        let template = case.before.series.get(series).and_then(|series| series.template);
        let occurrences = case.before.occurrences(series).map(|other| other.details.owner);
        let mut owners = occurrences.chain(template.map(|it| it.details.owner)).peekable();
        let is_theirs = owners.peek().is_none() || owners.any(|owner| user.acts_for(owner));
        ensure!(is_theirs, "{new} joined {series}, which is someone else's");
    }
    Ok(())
}

/// The daemon fills a series as its owner, with no more than the series has been granted.
pub fn filling_gains_no_privilege(case: &Case) -> Verdict {
    for new in case.new_dates().filter(|_| case.command.action == Action::Fill) {
        let Some(granted) = case.intent.due_for(new).map(|due| due.details) else { continue };
        let Details { weight, confirmed, pin, .. } = new.details;
        let is_within = weight <= granted.weight
            && confirmed <= granted.confirmed
            && (pin.is_none() || pin == granted.pin);
        ensure!(
            is_within || series::is_tangled(case, new),
            "{new} has more than its series' {granted:?}"
        );
    }
    Ok(())
}

/// What the user gains from `old` to `new` that only an admin could give.
pub fn gain(case: &Case, old: Option<&Meeting>, new: &Meeting) -> Option<&'static str> {
    let was_pending = old.is_some_and(Meeting::is_pending);
    let mut old = old.filter(|old| old.is_live()).map(|old| old.details);
    if !new.is_live() || old == Some(new.details) {
        return None;
    }
    if let Some(old) = old.as_mut().filter(|old| case.before.has_ended(old.span))
        && !case.before.has_ended(new.details.span)
    {
        old.weight = 1;
    }
    // A request only reads as confirmed.
    if let Some(old) = old.as_mut().filter(|old| was_pending && old.pin != new.details.pin) {
        (old.confirmed, old.pin) = (false, None);
    }
    // A promise is for a time, so at another, or on another day, it is a new one.
    let span = new.details.span;
    let is_kept = |was: Span| {
        was.overlaps(span) && was.day() <= span.day() && span.last_day() <= was.last_day()
    };
    if let Some(old) = old.as_mut().filter(|old| !is_kept(old.span)) {
        (old.confirmed, old.pin) = (false, None);
    }
    case.before.gain(case.command.user, old.as_ref(), &new.details)
}

/// Whether a member's promise, or a weight that has been used, may count as being moved.
pub fn moves_a_promise(case: &Case, old: Option<&Meeting>, new: &Meeting) -> bool {
    let span = new.details.span;
    let is_moved =
        old.is_some_and(|old| !old.details.span.contains(span) && !span.contains(old.details.span));
    let is_used = old.is_some_and(|old| {
        case.before.has_ended(old.details.span) && !old.details.span.contains(span)
    });
    let weight = if is_used { new.details.weight } else { 1 };
    (is_moved || is_used)
        && case.before.gain(case.command.user, None, &Details { weight, ..new.details }).is_some()
}
