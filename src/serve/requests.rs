//! Where each request goes, and what surrounds it: a bound on how many run at once, another on how
//! slowly one may arrive, and a metric.

mod compression;
mod connect;
mod gzip;
mod messages;
mod offload;

use std::collections::HashMap;
use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::response::IntoResponse;
use hyper::body::Incoming;
use hyper::{Request, Response, StatusCode, header};
use tokio::sync::{Semaphore, SemaphorePermit};
use tonic::Status;
use tonic::body::Body;
use tonic::service::Routes;
use tower::Service;

use super::Settings;
use super::metrics::{self, Method};
use super::pace::{self, Paced};
use crate::grpc::{self, Api, deadline};
use crate::web::guard;
use messages::Reader;

/// A gRPC method, as its proto file declares it.
pub struct Signature {
    /// In full, such as `roomd.v1.RoomService/GetRoom`.
    pub name: String,
    pub takes_stream: bool,
}

struct Route {
    metrics: Method,
    /// Imports time their own pauses, and reflection holds no place, so streams are not paced.
    takes_stream: bool,
}

impl From<Signature> for Route {
    fn from(Signature { name, takes_stream }: Signature) -> Self {
        Self { metrics: Method::new(name), takes_stream }
    }
}

impl Route {
    /// Counts and answers a call that got no further than its headers.
    fn refuse(&self, refusal: Status) -> Response<Body> {
        self.metrics.start().code = refusal.code();
        refusal.into_http()
    }
}

/// Whether `path` is that of health or reflection.
fn is_standard(path: &str) -> bool {
    path.starts_with("/grpc.")
}

/// All that the port serves.
pub struct Services {
    api: Arc<Api>,
    /// Health and reflection, which need no token.
    standard: Routes,
    pages: Router,
    /// By full name.
    methods: HashMap<String, Route>,
    /// Stands for every name that is made up, as each would start a time series.
    other_method: Route,
    /// A stream gives its place back once its headers are sent.
    places: Semaphore,
    max_calls: usize,
    body_silence: Duration,
}

impl Services {
    pub fn new(
        api: Arc<Api>,
        standard: Routes,
        pages: Router,
        methods: Vec<Signature>,
        settings: &Settings,
    ) -> Self {
        Self {
            api,
            standard: standard.prepare(),
            pages: pages.with_state(()),
            methods: methods
                .into_iter()
                .map(|method| (method.name.clone(), method.into()))
                .collect(),
            other_method: Signature { name: "other".into(), takes_stream: false }.into(),
            places: Semaphore::new(settings.max_calls),
            max_calls: settings.max_calls,
            body_silence: settings.body_silence,
        }
    }

    pub async fn answer(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> Result<Response<Body>, Infallible> {
        // Only the gRPC calls of our own are many, so the other futures are boxed to keep this small.
        if !grpc::is_grpc(&request) {
            return Ok(match connect::Call::of(&request) {
                Some(call) => Box::pin(self.connect_call(call, request)).await,
                None => Box::pin(self.page(request)).await,
            });
        }
        let (method, request) = self.route(request);
        if compression::concerns_call(request.headers()) {
            return Ok(Box::pin(self.compressed_call(method, request)).await);
        }
        Ok(self.call(method, request).await)
    }

    /// Finds a call's method. Its pace is that of the bytes as they are sent, whatever their form.
    fn route(&self, request: Request<Incoming>) -> (&Route, Request<Body>) {
        let name = request.uri().path().strip_prefix('/');
        let method = name.and_then(|name| self.methods.get(name)).unwrap_or(&self.other_method);
        let request = request.map(|body| match method.takes_stream {
            true => Body::new(body),
            false => Body::new(Paced::new(body, self.body_silence)),
        });
        (method, request)
    }

    async fn connect_call(
        &self,
        call: connect::Call,
        request: Request<Incoming>,
    ) -> Response<Body> {
        let (method, request) = self.route(request);
        let (parts, body) = request.into_parts();
        let reader = Reader::of_request(parts.uri.path(), body);
        let allowed = guard::check(&self.api, &parts).await;
        let answer = match allowed.and_then(|()| call.request(&parts, reader)) {
            Ok(request) => self.call(method, request).await,
            Err(refusal) => method.refuse(refusal),
        };
        let mut response = call.response(answer).await;
        guard::add_headers(response.headers_mut());
        response
    }

    async fn compressed_call(&self, method: &Route, request: Request<Body>) -> Response<Body> {
        let wants_gzip = gzip::GRPC.is_wanted(request.headers());
        let response = match compression::inflate_call(request) {
            Ok(request) => self.call(method, request).await,
            Err(refusal) => method.refuse(refusal),
        };
        compression::deflate_reply(response, wants_gzip)
    }

    /// Answers a plain gRPC request, which every other form of call is turned into.
    async fn call(&self, method: &Route, request: Request<Body>) -> Response<Body> {
        let mut tally = method.metrics.start();
        let timeout = deadline::timeout_of(request.headers());
        let call = pin!(async {
            let _place = match self.admit(&request) {
                Ok(place) => place,
                Err(refusal) => return refusal.into_http(),
            };
            if is_standard(request.uri().path()) {
                let Ok(response) = Box::pin(self.standard.clone().call(request)).await;
                return response;
            }
            self.api.answer(request).await
        });
        let response = match timeout {
            Some(timeout) => deadline::within(timeout, call).await,
            None => call.await,
        };
        tally.code = grpc::code_of(&response);
        response
    }

    async fn page(&self, request: Request<Incoming>) -> Response<Body> {
        let uri = request.uri().clone();
        let may_compress = compression::is_safe_for_page(&request);
        let wants_gzip = gzip::HTTP.is_wanted(request.headers());
        let response = match self.admit(&request) {
            Err(refusal) => {
                let message = format!("{}\n", refusal.message());
                (StatusCode::SERVICE_UNAVAILABLE, [(header::RETRY_AFTER, "1")], message)
                    .into_response()
            }
            Ok(_place) => match connect::near_miss(&request) {
                Some(refusal) => refusal,
                None => self.paced_page(request).await,
            },
        };
        // Only the path is logged, as a query may hold a secret.
        metrics::count_page(uri.path(), response.status());
        let response = response.map(Body::new);
        if may_compress { compression::deflate_page(response, wants_gzip).await } else { response }
    }

    /// A page would take a body that was cut off for a malformed one, so its answer is replaced.
    async fn paced_page(&self, request: Request<Incoming>) -> axum::response::Response {
        let request = request.map(|body| Paced::new(body, self.body_silence));
        let has_stalled = request.body().stall_detector();
        let Ok(response) = self.pages.clone().call(request).await;
        if has_stalled() {
            let message = format!("{}\n", pace::too_slow(self.body_silence).message());
            return (StatusCode::REQUEST_TIMEOUT, message).into_response();
        }
        response
    }

    /// A probe needs no place: a busy daemon must still be seen to be alive, and busy.
    fn admit<B>(&self, request: &Request<B>) -> tonic::Result<Option<SemaphorePermit<'_>>> {
        let path = request.uri().path();
        if path.starts_with("/grpc.health.") || path == metrics::PATH {
            return Ok(None);
        }
        self.places.try_acquire().map(Some).map_err(|_| {
            ::metrics::counter!("roomd_overloaded_total").increment(1);
            grpc::overloaded(self.max_calls, "calls")
        })
    }
}
