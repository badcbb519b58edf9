//! What an import understood and did, in words.

use super::columns::GRID;
use crate::format::meeting::span_of;
use crate::format::outcome::Column;
use crate::format::text;
use crate::model::recurrence::Rule;
use crate::proto::v1 as pb;

/// What the daemon could not keep of an import, in words.
pub fn describe_lapses(reply: &pb::ImportMeetingsResponse) -> Vec<String> {
    let more = (reply.lapsed_count as usize).saturating_sub(reply.lapses.len());
    let more = (more > 0).then(|| format!("and so for {more} more"));
    reply.lapses.iter().cloned().chain(more).collect()
}

/// Says which column was taken for what, if the file is a table.
pub fn describe_columns(columns: &[Column]) -> Option<String> {
    let grid =
        columns.iter().filter(|column| column.field == Some(GRID)).map(|column| &column.header);
    let grid = Some(text::quoted_list(grid)).filter(|list| !list.is_empty());
    let taken = columns.iter().filter_map(|Column { header, field }| {
        let field = field.filter(|&field| field != GRID)?;
        Some(if header == field {
            header.clone()
        } else {
            format!("{field} from {}", text::quoted(header))
        })
    });
    let taken: Vec<String> = taken.chain(grid.map(|list| format!("a grid from {list}"))).collect();
    (!taken.is_empty()).then(|| format!("read {}", taken.join(", ")))
}

/// A row as it was understood, with its weekday for the user to check.
pub fn describe_meeting(meeting: &pb::Meeting) -> String {
    let time = span_of(meeting)
        .map(|span| format!("{} {span}", span.date().weekday()))
        .unwrap_or_default();
    let title = if meeting.private { "(private)".into() } else { text::quoted(&meeting.title) };
    let rule =
        meeting.imported_row.as_ref().and_then(|row| Rule::parse(&row.rule.as_ref()?.repeat).ok());
    format!(
        "{time} {title}{}",
        rule.map(|rule| format!(", {}", rule.in_words())).unwrap_or_default()
    )
}

/// The meetings that were created, updated and cancelled, under those words.
pub fn describe_changes(reply: &pb::ImportMeetingsResponse) -> [(&'static str, Vec<String>); 3] {
    [
        ("created", &reply.created, reply.created_count),
        ("updated", &reply.updated, reply.updated_count),
        ("cancelled", &reply.cancelled, reply.cancelled_count),
    ]
    .map(|(verb, lines, count)| {
        let more = (count as usize).saturating_sub(lines.len());
        (verb, lines.iter().cloned().chain((more > 0).then(|| format!("{more} more"))).collect())
    })
}
