//! The time that a running meeting has used stays used, whatever becomes of the rest.

use std::sync::Arc;

use super::{Change, Edit, Facts, Freedom, MeetingRecord, Reach, Renames, Timing};
use crate::model::{Details, Span};

impl Change {
    /// Splits the running meeting of edit `at`, which is leaving its room. The time that it has used
    /// stays there as a meeting of its own, whose edit's position is returned.
    pub fn split(&mut self, at: usize, facts: &Facts) -> Option<usize> {
        let before = self.edits[at].before.clone()?;
        let used = Span::between(before.details.span.starts_at(), self.time.wall()).ok()?;
        let sequence = self.next_sequence();
        let id = before.part_id(&facts.random_letters(sequence));
        let details = Details {
            span: used,
            confirmed: false,
            pinned_room: String::new(),
            ..before.details.clone()
        };
        let part = MeetingRecord {
            id: id.clone(),
            sequence,
            timing: Timing::Settled,
            pinned: None,
            details,
            earlier_parts: Vec::new(),
            publication: Arc::default(),
            submitted: 0,
            imported: 0,
            create_time: self.time.instant,
            renames: Renames::default(),
            ..MeetingRecord::clone(&before)
        };

        let rest = &mut self.edits[at].after;
        rest.earlier_parts.push(id);
        let span = rest.details.span;
        if let (false, Ok(span)) = (rest.cancelled, span.starting_no_sooner(used.ends_at())) {
            rest.details.span = span;
        }
        // Whatever has just made the rest private is meant for all of it.
        let private = part.details.private || rest.details.private;
        let mut edit = Edit { freedom: Freedom::Fixed, ..Edit::new(None, part, Reach::Alone) };
        edit.after.details.private = private;
        Some(self.edits.push(edit))
    }
}
