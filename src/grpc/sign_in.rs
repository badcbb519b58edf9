//! The steps that start a session. They are a browser's, and come before any token, so they are no
//! calls: the board takes them in-process.

use std::sync::Arc;

use chrono::Utc;
use tokio::sync::SemaphorePermit;
use tonic::Status;
use url::Url;

use super::{Api, TOKEN_STALENESS, status};
use crate::book::{Error, Issued, new_secret};
use crate::limits::SIGN_INS;
use crate::model::{PublicUrl, User};
use crate::oidc::{self, Attempt, Provider};

/// The page that an invitation's link opens.
pub const INVITATION_PATH: &str = "/auth/invitation";

/// What the operator says about how people come in.
#[derive(Clone, Default)]
pub struct SignInSettings {
    pub public_url: Option<PublicUrl>,
    pub provider: Option<oidc::Settings>,
}

/// What a provider sent a browser back with. A parameter that it left out is empty.
pub struct Callback<'a> {
    pub state: &'a str,
    pub code: &'a str,
    pub issuer: &'a str,
    pub error: &'a str,
}

impl Api {
    pub fn public_url(&self) -> Option<&PublicUrl> {
        self.public_url.as_ref()
    }

    pub fn has_provider(&self) -> bool {
        self.provider.is_some()
    }

    /// Logs what is wrong with the provider, so that the operator need not wait for a user to say.
    pub async fn check_provider(self: Arc<Self>) {
        if let Some(provider) = &self.provider {
            drop(provider.check().await.map_err(refusal));
        }
    }

    /// What the browser is to keep, and where it is to go.
    pub async fn begin_sign_in(&self) -> Result<(Attempt, Url), Status> {
        let (provider, _place) = self.provider()?;
        let attempt = Attempt::begin(&new_secret()?, Utc::now());
        let url = provider.authorization_url(&attempt).await.map_err(refusal)?;
        Ok((attempt, url))
    }

    /// Starts the session of a browser that has come back with what it `kept`.
    pub async fn finish_sign_in(
        &self,
        kept: &str,
        callback: Callback<'_>,
    ) -> Result<Issued, Status> {
        let (provider, _place) = self.provider()?;
        let attempt = Attempt::resume(kept, callback.state, Utc::now()).map_err(refusal)?;
        if !callback.error.is_empty() || callback.code.is_empty() {
            let said = format!("{:.300}", callback.error);
            let cause = format!("the provider did not sign you in: {said:?}");
            return Err(refusal(oidc::Error::Refused(cause)));
        }
        let person = provider.person(&attempt, callback.code, callback.issuer).await;
        let (book, person) = (self.book.clone(), person.map_err(refusal)?);
        let signed_in =
            self.write_aside(async move { book.sign_in(&person, attempt.text()).await });
        let (session, user) = signed_in.await?;
        tracing::info!(user = user.name, role = user.role.name(), "signed in");
        // Their role may have fallen, which then holds for their tokens on every replica.
        tokio::time::sleep(TOKEN_STALENESS).await;
        Ok(session)
    }

    /// Whom an invitation is for. That does not use it up.
    pub async fn invited_user(&self, secret: &str) -> Result<User, Status> {
        self.require_no_provider()?;
        Ok(self.book.invited_user(secret).await?)
    }

    pub async fn accept_invitation(&self, secret: &str) -> Result<Issued, Status> {
        self.require_no_provider()?;
        let (book, secret) = (self.book.clone(), secret.to_owned());
        self.write_aside(async move { book.accept_invitation(&secret).await }).await
    }

    /// An invitation would be a way around whatever the provider demands.
    pub(super) fn require_no_provider(&self) -> Result<(), Status> {
        if self.has_provider() {
            return Err(status::impossible(
                "people sign in through the provider here, and need no invitation",
            ));
        }
        Ok(())
    }

    /// A provider that hangs must not take the places of all other calls.
    fn provider(&self) -> Result<(&Provider, SemaphorePermit<'_>), Status> {
        let provider = self.provider.as_ref();
        let provider =
            provider.ok_or(Error::NotFound("this daemon has no single sign-on".into()))?;
        let place = self.sign_ins.try_acquire();
        Ok((provider, place.map_err(|_| status::overloaded(SIGN_INS, "sign-ins"))?))
    }
}

fn refusal(error: oidc::Error) -> Status {
    match error {
        oidc::Error::Unavailable(cause) => {
            tracing::warn!(cause, "the identity provider cannot be used");
            // The cause may name hosts inside the network, and the visitor may be anyone.
            Status::unavailable(
                "the identity provider cannot be used now; the daemon's log says why",
            )
        }
        oidc::Error::Refused(cause) => {
            tracing::info!(cause, "a sign-in was refused");
            status::denied(cause)
        }
    }
}
