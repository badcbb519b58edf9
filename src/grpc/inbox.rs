//! `InboxService`.

use tonic::Request;

use super::status::Place;
use super::{Api, Reply};
use crate::book::Error;
use crate::inbox::Delivery;
use crate::proto::v1 as wire;
use crate::proto::v1::inbox_service_server::InboxService;

#[tonic::async_trait]
impl InboxService for Api {
    async fn deliver_mail(
        &self,
        request: Request<wire::DeliverMailRequest>,
    ) -> Reply<wire::DeliverMailResponse> {
        self.access.authorize_mail(request.metadata().as_ref()).await?;
        let inbox = self.inbox.as_ref().ok_or_else(|| Error::Precondition {
            message: "invitations are off: start the daemon with --mail-domain and --mail-trust"
                .into(),
            meeting_ids: Vec::new(),
        })?;
        let delivered = inbox.deliver(request.into_inner().message).await;
        let (delivery, reason) =
            match delivered.map_err(|error| self.failed_write(error, Place::Top))? {
                Delivery::Applied => (wire::Delivery::Applied, String::new()),
                Delivery::Stale => (wire::Delivery::Stale, String::new()),
                Delivery::Ignored(reason) => (wire::Delivery::Ignored, reason),
                Delivery::Refused(reason) => (wire::Delivery::Refused, reason),
            };
        Ok(wire::DeliverMailResponse { delivery: delivery.into(), reason }.into())
    }
}
