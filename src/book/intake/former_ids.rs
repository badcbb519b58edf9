//! Finds the meeting that a row with no id made when fewer of its columns were read.
//!
//! Reading one more column changes the id that comes from a row's content, and must not book it twice.

use std::collections::{HashMap, HashSet};

use super::{came_from, private_ids};
use crate::book::Result;
use crate::book::pending::READ_STEP;
use crate::model::{Actor, Details, FieldSet, MeetingField};
use crate::rules::{MeetingRecord, Row};
use crate::store::{SiteKey, Store};

pub(super) async fn adopt(
    store: &Store,
    site: SiteKey,
    actor: &Actor,
    rows: &mut [Row],
) -> Result<()> {
    let positions: Vec<usize> =
        (0..rows.len()).filter(|&at| !rows[at].former_ids.is_empty()).collect();
    if positions.is_empty() {
        return Ok(());
    }
    let mut taken: HashSet<String> = rows.iter().map(|row| row.id.clone()).collect();
    for part in positions.chunks(READ_STEP) {
        let (mut owners, mut former) = (Vec::new(), Vec::new());
        for &at in part {
            for id in std::mem::take(&mut rows[at].former_ids) {
                owners.push(at);
                former.push(Row::new(id, rows[at].details.clone()));
            }
        }
        private_ids::assign(store, site, actor, &mut former).await?;
        let ids = part.iter().map(|&at| &rows[at]).chain(&former).map(|row| &*row.id);
        let stored = store.read_reserved().await?.meetings(site, &ids.collect::<Vec<_>>()).await?;
        let stored: HashMap<&str, _> = stored.iter().map(|record| (&*record.id, record)).collect();
        for (at, former) in owners.into_iter().zip(former) {
            let row = &mut rows[at];
            if let Some(old) = stored.get(&*former.id)
                && !stored.contains_key(&*row.id)
                && row.occurrence.is_some() <= !old.details.series_id.is_empty()
                && {
                    let series_id =
                        row.occurrence.map_or(&row.details, |_| &old.details).series_id.clone();
                    let details = Details { series_id, ..row.details.clone() };
                    came_from(old, &details, actor) || only_adds(old, &details, actor)
                }
                && taken.insert(former.id.clone())
            {
                row.id = former.id;
                if row.occurrence.is_some() {
                    row.details.series_id = old.details.series_id.clone();
                }
            }
        }
    }
    Ok(())
}

/// Whether `row` says nothing against `stored`, as that of another meeting at the same time would.
fn only_adds(stored: &MeetingRecord, row: &Details, actor: &Actor) -> bool {
    let differing = row.differences(&stored.details) - FieldSet::TIME - MeetingField::Owner.into();
    actor.acts_for(&stored.details.owner)
        && differing.to_vec().iter().all(|field| field.text(&stored.details).is_empty())
}
