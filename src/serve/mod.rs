//! The daemon: one port for gRPC and HTTP, and what runs beside it.

mod calls;
mod connections;
pub mod demo;
mod health;
pub mod logs;
mod metrics;
pub mod process;
pub mod tls;

use std::error::Error;
use std::sync::LazyLock;
use std::time::Duration;

use axum::Router;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use prost_reflect::{DescriptorPool, ServiceDescriptor};
use sd_notify::NotifyState;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;

use crate::book::Book;
use crate::grpc::{self, Api};
use crate::proto::DESCRIPTORS;
use crate::web;
use calls::Admission;

/// The most that stopping takes. What is cut short then was never acknowledged.
const STOP_TIMEOUT: Duration = Duration::from_secs(4);

pub struct Settings {
    pub tls: Option<TlsAcceptor>,
    /// Calls under way at once; more are refused.
    pub max_calls: usize,
}

/// Serves `book` until `stop` ends, and then closes it.
pub async fn run(
    listener: TcpListener,
    book: Book,
    settings: Settings,
    stop: impl Future<Output = ()>,
) -> Result<(), Box<dyn Error>> {
    let stopping = CancellationToken::new();
    let api = Api::new(book.clone(), stopping.clone());
    let (reporter, health) = tonic_health::server::health_reporter();
    let recorder = metrics::install()?;

    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let open_to_all = Routes::new(health)
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?);
    let router = Router::new()
        .merge(open_to_all.into_axum_router().reset_fallback())
        .merge(api.routes())
        .merge(web::routes(api.clone()))
        .merge(web::guarded(metrics::routes(api.clone(), recorder.clone()), api.clone()))
        .fallback(not_found)
        .layer(axum::middleware::from_fn_with_state(
            Admission::new(settings.max_calls),
            calls::surround,
        ));

    // It ends by itself when the daemon stops, once it has handed back its jobs.
    let planning = tokio::spawn(api.jobs().clone().work());
    let mut background = JoinSet::new();
    background.spawn(book.clone().upkeep());
    background.spawn(metrics::upkeep(recorder));
    health::report(&reporter, true).await;
    background.spawn(health::follow(reporter.clone(), api, book.store().clone()));

    let serve = async {
        tokio::join!(connections::serve(listener, settings.tls, router, &stopping), async {
            stopping.cancelled().await;
            background.shutdown().await;
            health::report(&reporter, false).await;
            book.close().await;
            let _ = planning.await;
        });
        book.store().close().await;
    };
    tokio::pin!(serve);
    process::notify(NotifyState::Ready);
    tokio::select! {
        () = &mut serve => return Ok(()),
        () = stop => stopping.cancel(),
    }
    tracing::info!("stopping");
    process::notify(NotifyState::Stopping);
    match timeout(STOP_TIMEOUT, serve).await {
        Ok(()) => tracing::info!("stopped"),
        Err(_) => tracing::warn!("stopped with work under way, none of which was acknowledged"),
    }
    Ok(())
}

/// Our own gRPC services.
fn services() -> Vec<ServiceDescriptor> {
    static POOL: LazyLock<DescriptorPool> =
        LazyLock::new(|| DescriptorPool::decode(DESCRIPTORS).unwrap_or_default());
    POOL.services().collect()
}

async fn not_found(request: Request) -> Response {
    if grpc::is_grpc(&request) {
        tonic::Status::unimplemented("there is no such service").into_http()
    } else {
        (StatusCode::NOT_FOUND, "not found\n").into_response()
    }
}
