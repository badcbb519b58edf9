//! The tokens that a user has made, on their own page and on an admin's page about them.

use chrono::DateTime;
use maud::{Markup, html};
use tonic::Status;

use super::form::Form;
use super::layout;
use super::visit::Visit;
use crate::format::role;
use crate::limits::{ADMIN_TOKEN_DAYS, TOKEN_DAYS};
use crate::model::{Invalid, Role};
use crate::proto::v1 as pb;
use crate::proto::v1::account_service_server::AccountService;

const ROLES: [(Role, &str); 3] = [
    (Role::Member, "Member: books"),
    (Role::Viewer, "Viewer: only looks"),
    (Role::Admin, "Admin: manages everything"),
];

/// `user`'s tokens, or with none the visitor's. Their buttons post to `action`.
pub async fn list(visit: &Visit, user: &str, action: &str) -> Result<Markup, Status> {
    let request = visit.request(pb::ListTokensRequest { user: user.to_owned() });
    let tokens = visit.api.list_tokens(request).await?.into_inner().tokens;
    let rows = html! { @for token in &tokens {
        @let end = token.expire_time.and_then(|time| DateTime::from_timestamp(time.seconds, 0));
        tr {
            th scope="row" { (token.name) }
            td { (role::name(token.role())) }
            td { @if token.site.is_empty() { "All" } @else { (token.site) } }
            td.whole { @if let Some(end) = end { (end.with_timezone(&visit.zone).format("%-d %b %Y")) } }
            td { form method="post" action=(action) {
                input type="hidden" name="token" value=(token.name);
                button.danger name="action" value="revoke" data-ask="Revoke this token?" { "Revoke" span.unseen { " " (token.name) } }
            } }
        }
    } };
    Ok(html! {
        @if tokens.is_empty() { p.soft { "There are none." } }
        @else { (layout::table("Tokens", &["Name", "Role", "Site", "Expires", ""], rows)) }
    })
}

/// The form for a new token. It offers no more than the visitor has.
pub fn maker(visit: &Visit, form: &Form, action: &str) -> Markup {
    let roles = ROLES.iter().filter(|role| visit.is(role.0)).map(|role| (role.0.name(), role.1));
    let all = visit.caller.site.is_none().then_some(("", "All"));
    let sites: Vec<_> =
        all.into_iter().chain(visit.sites.iter().map(|site| (&**site, &**site))).collect();
    let mut hint = format!("90 if empty, and at most {TOKEN_DAYS}.");
    hint.extend(visit.is(Role::Admin).then(|| format!(" An admin's: {ADMIN_TOKEN_DAYS}.")));
    html! {
        form method="post" action=(action) {
            (form.field("name", "Name of a new token").required().hint("What it is for, such as “laptop”."))
            div.row {
                (form.field("role", "Role").kind("select").choices(&roles.collect::<Vec<_>>()))
                @if visit.sites.len() > 1 { (form.field("site", "Only for the site").kind("select").choices(&sites)) }
                (form.field("days", "Days it lasts").kind("number").hint(&hint))
            }
            p { button.primary name="action" value="create" { "Make a token" } }
        }
    }
}

/// Makes the token, and returns the notice that shows its secret.
pub async fn create(visit: &Visit, form: &mut Form) -> Result<Markup, Status> {
    let role = Some(form.get("role")).filter(|role| !role.is_empty()).map(role::parse).transpose();
    let role = role.map_err(|cause| Invalid::new("role", cause))?.unwrap_or_default().into();
    let days = form.number("days");
    if !form.is_sound() {
        return Err(Status::invalid_argument("no token was made"));
    }
    let request =
        pb::CreateTokenRequest { name: form.text("name"), role, site: form.text("site"), days };
    let secret = visit.api.create_token(visit.request(request)).await?.into_inner().secret;
    Ok(html! {
        div.notice role="status" {
            "Copy it now, as it is not shown again. The command line takes it in ROOMD_TOKEN."
            (layout::secret("Your new token", &secret))
        }
    })
}

pub async fn revoke(visit: &Visit, user: &str, form: &Form) -> Result<(), Status> {
    let request = pb::RevokeTokenRequest { name: form.text("token"), user: user.to_owned() };
    visit.api.revoke_token(visit.request(request)).await.map(drop)
}
