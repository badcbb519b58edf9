//! One browser's sign-in, from leaving for the provider until it is back.
//!
//! The browser keeps one secret, and the state, the nonce and PKCE's verifier are digests of it. So
//! any replica can finish what another began, and a stranger who begins one stores nothing.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};

use super::Error;
use crate::limits::SIGN_IN_MINUTES;

/// When it began, a dot, and the secret. Whoever changes the time changes the nonce too.
pub struct Attempt(String);

impl Attempt {
    pub fn begin(secret: &str, now: DateTime<Utc>) -> Self {
        Self(format!("{}.{secret}", now.timestamp()))
    }

    /// Takes up what a browser `kept`, if that is the attempt that `state` names.
    pub fn resume(kept: &str, state: &str, now: DateTime<Utc>) -> Result<Self, Error> {
        let attempt = Self(kept.to_owned());
        let began = kept.split_once('.').and_then(|(time, _)| time.parse::<i64>().ok());
        let is_recent = |began| now.timestamp().abs_diff(began) < SIGN_IN_MINUTES as u64 * 60;
        if began.is_some_and(is_recent) && attempt.state() == state {
            return Ok(attempt);
        }
        Err(Error::Refused(format!(
            "this browser began no sign-in with that state in the last {SIGN_IN_MINUTES} minutes"
        )))
    }

    /// For the browser to keep.
    pub fn text(&self) -> &str {
        &self.0
    }

    pub fn state(&self) -> String {
        digest(&format!("state {}", self.0))
    }

    pub(super) fn nonce(&self) -> String {
        digest(&format!("nonce {}", self.0))
    }

    pub(super) fn verifier(&self) -> String {
        digest(&format!("verifier {}", self.0))
    }

    pub(super) fn challenge(&self) -> String {
        digest(&self.verifier())
    }
}

fn digest(text: &str) -> String {
    URL_SAFE_NO_PAD.encode(Sha256::digest(text))
}

#[cfg(test)]
mod tests {
    use chrono::TimeDelta;

    use super::*;

    #[test]
    fn an_attempt_is_resumed_only_with_its_state_and_in_time() {
        let now = Utc::now();
        let (own, other) = (Attempt::begin("a", now), Attempt::begin("b", now));
        let after = |minutes| now + TimeDelta::minutes(minutes);
        assert!(Attempt::resume(own.text(), &own.state(), after(SIGN_IN_MINUTES - 1)).is_ok());
        assert!(Attempt::resume(own.text(), &own.state(), after(SIGN_IN_MINUTES)).is_err());
        assert!(Attempt::resume(own.text(), &other.state(), now).is_err());
        assert!(Attempt::resume("", &Attempt(String::new()).state(), now).is_err());
    }
}
