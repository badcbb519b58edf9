//! Tells meetings that have been read how their series repeat.

use std::collections::HashMap;

use crate::book::pending::READ_STEP;
use crate::model::Meeting;
use crate::store::{Connection, Result, SiteRecord};

/// `meetings` is gone through at once, so that the future need not hold it.
pub fn add_recurrences<'a>(
    connection: &'a mut Connection,
    site: &'a SiteRecord,
    meetings: impl IntoIterator<Item = &'a mut Meeting>,
) -> impl Future<Output = Result<()>> + 'a {
    let mut by_series: HashMap<String, Vec<&mut Meeting>> = HashMap::new();
    for meeting in meetings.into_iter().filter(|meeting| !meeting.details.series_id.is_empty()) {
        by_series.entry(meeting.details.series_id.to_string()).or_default().push(meeting);
    }
    async move {
        let ids: Vec<String> = by_series.keys().cloned().collect();
        // A series has text of its own, so few are held at once.
        for ids in ids.chunks(READ_STEP) {
            let ids: Vec<&str> = ids.iter().map(String::as_str).collect();
            for series in connection.series(site.key, &ids).await? {
                for meeting in by_series.remove(&series.id).unwrap_or_default() {
                    meeting.recurrence =
                        Some(series.recurrence(meeting.series_date, site.site.time_zone));
                }
            }
        }
        Ok(())
    }
}
