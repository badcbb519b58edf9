//! Signing in through an OpenID Connect provider, by the code flow with PKCE.
//!
//! Nothing is asked of the provider until it is needed, so one that is down stops only sign-ins.

mod attempt;
mod claims;
mod discovery;
mod id_token;
mod settings;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use chrono::Utc;
use serde_json::Value;
use url::{Url, form_urlencoded};

pub use attempt::Attempt;
pub use settings::{Issuer, Settings};

use crate::model::Person;
use crate::net::http::{self, Answer};
use discovery::{Discovery, Metadata};
use id_token::Expected;

/// Where the provider sends a browser back to, under the public URL.
pub const CALLBACK_PATH: &str = "/auth/callback";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The provider is down, or is not set up as it should be.
    Unavailable(String),
    /// This sign-in is no good.
    Refused(String),
}

pub struct Provider {
    settings: Settings,
    discovery: Discovery,
}

impl Provider {
    pub fn new(settings: Settings) -> Self {
        Self { discovery: Discovery::new(settings.issuer.clone()), settings }
    }

    /// Whether the provider answers, and is the one that was named.
    pub async fn check(&self) -> Result<(), Error> {
        self.discovery.metadata().await.map(drop)
    }

    fn callback(&self) -> String {
        format!("{}{CALLBACK_PATH}", self.settings.public_url)
    }

    /// Where to send the browser.
    pub async fn authorization_url(&self, attempt: &Attempt) -> Result<Url, Error> {
        let metadata = self.discovery.metadata().await?;
        // This scope is not standard, and a provider that lacks it may refuse it.
        let has_groups = metadata.scopes.iter().any(|scope| scope == "groups");
        let scope = if has_groups { "openid email profile groups" } else { "openid email profile" };
        let mut url = metadata.authorization_endpoint.clone();
        url.query_pairs_mut().extend_pairs([
            ("response_type", "code"),
            ("client_id", &self.settings.client_id),
            ("redirect_uri", &self.callback()),
            ("scope", scope),
            ("state", &attempt.state()),
            ("nonce", &attempt.nonce()),
            ("code_challenge", &attempt.challenge()),
            ("code_challenge_method", "S256"),
        ]);
        Ok(url)
    }

    /// Who the `code` that a browser came back with stands for, if they may sign in. `issuer` is
    /// the callback's `iss`, which not every provider sends.
    pub async fn person(
        &self,
        attempt: &Attempt,
        code: &str,
        issuer: &str,
    ) -> Result<Person, Error> {
        let metadata = self.discovery.metadata().await?;
        if !issuer.is_empty() && issuer != metadata.issuer {
            return Err(Error::Refused("the answer is from another issuer".into()));
        }
        let tokens = self.redeem(&metadata, attempt, code).await?;
        let id_token = tokens["id_token"].as_str();
        let id_token = id_token.ok_or(Error::Unavailable("it sent no ID token".into()))?;
        // Read each time, so that a new key holds at once and a withdrawn one does not. Only a code
        // that the provider has taken gets this far.
        let keys = json_of("its keys", http::get(&metadata.jwks_uri, None).await)?;
        let expected = Expected {
            issuer: &metadata.issuer,
            client_id: &self.settings.client_id,
            nonce: &attempt.nonce(),
            now: Utc::now().timestamp(),
        };
        let claims = id_token::verify(id_token, &keys, &expected)
            .map_err(|cause| Error::Refused(format!("the provider's ID token {cause}")))?;
        let more = user_info(&metadata, &tokens, &claims).await?;
        claims::person(&self.settings, &claims, &more).map_err(Error::Refused)
    }

    async fn redeem(
        &self,
        metadata: &Metadata,
        attempt: &Attempt,
        code: &str,
    ) -> Result<Value, Error> {
        let (callback, verifier) = (self.callback(), attempt.verifier());
        let Settings { client_id, client_secret, .. } = &self.settings;
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &callback),
            ("code_verifier", &verifier),
        ];
        let basic = metadata.takes_basic.then(|| {
            let encode = |text: &str| form_urlencoded::byte_serialize(text.as_bytes()).collect();
            let pair: [String; 2] = [encode(client_id), encode(client_secret)];
            format!("Basic {}", STANDARD.encode(pair.join(":")))
        });
        if basic.is_none() {
            form.extend([("client_id", &**client_id), ("client_secret", client_secret)]);
        }
        let answer = http::send(&metadata.token_endpoint, basic.as_deref(), Some(&form)).await;
        if answer.as_ref().is_ok_and(|answer| body_of(answer)["error"] == "invalid_grant") {
            return Err(Error::Refused("the provider's code has been used, or has expired".into()));
        }
        json_of("its token endpoint", answer)
    }
}

/// What the provider says on request, if the ID token leaves something out.
async fn user_info(metadata: &Metadata, tokens: &Value, claims: &Value) -> Result<Value, Error> {
    let (Some(url), Some(token)) = (&metadata.userinfo_endpoint, tokens["access_token"].as_str())
    else {
        return Ok(Value::Null);
    };
    let has_address = claims::verdict_on_address(claims).is_some();
    if has_address && !claims["groups"].is_null() {
        return Ok(Value::Null);
    }
    let answer = http::get(url, Some(&format!("Bearer {token}"))).await;
    // A failure ends the sign-in, as it must not pass for the loss of all groups.
    let more = json_of("its user info", answer)?;
    if more["sub"] != claims["sub"] {
        return Err(Error::Refused("the provider's user info is of another subject".into()));
    }
    Ok(more)
}

fn body_of(answer: &Answer) -> Value {
    serde_json::from_slice(&answer.body).unwrap_or_default()
}

/// The object that the provider answered with, when it was asked for `what`.
fn json_of(what: &str, answer: Result<Answer, String>) -> Result<Value, Error> {
    let fail = |cause: String| Error::Unavailable(format!("{what}: {cause}"));
    let answer = answer.map_err(fail)?;
    let body = body_of(&answer);
    if !answer.status.is_success() {
        let said = ["error", "error_description"].into_iter().filter_map(|key| body[key].as_str());
        let said: String = said.map(|text| format!(", {:?}", format!("{text:.200}"))).collect();
        return Err(fail(format!("it answered {}{said}", answer.status)));
    }
    if body.is_object() { Ok(body) } else { Err(fail("the answer is not a JSON object".into())) }
}
