//! Signing in: the token goes in a cookie that scripts cannot read and other sites cannot post with.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use maud::html;

use super::form::Form;
use super::layout;
use crate::grpc::Api;

const COOKIE: &str = "roomd_token";
const COOKIE_SECONDS: u32 = 30 * 24 * 60 * 60;

/// The visitor's token as gRPC metadata, from their own `authorization` header or their cookie.
pub fn credentials(headers: &HeaderMap) -> HeaderMap {
    if let Some(given) =
        headers.get(header::AUTHORIZATION).filter(|given| !given.as_bytes().starts_with(b"Basic "))
    {
        return HeaderMap::from_iter([(header::AUTHORIZATION, given.clone())]);
    }
    let cookies = headers
        .get_all(header::COOKIE)
        .iter()
        .flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    let mut tokens = cookies.filter_map(|cookie| {
        str::from_utf8(cookie).ok()?.trim().strip_prefix(COOKIE)?.strip_prefix('=')
    });
    tokens.next().map(bearer).unwrap_or_default()
}

fn bearer(token: &str) -> HeaderMap {
    let value = HeaderValue::try_from(format!("Bearer {token}")).ok();
    value.map(|value| (header::AUTHORIZATION, value)).into_iter().collect()
}

/// The form that stands in for any page until the visitor has signed in. It leads on to `next`.
pub fn page(next: &str, error: Option<&str>) -> Response {
    let mut form = Form::default();
    error.into_iter().for_each(|error| form.fault("token", error));
    let body = html! {
        form.card.narrow method="post" action="/sign-in" {
            h1 { "Sign in" }
            input type="hidden" name="next" value=(next);
            (form.field("token", "Token").kind("password").required().hint("An admin makes one with “roomd token add”."))
            p { button.primary { "Sign in" } }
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
    let (token, next) = (form.get("token"), form.get("next"));
    // Only a path of ours: a browser takes `//host` and `/\host` for other sites.
    let is_local = next.starts_with('/')
        && !next.starts_with("//")
        && next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    let next = if is_local { next } else { "/" };
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic() && byte != b';') {
        return page(next, Some("this is not a token"));
    }
    match api.access().authenticate(&bearer(token)).await {
        Ok(_) => set_cookie(token, COOKIE_SECONDS, &headers, next),
        Err(status) => page(next, Some(status.message())),
    }
}

pub async fn sign_out(headers: HeaderMap) -> Response {
    set_cookie("", 0, &headers, "/")
}

fn set_cookie(token: &str, seconds: u32, request: &HeaderMap, next: &str) -> Response {
    // The browser's own word, which holds behind a proxy too.
    let is_https =
        request.get(header::ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let secure = if is_https { "; Secure" } else { "" };
    let cookie =
        format!("{COOKIE}={token}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}");
    ([(header::SET_COOKIE, cookie)], Redirect::to(next)).into_response()
}
