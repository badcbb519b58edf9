//! The daemon: one port for gRPC and HTTP, and what runs beside it.

mod connections;
pub mod demo;
mod health;
pub mod logs;
mod metrics;
mod pace;
pub mod process;
mod requests;
#[cfg(test)]
mod tests;
pub mod tls;

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use futures_util::future::OptionFuture;
use prost::Message;
use prost_types::FileDescriptorSet;
use sd_notify::NotifyState;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;
use tonic_health::pb::health_server::HealthServer;

use crate::book::Book;
use crate::grpc::{Api, SignInSettings};
use crate::inbox;
use crate::outbox;
use crate::proto::DESCRIPTORS;
use crate::web;
use health::Health;
use requests::{Services, Signature};
use tls::Tls;

/// All that reflection describes. With the error details among them, grpcurl can print those.
const DESCRIPTOR_SETS: [&[u8]; 5] = [
    DESCRIPTORS,
    tonic_types::pb::FILE_DESCRIPTOR_SET,
    tonic_health::pb::FILE_DESCRIPTOR_SET,
    tonic_reflection::pb::v1::FILE_DESCRIPTOR_SET,
    tonic_reflection::pb::v1alpha::FILE_DESCRIPTOR_SET,
];
/// The most that stopping takes. What is cut short then was never acknowledged.
const STOP_TIMEOUT: Duration = Duration::from_secs(4);

pub struct Settings {
    pub tls: Option<Tls>,
    /// Whether the operator has chosen to trust the network.
    pub insecure: bool,
    /// Calls under way at once; more are refused.
    pub max_calls: usize,
    /// How long a request's body may be silent.
    pub body_silence: Duration,
    pub outbox: outbox::Settings,
    pub inbox: Option<inbox::Settings>,
    pub sign_in: SignInSettings,
}

/// Serves `book` until `stop` ends, and then closes it.
pub async fn run(
    listener: TcpListener,
    book: Book,
    settings: Settings,
    stop: impl Future<Output = ()>,
) -> Result<(), Box<dyn Error>> {
    let stopping = CancellationToken::new();
    let (sending, inbox) = (settings.outbox.clone(), settings.inbox.clone());
    let api = Api::new(book.clone(), stopping.clone(), sending, inbox, settings.sign_in.clone());
    api.outbox().prepare().await?;
    let recorder = metrics::install()?;
    let methods = methods()?;
    let health = Health::new(&methods, stopping.clone());

    let mut scraping = metrics::routes(api.clone(), recorder.clone());
    // Prometheus knows its targets by name, which the guard of an open daemon turns away.
    if !settings.insecure {
        scraping = web::guarded(scraping, api.clone());
    }
    let pages = web::routes(api.clone()).merge(scraping);
    let pages = pages.fallback(async || (StatusCode::NOT_FOUND, "not found\n"));
    let standard = standard_services(health.clone())?;
    let services = Services::new(api.clone(), standard, pages, methods, &settings);

    // These end by themselves when the daemon stops, once they have handed back their work. The first
    // also keeps the leases of all.
    let planning = tokio::spawn(api.jobs().clone().work());
    let sending = tokio::spawn(api.outbox().clone().work(stopping.clone()));
    let watching = api.inbox().map(|inbox| tokio::spawn(inbox.clone().watch(stopping.clone())));
    let mut background = JoinSet::new();
    background.spawn(book.clone().upkeep());
    background.spawn(api.clone().check_provider());
    background.spawn(metrics::upkeep(recorder));
    background.spawn(health.follow(api, book.store().clone()));

    let serve = async {
        tokio::join!(connections::serve(listener, settings.tls, services, &stopping), async {
            stopping.cancelled().await;
            background.shutdown().await;
            book.close().await;
            let _ = tokio::join!(planning, sending, OptionFuture::from(watching));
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

/// Health, and reflection in both its versions.
fn standard_services(health: Arc<Health>) -> Result<Routes, tonic_reflection::server::Error> {
    use tonic_reflection::server::Builder;

    let reflection = || {
        let sets = DESCRIPTOR_SETS.into_iter();
        sets.fold(Builder::configure(), Builder::register_encoded_file_descriptor_set)
    };
    Ok(Routes::new(HealthServer::from_arc(health))
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?))
}

/// Every gRPC method.
fn methods() -> Result<Vec<Signature>, prost::DecodeError> {
    let mut methods = Vec::new();
    for set in DESCRIPTOR_SETS {
        for file in FileDescriptorSet::decode(set)?.file {
            for service in &file.service {
                let service_name = format!("{}.{}", file.package(), service.name());
                methods.extend(service.method.iter().map(|method| Signature {
                    name: format!("{service_name}/{}", method.name()),
                    takes_stream: method.client_streaming(),
                }));
            }
        }
    }
    Ok(methods)
}
