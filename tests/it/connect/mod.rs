//! JSON over HTTP, by the Connect protocol, and gzip.

mod calls;
mod guards;
mod gzip;
mod outside_clients;
mod streams;

use std::io::{Read, Write};

use flate2::Compression;
use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::client::conn::{http1, http2};
use hyper::{HeaderMap, Request};
use hyper_util::rt::{TokioExecutor, TokioIo};
use serde_json::{Value, json};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

use crate::support::{DATE, Daemon};

const GET_SITE: &str = "SiteService/GetSite";
const GET_DAY: &str = "AllocationService/GetAllocation";
const SUBMIT: &str = "MeetingService/SubmitMeeting";
const WATCH: &str = "AllocationService/WatchAllocation";
const LIMIT: usize = 4 << 20;

/// A request, which goes on a connection of its own.
struct Ask {
    request: Request<Full<Bytes>>,
    uses_http2: bool,
}

impl Ask {
    fn get(path: &str) -> Self {
        Self { request: Request::get(path).body(Full::default()).unwrap(), uses_http2: false }
    }

    /// `method` is a path, or a name in `roomd.v1`.
    fn post(method: &str, content_type: &str, body: impl Into<Bytes>) -> Self {
        let package = if method.starts_with('/') { "" } else { "/roomd.v1." };
        let request = Request::post(format!("{package}{method}")).body(Full::new(body.into()));
        Self { request: request.unwrap(), uses_http2: false }.header("content-type", content_type)
    }

    fn json(method: &str, message: Value) -> Self {
        Self::post(method, "application/json", message.to_string())
    }

    fn stream(method: &str, messages: &[Value]) -> Self {
        let body = messages.iter().flat_map(|message| framed(0, message.to_string().as_bytes()));
        Self::post(method, "application/connect+json", body.collect::<Vec<_>>())
    }

    fn header(mut self, name: &'static str, value: &str) -> Self {
        self.request.headers_mut().insert(name, value.parse().unwrap());
        self
    }

    fn http2(self, uses_http2: bool) -> Self {
        Self { uses_http2, ..self }
    }

    async fn send(self, daemon: &Daemon) -> Reply {
        self.send_on(TcpStream::connect(&daemon.address).await.unwrap(), &daemon.address).await
    }

    async fn send_on(
        self,
        socket: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        address: &str,
    ) -> Reply {
        let (mut request, socket) = (self.request, TokioIo::new(socket));
        let response = if self.uses_http2 {
            let host = request.headers_mut().remove("host");
            let host = host.as_ref().map_or(address, |host| host.to_str().unwrap());
            *request.uri_mut() = format!("http://{host}{}", request.uri()).parse().unwrap();
            let (mut sender, link) = http2::handshake(TokioExecutor::new(), socket).await.unwrap();
            tokio::spawn(link);
            sender.send_request(request).await
        } else {
            request.headers_mut().entry("host").or_insert(address.parse().unwrap());
            let (mut sender, link) = http1::handshake(socket).await.unwrap();
            tokio::spawn(link);
            sender.send_request(request).await
        };
        let (parts, body) = response.unwrap().into_parts();
        Reply { status: parts.status.as_u16(), headers: parts.headers, body, unread: Vec::new() }
    }
}

struct Reply {
    status: u16,
    /// With the trailers, once the body is read.
    headers: HeaderMap,
    body: Incoming,
    unread: Vec<u8>,
}

impl Reply {
    /// Empty if there is none.
    fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    async fn read_more(&mut self) -> bool {
        let Some(frame) = self.body.frame().await else { return false };
        match frame.unwrap().into_data() {
            Ok(data) => self.unread.extend(data),
            Err(frame) => self.headers.extend(frame.into_trailers().unwrap()),
        }
        true
    }

    async fn bytes(&mut self) -> Vec<u8> {
        while self.read_more().await {}
        std::mem::take(&mut self.unread)
    }

    /// Asserts the status, and returns the body.
    async fn json(mut self, status: u16) -> Value {
        let body = String::from_utf8(self.bytes().await).unwrap();
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, "application/json"),
            "{body}"
        );
        serde_json::from_str(&body).unwrap()
    }

    /// Asserts the status and the code, and returns the message.
    async fn error(self, status: u16, code: &str) -> String {
        let error = self.json(status).await;
        assert_eq!(error["code"], code, "{error}");
        error["message"].as_str().unwrap().to_owned()
    }

    /// The next message of a stream, and its flag.
    async fn message(&mut self) -> (u8, Vec<u8>) {
        assert_eq!(self.status, 200);
        loop {
            if let Some((&[flag, length @ ..], rest)) = self.unread.split_first_chunk::<5>()
                && let Some(message) = rest.get(..u32::from_be_bytes(length) as usize)
            {
                let message = message.to_vec();
                self.unread.drain(..5 + message.len());
                return (flag, message);
            }
            assert!(self.read_more().await, "the stream has ended: {:?}", self.headers);
        }
    }

    async fn next_json(&mut self) -> Value {
        let (flag, message) = self.message().await;
        assert_eq!(flag, 0, "{}", String::from_utf8_lossy(&message));
        serde_json::from_slice(&message).unwrap()
    }

    /// Asserts that the stream ends here, and returns its error, or null.
    async fn end(mut self) -> Value {
        let (flag, message) = self.message().await;
        assert_eq!((flag, self.bytes().await), (2, vec![]));
        serde_json::from_slice::<Value>(&message).unwrap()["error"].take()
    }
}

fn framed(flag: u8, message: &[u8]) -> Vec<u8> {
    [&[flag][..], &(message.len() as u32).to_be_bytes(), message].concat()
}

fn deflated(plain: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

fn inflated(packed: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    flate2::read::GzDecoder::new(packed).read_to_end(&mut plain).unwrap();
    plain
}

fn meeting(id: &str) -> Value {
    json!({"id": id, "title": id, "date": DATE, "start": "09:00", "end": "10:00"})
}
