//! An admin's page for one user: add, edit, invite, disable and enable.

use axum::response::{IntoResponse, Redirect};
use maud::html;
use tonic::Status;

use super::form::{Form, mask};
use super::layout::{self, Page, short_date};
use super::visit::Visit;
use super::{invitation, timeline, tokens};
use crate::format::link::site_link;
use crate::model::{Invalid, Role};
use crate::proto::v1 as pb;
use crate::proto::v1::user_service_server::UserService;

const FIELDS: [&str; 3] = ["email", "role", "groups"];
const ROLES: [(pb::Role, &str, &str); 3] = [
    (pb::Role::Member, "member", "Member: books, and changes their own meetings"),
    (pb::Role::Viewer, "viewer", "Viewer: only looks"),
    (pb::Role::Admin, "admin", "Admin: manages everything"),
];

pub async fn show(visit: Visit) -> Page {
    let user = existing(&visit).await?;
    draw(&visit, user.as_ref(), &user.as_ref().map(filled).unwrap_or_default()).await
}

pub async fn act(visit: Visit, mut form: Form) -> Page {
    let user = existing(&visit).await?;
    let done = match (&user, form.get("action")) {
        (Some(user), "disable") => return disable(&visit, user).await,
        (Some(user), "enable") => {
            update(&visit, pb::User { disabled: false, ..user.clone() }, &["disabled"]).await
        }
        (Some(user), "save") => match read(&form) {
            Ok(typed) => {
                let user = pb::User { name: user.name.clone(), ..typed };
                update(&visit, user, &form.changed(&FIELDS)).await
            }
            Err(status) => Err(status),
        },
        (None, "save") => create(&visit, &form).await,
        (None, "invite") if invitation::is_offered(&visit) => match create(&visit, &form).await {
            Ok(()) => return invitation::make(&visit, form.get("name")).await,
            refused => refused,
        },
        (Some(user), "invite") => return invitation::make(&visit, &user.name).await,
        (Some(user), "revoke") => tokens::revoke(&visit, &user.name, &form).await,
        (Some(user), "unlink") => {
            let request = visit.request(pb::UnlinkUserRequest { name: user.name.clone() });
            visit.api.unlink_user(request).await.map(drop)
        }
        _ => return Err(Status::invalid_argument("there is no such action").into()),
    };
    match done {
        Ok(()) => Ok(Redirect::to(&visit.link("users", &[])).into_response()),
        Err(status) => {
            if let Some(user) = user.as_ref().filter(|_| form.get("action") != "save") {
                form = filled(user);
            }
            form.refuse(&status);
            draw(&visit, user.as_ref(), &form).await
        }
    }
}

async fn existing(visit: &Visit) -> Result<Option<pb::User>, Status> {
    visit.require(Role::Admin)?;
    visit.caller.require_every_site()?;
    if !visit.query.is_set("name") {
        return Ok(None);
    }
    let request = pb::GetUserRequest { name: visit.query.text("name") };
    Ok(visit.api.get_user(visit.request(request)).await?.into_inner().user)
}

async fn create(visit: &Visit, form: &Form) -> Result<(), Status> {
    let request = pb::CreateUserRequest { user: Some(read(form)?) };
    visit.api.create_user(visit.request(request)).await.map(drop)
}

async fn update(visit: &Visit, user: pb::User, fields: &[&str]) -> Result<(), Status> {
    if fields.is_empty() {
        return Ok(());
    }
    let request = pb::UpdateUserRequest { user: Some(user), update_mask: mask(fields) };
    visit.api.update_user(visit.request(request)).await.map(drop)
}

/// Answers with their meetings, in every site. Sending it again only lists them again.
async fn disable(visit: &Visit, user: &pb::User) -> Page {
    let request = pb::DisableUserRequest { name: user.name.clone() };
    let reply = visit.api.disable_user(visit.request(request)).await?.into_inner();
    let meetings =
        reply.meetings.iter().filter_map(|found| Some((&found.site, found.meeting.as_ref()?)));
    let rows = html! { @for (site, meeting) in meetings {
        tr {
            th scope="row" { a href=(site_link(site, "meeting", &[("id", &meeting.id)])) { (timeline::title(meeting)) } }
            td { (short_date(&meeting.date)) ", " (timeline::time(meeting)) }
            td { (site) }
            td {
                @if meeting.room.is_empty() { "None yet" }
                @else { (meeting.room) @if meeting.promised { ", certain" } @else { ", provisional" } }
                @if !meeting.provisional_until.is_empty() { " until " (meeting.provisional_until) }
            }
        }
    } };
    let title = format!("{} is disabled", user.name);
    let body = html! {
        section.card.narrow {
            h1 { (title) }
            @if reply.meetings.is_empty() {
                p { "They have no meetings to come." }
            } @else {
                p { "These meetings of theirs stay booked. Open one to cancel it." }
                (layout::table("Their meetings", &["Meeting", "When", "Site", "Room"], rows))
            }
            @if reply.meetings_truncated { p { "There are more: see " a href=(visit.link("mine", &[("owner", &user.name)])) { "all of them in this site" } "." } }
            p { a href=(visit.link("users", &[])) { "Back to the users" } }
        }
    };
    Ok(layout::page(visit, "Users", &title, body))
}

fn read(form: &Form) -> Result<pb::User, Status> {
    let role = match ROLES.iter().find(|role| role.1 == form.get("role")) {
        Some(role) => role.0,
        None if !form.is_set("role") => pb::Role::Unspecified,
        None => return Err(Invalid::new("role", "this must be viewer, member or admin").into()),
    };
    Ok(pb::User {
        name: form.text("name"),
        email: form.text("email"),
        role: role.into(),
        groups: form.list("groups", '\n'),
        ..Default::default()
    })
}

/// Empty for a row of a file that names none.
pub fn role_name(user: &pb::User) -> &'static str {
    let found = ROLES.iter().find(|role| role.0 == user.role());
    found.map_or("", |role| role.1)
}

fn filled(user: &pb::User) -> Form {
    let values = [
        ("email", user.email.clone()),
        ("role", role_name(user).into()),
        ("groups", user.groups.join("\n")),
    ];
    Form::from(values).remembering(&FIELDS)
}

async fn draw(visit: &Visit, user: Option<&pb::User>, form: &Form) -> Page {
    let name = user.map_or("", |user| &user.name);
    let action = visit.link("user", &[("name", name)]);
    let title = if user.is_some() { name } else { "Add a user" };
    let may_invite = invitation::is_offered(visit);
    let has_account = user.is_some() && visit.caller.require_user().is_ok();
    let listed = if has_account { Some(tokens::list(visit, name, &action).await?) } else { None };
    let body = html! {
        form.card.narrow method="post" action=(action) {
            h1 { (title) }
            (form.preamble())
            (form.remembered(&FIELDS))
            @if user.is_none() { (form.field("name", "Name").required().hint("It cannot be changed later.")) }
            (form.field("email", "Email"))
            (form.field("role", "Role").kind("select").choices(&ROLES.map(|role| (role.1, role.2))))
            (form.field("groups", "Groups").kind("textarea").hint("One to a line. A group exists by being named."))
            p.inline {
                button.primary name="action" value="save" { "Save" }
                @if may_invite && user.is_none() { button name="action" value="invite" { "Save and invite" } }
                a href=(visit.link("users", &[])) { "Back" }
            }
        }
        @if may_invite && user.is_some_and(|user| !user.disabled) {
            form.card.narrow method="post" action=(action) {
                h2 { "Invitation" }
                p { "A link that signs one browser in as this user. It replaces any earlier one." }
                p { button name="action" value="invite" { "Make an invitation link" } }
            }
        }
        @if let Some(listed) = listed { section.card.narrow { h2 { "Tokens that they made" } (listed) } }
        // Only another admin may disable the visitor.
        @if let Some(user) = user.filter(|user| user.name != visit.caller.actor.user) {
            form.card.narrow method="post" action=(action) {
                h2 { "Access" }
                @if user.disabled {
                    p { "They are disabled, so none of their tokens works." }
                    p.inline { button name="action" value="enable" { "Enable" } a href=(visit.link("mine", &[("owner", name)])) { "Their meetings" } }
                } @else {
                    p { "Disabling ends their access at once. Their meetings stay booked, and are listed." }
                    p { button.danger name="action" value="disable" data-ask="Disable this user?" { "Disable" } }
                }
                @if has_account {
                    p {
                        "Unlinking ends their sessions, feed links and the tokens that they made."
                        @if visit.api.has_provider() { " Whoever next signs in with their address becomes this user." }
                    }
                    p { button.danger name="action" value="unlink" data-ask="Unlink this user?" { "Unlink" } }
                }
            }
        }
    };
    Ok(form.answer(layout::page(visit, "Users", title, body)))
}
