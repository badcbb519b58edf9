//! A meeting's page: where it stands, why it waits, and when it would not.

use maud::{Markup, html};
use tonic::Status;

use super::SCOPES;
use crate::limits::BOARD_WAITING;
use crate::model::recurrence::Rule;
use crate::model::{Date, Role};
use crate::proto::v1 as pb;
use crate::proto::v1::allocation_service_server::AllocationService;
use crate::web::form::{Form, blank_if_zero};
use crate::web::layout::{self, Page, long_date, sentence, short_date};
use crate::web::timeline::{card, provisional_until, standing, time, title};
use crate::web::visit::Visit;

/// How many of the meetings in the way are shown.
const BLOCKERS: usize = 6;

pub async fn draw(visit: &Visit, form: &Form) -> Page {
    let meeting = visit.meeting(visit.query.get("id")).await?;
    let may_change = visit.is(Role::Member)
        && visit.caller.actor.acts_for(&meeting.owner)
        && meeting.state() != pb::MeetingState::Cancelled;
    let explanation = explanation(visit, &meeting, may_change).await?;
    let series = series(visit, &meeting).await?;
    let skipped: Vec<String> = visit
        .query
        .get("skipped")
        .split(' ')
        .filter_map(|date| date.parse().ok().map(long_date))
        .collect();
    let body = html! {
        article.card.narrow {
            @if !form.is_sound() { (form.preamble()) }
            div #meeting data-live {
                h1 { (title(&meeting)) }
                p.state.(standing(&meeting)) { (state(&meeting)) }
                (facts(visit, &meeting))
                (explanation)
            }
            @if !skipped.is_empty() { p.notice { "Left out, as a clock change skips the time: " (skipped.join(", ")) "." } }
            @if may_change { (actions(visit, &meeting, form)) }
            div #series data-live { (series) }
        }
        @if form.is_sound() { (layout::follow(visit, meeting.date.parse().ok(), visit.site.revision)) }
    };
    Ok(form.answer(layout::page(visit, "Day", title(&meeting), body)))
}

fn state(meeting: &pb::Meeting) -> String {
    let room = &meeting.room;
    match standing(meeting) {
        "cancelled" => "Cancelled.".to_owned(),
        "waiting" => "Waiting. It gets a room as soon as a change allows it.".to_owned(),
        "pinned" => format!("Pinned to {room}."),
        _ if meeting.settled => format!("In {room}, where it stays."),
        "confirmed" => {
            format!("Confirmed, in {room}. It keeps its place, though it may change room.")
        }
        "promised" => format!("In {room}. It has a place for certain, though it may change room."),
        _ if !meeting.provisional_until.is_empty() => format!(
            "In {room}, provisional until {}. Before then it may be moved, or have to wait.",
            provisional_until(meeting)
        ),
        _ => format!("Tentative, in {room}. It may yet be moved, or have to wait."),
    }
}

fn facts(visit: &Visit, meeting: &pb::Meeting) -> Markup {
    let facts = [
        ("Repeats", repeats(visit, meeting).unwrap_or_default()),
        ("Attendees", blank_if_zero(meeting.attendees)),
        ("Needs", meeting.features.join(", ")),
        ("Prefers", meeting.preferred_room.clone()),
        ("Weight", if meeting.weight > 1 { meeting.weight.to_string() } else { String::new() }),
        ("Owner", meeting.owner.clone()),
        (
            "Privacy",
            if meeting.private { "Only its owner and admins see its text" } else { "" }.to_owned(),
        ),
        ("Notes", meeting.description.clone()),
    ];
    html! {
        dl {
            dt { "When" }
            dd { a href=(visit.day_link(&meeting.date)) { (meeting.date.parse::<Date>().map(long_date).unwrap_or_default()) } ", " (time(meeting)) }
            @for (name, value) in facts.iter().filter(|fact| !fact.1.is_empty()) { dt { (name) } dd { (value) } }
        }
    }
}

/// Such as "Every week on Monday, 4 times, by the clocks of America/New_York".
fn repeats(visit: &Visit, meeting: &pb::Meeting) -> Option<String> {
    let rule = Rule::parse(&meeting.series_rule).ok()?;
    let mut words = rule.in_words();
    match meeting.series_shift_days {
        0 => {}
        days => {
            let (plural, way) = (
                if days.abs() == 1 { "" } else { "s" },
                if days < 0 { "earlier" } else { "later" },
            );
            words += &format!(", each time {} day{plural} {way}", days.abs());
        }
    }
    if meeting.series_time_zone != visit.site.time_zone {
        words += &format!(", by the clocks of {}", meeting.series_time_zone);
    }
    Some(sentence(&words))
}

async fn explanation(
    visit: &Visit,
    meeting: &pb::Meeting,
    may_change: bool,
) -> Result<Markup, Status> {
    if meeting.state() != pb::MeetingState::Waiting {
        return Ok(html! {});
    }
    let request = pb::ExplainMeetingRequest { site: visit.site_name(), id: meeting.id.clone() };
    let why = visit.api.explain_meeting(visit.request(request)).await?.into_inner();
    let mut blockers = Vec::new();
    for id in why.blocking_meeting_ids.iter().take(BLOCKERS) {
        blockers.push(visit.meeting(id).await?);
    }
    Ok(html! {
        h2 { "Why it waits" }
        p { (sentence(&why.reason)) }
        ul.cards { @for blocker in &blockers { li { (card(visit, blocker, false)) } } }
        @if !why.suggestions.is_empty() {
            h2 { "The nearest times that fit" }
            div.inline { @for time in &why.suggestions {
                form method="post" action=(visit.meeting_link(&meeting.id)) {
                    @for (name, value) in [("date", &time.date), ("start", &time.start), ("end", &time.end), ("end_date", &time.end_date)] {
                        input type="hidden" name=(name) value=(value);
                    }
                    button.suggestion name="action" value="move" disabled[!may_change] {
                        @if time.date != meeting.date { (short_date(&time.date)) ", " }
                        (time.start) "–" (time.end) " in " (time.room)
                    }
                }
            } }
        }
    })
}

fn actions(visit: &Visit, meeting: &pb::Meeting, form: &Form) -> Markup {
    html! {
        form.actions method="post" action=(visit.meeting_link(&meeting.id)) {
            @if !meeting.series_id.is_empty() { (form.field("scope", "Confirm or cancel").kind("select").choices(&SCOPES)) }
            div #buttons.inline data-live {
                a.button href=(visit.link("meeting/edit", &[("id", &meeting.id)])) { "Edit" }
                @if meeting.confirmed {
                    button name="action" value="unconfirm" { "Make tentative" }
                } @else if visit.may_confirm() {
                    button name="action" value="confirm" { "Confirm" }
                }
                button.danger name="action" value="cancel" data-ask="Cancel? This cannot be undone." { "Cancel meeting" }
            }
        }
    }
}

/// This occurrence and the next ones, with where each stands.
async fn series(visit: &Visit, meeting: &pb::Meeting) -> Result<Markup, Status> {
    if meeting.series_id.is_empty() {
        return Ok(html! {});
    }
    let request = pb::ListMeetingsRequest {
        site: visit.site_name(),
        series_id: meeting.series_id.clone(),
        from_date: meeting.date.clone(),
        ..Default::default()
    };
    let (occurrences, has_more) = visit.outlines(request, BOARD_WAITING).await?;
    let rows = html! { @for other in &occurrences {
        tr {
            td { a href=(visit.meeting_link(&other.id)) { (other.date.parse::<Date>().map(long_date).unwrap_or_default()) } }
            td { (time(other)) }
            td { @if other.room.is_empty() { strong.fault { "Waiting" } } @else { (other.room) } }
        }
    } };
    Ok(
        html! { h2 { "Its series, from here on" } (layout::table("The series", &["Date", "Time", "Room"], rows)) @if has_more { p.soft { "It goes on after these." } } },
    )
}
