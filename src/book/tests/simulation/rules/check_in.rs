//! Check-ins, and who gets the room of a meeting that is released or ended.
//!
//! Which meetings are released is in the command's intent.

use super::*;

impl Case<'_> {
    fn frees_a_room_now(&self) -> bool {
        matches!(self.command.action, Action::End(_) | Action::Release)
    }

    /// "Its start moves to now, or to the end of the room's buffer."
    pub fn took_the_rest(&self, new: &Meeting) -> bool {
        let Some(old) = self.before.get(&new.id).filter(|_| self.frees_a_room_now()) else {
            return false;
        };
        let (was, is, wall) = (old.details.span, new.details.span, self.after.wall);
        (old.state == State::Waiting && new.room().is_some())
            && ((self.after.midnight()..=wall).contains(&was.start)
                && was.start < is.start
                && was.end == is.end)
            && (wall..=wall + minutes(LONGEST_BUFFER)).contains(&is.start)
    }
}

pub fn attendance_is_as_the_commands_left_it(case: &Case) -> Verdict {
    let touched = case.intent.touched.keys().filter_map(|id| case.after.get(id));
    for new in case.changed().chain(touched).filter(|new| new.part_of().is_none()) {
        let old = case.before.get(&new.id);
        let wanted = case.intent.world.get(&new.id).map_or(Attendance::Unknown, |it| it.attendance);
        let is_released = case.command.action == Action::Release
            && old.is_some_and(Meeting::is_live)
            && !new.is_live();
        let is_moved = old.is_some_and(|old| old.details.span.start != new.details.span.start);
        if is_released {
            let is_told = |event: &Event| {
                event.meeting == Some(new.id.clone()) && event.text.contains("check")
            };
            ensure!(new.attendance == Attendance::Missed, "{new} is {:?}", new.attendance);
            ensure!(case.events.iter().any(is_told), "nothing says why {new} was released");
        } else if new.is_live() && is_moved && case.after.is_before_check_in(new.details.span) {
            let is_undone = new.attendance == Attendance::Unknown
                || case.before.site.zone != case.after.site.zone;
            ensure!(is_undone, "{new} was put off, and is still {:?}", new.attendance);
        } else {
            let is_unsure =
                case.edits_twice(new) || old.is_some_and(|old| old.is_live() != new.is_live());
            let is_right =
                new.attendance == wanted || is_unsure && new.attendance == Attendance::Unknown;
            ensure!(is_right, "{new} is {:?}, not {wanted:?}", new.attendance);
        }
    }
    Ok(())
}

/// It gives up no more of its start than it must, and is not left waiting beside the empty room.
pub fn a_waiting_meeting_takes_the_rest_of_its_time(case: &Case) -> Verdict {
    let world = case.after;
    for (old, new) in case.edits().filter(|(_, new)| case.took_the_rest(new)) {
        let Some(Stay { room, span }) = new.stay() else { continue };
        let others = || world.all().filter(|other| other.id != new.id);
        for start in [old.details.span.start, world.wall].into_iter().filter(|&it| it < span.start)
        {
            let longer = Stay { room, span: Span { start, ..span } };
            ensure!(!world.is_free(longer, &new.details, others()), "{new} could start at {start}");
        }
    }
    let began_today = |span: Span| world.is_under_way(span) && span.day() == world.today();
    let freed = case.edits().filter(|(old, _)| case.frees_a_room_now() && case.names(old));
    for room in freed.filter(|(_, new)| !world.keeps_up(new)).filter_map(|(old, _)| old.room()) {
        let start = world.wall + minutes(world.rooms[room].buffer);
        for waiter in world.all().filter(|it| it.simply_waits() && began_today(it.details.span)) {
            // It keeps its date.
            let Some(span) =
                waiter.details.span.since(start).filter(|rest| rest.day() == world.today())
            else {
                continue;
            };
            let is_free = world.is_free(Stay { room, span }, &waiter.details, world.all());
            ensure!(
                !is_free || !span.exists_in(world.site.zone),
                "{waiter} could have room {room} for {span:?}"
            );
        }
    }
    Ok(())
}
