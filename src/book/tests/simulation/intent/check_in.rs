//! Checking in, ending early, and the release of meetings that nobody came to.

use super::{Flaw, Intent};
use crate::book::tests::simulation::model::*;

impl Intent {
    pub(super) fn check_in(&mut self, id: &Id) -> Result<(), Flaw> {
        let meeting = self.find(id, None)?;
        let span = meeting.details.span;
        let is_open = !self.world.is_before_check_in(span) && !self.world.has_ended(span);
        if meeting.attendance == Attendance::CheckedIn {
            self.doubtful |= !is_open || meeting.room().is_none();
        } else if meeting.room().is_none() {
            return Err("it has no room");
        } else if !is_open {
            return Err("it is not the time for that");
        }
        self.touch(id);
        self.world.get_mut(id).attendance = Attendance::CheckedIn;
        Ok(())
    }

    pub(super) fn end(&mut self, id: &Id) -> Result<(), Flaw> {
        let meeting = self.find(id, None)?;
        let (span, wall) = (meeting.details.span, self.world.wall);
        self.doubtful |= meeting.room().is_none();
        if self.world.has_ended(span) || !meeting.is_live() {
            return Ok(());
        } else if wall < span.start {
            return Err("it has not begun");
        }
        self.named.insert(id.clone());
        self.touch(id);
        self.world.get_mut(id).notes.maybe_own |= Field::Time;
        self.world.get_mut(id).attendance = Attendance::CheckedIn;
        match span.before(wall) {
            Some(used) => self.world.get_mut(id).details.span = used,
            // In its first minute there is nothing to keep, and the manual does not say what then.
            None => {
                self.leave_open(id, Field::Time.into());
                (self.touch(id).presence, self.doubtful) = (true, true);
            }
        }
        Ok(())
    }

    /// Notes who is under way with no check-in, and cancels those that have been so for too long.
    pub(super) fn release(&mut self) {
        let earlier = std::mem::take(&mut self.world.sightings);
        let (now, Some(limit)) = (self.world.now, self.world.site.check_in_minutes) else { return };
        let unchecked = self.world.all().filter(|meeting| {
            meeting.room().is_some()
                && meeting.details.owner.is_member()
                && meeting.attendance == Attendance::Unknown
                && self.world.is_under_way(meeting.details.span)
        });
        for (id, span) in Vec::from_iter(unchecked.map(|it| (it.id.clone(), it.details.span))) {
            let last = earlier.get(&id).filter(|last| last.span == span);
            let first = last.map_or(now, |last| last.first);
            let since = last.and_then(|last| last.undisturbed_since).unwrap_or(now);
            let sighting = Sighting { span, first, undisturbed_since: Some(since) };
            self.world.sightings.insert(id.clone(), sighting);
            if first + minutes(limit) <= now {
                self.named.insert(id.clone());
                self.withdraw(&id, Absence::Cancelled);
                self.touch(&id).presence = now < since + minutes(limit);
            }
        }
    }
}

/// The minutes may start afresh for a meeting if anything about it, its room or the site changes.
pub fn disturb_sightings(before: &World, after: &mut World) {
    let is_site_same = (before.site, &before.rooms) == (after.site, &after.rooms);
    for (id, sighting) in &mut after.sightings {
        let both = before.get(id).zip(after.meetings.get(id));
        if !is_site_same || !both.is_some_and(|(old, new)| old.reads_as(new)) {
            sighting.undisturbed_since = None;
        }
    }
}
