//! The form that books a meeting or edits one.

use maud::html;
use tonic::Status;

use super::{SCOPES, onward, update};
use crate::limits::BOARD_ROOMS;
use crate::model::{Date, MeetingField, Minute, Role};
use crate::proto::v1 as pb;
use crate::proto::v1::meeting_service_server::MeetingService;
use crate::web::form::{Form, blank_if_zero};
use crate::web::layout::{self, Page};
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

/// The fields that name a room, each with the unseen one that has the name as the form first showed it.
const ROOMS: [(&str, &str); 2] =
    [("pinned_room", "shown_pinned_room"), ("preferred_room", "shown_preferred_room")];

/// The query fills the form in, which is how a drag on the board gets here.
pub async fn new(visit: Visit) -> Page {
    visit.require(Role::Member)?;
    let (mut form, date) = (visit.query.clone(), visit.date("date", visit.today)?);
    form.set("date", date);
    if !form.is_set("start") {
        let next_half_hour =
            (Minute::of(visit.now().time()).get() + 1).next_multiple_of(30).min(23 * 60);
        let start = if date == visit.today { next_half_hour } else { 9 * 60 };
        form.set("start", clock(start));
        form.set("end", clock((start + 60) % (24 * 60)));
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
    if form.is_sound() {
        let request = pb::SubmitMeetingRequest {
            site: visit.site_name(),
            meeting: Some(meeting),
            request_id: form.text("request_id"),
            validate_only: false,
            skip_unavailable: false,
        };
        match visit
            .api
            .submit_meeting(visit.request(request))
            .await
            .map(tonic::Response::into_inner)
        {
            Ok(reply) => {
                return Ok(onward(
                    &visit,
                    reply.meeting,
                    &reply.waiting_dates,
                    &reply.skipped_dates,
                ));
            }
            Err(status) => form.refuse(&status),
        }
    }
    draw(&visit, &form, None).await
}

pub async fn edit(visit: Visit) -> Page {
    visit.require(Role::Member)?;
    let meeting = visit.meeting(visit.query.get("id")).await?;
    draw(&visit, &filled(&meeting), Some(&meeting)).await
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
    if form.is_sound() && changed.is_empty() {
        return Ok(onward(&visit, Some(current), &[], &[]));
    } else if meeting.etag != current.etag {
        form.fault("", "someone changed this meeting while you were editing it; save again to replace their changes with yours");
        form.set("etag", &current.etag);
    } else if form.is_sound() {
        match update(&visit, &form, meeting, &changed).await {
            Ok(response) => return Ok(response),
            Err(status) => form.refuse(&status),
        }
    }
    draw(&visit, &form, Some(&current)).await
}

/// `needed` are the features that the meeting has so far.
async fn read(visit: &Visit, form: &mut Form, needed: &[String]) -> Result<pb::Meeting, Status> {
    let mut rooms = Vec::new();
    if form.get("features").contains(',') {
        rooms = visit.rooms(BOARD_ROOMS, "").await?.rooms;
    }
    let known = needed.iter().chain(rooms.iter().flat_map(|room| &room.features));
    Ok(pb::Meeting {
        title: form.text("title"),
        date: form.text("date"),
        start: form.text("start"),
        // A browser's time field has no 24:00.
        end: if form.get("end") == "00:00" { "24:00".to_owned() } else { form.text("end") },
        end_date: form.text("end_date"),
        attendees: form.number("attendees"),
        features: form.features(known),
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
    let names: Vec<(&str, &str)> = rooms.iter().map(|room| (room.name.as_str(), "")).collect();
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
    let body = html! {
        form.card.narrow method="post" action=(action) {
            h1 { (title) }
            (form.preamble())
            (form.hidden("etag"))
            @for (_, first_shown) in ROOMS { (form.hidden(first_shown)) }
            (form.field("title", "Title"))
            div.row {
                (form.field("date", "Date").kind("date").required())
                (form.field("start", "Start").kind("time").required())
                (form.field("end", "End").kind("time").required())
            }
            div.row {
                (form.field("attendees", "Attendees").kind("number"))
                (form.field("features", "Needs").choices(&features).hint("With commas between."))
                (form.field("preferred_room", "Preferred room").choices(&names).hint("Blank for any that fits."))
            }
            @if existing.is_none() {
                div.row {
                    (form.field("repeat", "Repeat").kind("select").choices(&REPEATS))
                    (form.field("until", "Repeat until").kind("date").hint("Blank for no end."))
                }
            }
            (only_if(visit.may_confirm(), "confirmed", form.field("confirmed", "Confirmed").kind("checkbox").hint("It never loses its place. Refused if that cannot be promised. Unticking it unpins the meeting.")))
            details open[form.has_fault_in(&MORE) || MORE.iter().any(|name| form.is_set(name))] {
                summary { "More" }
                (form.field("description", "Notes").kind("textarea"))
                div.row {
                    (form.field("end_date", "Last day").kind("date").hint("If it runs past midnight."))
                    (only_if(visit.may_pin(), "pinned_room", form.field("pinned_room", "Pin to room").choices(&names).hint("That room and no other.")))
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
