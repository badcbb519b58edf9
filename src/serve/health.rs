//! `grpc.health.v1.Health`, kept true to the state of the store.
//!
//! tonic's own service fails a watch of an unknown name, which the protocol keeps open, and never
//! ends one, which would hold up a stop.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::sync::watch;
use tokio::time::sleep;
use tokio_stream::wrappers::WatchStream;
use tokio_util::sync::CancellationToken;
use tonic::{Request, Response, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse, health_server};

use super::requests::Signature;
use crate::book::Error;
use crate::grpc::Api;
use crate::model::DEFAULT_SITE;
use crate::store::{self, Store};

const PERIOD: Duration = Duration::from_millis(500);

pub struct Health {
    /// The names that it answers for. The empty one is the daemon as a whole.
    services: HashSet<String>,
    serving: watch::Sender<bool>,
    stopping: CancellationToken,
}

impl Health {
    /// Answers for the services that have `methods`.
    pub fn new(methods: &[Signature], stopping: CancellationToken) -> Arc<Self> {
        let services =
            methods.iter().filter_map(|method| method.name.split('/').next()).chain([""]);
        metrics::gauge!("roomd_healthy").set(1);
        let serving = watch::Sender::new(true);
        Arc::new(Self { services: services.map(str::to_owned).collect(), serving, stopping })
    }

    /// Probes the store until it is dropped. A probe writes only while writing is in doubt.
    pub async fn follow(self: Arc<Self>, api: Arc<Api>, store: Store) {
        loop {
            sleep(PERIOD).await;
            let was_serving = *self.serving.borrow();
            let doubt = api.take_write_failure() || !was_serving;
            match store.promptly(probe(&store, doubt)).await {
                Ok(()) if !was_serving => tracing::info!("the database works again"),
                Err(error) if was_serving => tracing::error!(%error, "not serving"),
                _ => continue,
            }
            metrics::gauge!("roomd_healthy").set(u8::from(!was_serving));
            self.serving.send_replace(!was_serving);
        }
    }
}

async fn probe(store: &Store, write: bool) -> store::Result<()> {
    store.read_reserved().await?.site(DEFAULT_SITE).await?;
    if write { store.probe_write().await } else { Ok(()) }
}

#[tonic::async_trait]
impl health_server::Health for Health {
    type WatchStream = BoxStream<'static, tonic::Result<HealthCheckResponse>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> tonic::Result<Response<HealthCheckResponse>> {
        if !self.services.contains(&request.get_ref().service) {
            return Err(Status::not_found("there is no such service"));
        }
        Ok(Response::new(reply(*self.serving.borrow() && !self.stopping.is_cancelled())))
    }

    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> tonic::Result<Response<Self::WatchStream>> {
        let replies = if self.services.contains(&request.get_ref().service) {
            WatchStream::new(self.serving.subscribe()).map(reply).boxed()
        } else {
            let unknown = HealthCheckResponse { status: ServingStatus::ServiceUnknown.into() };
            stream::iter([unknown]).chain(stream::pending()).boxed()
        };
        let replies = replies.map(Ok).take_until(self.stopping.clone().cancelled_owned());
        let farewell = stream::iter([Ok(reply(false)), Err(Error::Stopping.into())]);
        Ok(Response::new(replies.chain(farewell).boxed()))
    }
}

fn reply(serving: bool) -> HealthCheckResponse {
    let status = if serving { ServingStatus::Serving } else { ServingStatus::NotServing };
    HealthCheckResponse { status: status.into() }
}
