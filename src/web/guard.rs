//! Keeps other sites' pages from using a visitor's browser against the daemon.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tonic::{Code, Status};

use super::layout::Problem;
use crate::book::Error;
use crate::grpc::Api;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    // With no referrer at all, browsers would send our own forms with `Origin: null`.
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub async fn surround(State(api): State<Arc<Api>>, request: Request, next: Next) -> Response {
    let (parts, body) = request.into_parts();
    let mut response = match check(&api, &parts).await {
        Ok(()) => next.run(Request::from_parts(parts, body)).await,
        Err(status) => Problem::from(status).into_response(),
    };
    add_headers(response.headers_mut());
    response
}

/// Tells a browser to keep a response from other sites, and out of its cache.
pub fn add_headers(response: &mut HeaderMap) {
    for (name, value) in HEADERS {
        response.entry(name).or_insert(HeaderValue::from_static(value));
    }
}

/// The host and port that the browser thinks it is talking to.
pub fn host(parts: &Parts) -> &str {
    let stated = parts.headers.get(header::HOST).and_then(|host| host.to_str().ok());
    parts.uri.authority().map(Authority::as_str).or(stated).unwrap_or("")
}

/// Refuses a request that another site's page may have made.
pub async fn check(api: &Api, parts: &Parts) -> Result<(), Status> {
    let denied = |message: &str| Err(Error::Denied(message.into()).into());
    let host = host(parts);
    let is_ours = |origin: &HeaderValue| {
        let origin = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
        origin.is_some_and(|(_, authority)| authority.eq_ignore_ascii_case(host))
    };
    let is_foreign_write = !parts.method.is_safe()
        && parts
            .headers
            .get("sec-fetch-site")
            .is_some_and(|site| site != "same-origin" && site != "none");
    // Any page may link here. After a provider's form, a browser may name that page as the origin.
    let is_link = parts.method.is_safe()
        && parts.headers.get("sec-fetch-mode").is_some_and(|mode| mode == "navigate");
    if is_foreign_write || !(is_link || parts.headers.get_all(header::ORIGIN).iter().all(is_ours)) {
        return denied("this request came from another site's page");
    }
    if !is_beyond_dns(host) && is_open(api).await {
        return denied(
            "a daemon without tokens answers only to localhost or an IP address; \
             to use it by name, make a token with `roomd token add`",
        );
    }
    Ok(())
}

/// Whether a caller with no token is let in.
async fn is_open(api: &Api) -> bool {
    let refusal = api.access().authenticate(&HeaderMap::new()).await.err();
    refusal.is_none_or(|refusal| refusal.code() != Code::Unauthenticated)
}

/// Anyone can point a name of their own at this daemon, and so become its origin. Not so with these.
fn is_beyond_dns(host: &str) -> bool {
    let Ok(authority) = host.parse::<Authority>() else { return false };
    let name = authority.host().to_ascii_lowercase();
    name == "localhost"
        || name.ends_with(".localhost")
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
}
