//! Usage over a range of dates: by room, by hour, and what more rooms would have brought.

use maud::{Markup, html};

use super::layout::{self, Page, counted, grouped};
use super::timeline::clock;
use super::visit::Visit;
use crate::limits::BOARD_ROOMS;
use crate::proto::v1 as pb;
use crate::proto::v1::report_service_server::ReportService;

/// With no dates given, the four weeks up to today.
const DEFAULT_DAYS: i32 = 28;

pub async fn show(visit: Visit) -> Page {
    let until = visit.date("until", visit.today)?;
    let from = visit.date("from", until.plus_days(1 - DEFAULT_DAYS))?;
    let mut form = visit.query.clone();
    form.set("from", from);
    form.set("until", until);
    let request = pb::GetUsageRequest {
        site: visit.site_name(),
        from_date: from.to_string(),
        until_date: until.to_string(),
    };
    let usage =
        visit.api.get_usage(visit.request(request)).await.map_err(|status| form.refuse(&status));
    let body = html! {
        div.heading {
            div { h1 { "Usage" } p { (from) " to " (until) } }
            form.inline.dates action=(visit.link("usage", &[])) {
                (form.field("from", "From").kind("date")) (form.field("until", "Until").kind("date")) button { "Show" }
            }
        }
        @match usage.map(tonic::Response::into_inner) {
            Err(()) => (form.preamble()),
            Ok(usage) if usage.is_empty() && usage.no_show_count == 0 => p.card { "No meetings fall on these dates." },
            Ok(usage) => {
                (figures(&usage))
                div.pair { (by_hour(&usage.hours)) (extra_rooms(&usage)) }
                (by_room(&visit, usage))
            }
        }
    };
    Ok(form.answer(layout::page(&visit, "Usage", "Usage", body)))
}

fn percent(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { (100.0 * part as f64 / whole as f64).min(100.0) }
}

fn hours(minutes: u64) -> String {
    if minutes < 6000 {
        format!("{:.1}", minutes as f64 / 60.0)
    } else {
        grouped((minutes + 30) / 60)
    }
}

fn figures(usage: &pb::GetUsageResponse) -> Markup {
    let figures = [
        ("Meetings placed", grouped(usage.placed_count)),
        ("Turned away", grouped(usage.waiting_count)),
        ("No-shows", grouped(usage.no_show_count)),
        ("Hours booked", hours(usage.booked_minutes)),
        ("Seats left empty", grouped(usage.empty_seats)),
    ];
    html! { dl.figures { @for (name, figure) in figures { div.card { dt { (name) } dd { (figure) } } } } }
}

/// A bar of two parts, each a percentage of the full width.
fn bar(solid: f64, outlined: f64) -> Markup {
    html! {
        svg.bar aria-hidden="true" {
            rect.solid height="100%" width=(format!("{solid:.1}%")) {}
            @if outlined > 0.0 { rect.outlined height="100%" x=(format!("{solid:.1}%")) width=(format!("{outlined:.1}%")) {} }
        }
    }
}

fn by_hour(all: &[pb::HourUsage]) -> Markup {
    let asked = |hour: &pb::HourUsage| hour.booked_minutes + hour.waiting_minutes;
    let first = all.iter().position(|hour| asked(hour) > 0).unwrap_or(0);
    let last = all.iter().rposition(|hour| asked(hour) > 0).unwrap_or(0);
    let peak = all.iter().map(asked).max().unwrap_or(0);
    let rows = html! { @for hour in all.iter().take(last + 1).skip(first) {
        tr {
            th scope="row" { (clock(hour.hour * 60)) }
            td.chart { (bar(percent(hour.booked_minutes, peak), percent(hour.waiting_minutes, peak))) }
            td { (format!("{:.0}%", percent(hour.booked_minutes, hour.open_minutes))) }
            td { (hours(hour.booked_minutes)) }
            td { (hours(hour.waiting_minutes)) }
        }
    } };
    html! { section {
        h2 { "By hour" }
        p.soft { "Solid bars are time booked. Outlined bars are time asked for and turned away." }
        (layout::table("Use by hour", &["Hour", "", "In use", "Hours booked", "Hours turned away"], rows))
    } }
}

fn extra_rooms(usage: &pb::GetUsageResponse) -> Markup {
    let rows = html! { @for extra in &usage.extra_rooms {
        tr {
            th scope="row" { (counted(extra.room_count, "room")) " of " @if extra.capacity == 0 { "any size" } @else { (counted(extra.capacity, "seat")) } }
            td.chart { (bar(percent(extra.gained_count, usage.waiting_count), 0.0)) }
            td { (grouped(extra.gained_count)) " of " (grouped(usage.waiting_count)) }
        }
    } };
    html! { section {
        h2 { "With more rooms" }
        @if usage.extra_rooms.is_empty() {
            p.soft { @if usage.waiting_count == 0 { "Nothing was turned away." } @else { "More rooms would have placed no more." } }
        } @else {
            p.soft { "How many of the requests turned away they would have placed." }
            (layout::table("With more rooms", &["Adding", "", "Would place"], rows))
        }
    } }
}

fn by_room(visit: &Visit, mut usage: pb::GetUsageResponse) -> Markup {
    usage.rooms.sort_by_key(|room| std::cmp::Reverse(room.booked_minutes));
    let peak = usage.rooms.first().map_or(0, |room| room.booked_minutes);
    let rows = html! { @for room in usage.rooms.iter().take(BOARD_ROOMS) {
        tr {
            th scope="row" { a href=(visit.link("week", &[("room", &room.room), ("date", &usage.until_date)])) { (room.room) } }
            td.chart { (bar(percent(room.booked_minutes, peak), 0.0)) }
            td { (hours(room.booked_minutes)) }
            td { (format!("{:.0}%", percent(room.booked_minutes, room.open_minutes))) }
            td { (grouped(room.placed_count)) }
            td { @if room.capacity == 0 { "Any" } @else { (room.capacity) } }
            td { (grouped(room.empty_seats)) }
        }
    } };
    html! { section {
        h2 { "By room" }
        @if usage.rooms_truncated || usage.rooms.len() > BOARD_ROOMS { p.soft { "Only " (BOARD_ROOMS) " rooms are listed. “roomd report” has more." } }
        (layout::table("Use by room", &["Room", "", "Hours booked", "Of open time", "Meetings", "Seats", "Seats left empty"], rows))
    } }
}
