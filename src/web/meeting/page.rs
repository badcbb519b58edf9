//! A meeting's page: where it stands, why it waits, and when it would not.

use maud::{Markup, html};
use tonic::Status;

use super::history::History;
use super::{buttons, outcome};
use crate::format::standing::awaits_approval;
use crate::limits::{BOARD_WAITING, CHECK_IN_EARLY_MINUTES};
use crate::model::Date;
use crate::model::recurrence::Rule;
use crate::proto::v1 as pb;
use crate::proto::v1::allocation_service_server::AllocationService;
use crate::web::form::{Form, blank_if_zero};
use crate::web::layout::{self, Page, duration, long_date, sentence, short_date};
use crate::web::timeline::{card, time, title};
use crate::web::visit::Visit;
use crate::web::{agenda, standing};

/// How many of the meetings in the way are shown.
const BLOCKERS: usize = 6;

pub async fn draw(visit: &Visit, form: &Form) -> Page {
    let meeting = visit.meeting(visit.query.get("id")).await?;
    let may_answer = buttons::may_answer(visit, &meeting).await?;
    let explanation = explanation(visit, &meeting).await?;
    let series = series(visit, &meeting).await?;
    let history = History::read(visit, &meeting.id).await?;
    let body = html! {
        article.card.narrow {
            (form.problems())
            div #meeting data-live {
                h1 { (title(&meeting)) }
                p.state.(standing::class(visit, &meeting)) { (state(visit, &meeting, &history)) }
                (outcome::news(visit, &meeting))
                (facts(visit, &meeting))
                (explanation)
            }
            (buttons::draw(visit, &meeting, may_answer, form))
            div #series data-live { (series) }
            div #history data-live { (history.draw(visit)) }
        }
        @if form.is_sound() { (layout::follow(visit, meeting.date.parse().ok(), visit.site.revision)) }
    };
    Ok(form.answer(layout::page(visit, "Day", title(&meeting), body)))
}

/// The history of one that was declined says so itself, with the reason.
fn state(visit: &Visit, meeting: &pb::Meeting, history: &History) -> String {
    match history.cause_of_cancelling() {
        cause if meeting.approval() == pb::Approval::Declined && !cause.is_empty() => {
            sentence(cause)
        }
        _ => standing::in_full(visit, meeting),
    }
}

/// What is still expected of it. A meeting with no owner is an admin's, and is never released.
fn check_in(visit: &Visit, meeting: &pb::Meeting) -> Option<String> {
    let is_due = meeting.state() == pb::MeetingState::Placed
        && meeting.attendance() == pb::Attendance::Unspecified
        && !meeting.owner.is_empty()
        && !standing::has_ended(visit, meeting);
    let minutes = visit.site.check_in_minutes.filter(|_| is_due)?;
    Some(format!(
        "Opens {} before the start. Without it, a member's meeting is released {} after.",
        duration(CHECK_IN_EARLY_MINUTES),
        duration(minutes)
    ))
}

fn facts(visit: &Visit, meeting: &pb::Meeting) -> Markup {
    let facts = [
        ("Window", standing::window(meeting)),
        ("Check-in", check_in(visit, meeting).unwrap_or_default()),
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

async fn explanation(visit: &Visit, meeting: &pb::Meeting) -> Result<Markup, Status> {
    if meeting.state() != pb::MeetingState::Waiting || awaits_approval(meeting) {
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
                    button.suggestion name="action" value="move" disabled[!buttons::may_change(visit, meeting)] {
                        @if time.date != meeting.date { (short_date(&time.date)) ", " }
                        (time.start) "–" (time.end) " in " (time.room)
                    }
                }
            } }
        }
    })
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
            td.whole[other.end_date.is_empty()] { (time(other)) }
            td { (agenda::place(visit, other)) }
        }
    } };
    Ok(
        html! { h2 { "Its series, from here on" } (layout::table("The series", &["Date", "Time", "Room"], rows)) @if has_more { p.soft { "It goes on after these." } } },
    )
}
