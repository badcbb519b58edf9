//! What an import tells of itself besides its counts. Its sender may read all that it may change.

use super::Draft;
use crate::limits::NAMED_MEETINGS;
use crate::model::Details;
use crate::rules::{Edit, MeetingRecord};

impl Draft<'_> {
    /// Names the first meetings that it makes, changes and cancels.
    pub(super) fn list_changes(&mut self) {
        let outcome = &mut self.change.outcome;
        for edit in self.change.edits.iter().filter(|edit| edit.is_visible()) {
            let list = match (edit.live_before(), edit.live_after()) {
                (None, _) => &mut outcome.created,
                (_, None) => &mut outcome.cancelled,
                _ => &mut outcome.updated,
            };
            if list.len() < NAMED_MEETINGS {
                list.push(describe(edit));
            }
        }
    }

    /// Row numbers make ids that two files share by chance. An edit seldom changes both title and time.
    pub(super) fn warn_of_overwriting(&mut self, old: &MeetingRecord, new: &Details) {
        let was = &old.details;
        let is_another = was.span != new.span
            && was.title != new.title
            && !was.title.is_empty()
            && !new.title.is_empty();
        let whose = match old.publication.split_once('\t') {
            Some((_, source)) => format!("which belongs to the source {source:?}"),
            None if is_another => {
                "which looks like another file's row; --source NAME keeps each file's ids apart"
                    .into()
            }
            None => return,
        };
        self.warn(format!("the row {:?} overwrites {}, {whose}", old.id, summary(was)));
    }

    pub(super) fn warn(&mut self, warning: String) {
        let warnings = &mut self.change.outcome.warnings;
        if warnings.len() < NAMED_MEETINGS {
            warnings.push(warning);
        }
    }
}

fn describe(edit: &Edit) -> String {
    let new = &edit.after.details;
    let was = match edit.live_before().map(|old| &old.details) {
        Some(old) if old.span != new.span => format!(", from {}", old.span),
        Some(old) if old != new => {
            let fields = old.differences(new).to_vec().into_iter().map(|field| field.name());
            format!(", in {}", fields.collect::<Vec<_>>().join(", "))
        }
        _ => String::new(),
    };
    format!("{} ({}){was}", summary(new), edit.after.id)
}

fn summary(details: &Details) -> String {
    format!("{:?} {}", details.title.chars().take(60).collect::<String>(), details.span)
}
