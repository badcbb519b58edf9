//! Prometheus metrics on `/metrics`.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use metrics_exporter_prometheus::{BuildError, PrometheusBuilder, PrometheusHandle};
use tonic::Code;

use crate::grpc::Api;

const SECONDS_BUCKETS: [f64; 14] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0];

/// Starts recording, for the whole process.
pub fn install() -> Result<PrometheusHandle, BuildError> {
    let recorder = PrometheusBuilder::new()
        .set_buckets_for_metric(
            metrics_exporter_prometheus::Matcher::Suffix("_seconds".into()),
            &SECONDS_BUCKETS,
        )?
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
    metrics::gauge!("roomd_build_info", "version" => env!("CARGO_PKG_VERSION")).set(1);
    Ok(recorder)
}

/// Folds samples into their buckets, or they would pile up while nobody scrapes.
pub async fn upkeep(recorder: PrometheusHandle) {
    loop {
        tokio::time::sleep(Duration::from_secs(2)).await;
        recorder.run_upkeep();
    }
}

pub fn routes(api: Arc<Api>, recorder: PrometheusHandle) -> Router {
    Router::new().route(
        "/metrics",
        get(async move |headers: HeaderMap| scrape(&api, &recorder, &headers).await),
    )
}

/// The figures cover every site, so they need a token that does too.
async fn scrape(api: &Api, recorder: &PrometheusHandle, headers: &HeaderMap) -> Response {
    let Err(refusal) =
        api.access().authenticate(headers).await.and_then(|caller| caller.require_every_site())
    else {
        metrics::gauge!("roomd_watches").set(api.open_watches() as f64);
        return (
            [(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")],
            recorder.render(),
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
