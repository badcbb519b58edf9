//! Lanes against time: the rooms of a day, or the days of a room.
//!
//! Each lane is a heading and a list. The style sheet lays that along the hours on a wide screen,
//! and leaves it a list on a narrow one.

use std::ops::Range;

use maud::{Markup, html};

use super::layout::{counted, short_date};
use super::standing;
use super::visit::Visit;
use crate::format::floor::{Floor, minutes_on};
use crate::model::{Date, Minute, Role, Room};
use crate::proto::v1 as pb;

/// The hours that are drawn even when they are empty.
const WORKING_DAY: Range<u32> = 8 * 60..18 * 60;
/// If half the meetings are no longer than this, the hours are drawn wider.
const SHORT_MINUTES: usize = 35;

pub struct Lane<'a> {
    pub heading: Markup,
    pub date: Date,
    pub room: &'a Room,
    pub meetings: &'a [pb::Meeting],
}

/// Draws `lanes`, and picks out the meetings for which `stands_out` holds.
pub fn draw(
    visit: &Visit,
    label: &str,
    floor: &Floor,
    lanes: &[Lane],
    stands_out: impl Fn(&pb::Meeting) -> bool,
) -> Markup {
    let spans: Vec<_> = lanes
        .iter()
        .flat_map(|lane| lane.meetings.iter().map(|meeting| minutes_on(meeting, lane.date)))
        .collect();
    let is_dense = spans.len() > 40
        && 2 * spans.iter().filter(|span| span.len() <= SHORT_MINUTES).count() > spans.len();
    // Wide hours leave no room for empty ones.
    let least = spans.first().filter(|_| is_dense).unwrap_or(&WORKING_DAY);
    let first = spans.iter().map(|span| span.start).fold(least.start, u32::min) / 60 * 60;
    let last = spans.iter().map(|span| span.end).fold(least.end, u32::max).next_multiple_of(60);
    let book = visit.is(Role::Member).then(|| visit.link("book", &[]));
    html! {
        div #timeline.timeline.dense[is_dense].(place(&(first..last))) data-live data-book=[book] tabindex="0" role="region" aria-label=(label) {
            div.hours aria-hidden="true" {
                div.corner {}
                div.track { @for hour in (first..last).step_by(60) { span.(place(&(hour..hour + 60))) { (clock(hour)) } } }
            }
            @for lane in lanes { (draw_lane(visit, floor, lane, first..last, &stands_out)) }
        }
    }
}

fn draw_lane(
    visit: &Visit,
    floor: &Floor,
    lane: &Lane,
    shown: Range<u32>,
    stands_out: impl Fn(&pb::Meeting) -> bool,
) -> Markup {
    let cut = |span: Range<u32>| {
        Some(span.start.max(shown.start)..span.end.min(shown.end)).filter(|span| !span.is_empty())
    };
    let now = Some(visit.now())
        .filter(|now| now.date() == lane.date.naive())
        .map(|now| Minute::of(now.time()).get());
    let closed = floor.closed(&lane.room.name, lane.date).into_iter().map(|(span, reason)| {
        (
            span,
            "closed",
            if reason.is_empty() { "Closed".to_owned() } else { format!("Closed: {reason}") },
        )
    });
    let cause = if lane.room.parts.is_empty() { "Its hall is in use" } else { "Partly in use" };
    let blocked = floor.blocked(&lane.room.name, lane.date).into_iter();
    let unusable = blocked
        .map(|span| (span, "blocked", cause.to_owned()))
        .chain(closed)
        .filter_map(|(span, class, text)| Some((cut(span.clone())?, span, class, text)));
    html! {
        div.lane data-date=(lane.date) data-room=(lane.room.name) {
            div.label { (lane.heading) }
            ul.track {
                @for (drawn, whole, class, text) in unusable {
                    li.(class).(place(&drawn)) title=(text) { span.time { (clock(whole.start)) "–" (clock(whole.end)) " " } (text) }
                }
                @for meeting in lane.meetings {
                    @let span = minutes_on(meeting, lane.date);
                    li.(place(&span)) { (card(visit, meeting, stands_out(meeting))) }
                    @if let Some(buffer) = cut(span.end..span.end + lane.room.buffer_minutes) {
                        li.buffer.(place(&buffer)) aria-hidden="true" title="Kept free" {}
                    }
                }
                @if let Some(now) = now.filter(|now| shown.contains(now)) { li.now.(place(&(now..now))) aria-hidden="true" {} }
            }
        }
    }
}

/// A meeting as a link. Its border and its mark, not only its colour, say how firm it is.
pub fn card(visit: &Visit, meeting: &pb::Meeting, stands_out: bool) -> Markup {
    let (standing, time) = (standing::brief(visit, meeting), time(meeting));
    html! {
        a.meeting.(standing::class(visit, meeting)).found[stands_out] href=(visit.meeting_link(&meeting.id)) data-id=(meeting.id)
            title={ (time) " " (title(meeting)) " (" (standing) ")" } {
            span.time { (time) } " " bdi { (title(meeting)) } span.unseen { ", " (standing) }
        }
    }
}

pub fn legend(floor: &Floor) -> Markup {
    html! {
        ul.legend aria-label="Key" {
            @for (standing, name) in [("tentative", "Provisional"), ("promised", "Certain"), ("confirmed", "Confirmed"), ("pinned", "Pinned")] {
                li { span.meeting.(standing) { span.time { (name) } } }
            }
            li { span.closed { "Closed" } }
            @if floor.has_halls() { li { span.blocked { "Hall or part in use" } } }
            li { span.buffer { "Kept free" } }
        }
    }
}

pub fn title(meeting: &pb::Meeting) -> &str {
    match meeting.title.trim() {
        "" if meeting.private => "Private",
        "" => "Untitled",
        title => title,
    }
}

pub fn time(meeting: &pb::Meeting) -> String {
    let pb::Meeting { date, start, end, end_date, .. } = meeting;
    match end_date.as_str() {
        "" => format!("{start}–{end}"),
        _ => format!("{} {start} – {} {end}", short_date(date), short_date(end_date)),
    }
}

/// `12 seats · video · A1 + A2 · for design · by approval`.
pub fn offers(room: &Room) -> String {
    let parts = [
        Some(specification(room.capacity.unwrap_or(0), room.features.names(), &room.parts)),
        (!room.groups.is_empty()).then(|| format!("for {}", room.groups.names().join(", "))),
        (!room.approvers.is_empty()).then(|| "by approval".to_owned()),
    ];
    parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" · ")
}

pub fn specification(seats: u32, features: &[String], parts: &[String]) -> String {
    let seats = (seats > 0).then(|| counted(seats, "seat"));
    let lists = [features.join(", "), parts.join(" + ")];
    seats
        .into_iter()
        .chain(lists.into_iter().filter(|list| !list.is_empty()))
        .collect::<Vec<_>>()
        .join(" · ")
}

fn place(minutes: &Range<u32>) -> String {
    format!("from-{} to-{}", minutes.start, minutes.end)
}

pub fn clock(minute: u32) -> String {
    Minute::new(minute).unwrap_or(Minute::END_OF_DAY).to_string()
}
