//! Where each request goes, and what surrounds it: a bound on how many run at once, another on how
//! slowly one may arrive, and a metric.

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
use tonic::body::Body;
use tonic::service::Routes;
use tower::Service;

use super::Settings;
use super::metrics::{self, Method};
use super::pace::{self, Paced};
use crate::grpc::{self, Api, deadline};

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
            return Ok(Box::pin(self.page(request)).await);
        }
        let method = self.method(&request).unwrap_or(&self.other_method);
        let mut tally = method.metrics.start();
        let request = request.map(|body| match method.takes_stream {
            true => Body::new(body),
            false => Body::new(Paced::new(body, self.body_silence)),
        });
        let timeout = deadline::timeout_of(request.headers());
        let call = pin!(async {
            let _place = match self.admit(&request) {
                Ok(place) => place,
                Err(refusal) => return refusal.into_http(),
            };
            if request.uri().path().starts_with("/grpc.") {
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
        Ok(response)
    }

    async fn page(&self, request: Request<Incoming>) -> Response<Body> {
        let uri = request.uri().clone();
        let response = match self.admit(&request) {
            Err(refusal) => {
                let message = format!("{}\n", refusal.message());
                (StatusCode::SERVICE_UNAVAILABLE, [(header::RETRY_AFTER, "1")], message)
                    .into_response()
            }
            Ok(_) if self.method(&request).is_some() => {
                (StatusCode::UNSUPPORTED_MEDIA_TYPE, "this path takes gRPC over HTTP/2\n")
                    .into_response()
            }
            Ok(_place) => self.paced_page(request).await,
        };
        // Only the path is logged, as a query may hold a secret.
        metrics::count_page(uri.path(), response.status());
        response.map(Body::new)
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

    fn method(&self, request: &Request<Incoming>) -> Option<&Route> {
        self.methods.get(request.uri().path().strip_prefix('/')?)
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
