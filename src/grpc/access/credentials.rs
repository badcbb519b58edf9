//! Looks up sessions and users' own tokens, of which there are too many to keep in memory.
//!
//! An answer is trusted for [`TOKEN_STALENESS`]. One query runs at a time, for all that are wanted by
//! then, so a flood of wrong tokens takes one connection.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::time::Instant;

use super::TOKEN_STALENESS;
use crate::model::Role;
use crate::store::{self, Credential, Store};

/// A credential, and the most that its user may do.
pub type Held = (Credential, Option<Role>);

#[derive(Default)]
pub struct Credentials {
    state: Mutex<State>,
    turn: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct State {
    /// By hash, each with the time until which it is good.
    answers: HashMap<Vec<u8>, (Instant, store::Result<Option<Held>>)>,
    wanted: HashSet<Vec<u8>>,
}

impl Credentials {
    pub async fn find(&self, store: &Store, hash: &[u8]) -> store::Result<Option<Held>> {
        let asked = Instant::now();
        if let Some(answer) = self.answer_or_want(hash, asked) {
            return answer;
        }
        let _turn = self.turn.lock().await;
        if let Some(answer) = self.answer_or_want(hash, asked) {
            return answer;
        }
        let wanted: Vec<_> = self.state().wanted.drain().collect();
        let began = Instant::now();
        let found = store.promptly(read(store, &wanted)).await;
        // A failure also answers those who queued behind it, or each would wait out its own.
        let good_until = if found.is_ok() { began + TOKEN_STALENESS } else { Instant::now() };
        let answer =
            |hash: &[u8]| found.as_ref().map(|all| all.get(hash).cloned()).map_err(Clone::clone);
        let mut state = self.state();
        state.answers.retain(|_, (good_until, _)| asked < *good_until);
        for hash in wanted {
            let entry = (good_until, answer(&hash));
            state.answers.insert(hash, entry);
        }
        answer(hash)
    }

    fn answer_or_want(&self, hash: &[u8], asked: Instant) -> Option<store::Result<Option<Held>>> {
        let mut state = self.state();
        let fresh = state.answers.get(hash).filter(|(good_until, _)| asked < *good_until);
        let answer = fresh.map(|(_, answer)| answer.clone());
        if answer.is_none() {
            state.wanted.insert(hash.to_vec());
        }
        answer
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn read(store: &Store, hashes: &[Vec<u8>]) -> store::Result<HashMap<Vec<u8>, Held>> {
    let mut connection = store.read_reserved().await?;
    let credentials = connection.credentials(hashes).await?;
    let names: Vec<&str> = credentials.iter().map(|found| &*found.actor.user).collect();
    let users = connection.users_named(&names).await?;
    let ceilings: HashMap<_, _> = users.iter().map(|user| (&user.name, user.access())).collect();
    let held = credentials.into_iter().map(|credential| {
        let ceiling = ceilings.get(&credential.actor.user).copied().flatten();
        (credential.hash.clone(), (credential, ceiling))
    });
    Ok(held.collect())
}
