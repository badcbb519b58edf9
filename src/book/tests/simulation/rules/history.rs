//! Rule 5: what has ended changes only by a command meant for that one meeting.

use super::*;

pub fn what_has_ended_stays_as_it_was(case: &Case) -> Verdict {
    for (old, new) in case.edits() {
        // A flexible meeting takes the first time that opens, "even once that time has passed".
        if !case.before.has_ended(old.details.span)
            || case.names(old)
            || case.took_another_time(new)
        {
            continue;
        }
        let mut changed = old.details.differences(&new.details) - Fields::LABELS;
        if old.may_be_late() && case.command.action.is_forced() {
            changed = changed - Fields::PROMISE;
        }
        ensure!(changed.is_empty(), "{old} had ended, and its {changed:?} changed: {new}");
        // "Hours that come again have not ended."
        let is_back = !old.is_settled() && !case.after.has_ended(old.details.span);
        let is_reallocated =
            new.is_live() && (is_back || (old.may_be_late() && is_about_the_past(case)));
        ensure!(old.state == new.state || is_reallocated, "{old} had ended, and is now {new}");
    }
    Ok(())
}

pub fn the_days_that_a_meeting_has_used_stay_used(case: &Case) -> Verdict {
    let midnight = case.before.midnight().min(case.after.midnight());
    // A part ends early by its room's buffer.
    let midnight = midnight - minutes(LONGEST_BUFFER);
    let used = |meeting: &Meeting| meeting.room().zip(meeting.details.span.before(midnight));
    for (old, new) in case.edits().filter(|(old, _)| !case.before.has_ended(old.details.span)) {
        // Someone who sets the times of this one meeting may be putting its record right.
        let is_corrected = case.names(old) && new.room() == old.room();
        // A no-show has used nothing.
        let is_corrected = is_corrected || new.attendance == Attendance::Missed;
        let keeper = case.part_split_off(old).unwrap_or(new);
        let is_kept = used(old).is_none() || used(old) == used(keeper);
        ensure!(!old.is_settled() || is_kept || is_corrected, "{old} is now {new}");
    }
    Ok(())
}

pub fn a_part_is_what_its_meeting_had_used(case: &Case) -> Verdict {
    for part in case.new_parts() {
        let old = case.origin(part).ok_or_else(|| format!("{part} is a part of nothing"))?;
        let (span, wall) = (part.details.span, case.after.wall);
        // It ends now, or where the meeting itself now starts.
        let goes_on =
            case.after.get(&old.id).map_or(wall, |whole| whole.details.span.start.min(wall));
        let ends_now = span.end <= wall && goes_on <= span.longer_by(LONGEST_BUFFER).end;
        let is_its_start = span.start == old.details.span.start && part.room() == old.room();
        ensure!(ends_now && is_its_start, "{part} came of {old}");
        let strange = [old, case.wanted(old)].map(|whole| whole.details.differences(&part.details));
        let strange = strange[0] & strange[1] & (Fields::LABELS - Field::Preferred);
        ensure!(strange.is_empty(), "{part} has another {strange:?} than {old}");
    }
    Ok(())
}

pub fn a_series_gains_nothing_in_the_past(case: &Case) -> Verdict {
    if matches!(case.command.action, Action::Submit(_) | Action::EditSite { .. }) {
        return Ok(());
    }
    for Change { new, .. } in &case.changes {
        let span = new.details.span;
        let had_it =
            case.origin(new).is_some_and(|old| old.is_live() && old.details.span.contains(span));
        let is_past = new.is_live() && case.after.has_ended(span);
        ensure!(!is_past || had_it || case.names(new), "{new} was booked after its end");
    }
    Ok(())
}

/// Only such a command may move a meeting that was entered after its end.
fn is_about_the_past(case: &Case) -> bool {
    let is_past = |meeting: &Meeting| meeting.details.span.day() <= case.before.today();
    let worlds = [case.before, case.after];
    let mut touched =
        case.intent.touched.keys().flat_map(|id| worlds.map(|world| world.get(id))).flatten();
    case.rooms_changed()
        || matches!(
            case.command.action,
            Action::Optimize(_) | Action::CloseRooms { .. } | Action::SetGroups(..)
        )
        || touched.any(is_past)
        || case.new_dates().any(is_past)
}
