//! The Connect protocol: JSON or binary messages over plain HTTP.
//!
//! A request is turned into the gRPC request for the same method, and the answer is turned back.
//! All that is known of a method comes from its descriptor.

mod errors;
mod json;

use std::collections::HashMap;
use std::sync::LazyLock;

use axum::response::IntoResponse;
use futures_util::{StreamExt, TryStreamExt, stream};
use http_body_util::Full;
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use hyper::http::request::Parts;
use hyper::{HeaderMap, Method, Request, Response, StatusCode};
use prost_reflect::{DescriptorPool, MessageDescriptor, MethodDescriptor};
use tonic::Status;
use tonic::body::Body;

use super::messages::{self, PLAIN, Reader};
use super::{gzip, offload};
use crate::model::Invalid;
use crate::serve::DESCRIPTOR_SETS;

/// The flag of a stream's last message, which tells how the call ended.
const LAST: u8 = 2;

/// Each set brings its own imports.
static POOLS: LazyLock<Vec<DescriptorPool>> = LazyLock::new(|| {
    DESCRIPTOR_SETS.into_iter().filter_map(|set| DescriptorPool::decode(set).ok()).collect()
});

/// By path.
static METHODS: LazyLock<HashMap<String, MethodDescriptor>> = LazyLock::new(|| {
    let mut methods = HashMap::new();
    for service in POOLS.iter().flat_map(DescriptorPool::services) {
        for method in service.methods() {
            methods.insert(format!("/{}/{}", service.full_name(), method.name()), method);
        }
    }
    methods
});

/// No web page can send one of these to another site without asking it first.
static FORMS: [Form; 4] = [
    Form { content_type: "application/json", is_json: true, is_stream: false },
    Form { content_type: "application/proto", is_json: false, is_stream: false },
    Form { content_type: "application/connect+json", is_json: true, is_stream: true },
    Form { content_type: "application/connect+proto", is_json: false, is_stream: true },
];

/// How the messages of a call are written, both ways.
struct Form {
    content_type: &'static str,
    is_json: bool,
    is_stream: bool,
}

impl Form {
    fn of(headers: &HeaderMap) -> Option<&'static Self> {
        let stated = headers.get(header::CONTENT_TYPE)?.to_str().ok()?.split(';').next()?.trim();
        FORMS.iter().find(|form| form.content_type.eq_ignore_ascii_case(stated))
    }

    fn suits(&self, method: &MethodDescriptor) -> bool {
        self.is_stream == (method.is_client_streaming() || method.is_server_streaming())
    }

    fn gzip(&self) -> &'static gzip::Headers {
        if self.is_stream { &gzip::CONNECT_STREAM } else { &gzip::HTTP }
    }
}

/// One call by Connect.
#[derive(Clone, Copy)]
pub struct Call {
    method: &'static MethodDescriptor,
    form: &'static Form,
    wants_gzip: bool,
}

impl Call {
    pub fn of<B>(request: &Request<B>) -> Option<Self> {
        let form = Form::of(request.headers()).filter(|_| request.method() == Method::POST)?;
        let method = METHODS.get(request.uri().path()).filter(|method| form.suits(method))?;
        Some(Self { method, form, wants_gzip: form.gzip().is_wanted(request.headers()) })
    }

    /// The same call in gRPC. Its messages are converted as the service reads them, which is after
    /// it has a place and its token is checked.
    pub fn request(self, parts: &Parts, mut reader: Reader) -> Result<Request<Body>, Status> {
        let headers = grpc_headers(&parts.headers)?;
        reader.is_compressed = self.form.gzip().is_sent(&parts.headers)?;
        let sent = match self.form.is_stream {
            true => reader.into_stream().boxed(),
            false => stream::once(reader.bare()).boxed(),
        };
        let binary = sent.and_then(move |sent| self.convert(json::read, self.method.input(), sent));
        let framed = binary.map_ok(|message| messages::framed(PLAIN, &message));
        let mut request = Request::new(messages::body_of(framed));
        *request.method_mut() = Method::POST;
        *request.uri_mut() = parts.uri.clone();
        *request.headers_mut() = headers;
        Ok(request)
    }

    /// Turns gRPC's answer into Connect's.
    pub async fn response(self, answer: Response<Body>) -> Response<Body> {
        let (parts, body) = answer.into_parts();
        let mut reader = Reader::of_response(body);
        let mut response = Response::<Body>::default();
        let metadata = parts.headers.iter().filter(|(name, _)| !name.as_str().starts_with("grpc-"));
        let headers = response.headers_mut();
        headers.extend(metadata.map(|(name, value)| (name.clone(), value.clone())));
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(self.form.content_type));
        headers.insert(&self.form.gzip().accept, gzip::NAME);
        // A refusal has its status in the headers, and no trailers to replace them.
        reader.trailers = Some(parts.headers);

        if self.form.is_stream {
            headers.insert("x-accel-buffering", HeaderValue::from_static("no"));
            if self.wants_gzip {
                headers.insert(&self.form.gzip().encoding, gzip::NAME);
            }
            return response.map(|_| self.stream(reader));
        }
        match self.only_message(reader, headers).await {
            Ok(message) => response.map(|_| Body::new(Full::new(message))),
            Err(status) => {
                let mut refusal = errors::response(status);
                refusal.headers_mut().insert(&self.form.gzip().accept, gzip::NAME);
                refusal.map(Body::new)
            }
        }
    }

    async fn only_message(
        self,
        mut reader: Reader,
        headers: &mut HeaderMap,
    ) -> Result<Bytes, Status> {
        let mut only = Bytes::new();
        while let Some(message) = self.next_message(&mut reader).await? {
            only = message;
        }
        if self.wants_gzip && gzip::is_worth_it(only.len()) {
            headers.insert(&self.form.gzip().encoding, gzip::NAME);
            return gzip::deflate(only).await;
        }
        Ok(only)
    }

    fn stream(self, reader: Reader) -> Body {
        messages::body_of(stream::try_unfold(Some(reader), move |reader| async move {
            let Some(mut reader) = reader else { return Ok(None) };
            let ending = match self.next_message(&mut reader).await {
                Ok(Some(message)) => {
                    let packed = messages::packed(message, self.wants_gzip).await?;
                    return Ok(Some((packed, Some(reader))));
                }
                Ok(None) => serde_json::json!({}),
                Err(status) => serde_json::json!({ "error": errors::to_json(status) }),
            };
            Ok(Some((messages::framed(LAST, ending.to_string().as_bytes()), None)))
        }))
    }

    /// The next message of the answer, in the client's form, or else how the call ended.
    async fn next_message(self, reader: &mut Reader) -> Result<Option<Bytes>, Status> {
        if let Some(message) = reader.next().await? {
            return self.convert(json::write, self.method.output(), message).await.map(Some);
        }
        match reader.trailers.as_ref().and_then(Status::from_header_map) {
            Some(status) if status.code() == tonic::Code::Ok => Ok(None),
            Some(status) => Err(status),
            None => Err(Status::unknown("the call ended with no status")),
        }
    }

    async fn convert(
        self,
        conversion: fn(MessageDescriptor, &[u8]) -> Result<Vec<u8>, Status>,
        descriptor: MessageDescriptor,
        message: Bytes,
    ) -> Result<Bytes, Status> {
        if !self.form.is_json {
            return Ok(message);
        }
        offload::run(message.len(), move || conversion(descriptor, &message).map(Bytes::from)).await
    }
}

/// The token and the deadline. Cookies stay behind, as a browser adds those unasked.
fn grpc_headers(given: &HeaderMap) -> Result<HeaderMap, Invalid> {
    const VERSION: &str = "connect-protocol-version";
    const TIMEOUT: &str = "connect-timeout-ms";
    if given.get(VERSION).is_some_and(|version| version != "1") {
        return Err(Invalid::new(VERSION, "this header must be 1"));
    }
    let mut headers = HeaderMap::new();
    headers.extend(
        given.get(header::AUTHORIZATION).map(|token| (header::AUTHORIZATION, token.clone())),
    );
    if let Some(timeout) = given.get(TIMEOUT) {
        let milliseconds = timeout.to_str().ok().and_then(|digits| digits.parse::<u64>().ok());
        // gRPC has room for eight digits.
        let timeout = milliseconds.map(|milliseconds| match milliseconds {
            ..100_000_000 => format!("{milliseconds}m"),
            _ => format!("{}S", (milliseconds / 1_000).min(99_999_999)),
        });
        let timeout = timeout.and_then(|timeout| timeout.parse().ok());
        let fault = || Invalid::new(TIMEOUT, "this header must be a whole number of milliseconds");
        headers.insert("grpc-timeout", timeout.ok_or_else(fault)?);
    }
    Ok(headers)
}

/// The answer to a request that is meant as a call, but is neither gRPC nor a [`Call`].
pub fn near_miss<B>(request: &Request<B>) -> Option<axum::response::Response> {
    let (path, form) = (request.uri().path(), Form::of(request.headers()));
    let Some(method) = METHODS.get(path) else {
        let (service, _) = path.strip_prefix('/')?.split_once('/')?;
        let is_meant = form.is_some() && request.method() == Method::POST && service.contains('.');
        return is_meant.then(|| {
            let unknown = Status::unimplemented(format!("there is no method {path:.200}"));
            (StatusCode::NOT_FOUND, errors::response(unknown)).into_response()
        });
    };
    if form.is_some_and(|form| form.suits(method)) {
        let allow = [(header::ALLOW, "POST")];
        return Some(
            (StatusCode::METHOD_NOT_ALLOWED, allow, "this path takes POST\n").into_response(),
        );
    }
    let types = FORMS.iter().filter(|form| form.suits(method)).map(|form| form.content_type);
    let types = types.collect::<Vec<_>>().join(", ");
    let message =
        format!("this path takes a POST with the Content-Type {types}, or gRPC over HTTP/2\n");
    Some((StatusCode::UNSUPPORTED_MEDIA_TYPE, [("accept-post", types)], message).into_response())
}
