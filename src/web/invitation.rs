//! A link that signs one colleague in, once.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, Uri};
use maud::html;

use super::form::Form;
use super::layout::{self, Page};
use super::session;
use super::visit::Visit;
use crate::grpc::{Api, INVITATION_PATH, Proof};
use crate::limits::INVITATION_DAYS;
use crate::proto::v1::InviteUserRequest;
use crate::proto::v1::user_service_server::UserService;

/// Whether the visitor can invite anyone.
pub fn is_offered(visit: &Visit) -> bool {
    !visit.api.has_provider() && matches!(visit.caller.proof, Proof::OperatorToken | Proof::Session)
}

/// Invites the user `name`, and shows the admin the link.
pub async fn make(visit: &Visit, name: &str) -> Page {
    let request = visit.request(InviteUserRequest { name: name.to_owned() });
    let mut link = visit.api.invite_user(request).await?.into_inner().link;
    if link.starts_with('/') {
        link.insert_str(0, &visit.origin);
    }
    let title = format!("Invite {name}");
    let body = html! {
        section.card.narrow {
            h1 { (title) }
            p { "Send this link to them alone. It signs in one browser as " bdi { (name) } ", within " (INVITATION_DAYS) " days, and is not shown again." }
            @if visit.caller.proof == Proof::Session { p { "It stops working if you sign out first." } }
            (layout::secret("Invitation link", &link))
            p { a href=(visit.link("users", &[])) { "Back to the users" } }
        }
    };
    Ok(layout::page(visit, "Users", &title, body))
}

/// Only asks, because mail and chat programs open links to look at them.
pub async fn show(State(api): State<Arc<Api>>, uri: Uri) -> Page {
    let query = Form::of_query(&uri);
    let user = api.invited_user(query.get("key")).await?;
    let body = html! {
        form.card.narrow method="post" action=(INVITATION_PATH) {
            h1 { "You are invited" }
            p { "This link signs you in as " strong { (user.name) } ". It works once, so open it in the browser that you will use." }
            (query.hidden("key"))
            p { button.primary { "Sign in" } }
        }
    };
    Ok(layout::bare("You are invited", body))
}

pub async fn accept(State(api): State<Arc<Api>>, headers: HeaderMap, form: Form) -> Page {
    let session = api.accept_invitation(form.get("key")).await?;
    Ok(session::enter(&api, &headers, &session, "/").await)
}
