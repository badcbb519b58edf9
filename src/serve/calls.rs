//! What surrounds every request: a bound on how many run at once, a metric and a log line.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use prost_reflect::ServiceDescriptor;
use tokio::sync::Semaphore;
use tonic::Code;

use super::services;
use crate::grpc;

/// The path of each of our gRPC methods.
static METHODS: LazyLock<HashSet<String>> = LazyLock::new(|| {
    let paths = |service: ServiceDescriptor| -> Vec<String> {
        service
            .methods()
            .map(|method| format!("/{}/{}", service.full_name(), method.name()))
            .collect()
    };
    services().into_iter().flat_map(paths).collect()
});

/// The places for calls under way. A stream gives its place back once its headers are sent.
#[derive(Clone)]
pub struct Admission {
    places: Arc<Semaphore>,
    limit: usize,
}

impl Admission {
    pub fn new(limit: usize) -> Self {
        Self { places: Arc::new(Semaphore::new(limit)), limit }
    }
}

pub async fn surround(
    State(admission): State<Admission>,
    request: Request,
    next: Next,
) -> Response {
    let uri = request.uri().clone();
    let is_grpc = grpc::is_grpc(&request);
    // A busy daemon must still be seen to be alive, and busy.
    let is_probe = uri.path().starts_with("/grpc.health.") || uri.path() == "/metrics";

    let started = Instant::now();
    let place = admission.places.try_acquire();
    if place.is_err() && !is_probe {
        metrics::counter!("roomd_overloaded_total").increment(1);
        let refusal = grpc::overloaded(admission.limit, "calls");
        return if is_grpc {
            refusal.into_http()
        } else {
            (
                StatusCode::SERVICE_UNAVAILABLE,
                [(header::RETRY_AFTER, "1")],
                refusal.message().to_owned(),
            )
                .into_response()
        };
    }
    let response = next.run(request).await;
    let seconds = started.elapsed().as_secs_f64();

    // Only the path is logged, as a query may hold a secret.
    if is_grpc && response.status().is_success() {
        record_call(uri.path(), &response, seconds);
    } else {
        let status = response.status().as_u16();
        metrics::counter!("roomd_http_requests_total", "status" => status.to_string()).increment(1);
        tracing::debug!(path = uri.path(), status, seconds, "request");
    }
    response
}

fn record_call(path: &str, response: &Response, seconds: f64) {
    // A failure comes in the headers. Success comes later, in the trailers.
    let code = response
        .headers()
        .get("grpc-status")
        .map_or(Code::Ok, |code| Code::from_bytes(code.as_bytes()));
    // Made-up names would each start a time series.
    let is_known = METHODS.contains(path);
    let method = if is_known { path.trim_start_matches('/') } else { "other" };
    metrics::counter!("roomd_grpc_calls_total", "method" => method.to_owned(), "code" => format!("{code:?}")).increment(1);
    metrics::histogram!("roomd_grpc_call_seconds", "method" => method.to_owned()).record(seconds);
    tracing::debug!(method, ?code, seconds, "call");
}
