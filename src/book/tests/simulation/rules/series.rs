//! Rule 6: a series is its rule, its zone and its exceptions.

use super::*;

pub fn a_cancelled_date_stays_cancelled(case: &Case) -> Verdict {
    let is_cancelled = |old: &&Meeting| !old.is_live() && old.notes.absence == Absence::Cancelled;
    for Change { old, new } in case.changes.iter().filter(|change| change.new.is_live()) {
        ensure!(old.filter(is_cancelled).is_none(), "{new} had been cancelled");
    }
    for new in case.new_dates().filter(|new| !is_tangled(case, new)) {
        for old in siblings(case, new).filter(is_cancelled) {
            ensure!(old.notes.date != new.notes.date, "{new} has the date of {old}");
        }
    }
    Ok(())
}

pub fn no_date_is_booked_twice(case: &Case) -> Verdict {
    for new in case.new_dates() {
        for other in siblings(case, new).filter(|other| other.is_live()) {
            let series = &case.after.series[other.series.as_deref().unwrap_or_default()];
            let day = |meeting: &Meeting| case.after.day_in(series, meeting.details.span);
            let is_same_date =
                !series.tangled && (other.notes.date == new.notes.date || day(other) == day(new));
            let is_double = other.details.span == new.details.span || is_same_date;
            ensure!(!is_double || new.may_have_own_time(), "{new} has the date of {other}");
        }
    }
    Ok(())
}

pub fn an_exception_keeps_what_is_its_own(case: &Case) -> Verdict {
    for (old, new) in case.edits().filter(|(old, new)| new.is_live() && !case.names(old)) {
        let wanted = case.wanted(old);
        let lost = changes::mismatch(case, wanted, new) & wanted.notes.own;
        ensure!(lost.is_empty(), "{old} had its own {lost:?}, and is now {new}");
    }
    Ok(())
}

pub fn every_new_date_is_the_rules(case: &Case) -> Verdict {
    for new in case.new_dates() {
        let is_extended = new.series.as_ref().is_some_and(|id| case.intent.extended.contains(id));
        ensure!(is_extended, "nothing asked for {new}");
        if is_tangled(case, new) {
            continue;
        }
        let due =
            case.intent.due_for(new).ok_or_else(|| format!("the rule does not give {new}"))?;
        let wrong = changes::unexplained(case, &due.details, new) - due.open;
        ensure!(wrong.is_empty(), "{new} {}", changes::contrast(&due.details, &new.details, wrong));
    }
    Ok(())
}

pub fn every_date_of_the_rule_is_booked(case: &Case) -> Verdict {
    for due in case.intent.due.iter().filter(|due| !due.optional) {
        let is_it =
            |new: &Meeting| new.series.as_ref() == Some(&due.series) && new.notes.date == due.date;
        let is_booked = case.after.series[&due.series].tangled || case.new_dates().any(is_it);
        let is_left_out =
            case.after.occurrences(&due.series).any(|it| is_it(it) && case.left_out(it))
                || house_rules::may_refuse_at_its_turn(case, due)
                || unavailable::may_stay_left_out(case, due);
        ensure!(is_booked || is_left_out, "{} lacks {:?}", due.series, due.details.span);
    }
    Ok(())
}

/// A new date gives up its pin or confirmation only if that cannot be had.
pub fn a_new_date_keeps_a_promise_that_is_free(case: &Case) -> Verdict {
    for new in case.new_dates().filter(|new| new.room().is_some() && !is_tangled(case, new)) {
        let Some(due) = case.intent.due_for(new) else { continue };
        let may_ask = !due.details.owner.is_member() || case.command.user == User::Ops;
        let is_sure = (case.after.series[&due.series].split | new.notes.maybe_own)
            & Fields::PROMISE
            == Fields::NONE;
        let could_have =
            due.details.confirmed && due.details.pin.is_none_or(|pin| new.room() == Some(pin));
        let has = (new.details.confirmed, new.details.pin) == (true, due.details.pin);
        // A new rule's dates lack a promise that force has taken from the series.
        let lacks_it = |other: &Meeting| {
            let promise = (other.details.confirmed, other.details.pin);
            other.is_live() && promise != (true, due.details.pin)
        };
        let is_broken = case.command.action != Action::Fill
            && case.before.occurrences(&due.series).any(lacks_it);
        ensure!(
            !(may_ask && is_sure && could_have) || has || is_broken,
            "{new} lacks its series' promise"
        );
    }
    Ok(())
}

pub fn is_tangled(case: &Case, meeting: &Meeting) -> bool {
    meeting.series.as_ref().is_some_and(|id| case.after.series[id].tangled)
}

fn siblings<'c>(case: &'c Case, meeting: &'c Meeting) -> impl Iterator<Item = &'c Meeting> {
    let all = case.after.occurrences(meeting.series.as_deref().unwrap_or_default());
    all.filter(|other| other.id != meeting.id)
}
