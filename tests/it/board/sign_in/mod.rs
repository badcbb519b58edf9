//! Single sign-on, with the test as the browser.

mod ownership;
mod provider;
mod refusals;
mod sessions;
mod users;

use std::collections::HashMap;
use std::process::Command;
use std::sync::Arc;

use serde_json::{Value, json};

use super::{cookie_of, expect, header_of};
use crate::support::{Daemon, Database, Run, repository};
use provider::{CLIENT_SECRET, Provider};

const FLAGS: &str = "--oidc-domain example.org --oidc-admin-group admins";

fn serve(provider: &Provider, database: Arc<Database>, flags: &'static str) -> Daemon {
    let issuer = provider.issuer.clone();
    Daemon::start_on(database, move |serve| {
        serve.args(["--oidc-issuer", &issuer, "--oidc-client-id", "roomd"]);
        serve.env("ROOMD_PUBLIC_URL", "https://rooms.test").args(flags.split_whitespace());
        serve.env("ROOMD_OIDC_CLIENT_SECRET", CLIENT_SECRET);
    })
}

/// The claims of someone with a verified address.
fn person(subject: &str, address: &str, groups: &[&str]) -> Value {
    json!({"sub": subject, "email": address, "email_verified": true, "groups": groups})
}

fn kim(groups: &[&str]) -> Value {
    person("1", "kim@example.org", groups)
}

/// A browser that is on its way to the provider.
struct Trip {
    cookie: String,
    /// What the daemon asks of the provider.
    asked: HashMap<String, String>,
}

impl Trip {
    fn callback(&self) -> String {
        format!("/auth/callback?code={0}&state={0}", self.asked["state"])
    }
}

struct Office {
    daemon: Daemon,
    provider: Provider,
}

impl Office {
    fn with(flags: &'static str) -> Self {
        let provider = Provider::start();
        Self { daemon: serve(&provider, Database::fresh().into(), flags), provider }
    }

    fn set_out(&self, next: &str) -> Trip {
        let response = self.daemon.http_get(&format!("/auth/sign-in?next={next}"), "");
        expect(&response, 303, &["HttpOnly; SameSite=Lax"]);
        let url: url::Url = header_of(&response, "location").parse().unwrap();
        let asked = url.query_pairs().into_owned().collect();
        Trip { cookie: cookie_of(&response, "roomd_sign_in"), asked }
    }

    /// Has the provider answer `trip` with a good token, but for what is in `said`.
    fn grant(&self, trip: &Trip, said: &Value, sign: impl Fn(&Value) -> String) {
        let (issuer, now) = (&self.provider.issuer, chrono::Utc::now().timestamp());
        let mut claims = json!({
            "iss": issuer, "aud": "roomd", "iat": now, "exp": now + 300, "nonce": trip.asked["nonce"],
        });
        claims.as_object_mut().unwrap().extend(said.as_object().unwrap().clone());
        self.provider.script().user_info = json!({"sub": claims["sub"]});
        let grant = (trip.asked.clone(), sign(&claims));
        self.provider.script().codes.insert(trip.asked["state"].clone(), grant);
    }

    fn granted(&self, next: &str, said: &Value) -> Trip {
        let trip = self.set_out(next);
        self.grant(&trip, said, |claims| self.provider.script().key.sign(claims));
        trip
    }

    /// The answer to the browser's return.
    fn attempt(&self, said: &Value) -> String {
        let trip = self.granted("/", said);
        self.daemon.http_get(&trip.callback(), &trip.cookie)
    }

    /// The header of a browser that has signed in.
    #[track_caller]
    fn sign_in(&self, said: &Value) -> String {
        let response = self.attempt(said);
        expect(&response, 303, &[]);
        cookie_of(&response, "roomd_token")
    }

    /// Runs a command in the session that `cookie` holds.
    fn run(&self, cookie: &str, line: &str) -> Run {
        self.daemon.run(&format!("{line} --token {}", cookie.split('=').nth(1).unwrap()))
    }

    /// `kim (member, kim@example.org)`.
    #[track_caller]
    fn who(&self, cookie: &str) -> String {
        self.run(cookie, "account show").ok().trim().replace("you are the user ", "")
    }

    fn admin(&self) -> String {
        self.sign_in(&person("0", "ops@example.org", &["admins"]))
    }
}

#[test]
#[ignore = "needs chromium, node, and `npm ci` in tests/browser"]
fn people_sign_in_through_a_real_provider_in_a_browser() {
    let mut node = Command::new("node");
    node.current_dir(repository("tests/browser")).env("ROOMD", env!("CARGO_BIN_EXE_roomd"));
    Run::of(node.args(["--test", "sign-in.test.js"])).ok();
}
