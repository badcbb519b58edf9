//! The ids of rows that have none, and those that they had when fewer of their columns were read.

use std::collections::HashMap;

use super::layout::Layout;
use super::schedule::Repeat;
use crate::format::options::Options;
use crate::format::outcome::ContentIds;
use crate::format::table::Row;
use crate::model::{Date, Details, FieldSet, MeetingField, MeetingInput, content_id};

/// Each way to read the file, by the fields that it leaves out, with a count of its identical rows.
pub struct RowIds {
    readings: Vec<(FieldSet, HashMap<i64, u32>)>,
    /// Whether the column of ids was read the last time too.
    had_ids: bool,
    /// The column whose title the first release put in the id, if another now gives the title.
    former_title: Option<usize>,
}

impl RowIds {
    pub fn new(layout: &Layout, options: &Options) -> Self {
        let set = |is_in: &dyn Fn(&str) -> bool| {
            let fields = MeetingField::all()
                .into_iter()
                .filter(|field| is_in(field.name()) && layout.columns.has(field.name()));
            fields.collect::<FieldSet>() - FieldSet::TIME - FieldSet::WINDOW
        };
        let is_chosen = |field: &str| options.columns.iter().any(|choice| choice.0 == field);
        let chosen = set(&is_chosen);
        let newer = set(&|field| layout.newer.contains(&field) && !is_chosen(field));
        let rooms = set(&|field| field.ends_with("_room")) & chosen;
        let mut readings = vec![(FieldSet::default(), HashMap::new())];
        // A source knows its rows by their likeness.
        for fields in
            [rooms, chosen, newer, chosen | newer].into_iter().filter(|_| !options.has_source)
        {
            if readings.iter().all(|reading| reading.0 != fields) {
                readings.push((fields, HashMap::new()));
            }
        }
        let former_title = layout
            .former_title
            .filter(|_| !options.has_source && newer.contains(MeetingField::Title));
        Self { readings, had_ids: options.has_source || !is_chosen("id"), former_title }
    }

    pub fn name(
        &mut self,
        row: Row,
        own_id: Option<&str>,
        details: &Details,
        repeat: Option<&Repeat>,
    ) -> ContentIds {
        if let Some(id) = own_id.filter(|_| self.had_ids) {
            return ContentIds { id: id.to_owned(), has_no_id: false, former: Vec::new() };
        }
        // That of a row in a series must be the digest of the row as it is.
        let column = self.former_title.filter(|_| repeat.is_none() && details.series_id.is_empty());
        let former = column.and_then(|at| row.cells().find(|cell| cell.0 == at));
        let former = former.and_then(|(_, title)| {
            Details { title: title.to_owned(), ..details.clone() }.checked().ok()
        });
        let details = former.as_ref().unwrap_or(details);
        let kept: FieldSet = former.iter().map(|_| MeetingField::Title).collect();
        let ids =
            self.readings.iter_mut().map(|(unread, copies)| match (unread.is_empty(), repeat) {
                (true, None) if !details.has_window() => content_id(details, copies),
                _ => content_id(&naming_details(details, *unread - kept, repeat), copies),
            });
        let mut ids: Vec<String> = own_id.map(str::to_owned).into_iter().chain(ids).collect();
        ids.dedup();
        ids.truncate(1 + crate::limits::FORMER_IDS);
        ContentIds { id: ids.remove(0), has_no_id: own_id.is_none(), former: ids }
    }
}

fn naming_details(details: &Details, unread: FieldSet, repeat: Option<&Repeat>) -> Details {
    let mut named = MeetingInput::default()
        .apply(&unread.to_vec(), details)
        .unwrap_or_else(|_| details.clone());
    // A pin confirms.
    named.confirmed &= !unread.contains(MeetingField::PinnedRoom);
    // The first release ignored a row's window, and the row keeps the id that it gave. But that of a row
    // in a series is the digest of all of it, as the daemon must know it for one in order to hide it.
    if named.series_id.is_empty() {
        (named.earliest_start, named.latest_end) = (None, None);
    }
    if let Some(repeat) = repeat {
        // The daemon cannot tell an occurrence's id for a digest, and its series may be private.
        named.private |= !named.series_id.is_empty();
        if let Some(pattern) = &repeat.pattern {
            named.description = format!("{}\n{pattern}", &*named.description).into();
        }
        if !repeat.is_dated {
            named.span = named.span.on(Date::FIRST).unwrap_or(named.span);
        }
    }
    named
}
