//! What a person has edited in one date of a source's series, which a change to its row leaves alone.
//!
//! A meeting does not note whether a person or its file made it an exception. But it has the
//! fingerprint of its last row, and the fields that are still as that row had them are the file's.

use super::Draft;
use crate::model::{Details, FieldSet, MeetingField, MeetingInput};
use crate::rules::{MeetingRecord, Row};

impl Draft<'_> {
    /// The fields of `old` that stay, whatever `row` says in those that it has `stated`.
    pub(super) fn spare_own_edits(
        &mut self,
        old: &MeetingRecord,
        row: &Row,
        stated: FieldSet,
    ) -> FieldSet {
        let is_open = self.may_change(old) && !self.facts.time.has_ended(old.details.span);
        let Some(occurrence) = row.occurrence.filter(|_| is_open && !old.overridden.is_empty())
        else {
            return FieldSet::default();
        };
        let mut edited = old.overridden;
        if old.has_own_time() {
            edited |= FieldSet::TIME;
        }
        let is_last_row = |own: &FieldSet| {
            with_fields(&row.details, &as_asked(old), stated - with_window(*own))
                .is_some_and(|last| last.has_fingerprint("", old.imported))
        };
        let mut own =
            readings(edited).into_iter().find(is_last_row).unwrap_or(edited - occurrence.own);
        if row.details.private {
            own = own - MeetingField::Private.into();
        }
        let kept = own & stated & row.details.differences(&old.details);
        if !kept.is_empty() {
            let names: Vec<_> = kept.to_vec().into_iter().map(|field| field.name()).collect();
            self.warn(format!(
                "meeting {:?} keeps its {}, as it was edited apart from its series",
                old.id,
                names.join(", ")
            ));
        }
        own
    }
}

/// A time that stays keeps the window around it.
pub(super) fn with_window(fields: FieldSet) -> FieldSet {
    if fields.contains(MeetingField::Start) { fields | FieldSet::WINDOW } else { fields }
}

/// Which of the `edited` fields may be a person's, the fewest first. A file can change only some.
fn readings(edited: FieldSet) -> Vec<FieldSet> {
    use MeetingField::{Description, Private, Title};
    let mut readings = vec![edited];
    for fields in [FieldSet::TIME, Title.into(), Description.into(), Private.into()] {
        if !(edited & fields).is_empty() {
            let fewer: Vec<_> = readings.iter().map(|&own| own - fields).collect();
            readings.extend(fewer);
        }
    }
    readings.reverse();
    readings
}

/// Its details, at the time that it asked for if it has taken another in its window.
fn as_asked(old: &MeetingRecord) -> Details {
    let span = old.details.span;
    let asked = old.asked_start.and_then(|start| span.starting_at(span.date().at(start)).ok());
    Details { span: asked.unwrap_or(span), ..old.details.clone() }
}

fn with_fields(base: &Details, from: &Details, fields: FieldSet) -> Option<Details> {
    MeetingInput::from(from.clone()).apply(&fields.to_vec(), base).ok()
}
