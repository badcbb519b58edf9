//! Making, changing and cancelling the meeting of one invited date.

use std::sync::Arc;

use super::Draft;
use super::asked::wall;
use crate::allocate::RoomIndex;
use crate::model::{Date, Details, Text};
use crate::rules::{Asked, Booking, MeetingRecord, Reach, Result};

impl Draft<'_> {
    /// Asks for a confirmed meeting in the room that is named. The gate and the allocator say how much of that it gets.
    pub(super) fn book_date(
        &mut self,
        new: &mut Asked,
        text: Details,
        booking: &mut Booking,
        publication: &Arc<str>,
    ) -> Result<()> {
        let (id, room) = (self.make_id(), self.room_name(new));
        let date = new.original.map(|start| wall(start, self.facts.time.zone).date());
        if date.is_some() && booking.series_id.is_empty() {
            booking.series_id = id.to_string();
        }
        let details = Details {
            owner: booking.owner.as_str().into(),
            private: new.private,
            attendees: new.seats,
            features: new.features.clone(),
            confirmed: true,
            pinned_room: room.clone(),
            preferred_room: room,
            series_id: date.map_or("", |_| &booking.series_id).into(),
            ..text
        };
        (new.meeting_id, new.refusal) = (id.to_string(), String::new());
        let record = &mut self.create(id, details.checked()?, Reach::Alone)?.after;
        record.publication = publication.clone();
        record.occurrence = date.and_then(|date| Date::new(date).ok());
        Ok(())
    }

    /// Gives the meeting of `old` what differs in `new`. Says whether the date needs another meeting.
    pub(super) fn follow_date(
        &mut self,
        old: &Asked,
        new: &mut Asked,
        text: &Details,
        booking: &mut Booking,
    ) -> Result<bool> {
        let owner = booking.owner.as_str();
        if !new.refusal.is_empty() {
            return self.give_up(old, owner).map(|()| false);
        }
        let Some(record) = self.meeting(&old.meeting_id).cloned() else { return Ok(true) };
        let asks_again = !old.refusal.is_empty() && old.version != new.version;
        let (moves, changes_room) = (asks_again || old.span != new.span, old.room != new.room);
        let is_closed = record.cancelled || self.facts.time.is_over(&record);
        new.meeting_id.clone_from(&old.meeting_id);
        if !asks_again {
            new.refusal.clone_from(&old.refusal);
        }
        if *record.details.owner != *owner {
            return Ok(false);
        } else if is_closed && (moves || changes_room) {
            return Ok(true);
        }

        let (was, mut details) = (&record.details, record.details.clone());
        if old.text.0 != new.text.0 {
            details.title.clone_from(&text.title);
        }
        if old.text.1 != new.text.1 {
            details.description = text.description.clone();
        }
        let joins_or_leaves = !is_closed && old.original.is_some() != new.original.is_some();
        if joins_or_leaves {
            if booking.series_id.is_empty() {
                booking.series_id.clone_from(&old.meeting_id);
            }
            details.series_id = new.original.map_or("", |_| &booking.series_id).into();
        }
        if old.private != new.private {
            details.private = new.private;
        }
        if !is_closed && (asks_again || old.seats != new.seats) {
            details.attendees = new.seats;
        }
        if !is_closed && (asks_again || old.features != new.features) {
            details.features = new.features.clone();
        }
        if moves {
            details.span = new.span;
        }
        // One that is settled stays in its room for as long as it keeps some of its time.
        let stays = self.facts.time.is_settled(&record) && was.span.overlaps(details.span);
        let is_elsewhere = new.room.is_some() && (asks_again || !was.span.is_kept_by(details.span));
        let chooses_a_room = !stays && (changes_room || is_elsewhere);
        if chooses_a_room {
            details.pinned_room = self.room_name(new);
            details.preferred_room = details.pinned_room.clone();
        }
        details.confirmed |= details.needs_more_than(was) || !details.pinned_room.is_empty();
        if details != *was {
            let is_confirmed = details.confirmed;
            let edited = self.set(&record.id, details, Reach::Alone)?;
            if joins_or_leaves {
                edited.occurrence = new.original.map(|_| new.span.date());
            }
            edited.room.take_if(|_| chooses_a_room && is_confirmed && new.room.is_some());
        }
        Ok(false)
    }

    /// Cancels the meeting of a date that the organiser no longer asks for.
    pub(super) fn give_up(&mut self, old: &Asked, owner: &str) -> Result<()> {
        let is_open = |record: &MeetingRecord| {
            !record.cancelled && !self.facts.time.is_over(record) && *record.details.owner == *owner
        };
        if self.meeting(&old.meeting_id).is_some_and(is_open) {
            self.withdraw(&old.meeting_id, Reach::Alone)?;
        }
        Ok(())
    }

    /// Empty if it asks for no room, or for one that has been removed.
    fn room_name(&self, asked: &Asked) -> Text {
        let (catalog, room) = (&self.facts.catalog, asked.room.map(RoomIndex::new));
        catalog.name(room.filter(|&room| !catalog.is_removed(room))).into()
    }
}
