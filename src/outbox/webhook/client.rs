//! Posts to an endpoint over HTTP/1.1, on a connection that is kept for the next message.
//!
//! A name is resolved here, and the connection goes to the very address that the guard passed. So
//! there is no proxy, and no redirect is followed.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use hyper::body::Incoming;
use hyper::{Method, Request, Response, StatusCode, Uri, header};
use tokio::time::timeout;
use url::Url;

use super::guard::{self, Network};
use crate::limits::{WEBHOOK_ANSWER_BYTES, WEBHOOK_ANSWER_TIME, WEBHOOK_URL_CHARS};
use crate::model::{Invalid, check_text};
use crate::net::{self, Connection, describe, path_of};
use crate::outbox::sender::{Failure, Retry};

/// The status is all that counts, so a body that is slow to follow it is given up.
const BODY_TIME: Duration = Duration::from_secs(1);
/// After this a name may have moved, or a firewall have forgotten the connection.
const CONNECTION_LIFE: Duration = Duration::from_secs(60);
/// How much of an answer's body goes into an error.
const QUOTED_CHARS: usize = 200;

pub fn parse_url(text: &str) -> Result<Url, Invalid> {
    let bad = |cause: &str| Invalid::new("url", cause);
    check_text("url", text, WEBHOOK_URL_CHARS)?;
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or_else(|| bad("expected a URL like https://example.org/hooks/rooms"))?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err(bad("it may hold no user name or password: check the signature instead"));
    }
    // Escaping may have made it longer.
    check_text("url", url.as_str(), WEBHOOK_URL_CHARS)?;
    path_of(&url).parse::<Uri>().map_err(|error| bad(&error.to_string()))?;
    Ok(url)
}

/// What every connection is made with.
pub struct Connector {
    allowed: Vec<Network>,
}

impl Connector {
    pub fn new(allowed: Vec<Network>) -> Self {
        Self { allowed }
    }

    /// Those of the host's addresses that may be sent to. It fails if there are none.
    pub async fn resolve(&self, url: &Url) -> Result<Vec<SocketAddr>, String> {
        let (permitted, refused): (Vec<SocketAddr>, _) = (net::resolve(url).await?.into_iter())
            .partition(|address| guard::permits(&self.allowed, address.ip()));
        match refused.first().map(SocketAddr::ip) {
            Some(address) if permitted.is_empty() => Err(format!(
                "{address} is not a public address; to send there, start the daemon with \
                 --webhook-allow {address}"
            )),
            _ => Ok(permitted),
        }
    }

    async fn connect(&self, url: &Url) -> Result<Connection, String> {
        Connection::open(url, &self.resolve(url).await?).await
    }
}

/// The way to one endpoint.
pub struct Client {
    connector: Arc<Connector>,
    kept: Option<Connection>,
}

impl Client {
    pub fn new(connector: Arc<Connector>) -> Self {
        Self { connector, kept: None }
    }

    /// Posts JSON, and returns the answer or why there was none.
    pub async fn post(
        &mut self,
        url: &str,
        headers: &[(&'static str, String)],
        body: &str,
    ) -> Result<Answer, String> {
        let url = parse_url(url).map_err(|invalid| invalid.to_string())?;
        let mut request =
            net::request_to(Method::POST, &url).header(header::CONTENT_TYPE, "application/json");
        for (name, value) in headers {
            request = request.header(*name, value);
        }
        let request = request.body(body.to_owned()).map_err(|error| describe(&error))?;
        let (connection, response) = timeout(WEBHOOK_ANSWER_TIME, self.exchange(&url, request))
            .await
            .map_err(|_| format!("no answer within {} s", WEBHOOK_ANSWER_TIME.as_secs()))??;

        let (head, body) = response.into_parts();
        let mut bytes = Vec::new();
        if timeout(BODY_TIME, net::read_body(body, &mut bytes, WEBHOOK_ANSWER_BYTES)).await
            == Ok(true)
        {
            self.kept = Some(connection);
        }
        let retry_after = head.headers.get(header::RETRY_AFTER).and_then(|text| text.to_str().ok());
        Ok(Answer {
            status: head.status,
            retry_after: retry_after.and_then(|text| pause_asked(text, Utc::now())),
            body: String::from_utf8_lossy(&bytes).into_owned(),
        })
    }

    async fn exchange(
        &mut self,
        url: &Url,
        request: Request<String>,
    ) -> Result<(Connection, Response<Incoming>), String> {
        // The endpoint may close a kept connection at any moment, which is no failure.
        if let Some(mut kept) = self.kept.take().filter(|kept| kept.age() < CONNECTION_LIFE)
            && let Ok(response) = kept.send(request.clone()).await
        {
            return Ok((kept, response));
        }
        let mut connection = self.connector.connect(url).await?;
        let response = connection.send(request).await;
        Ok((connection, response.map_err(|error| format!("no answer: {}", describe(&error)))?))
    }
}

pub struct Answer {
    pub status: StatusCode,
    retry_after: Option<Duration>,
    /// Only its start, if it is long.
    pub body: String,
}

impl Answer {
    /// What went wrong, unless the endpoint took the message.
    pub fn failure(&self) -> Option<Failure> {
        if self.status.is_success() {
            return None;
        }
        let reason = self.status.canonical_reason().unwrap_or_default();
        let mut cause =
            format!("it answered {} {reason}", self.status.as_u16()).trim_end().to_owned();
        if self.status.is_redirection() {
            cause += ", and redirects are not followed";
        }
        let words = self.body.split(|letter: char| letter.is_control() || letter.is_whitespace());
        let line = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        if !line.is_empty() {
            cause.extend(": ".chars().chain(line.chars().take(QUOTED_CHARS)));
        }
        let retry = match self.status {
            StatusCode::GONE => Retry::Never,
            _ => Retry::After(self.retry_after.unwrap_or_default()),
        };
        Some(Failure { cause, retry })
    }
}

/// `Retry-After` is a number of seconds, or a date.
fn pause_asked(text: &str, now: DateTime<Utc>) -> Option<Duration> {
    let until = || (DateTime::parse_from_rfc2822(text).ok()?.to_utc() - now).to_std().ok();
    text.parse().ok().map(Duration::from_secs).or_else(until)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_to_come() {
        let now = "2041-03-04T09:00:00Z".parse().unwrap();
        let seconds = |text| pause_asked(text, now).map(|pause| pause.as_secs());
        assert_eq!(seconds("120"), Some(120));
        assert_eq!(seconds("Mon, 04 Mar 2041 09:01:30 GMT"), Some(90));
        assert_eq!(["Mon, 04 Mar 2041 08:00:00 GMT", "-1", "soon"].map(seconds), [None; 3]);
    }

    #[test]
    fn a_url_is_http_or_https_with_no_password() {
        for text in ["", "example.org", "ftp://example.org", "https://", "https://a:b@example.org"]
        {
            assert_eq!(parse_url(text).unwrap_err().field, "url", "{text}");
        }
        let url = parse_url("HTTPS://[2001:DB8::1]:8443/a b?c=d#e").unwrap();
        assert_eq!((net::host_of(&url), path_of(&url)), ("2001:db8::1", "/a%20b?c=d"));
    }
}
