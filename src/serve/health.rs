//! Keeps the standard health service true to the state of the store.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::grpc::Api;
use crate::model::DEFAULT_SITE;
use crate::store::{self, Store};

const PERIOD: Duration = Duration::from_millis(500);

/// Sets the status of the daemon as a whole, and of each of its services.
pub async fn report(reporter: &HealthReporter, serving: bool) {
    let status = if serving { ServingStatus::Serving } else { ServingStatus::NotServing };
    for service in super::services() {
        reporter.set_service_status(service.full_name(), status).await;
    }
    reporter.set_service_status("", status).await;
    metrics::gauge!("roomd_healthy").set(u8::from(serving));
}

/// Probes the store until it is dropped. A probe writes only while writing is in doubt.
pub async fn follow(reporter: HealthReporter, api: Arc<Api>, store: Store) {
    let mut serving = true;
    loop {
        sleep(PERIOD).await;
        let doubt = api.take_write_failure() || !serving;
        let outcome = store.promptly(probe(&store, doubt)).await;
        if outcome.is_ok() != serving {
            serving = outcome.is_ok();
            match outcome {
                Ok(()) => tracing::info!("the database works again"),
                Err(error) => tracing::error!(%error, "not serving"),
            }
            report(&reporter, serving).await;
        }
    }
}

async fn probe(store: &Store, write: bool) -> store::Result<()> {
    store.read().await?.site(DEFAULT_SITE).await?;
    if write { store.probe_write().await } else { Ok(()) }
}
