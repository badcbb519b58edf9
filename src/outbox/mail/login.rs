//! How to reach a mail server and sign in to it: with a password, or with OAuth 2.0 tokens.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;
use tokio::sync::Mutex;
use url::Url;

use crate::format::mail::one_line;
use crate::net;

/// For a provider that does not say how long its tokens last.
const USUAL_LIFE: Duration = Duration::from_secs(300);
const LONGEST_LIFE: Duration = Duration::from_secs(24 * 3_600);

#[derive(Clone)]
pub struct Account {
    pub host: String,
    pub port: u16,
    pub security: Security,
    pub login: Option<Login>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Security {
    /// Only on loopback.
    Plain,
    /// The server has to offer it.
    StartTls,
    Tls,
}

#[derive(Clone)]
pub struct Login {
    pub user: String,
    pub proof: Proof,
}

#[derive(Clone)]
pub enum Proof {
    Password(String),
    /// It is read for each connection, so a new password needs no restart.
    PasswordFile(PathBuf),
    Tokens(Arc<Tokens>),
}

pub enum Secret {
    Password(String),
    Token(String),
}

impl Login {
    pub async fn secret(&self) -> Result<Secret, String> {
        match &self.proof {
            Proof::Password(password) => Ok(Secret::Password(password.clone())),
            Proof::PasswordFile(path) => read_password(path).map(Secret::Password),
            Proof::Tokens(tokens) => tokens.current().await.map(Secret::Token),
        }
    }

    /// For when a server has refused it.
    pub async fn forget_token(&self) {
        if let Proof::Tokens(tokens) = &self.proof {
            tokens.state.lock().await.access = None;
        }
    }
}

/// The first line of a file, however an editor saved it.
pub fn read_password(path: &Path) -> Result<String, String> {
    let in_file = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    let text = std::fs::read_to_string(path).map_err(|error| in_file(&error))?;
    let line = text.trim_start_matches('\u{feff}').lines().next().filter(|line| !line.is_empty());
    line.map(str::to_owned).ok_or_else(|| in_file(&"its first line holds no password"))
}

/// Access tokens, each fetched when the one before is nearly over (RFC 6749, sections 4.4 and 6).
pub struct Tokens {
    client: Client,
    state: Mutex<State>,
}

/// What roomd is to a provider of tokens.
pub struct Client {
    pub token_url: Url,
    pub id: String,
    pub secret: Option<String>,
    pub scope: Option<String>,
}

struct State {
    /// With none, the client signs in as itself. A provider may replace it with each answer.
    refresh: Option<String>,
    /// And when to stop using it.
    access: Option<(String, Instant)>,
}

impl Tokens {
    pub fn new(client: Client, refresh: Option<String>) -> Self {
        Self { client, state: Mutex::new(State { refresh, access: None }) }
    }

    async fn current(&self) -> Result<String, String> {
        let mut state = self.state.lock().await;
        if let Some((token, _)) = state.access.as_ref().filter(|(_, end)| Instant::now() < *end) {
            return Ok(token.clone());
        }
        let Client { token_url, id, secret, scope } = &self.client;
        let grant = if state.refresh.is_some() { "refresh_token" } else { "client_credentials" };
        let mut form = vec![("grant_type", grant), ("client_id", id)];
        let optional =
            [("client_secret", secret), ("scope", scope), ("refresh_token", &state.refresh)];
        form.extend(optional.iter().filter_map(|(name, value)| Some((*name, value.as_deref()?))));
        let failed = |cause: &str| format!("no token from {token_url}: {cause:.400}");
        let asked = Instant::now();
        let answer =
            net::http::post_form(token_url, &form).await.map_err(|cause| failed(&cause))?;

        let body: Value = serde_json::from_slice(&answer.body).unwrap_or_default();
        let text = |name: &str| body.get(name).and_then(Value::as_str);
        let Some(token) = text("access_token").filter(|_| answer.status.is_success()) else {
            let words = ["error", "error_description"].map(|name| text(name).unwrap_or_default());
            return Err(failed(&one_line(&format!(
                "it answered {} {}",
                answer.status,
                words.join(" ")
            ))));
        };
        // Some providers send the number as text.
        let seconds = body["expires_in"].as_u64().or_else(|| text("expires_in")?.parse().ok());
        let life = seconds.map_or(USUAL_LIFE, Duration::from_secs).min(LONGEST_LIFE);
        state.access = Some((token.into(), asked + life * 4 / 5));
        state.refresh = text("refresh_token").map(str::to_owned).or(state.refresh.take());
        Ok(token.into())
    }
}
