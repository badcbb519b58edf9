//! Where a change to a meeting leads, and what the page there says of it.
//!
//! The news travels in the address, as dates and times only, so a link can put no words on a page.

use axum::response::{IntoResponse, Redirect, Response};
use maud::{Markup, html};

use super::buttons;
use crate::format::standing::awaits_approval;
use crate::model::Minute;
use crate::proto::v1 as pb;
use crate::web::layout::long_date;
use crate::web::visit::Visit;
use crate::web::{standing, timeline};

/// How many of the dates that were left out are named.
const DATES: usize = 50;

#[derive(Default)]
pub struct Outcome {
    pub meeting: Option<pb::Meeting>,
    /// The start that was asked for, if one was.
    pub asked_start: String,
    pub waiting_dates: Vec<String>,
    pub skipped_dates: Vec<String>,
    pub unavailable_dates: Vec<String>,
}

impl Outcome {
    pub fn of(meeting: Option<pb::Meeting>) -> Self {
        Self { meeting, ..Self::default() }
    }

    /// The board if all is well, and otherwise the meeting's page, which says what is not.
    pub fn onward(self, visit: &Visit) -> Response {
        let meeting = self.meeting.clone().unwrap_or_default();
        // Each occurrence of a flexible series has a time of its own, and the page lists them.
        let is_plain = meeting.state() != pb::MeetingState::Waiting
            && (meeting.series_id.is_empty() || standing::window(&meeting).is_empty())
            && self.waiting_dates.is_empty()
            && self.skipped_dates.is_empty()
            && self.unavailable_dates.is_empty();
        self.to(visit, &if is_plain { format!("days/{}", meeting.date) } else { "meeting".into() })
    }

    /// Leads to `page`, which is the meeting's own or one that shows [`saved`].
    pub fn to(self, visit: &Visit, page: &str) -> Response {
        let meeting = self.meeting.unwrap_or_default();
        let took_another_time = !standing::window(&meeting).is_empty()
            && self.asked_start.parse::<Minute>().ok() != meeting.start.parse().ok();
        let first = |dates: &[String]| {
            let more = (dates.len() > DATES).then(|| (dates.len() - DATES).to_string());
            dates.iter().take(DATES).cloned().chain(more).collect::<Vec<_>>().join(" ")
        };
        let news = [
            (if page == "meeting" { "id" } else { "saved" }, &*meeting.id),
            ("asked", if took_another_time { &self.asked_start } else { "" }),
            ("skipped", &first(&self.skipped_dates)),
            ("unavailable", &first(&self.unavailable_dates)),
        ];
        Redirect::to(&visit.link(page, &news)).into_response()
    }
}

/// Where the meeting that has just been saved stands, for a page that is not its own.
pub async fn saved(visit: &Visit) -> Markup {
    let id = visit.query.get("saved");
    let meeting = if id.is_empty() { None } else { visit.meeting(id).await.ok() };
    html! { div #notice data-live { @if let Some(meeting) = &meeting {
        p.notice {
            a href=(visit.meeting_link(&meeting.id)) { (timeline::title(meeting)) }
            @match meeting.state() {
                pb::MeetingState::Placed if standing::has_ended(visit, meeting) => {
                    " was in " (meeting.room) ", " (timeline::time(meeting)) ", and has ended."
                }
                pb::MeetingState::Placed => {
                    " is in " (meeting.room) ", " (timeline::time(meeting)) ", "
                    @if meeting.promised { "and has a place for certain" } @else { (standing::provisional(visit, meeting)) }
                    "."
                    @if meeting.attendance() == pb::Attendance::CheckedIn { " It is checked in." }
                }
                pb::MeetingState::Cancelled => " is cancelled.",
                _ if awaits_approval(meeting) => { " " (standing::brief(visit, meeting)) "." }
                _ => " is waiting for a room.",
            }
        }
        (news(visit, meeting))
        @if buttons::may_check_in(visit, meeting) {
            form.notice.inline method="post" action=(visit.meeting_link(&meeting.id)) {
                "If you are there: " button name="action" value="check_in" { "Check in" }
            }
        }
    } } }
}

/// The time that was chosen for it, and the dates that were left out of its series.
pub fn news(visit: &Visit, meeting: &pb::Meeting) -> Markup {
    let dates = |name| {
        let words = visit.query.get(name).split(' ').filter_map(|word| {
            let more = word.parse::<u32>().ok().map(|count| format!("and {count} more"));
            more.or_else(|| word.parse().ok().map(long_date))
        });
        words.collect::<Vec<_>>().join(", ")
    };
    let causes = [
        ("a clock change skips the time", dates("skipped")),
        ("no room could be promised", dates("unavailable")),
    ];
    html! {
        @if let Ok(asked) = visit.query.get("asked").parse::<Minute>() {
            p.notice { "No room was free at " (asked) ", so it took the nearest time in its window: " (timeline::time(meeting)) "." }
        }
        @for (cause, dates) in causes.iter().filter(|cause| !cause.1.is_empty()) {
            p.notice { "Left out, as " (cause) ": " (dates) "." }
        }
    }
}
