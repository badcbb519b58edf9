//! The way to the identity provider, and back.
//!
//! A cookie ties the way back to the browser that set out. Without it, a link could sign a visitor
//! in as someone else, who would then read what they book.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, Uri, header};
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use maud::html;
use tonic::Status;
use url::form_urlencoded;

use super::cookies::{self, Cookie};
use super::form::Form;
use super::layout::{self, http_status, sentence};
use super::session;
use crate::grpc::{Api, Callback};
use crate::limits::SIGN_IN_MINUTES;
use crate::oidc::CALLBACK_PATH;

pub const START_PATH: &str = "/auth/sign-in";

/// Where to begin, if there is a provider. It is under the public URL whatever host the visitor
/// came by, or the cookie would not come back.
pub fn link(api: &Api, next: &str) -> Option<String> {
    let public_url = api.public_url().filter(|_| api.has_provider())?;
    let next: String = form_urlencoded::byte_serialize(next.as_bytes()).collect();
    Some(format!("{public_url}{START_PATH}?next={next}"))
}

/// Each attempt has its own cookie, so that two tabs can sign in at once.
fn cookie_name(state: &str) -> String {
    let id: String = state.chars().filter(char::is_ascii_alphanumeric).take(12).collect();
    format!("roomd_sign_in_{id}")
}

/// Here an origin would be another site's, and say nothing of how the browser reaches us.
fn without_origin(mut headers: HeaderMap) -> HeaderMap {
    headers.remove(header::ORIGIN);
    headers
}

pub async fn start(State(api): State<Arc<Api>>, uri: Uri, headers: HeaderMap) -> Response {
    let headers = without_origin(headers);
    let query = Form::of_query(&uri);
    let next = session::local(query.get("next"));
    let (attempt, provider) = match api.begin_sign_in().await {
        Ok(begun) => begun,
        Err(status) => return failure(&api, &status, next),
    };
    let cookie = Cookie {
        name: &cookie_name(&attempt.state()),
        value: &format!("{}~{}", attempt.text(), URL_SAFE_NO_PAD.encode(next)),
        path: CALLBACK_PATH,
        seconds: SIGN_IN_MINUTES * 60,
    };
    ([cookie.header(&api, &headers)], Redirect::to(provider.as_str())).into_response()
}

pub async fn callback(State(api): State<Arc<Api>>, uri: Uri, headers: HeaderMap) -> Response {
    let headers = without_origin(headers);
    let query = Form::of_query(&uri);
    let name = cookie_name(query.get("state"));
    let kept = cookies::read(&headers, &name).and_then(|kept| kept.split_once('~'));
    let (attempt, next) = kept.unwrap_or_default();
    let next = URL_SAFE_NO_PAD.decode(next).unwrap_or_default();
    let next = session::local(str::from_utf8(&next).unwrap_or_default());
    let error = [query.get("error"), query.get("error_description")].join(" ");
    let (state, code, issuer) = (query.get("state"), query.get("code"), query.get("iss"));
    let callback = Callback { state, code, issuer, error: error.trim() };
    let response = match api.finish_sign_in(attempt, callback).await {
        Ok(session) => session::enter(&api, &headers, &session, next).await,
        Err(status) => failure(&api, &status, next),
    };
    let spent = Cookie { name: &name, value: "", path: CALLBACK_PATH, seconds: 0 };
    (AppendHeaders([spent.header(&api, &headers)]), response).into_response()
}

fn failure(api: &Api, status: &Status, next: &str) -> Response {
    let title = "You are not signed in";
    let body = html! {
        div.card.narrow {
            h1 { (title) }
            p.problem role="alert" { (sentence(status.message())) }
            p { a.button href=(link(api, next).as_deref().unwrap_or("/")) { "Try again" } }
        }
    };
    (http_status(status), layout::bare(title, body)).into_response()
}
