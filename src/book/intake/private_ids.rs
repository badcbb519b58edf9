//! Turns the digests of private rows into ids that tell nothing of their text.
//!
//! An id depends on the site's secret, so nobody can work one out, and on whose row it is, so nobody
//! can have the daemon do that for a guess.

use std::collections::{HashMap, HashSet};

use sha2::{Digest, Sha256};

use super::came_from;
use crate::book::Result;
use crate::book::pending::READ_STEP;
use crate::model::{Actor, Role, bare_digest, stand_in};
use crate::rules::Row;
use crate::store::{SiteKey, Store};

/// A row whose id is made from private text.
struct Unnamed {
    position: usize,
    digest: String,
    /// What tells it from the other copies or occurrences of the same content.
    rest: String,
    /// The same for its series, if that is named for the digest too.
    series_rest: Option<String>,
}

pub(super) async fn assign(
    store: &Store,
    site: SiteKey,
    actor: &Actor,
    rows: &mut [Row],
) -> Result<()> {
    let unnamed = |(position, Row { id, details: row, .. }): (usize, &Row)| {
        let (digest, rest) = stand_in(id).or_else(|| bare_digest(id, row))?;
        let series_rest = stand_in(&row.series_id).map(|(_, rest)| rest.to_owned());
        Some(Unnamed { position, digest: digest.into(), rest: rest.into(), series_rest })
    };
    let unnamed: Vec<Unnamed> = rows.iter().enumerate().filter_map(unnamed).collect();
    if unnamed.is_empty() {
        return Ok(());
    }

    // The first release stored the bare digest, and a file that it imported must find its meetings.
    let mut stored_bare = HashSet::new();
    for part in unnamed.chunks(READ_STEP) {
        part.iter().for_each(|row| row.name(&row.digest, rows));
        let by_id: HashMap<&str, &Unnamed> =
            part.iter().map(|row| (rows[row.position].id.as_str(), row)).collect();
        let ids: Vec<&str> = by_id.keys().copied().collect();
        for stored in store.read_reserved().await?.meetings(site, &ids).await? {
            let row = by_id.get(&*stored.id);
            let row = row.filter(|row| came_from(&stored, &rows[row.position].details, actor));
            stored_bare.extend(row.map(|row| &row.digest));
        }
    }

    let mut secret = None;
    for row in unnamed.iter().filter(|row| !stored_bare.contains(&row.digest)) {
        let secret = match &secret {
            Some(secret) => secret,
            None => secret.insert(store.id_secret(site).await?),
        };
        let user = if actor.role == Role::Admin {
            &*rows[row.position].details.owner
        } else {
            &actor.user
        };
        let mixed = Sha256::new_with_prefix(secret).chain_update(&row.digest).chain_update(user);
        let bits = mixed.finalize().first_chunk().copied().map_or(0, u64::from_be_bytes);
        row.name(&format!("p{bits:016x}"), rows);
    }
    Ok(())
}

impl Unnamed {
    fn name(&self, stem: &str, rows: &mut [Row]) {
        let Row { id, details, .. } = &mut rows[self.position];
        *id = format!("{stem}{}", self.rest);
        if let Some(rest) = &self.series_rest {
            details.series_id = format!("{stem}{rest}").into();
        }
    }
}
