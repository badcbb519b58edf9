//! The time that a running meeting has used stays used, whatever becomes of the rest.

use std::sync::Arc;

use chrono::NaiveDateTime;

use super::{Change, Edit, Facts, Freedom, MeetingRecord, Reach, Renames, Timing};
use crate::model::{Approval, Details, FieldSet, MeetingField, Span, Text};

impl Change {
    /// Splits the running meeting of edit `at`. The time that it has used, up to `moment`, stays in
    /// its room as a meeting of its own, whose edit's position is returned.
    ///
    /// That needs no permit: it has ended, has no promise, and records only what was so already.
    pub fn split(&mut self, at: usize, moment: NaiveDateTime, facts: &Facts) -> Option<usize> {
        let before = self.edits[at].before.clone()?;
        let rest = self.edits[at].live_after().map(|rest| rest.details.span);
        let rest = rest.and_then(|span| span.starting_no_sooner(moment).ok());
        // The room's buffer after the part must not keep the rest out.
        let buffer = facts.catalog.buffer(before.room);
        let end = rest.map_or(moment, |rest| moment.min(rest.starts_at() - buffer));
        let used = Span::between(before.details.span.starts_at(), end).ok()?;
        let sequence = self.next_sequence();
        let id = before.part_id(&facts.random_letters(sequence));
        let details = Details {
            span: used,
            confirmed: false,
            pinned_room: Text::default(),
            earliest_start: None,
            latest_end: None,
            ..before.details.clone()
        };
        let part = MeetingRecord {
            id: id.clone(),
            sequence,
            timing: Timing::Settled,
            pinned: None,
            approval: Approval::NotNeeded,
            asked_start: None,
            // It takes no more from its series than any meeting that has ended.
            overridden: before.overridden
                | (MeetingField::all().into_iter().collect::<FieldSet>() - FieldSet::LABELS),
            details,
            earlier_parts: Text::default(),
            publication: Arc::default(),
            submitted: 0,
            imported: 0,
            create_time: self.time.instant,
            renames: Renames::default(),
            ..MeetingRecord::clone(&before)
        };

        let after = &mut self.edits[at].after;
        let parts: Vec<&str> = after.earlier_parts.lines().chain([&*id]).collect();
        after.earlier_parts = parts.join("\n").into();
        after.details.span = rest.unwrap_or(after.details.span);
        // Whatever has just made the rest private is meant for all of it.
        let private = part.details.private || after.details.private;
        let mut edit = Edit { freedom: Freedom::Fixed, ..Edit::new(None, part, Reach::Alone) };
        edit.after.details.private = private;
        Some(self.edits.push(edit))
    }
}
