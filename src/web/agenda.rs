//! Meetings as lists across dates: one person's, and the requests that wait for the visitor's answer.

use maud::{Markup, html};

use super::layout::{self, Page, capitalized, short_date};
use super::meeting::{buttons, outcome};
use super::visit::Visit;
use super::{standing, timeline};
use crate::limits::BOARD_WAITING;
use crate::proto::v1 as pb;

/// The visitor's meetings, or with `owner` someone else's, from today or `from`.
pub async fn mine(visit: Visit) -> Page {
    let (owner, from) = (visit.query.get("owner"), visit.date("from", visit.today)?);
    let knows_nobody = visit.caller.actor.user.is_empty();
    let title =
        if owner.is_empty() { "My meetings".into() } else { format!("Meetings of {owner}") };
    let request = pb::ListMeetingsRequest {
        site: visit.site_name(),
        from_date: from.to_string(),
        owner: owner.to_owned(),
        mine: owner.is_empty(),
        show_cancelled: true,
        ..Default::default()
    };
    let list = if knows_nobody && owner.is_empty() {
        html! { p.card { "This daemon has no tokens, so it does not know who you are. Name an owner to see their meetings." } }
    } else {
        let (mut meetings, has_more) = visit.outlines(request, BOARD_WAITING).await?;
        let later = meetings.last().filter(|_| has_more).map(|last| last.date.clone());
        // What they cancelled themselves is no news to them.
        meetings.retain(|meeting| standing::brief(&visit, meeting) != "cancelled");
        let buttons = |meeting: &pb::Meeting| {
            let back = if owner.is_empty() { "mine" } else { "" };
            row_form(&visit, meeting, back, buttons::attendance(&visit, meeting))
        };
        html! {
            @if meetings.is_empty() { p.card { "There are none." } } @else { (entries(&visit, &title, &meetings, buttons)) }
            @if let Some(date) = later {
                @let date = date.max(from.plus_days(1).to_string());
                p.pager { a.button href=(visit.link("mine", &[("owner", owner), ("from", &date)])) { "Later" } }
            }
        }
    };
    let body = html! {
        div.heading {
            div { h1 { (title) } p { "From " (layout::long_date(from)) " on." } }
            @if knows_nobody {
                form.inline.dates action=(visit.link("mine", &[])) { (visit.query.field("owner", "Owner")) button { "Show" } }
            }
        }
        (outcome::saved(&visit).await)
        div #agenda data-live { (list) }
        (layout::follow(&visit, None, visit.site.revision))
    };
    Ok(layout::page(&visit, "Mine", &title, body))
}

pub async fn approvals(visit: Visit) -> Page {
    let request =
        pb::ListMeetingsRequest { site: visit.site_name(), to_approve: true, ..Default::default() };
    let (requests, has_more) = visit.outlines(request, BOARD_WAITING).await?;
    let buttons = |meeting: &pb::Meeting| {
        let name = html! { span.unseen { " " (timeline::title(meeting)) ", " (short_date(&meeting.date)) } };
        let buttons = html! {
            input type="hidden" name="etag" value=(meeting.etag);
            button name="action" value="approve" { "Approve" (name) }
            a href={ (visit.meeting_link(&meeting.id)) "#field-reason" } { "Decline" (name) }
        };
        row_form(&visit, meeting, "approvals", buttons)
    };
    let body = html! {
        div.heading { div { h1 { "Approvals" } p { "Requests for the rooms that you give out. Open one to answer for its whole series." } } }
        (outcome::saved(&visit).await)
        div #agenda data-live {
            @if requests.is_empty() { p.card { "Nothing waits for your answer." } } @else { (entries(&visit, "Requests", &requests, buttons)) }
            @if has_more { p.soft { "Later ones follow as these are answered." } }
        }
        (layout::follow(&visit, None, visit.site.revision))
    };
    Ok(layout::page(&visit, "Approvals", "Approvals", body))
}

/// Buttons that act on `meeting`, and lead back to the list named `back`.
fn row_form(visit: &Visit, meeting: &pb::Meeting, back: &str, buttons: Markup) -> Markup {
    html! { @if !buttons.0.is_empty() {
        form.inline method="post" action=(visit.meeting_link(&meeting.id)) {
            input type="hidden" name="back" value=(back);
            (buttons)
        }
    } }
}

fn entries(
    visit: &Visit,
    label: &str,
    meetings: &[pb::Meeting],
    buttons: impl Fn(&pb::Meeting) -> Markup,
) -> Markup {
    html! { ul.agenda aria-label=(label) { @for meeting in meetings {
        li.(standing::class(visit, meeting)) {
            span.when { (short_date(&meeting.date)) ", " (timeline::time(meeting)) }
            span {
                a href=(visit.meeting_link(&meeting.id)) { (timeline::title(meeting)) }
                @if meeting.owner != visit.caller.actor.user { span.soft { " · " bdi { (meeting.owner) } } }
                @if !meeting.series_id.is_empty() { span.soft { " · repeats" } }
            }
            span.place { (place(visit, meeting)) }
            (buttons(meeting))
        }
    } } }
}

/// Its room and how sure that is, or why it has none.
pub fn place(visit: &Visit, meeting: &pb::Meeting) -> Markup {
    let standing = standing::brief(visit, meeting);
    html! { @if meeting.room.is_empty() { strong.fault { (capitalized(&standing)) } } @else { bdi { (meeting.room) } ", " (standing) } }
}
