//! What readers and writers alike need to know of the API's `Meeting`.

use crate::model::{FieldSet, Span, WITHHELD};
use crate::proto::v1 as pb;

/// Puts a mark in place of text that was withheld, as a blank would clear it in an import.
pub fn mark_withheld(meeting: &mut pb::Meeting) {
    if meeting.text_withheld {
        for text in [&mut meeting.title, &mut meeting.description] {
            if text.is_empty() {
                WITHHELD.clone_into(text);
            }
        }
    }
}

/// The name of an enum's value without its prefix, or a blank if it is unspecified.
pub fn enum_word<'a>(name: &'a str, prefix: &str) -> &'a str {
    name.trim_start_matches(prefix).trim_end_matches("UNSPECIFIED")
}

pub fn span_of(meeting: &pb::Meeting) -> Result<Span, String> {
    let end_date = (!meeting.end_date.is_empty()).then(|| meeting.end_date.parse()).transpose()?;
    Span::new(meeting.date.parse()?, meeting.start.parse()?, end_date, meeting.end.parse()?)
        .map_err(|fault| fault.to_string())
}

/// Whether an export's `approval` says that the pin beside it was only asked for.
pub fn is_unapproved(approval: &str) -> bool {
    matches!(approval.to_lowercase().trim_start_matches("approval_"), "pending" | "declined")
}

pub fn field_names(fields: FieldSet) -> Vec<String> {
    fields.to_vec().into_iter().map(|field| field.name().to_owned()).collect()
}
