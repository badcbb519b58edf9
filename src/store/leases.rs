//! Leases on named background work, which only one daemon may do at a time.
//!
//! Once a second each daemon renews its own leases and looks at the others', in one transaction. It
//! ends a lease that it has seen unrenewed for [`LEASE_BEATS`] of its own beats. So no clocks are
//! compared, and time in which nobody could write counts against nobody. A holder writes only
//! through its lease, so one that was merely slow can do no harm.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::sleep;

use super::value::{Row, values};
use super::{Connection, Result, Store};
use crate::limits::LEASE_BEATS;

const BEAT: Duration = Duration::from_secs(1);

/// Each lease's holder, by name.
pub(super) type Held = Arc<Mutex<HashMap<String, i64>>>;

/// One daemon's leases. They belong to its store, so one call of [`keep`](Self::keep) renews them
/// all, whichever part of the daemon took them.
#[derive(Clone)]
pub struct Leases {
    store: Store,
}

/// The sole right to some work. If it is dropped without [`Lease::end`], it lapses.
pub struct Lease {
    leases: Leases,
    name: String,
    /// Random and not counted, since after a failover a count can come round twice.
    holder: i64,
}

/// A lease as it is stored. It differs after each renewal.
#[derive(PartialEq, Eq, Hash)]
struct Stamp {
    name: String,
    holder: i64,
    beat: i64,
}

/// The leases of others, each with the beats for which it has stood still.
type Silences = HashMap<Stamp, u32>;

impl Leases {
    pub fn new(store: Store) -> Self {
        Self { store }
    }

    /// Renews this daemon's leases, and ends those of the dead. `freed` is told when it does.
    pub async fn keep(&self, freed: impl Fn()) {
        // A SQLite file has one daemon, so a lease that is not ours is a dead daemon's.
        let patience = if self.store.is_shared() { LEASE_BEATS } else { 0 };
        let mut silences = Silences::new();
        loop {
            match self.beat(&mut silences, patience).await {
                Ok(true) => freed(),
                Ok(false) => {}
                Err(error) => {
                    tracing::warn!(%error, "cannot renew leases");
                    silences.clear();
                }
            }
            sleep(BEAT).await;
        }
    }

    /// Whether someone has the lease called `name`, who may be dead if it has yet to lapse.
    pub async fn is_taken(&self, name: &str) -> Result<bool> {
        let leases = self.store.read_reserved().await?.leases().await?;
        Ok(leases.iter().any(|stamp| stamp.name == name))
    }

    /// Takes the lease called `name`, unless someone has it.
    pub async fn take(&self, name: String) -> Result<Option<Lease>> {
        if self.is_taken(&name).await? {
            return Ok(None);
        }
        let holder = fastrand::i64(..);
        let mut db = self.store.write().await?;
        let sql = "INSERT INTO leases (name, holder, beat) VALUES (?, ?, 0) ON CONFLICT (name) DO NOTHING";
        if db.execute(sql, &values![&name, holder]).await? == 0 {
            return Ok(None);
        }
        // Noted before it can be seen, or a beat could take it for another's.
        self.held().insert(name.clone(), holder);
        let lease = Lease { leases: self.clone(), name, holder };
        db.commit().await?;
        Ok(Some(lease))
    }

    /// Says whether it ended any lease.
    async fn beat(&self, silences: &mut Silences, patience: u32) -> Result<bool> {
        if self.held().is_empty() && self.store.read_reserved().await?.leases().await?.is_empty() {
            return Ok(false);
        }
        let mut db = self.store.write().await?;
        // It runs with no leases too: a daemon that could not have renewed one judges nobody.
        db.renew_lease("", 0).await?;
        let (earlier, mut has_ended_any) = (std::mem::take(silences), false);
        for stamp in db.leases().await? {
            let silence = earlier.get(&stamp).map_or(0, |beats| beats + 1);
            if self.held().get(&stamp.name) == Some(&stamp.holder) {
                db.renew_lease(&stamp.name, stamp.holder).await?;
            } else if silence < patience {
                silences.insert(stamp, silence);
            } else {
                let sql = "DELETE FROM leases WHERE name = ? AND holder = ? AND beat = ?";
                let values = values![&stamp.name, stamp.holder, stamp.beat];
                has_ended_any |= db.execute(sql, &values).await? == 1;
            }
        }
        db.commit().await?;
        Ok(has_ended_any)
    }

    fn held(&self) -> MutexGuard<'_, HashMap<String, i64>> {
        self.store.held_leases.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Lease {
    /// A transaction during which the lease cannot be lost, or `None` if it has been.
    pub async fn write(&self) -> Result<Option<Connection>> {
        let mut db = self.leases.store.write().await?;
        Ok(db.renew_lease(&self.name, self.holder).await?.then_some(db))
    }

    /// Frees the work for others once `db` is committed.
    pub async fn end(&self, db: &mut Connection) -> Result<()> {
        let sql = "DELETE FROM leases WHERE name = ? AND holder = ?";
        db.execute(sql, &values![&self.name, self.holder]).await.map(drop)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.leases.held().retain(|_, holder| *holder != self.holder);
    }
}

impl Connection {
    /// By name, so that all daemons lock them in one order.
    async fn leases(&mut self) -> Result<Vec<Stamp>> {
        let read =
            |row: &mut Row| Ok(Stamp { name: row.next()?, holder: row.next()?, beat: row.next()? });
        self.fetch("SELECT name, holder, beat FROM leases ORDER BY name", &[], read).await
    }

    /// Says whether `holder` still has it.
    async fn renew_lease(&mut self, name: &str, holder: i64) -> Result<bool> {
        let sql = "UPDATE leases SET beat = beat + 1 WHERE name = ? AND holder = ?";
        Ok(self.execute(sql, &values![name, holder]).await? == 1)
    }
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;
    use crate::store::Opener;

    /// Two daemons on one database, of which the first holds the lease `work`.
    async fn replicas(folder: &TempDir) -> (Leases, Leases, Lease) {
        let file = folder.path().join("roomd.db");
        let store = Store::open(file.to_str().unwrap(), Opener::Daemon).await.unwrap();
        let other = Store { held_leases: Held::default(), ..store.clone() };
        let (first, second) = (Leases::new(store), Leases::new(other));
        let lease = take(&first).await.unwrap();
        (first, second, lease)
    }

    async fn take(leases: &Leases) -> Option<Lease> {
        leases.take("work".into()).await.unwrap()
    }

    #[tokio::test]
    async fn a_lease_stays_with_a_live_holder_until_it_is_ended() {
        let folder = TempDir::new().unwrap();
        let (first, second, lease) = replicas(&folder).await;
        let mut silences = Silences::new();
        for _ in 0..3 * LEASE_BEATS {
            assert_eq!(first.beat(&mut Silences::new(), 0).await, Ok(false));
            assert_eq!(second.beat(&mut silences, LEASE_BEATS).await, Ok(false));
        }
        assert!(take(&first).await.is_none() && take(&second).await.is_none());

        let mut db = lease.write().await.unwrap().unwrap();
        lease.end(&mut db).await.unwrap();
        db.commit().await.unwrap();
        assert!(take(&second).await.is_some());
    }

    #[tokio::test]
    async fn a_silent_holder_loses_its_lease_and_can_write_no_more() {
        let folder = TempDir::new().unwrap();
        let (first, second, lost) = replicas(&folder).await;
        let mut silences = Silences::new();
        for beat in 0..=LEASE_BEATS {
            assert_eq!(second.beat(&mut silences, LEASE_BEATS).await, Ok(beat == LEASE_BEATS));
        }
        let taken = take(&second).await.unwrap();
        first.beat(&mut Silences::new(), LEASE_BEATS).await.unwrap();
        assert!(lost.write().await.unwrap().is_none());
        assert!(taken.write().await.unwrap().is_some());
    }

    #[tokio::test]
    async fn a_lease_that_is_dropped_lapses() {
        let folder = TempDir::new().unwrap();
        let (first, _, lease) = replicas(&folder).await;
        drop(lease);
        assert_eq!(first.beat(&mut Silences::new(), 0).await, Ok(true));
        assert!(take(&first).await.is_some());
    }
}
