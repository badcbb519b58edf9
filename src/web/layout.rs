//! What surrounds every page, and the page that says why there is none.

use axum::http::StatusCode;
use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};
use tonic::{Code, Status};

use super::visit::Visit;
use super::{account, assets};
use crate::model::{Date, Role};

pub type Page = Result<Response, Problem>;

/// Each entry of the menu, with its page and the role that has a use for it.
const SECTIONS: [(&str, &str, Role); 10] = [
    ("Day", "days/today", Role::Viewer),
    ("Free", "free", Role::Viewer),
    ("Mine", "mine", Role::Member),
    ("Approvals", "approvals", Role::Member),
    ("Rooms", "rooms", Role::Viewer),
    ("Usage", "usage", Role::Viewer),
    ("Plans", "jobs", Role::Viewer),
    ("Import", "import", Role::Admin),
    ("Users", "users", Role::Admin),
    ("Settings", "settings", Role::Admin),
];

/// A page of a site. `section` is the entry of the menu that it falls under.
pub fn page(visit: &Visit, section: &str, title: &str, body: Markup) -> Response {
    let user = &visit.caller.actor.user;
    let header = html! {
        a.skip href="#main" { "Skip to the content" }
        header.top {
            a.brand href="/" { "roomd" }
            nav aria-label="Sections" {
                @for (name, page, role) in SECTIONS {
                    @if visit.is(role) && (page != "users" || visit.manages_users()) {
                        a href=(visit.link(page, &[])) aria-current=[(name == section).then_some("true")] { (name) }
                    }
                }
            }
            span #connection role="status" {}
            @if visit.sites.len() > 1 {
                form.inline action="/" {
                    select name="site" aria-label="Site" {
                        @for name in &visit.sites { option value=(name) selected[*name == visit.site.name] { (name) } }
                    }
                    input type="hidden" name="date" value=(visit.query.get("date"));
                    button { "Switch" }
                }
            }
            @if !user.is_empty() {
                form.inline method="post" action="/sign-out" { a.account href=(account::PATH) { span.unseen { "Your account: " } (user) } button { "Sign out" } }
            }
        }
    };
    document(&format!("{title} · {}", visit.site.name), header, body)
}

/// A page for someone who may not be signed in.
pub fn bare(title: &str, body: Markup) -> Response {
    document(title, html! { header.top { a.brand href="/" { "roomd" } } }, body)
}

fn document(title: &str, header: Markup, body: Markup) -> Response {
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · roomd" }
                link rel="icon" href=(assets::address("icon.svg"));
                link rel="stylesheet" href=(assets::address("board.css"));
                script type="module" src=(assets::address("board.js")) {}
            }
            body { (header) main #main { (body) } }
        }
    };
    Html(document.into_string()).into_response()
}

/// Has the script keep the page's `data-live` parts up with changes after `revision`.
pub fn follow(visit: &Visit, date: Option<Date>, revision: u64) -> Markup {
    let date = date.map(|date| date.to_string()).unwrap_or_default();
    html! { div #follow data-live hidden data-events=(visit.link("events", &[("date", &date)])) data-revision=(revision) {} }
}

/// A refusal from the services, as a page.
pub struct Problem(Box<Status>);

impl From<Status> for Problem {
    fn from(status: Status) -> Self {
        Self(Box::new(status))
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let code = http_status(&self.0);
        let title = code.canonical_reason().unwrap_or("Error");
        let body = html! {
            div.card.narrow { h1 { (title) } p { (sentence(self.0.message())) } p { a href="/" { "Go to today's board" } } }
        };
        (code, bare(title, body)).into_response()
    }
}

pub fn http_status(status: &Status) -> StatusCode {
    match status.code() {
        Code::InvalidArgument | Code::OutOfRange => StatusCode::BAD_REQUEST,
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        Code::NotFound => StatusCode::NOT_FOUND,
        Code::AlreadyExists | Code::FailedPrecondition | Code::Aborted => StatusCode::CONFLICT,
        Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

/// One of the services' messages, with a capital and a full stop.
pub fn sentence(message: &str) -> String {
    let message = message.trim_end_matches('.');
    // The name of a setting keeps its spelling.
    let is_name = message.split(' ').next().is_some_and(|word| word.contains('_'));
    format!("{}.", if is_name { message.to_owned() } else { capitalized(message) })
}

pub fn capitalized(text: &str) -> String {
    let mut characters = text.chars();
    let first: String = characters.next().into_iter().flat_map(char::to_uppercase).collect();
    first + characters.as_str()
}

/// `1,426`.
pub fn grouped(number: impl Into<u64>) -> String {
    match number.into() {
        small @ ..1000 => small.to_string(),
        large => format!("{},{:03}", grouped(large / 1000), large % 1000),
    }
}

/// `1 room`, `2 rooms`.
pub fn counted(number: impl Into<u64>, noun: &str) -> String {
    let number = number.into();
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// `90 minutes`, `2 hours`.
pub fn duration(minutes: u32) -> String {
    if minutes.is_multiple_of(60) {
        counted(minutes / 60, "hour")
    } else {
        counted(minutes, "minute")
    }
}

/// `Monday 4 March 2030`.
pub fn long_date(date: Date) -> String {
    date.naive().format("%A %-d %B %Y").to_string()
}

/// `Mon 4 Mar`.
pub fn short_date(date: &str) -> String {
    date.parse::<Date>()
        .map_or_else(|_| date.to_owned(), |date| date.naive().format("%a %-d %b").to_string())
}

/// A secret to copy. One click selects all of it.
pub fn secret(label: &str, secret: &str) -> Markup {
    html! { p { strong { (label) ":" } " " code #secret { (secret) } } }
}

/// A table that scrolls sideways by itself on a narrow screen.
pub fn table(label: &str, columns: &[impl AsRef<str>], rows: Markup) -> Markup {
    html! {
        div.scrolls tabindex="0" role="group" aria-label=(label) {
            table {
                thead { tr { @for column in columns {
                    @if column.as_ref().is_empty() { td {} } @else { th scope="col" { (column.as_ref()) } }
                } } }
                tbody { (rows) }
            }
        }
    }
}
