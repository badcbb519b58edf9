//! `UserService`.

mod fields;

pub(super) use fields::{decode_role, encode_role};

use futures_util::future::BoxFuture;
use tonic::{Request, Response, Status};

use super::access::{self, Proof};
use super::page::{Space, Tokens};
use super::sign_in::INVITATION_PATH;
use super::status::{self, Place};
use super::{Api, Reply, decode, encode, mask};
use crate::book::{self, Book, Error};
use crate::model::{self, Actor, DEFAULT_SITE, composed};
use crate::proto::v1::user_service_server::UserService;
use crate::proto::v1::*;
use fields::{Field, decode_rows, decode_user, encode_user, named_fields, with_fields};

#[tonic::async_trait]
impl UserService for Api {
    async fn create_user(&self, request: Request<CreateUserRequest>) -> Reply<CreateUserResponse> {
        let (actor, request) = self.begin_for_users(request).await?;
        let given = decode::present("user", request.user)?;
        let user = decode_user(&given).map_err(|fault| fault.within("user"))?;
        let create = |book: Book| async move { book.create_user(&actor, user).await };
        let user = self.write_users(create).await?.pop().map(|(_, user)| encode_user(user));
        Ok(Response::new(CreateUserResponse { user }))
    }

    async fn get_user(&self, request: Request<GetUserRequest>) -> Reply<GetUserResponse> {
        let caller = self.access.authenticate(request.metadata().as_ref()).await?;
        let (asked, own) = (&request.get_ref().name, &caller.actor.user);
        let name = if asked.is_empty() { own } else { asked };
        if name.is_empty() {
            caller.require_user()?;
        }
        if composed(name) != *own {
            caller.require_admin_of_all()?;
        }
        Ok(Response::new(GetUserResponse { user: Some(encode_user(self.book.user(name).await?)) }))
    }

    async fn list_users(&self, request: Request<ListUsersRequest>) -> Reply<ListUsersResponse> {
        let (_, request) = self.begin_for_users(request).await?;
        let tokens = Tokens::of(&["users", &request.group]);
        let after = tokens.read(&request.page_token)?.unwrap_or_default();
        let mut page = tokens.start(request.page_size);
        let take = |user: model::User| {
            let cursor = user.name.clone();
            page.add(encode_user(user), cursor)
        };
        self.book.read_users(&request.group, after, take).await?;
        let (users, next_page_token) = page.finish();
        Ok(Response::new(ListUsersResponse { users, next_page_token }))
    }

    async fn update_user(&self, request: Request<UpdateUserRequest>) -> Reply<UpdateUserResponse> {
        let caller = self.access.authenticate(request.metadata().as_ref()).await?;
        let request = request.into_inner();
        let given = decode::present("user", request.user);
        let fields =
            given.clone().and_then(|given| named_fields(request.update_mask.as_ref(), &given));
        let is_own = given.as_ref().is_ok_and(|given| composed(&given.name) == caller.actor.user);
        let actor = if is_own && fields.as_ref().is_ok_and(|fields| *fields == [Field::Mail]) {
            // A token that was made only to read stays so.
            let role = self.book.user(&caller.actor.user).await?.role.min(model::Role::Member);
            caller.require(role, caller.site.as_deref().unwrap_or(DEFAULT_SITE))?;
            Actor::anonymous_admin()
        } else {
            caller.require_admin_of_all()?;
            caller.actor
        };
        let (given, fields) = (given?, fields?);
        let user = decode_user(&given).map_err(|fault| fault.within("user"))?;
        let names_role = mask::spells(request.update_mask.as_ref(), "role");
        let update = |book: Book| async move {
            let change = |stored| with_fields(stored, &fields, &user);
            let written = book.update_user(&actor, &user.name, change).await?;
            if names_role {
                book.confirm_role(&user.name, user.role).await?;
            }
            Ok(written)
        };
        let user = self.write_users(update).await?.pop().map(|(_, user)| encode_user(user));
        Ok(Response::new(UpdateUserResponse { user }))
    }

    async fn disable_user(
        &self,
        request: Request<DisableUserRequest>,
    ) -> Reply<DisableUserResponse> {
        let (actor, DisableUserRequest { name }) = self.begin_for_users(request).await?;
        let (reader, owner) = (actor.clone(), name.clone());
        let disable = |book: Book| async move {
            book.update_user(&actor, &name, |stored| model::User { disabled: true, ..stored }).await
        };
        let user = self.write_users(disable).await?.pop().map(|(_, user)| encode_user(user));

        let mut reply = DisableUserResponse { user, ..Default::default() };
        let mut space = Space::for_reply();
        space.take(&reply);
        let take = |site: &str, meeting| {
            let meeting = Some(encode::meeting(meeting, &reader));
            let listed = SiteMeeting { site: site.to_owned(), meeting };
            space.take(&listed).then(|| reply.meetings.push(listed)).is_some()
        };
        reply.meetings_truncated = !self.book.read_coming_meetings(&owner, take).await?;
        Ok(Response::new(reply))
    }

    async fn invite_user(&self, request: Request<InviteUserRequest>) -> Reply<InviteUserResponse> {
        let caller = self.access.authenticate(request.metadata().as_ref()).await?;
        caller.require_admin_of_all()?;
        self.require_no_provider()?;
        if caller.proof == Proof::None {
            return Err(status::impossible(
                "this daemon lets everyone in: first run `roomd token add NAME --role admin`",
            ));
        }
        caller.require_no_own_token("an invitation")?;
        let (book, name) = (self.book.clone(), request.into_inner().name);
        let invite = async move { book.invite(&caller.actor, caller.hash(), &name).await };
        let issued = self.write_aside(invite).await?;
        let origin = self.public_url().map(ToString::to_string).unwrap_or_default();
        Ok(Response::new(InviteUserResponse {
            link: format!("{origin}{INVITATION_PATH}?key={}", issued.secret),
            expire_time: Some(encode::timestamp(issued.credential.expire_time)),
        }))
    }

    async fn unlink_user(&self, request: Request<UnlinkUserRequest>) -> Reply<UnlinkUserResponse> {
        let (actor, UnlinkUserRequest { name }) = self.begin_for_users(request).await?;
        let book = self.book.clone();
        let user = self.write_aside(async move { book.unlink_user(&actor, &name).await }).await?;
        tokio::time::sleep(access::TOKEN_STALENESS + access::STREAM_RECHECK).await;
        Ok(Response::new(UnlinkUserResponse { user: Some(encode_user(user)) }))
    }

    async fn import_users(
        &self,
        request: Request<ImportUsersRequest>,
    ) -> Reply<ImportUsersResponse> {
        let (actor, request) = self.begin_for_users(request).await?;
        let (rows, validate_only) = (decode_rows(&request)?, request.validate_only);
        let import = |book: Book| async move {
            let names: Vec<&str> = rows.iter().map(|(user, _)| user.name.as_str()).collect();
            let write = |index: usize, stored: Option<&model::User>| {
                let (user, fields) = &rows[index];
                Ok(stored
                    .map_or_else(|| user.clone(), |old| with_fields(old.clone(), fields, user)))
            };
            book.write_users(&actor, &names, write, validate_only).await
        };
        let written = if validate_only {
            import(self.book.clone()).await?
        } else {
            self.write_users(import).await?
        };
        let mut reply = ImportUsersResponse::default();
        for (before, after) in written {
            match before {
                None => reply.created_count += 1,
                Some(before) if before == after => reply.unchanged_count += 1,
                Some(_) => reply.updated_count += 1,
            }
        }
        Ok(Response::new(reply))
    }
}

/// Each user as they were, unless they are new, and as they are now.
type Written = Vec<(Option<model::User>, model::User)>;

impl Api {
    async fn begin_for_users<M>(&self, request: Request<M>) -> Result<(Actor, M), Status> {
        let caller = self.access.authenticate(request.metadata().as_ref()).await?;
        caller.require_admin_of_all()?;
        Ok((caller.actor, request.into_inner()))
    }

    /// Runs `write` in a task that outlives a client who hangs up.
    pub(super) async fn write_aside<T: Send + 'static>(
        &self,
        write: impl Future<Output = book::Result<T>> + Send + 'static,
    ) -> Result<T, Status> {
        let write: BoxFuture<_> = Box::pin(write);
        let written = tokio::spawn(write).await;
        let written = written.map_err(|_| Error::Internal("the users were not written".into()))?;
        written.map_err(|error| self.failed_write(error, Place::Top))
    }

    /// Returns once what `write` did holds on every replica.
    async fn write_users<F>(&self, write: impl FnOnce(Book) -> F) -> Result<Written, Status>
    where
        F: Future<Output = book::Result<Written>> + Send + 'static,
    {
        let written = self.write_aside(write(self.book.clone())).await?;
        let delays = written
            .iter()
            .filter_map(|(before, after)| access::time_to_hold(before.as_ref()?, after));
        if let Some(delay) = delays.max() {
            tokio::time::sleep(delay).await;
        }
        Ok(written)
    }
}
