//! The visitor's own page: their choice of mail, their tokens and their sessions.

use axum::http::HeaderMap;
use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use tonic::Status;

use super::form::{Form, mask};
use super::layout::{self, Page};
use super::visit::Visit;
use super::{session, tokens};
use crate::format::role;
use crate::grpc::Proof;
use crate::model::Invalid;
use crate::proto::v1 as pb;
use crate::proto::v1::account_service_server::AccountService;
use crate::proto::v1::user_service_server::UserService;

pub const PATH: &str = "/account";

const MAIL_CHOICES: [(&str, &str); 3] = [
    ("everything", "Everything: each change to my meetings"),
    ("important", "What matters: bad news, and what others changed"),
    ("nothing", "Nothing"),
];

/// Each action that leads back to the page, and what that then says.
const DONE: [(&str, &str); 3] = [
    ("mail", "Your choice of mail is saved."),
    ("revoke", "The token is revoked."),
    ("reset-feeds", "Your old feed links no longer work. Copy new ones from the rooms' pages."),
];

pub async fn show(visit: Visit) -> Page {
    let done = DONE.iter().find(|done| done.0 == visit.query.get("done"));
    draw(
        &visit,
        Form::default(),
        html! { @if let Some(done) = done { p.notice role="status" { (done.1) } } },
    )
    .await
}

pub async fn act(visit: Visit, headers: HeaderMap, mut form: Form) -> Page {
    let action = form.text("action");
    let done = match &*action {
        "mail" => choose_mail(&visit, &form).await,
        "create" => match tokens::create(&visit, &mut form).await {
            Ok(notice) => return draw(&visit, Form::default(), notice).await,
            Err(status) => Err(status),
        },
        "revoke" => tokens::revoke(&visit, "", &form).await,
        "reset-feeds" => {
            visit.api.reset_feed_links(visit.request(pb::ResetFeedLinksRequest {})).await.map(drop)
        }
        "sign-out-everywhere" => return Ok(session::leave(&visit.api, &headers, true).await),
        _ => return Err(Status::invalid_argument("there is no such action").into()),
    };
    match done {
        Ok(()) => Ok(Redirect::to(&format!("{PATH}?done={action}")).into_response()),
        Err(status) => {
            form.refuse(&status);
            let problems = form.problems();
            draw(&visit, form, problems).await
        }
    }
}

async fn choose_mail(visit: &Visit, form: &Form) -> Result<(), Status> {
    let choice = role::parse_mail_choice(form.get("mail"));
    let mail_choice = choice.map_err(|cause| Invalid::new("mail", cause))?.into();
    let user =
        pb::User { name: visit.caller.actor.user.clone(), mail_choice, ..Default::default() };
    let request = pb::UpdateUserRequest { user: Some(user), update_mask: mask(&["mail_choice"]) };
    visit.api.update_user(visit.request(request)).await.map(drop)
}

async fn draw(visit: &Visit, mut form: Form, news: Markup) -> Page {
    let user = visit.api.get_user(visit.request(pb::GetUserRequest::default())).await?;
    let user = user.into_inner().user.unwrap_or_default();
    form.set("mail", role::mail_choice_name(user.mail_choice()));
    let listed = tokens::list(visit, "", PATH).await?;
    let body = html! {
        section.card.narrow {
            h1 { "Your account" }
            (news)
            dl {
                dt { "Name" } dd { (user.name) }
                dt { "Role" } dd { (visit.caller.actor.role.name()) }
                @if !user.email.is_empty() { dt { "Email" } dd { (user.email) } }
                @if !user.groups.is_empty() { dt { "Groups" } dd { (user.groups.join(", ")) } }
            }
        }
        form.card.narrow method="post" action=(PATH) {
            h2 { "Mail" }
            @if user.email.is_empty() { p { "You get none until an admin gives you an address." } }
            (form.field("mail", "Send me").kind("select").choices(&MAIL_CHOICES))
            p { button name="action" value="mail" { "Save" } }
        }
        section.card.narrow {
            h2 { "Tokens" }
            p { "A token lets the command line, or a program of yours, act as you." }
            (listed)
            @if visit.caller.proof != Proof::OwnToken { (tokens::maker(visit, &form, PATH)) }
        }
        @if visit.caller.proof == Proof::Session {
            form.card.narrow method="post" action=(PATH) {
                h2 { "If something is lost" }
                p.inline {
                    button name="action" value="sign-out-everywhere" data-ask="Sign out in every browser?" { "Sign out everywhere" }
                    button name="action" value="reset-feeds" data-ask="End all of your calendar feed links?" { "Replace my feed links" }
                }
            }
        }
    };
    Ok(form.answer(layout::page(visit, "", "Your account", body)))
}
