//! `UserService`.

use std::collections::HashSet;

use prost_types::FieldMask;
use tonic::{Request, Response, Status};

use super::access::{self, Caller};
use super::page::{Space, Tokens};
use super::status::{self, Place};
use super::{Api, Reply, decode, encode, mask};
use crate::book::{self, Book, Error};
use crate::limits::LISTED_VIOLATIONS;
use crate::model::{self, Actor, DEFAULT_SITE, Invalid, Names, composed};
use crate::proto::v1::user_service_server::UserService;
use crate::proto::v1::*;

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Email,
    Role,
    Groups,
    Disabled,
    Mail,
}

const FIELDS: [(Field, &str); 5] = [
    (Field::Email, "email"),
    (Field::Role, "role"),
    (Field::Groups, "groups"),
    (Field::Disabled, "disabled"),
    (Field::Mail, "mail_choice"),
];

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
            let message = "this daemon has no tokens, so its callers have no user";
            return Err(Error::NotFound(message.into()).into());
        }
        if composed(name) != *own {
            require_admin_of_all(&caller)?;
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
            require_admin_of_all(&caller)?;
            caller.actor
        };
        let (given, fields) = (given?, fields?);
        let user = decode_user(&given).map_err(|fault| fault.within("user"))?;
        let update = |book: Book| async move {
            book.update_user(&actor, &user.name, |stored| with_fields(stored, &fields, &user)).await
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
        require_admin_of_all(&caller)?;
        Ok((caller.actor, request.into_inner()))
    }

    /// Runs `write` in a task that outlives a client who hangs up, and returns once it holds on
    /// every replica.
    async fn write_users<F>(&self, write: impl FnOnce(Book) -> F) -> Result<Written, Status>
    where
        F: Future<Output = book::Result<Written>> + Send + 'static,
    {
        let written = tokio::spawn(write(self.book.clone())).await;
        let written = written.map_err(|_| Error::Internal("the users were not written".into()))?;
        let written = written.map_err(|error| self.failed_write(error, Place::Top))?;
        let delays = written
            .iter()
            .filter_map(|(before, after)| access::time_to_hold(before.as_ref()?, after));
        if let Some(delay) = delays.max() {
            tokio::time::sleep(delay).await;
        }
        Ok(written)
    }
}

fn require_admin_of_all(caller: &Caller) -> Result<(), Status> {
    caller.require_every_site()?;
    caller.require(model::Role::Admin, DEFAULT_SITE)
}

/// Each row's user, and the fields that it changes in one who exists.
fn decode_rows(request: &ImportUsersRequest) -> Result<Vec<(model::User, Vec<Field>)>, Status> {
    let mask = request.update_mask.as_ref();
    named_fields(mask, &User::default())?;
    let mut names = HashSet::new();
    let mut decode_row = |row: &User| {
        let is_first = names.insert(composed(&row.name).into_owned());
        let user = decode_user(row)?;
        if !is_first {
            return Err(Invalid::new("name", format!("{:?} is in an earlier row too", user.name)));
        }
        let mut fields = named_fields(mask, row)?;
        fields.retain(|&field| field != Field::Role || is_set(row, field));
        Ok((user, fields))
    };
    let (mut rows, mut faults) = (Vec::new(), Vec::new());
    for (index, row) in request.users.iter().enumerate() {
        match decode_row(row) {
            Ok(row) => rows.push(row),
            Err(_) if faults.len() == LISTED_VIOLATIONS => break,
            Err(fault) => faults.push(Place::List("users").blame(index, fault)),
        }
    }
    if faults.is_empty() { Ok(rows) } else { Err(status::invalid(faults)) }
}

fn named_fields(mask: Option<&FieldMask>, user: &User) -> Result<Vec<Field>, Invalid> {
    let mut fields = mask::fields(mask, &FIELDS, &["name"], |field| is_set(user, field))?;
    fields.retain(|&field| field != Field::Mail || is_set(user, field));
    Ok(fields)
}

fn is_set(user: &User, field: Field) -> bool {
    match field {
        Field::Email => !user.email.is_empty(),
        Field::Role => user.role() != Role::Unspecified,
        Field::Groups => !user.groups.is_empty(),
        Field::Disabled => user.disabled,
        Field::Mail => user.mail_choice != 0,
    }
}

/// `user`, with `fields` taken from `given`.
fn with_fields(mut user: model::User, fields: &[Field], given: &model::User) -> model::User {
    for field in fields {
        match field {
            Field::Email => user.email.clone_from(&given.email),
            Field::Role => user.role = given.role,
            Field::Groups => user.groups = given.groups.clone(),
            Field::Disabled => user.disabled = given.disabled,
            Field::Mail => user.mail = given.mail,
        }
    }
    user
}

fn decode_user(user: &User) -> Result<model::User, Invalid> {
    let role = match Role::try_from(user.role) {
        Ok(Role::Viewer) => model::Role::Viewer,
        Ok(Role::Unspecified | Role::Member) => model::Role::Member,
        Ok(Role::Admin) => model::Role::Admin,
        Err(_) => return Err(Invalid::new("role", format!("{} is not a role", user.role))),
    };
    let mail = match MailChoice::try_from(user.mail_choice) {
        Ok(MailChoice::Unspecified | MailChoice::Everything) => model::MailChoice::Everything,
        Ok(MailChoice::Important) => model::MailChoice::Important,
        Ok(MailChoice::Nothing) => model::MailChoice::Nothing,
        Err(_) => {
            return Err(Invalid::new(
                "mail_choice",
                format!("{} is not a choice", user.mail_choice),
            ));
        }
    };
    let (name, email) = (user.name.clone(), user.email.clone());
    let groups = Names::new("groups", &user.groups)?;
    model::User { name, email, role, groups, disabled: user.disabled, mail }.checked()
}

fn encode_user(model::User { name, email, role, groups, disabled, mail }: model::User) -> User {
    let role = match role {
        model::Role::Viewer => Role::Viewer,
        model::Role::Member => Role::Member,
        model::Role::Admin => Role::Admin,
    };
    let mail = match mail {
        model::MailChoice::Everything => MailChoice::Everything,
        model::MailChoice::Important => MailChoice::Important,
        model::MailChoice::Nothing => MailChoice::Nothing,
    };
    User {
        name,
        email,
        role: role.into(),
        groups: groups.into(),
        disabled,
        mail_choice: mail.into(),
    }
}
