//! The way in for a call from the network: its token is checked before a byte of it is decoded, and
//! it goes straight to its service.

use std::sync::Arc;

use hyper::{Request, Response, Version, header};
use tonic::body::Body;
use tonic::{Code, Status};
use tower::Service;

use super::Api;
use super::weigh::Weighed;
use crate::book::Error;
use crate::limits::REQUEST_BYTES;
use crate::proto::v1::{
    account_service_server, allocation_service_server, inbox_service_server,
    meeting_service_server, outbox_service_server, planning_service_server, report_service_server,
    room_service_server, site_service_server, user_service_server, webhook_service_server,
};

/// The one method that a token for delivering mail may call.
const DELIVER_MAIL: &str = "/roomd.v1.InboxService/DeliverMail";

/// tonic would take any POST, and any web page can make a browser send one to an open daemon.
pub fn is_grpc<B>(request: &Request<B>) -> bool {
    let kind = request.headers().get(header::CONTENT_TYPE);
    let subtype = kind.and_then(|kind| kind.as_bytes().strip_prefix(b"application/grpc"));
    request.version() == Version::HTTP_2 && matches!(subtype, Some([] | [b'+' | b';', ..]))
}

/// How a call has fared so far. A failure comes in the headers, and success later, in the trailers.
pub fn code_of(response: &Response<Body>) -> Code {
    let code = response.headers().get(Status::GRPC_STATUS);
    code.map_or(Code::Ok, |code| Code::from_bytes(code.as_bytes()))
}

impl Api {
    /// Answers a request that [`is_grpc`].
    pub async fn answer(self: &Arc<Self>, request: Request<Body>) -> Response<Body> {
        let admitted = match request.uri().path() {
            DELIVER_MAIL => Box::pin(self.access.authorize_mail(request.headers())).await,
            _ => self.access.authenticate(request.headers()).await.map(drop),
        };
        if let Err(refusal) = admitted {
            return refusal.into_http();
        }
        let method = request.uri().clone();
        let request = request.map(|body| Body::new(Weighed::new(method, body)));
        macro_rules! dispatch {
            ($($module:ident::$server:ident),*) => {
                match request.uri().path().split('/').nth(1).unwrap_or_default() {
                    $($module::SERVICE_NAME => $module::$server::from_arc(self.clone())
                        .max_decoding_message_size(REQUEST_BYTES)
                        .call(request),)*
                    _ => return Status::unimplemented("there is no such service").into_http(),
                }
            };
        }
        let Ok(response) = dispatch!(
            meeting_service_server::MeetingServiceServer,
            allocation_service_server::AllocationServiceServer,
            room_service_server::RoomServiceServer,
            site_service_server::SiteServiceServer,
            account_service_server::AccountServiceServer,
            user_service_server::UserServiceServer,
            report_service_server::ReportServiceServer,
            planning_service_server::PlanningServiceServer,
            webhook_service_server::WebhookServiceServer,
            inbox_service_server::InboxServiceServer,
            outbox_service_server::OutboxServiceServer
        )
        .await;

        // tonic refuses a large message as OUT_OF_RANGE, where gRPC says RESOURCE_EXHAUSTED. Our own
        // OUT_OF_RANGE has details.
        if code_of(&response) == Code::OutOfRange
            && !response.headers().contains_key(Status::GRPC_STATUS_DETAILS)
        {
            let message = format!("a message holds at most {} MiB", REQUEST_BYTES >> 20);
            return Status::from(Error::PastLimit(message)).into_http();
        }
        response
    }
}
