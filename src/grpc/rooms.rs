//! `RoomService`.

use futures_util::Stream;
use prost_types::FieldMask;
use tonic::{Request, Response, Status, Streaming};

use super::import::Kind;
use super::page::Tokens;
use super::status::Place;
use super::{Api, Reply, decode, encode, mask};
use crate::book::Action;
use crate::limits;
use crate::model::{Role, RoomField, check_name};
use crate::proto::v1::room_service_server::RoomService;
use crate::proto::v1::*;

/// What a mask may name of a room, though no write sets it.
const FIXED: [&str; 2] = ["etag", "site_opening_hours"];

#[tonic::async_trait]
impl RoomService for Api {
    async fn create_room(&self, request: Request<CreateRoomRequest>) -> Reply<CreateRoomResponse> {
        let (write, request) = self.begin_write(request, Role::Admin).await?;
        let room = decode::room(decode::present("room", request.room)?)
            .map_err(|fault| fault.within("room"))?;
        let mut receipt =
            self.execute(&write, Action::CreateRoom(room), Place::Field("room")).await?;
        let room = receipt.room.take().map(encode::room);
        Ok(Response::new(encode::reply!(receipt, CreateRoomResponse { room })))
    }

    async fn get_room(&self, request: Request<GetRoomRequest>) -> Reply<GetRoomResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let room = self.book.room(&call.site, &request.name).await?;
        Ok(Response::new(GetRoomResponse { room: Some(encode::room(room)) }))
    }

    async fn list_rooms(&self, request: Request<ListRoomsRequest>) -> Reply<ListRoomsResponse> {
        let (call, request) = self.begin(request, Role::Viewer).await?;
        let tokens = Tokens::of(&["rooms", &call.site]);
        let mut page = tokens.start(request.page_size);
        let (after, limit) = (tokens.read(&request.page_token)?, page.items_to_read());
        let take = |room, cursor| page.add(encode::room(room), cursor);
        self.book.read_rooms(&call.site, after, limit, take).await?;
        let (rooms, next_page_token) = page.finish();
        Ok(Response::new(ListRoomsResponse { rooms, next_page_token }))
    }

    async fn update_room(&self, request: Request<UpdateRoomRequest>) -> Reply<UpdateRoomResponse> {
        let (write, request) = self.begin_write(request, Role::Admin).await?;
        let mut room = decode::present("room", request.room)?;
        let is_set = |field| mask::is_set_in_room(&room, field);
        let mask = request.update_mask.as_ref();
        let mut fields = mask::fields(mask, &RoomField::ALL, &FIXED, is_set)?;
        fields.retain(|&field| is_set(field) || may_clear(mask, field));
        let etag = decode::etag(&room.etag).map_err(|fault| fault.within("room"))?;
        let name = if request.name.is_empty() { room.name.clone() } else { request.name };
        check_name("name", &name)?;
        if room.name.is_empty() {
            room.name.clone_from(&name);
        }
        let room = decode::room(room).map_err(|fault| fault.within("room"))?;
        let action = Action::UpdateRoom { name, room, fields, force: request.force, etag };
        let mut receipt = self.execute(&write, action, Place::Field("room")).await?;
        let room = receipt.room.take().map(encode::room);
        Ok(Response::new(encode::reply!(receipt, UpdateRoomResponse { room })))
    }

    async fn delete_room(&self, request: Request<DeleteRoomRequest>) -> Reply<DeleteRoomResponse> {
        let (write, DeleteRoomRequest { name, force, etag, .. }) =
            self.begin_write(request, Role::Admin).await?;
        check_name("name", &name)?;
        let action = Action::DeleteRoom { name, force, etag: decode::etag(&etag)? };
        let receipt = self.execute(&write, action, Place::Top).await?;
        Ok(Response::new(encode::reply!(receipt, DeleteRoomResponse {})))
    }

    async fn import_rooms(
        &self,
        request: Request<Streaming<ImportRoomsRequest>>,
    ) -> Reply<ImportRoomsResponse> {
        self.import_rooms_from(request).await
    }

    async fn close_room(&self, request: Request<CloseRoomRequest>) -> Reply<CloseRoomResponse> {
        let (write, CloseRoomRequest { name, names, all_rooms, closure, until_date, force, .. }) =
            self.begin_write(request, Role::Admin).await?;
        let closure = decode::closure(decode::present("closure", closure)?)
            .map_err(|fault| fault.within("closure"))?;
        let closing = decode::closing((name, names, all_rooms), closure, &until_date)?;
        let mut receipt =
            self.execute(&write, Action::CloseRooms { closing, force }, Place::Top).await?;
        let room = receipt.room.take().map(encode::room);
        Ok(Response::new(encode::reply!(receipt, CloseRoomResponse { room })))
    }

    async fn reopen_room(&self, request: Request<ReopenRoomRequest>) -> Reply<ReopenRoomResponse> {
        let (write, request) = self.begin_write(request, Role::Admin).await?;
        let ReopenRoomRequest { name, names, all_rooms, date, start, end, until_date, .. } =
            request;
        let closure = decode::closure(Closure { date, start, end, reason: String::new() })?;
        let closing = decode::closing((name, names, all_rooms), closure, &until_date)?;
        let mut receipt = self.execute(&write, Action::ReopenRooms(closing), Place::Top).await?;
        let room = receipt.room.take().map(encode::room);
        Ok(Response::new(encode::reply!(receipt, ReopenRoomResponse { room })))
    }
}

impl Api {
    /// `ImportRooms` from any stream, as only a connection can make tonic's.
    pub async fn import_rooms_from(
        &self,
        request: Request<impl Stream<Item = Result<ImportRoomsRequest, Status>> + Unpin>,
    ) -> Reply<ImportRoomsResponse> {
        let kind = Kind {
            role: Role::Admin,
            field: "rooms",
            most_rows: limits::ROOMS,
            rows: |message: &mut ImportRoomsRequest| &mut message.rooms,
            decode: decode::room,
        };
        let action = |settings: ImportRoomsRequest, rooms| {
            let mask = settings.update_mask.as_ref();
            let named = mask::fields(mask, &RoomField::ALL, &FIXED, |_| true)?.into_iter();
            let (fields, fields_if_set) = named.partition(|&field| may_clear(mask, field));
            Ok(Action::ImportRooms { rooms, fields, fields_if_set, force: settings.force })
        };
        let (outcome, _) = self.import(request, kind, action).await?;
        Ok(Response::new(ImportRoomsResponse {
            created_count: outcome.created_count,
            updated_count: outcome.updated_count,
            unchanged_count: outcome.unchanged_count,
            revision: outcome.revision,
        }))
    }
}

fn may_clear(mask: Option<&FieldMask>, field: RoomField) -> bool {
    field.is_in_first_release() || mask::spells(mask, RoomField::ALL[field as usize].1)
}
