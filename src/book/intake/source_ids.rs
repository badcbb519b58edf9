//! Keeps the ids of a source's rows apart from all others, by putting its name in front.

use std::collections::{HashMap, HashSet};

use super::came_from;
use crate::book::Result;
use crate::book::pending::READ_STEP;
use crate::model::{Actor, Role};
use crate::rules::{Row, Source};
use crate::store::{SiteKey, Store};

/// A row that was imported just so before its file had a source keeps its id, and is not booked twice.
pub(super) async fn assign(
    store: &Store,
    site: SiteKey,
    (source, actor): (&mut Source, &Actor),
    rows: &mut [Row],
) -> Result<()> {
    if actor.role != Role::Admin {
        source.name = format!("{}/{}", actor.user, source.name);
    }
    let unread: Vec<String> = source.unread_ids.iter().map(|id| source.scoped(id)).collect();
    source.unread_ids.extend(unread);

    let (publication, mut kept_series) = (source.publication(), HashSet::new());
    for part in rows.chunks_mut(READ_STEP) {
        let ids: Vec<&str> = part.iter().map(|row| &*row.id).collect();
        let stored = store.read_reserved().await?.meetings(site, &ids).await?;
        let stored: HashMap<&str, _> = stored.iter().map(|record| (&*record.id, record)).collect();
        for Row { id, details, .. } in part {
            let own = stored.get(id.as_str()).filter(|old| match &*old.publication {
                "" => old.imported != 0 && came_from(old, details, actor),
                other => other == publication,
            });
            match own {
                Some(old) => _ = kept_series.insert(old.details.series_id.to_string()),
                None => *id = source.scoped(id),
            }
        }
    }
    for Row { details, .. } in rows {
        if !details.series_id.is_empty() && !kept_series.contains(&*details.series_id) {
            details.series_id = source.scoped(&details.series_id).into();
        }
    }
    Ok(())
}
