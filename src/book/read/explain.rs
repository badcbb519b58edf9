//! Says in words why a meeting waits, and when it would not.

use std::ops::Range;

use chrono::{NaiveDateTime, TimeDelta};

use super::meeting_record;
use crate::allocate::{self, Promise, Reason, Request};
use crate::book::error::some_of;
use crate::book::state::SiteState;
use crate::book::window::{Window, stretch_of};
use crate::book::{Book, Error, Result};
use crate::limits::EXPLAINED_MEETINGS;
use crate::model::{Approval, Attendance, Details, Minute, Span, wall_text};
use crate::rules::SiteTime;
use crate::rules::{MeetingRecord, Timing};

/// Why a meeting is where it is.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Explanation {
    /// A sentence with no private text in it.
    pub reason: String,
    pub blocking_meeting_ids: Vec<String>,
    /// Nearest first.
    pub suggestions: Vec<Suggestion>,
}

/// A time at which a meeting would be placed without displacing anyone.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Suggestion {
    pub span: Span,
    pub room: String,
}

impl Book {
    /// Explains the meeting `id`.
    pub async fn explain(&self, site: &str, id: &str) -> Result<Explanation> {
        self.explain_as(site, id, false).await
    }

    /// The same, but a meeting that is cancelled or waits for approval is taken as a new request
    /// for any room, to find what could be booked instead.
    pub async fn explain_loss(&self, site: &str, id: &str) -> Result<Explanation> {
        self.explain_as(site, id, true).await
    }

    async fn explain_as(&self, site: &str, id: &str, asks_anew: bool) -> Result<Explanation> {
        let permit =
            self.explanations.clone().acquire_owned().await.map_err(|_| Error::Stopping)?;
        let mut snapshot = self.store.snapshot().await?;
        let site_record = super::site_record(&mut snapshot, site).await?;
        let key = site_record.key;
        let (record, room) = meeting_record(&mut snapshot, key, id).await?;
        let time = self.time_at(&site_record);
        let holds_nothing = record.cancelled || record.approval == Approval::Pending;
        if record.room.is_some() && !record.cancelled || holds_nothing && !asks_anew {
            let reason = if record.attendance == Attendance::Missed {
                "it was released, as nobody checked in".into()
            } else if record.approval == Approval::Declined {
                "it was declined".into()
            } else if record.cancelled {
                "it is cancelled".into()
            } else if record.room.is_none() {
                format!("it waits for approval of {}", record.details.pinned_room)
            } else {
                let meeting = time.meeting(record, room);
                let certainty = match meeting.provisional_until {
                    Some(until) => format!(", provisional until {}", wall_text(until)),
                    None if time.promises_any() && meeting.promised => ", for certain".into(),
                    None => String::new(),
                };
                format!("it is placed in {}{certainty}", meeting.room)
            };
            return Ok(Explanation { reason, ..Explanation::default() });
        }
        let day = snapshot.day(key, record.details.span.date()).await?;
        if day.meeting_count() > EXPLAINED_MEETINGS {
            let reason = format!(
                "it waits on a day of over {EXPLAINED_MEETINGS} meetings, which is too many to say why"
            );
            return Ok(Explanation { reason, ..Explanation::default() });
        }
        let mut state = SiteState::load(&mut snapshot, site).await?;
        let window = state.load_window(&mut snapshot, record.details.span.date(), time).await?;
        let window = state.with_whole_days(window);
        drop(snapshot);
        let explained = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            explain_waiting(&state, window, time, &record)
        })
        .await;
        explained
            .ok()
            .flatten()
            .ok_or_else(|| Error::Internal(format!("meeting {id:?} could not be explained")))
    }
}

fn explain_waiting(
    state: &SiteState,
    window: Window,
    time: SiteTime,
    record: &MeetingRecord,
) -> Option<Explanation> {
    let mut problem = state.problem(window);
    let index = if record.cancelled || record.approval == Approval::Pending {
        let Range { start, end } = stretch_of(record.details.span);
        let (start, end) = (window.offset(start), window.offset(end));
        let asked = record.entry().request;
        problem.requests.to_mut().push(Request {
            start,
            end,
            room: None,
            promise: Promise::None,
            ..asked
        });
        problem.requests.len() - 1
    } else {
        problem.index_of(record.sequence)?
    };
    // Someone who enters the past is offered the past.
    let now = if record.timing == Timing::Late { 0 } else { time.on(window.first).now.max(0) };
    let mut found = allocate::explain(
        &problem.rooms,
        &problem.requests,
        index,
        now.try_into().unwrap_or(u32::MAX).max(window.seen_from()),
    );

    // Of a meeting under way, only the time that is left can still be had.
    let (request, mut wanted_from) = (&problem.requests[index], record.details.span.starts_at());
    let under_way = u32::try_from(now).ok().filter(|&now| request.start < now && now < request.end);
    let mut free_rest = None;
    if let Some(now) = under_way {
        let mut requests = problem.requests.to_vec();
        requests[index].start = now;
        let rest = allocate::explain(&problem.rooms, &requests, index, now);
        if rest.reason == Reason::Fixed {
            free_rest = rest.suggestions.into_iter().find(|suggestion| suggestion.start == now);
        } else {
            (found.reason, wanted_from) = (rest.reason, time.wall());
        }
    }

    let wall =
        |minutes: u32| window.first.at(Minute::MIDNIGHT) + TimeDelta::minutes(minutes.into());
    let span = |start, end| Span::between(wall(start), wall(end)).ok();
    let blocking_meeting_ids = match &found.reason {
        Reason::Full { blocking, .. } | Reason::Fragmented { blocking } => problem.ids(blocking),
        _ => Vec::new(),
    };
    let (details, is_fixed) = (&record.details, found.reason == Reason::Fixed);
    let mut reason = match found.reason {
        Reason::Placed(room) => format!("it is placed in {}", state.catalog.name(Some(room))),
        Reason::NoRooms if state.catalog.records().iter().all(|room| room.removed) => {
            "the site has no rooms".into()
        }
        Reason::NoRooms => {
            format!(
                "every room is closed on that day{}",
                closure_reasons(state, details, wanted_from)
            )
        }
        Reason::TooLarge { largest_capacity } => {
            format!(
                "no room is large enough: it needs {} seats, and the largest has {largest_capacity}",
                details.attendees
            )
        }
        Reason::LacksFeatures => {
            format!("no room that seats it has {}", some_of(details.features.names()))
        }
        Reason::Kept => "every room that suits it is kept for a group, or needs approval".into(),
        Reason::Closed => format!(
            "every room that suits it is closed at that time{}",
            closure_reasons(state, details, wanted_from)
        ),
        Reason::Full { start, end, .. } => {
            let full = span(start, end)?;
            let on = |date| {
                if details.span.end_date().is_some() {
                    format!(" on {date}")
                } else {
                    String::new()
                }
            };
            let (from, to) = (
                format!("{}{}", full.start(), on(full.date())),
                format!("{}{}", full.end(), on(full.last_date())),
            );
            format!("the rooms that suit it are full from {from} to {to}")
        }
        Reason::Fragmented { .. } => "no one room that suits it is free for its whole time".into(),
        Reason::Fixed => "it ended while it was waiting".into(),
    };
    if !blocking_meeting_ids.is_empty() {
        reason = format!("{reason}, with {}", some_of(&blocking_meeting_ids));
    }
    if record.timing == Timing::Flexible && !time.is_over(record) {
        let (earliest, latest) = details.window();
        let none =
            format!("no time that is left between {earliest} and {latest} has a room for it");
        reason = if is_fixed {
            none
        } else {
            format!("{none}; at the time that it asked for, {reason}")
        };
    }
    if let Some(rest) = &free_rest {
        let room = state.catalog.name(Some(rest.room));
        reason += &format!("; {room} is free for the rest of it, if it is confirmed or starts now");
    }
    let suggestions = free_rest.iter().chain(&found.suggestions).filter_map(|suggestion| {
        let span = span(suggestion.start, suggestion.end)?;
        span.check_exists(state.record.site.time_zone).ok()?;
        Some(Suggestion { span, room: state.catalog.name(Some(suggestion.room)).to_owned() })
    });
    Some(Explanation { reason, blocking_meeting_ids, suggestions: suggestions.collect() })
}

/// " (A: painting)", for the closures that keep the meeting out of a room that suits it, `from`
/// some time on.
fn closure_reasons(state: &SiteState, details: &Details, from: NaiveDateTime) -> String {
    let mut reasons = Vec::new();
    for room in
        state.catalog.records().iter().filter(|record| !record.removed).map(|record| &record.room)
    {
        if !room.suits(details.attendees, &details.features) {
            continue;
        }
        let in_the_way = room.closures.iter().filter(|closure| {
            closure.date.at(closure.start) < details.span.ends_at()
                && from < closure.date.at(closure.end)
        });
        reasons.extend(
            in_the_way
                .filter(|closure| !closure.reason.is_empty())
                .map(|c| format!("{}: {}", room.name, c.reason)),
        );
    }
    if reasons.is_empty() { String::new() } else { format!(" ({})", some_of(&reasons)) }
}
