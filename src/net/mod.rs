//! Connections that the daemon opens. There is no proxy, and no redirect is followed.

mod connection;
pub mod http;
mod tls;

use std::error::Error;
use std::net::IpAddr;

use url::Url;

pub use connection::{Connection, path_of, read_body, request_to, resolve};
pub use tls::tls_connector;

/// A name or an address, without the brackets of IPv6.
pub fn host_of(url: &Url) -> &str {
    url.host_str().unwrap_or_default().trim_matches(['[', ']'])
}

/// Whether what is sent to `url` stays on this machine, so that it needs no TLS.
pub fn is_loopback(url: &Url) -> bool {
    // Only the schemes that browsers know have their host parsed, so this goes by the text.
    let host = host_of(url);
    host.eq_ignore_ascii_case("localhost")
        || host.parse::<IpAddr>().is_ok_and(|address| address.to_canonical().is_loopback())
}

/// The innermost cause, which is the one that says most.
pub fn describe(error: &dyn Error) -> String {
    match error.source() {
        Some(source) => describe(source),
        None => error.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_machine_is_loopback() {
        let judge = |text: &str| is_loopback(&text.parse().unwrap());
        let near = ["http://127.0.0.1:1", "smtp://127.1.2.3", "imap://[::1]", "smtp://LocalHost"];
        assert_eq!(near.map(judge), [true; 4]);
        let far = ["http://127.0.0.1.example.org", "http://localhost@example.org", "mailto:a@b"];
        assert_eq!(far.map(judge), [false; 3]);
    }
}
