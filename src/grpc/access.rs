//! Who is calling, and whether they may.
//!
//! The tokens, and what their users may do, are kept in memory and trusted for [`TOKEN_STALENESS`]
//! after they were read. Whatever changes them waits that long before it returns, so what it did
//! holds on every replica by then.

mod feed;

pub use feed::FeedLink;

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use axum::http::{HeaderMap, header};
use sha2::{Digest, Sha256};
use tokio::sync::Mutex;
use tokio::time::Instant;
use tonic::Status;

use super::status;
use crate::model::{Actor, Role, User};
use crate::store::{self, Store, TokenRecord, TokenSummary};

pub const TOKEN_STALENESS: Duration = Duration::from_millis(200);
/// How often an open stream's token is checked again.
pub const STREAM_RECHECK: Duration = Duration::from_secs(1);

/// What is stored of a token. Secrets are 256 random bits, so a slow hash would add nothing.
pub fn hash_secret(secret: &[u8]) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

/// How long it takes a stored change to a user to hold on every replica, if it bears on their access.
/// Open streams learn of a loss at their next check. A second disabling waits too, as the first may
/// only just have been stored.
pub fn time_to_hold(before: &User, after: &User) -> Option<Duration> {
    if after.disabled || after.access() < before.access() {
        return Some(TOKEN_STALENESS + STREAM_RECHECK);
    }
    (after.access() > before.access()).then_some(TOKEN_STALENESS)
}

/// Someone whose token was good when they called.
#[derive(Debug, Clone)]
pub struct Caller {
    pub actor: Actor,
    /// The one site that they may use.
    pub site: Option<String>,
    /// Their token's hash; empty if they gave none.
    hash: Vec<u8>,
}

impl Caller {
    pub fn may_see(&self, site: &str) -> bool {
        self.site.as_deref().is_none_or(|own| own == site)
    }

    /// Refuses a site other than theirs in the same words whether it exists or not.
    pub fn require(&self, role: Role, site: &str) -> Result<(), Status> {
        if !self.may_see(site) {
            return self.require_every_site();
        }
        if self.actor.role < role {
            let (needed, held) = (role.name(), self.actor.role.name());
            return Err(status::denied(format!(
                "this needs the role {needed}, and the token has {held}"
            )));
        }
        Ok(())
    }

    pub fn require_every_site(&self) -> Result<(), Status> {
        self.site.as_ref().map_or(Ok(()), |own| {
            Err(status::denied(format!("the token is for the site {own:?} only")))
        })
    }
}

/// Clones share what has been read.
#[derive(Clone)]
pub struct Access {
    store: Store,
    last_reading: Arc<RwLock<Option<Reading>>>,
    /// Held by the one call that reads the tokens again, for all that wait.
    turn: Arc<Mutex<()>>,
    /// Whether a token has been seen. A failover that loses the first must not let everyone in.
    is_guarded: Arc<AtomicBool>,
}

#[derive(Clone)]
struct Reading {
    good_until: Instant,
    tokens: store::Result<Arc<Tokens>>,
}

struct Tokens {
    summary: TokenSummary,
    live_by_hash: Arc<HashMap<Vec<u8>, TokenRecord>>,
    /// The most that a user may do, where that is less than one of their tokens may.
    ceilings: HashMap<String, Option<Role>>,
}

impl Access {
    pub fn new(store: Store) -> Self {
        Self {
            store,
            last_reading: Arc::default(),
            turn: Arc::default(),
            is_guarded: Arc::default(),
        }
    }

    /// Finds the caller by the header `authorization: Bearer TOKEN`.
    pub async fn authenticate(&self, headers: &HeaderMap) -> Result<Caller, Status> {
        let secret = headers.get(header::AUTHORIZATION).and_then(|value| {
            let (scheme, secret) = value.as_bytes().split_at_checked("bearer ".len())?;
            scheme.eq_ignore_ascii_case(b"bearer ").then(|| secret.trim_ascii())
        });
        self.identify(secret.map(hash_secret).unwrap_or_default()).await
    }

    /// Fails if the caller has lost any of their access since, or a token is needed now.
    pub async fn recheck(&self, caller: &Caller) -> Result<(), Status> {
        let role = self.identify(caller.hash.clone()).await?.actor.role;
        if role < caller.actor.role {
            let message = format!("the user's role is now {}: call again", role.name());
            return Err(status::denied(message));
        }
        Ok(())
    }

    async fn identify(&self, hash: Vec<u8>) -> Result<Caller, Status> {
        let tokens = self.tokens().await?;
        if !self.is_guarded.load(Ordering::Acquire) {
            return Ok(Caller { actor: Actor::anonymous_admin(), site: None, hash });
        }
        match tokens.live_by_hash.get(&hash) {
            Some(token) => {
                let Actor { user, role } = token.actor.clone();
                let Some(ceiling) = tokens.ceilings.get(&user).copied().unwrap_or(Some(role))
                else {
                    return Err(status::unauthenticated(&format!("the user {user:?} is disabled")));
                };
                let actor = Actor { user, role: role.min(ceiling) };
                Ok(Caller { actor, site: token.site.clone(), hash })
            }
            None if hash.is_empty() => Err(status::unauthenticated(
                "this daemon needs a token, as \"authorization: Bearer TOKEN\"",
            )),
            None => Err(status::unauthenticated("the token is unknown, or has been revoked")),
        }
    }

    async fn tokens(&self) -> Result<Arc<Tokens>, Status> {
        let asked = Instant::now();
        if let Some(reading) = self.last_reading().filter(|reading| asked < reading.good_until) {
            return Ok(reading.tokens?);
        }
        // A query's future is large, and unboxed it would be part of every call's.
        Ok(Box::pin(self.refresh(asked)).await?)
    }

    fn last_reading(&self) -> Option<Reading> {
        self.last_reading.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    async fn refresh(&self, asked: Instant) -> store::Result<Arc<Tokens>> {
        let _turn = self.turn.lock().await;
        let known = match self.last_reading() {
            Some(reading) if asked < reading.good_until => return reading.tokens,
            stale => stale.and_then(|reading| reading.tokens.ok()),
        };
        let began = Instant::now();
        let tokens = self.store.promptly(self.read(known)).await;
        // A failure also answers those who queued behind it, or each would wait out its own.
        let good_until = if tokens.is_ok() { began + TOKEN_STALENESS } else { Instant::now() };
        let reading = Reading { good_until, tokens: tokens.clone() };
        *self.last_reading.write().unwrap_or_else(PoisonError::into_inner) = Some(reading);
        tokens
    }

    async fn read(&self, known: Option<Arc<Tokens>>) -> store::Result<Arc<Tokens>> {
        let mut connection = self.store.read_reserved().await?;
        // These come first. One commit may raise a user and lower their tokens, and the new ceiling
        // over the old tokens would give them more than either state does.
        let ceilings = connection.token_ceilings().await?;
        let summary = connection.token_summary().await?;
        self.is_guarded.fetch_or(summary.created > 0, Ordering::AcqRel);
        let live_by_hash = match known.filter(|known| known.summary == summary) {
            Some(known) => known.live_by_hash.clone(),
            None => {
                let all = connection.tokens().await?.into_iter();
                let live = all.filter(|token| token.revoke_time.is_none());
                Arc::new(live.map(|token| (token.hash.clone(), token)).collect())
            }
        };
        Ok(Arc::new(Tokens { summary, live_by_hash, ceilings }))
    }
}
