//! One HTTP/1.1 connection. Resolving is a step of its own, so that a caller can judge the addresses.

use std::net::SocketAddr;
use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::client::conn::http1::{self, SendRequest};
use hyper::http::request::Builder;
use hyper::{Method, Request, Response, header};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpStream, lookup_host};
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout};
use tokio_rustls::rustls::pki_types::ServerName;
use url::{Position, Url};

use super::{describe, host_of, tls_connector};

/// For a name to resolve, and for each of its addresses to accept.
const CONNECT_TIME: Duration = Duration::from_secs(5);
const HEAD_BYTES: usize = 64 << 10;

pub fn path_of(url: &Url) -> &str {
    &url[Position::BeforePath..Position::AfterQuery]
}

/// The start of a request for `url`.
pub fn request_to(method: Method, url: &Url) -> Builder {
    Request::builder()
        .method(method)
        .uri(path_of(url))
        .header(header::HOST, &url[Position::BeforeHost..Position::AfterPort])
        .header(header::USER_AGENT, concat!("roomd/", env!("CARGO_PKG_VERSION")))
}

/// The addresses of `url`'s host, of which there is at least one.
pub async fn resolve(url: &Url) -> Result<Vec<SocketAddr>, String> {
    let (host, port) = (host_of(url), url.port_or_known_default().unwrap_or_default());
    let found = within(CONNECT_TIME, lookup_host((host, port))).await;
    let found = found.map_err(|cause| format!("cannot resolve {host}: {cause}"))?;
    let found: Vec<_> = found.map(|address| (address.ip().to_canonical(), port).into()).collect();
    if found.is_empty() { Err(format!("{host} has no address")) } else { Ok(found) }
}

pub struct Connection {
    requests: SendRequest<String>,
    opened: Instant,
    /// Drives the socket, and closes it when dropped.
    _task: JoinSet<hyper::Result<()>>,
}

impl Connection {
    /// Connects to the first of `addresses` that accepts, with TLS unless `url` is plain HTTP.
    pub async fn open(url: &Url, addresses: &[SocketAddr]) -> Result<Self, String> {
        let mut socket = Err(String::new());
        for address in addresses {
            let connected = within(CONNECT_TIME, TcpStream::connect(address)).await;
            socket = connected.map_err(|cause| format!("cannot connect to {address}: {cause}"));
            if socket.is_ok() {
                break;
            }
        }
        let socket = socket?;
        socket.set_nodelay(true).map_err(|error| describe(&error))?;
        if url.scheme() == "http" {
            return Self::over(socket).await;
        }
        let name =
            ServerName::try_from(host_of(url).to_owned()).map_err(|error| describe(&error))?;
        let secured = tls_connector().await?.connect(name, socket).await;
        Self::over(secured.map_err(|error| format!("TLS failed: {}", describe(&error)))?).await
    }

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

    pub fn age(&self) -> Duration {
        self.opened.elapsed()
    }

    pub async fn send(&mut self, request: Request<String>) -> hyper::Result<Response<Incoming>> {
        self.requests.ready().await?;
        self.requests.send_request(request).await
    }
}

/// Reads up to `most` bytes of `body` into `bytes`, and says whether that was all of it.
pub async fn read_body(mut body: Incoming, bytes: &mut Vec<u8>, most: usize) -> bool {
    while let Some(frame) = body.frame().await {
        let Ok(frame) = frame else { return false };
        bytes.extend(frame.into_data().unwrap_or_default());
        if bytes.len() > most {
            bytes.truncate(most);
            return false;
        }
    }
    true
}

async fn within<T>(
    time: Duration,
    work: impl Future<Output = std::io::Result<T>>,
) -> Result<T, String> {
    let done =
        timeout(time, work).await.map_err(|_| format!("no reply within {} s", time.as_secs()));
    done?.map_err(|error| describe(&error))
}
