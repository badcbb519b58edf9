//! Requests to a daemon in this process, with no socket between.

use std::sync::Arc;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::{HeaderMap, Request, StatusCode};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use prost::Message;
use prost_reflect::{DynamicMessage, MethodDescriptor, Value};
use tempfile::TempDir;
use tokio::runtime::{Builder, Runtime};
use tokio_util::sync::CancellationToken;
use tonic::{Code, Status};
use tower::ServiceExt;

use crate::book::{Book, Clock};
use crate::format::message;
use crate::grpc::{self, Api};
use crate::proto::v1 as pb;
use crate::serve::demo;
use crate::store::{Opener, Store};
use crate::web;

/// These would change the database without going through the book.
const LEFT_OUT: [&str; 2] = ["CreateSite", "StartJob"];

/// The demo's office on 2031-03-04. Its book is closed, so a write is read in full and then
/// refused, and every input meets the same state.
pub struct Daemon {
    api: Arc<Api>,
    pages: Router,
    book: Book,
    runtime: Runtime,
    _folder: TempDir,
}

impl Default for Daemon {
    fn default() -> Self {
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let folder = TempDir::new().unwrap();
        let book = runtime.block_on(async {
            let file = folder.path().join("roomd.db");
            let store = Store::open(file.to_str().unwrap(), Opener::Daemon).await.unwrap();
            let clock = Clock::new(|| "2031-03-04T06:00:00Z".parse().unwrap());
            let book = Book::open(store, chrono_tz::Europe::Berlin, clock).await.unwrap();
            demo::fill(&book).await.unwrap();
            book.close().await;
            book
        });
        let api = Api::new(
            book.clone(),
            CancellationToken::new(),
            Default::default(),
            None,
            Default::default(),
        );
        Self { pages: web::routes(api.clone()), api, book, runtime, _folder: folder }
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.runtime.block_on(self.book.store().close());
    }
}

impl Daemon {
    /// `METHOD /path`, lines of headers, an empty line and a body: the board's paths, queries,
    /// forms, uploads, cookies and origins.
    pub fn board(&self, input: &[u8]) {
        let text = String::from_utf8_lossy(input);
        let (head, body) = text.split_once("\n\n").unwrap_or((&text, ""));
        let mut lines = head.lines();
        let Some((method, uri)) = lines.next().and_then(|line| line.split_once(' ')) else {
            return;
        };
        let start = Request::builder().method(method).uri(uri);
        let headers = lines.filter_map(|line| line.split_once(": "));
        let request = headers.fold(start, |request, (name, value)| request.header(name, value));
        let request = request.header("host", "localhost");
        let Ok(request) = request.body(Body::from(body.replace('\n', "\r\n"))) else { return };
        grpc::is_grpc(&request);
        grpc::deadline::timeout_of(request.headers());
        self.runtime.block_on(async {
            let Ok(response) = self.pages.clone().oneshot(request).await;
            assert_ne!(response.status(), StatusCode::INTERNAL_SERVER_ERROR);
        });
    }

    /// A line each for a method's name and a page's cursor, and then the request as YAML: the
    /// calls' dates, times, rules, ids, masks, etags and page tokens.
    pub fn calls(&self, input: &[u8]) {
        let Ok(text) = str::from_utf8(input) else { return };
        let [name, cursor, fields] = text.splitn(3, '\n').collect::<Vec<_>>()[..] else { return };
        let Some(method) = method_named(name) else { return };
        let Ok(mut request) = message::parse_dynamic(&method.input(), fields) else { return };
        self.runtime.block_on(async {
            let reply = self.call(&method, &request).await;
            if let Some(token) = reply.and_then(|reply| with_cursor(&reply, cursor)) {
                request.set_field_by_name("page_token", Value::String(token));
                self.call(&method, &request).await;
            }
        });
    }

    /// The reply, if there is one and it is no stream.
    async fn call(
        &self,
        method: &MethodDescriptor,
        request: &DynamicMessage,
    ) -> Option<DynamicMessage> {
        let length = (request.encoded_len() as u32).to_be_bytes();
        let body = Body::from([&[0][..], &length, &request.encode_to_vec()].concat());
        let path = format!("/{}/{}", method.parent_service().full_name(), method.name());
        let request = Request::post(path).body(tonic::body::Body::new(body)).unwrap();
        let (head, body) = self.api.answer(request).await.into_parts();
        assert_no_fault(&head.headers);
        if method.is_server_streaming() {
            return None;
        }
        let reply = to_bytes(Body::new(body), usize::MAX).await.unwrap();
        Some(DynamicMessage::decode(method.output(), reply.get(5..)?).unwrap())
    }
}

fn method_named(name: &str) -> Option<MethodDescriptor> {
    let site = message::descriptor::<pb::Site>();
    let services = site.parent_pool().services();
    let mut methods = services.flat_map(|service| service.methods().collect::<Vec<_>>());
    methods.find(|method| method.name() == name && !LEFT_OUT.contains(&name))
}

fn assert_no_fault(headers: &HeaderMap) {
    let faults = [Code::Internal, Code::Unknown, Code::DataLoss];
    let status = Status::from_header_map(headers);
    assert!(status.as_ref().is_none_or(|status| !faults.contains(&status.code())), "{status:?}");
}

/// The reply's page token with `cursor` in place of its own. A made-up token would never get past
/// the number that ties it to its listing.
fn with_cursor(reply: &DynamicMessage, cursor: &str) -> Option<String> {
    let token = reply.get_field_by_name("next_page_token")?;
    let json = String::from_utf8(URL_SAFE_NO_PAD.decode(token.as_str()?).unwrap()).unwrap();
    let (listing, _) = json.split_once(',')?;
    Some(URL_SAFE_NO_PAD.encode(format!("{listing},{cursor}]")))
}
