//! A named source of meetings, which an import makes the site match.

use std::collections::HashSet;

use crate::model::{Date, Span};

/// Which meetings an import answers for.
#[derive(Debug, Clone, Default)]
pub struct Source {
    /// A member's has their name and a slash in front, so that no two people share one by chance.
    pub name: String,
    /// The dates that the file was read for.
    pub from: Option<Date>,
    pub until: Option<Date>,
    /// Whether it may cancel most of its meetings.
    pub force: bool,
    /// The ids or series, and else the titles, of the rows that could not be read. They are not gone.
    pub unread_ids: HashSet<String>,
    pub unread_titles: HashSet<String>,
    /// Whether such a row has neither, and so may be any meeting's.
    pub cancels_nothing: bool,
}

impl Source {
    /// What the site calls the row or series that the file calls `id`. An export has that already.
    pub fn scoped(&self, id: &str) -> String {
        match id.strip_prefix(&self.name).is_some_and(|rest| rest.starts_with(':')) {
            true => id.to_owned(),
            false => format!("{}:{id}", self.name),
        }
    }

    /// What its meetings have as their `publication`. No plan's name can hold a tab.
    pub fn publication(&self) -> String {
        format!("source\t{}", self.name)
    }

    pub fn covers(&self, span: Span) -> bool {
        self.from.is_none_or(|from| from <= span.last_date())
            && self.until.is_none_or(|until| span.date() <= until)
    }
}
