//! Lanes against time: the rooms of a day, or the days of a room.
//!
//! Each lane is a heading and a list. The style sheet lays that along the hours on a wide screen,
//! and leaves it a list on a narrow one.

use std::ops::Range;

use maud::{Markup, html};

use super::layout::{counted, short_date};
use super::visit::Visit;
use crate::grpc::decode_room;
use crate::model::{Date, MINUTES_PER_DAY, Minute, Role};
use crate::proto::v1 as pb;

/// The hours that are drawn even when they are empty.
const WORKING_DAY: Range<u32> = 8 * 60..18 * 60;
/// If half the meetings are no longer than this, the hours are drawn wider.
const SHORT_MINUTES: usize = 35;

pub struct Lane<'a> {
    pub heading: Markup,
    pub date: Date,
    pub room: &'a pb::Room,
    pub meetings: &'a [pb::Meeting],
}

/// Draws `lanes`, and picks out the meetings for which `stands_out` holds.
pub fn draw(
    visit: &Visit,
    label: &str,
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
            @for lane in lanes { (draw_lane(visit, lane, first..last, &stands_out)) }
        }
    }
}

fn draw_lane(
    visit: &Visit,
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
    let closed = closed_on(lane.room, lane.date)
        .into_iter()
        .filter_map(|(span, reason)| Some((cut(span.clone())?, span, reason)));
    html! {
        div.lane data-date=(lane.date) data-room=(lane.room.name) {
            div.label { (lane.heading) }
            ul.track {
                @for (drawn, whole, reason) in closed {
                    li.closed.(place(&drawn)) title=(reason) { span.time { (clock(whole.start)) "–" (clock(whole.end)) " " } (reason) }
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
    let (standing, time) = (standing(meeting), time(meeting));
    html! {
        a.meeting.(standing).found[stands_out] href=(visit.meeting_link(&meeting.id)) data-id=(meeting.id)
            title={ (time) " " (title(meeting)) " (" (standing) ")" } {
            span.time { (time) } " " bdi { (title(meeting)) } span.unseen { ", " (standing) }
        }
    }
}

pub fn legend() -> Markup {
    html! {
        ul.legend aria-label="Key" {
            @for (standing, name) in [("tentative", "Tentative"), ("confirmed", "Confirmed"), ("pinned", "Pinned")] {
                li { span.meeting.(standing) { span.time { (name) } } }
            }
            li { span.closed { "Closed" } }
            li { span.buffer { "Kept free" } }
        }
    }
}

pub fn standing(meeting: &pb::Meeting) -> &'static str {
    match meeting.state() {
        pb::MeetingState::Cancelled => "cancelled",
        pb::MeetingState::Waiting => "waiting",
        _ if !meeting.pinned_room.is_empty() => "pinned",
        _ if meeting.confirmed => "confirmed",
        _ => "tentative",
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

/// `12 seats · video · A1 + A2`.
pub fn offers(room: &pb::Room) -> String {
    specification(room.capacity, &room.features, &room.parts)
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

/// The minutes of `date` that a meeting takes.
fn minutes_on(meeting: &pb::Meeting, date: Date) -> Range<u32> {
    let last_date = if meeting.end_date.is_empty() { &meeting.date } else { &meeting.end_date };
    let minute = |on: &str, time: &str| {
        time.parse().ok().filter(|_| on.parse() == Ok(date)).map(Minute::get)
    };
    minute(&meeting.date, &meeting.start).unwrap_or(0)
        ..minute(last_date, &meeting.end).unwrap_or(MINUTES_PER_DAY)
}

/// The times at which a room cannot be used, each with what to say of it.
fn closed_on(room: &pb::Room, date: Date) -> Vec<(Range<u32>, String)> {
    let Ok(room) = decode_room(room.clone()) else { return Vec::new() };
    let (mut closed, mut start) = (Vec::new(), 0);
    for open in
        room.open_on(date).into_iter().chain(std::iter::once(MINUTES_PER_DAY..MINUTES_PER_DAY))
    {
        let gap = start..open.start;
        let closure = room.closures.iter().find(|closure| {
            closure.date == date && gap.contains(&closure.start.get()) && !closure.reason.is_empty()
        });
        closed.push((
            gap,
            closure.map_or("Closed".to_owned(), |closure| format!("Closed: {}", closure.reason)),
        ));
        start = open.end;
    }
    closed
}

fn place(minutes: &Range<u32>) -> String {
    format!("from-{} to-{}", minutes.start, minutes.end)
}

pub fn clock(minute: u32) -> String {
    Minute::new(minute).unwrap_or(Minute::END_OF_DAY).to_string()
}
