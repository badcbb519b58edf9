//! A flexible meeting takes the nearest time in its window that is to be had, once.

use super::*;

impl Case<'_> {
    /// Whether `meeting` was looking for a time while the command was decided.
    fn seeks(&self, meeting: &Meeting) -> Known {
        if !self.intent.is_new_date(self.before, meeting) {
            self.intent.world.get(&meeting.id).map_or(Known::No, |wanted| wanted.notes.seeks)
        } else if self.is_sure_of(meeting, Fields::TIMES) {
            self.asked_of(meeting).is_some_and(|asked| asked.has_window()).into()
        } else {
            Known::Perhaps
        }
    }

    /// Any other change of time is judged as a change that nobody asked for.
    pub fn took_another_time(&self, new: &Meeting) -> bool {
        let is_moved = self.asked_of(new).is_some_and(|asked| asked.span != new.details.span);
        let has_room = new.room().is_some() && new.details.has_window();
        is_moved
            && has_room
            && self.seeks(new) != Known::No
            && self.part_split_off(new).is_none()
            && !self.took_the_rest(new)
    }

    /// The times that `new` could take, best first. Its window may have been raised for the notice.
    fn times_for(&self, new: &Meeting) -> Option<Vec<Span>> {
        let asked = self.asked_of(new).filter(|_| self.is_sure_of(new, Fields::TIMES))?;
        let earliest = asked.window.earliest.max(new.details.window.earliest);
        let window = Window { earliest: asked.window.earliest.and(earliest), ..asked.window };
        Some(self.after.times_to_try(&Details { window, ..asked }))
    }
}

/// It keeps its length, and moves by quarters of an hour to a start that has not passed.
pub fn a_meeting_moves_itself_only_within_its_window(case: &Case) -> Verdict {
    for new in case.changed().filter(|new| new.is_live()) {
        let Details { span, window, .. } = new.details;
        ensure!(window.holds(span), "{new} is outside its window");
        if let Some(times) = case.times_for(new).filter(|_| case.took_another_time(new)) {
            ensure!(times.contains(&span), "{new} could only have had one of {times:?}");
        }
    }
    Ok(())
}

/// Whatever its weight. A confirmed one may, but only at the time asked for.
pub fn a_flexible_meeting_displaces_nobody(case: &Case) -> Verdict {
    let is_modest = |new: &Meeting| {
        // One that is entered after the end of its window is allocated like any other.
        let is_in_time =
            case.asked_of(new).is_some_and(|asked| case.after.has_a_time_ahead(&asked));
        case.seeks(new) == Known::Yes
            && is_in_time
            && (!new.details.confirmed || case.took_another_time(new))
    };
    if !case.changed().any(|new| new.room().is_some() && is_modest(new)) {
        return Ok(());
    }
    let others: Vec<_> = case.changed().filter(|new| !is_modest(new)).collect();
    let is_excused = others.iter().any(|other| weight::is_a_promise_in_need(case, other));
    match weight::loser_without_gain(case, &others).filter(|_| !is_excused) {
        Some(loser) => Err(format!("{loser} lost its place to a flexible meeting")),
        None => Ok(()),
    }
}

pub fn no_nearer_start_was_free(case: &Case) -> Verdict {
    for new in
        case.changed().filter(|new| case.seeks(new) == Known::Yes && case.took_another_time(new))
    {
        let times = case.times_for(new).unwrap_or_default();
        for span in times.into_iter().take_while(|&span| span != new.details.span) {
            let room = case.free_room(new, span, &[]).filter(|_| !case.after.has_ended(span));
            ensure!(room.is_none(), "{new} could have had room {room:?} for {span:?}");
        }
    }
    Ok(())
}

pub fn nobody_waits_while_a_start_is_free(case: &Case) -> Verdict {
    let is_seeking =
        |it: &&Meeting| it.notes.seeks == Known::Yes && it.is_live() && !it.is_pending();
    for meeting in case.after.all().filter(is_seeking) {
        let times = case.after.times_to_try(&meeting.details);
        for span in times.into_iter().filter(|span| span.end > case.after.furthest_wall) {
            let room = case.free_room(meeting, span, &[]);
            ensure!(room.is_none(), "{meeting} could have room {room:?} for {span:?}");
        }
    }
    Ok(())
}
