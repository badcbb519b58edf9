//! Posts to an endpoint over HTTP/1.1, on a connection that is kept for the next message.
//!
//! A name is resolved here, and the connection goes to the very address that the guard passed. So
//! there is no proxy, and no redirect is followed.

use std::error::Error;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::client::conn::http1::{self, SendRequest};
use hyper::{Request, Response, StatusCode, Uri, header};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpStream, lookup_host};
use tokio::sync::OnceCell;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout};
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};
use url::{Position, Url};

use super::guard::{self, Network};
use crate::limits::{WEBHOOK_ANSWER_BYTES, WEBHOOK_ANSWER_TIME, WEBHOOK_URL_CHARS};
use crate::model::{Invalid, check_text};
use crate::outbox::sender::{Failure, Retry};

/// For a name to resolve, and for each of its addresses to accept.
const CONNECT_TIME: Duration = Duration::from_secs(5);
/// The status is all that counts, so a body that is slow to follow it is given up.
const BODY_TIME: Duration = Duration::from_secs(1);
/// After this a name may have moved, or a firewall have forgotten the connection.
const CONNECTION_LIFE: Duration = Duration::from_secs(60);
const HEAD_BYTES: usize = 64 << 10;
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

fn path_of(url: &Url) -> &str {
    &url[Position::BeforePath..Position::AfterQuery]
}

/// A name or an address, without the brackets of IPv6.
fn host_of(url: &Url) -> &str {
    url.host_str().unwrap_or_default().trim_matches(['[', ']'])
}

/// What every connection is made with.
pub struct Connector {
    allowed: Vec<Network>,
    /// Made when it is first needed, as reading the system's roots takes a while.
    tls: OnceCell<TlsConnector>,
}

struct Connection {
    requests: SendRequest<String>,
    opened: Instant,
    /// Drives the socket, and closes it when dropped.
    _task: JoinSet<hyper::Result<()>>,
}

impl Connector {
    pub fn new(allowed: Vec<Network>) -> Self {
        Self { allowed, tls: OnceCell::new() }
    }

    /// Those of the host's addresses that may be sent to. It fails if there are none.
    pub async fn resolve(&self, url: &Url) -> Result<Vec<SocketAddr>, String> {
        let (host, port) = (host_of(url), url.port_or_known_default().unwrap_or_default());
        let found = within(CONNECT_TIME, lookup_host((host, port))).await;
        let found = found.map_err(|cause| format!("cannot resolve {host}: {cause}"))?;
        let (permitted, refused): (Vec<IpAddr>, _) = found
            .map(|address| address.ip().to_canonical())
            .partition(|&address| guard::permits(&self.allowed, address));
        match (permitted.first(), refused.first()) {
            (Some(_), _) => {
                Ok(permitted.into_iter().map(|address| (address, port).into()).collect())
            }
            (None, Some(address)) => Err(format!(
                "{address} is not a public address; to send there, start the daemon with \
                 --webhook-allow {address}"
            )),
            (None, None) => Err(format!("{host} has no address")),
        }
    }

    async fn connect(&self, url: &Url) -> Result<Connection, String> {
        let mut socket = Err(String::new());
        for address in self.resolve(url).await? {
            let connected = within(CONNECT_TIME, TcpStream::connect(address)).await;
            socket = connected.map_err(|cause| format!("cannot connect to {address}: {cause}"));
            if socket.is_ok() {
                break;
            }
        }
        let socket = socket?;
        socket.set_nodelay(true).map_err(|error| describe(&error))?;
        if url.scheme() == "http" {
            return Connection::over(socket).await;
        }
        let name =
            ServerName::try_from(host_of(url).to_owned()).map_err(|error| describe(&error))?;
        let secured = self.tls.get_or_try_init(load_tls).await?.connect(name, socket).await;
        Connection::over(secured.map_err(|error| format!("TLS failed: {}", describe(&error)))?)
            .await
    }
}

async fn load_tls() -> Result<TlsConnector, String> {
    let found = tokio::task::spawn_blocking(rustls_native_certs::load_native_certs).await;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(found.map_err(|error| describe(&error))?.certs);
    if roots.is_empty() {
        return Err(
            "this system has no root certificates: install them, or set SSL_CERT_FILE".into()
        );
    }
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but builds with only a C compiler"
    )]
    let builder = ClientConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()));
    let builder =
        builder.with_safe_default_protocol_versions().map_err(|error| describe(&error))?;
    Ok(Arc::new(builder.with_root_certificates(roots).with_no_client_auth()).into())
}

impl Connection {
    async fn over(
        socket: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    ) -> Result<Self, String> {
        let handshake =
            http1::Builder::new().max_buf_size(HEAD_BYTES).handshake(TokioIo::new(socket));
        let (requests, driver) = handshake.await.map_err(|error| describe(&error))?;
        let mut task = JoinSet::new();
        task.spawn(driver);
        Ok(Self { requests, opened: Instant::now(), _task: task })
    }

    async fn send(&mut self, request: Request<String>) -> hyper::Result<Response<Incoming>> {
        self.requests.ready().await?;
        self.requests.send_request(request).await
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
        let mut request = Request::post(path_of(&url))
            .header(header::HOST, &url[Position::BeforeHost..Position::AfterPort])
            .header(header::USER_AGENT, concat!("roomd/", env!("CARGO_PKG_VERSION")))
            .header(header::CONTENT_TYPE, "application/json");
        for (name, value) in headers {
            request = request.header(*name, value);
        }
        let request = request.body(body.to_owned()).map_err(|error| describe(&error))?;
        let (connection, response) = timeout(WEBHOOK_ANSWER_TIME, self.exchange(&url, request))
            .await
            .map_err(|_| format!("no answer within {} s", WEBHOOK_ANSWER_TIME.as_secs()))??;

        let (head, body) = response.into_parts();
        let mut bytes = Vec::new();
        if timeout(BODY_TIME, read_body(body, &mut bytes)).await == Ok(true) {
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
        if let Some(mut kept) =
            self.kept.take().filter(|kept| kept.opened.elapsed() < CONNECTION_LIFE)
            && let Ok(response) = kept.send(request.clone()).await
        {
            return Ok((kept, response));
        }
        let mut connection = self.connector.connect(url).await?;
        let response = connection.send(request).await;
        Ok((connection, response.map_err(|error| format!("no answer: {}", describe(&error)))?))
    }
}

/// Reads the start of `body` into `bytes`, and says whether that was all of it.
async fn read_body(mut body: Incoming, bytes: &mut Vec<u8>) -> bool {
    while let Some(frame) = body.frame().await {
        let Ok(frame) = frame else { return false };
        bytes.extend(frame.into_data().unwrap_or_default());
        if bytes.len() > WEBHOOK_ANSWER_BYTES {
            bytes.truncate(WEBHOOK_ANSWER_BYTES);
            return false;
        }
    }
    true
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

async fn within<T>(
    time: Duration,
    work: impl Future<Output = std::io::Result<T>>,
) -> Result<T, String> {
    let done =
        timeout(time, work).await.map_err(|_| format!("no reply within {} s", time.as_secs()));
    done?.map_err(|error| describe(&error))
}

/// The innermost cause, which is the one that says most.
fn describe(error: &dyn Error) -> String {
    match error.source() {
        Some(source) => describe(source),
        None => error.to_string(),
    }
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
        assert_eq!((host_of(&url), path_of(&url)), ("2001:db8::1", "/a%20b?c=d"));
    }
}
