//! Who is calling, and whether they may.
//!
//! The tokens, and what their users may do, are kept in memory and trusted for [`TOKEN_STALENESS`]
//! after they were read. Whatever changes them waits that long before it returns, so what it did
//! holds on every replica by then. Sessions, and the tokens that users make, are trusted as long.

mod caller;
mod credentials;
mod feed;

pub use caller::{Caller, Proof};
pub use feed::FeedLink;

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use axum::http::{HeaderMap, header};
use tokio::sync::Mutex;
use tokio::time::Instant;
use tonic::Status;

use super::status;
use crate::book::hash_secret;
use crate::model::{Actor, Role, User};
use crate::store::{self, CredentialKind, Store, TokenRecord, TokenSummary};
use credentials::Credentials;

pub const TOKEN_STALENESS: Duration = Duration::from_millis(200);
/// How often an open stream's token is checked again.
pub const STREAM_RECHECK: Duration = Duration::from_secs(1);

/// How long it takes a stored change to a user to hold on every replica, if it bears on their access.
/// Open streams learn of a loss at their next check. A second disabling waits too, as the first may
/// only just have been stored.
pub fn time_to_hold(before: &User, after: &User) -> Option<Duration> {
    if after.disabled || after.access() < before.access() {
        return Some(TOKEN_STALENESS + STREAM_RECHECK);
    }
    (after.access() > before.access()).then_some(TOKEN_STALENESS)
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
    has_provider: bool,
    credentials: Arc<Credentials>,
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
    /// With `has_provider`, nobody is let in unasked even while there is no token.
    pub fn new(store: Store, has_provider: bool) -> Self {
        Self {
            store,
            last_reading: Arc::default(),
            turn: Arc::default(),
            is_guarded: Arc::new(has_provider.into()),
            has_provider,
            credentials: Arc::default(),
        }
    }

    /// Finds the caller by the header `authorization: Bearer TOKEN`.
    pub async fn authenticate(&self, headers: &HeaderMap) -> Result<Caller, Status> {
        self.identify(bearer_hash(headers)).await
    }

    /// Passes a token that only delivers mail, or an admin of every site.
    pub async fn authorize_mail(&self, headers: &HeaderMap) -> Result<(), Status> {
        let held = self.credentials.find(&self.store, &bearer_hash(headers)).await?;
        if held.is_some_and(|(credential, _)| credential.kind == CredentialKind::MailToken) {
            return Ok(());
        }
        self.authenticate(headers).await?.require_admin_of_all()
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
            let actor = Actor::anonymous_admin();
            return Ok(Caller { actor, site: None, proof: Proof::None, hash });
        }
        match tokens.live_by_hash.get(&hash) {
            Some(token) => {
                let ceiling = tokens.ceilings.get(&token.actor.user).copied();
                let actor = lowered(token.actor.clone(), ceiling.unwrap_or(Some(Role::Admin)))?;
                Ok(Caller { actor, site: token.site.clone(), proof: Proof::OperatorToken, hash })
            }
            None if hash.is_empty() => Err(status::unauthenticated(
                "this daemon needs a token, as \"authorization: Bearer TOKEN\"",
            )),
            None => Box::pin(self.identify_by_credential(hash, &tokens)).await,
        }
    }

    async fn identify_by_credential(
        &self,
        hash: Vec<u8>,
        tokens: &Tokens,
    ) -> Result<Caller, Status> {
        let unknown =
            || status::unauthenticated("the token is unknown, or has been revoked or has expired");
        let (held, ceiling) =
            self.credentials.find(&self.store, &hash).await?.ok_or_else(unknown)?;
        let proof = match held.kind {
            _ if self.has_provider && held.is_invited_session() => {
                return Err(status::unauthenticated("people sign in through the provider now"));
            }
            CredentialKind::Session => Proof::Session,
            CredentialKind::Token => Proof::OwnToken,
            CredentialKind::MailToken => {
                return Err(status::denied("the token is only for delivering mail".into()));
            }
            _ => return Err(unknown()),
        };
        let mut actor = lowered(held.actor, ceiling)?;
        if !held.maker.is_empty() {
            let maker = tokens.live_by_hash.get(&held.maker).ok_or_else(unknown)?;
            actor.role = actor.role.min(maker.actor.role);
        }
        Ok(Caller { actor, site: held.site, proof, hash })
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
        // A replica that was started without the provider must not let everyone in either.
        if !self.is_guarded.load(Ordering::Acquire)
            && (summary.created > 0 || connection.has_identities().await?)
        {
            self.is_guarded.store(true, Ordering::Release);
        }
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

/// The hash of the token in `authorization: Bearer TOKEN`. Empty if there is none.
fn bearer_hash(headers: &HeaderMap) -> Vec<u8> {
    let secret = headers.get(header::AUTHORIZATION).and_then(|value| {
        let (scheme, secret) = value.as_bytes().split_at_checked("bearer ".len())?;
        scheme.eq_ignore_ascii_case(b"bearer ").then(|| secret.trim_ascii())
    });
    secret.map(hash_secret).unwrap_or_default()
}

/// `actor`, doing no more than their user may.
fn lowered(Actor { user, role }: Actor, ceiling: Option<Role>) -> Result<Actor, Status> {
    match ceiling {
        Some(ceiling) => Ok(Actor { user, role: role.min(ceiling) }),
        None => Err(status::unauthenticated(&format!("the user {user:?} is disabled"))),
    }
}
