//! The form that books a meeting or edits one.

use std::collections::BTreeSet;

use maud::{Markup, html};
use tonic::Status;

use super::outcome::Outcome;
use super::{SCOPES, SKIP_UNAVAILABLE, update};
use crate::format::standing::awaits_approval;
use crate::limits::BOARD_ROOMS;
use crate::model::{Date, MeetingField, Minute, Role};
use crate::proto::v1 as pb;
use crate::proto::v1::meeting_service_server::MeetingService;
use crate::web::form::{Form, blank_if_zero};
use crate::web::house_rules;
use crate::web::layout::{self, Page};
use crate::web::standing;
use crate::web::timeline::clock;
use crate::web::visit::Visit;

const REPEATS: [(&str, &str); 6] = [
    ("", "Does not repeat"),
    ("FREQ=DAILY", "Every day"),
    ("FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR", "Every weekday"),
    ("FREQ=WEEKLY", "Every week"),
    ("FREQ=WEEKLY;INTERVAL=2", "Every two weeks"),
    ("FREQ=MONTHLY", "Every month, on this date"),
];

/// The fields that are folded away until they are used.
const MORE: [&str; 5] = ["description", "end_date", "pinned_room", "weight", "private"];

const WINDOW: [&str; 2] = ["earliest_start", "latest_end"];

/// The fields that name a room, each with the unseen one that has the name as the form first showed it.
const ROOMS: [(&str, &str); 2] =
    [("pinned_room", "shown_pinned_room"), ("preferred_room", "shown_preferred_room")];

/// The query fills the form in, which is how a drag on the board gets here.
pub async fn new(visit: Visit) -> Page {
    visit.require(Role::Member)?;
    let (mut form, date) = (visit.query.clone(), visit.date("date", visit.today)?);
    form.set("date", date);
    if !form.is_set("start") {
        let soonest = Minute::of(visit.now().time()).get() + 1;
        let soonest = soonest + house_rules::notice_minutes(&visit).unwrap_or(0);
        let start =
            if date == visit.today { soonest.next_multiple_of(30).min(23 * 60) } else { 9 * 60 };
        form.set("start", clock(start));
        form.set("end", clock((start + house_rules::usual_minutes(&visit)) % (24 * 60)));
    }
    // A room with an approver is never handed out, so to prefer it is to ask for it.
    let preferred = form.text("preferred_room");
    if !preferred.is_empty()
        && house_rules::rooms_with_approvers(&visit.floor().await?).contains(&*preferred)
    {
        form.set("pinned_room", preferred);
        form.set("preferred_room", "");
    }
    draw(&visit, &form, None).await
}

pub async fn book(visit: Visit, mut form: Form) -> Page {
    let mut meeting = read(&visit, &mut form, &[]).await?;
    meeting.repeat = form.text("repeat");
    if form.is_set("until") {
        match form.get("until").parse::<Date>() {
            _ if !form.is_set("repeat") => {
                form.fault("until", "choose how it repeats, or clear this")
            }
            Ok(until) if until.to_string() < meeting.date => {
                form.fault("until", "this is before the first date")
            }
            Ok(until) => meeting.repeat += &until.naive().format(";UNTIL=%Y%m%d").to_string(),
            Err(cause) => form.fault("until", &cause),
        }
    }
    let is_promised_series =
        form.is_set("repeat") && (meeting.confirmed || form.is_set("pinned_room"));
    if form.is_set("skip_unavailable") && !is_promised_series {
        form.fault(
            "skip_unavailable",
            "this is for a series that is confirmed, or asks for one room",
        );
    }
    if form.is_sound() {
        let request = pb::SubmitMeetingRequest {
            site: visit.site_name(),
            meeting: Some(meeting),
            request_id: form.text("request_id"),
            validate_only: false,
            skip_unavailable: form.is_set("skip_unavailable"),
        };
        match visit
            .api
            .submit_meeting(visit.request(request))
            .await
            .map(tonic::Response::into_inner)
        {
            Ok(reply) => {
                let outcome = Outcome {
                    meeting: reply.meeting,
                    asked_start: form.text("start"),
                    waiting_dates: reply.waiting_dates,
                    skipped_dates: reply.skipped_dates,
                    unavailable_dates: reply.unavailable_dates,
                };
                return Ok(outcome.onward(&visit));
            }
            Err(status) => form.refuse(&status),
        }
    }
    draw(&visit, &form, None).await
}

/// The query can propose a time, which is how a mail offers the nearest ones that fit.
pub async fn edit(visit: Visit) -> Page {
    visit.require(Role::Member)?;
    let meeting = visit.meeting(visit.query.get("id")).await?;
    let mut form = filled(&meeting);
    if visit.query.is_set("start") {
        for field in ["date", "start", "end", "end_date"] {
            form.set(field, visit.query.get(field));
        }
    }
    draw(&visit, &form, Some(&meeting)).await
}

/// Sends only the fields that were changed, so that a series keeps its exceptions in the others.
pub async fn save(visit: Visit, mut form: Form) -> Page {
    let current = visit.meeting(visit.query.get("id")).await?;
    let shown = filled(&current);
    // A rename leaves the etag as it is, so a name that was not touched means the room as it is now.
    for (field, first_shown) in ROOMS {
        if form.is_set(first_shown) && form.get(field) == form.get(first_shown) {
            form.set(field, shown.get(field));
        }
        form.set(first_shown, shown.get(field));
    }
    for field in WINDOW {
        if !form.has(field) {
            form.set(field, shown.get(field));
        }
    }
    let mut changed: Vec<&str> = MeetingField::ALL
        .iter()
        .map(|field| field.1)
        .filter(|field| form.differs(&shown, field))
        .collect();
    // A new date alone would move the last day too, away from the one that the form shows.
    if changed.contains(&"date") && form.is_set("end_date") && !changed.contains(&"end_date") {
        changed.push("end_date");
    }
    // With nothing else changed, a private meeting that is saved for its series is meant to hide that.
    let is_for_series = ["following", "all"].contains(&form.get("scope"));
    if changed.is_empty() && is_for_series && current.private && form.get("etag") == current.etag {
        changed.push("private");
    }
    let typed = read(&visit, &mut form, &current.features).await?;
    let meeting = pb::Meeting { id: current.id.clone(), etag: form.text("etag"), ..typed };
    check_window(&mut form, &meeting);
    if form.is_sound() && changed.is_empty() {
        return Ok(Outcome::of(Some(current)).onward(&visit));
    } else if meeting.etag != current.etag {
        form.fault("", "someone changed this meeting while you were editing it; save again to replace their changes with yours");
        form.set("etag", &current.etag);
    } else if form.is_sound() {
        match update(&visit, &form, meeting, &changed).await {
            Ok(outcome) => return Ok(outcome.onward(&visit)),
            Err(status) => form.refuse(&status),
        }
    }
    draw(&visit, &form, Some(&current)).await
}

/// The services drop a window that the time has left. The form still shows it, so here that is a fault.
fn check_window(form: &mut Form, meeting: &pb::Meeting) {
    let pb::Meeting { date, start, end, end_date, earliest_start, latest_end, .. } = meeting;
    let is_after = |one: &str, other: &str| matches!((one.parse::<Minute>(), other.parse()), (Ok(one), Ok(other)) if one > other);
    let (field, cause) = if is_after(earliest_start, start) {
        ("earliest_start", format!("{earliest_start} is after the start, {start}"))
    } else if is_after(end, latest_end) {
        ("latest_end", format!("{latest_end} is before the end, {end}"))
    } else if !end_date.is_empty() && end_date != date && !standing::window(meeting).is_empty() {
        ("earliest_start", "a window is for a meeting that ends on its first day".to_owned())
    } else {
        return;
    };
    form.fault(field, &format!("{cause}; change the window too, or clear it"));
}

/// `needed` are the features that the meeting has so far.
async fn read(visit: &Visit, form: &mut Form, needed: &[String]) -> Result<pb::Meeting, Status> {
    let offered = visit.features_with_commas(form).await?;
    Ok(pb::Meeting {
        title: form.text("title"),
        date: form.text("date"),
        start: form.text("start"),
        end: form.end("end"),
        earliest_start: form.text("earliest_start"),
        latest_end: form.end("latest_end"),
        end_date: form.text("end_date"),
        attendees: form.number("attendees"),
        features: form.features(needed.iter().chain(&offered)),
        weight: form.number("weight"),
        confirmed: form.is_set("confirmed"),
        pinned_room: form.text("pinned_room"),
        preferred_room: form.text("preferred_room"),
        description: form.text("description"),
        private: form.is_set("private"),
        ..Default::default()
    })
}

fn filled(meeting: &pb::Meeting) -> Form {
    let ticked = |is_set: bool| if is_set { "on" } else { "" }.to_owned();
    let meeting = meeting.clone();
    Form::from([
        ("title", meeting.title),
        ("date", meeting.date),
        ("start", meeting.start),
        ("end", meeting.end.replace("24:", "00:")),
        ("earliest_start", meeting.earliest_start),
        ("latest_end", meeting.latest_end.replace("24:", "00:")),
        ("end_date", meeting.end_date),
        ("attendees", blank_if_zero(meeting.attendees)),
        ("features", meeting.features.join(", ")),
        ("weight", blank_if_zero(if meeting.weight > 1 { meeting.weight } else { 0 })),
        ("confirmed", ticked(meeting.confirmed)),
        ("shown_pinned_room", meeting.pinned_room.clone()),
        ("shown_preferred_room", meeting.preferred_room.clone()),
        ("pinned_room", meeting.pinned_room),
        ("preferred_room", meeting.preferred_room),
        ("description", meeting.description),
        ("private", ticked(meeting.private)),
        ("etag", meeting.etag),
    ])
}

async fn draw(visit: &Visit, form: &Form, existing: Option<&pb::Meeting>) -> Page {
    let rooms = visit.rooms(BOARD_ROOMS, "").await?.rooms;
    let floor = visit.floor().await?;
    let kept = house_rules::rooms_with_approvers(&floor);
    let names = rooms.iter().map(|room| (room.name.as_str(), ""));
    let (names, handed_out): (Vec<_>, Vec<_>) =
        (names.clone().collect(), names.filter(|room| !kept.contains(room.0)).collect());
    let mut features: Vec<(&str, &str)> = rooms
        .iter()
        .flat_map(|room| &room.features)
        .map(|feature| (feature.as_str(), ""))
        .collect();
    features.sort_unstable();
    features.dedup();
    let (title, action, back) = match existing {
        Some(meeting) => (
            "Edit the meeting",
            visit.link("meeting/edit", &[("id", &meeting.id)]),
            visit.meeting_link(&meeting.id),
        ),
        None => (
            "Book a room",
            visit.link("book", &[]),
            visit.day_link(form.get("date").parse().unwrap_or(visit.today)),
        ),
    };
    // What the visitor may not set is carried along unseen, so that it does not count as changed.
    let only_if = |allowed: bool, name, field: crate::web::form::Field| html! { @if allowed { (field) } @else { (form.hidden(name)) } };
    // With rooms to ask for, the pin is not folded away.
    let folded: Vec<&str> =
        MORE.into_iter().filter(|&name| kept.is_empty() || name != "pinned_room").collect();
    let may_be_promised = visit.may_confirm() || visit.may_pin() || !kept.is_empty();
    let body = html! {
        form.card.narrow method="post" action=(action) {
            h1 { (title) }
            (house_rules::summary(visit))
            (form.preamble())
            @if existing.is_some_and(|meeting| meeting.approval() == pb::Approval::Approved) {
                p.notice { "Moving it, or making it longer, gives up the room and asks for approval again, unless you are an approver." }
            }
            (form.hidden("etag"))
            @for (_, first_shown) in ROOMS { (form.hidden(first_shown)) }
            (form.field("title", "Title"))
            div.row {
                (form.field("date", "Date").kind("date").required())
                (form.field("start", "Start").kind("time").required())
                (form.field("end", "End").kind("time").required())
            }
            div.row {
                (form.field("earliest_start", "Earliest start").kind("time").hint("If its time is taken, it gets the nearest between these."))
                (form.field("latest_end", "Latest end").kind("time").hint("Both blank for no other time."))
            }
            div.row {
                (form.field("attendees", "Attendees").kind("number"))
                (form.field("features", "Needs").choices(&features).hint("With commas between."))
                (form.field("preferred_room", "Preferred room").choices(&handed_out).hint("Blank for any that fits."))
            }
            @if !kept.is_empty() { (pin(visit, form, &names, &kept)) }
            @if existing.is_none() {
                div.row {
                    (form.field("repeat", "Repeat").kind("select").choices(&REPEATS))
                    (form.field("until", "Repeat until").kind("date").hint("Blank for no end."))
                }
            }
            (only_if(visit.may_confirm() && !existing.is_some_and(awaits_approval), "confirmed", form.field("confirmed", "Confirmed").kind("checkbox").hint("It never loses its place. Refused if that cannot be promised. Unticking it unpins the meeting.")))
            @if form.is_set("skip_unavailable") || (may_be_promised && existing.is_none_or(|meeting| !meeting.series_id.is_empty())) {
                (form.field("skip_unavailable", SKIP_UNAVAILABLE).kind("checkbox").hint("For a series that is confirmed, or asks for one room. Otherwise one such date refuses them all."))
            }
            details open[form.has_fault_in(&folded) || folded.iter().any(|name| form.is_set(name))] {
                summary { "More" }
                (form.field("description", "Notes").kind("textarea"))
                div.row {
                    (form.field("end_date", "Last day").kind("date").hint("If it runs past midnight."))
                    @if kept.is_empty() { (pin(visit, form, &names, &kept)) }
                    (only_if(visit.is(Role::Admin), "weight", form.field("weight", "Weight").kind("number").hint("Its worth when not all fit.")))
                }
                (form.field("private", "Private").kind("checkbox").hint("Only you and admins see the title and notes."))
            }
            @if existing.is_some_and(|meeting| !meeting.series_id.is_empty()) { (form.field("scope", "Apply to").kind("select").choices(&SCOPES).hint("The others take only what you change here.")) }
            p.inline { button.primary { @if existing.is_some() { "Save" } @else { "Book" } } a href=(back) { "Back" } }
        }
    };
    Ok(form.answer(layout::page(visit, "Day", title, body)))
}

/// Any of `names` for those who may pin. The others can only ask for one of the rooms that are `kept`.
fn pin(visit: &Visit, form: &Form, names: &[(&str, &str)], kept: &BTreeSet<&str>) -> Markup {
    const ASKS: &str = "asks for approval. The meeting has no room until that is given.";
    let chosen = form.get("pinned_room");
    if visit.may_pin() {
        let mut hint = "That room and no other.".to_owned();
        if !kept.is_empty() && !visit.is(Role::Admin) {
            let some: Vec<&str> = kept.iter().copied().take(5).collect();
            let others = if kept.len() > some.len() { " or another with an approver" } else { "" };
            hint += &format!(" Choosing {}{others} {ASKS}", some.join(" or "));
        }
        return html! { (form.field("pinned_room", "Pin to room").choices(names).hint(&hint)) };
    } else if kept.is_empty() {
        return form.hidden("pinned_room");
    }
    // A pin that an admin gave it must stay a choice, or saving would take it away.
    let mut rooms: BTreeSet<&str> = kept.iter().copied().take(BOARD_ROOMS).collect();
    rooms.extend(Some(chosen).filter(|name| !name.is_empty()));
    let choices: Vec<_> = [("", "None: any room that fits")]
        .into_iter()
        .chain(rooms.iter().map(|&name| (name, name)))
        .collect();
    let hint = format!("Choosing one {ASKS}");
    html! { (form.field("pinned_room", "Room that needs approval").kind("select").choices(&choices).hint(&hint)) }
}
