//! Adds meetings to what a file comes to, with all that the daemon needs to know them again.

use super::outcome::{Import, Refusal};
use crate::model::{Details, FieldSet, MeetingField, WITHHELD, check_id};
use crate::proto::v1 as pb;

impl Import<pb::Meeting> {
    /// Counts a request that nobody has approved, and gives the fields that its row must not state.
    /// An admin's pin needs no approval, so importing it would approve the request.
    pub(super) fn leave_pin_unstated(&mut self) -> FieldSet {
        self.tally("left out the pin and confirmation of # request(s) that nobody has approved; where the site has the request, they stay");
        [MeetingField::Confirmed, MeetingField::PinnedRoom].into_iter().collect()
    }

    /// Notes a row that was not read, so that its source does not take it for gone.
    pub(super) fn leave_unread(&mut self, id: &str, title: &str) {
        /// The list goes in one message with the first rows.
        const MOST_BYTES: usize = 1 << 20;
        let (list, text) = match id {
            "" => (&mut self.unread.unread_titles, title),
            id => (&mut self.unread.unread_ids, id),
        };
        self.unread_bytes += text.len() + size_of::<String>();
        if text.is_empty() || self.unread_bytes > MOST_BYTES {
            self.unread.cancels_nothing = true;
        } else {
            list.push(text.to_owned());
        }
    }

    /// `notes` has the fields that only an import takes.
    pub(super) fn add_meeting(
        &mut self,
        number: u32,
        id: String,
        details: Details,
        mut notes: pb::Meeting,
    ) -> Result<(), Refusal> {
        if let Err(fault) = check_id("id", &id) {
            return self.reject(number, &fault);
        }
        if details.title.trim() == WITHHELD {
            self.tally("the export withheld the text of # private meeting(s); where the site has it, it stays");
        }
        if let Some(ids) = &self.content_ids {
            let row = notes.imported_row.get_or_insert_default();
            let rest = id.strip_prefix(&ids.id).unwrap_or_default();
            row.has_no_id = ids.has_no_id;
            row.former_ids = ids.former.iter().map(|former| format!("{former}{rest}")).collect();
        }
        let Details { span, .. } = details;
        let [earliest_start, latest_end] = [MeetingField::EarliestStart, MeetingField::LatestEnd]
            .map(|field| field.text(&details));
        let meeting = pb::Meeting {
            id,
            title: details.title,
            date: span.date().to_string(),
            start: span.start().to_string(),
            end: span.end().to_string(),
            end_date: span.end_date().map(|date| date.to_string()).unwrap_or_default(),
            earliest_start,
            latest_end,
            attendees: details.attendees,
            features: details.features.into(),
            weight: details.weight,
            confirmed: details.confirmed,
            pinned_room: details.pinned_room.into(),
            preferred_room: details.preferred_room.into(),
            description: details.description.into(),
            owner: details.owner.into(),
            private: details.private,
            series_id: details.series_id.into(),
            ..notes
        };
        self.add(number, &meeting)
    }
}
