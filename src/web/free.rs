//! The rooms that are free now, or at a given time.

use maud::{Markup, html};

use super::form::Form;
use super::house_rules;
use super::layout::{self, Page, long_date};
use super::timeline::{clock, specification};
use super::visit::Visit;
use crate::limits::BOARD_ROOMS;
use crate::model::{MINUTES_PER_DAY, Minute, Role};
use crate::proto::v1 as pb;
use crate::proto::v1::allocation_service_server::AllocationService;

const QUESTION: [&str; 5] = ["date", "start", "end", "attendees", "features"];

pub async fn show(visit: Visit) -> Page {
    let date = visit.date("date", visit.today)?;
    let mut form = visit.query.clone();
    form.set("date", date);
    let request = pb::ListFreeRoomsRequest {
        site: visit.site_name(),
        date: date.to_string(),
        start: form.text("start"),
        end: form.end("end"),
        attendees: form.number("attendees"),
        features: form.features(&visit.features_with_commas(&form).await?),
        page_size: BOARD_ROOMS as u32,
        page_token: form.text("page_token"),
    };
    let mut free = None;
    if form.is_sound() {
        let reply = visit.api.list_free_rooms(visit.request(request)).await;
        free = reply.map(tonic::Response::into_inner).map_err(|status| form.refuse(&status)).ok();
    }
    let is_now = date == visit.today && !form.is_set("start");
    let body = html! {
        div.heading { div {
            h1 { @if is_now { "Free now" } @else { "Free rooms" } }
            @if let Some(free) = &free {
                p #when data-live { (long_date(date)) ", " (free.start) @if form.is_set("end") || !(is_now || form.is_set("start")) { "–" (free.end) } }
            }
        } }
        details.question open[QUESTION.iter().any(|name| visit.query.is_set(name))] {
            summary { "Another time, size or feature" }
            form action=(visit.link("free", &[])) {
                div.row {
                    (form.field("date", "Date").kind("date"))
                    (form.field("start", "Start").kind("time").hint("Blank for now."))
                    (form.field("end", "End").kind("time"))
                    (form.field("attendees", "Attendees").kind("number"))
                    (form.field("features", "Needs").hint("With commas between."))
                }
                p { button { "Find" } }
            }
        }
        (form.problems())
        @if let Some(free) = &free {
            div #free data-live { (rooms(&visit, &form, free, is_now)) }
            (layout::follow(&visit, Some(date), visit.site.revision))
        }
    };
    Ok(form.answer(layout::page(&visit, "Free", "Free rooms", body)))
}

fn rooms(visit: &Visit, form: &Form, free: &pb::ListFreeRoomsResponse, is_now: bool) -> Markup {
    let question = QUESTION.map(|name| (name, form.get(name)));
    let next =
        visit.link("free", &[&question[..], &[("page_token", &free.next_page_token)]].concat());
    html! {
        @if free.rooms.is_empty() {
            p.card {
                "No room is open and free "
                @if is_now { "now." } @else if form.is_set("start") { "then." } @else { "from the beginning of that day. Give a start." }
            }
        }
        @else { ul.agenda aria-label="Free rooms" { @for room in &free.rooms {
            li {
                span.when { a href=(visit.link("week", &[("room", &room.name), ("date", &free.date)])) { (room.name) } }
                span.soft { (specification(room.capacity, &room.features, &[])) }
                span.place { "Free until " (room.free_until) @if room.needs_approval { ", needs approval" } }
                @if visit.is(Role::Member) {
                    @if let Some(link) = booking_link(visit, form, free, room, is_now) {
                        a.button href=(link) { @if room.needs_approval { "Ask for" } @else { "Book" } " " (room.name) }
                    } @else { span.soft { "Too soon to book" } }
                }
            }
        } } }
        @if !free.next_page_token.is_empty() { p.pager { a.button href=(next) { "Next" } } }
    }
}

/// The booking form, filled in. None if the room is taken before the visitor's notice is up.
fn booking_link(
    visit: &Visit,
    form: &Form,
    free: &pb::ListFreeRoomsResponse,
    room: &pb::FreeRoom,
    is_now: bool,
) -> Option<String> {
    let minute = |text: &str| text.parse().ok().map(Minute::get);
    let mut start = minute(&free.start)?;
    if let Some(notice) = house_rules::notice_minutes(visit).filter(|_| is_now) {
        // The form takes a moment to fill in, and its start must not pass meanwhile.
        start = (start + notice + 2).next_multiple_of(5);
    }
    let is_open_ended = !form.is_set("end") && (is_now || form.is_set("start"));
    let wanted =
        if is_open_ended { start + house_rules::usual_minutes(visit) } else { minute(&free.end)? };
    let end = Some(wanted.min(minute(&room.free_until)?)).filter(|&end| start < end)?;
    let parameters = [
        ("date", &*free.date),
        ("start", &clock(start)),
        ("end", &clock(end % MINUTES_PER_DAY)),
        ("attendees", form.get("attendees")),
        ("features", form.get("features")),
        ("preferred_room", &room.name),
    ];
    Some(visit.link("book", &parameters))
}
