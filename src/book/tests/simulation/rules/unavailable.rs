//! A confirmed series may leave out the dates that cannot be promised, and lists them.

use super::*;

impl Case<'_> {
    /// Whether the answer lists `meeting` as a date that was left out.
    pub(super) fn left_out(&self, meeting: &Meeting) -> bool {
        let days = [meeting.notes.date, meeting.details.span.day(), self.wanted_day(meeting)];
        let is_listed = days.iter().any(|day| self.answer.unavailable.contains(day));
        !meeting.is_live() && self.command.action.skips() && is_listed
    }

    fn wanted_day(&self, meeting: &Meeting) -> Day {
        self.intent.world.get(&meeting.id).unwrap_or(meeting).details.span.day()
    }
}

pub fn only_dates_that_cannot_be_promised_are_left_out(case: &Case) -> Verdict {
    let listed = &case.answer.unavailable;
    // A date that was left out before, and still cannot be had, is listed again.
    let had_some = |id| case.before.series.get(id).is_some_and(|series| series.was_unavailable);
    let is_asked = case.command.action.skips()
        || case.asked.is_ok_and(|asked| asked.extended.iter().any(had_some));
    ensure!(listed.is_empty() || is_asked, "{listed:?} were left out unasked");
    if listed.is_empty()
        || case.command.dry_run
        || case.intent.world.commands == case.before.commands
    {
        return Ok(());
    }
    let is_wanted = |new: &&Meeting| case.intent.world.get(&new.id).is_none_or(Meeting::is_live);
    let gone: Vec<_> = case.changed().filter(|new| case.left_out(new)).filter(is_wanted).collect();
    for meeting in &gone {
        let Details { confirmed, span, .. } = meeting.details;
        let is_in_doubt = case.before.get(&meeting.id).is_some_and(Meeting::may_be_settled)
            || case.after.has_ended(span);
        let room = case.free_room(meeting, span, &[]).filter(|_| !is_in_doubt);
        ensure!(room.is_none(), "{meeting} was left out, though room {room:?} is free");
        ensure!(confirmed, "{meeting} was left out, though it asked for no promise");
        let mut kept = case.after.occurrences(meeting.series.as_deref().unwrap_or_default());
        ensure!(kept.any(Meeting::is_live), "no date is left beside {meeting}");
    }
    Ok(())
}

/// Such dates "return if the series moves to a time that they can have".
pub fn may_stay_left_out(case: &Case, due: &Due) -> bool {
    let was_left_out = case.before.series.get(&due.series).is_some_and(|it| it.was_unavailable);
    let mut records = case.after.occurrences(&due.series).filter(|it| it.notes.date == due.date);
    let Some(record) = records.next().filter(|_| was_left_out) else { return false };
    let wanted = Meeting { details: due.details, ..record.clone() };
    case.command.user.is_member() || case.free_room(&wanted, due.details.span, &[]).is_none()
}
