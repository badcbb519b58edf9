//! One meeting, before and after a command.

use std::sync::Arc;

use super::{Facts, MeetingRecord, SiteTime, Timing};
use crate::limits::CHECK_IN_EARLY_MINUTES;
use crate::model::{Approval, Attendance, Date, Details, Text};

/// A meeting before and after a command.
#[derive(Debug)]
pub struct Edit {
    pub before: Option<Arc<MeetingRecord>>,
    pub after: Box<MeetingRecord>,
    pub reach: Reach,
    pub freedom: Freedom,
    pub claim: Claim,
    /// Whether the site had promised it a place, so that it must have one afterwards.
    pub keeps_a_place: bool,
    /// For a new meeting on a date that its series was already granted, what was granted.
    pub granted: Option<Box<Details>>,
    /// Why it is cancelled or stays as it was, if that was not its owner's wish.
    pub reason: Text,
}

/// How a command came to edit a meeting. The later ones say more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Only the book's own notes on it change.
    Note,
    /// It goes along with its series, its room or its site.
    Along,
    /// The command is meant for this one meeting.
    Alone,
}

/// What the allocator may do with an edited meeting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Freedom {
    /// Anything that its promise allows.
    Free,
    /// It is settled and asks for more, so it gets that in its own room or not at all.
    Held,
    /// Nothing: it is settled, or has ended while waiting.
    Fixed,
}

/// What an edited meeting's promise may cost others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    /// Any place that is not promised. If that is not enough, the command is refused.
    Full,
    /// Only as much as its weight would win. If that is not enough, the command is refused.
    ByWeight,
    /// Any place that is not promised. If that is not enough, it does without the promise.
    Yielding,
}

impl Edit {
    pub(super) fn new(
        before: Option<Arc<MeetingRecord>>,
        after: MeetingRecord,
        reach: Reach,
    ) -> Self {
        let (freedom, claim) = (Freedom::Free, Claim::Full);
        let after = Box::new(after);
        let reason = Text::default();
        Self { before, after, reach, freedom, claim, keeps_a_place: false, granted: None, reason }
    }

    /// Cancels it, and has its history say why.
    pub fn cancel(&mut self, reason: &str) {
        self.after.note_date();
        (self.after.cancelled, self.after.skipped, self.after.room) = (true, false, None);
        (self.keeps_a_place, self.reason) = (false, reason.into());
    }

    /// Turns down what an invitation asks for. A meeting that can stay as it was does so.
    pub fn decline(&mut self, reason: &str, time: SiteTime) {
        let Some(old) = self.before.clone().filter(|_| self.may_stay(time)) else {
            return self.cancel(reason);
        };
        let Details { title, description, private, .. } = self.after.details.clone();
        let details = Details { title, description, private, ..old.details.clone() };
        *self.after = MeetingRecord { details, ..MeetingRecord::clone(&old) };
        self.freedom = if time.is_settled(&old) { Freedom::Fixed } else { Freedom::Free };
        (self.claim, self.reason) = (Claim::Full, reason.into());
    }

    /// Whether the room that it had is still of use to it: it asks for no other time, or is settled there.
    pub fn may_stay(&self, time: SiteTime) -> bool {
        self.live_before().is_some_and(|old| {
            let (was, is) = (old.details.span, self.after.details.span);
            old.room.is_some()
                && old.earlier_parts == self.after.earlier_parts
                && (was.contains(is) || (time.is_settled(old) && was.overlaps(is)))
        })
    }

    /// Whether it is new, or wants anything that it did not.
    pub fn asks_for_more(&self) -> bool {
        self.live_after().is_some_and(|new| {
            self.live_before().is_none_or(|old| new.details.asks_more_than(&old.details))
        })
    }

    /// Whether it is a date that its series had left out, and tries again because it moves.
    pub fn returns(&self) -> bool {
        self.before.as_ref().is_some_and(|old| old.skipped) && !self.after.cancelled
    }

    /// Whether it is new, or needs time, seats or features that it did not.
    pub fn needs_more(&self) -> bool {
        self.live_before().is_none_or(|old| self.after.details.needs_more_than(&old.details))
    }

    /// The minutes that it adds to each owner's weeks, or takes from them, by their Mondays.
    pub fn weekly_minutes(&self) -> impl Iterator<Item = (&Text, Date, i64)> {
        let records = self.live_before().map(|old| (old, -1));
        records.into_iter().chain(self.live_after().map(|new| (new, 1))).flat_map(
            |(record, sign)| {
                let Details { owner, span, .. } = &record.details;
                span.minutes_by_week().map(move |(monday, minutes)| (owner, monday, sign * minutes))
            },
        )
    }

    /// The meeting as it was, if it took part in allocation.
    pub fn live_before(&self) -> Option<&MeetingRecord> {
        self.before.as_deref().filter(|before| !before.cancelled)
    }

    /// The meeting as it will be, if it takes part in allocation.
    pub fn live_after(&self) -> Option<&MeetingRecord> {
        Some(&*self.after).filter(|after| !after.cancelled)
    }

    /// Whether it is news to those who follow the site.
    pub fn is_visible(&self) -> bool {
        fn shown(record: &MeetingRecord) -> (&Details, Approval, Attendance) {
            (&record.details, record.approval, record.attendance)
        }
        self.live_before().map(shown) != self.live_after().map(shown)
    }

    /// Whether the allocator would see a difference.
    pub fn disturbs(&self) -> bool {
        let seen = |record: &MeetingRecord| {
            let window = (record.timing == Timing::Flexible).then(|| record.details.window());
            (record.details.span, window, record.entry())
        };
        match (self.live_before(), self.live_after()) {
            (Some(before), Some(after)) => seen(before) != seen(after),
            (before, after) => before.is_some() || after.is_some(),
        }
    }

    /// One more than before, if the time or the room has changed.
    pub fn edition(&self) -> u32 {
        let place = |record: &MeetingRecord| (record.details.span, record.room, record.cancelled);
        let changed = |before: &MeetingRecord| place(before) != place(&self.after);
        self.before.as_deref().map_or(0, |before| before.edition + u32::from(changed(before)))
    }

    /// Works out what the passing of time has left open. `time` is that after the command.
    pub(super) fn set_freedom(&mut self, facts: &Facts, time: SiteTime) {
        if self.freedom == Freedom::Free {
            self.freedom = self.freedom(facts, time);
        }
        if self.freedom == Freedom::Free && self.shrinks_in_a_kept_room(facts) {
            (self.freedom, self.after.timing) = (Freedom::Fixed, Timing::Settled);
        }
        let span = self.after.details.span;
        let is_entered = self.live_before().is_none_or(|before| before.details.span != span);
        if is_entered && self.freedom == Freedom::Free {
            self.after.timing = time.timing_of(span);
        } else if let Some(before) = self.before.as_ref().filter(|_| !is_entered) {
            // A batch may have moved it and moved it back.
            self.after.sequence = before.sequence;
        }
        self.keep_promise(facts.time, time);
        if self.chooses_a_time(facts.time, time) {
            (self.after.timing, self.after.room) = (Timing::Flexible, None);
        } else if self.after.timing == Timing::Flexible && self.freedom == Freedom::Free {
            self.after.timing = time.timing_of(span);
        }
        let is_too_early = || time.minute_in(CHECK_IN_EARLY_MINUTES) < span.starts_at();
        let moves =
            self.live_before().is_none_or(|old| old.details.span.starts_at() != span.starts_at());
        if self.after.attendance == Attendance::CheckedIn && moves && is_too_early() {
            self.after.attendance = Attendance::Unknown;
        }
    }

    /// A request that waits for approval holds nothing, whatever it held or was promised.
    pub(super) fn hold_back(&mut self, time: SiteTime) {
        if self.after.room.take().is_some() {
            self.after.timing = time.timing_of(self.after.details.span);
        }
        (self.freedom, self.keeps_a_place) = (Freedom::Fixed, false);
    }

    /// Whether it asks for less in a room that it has only because it settled there before the keepers came.
    fn shrinks_in_a_kept_room(&self, facts: &Facts) -> bool {
        let settled = self.live_before().filter(|old| facts.time.is_settled(old));
        let keepers = settled.and_then(|old| old.room).map(|room| facts.catalog.keepers(room));
        keepers
            .is_some_and(|keepers| keepers.needs_approval() || !keepers.admits(&self.after.groups))
            && settled.is_some_and(|old| old.pinned.is_none())
            && self.live_after().is_some_and(|new| new.pinned.is_none())
            && !self.needs_more()
    }

    /// Whether it is to look for a time in its window. One that has a place does so only if it is moved.
    fn chooses_a_time(&self, before: SiteTime, after: SiteTime) -> bool {
        let Some(new) = self.live_after().map(|new| &new.details) else { return false };
        let asks_anew = |old: &MeetingRecord| match old.room {
            Some(_) => !old.details.span.is_kept_by(new.span),
            None => !old.details.span.contains(new.span) || new.has_wider_window_than(&old.details),
        };
        new.has_window()
            && self.freedom == Freedom::Free
            && self.live_before().is_none_or(|old| {
                old.timing == Timing::Flexible || (before.zone == after.zone && asks_anew(old))
            })
            && !after.open_times(new).is_empty()
    }

    /// A promised meeting that is not moved stays promised, even if it now starts later or the site
    /// now promises less.
    fn keep_promise(&mut self, before: SiteTime, after: SiteTime) {
        let Some(old) = self.live_before().filter(|old| before.keeps_a_place(old)) else { return };
        let Some(new) = self.live_after().filter(|new| !after.has_ended(new.details.span)) else {
            return;
        };
        // A new zone may give the same time other hours.
        let is_its_time =
            before.zone != after.zone || old.details.span.is_kept_by(new.details.span);
        let would_lapse = is_its_time && new.timing == Timing::InTime && !after.keeps_a_place(new);
        self.keeps_a_place = true;
        if would_lapse {
            self.after.timing = Timing::Promised;
        }
    }

    fn freedom(&self, facts: &Facts, time: SiteTime) -> Freedom {
        let is_fixed = |before: &&MeetingRecord| facts.time.is_fixed(before, &facts.catalog);
        let (Some(before), Some(after)) = (self.live_before().filter(is_fixed), self.live_after())
        else {
            return Freedom::Free;
        };
        let (was, is) = (&before.details, &after.details);
        let keeps_time = is.span == was.span;
        if before.room.is_none() {
            let has_new_times = is.has_wider_window_than(was) && !time.open_times(is).is_empty();
            return if keeps_time && !has_new_times { Freedom::Fixed } else { Freedom::Free };
        }
        let stays_settled = keeps_time
            || (is.span.overlaps(was.span) && time.is_settled(after))
            || (was.span.contains(is.span) && time.has_ended(is.span));
        if !stays_settled || after.pinned.is_some_and(|room| Some(room) != before.room) {
            Freedom::Free
        } else if is.needs_more_than(was) {
            Freedom::Held
        } else {
            Freedom::Fixed
        }
    }
}
