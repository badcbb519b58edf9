//! An admin's page for the site: promises, house rules, check-in and opening hours.

use axum::response::{IntoResponse, Redirect, Response};
use maud::html;
use tonic::Code;

use super::form::{Form, blank_if_zero, mask};
use super::layout::{self, Page};
use super::visit::Visit;
use crate::format::hours;
use crate::model::{Role, Site};
use crate::proto::v1 as pb;
use crate::proto::v1::site_service_server::SiteService;

const FIELDS: [&str; 7] = [
    "promise_minutes",
    "max_days_ahead",
    "min_notice_minutes",
    "max_meeting_minutes",
    "weekly_minutes_per_user",
    "check_in_minutes",
    "opening_hours",
];

pub async fn show(visit: Visit) -> Page {
    visit.require(Role::Admin)?;
    Ok(draw(&visit, &filled(&visit.site).remembering(&FIELDS), false))
}

/// Sends only the settings that were changed, so that another admin's changes to the rest stay.
pub async fn save(visit: Visit, mut form: Form) -> Page {
    visit.require(Role::Admin)?;
    let (site, changed) = (read(&visit, &mut form), form.changed(&FIELDS));
    let mut offer_force = false;
    if form.is_sound() && !changed.is_empty() {
        let request = pb::UpdateSiteRequest {
            site: Some(site),
            update_mask: mask(&changed),
            request_id: form.text("request_id"),
            validate_only: false,
            force: form.is_set("force"),
        };
        if let Err(status) = visit.api.update_site(visit.request(request)).await {
            offer_force = status.code() == Code::FailedPrecondition;
            form.refuse(&status);
        }
    }
    if form.is_sound() {
        return Ok(Redirect::to(&visit.link("settings", &[("saved", "yes")])).into_response());
    }
    Ok(draw(&visit, &form, offer_force))
}

fn read(visit: &Visit, form: &mut Form) -> pb::Site {
    let promise_minutes = match form.get("promise_minutes").to_lowercase().as_str() {
        "" => Ok(0),
        "always" => Ok(Site::ALWAYS),
        minutes => minutes.parse(),
    };
    if promise_minutes.is_err() {
        form.fault("promise_minutes", "this must be a whole number, or “always”");
    }
    let mut number = |name| form.is_set(name).then(|| form.number(name));
    pb::Site {
        name: visit.site_name(),
        promise_minutes: promise_minutes.ok(),
        max_days_ahead: number("max_days_ahead"),
        min_notice_minutes: number("min_notice_minutes"),
        max_meeting_minutes: number("max_meeting_minutes"),
        weekly_minutes_per_user: number("weekly_minutes_per_user"),
        check_in_minutes: number("check_in_minutes"),
        opening_hours: form.opening_hours(),
        ..Default::default()
    }
}

fn filled(site: &pb::Site) -> Form {
    let number = |number: Option<u32>| number.map(|number| number.to_string()).unwrap_or_default();
    let promise = match site.promise_minutes() {
        Site::ALWAYS => "always".to_owned(),
        minutes => blank_if_zero(minutes),
    };
    Form::from([
        ("promise_minutes", promise),
        ("max_days_ahead", number(site.max_days_ahead)),
        ("min_notice_minutes", number(site.min_notice_minutes)),
        ("max_meeting_minutes", number(site.max_meeting_minutes)),
        ("weekly_minutes_per_user", number(site.weekly_minutes_per_user)),
        ("check_in_minutes", number(site.check_in_minutes)),
        ("opening_hours", hours::describe(&site.opening_hours).join("\n")),
    ])
}

fn draw(visit: &Visit, form: &Form, offer_force: bool) -> Response {
    let number = |name, label, hint| form.field(name, label).kind("number").hint(hint);
    let body = html! {
        form.card.narrow method="post" action=(visit.link("settings", &[])) {
            h1 { "Settings" }
            @if visit.query.is_set("saved") { p.notice { "Saved." } }
            p.soft { "A setting that is blank is off." }
            (form.preamble())
            (form.remembered(&FIELDS))
            (form.field("promise_minutes", "Promise time").choices(&[("always", "As soon as it is given")])
                .hint("From this many minutes before its start, a meeting never loses its place. “always” promises each place as it is given."))
            (number("check_in_minutes", "Minutes to check in", "A member's meeting is released if nobody has checked in this long after its start."))
            (form.field("opening_hours", "Opening hours").kind("textarea").hint("Lines like “mon-fri 08:00-18:00”, for the rooms that have none of their own."))
            h2 { "House rules for members" }
            div.row {
                (number("max_days_ahead", "Days ahead", "How far they may book. 0 is today only."))
                (number("min_notice_minutes", "Minutes of notice", "Even 0 closes the past to them."))
            }
            div.row {
                (number("max_meeting_minutes", "Minutes a meeting", "The longest that they may ask for."))
                (number("weekly_minutes_per_user", "Minutes a week", "For each of them, Monday to Sunday."))
            }
            (form.force(offer_force))
            p { button.primary { "Save" } }
        }
    };
    form.answer(layout::page(visit, "Settings", "Settings", body))
}
