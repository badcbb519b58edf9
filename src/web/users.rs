//! The list of users, for an admin of every site.

use maud::html;

use super::layout::{self, Page};
use super::user_form::role_name;
use super::visit::Visit;
use crate::limits::BOARD_WAITING;
use crate::proto::v1 as pb;
use crate::proto::v1::user_service_server::UserService;

pub async fn list(visit: Visit) -> Page {
    let group = visit.query.get("group");
    let request = pb::ListUsersRequest {
        page_size: BOARD_WAITING as u32,
        page_token: visit.query.text("page_token"),
        group: group.to_owned(),
    };
    let page = visit.api.list_users(visit.request(request)).await?.into_inner();
    let rows = html! { @for user in &page.users {
        tr {
            th scope="row" { a href=(visit.link("user", &[("name", &user.name)])) { (user.name) } }
            td { (role_name(user)) @if user.disabled { ", " strong.fault { "disabled" } } }
            td { @for (index, group) in user.groups.iter().enumerate() {
                @if index > 0 { ", " } a href=(visit.link("users", &[("group", group)])) { (group) }
            } }
            td { (user.email) }
            td { a href=(visit.link("mine", &[("owner", &user.name)])) { "Meetings" span.unseen { " of " (user.name) } } }
        }
    } };
    let body = html! {
        div.heading {
            div {
                h1 { "Users" @if !group.is_empty() { " in " bdi { (group) } } }
                p { "They are the same in every site. "
                    @if visit.api.has_provider() { "A first sign-in adds one, or joins the one who has that address." }
                    @else { "Each signs in by an invitation, or with a token." }
                }
            }
            a.button href=(visit.link("import", &[("kind", "users")])) { "Import users" }
            a.button.primary href=(visit.link("user", &[])) { "Add a user" }
        }
        @if page.users.is_empty() {
            p.card { "There are none yet." }
        } @else {
            (layout::table("Users", &["Name", "Role", "Groups", "Email", ""], rows))
        }
        @if !page.next_page_token.is_empty() {
            p.pager { a.button href=(visit.link("users", &[("group", group), ("page_token", &page.next_page_token)])) { "Next" } }
        }
    };
    Ok(layout::page(&visit, "Users", "Users", body))
}
