//! Who is looking, at which site, and the calls and links that are made for them.

use std::collections::HashMap;
use std::sync::Arc;

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use chrono::{NaiveDateTime, Utc};
use chrono_tz::Tz;
use tonic::metadata::MetadataMap;
use tonic::{Code, Request, Status};

use super::form::Form;
use super::layout::Problem;
use super::{guard, session};
use crate::format::floor::Floor;
use crate::format::link::site_link;
use crate::grpc::{Api, Caller, decode_room};
use crate::limits::{BOARD_ROOMS, PAGE_SIZE};
use crate::model::{DEFAULT_SITE, Date, Invalid, Role, parse_time_zone};
use crate::proto::v1 as pb;
use crate::proto::v1::meeting_service_server::MeetingService;
use crate::proto::v1::room_service_server::RoomService;
use crate::proto::v1::site_service_server::SiteService;

/// How often to start again when a change comes between two of the services' pages.
pub const RESTARTS: usize = 5;

pub struct Visit {
    pub api: Arc<Api>,
    pub caller: Caller,
    credentials: HeaderMap,
    pub site: pb::Site,
    pub zone: Tz,
    pub today: Date,
    /// The names of the sites that they may see.
    pub sites: Vec<String>,
    /// The host and port in their address bar.
    pub host: String,
    /// The same with its scheme, which a browser tells only with a form.
    pub origin: String,
    /// The query, and the parameters in the path.
    pub query: Form,
}

impl FromRequestParts<Arc<Api>> for Visit {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Api>) -> Result<Self, Response> {
        Self::new(parts, api).await.map_err(|status| match status.code() {
            Code::Unauthenticated => {
                let uri = Some(&parts.uri).filter(|_| parts.method.is_safe());
                session::page(
                    api,
                    uri.and_then(|uri| uri.path_and_query()).map_or("/", |path| path.as_str()),
                    None,
                )
            }
            _ => Problem::from(status).into_response(),
        })
    }
}

impl Visit {
    async fn new(parts: &mut Parts, api: &Arc<Api>) -> Result<Self, Status> {
        let credentials = session::credentials(&parts.headers);
        let caller = api.access().authenticate(&credentials).await?;
        let mut query = Form::of_query(&parts.uri);
        let path = Path::<HashMap<String, String>>::from_request_parts(parts, &()).await;
        for (name, value) in path.map_err(|error| Status::not_found(error.body_text()))?.0 {
            query.set(&name, value);
        }
        let home = caller.site.as_deref().unwrap_or(DEFAULT_SITE);
        let site =
            Some(query.get("site")).filter(|name| !name.is_empty()).unwrap_or(home).to_owned();
        let site = api
            .get_site(request(&credentials, pb::GetSiteRequest { site }))
            .await?
            .into_inner()
            .site
            .unwrap_or_default();
        let listing = api
            .list_sites(request(&credentials, pb::ListSitesRequest::default()))
            .await?
            .into_inner();
        let origin = parts.headers.get(header::ORIGIN).and_then(|origin| origin.to_str().ok());
        Ok(Self {
            api: api.clone(),
            zone: parse_time_zone(&site.time_zone).map_err(Status::internal)?,
            today: site.today.parse().map_err(Status::internal)?,
            sites: listing.sites.into_iter().map(|site| site.name).collect(),
            host: guard::host(parts).to_owned(),
            origin: origin.map_or_else(|| format!("http://{}", guard::host(parts)), str::to_owned),
            caller,
            credentials,
            site,
            query,
        })
    }

    /// `message` as a call with the visitor's token.
    pub fn request<M>(&self, message: M) -> Request<M> {
        request(&self.credentials, message)
    }

    pub fn site_name(&self) -> String {
        self.site.name.clone()
    }

    /// For showing only what would work. The services decide what does.
    pub fn is(&self, role: Role) -> bool {
        self.caller.actor.role >= role
    }

    pub fn may_confirm(&self) -> bool {
        self.is(Role::Admin) || self.site.members_may_confirm()
    }

    pub fn may_pin(&self) -> bool {
        self.is(Role::Admin) || self.site.members_may_pin()
    }

    pub fn manages_users(&self) -> bool {
        self.is(Role::Admin) && self.caller.site.is_none()
    }

    pub fn require(&self, role: Role) -> Result<(), Status> {
        self.caller.require(role, &self.site.name)
    }

    pub fn now(&self) -> NaiveDateTime {
        Utc::now().with_timezone(&self.zone).naive_local()
    }

    /// The date in the parameter `name`, or `default` if there is none.
    pub fn date(&self, name: &str, default: Date) -> Result<Date, Status> {
        match self.query.get(name) {
            "" => Ok(default),
            "today" => Ok(self.today),
            text => text.parse().map_err(|cause: String| Invalid::new(name, cause).into()),
        }
    }

    /// The address of one of the site's pages.
    pub fn link(&self, page: &str, parameters: &[(&str, &str)]) -> String {
        site_link(&self.site.name, page, parameters)
    }

    pub fn day_link(&self, date: impl std::fmt::Display) -> String {
        self.link(&format!("days/{date}"), &[])
    }

    pub fn meeting_link(&self, id: &str) -> String {
        self.link("meeting", &[("id", id)])
    }

    pub async fn meeting(&self, id: &str) -> Result<pb::Meeting, Status> {
        let request =
            self.request(pb::GetMeetingRequest { site: self.site_name(), id: id.to_owned() });
        Ok(self.api.get_meeting(request).await?.into_inner().meeting.unwrap_or_default())
    }

    /// The first `most` meetings that `request` lists, as [outlines](outline), and whether there are more.
    pub async fn outlines(
        &self,
        mut request: pb::ListMeetingsRequest,
        most: usize,
    ) -> Result<(Vec<pb::Meeting>, bool), Status> {
        let (mut found, mut restarts) = (Vec::new(), 0);
        loop {
            request.page_size = (most - found.len()).min(PAGE_SIZE) as u32;
            let page = match self.api.list_meetings(self.request(request.clone())).await {
                Err(status) if status.code() == Code::Aborted && restarts < RESTARTS => {
                    (found, request.page_token, restarts) =
                        (Vec::new(), String::new(), restarts + 1);
                    continue;
                }
                page => page?.into_inner(),
            };
            found.extend(page.meetings.into_iter().map(outline));
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() || found.len() == most {
                return Ok((found, !request.page_token.is_empty()));
            }
        }
    }

    pub async fn room(&self, name: &str) -> Result<pb::Room, Status> {
        let request =
            self.request(pb::GetRoomRequest { site: self.site_name(), name: name.to_owned() });
        Ok(self.api.get_room(request).await?.into_inner().room.unwrap_or_default())
    }

    /// All of the site's rooms.
    pub async fn floor(&self) -> Result<Floor, Status> {
        let (mut floor, mut token) = (Floor::default(), String::new());
        loop {
            let page = self.rooms(PAGE_SIZE, &token).await?;
            for room in page.rooms {
                floor.add_room(decode_room(room)?);
            }
            token = page.next_page_token;
            if token.is_empty() {
                return Ok(floor);
            }
        }
    }

    /// The rooms' features, if `form` names some with commas between, which may be part of a name.
    pub async fn features_with_commas(&self, form: &Form) -> Result<Vec<String>, Status> {
        if !form.get("features").contains(',') {
            return Ok(Vec::new());
        }
        let rooms = self.rooms(BOARD_ROOMS, "").await?.rooms;
        Ok(rooms.into_iter().flat_map(|room| room.features).collect())
    }

    /// A page of rooms. A `size` of zero is the services' default.
    pub async fn rooms(
        &self,
        size: usize,
        page_token: &str,
    ) -> Result<pb::ListRoomsResponse, Status> {
        let request = pb::ListRoomsRequest {
            site: self.site_name(),
            page_size: size as u32,
            page_token: page_token.to_owned(),
        };
        Ok(self.api.list_rooms(self.request(request)).await?.into_inner())
    }
}

/// A meeting without the long fields that a timeline does not show, so that a page can hold thousands.
pub fn outline(meeting: pb::Meeting) -> pb::Meeting {
    pb::Meeting { description: String::new(), features: Vec::new(), ..meeting }
}

pub fn request<M>(credentials: &HeaderMap, message: M) -> Request<M> {
    Request::from_parts(MetadataMap::from_headers(credentials.clone()), Default::default(), message)
}
