//! What every method begins with: who calls, in which site, and for a write, how to apply it.

use std::sync::atomic::Ordering;

use prost::Name;
use sha2::{Digest, Sha256};
use tonic::metadata::MetadataMap;
use tonic::{Request, Status};

use super::access::Caller;
use super::status::{self, Place};
use super::{Api, decode};
use crate::book::{Action, Command, Error, Receipt, RequestId};
use crate::model::{Role, check_id};
use crate::proto::v1 as wire;

/// A request that is addressed to a site.
pub trait InSite: Sync {
    fn site(&self) -> &str;
}

/// A request that changes a site.
pub trait Writes: InSite + Name {
    fn request_id(&self) -> &str;
    fn validate_only(&self) -> bool;
}

macro_rules! in_site {
    ($($request:ident),*) => {$(
        impl InSite for wire::$request {
            fn site(&self) -> &str {
                &self.site
            }
        }
    )*};
}

macro_rules! writes {
    ($($request:ident),*) => {$(
        impl Writes for wire::$request {
            fn request_id(&self) -> &str {
                &self.request_id
            }

            fn validate_only(&self) -> bool {
                self.validate_only
            }
        }
    )*};
}

macro_rules! writes_in_site {
    ($($request:ident),*) => { in_site!($($request),*); writes!($($request),*); };
}

in_site!(GetSiteRequest, GetUsageRequest, GetRoomRequest, ListRoomsRequest);
in_site!(GetMeetingRequest, ListMeetingsRequest, ListMeetingHistoryRequest);
in_site!(
    GetAllocationRequest,
    ExplainMeetingRequest,
    ListFreeRoomsRequest,
    WatchAllocationRequest,
    OptimizeAllocationRequest
);
in_site!(StartJobRequest, GetJobRequest, ListJobsRequest, WatchJobRequest, CancelJobRequest);
in_site!(DownloadJobRequest, CheckPlanRequest, PublishJobRequest);
writes_in_site!(CreateRoomRequest, UpdateRoomRequest, DeleteRoomRequest);
writes_in_site!(ImportRoomsRequest, CloseRoomRequest, ReopenRoomRequest);
writes_in_site!(SubmitMeetingRequest, BatchSubmitMeetingsRequest, ImportMeetingsRequest);
writes_in_site!(UpdateMeetingRequest, BatchUpdateMeetingsRequest, CancelMeetingRequest);
writes_in_site!(ApproveMeetingRequest, DeclineMeetingRequest);
writes_in_site!(CheckInMeetingRequest, EndMeetingRequest);
writes!(UpdateSiteRequest);

impl InSite for wire::UpdateSiteRequest {
    fn site(&self) -> &str {
        self.site.as_ref().map_or("", |site| &site.name)
    }
}

/// A caller who has the role that a method needs, in the site that their request names.
pub struct Call {
    pub caller: Caller,
    pub site: String,
}

/// A call that will send a command.
pub struct Write {
    pub call: Call,
    /// The `request_id`, if there is one, and a digest of what was sent under it.
    request: Option<(String, Sha256)>,
    validate_only: bool,
}

impl Write {
    /// Counts more of a stream as part of the request.
    pub fn include(&mut self, message: &impl prost::Message) {
        if let Some((_, digest)) = &mut self.request {
            digest.update(message.encode_length_delimited_to_vec());
        }
    }

    /// Starts a write whose content is yet to be [included](Self::include).
    pub fn new<M: Writes>(call: Call, message: &M) -> Result<Self, Status> {
        let id = Some(message.request_id()).filter(|id| !id.is_empty());
        id.map(|id| check_id("request_id", id)).transpose()?;
        let request = id.map(|id| (id.to_owned(), Sha256::new_with_prefix(M::NAME)));
        Ok(Self { call, request, validate_only: message.validate_only() })
    }

    pub fn command(&self, action: Action) -> Command {
        let request = self.request.clone().map(|(id, digest)| {
            let fingerprint =
                digest.finalize().first_chunk().copied().map_or(0, i64::from_be_bytes);
            RequestId { id, fingerprint }
        });
        let actor = self.call.caller.actor.clone();
        Command { actor, action, request, validate_only: self.validate_only }
    }
}

impl Api {
    pub(super) async fn authorize(
        &self,
        metadata: &MetadataMap,
        role: Role,
        site: &str,
    ) -> Result<Call, Status> {
        let caller = self.access.authenticate(metadata.as_ref()).await?;
        let site = decode::site_name(site)?;
        caller.require(role, site)?;
        Ok(Call { caller, site: site.to_owned() })
    }

    pub(super) async fn begin<M: InSite>(
        &self,
        request: Request<M>,
        role: Role,
    ) -> Result<(Call, M), Status> {
        let call = self.authorize(request.metadata(), role, request.get_ref().site()).await?;
        Ok((call, request.into_inner()))
    }

    pub(super) async fn begin_write<M: Writes>(
        &self,
        request: Request<M>,
        role: Role,
    ) -> Result<(Write, M), Status> {
        let call = self.authorize(request.metadata(), role, request.get_ref().site()).await?;
        let mut write = Write::new(call, request.get_ref())?;
        write.include(request.get_ref());
        Ok((write, request.into_inner()))
    }

    /// Runs `action`. `place` is where its meetings or rooms were in the request.
    pub(super) async fn execute(
        &self,
        write: &Write,
        action: Action,
        place: Place,
    ) -> Result<Receipt, Status> {
        let executed = self.book.execute(&write.call.site, write.command(action)).await;
        executed.map_err(|error| self.failed_write(error, place))
    }

    /// The status for a write that failed. The health check hears of it if the store is to blame.
    pub(super) fn failed_write(&self, error: Error, place: Place) -> Status {
        if matches!(error, Error::Store(_)) {
            self.write_failed.store(true, Ordering::Relaxed);
        }
        status::from_book(error, place)
    }
}
