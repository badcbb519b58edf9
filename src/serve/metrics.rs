//! Prometheus metrics on `/metrics`.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use axum::Router;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use metrics::{Counter, Histogram};
use metrics_exporter_prometheus::{BuildError, Matcher, PrometheusBuilder, PrometheusHandle};
use tonic::Code;

use crate::grpc::Api;
use crate::store::FollowerRecord;

pub const PATH: &str = "/metrics";

/// As gRPC spells them, by number.
const CODE_NAMES: [&str; 17] = [
    "OK",
    "CANCELLED",
    "UNKNOWN",
    "INVALID_ARGUMENT",
    "DEADLINE_EXCEEDED",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "FAILED_PRECONDITION",
    "ABORTED",
    "OUT_OF_RANGE",
    "UNIMPLEMENTED",
    "INTERNAL",
    "UNAVAILABLE",
    "DATA_LOSS",
    "UNAUTHENTICATED",
];

const SECONDS_BUCKETS: [f64; 14] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0];

/// Starts recording, for the whole process.
pub fn install() -> Result<PrometheusHandle, BuildError> {
    let recorder = PrometheusBuilder::new()
        .set_buckets_for_metric(Matcher::Suffix("_seconds".into()), &SECONDS_BUCKETS)?
        .install_recorder()?;
    metrics::describe_counter!("roomd_grpc_calls_total", "gRPC calls, by method and status code");
    metrics::describe_histogram!(
        "roomd_grpc_call_seconds",
        "Time to a gRPC call's reply, or to the start of its stream"
    );
    metrics::describe_counter!("roomd_http_requests_total", "Requests other than gRPC, by status");
    metrics::describe_counter!(
        "roomd_overloaded_total",
        "Requests refused because too many were under way"
    );
    metrics::describe_counter!(
        "roomd_connections_refused_total",
        "Connections closed because too many were open"
    );
    metrics::describe_gauge!("roomd_connections", "Open connections");
    metrics::describe_gauge!("roomd_watches", "Open watches");
    metrics::describe_gauge!("roomd_healthy", "1 while the database works");
    metrics::describe_histogram!("roomd_allocation_seconds", "Time to decide a group of commands");
    metrics::describe_histogram!("roomd_commit_seconds", "Time to store a group of commands");
    metrics::describe_counter!(
        "roomd_outbox_attempts_total",
        "Attempts to send to a follower, by result"
    );
    metrics::describe_gauge!("roomd_build_info", "Always 1; the label has the version");
    // A rate is seen to rise only if its counter was there before.
    metrics::counter!("roomd_overloaded_total").increment(0);
    metrics::counter!("roomd_connections_refused_total").increment(0);
    for result in ["delivered", "failed"] {
        metrics::counter!("roomd_outbox_attempts_total", "result" => result).increment(0);
    }
    metrics::gauge!("roomd_build_info", "version" => env!("CARGO_PKG_VERSION")).set(1);
    Ok(recorder)
}

/// One gRPC method's time series. Each is looked up once, when it is first needed.
pub struct Method {
    name: String,
    calls_by_code: [OnceLock<Counter>; CODE_NAMES.len()],
    seconds: OnceLock<Histogram>,
}

impl Method {
    pub fn new(name: String) -> Self {
        Self { name, calls_by_code: Default::default(), seconds: OnceLock::new() }
    }

    pub fn start(&self) -> Tally<'_> {
        Tally { method: self, started: Instant::now(), code: Code::Cancelled }
    }
}

/// Counts and logs a call when it is dropped, as it also is when the client hangs up.
pub struct Tally<'a> {
    method: &'a Method,
    started: Instant,
    pub code: Code,
}

impl Drop for Tally<'_> {
    fn drop(&mut self) {
        let (method, number) = (&self.method.name, self.code as usize);
        let (code, seconds) = (CODE_NAMES[number], self.started.elapsed().as_secs_f64());
        let calls = || metrics::counter!("roomd_grpc_calls_total", "method" => method.clone(), "code" => code);
        self.method.calls_by_code[number].get_or_init(calls).increment(1);
        let times = || metrics::histogram!("roomd_grpc_call_seconds", "method" => method.clone());
        self.method.seconds.get_or_init(times).record(seconds);
        tracing::debug!(method, code, seconds, "call");
    }
}

/// Counts and logs a request that is not gRPC.
pub fn count_page(path: &str, status: StatusCode) {
    let status = status.as_u16();
    metrics::counter!("roomd_http_requests_total", "status" => status.to_string()).increment(1);
    tracing::debug!(path, status, "request");
}

/// Folds samples into their buckets, or they would pile up while nobody scrapes.
pub async fn upkeep(recorder: PrometheusHandle) {
    loop {
        tokio::time::sleep(Duration::from_secs(2)).await;
        recorder.run_upkeep();
    }
}

pub fn routes(api: Arc<Api>, recorder: PrometheusHandle) -> Router {
    Router::new()
        .route(PATH, get(async move |headers: HeaderMap| scrape(&api, &recorder, &headers).await))
}

/// These are written here, as the recorder would keep those of a follower that has been removed.
fn outbox_gauges(followers: &[(FollowerRecord, u64)]) -> String {
    let gauge = |name: &str, help: &str, value: fn(&FollowerRecord, u64) -> u64| {
        let mut text = format!("# HELP {name} {help}\n# TYPE {name} gauge\n");
        for (follower, backlog) in followers {
            text +=
                &format!("{name}{{follower={:?}}} {}\n", follower.name, value(follower, *backlog));
        }
        text
    };
    if followers.is_empty() {
        return String::new();
    }
    [
        gauge("roomd_outbox_backlog", "Revisions yet to be sent", |_, backlog| backlog),
        gauge("roomd_outbox_failures", "Failed attempts since the last success", |follower, _| {
            follower.health.failure_count.into()
        }),
        gauge("roomd_outbox_disabled", "1 while nothing is sent", |follower, _| {
            follower.health.disabled.into()
        }),
        gauge("roomd_outbox_last_error_timestamp_seconds", "0 if there was none", |follower, _| {
            follower
                .health
                .last_error
                .as_ref()
                .map_or(0, |(time, _)| time.timestamp().unsigned_abs())
        }),
    ]
    .concat()
}

/// The figures cover every site, so they need a token that does too.
async fn scrape(api: &Api, recorder: &PrometheusHandle, headers: &HeaderMap) -> Response {
    let Err(refusal) =
        api.access().authenticate(headers).await.and_then(|caller| caller.require_every_site())
    else {
        metrics::gauge!("roomd_watches").set(api.open_watches() as f64);
        // The rest is needed most when the database is down.
        let followers = api.outbox().followers().await.unwrap_or_default();
        return (
            [(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")],
            recorder.render() + &outbox_gauges(&followers),
        )
            .into_response();
    };
    let message = format!("{}\n", refusal.message());
    match refusal.code() {
        Code::Unauthenticated => {
            (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], message)
                .into_response()
        }
        Code::PermissionDenied => (StatusCode::FORBIDDEN, message).into_response(),
        _ => (StatusCode::SERVICE_UNAVAILABLE, message).into_response(),
    }
}
