//! Bodies that stall, against a daemon in this process whose patience is short.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use hyper::client::conn::{http1, http2};
use hyper::{Request, Response, StatusCode};
use hyper_util::rt::{TokioExecutor, TokioIo};
use prost::Message;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::sleep;
use tonic::{Code, Status};

use super::Settings;
use crate::book::{Book, Clock};
use crate::limits::BODY_BYTES_PER_SECOND;
use crate::proto::v1::ImportRoomsRequest;
use crate::store::{Opener, Store};

const PATIENCE: Duration = Duration::from_millis(400);

const FORM: (&str, &str) = ("/sign-in", "application/x-www-form-urlencoded");
const UPLOAD: (&str, &str) = ("/sites/default/import", "multipart/form-data; boundary=b");
const CALL: (&str, &str) = ("/roomd.v1.SiteService/GetSite", "application/grpc");
const JSON_CALL: (&str, &str) = (CALL.0, "application/json");
const PROBE: (&str, &str) = ("/grpc.health.v1.Health/Check", "application/grpc");
const IMPORT: (&str, &str) = ("/roomd.v1.RoomService/ImportRooms", "application/grpc");

type Parts = BoxStream<'static, Vec<u8>>;

fn only(part: &[u8]) -> Parts {
    stream::iter([part.to_vec()]).boxed()
}

fn stalled_after(part: &[u8]) -> Parts {
    only(part).chain(stream::pending()).boxed()
}

/// `part` for ever, each time after `pause`.
fn every(pause: Duration, part: &[u8]) -> Parts {
    stream::repeat(part.to_vec())
        .then(move |part| async move { (sleep(pause).await, part).1 })
        .boxed()
}

fn framed(message: &impl Message) -> Vec<u8> {
    [&[0][..], &(message.encoded_len() as u32).to_be_bytes(), &message.encode_to_vec()].concat()
}

struct Client {
    address: SocketAddr,
    uses_http2: bool,
}

impl Client {
    async fn post(&self, (path, kind): (&str, &str), parts: Parts) -> Response<()> {
        let body = axum::body::Body::from_stream(parts.map(Ok::<_, Infallible>));
        let request = Request::post(format!("http://{}{path}", self.address));
        let request = request.header("content-type", kind).body(body).unwrap();
        let socket = TokioIo::new(TcpStream::connect(self.address).await.unwrap());
        let response = if self.uses_http2 {
            let (mut sender, link) = http2::handshake(TokioExecutor::new(), socket).await.unwrap();
            tokio::spawn(link);
            sender.send_request(request).await
        } else {
            let (mut sender, link) = http1::handshake(socket).await.unwrap();
            tokio::spawn(link);
            sender.send_request(request).await
        };
        response.unwrap().map(drop)
    }

    async fn call(&self, target: (&str, &str), parts: Parts) -> Code {
        let response = self.post(target, parts).await;
        Status::from_header_map(response.headers()).map_or(Code::Ok, |status| status.code())
    }
}

async fn pages_and_json_end_slow_bodies(client: Client) {
    let file = b"--b\r\nContent-Disposition: form-data; name=\"file\"\r\n\r\nname\nOak";
    for (target, parts) in [
        (FORM, stream::pending().boxed()),
        (FORM, every(PATIENCE / 4, b"a")),
        // What was sent quickly buys no more than the usual wait.
        (FORM, stalled_after(&[b'a'; 1 << 20])),
        (UPLOAD, stalled_after(file)),
    ] {
        assert_eq!(client.post(target, parts).await.status(), StatusCode::REQUEST_TIMEOUT);
    }
    let json = client.post(JSON_CALL, stalled_after(b"{")).await;
    assert_eq!(json.status(), StatusCode::GATEWAY_TIMEOUT);
}

async fn calls_end_slow_messages(client: Client) {
    for (target, parts) in [
        (CALL, stream::pending().boxed()),
        (CALL, only(&[0, 0, 0, 1, 0]).chain(every(PATIENCE / 4, b"a")).boxed()),
        // The message is whole, but the stream is left open.
        (CALL, stalled_after(&framed(&()))),
        (PROBE, stream::pending().boxed()),
    ] {
        assert_eq!(client.call(target, parts).await, Code::DeadlineExceeded);
    }
}

async fn steady_bodies_and_imports_go_on(client: Client) {
    let steady = every(PATIENCE / 20, &[b'a'; BODY_BYTES_PER_SECOND as usize]).take(40).boxed();
    assert_eq!(client.post(FORM, steady).await.status(), StatusCode::UNAUTHORIZED);
    let late = every(PATIENCE * 2, &framed(&ImportRoomsRequest::default())).take(1).boxed();
    assert_eq!(client.call(IMPORT, late).await, Code::Ok);
}

/// One test, as a process can install the daemon's metrics only once.
#[tokio::test]
async fn a_body_that_stalls_or_trickles_loses_its_place_and_a_steady_one_keeps_it() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("roomd.db");
    let store = Store::open(file.to_str().unwrap(), Opener::Daemon).await.unwrap();
    let book = Book::open(store, chrono_tz::UTC, Clock::system()).await.unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    // With a place for each client, any that was not given back would have the next refused.
    let settings = Settings {
        tls: None,
        insecure: false,
        max_calls: 4,
        body_silence: PATIENCE,
        outbox: Default::default(),
        inbox: None,
        sign_in: Default::default(),
    };
    let client = |uses_http2| Client { address, uses_http2 };
    let clients = async {
        tokio::join!(
            pages_and_json_end_slow_bodies(client(false)),
            pages_and_json_end_slow_bodies(client(true)),
            calls_end_slow_messages(client(true)),
            steady_bodies_and_imports_go_on(client(true)),
        );
    };
    super::run(listener, book, settings, clients).await.unwrap();
}
