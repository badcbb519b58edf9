//! What the visitor can do to a meeting now. The services decide; these only leave out what would fail.

use std::ops::Range;

use chrono::{NaiveDateTime, TimeDelta};
use maud::{Markup, html};
use tonic::Status;

use super::{SCOPES, SKIP_UNAVAILABLE};
use crate::format::standing::awaits_approval;
use crate::limits::{BOARD_MEETINGS, CHECK_IN_EARLY_MINUTES};
use crate::model::Role;
use crate::proto::v1 as pb;
use crate::web::form::Form;
use crate::web::standing;
use crate::web::visit::Visit;

pub fn may_change(visit: &Visit, meeting: &pb::Meeting) -> bool {
    visit.is(Role::Member)
        && visit.caller.actor.acts_for(&meeting.owner)
        && meeting.state() != pb::MeetingState::Cancelled
}

/// Whether it is in the visitor's queue of requests.
pub async fn may_answer(visit: &Visit, meeting: &pb::Meeting) -> Result<bool, Status> {
    if !awaits_approval(meeting) || !visit.is(Role::Member) {
        return Ok(false);
    }
    let request = pb::ListMeetingsRequest {
        site: visit.site_name(),
        from_date: meeting.date.clone(),
        until_date: meeting.end_date.clone().max(meeting.date.clone()),
        to_approve: true,
        ..Default::default()
    };
    let (queue, _) = visit.outlines(request, BOARD_MEETINGS).await?;
    Ok(queue.iter().any(|request| request.id == meeting.id))
}

pub fn may_check_in(visit: &Visit, meeting: &pb::Meeting) -> bool {
    visit.site.check_in_minutes.is_some()
        && meeting.attendance() == pb::Attendance::Unspecified
        && is_theirs_and_on(visit, meeting, -i64::from(CHECK_IN_EARLY_MINUTES))
}

/// Whether it has a room, began at least `minutes` ago and has not ended.
fn is_theirs_and_on(visit: &Visit, meeting: &pb::Meeting, minutes: i64) -> bool {
    let is_on = |span: Range<NaiveDateTime>| {
        (span.start + TimeDelta::minutes(minutes)..span.end).contains(&visit.now())
    };
    may_change(visit, meeting)
        && meeting.state() == pb::MeetingState::Placed
        && standing::span(meeting).is_some_and(is_on)
}

/// "Check in" and "End now", each while it can work.
pub fn attendance(visit: &Visit, meeting: &pb::Meeting) -> Markup {
    html! {
        @if may_check_in(visit, meeting) { button.primary name="action" value="check_in" { "Check in" } }
        @if is_theirs_and_on(visit, meeting, 1) {
            button name="action" value="end" data-ask="End it now, and give up the room?" { "End now" }
        }
    }
}

/// The form at the foot of a meeting's page. `form` is what was last sent, if that was refused.
pub fn draw(visit: &Visit, meeting: &pb::Meeting, may_answer: bool, form: &Form) -> Markup {
    let may_change = may_change(visit, meeting);
    let may_confirm = may_change && !meeting.confirmed && visit.may_confirm();
    html! { @if may_change || may_answer {
        form.actions method="post" action=(visit.meeting_link(&meeting.id)) {
            @if !meeting.series_id.is_empty() {
                (form.field("scope", if may_answer { "Apply to" } else { "Confirm or cancel" }).kind("select").choices(&SCOPES))
                @if may_answer || may_confirm { (form.field("skip_unavailable", SKIP_UNAVAILABLE).kind("checkbox")) }
            }
            @if may_answer {
                input type="hidden" name="etag" value=(meeting.etag);
                (form.field("reason", "Reason for declining").kind("textarea").hint("Everyone who can see the meeting can read it."))
                div.inline {
                    button.primary name="action" value="approve" { "Approve" }
                    button.danger name="action" value="decline" { "Decline" }
                }
            }
            div #buttons.inline data-live { @if may_change {
                (attendance(visit, meeting))
                a.button href=(visit.link("meeting/edit", &[("id", &meeting.id)])) { "Edit" }
                @if meeting.confirmed {
                    button name="action" value="unconfirm" { @if meeting.approval() == pb::Approval::Unspecified { "Make tentative" } @else { "Take any room instead" } }
                }
                @if may_confirm { button name="action" value="confirm" { "Confirm" } }
                button.danger name="action" value="cancel" data-ask="Cancel? This cannot be undone." { "Cancel meeting" }
            } }
        }
    } }
}
