//! How an upload of rooms, users or meetings is read, sent and shown.

use futures_util::stream;
use prost::Message;
use tonic::Status;

use super::form::blank_if_zero;
use super::timeline;
use super::user_form::role_name;
use super::visit::Visit;
use crate::format::import::{self, Batches, Import, Options, Refusal};
use crate::proto::v1 as pb;
use crate::proto::v1::user_service_server::UserService;

/// What the daemon made of an import.
#[derive(Default)]
pub struct Sent {
    /// How many were created, updated and unchanged.
    pub counts: [u32; 3],
    pub cancelled_count: u32,
    pub notes: Vec<String>,
    /// What was done, each with the first few that it was done to.
    pub changes: Vec<(&'static str, Vec<String>)>,
    pub needs_force: bool,
}

/// What differs between files of rooms, users and meetings.
pub trait Kind: Message + Default + 'static {
    const NOUN: &str;
    const HEADERS: &[&str];

    fn read(file: &[u8], options: &Options) -> Result<Import<Self>, Refusal>;

    fn send(
        visit: &Visit,
        batches: Batches<Self>,
        source: Option<pb::ImportSource>,
        validate_only: bool,
    ) -> impl Future<Output = Result<Sent, Status>> + Send;

    /// Its row in the preview.
    fn cells(&self) -> Vec<String>;

    /// The page that shows it once it is imported.
    fn link(&self, visit: &Visit) -> String;
}

impl Kind for pb::Room {
    const NOUN: &str = "room";
    const HEADERS: &[&str] = &["Room", "Seats", "Features"];

    fn read(file: &[u8], options: &Options) -> Result<Import<Self>, Refusal> {
        import::read_rooms(file, options)
    }

    async fn send(
        visit: &Visit,
        batches: Batches<Self>,
        _: Option<pb::ImportSource>,
        validate_only: bool,
    ) -> Result<Sent, Status> {
        let requests = batches.map(|(rooms, update_mask)| {
            let site = visit.site_name();
            pb::ImportRoomsRequest { site, rooms, update_mask, validate_only, ..Default::default() }
        });
        let request = visit.request(stream::iter(requests.map(Ok)));
        let reply = visit.api.import_rooms_from(request).await?.into_inner();
        Ok(Sent {
            counts: [reply.created_count, reply.updated_count, reply.unchanged_count],
            ..Sent::default()
        })
    }

    fn cells(&self) -> Vec<String> {
        vec![self.name.clone(), blank_if_zero(self.capacity), self.features.join(", ")]
    }

    fn link(&self, visit: &Visit) -> String {
        visit.link("rooms", &[])
    }
}

impl Kind for pb::User {
    const NOUN: &str = "user";
    const HEADERS: &[&str] = &["Name", "Role", "Groups", "Email"];

    fn read(file: &[u8], options: &Options) -> Result<Import<Self>, Refusal> {
        import::read_users(file, options)
    }

    async fn send(
        visit: &Visit,
        batches: Batches<Self>,
        _: Option<pb::ImportSource>,
        validate_only: bool,
    ) -> Result<Sent, Status> {
        let (users, masks): (Vec<_>, Vec<_>) = batches.unzip();
        let (users, update_mask) = (users.concat(), masks.into_iter().flatten().next());
        let request = visit.request(pb::ImportUsersRequest { users, update_mask, validate_only });
        let reply = visit.api.import_users(request).await?.into_inner();
        Ok(Sent {
            counts: [reply.created_count, reply.updated_count, reply.unchanged_count],
            ..Sent::default()
        })
    }

    fn cells(&self) -> Vec<String> {
        vec![self.name.clone(), role_name(self).into(), self.groups.join(", "), self.email.clone()]
    }

    fn link(&self, visit: &Visit) -> String {
        visit.link("users", &[])
    }
}

impl Kind for pb::Meeting {
    const NOUN: &str = "meeting";
    const HEADERS: &[&str] = &["Title", "Date", "Time", "Attendees"];

    fn read(file: &[u8], options: &Options) -> Result<Import<Self>, Refusal> {
        import::read_meetings(file, options)
    }

    async fn send(
        visit: &Visit,
        batches: Batches<Self>,
        mut source: Option<pb::ImportSource>,
        validate_only: bool,
    ) -> Result<Sent, Status> {
        let requests = batches.map(|(meetings, update_mask)| pb::ImportMeetingsRequest {
            site: visit.site_name(),
            meetings,
            update_mask,
            validate_only,
            source: source.take(),
            ..Default::default()
        });
        let request = visit.request(stream::iter(requests.map(Ok)));
        let reply = visit.api.import_meetings_from(request).await?.into_inner();
        let counts = [reply.created_count, reply.updated_count, reply.unchanged_count];
        let notes = [import::describe_lapses(&reply), reply.warnings.clone()].concat();
        let changes = import::describe_changes(&reply).into();
        Ok(Sent {
            counts,
            cancelled_count: reply.cancelled_count,
            notes,
            changes,
            needs_force: reply.needs_force,
        })
    }

    fn cells(&self) -> Vec<String> {
        vec![
            self.title.clone(),
            self.date.clone(),
            timeline::time(self),
            blank_if_zero(self.attendees),
        ]
    }

    fn link(&self, visit: &Visit) -> String {
        visit.day_link(&self.date)
    }
}
