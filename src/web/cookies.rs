//! Cookies that scripts cannot read, and that other sites cannot post with.

use axum::http::{HeaderMap, HeaderName, HeaderValue, header};

use crate::grpc::Api;

pub fn read<'h>(request: &'h HeaderMap, name: &str) -> Option<&'h str> {
    let lines = request.get_all(header::COOKIE).into_iter();
    lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b';')).find_map(|cookie| {
        str::from_utf8(cookie).ok()?.trim().strip_prefix(name)?.strip_prefix('=')
    })
}

pub struct Cookie<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub path: &'a str,
    /// Zero removes it.
    pub seconds: i64,
}

impl Cookie<'_> {
    /// The header that sets it, in the answer to `request`.
    pub fn header(&self, api: &Api, request: &HeaderMap) -> (HeaderName, String) {
        // The browser's own word holds behind a proxy too, but it gives that only with a form.
        let is_https = match request.get(header::ORIGIN).map(HeaderValue::as_bytes) {
            Some(origin) if origin.starts_with(b"https:") => true,
            Some(origin) if origin.starts_with(b"http:") => false,
            _ => api.public_url().is_some_and(|public| public.url().scheme() == "https"),
        };
        let (Self { name, value, path, seconds }, secure) =
            (self, if is_https { "; Secure" } else { "" });
        let cookie = format!(
            "{name}={value}; Path={path}; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}"
        );
        (header::SET_COOKIE, cookie)
    }
}
