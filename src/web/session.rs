//! Signing in and out. One cookie holds the secret of a session, or a token that was pasted.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use chrono::Utc;
use maud::html;
use tonic::Code;

use super::cookies::{self, Cookie};
use super::form::Form;
use super::layout::{self, Problem};
use super::single_sign_on;
use super::visit::request;
use crate::book::Issued;
use crate::grpc::Api;
use crate::proto::v1::SignOutRequest;
use crate::proto::v1::account_service_server::AccountService;

const COOKIE: &str = "roomd_token";
/// How long a pasted token is kept.
const TOKEN_SECONDS: i64 = 30 * 24 * 60 * 60;
/// A longer address would not fit in a cookie.
const NEXT_BYTES: usize = 2_000;

/// The visitor's token as gRPC metadata, from their own `authorization` header or their cookie.
pub fn credentials(headers: &HeaderMap) -> HeaderMap {
    if let Some(given) =
        headers.get(header::AUTHORIZATION).filter(|given| !given.as_bytes().starts_with(b"Basic "))
    {
        return HeaderMap::from_iter([(header::AUTHORIZATION, given.clone())]);
    }
    cookies::read(headers, COOKIE).map(bearer).unwrap_or_default()
}

fn bearer(token: &str) -> HeaderMap {
    let value = HeaderValue::try_from(format!("Bearer {token}")).ok();
    value.map(|value| (header::AUTHORIZATION, value)).into_iter().collect()
}

/// `next` if it is a path of ours. A browser takes `//host` and `/\host` for other sites.
pub fn local(next: &str) -> &str {
    let is_local = next.starts_with('/')
        && !next.starts_with("//")
        && next.len() <= NEXT_BYTES
        && next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if is_local { next } else { "/" }
}

/// The form that stands in for any page until the visitor has signed in. It leads on to `next`.
pub fn page(api: &Api, next: &str, error: Option<&str>) -> Response {
    let mut form = Form::default();
    error.into_iter().for_each(|error| form.fault("token", error));
    let field = form.field("token", "Token").kind("password").required();
    let body = html! {
        form.card.narrow method="post" action="/sign-in" {
            h1 { "Sign in" }
            input type="hidden" name="next" value=(next);
            @if let Some(link) = single_sign_on::link(api, next) {
                p { a.button.primary href=(link) { "Sign in with your organisation's account" } }
                details open[error.is_some()] {
                    summary { "Use a token instead" }
                    (field)
                    p { button { "Sign in" } }
                }
            } @else {
                (field.hint("If you have none, ask an admin to invite you. “roomd token add” makes the first."))
                p { button.primary { "Sign in" } }
            }
        }
    };
    (
        StatusCode::UNAUTHORIZED,
        [(header::WWW_AUTHENTICATE, "Bearer")],
        layout::bare("Sign in", body),
    )
        .into_response()
}

pub async fn sign_in(State(api): State<Arc<Api>>, headers: HeaderMap, form: Form) -> Response {
    let (token, next) = (form.get("token"), local(form.get("next")));
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic() && byte != b';') {
        return page(&api, next, Some("this is not a token"));
    }
    match api.access().authenticate(&bearer(token)).await {
        Ok(_) => keep(&api, &headers, token, TOKEN_SECONDS, Redirect::to(next).into_response()),
        Err(status) => page(&api, next, Some(status.message())),
    }
}

/// Hands the browser a new session in place of any that it had, and sends it to `next`.
pub async fn enter(api: &Api, headers: &HeaderMap, session: &Issued, next: &str) -> Response {
    // If this fails, the old one still expires, and no browser has it.
    drop(end(api, headers, false).await);
    let seconds = (session.credential.expire_time - Utc::now()).num_seconds();
    keep(api, headers, &session.secret, seconds, Redirect::to(next).into_response())
}

pub async fn sign_out(State(api): State<Arc<Api>>, headers: HeaderMap) -> Response {
    leave(&api, &headers, false).await
}

/// The browser forgets its session even if the database cannot, as the next person may be waiting.
pub async fn leave(api: &Api, headers: &HeaderMap, everywhere: bool) -> Response {
    let page =
        end(api, headers, everywhere).await.map(|()| Redirect::to("/")).map_err(Problem::from);
    keep(api, headers, "", 0, page.into_response())
}

/// Ends the browser's session, if it has one.
async fn end(api: &Api, headers: &HeaderMap, everywhere: bool) -> tonic::Result<()> {
    match api.sign_out(request(&credentials(headers), SignOutRequest { everywhere })).await {
        Err(status) if !matches!(status.code(), Code::Unauthenticated | Code::NotFound) => {
            Err(status)
        }
        _ => Ok(()),
    }
}

fn keep(api: &Api, headers: &HeaderMap, value: &str, seconds: i64, page: Response) -> Response {
    let cookie = Cookie { name: COOKIE, value, path: "/", seconds };
    (AppendHeaders([cookie.header(api, headers)]), page).into_response()
}
