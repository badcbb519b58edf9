//! An endpoint on loopback that keeps what it is sent, and answers as its test says.

use std::collections::{BTreeMap, HashMap};
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use serde_json::Value;
use tokio::net::{TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;

use super::PATIENCE;

#[derive(Debug, Clone)]
pub struct Delivery {
    pub path: String,
    pub headers: BTreeMap<String, String>,
    pub body: String,
    pub time: Instant,
    /// The other end of its connection.
    pub from: SocketAddr,
}

impl Delivery {
    pub fn id(&self) -> &str {
        &self.headers["webhook-id"]
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }

    pub fn revision(&self) -> u64 {
        self.json()["data"]["revision"].as_str().unwrap().parse().unwrap()
    }
}

/// The answer to the delivery that has so many before it. With none, it is left hanging.
type Script = Box<dyn Fn(usize) -> Option<Response<String>> + Send>;

pub fn status(code: u16) -> Option<Response<String>> {
    Response::builder().status(code).body(String::new()).ok()
}

pub struct Peer {
    pub url: String,
    /// Bound and never listening, so that the port stays this test's while the peer is down.
    port: TcpSocket,
    shared: Arc<Shared>,
    server: JoinSet<()>,
}

struct Shared {
    deliveries: watch::Sender<Vec<Delivery>>,
    script: Mutex<Script>,
    tls: Option<TlsAcceptor>,
}

pub fn bind(address: SocketAddr) -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    // Set afterwards at first, or port 0 could give one that another peer has.
    socket.set_reuseport(address.port() != 0).unwrap();
    socket.bind(address).unwrap();
    socket.set_reuseport(true).unwrap();
    socket
}

impl Peer {
    /// Answers 204 until it is told otherwise.
    pub fn start() -> Self {
        Self::start_with(None)
    }

    pub fn start_with(tls: Option<TlsAcceptor>) -> Self {
        let port = bind(([127, 0, 0, 1], 0).into());
        let scheme = if tls.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}/hook?key=1", port.local_addr().unwrap());
        let script: Mutex<Script> = Mutex::new(Box::new(|_| status(204)));
        let shared = Arc::new(Shared { deliveries: watch::Sender::default(), script, tls });
        let mut peer = Self { url, port, shared, server: JoinSet::new() };
        peer.resume();
        peer
    }

    pub fn answer(&self, script: impl Fn(usize) -> Option<Response<String>> + Send + 'static) {
        *self.shared.script.lock().unwrap() = Box::new(script);
    }

    /// Cuts its connections, and refuses new ones.
    pub async fn kill(&mut self) {
        self.server.shutdown().await;
    }

    pub fn resume(&mut self) {
        let listener = bind(self.port.local_addr().unwrap()).listen(16).unwrap();
        let shared = self.shared.clone();
        self.server.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((socket, from)) = listener.accept().await {
                connections.spawn(shared.clone().serve(socket, from));
            }
        });
    }

    pub fn deliveries(&self) -> Vec<Delivery> {
        self.shared.deliveries.borrow().clone()
    }

    /// Waits until it has had `count` deliveries, repeats included.
    pub async fn until(&self, count: usize) -> Vec<Delivery> {
        let mut deliveries = self.shared.deliveries.subscribe();
        let enough = deliveries.wait_for(|deliveries| deliveries.len() >= count);
        tokio::time::timeout(PATIENCE, enough)
            .await
            .expect("a delivery is missing")
            .unwrap()
            .clone()
    }

    /// The revisions in the order in which they first came. A repeat must be the same message.
    pub fn revisions(&self) -> Vec<u64> {
        let (mut bodies, mut revisions) = (HashMap::new(), Vec::new());
        for delivery in self.deliveries() {
            match bodies.insert(delivery.id().to_owned(), delivery.body.clone()) {
                Some(earlier) => assert_eq!(earlier, delivery.body),
                None => revisions.push(delivery.revision()),
            }
        }
        revisions
    }
}

impl Shared {
    async fn serve(self: Arc<Self>, socket: TcpStream, from: SocketAddr) {
        let service = service_fn(|request| self.clone().take(request, from));
        let server = http1::Builder::new();
        match &self.tls {
            None => _ = server.serve_connection(TokioIo::new(socket), service).await,
            Some(tls) => {
                let Ok(socket) = tls.accept(socket).await else { return };
                _ = server.serve_connection(TokioIo::new(socket), service).await;
            }
        }
    }

    async fn take(
        self: Arc<Self>,
        request: Request<Incoming>,
        from: SocketAddr,
    ) -> hyper::Result<Response<String>> {
        let (head, body) = request.into_parts();
        let body = String::from_utf8(body.collect().await?.to_bytes().into()).unwrap();
        let headers = head.headers.iter();
        let headers =
            headers.map(|(name, text)| (name.to_string(), text.to_str().unwrap().into())).collect();
        let delivery =
            Delivery { path: head.uri.to_string(), headers, body, time: Instant::now(), from };
        let earlier = self.deliveries.borrow().len();
        let answer = self.script.lock().unwrap()(earlier);
        self.deliveries.send_modify(|deliveries| deliveries.push(delivery));
        match answer {
            Some(answer) => Ok(answer),
            None => std::future::pending().await,
        }
    }
}
