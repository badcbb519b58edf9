//! One room's week.

use maud::html;
use tonic::Status;

use super::feed;
use super::layout::{self, Page, long_date, short_date};
use super::timeline::{self, Lane};
use super::visit::Visit;
use crate::grpc::decode_room;
use crate::model::{Date, Role};
use crate::proto::v1 as pb;

pub async fn show(visit: Visit) -> Page {
    let room = decode_room(visit.room(visit.query.get("room")).await?).map_err(Status::from)?;
    let date = visit.date("date", visit.today)?;
    let monday = date.plus_days(-(date.weekday().num_days_from_monday() as i32));
    let mut floor = visit.floor().await?;
    let rivals: Vec<String> = floor.rivals(&room.name).into_iter().map(str::to_owned).collect();
    let feed = feed::offer(&visit, &room.name).await?;
    let mut days = Vec::new();
    for date in monday.through(monday.plus_days(6)) {
        days.push((date, meetings(&visit, &room.name, date).await?));
        for rival in &rivals {
            for meeting in meetings(&visit, rival, date).await? {
                floor.add_meeting(&meeting, date);
            }
        }
    }
    let lanes: Vec<Lane> = days
        .iter()
        .map(|(date, meetings)| {
            let heading =
                html! { h2 { a href=(visit.day_link(date)) { (short_date(&date.to_string())) } } };
            Lane { heading, date: *date, room: &room, meetings }
        })
        .collect();
    let week =
        |date: Date| visit.link("week", &[("room", &room.name), ("date", &date.to_string())]);
    let body = html! {
        div.heading {
            div {
                h1 { (room.name) }
                p { "The week of " (long_date(monday)) @if !timeline::offers(&room).is_empty() { " · " (timeline::offers(&room)) } }
            }
            div.inline {
                a.button href=(week(monday.plus_days(-7))) aria-label="The week before" { "‹" }
                a.button href=(week(visit.today)) { "This week" }
                a.button href=(week(monday.plus_days(7))) aria-label="The week after" { "›" }
                @if visit.is(Role::Admin) { a.button href=(visit.link("room", &[("room", &room.name)])) { "Edit or close" } }
            }
            @if visit.is(Role::Member) {
                a.button.primary href=(visit.link("book", &[("date", &date.to_string()), ("preferred_room", &room.name)])) { "Book" }
            }
        }
        div.toolbar { (timeline::legend(&floor)) }
        (timeline::draw(&visit, "Days against time", &floor, &lanes, |_| false))
        (feed)
        (layout::follow(&visit, None, visit.site.revision))
    };
    Ok(layout::page(&visit, "Rooms", &room.name, body))
}

async fn meetings(visit: &Visit, room: &str, date: Date) -> Result<Vec<pb::Meeting>, Status> {
    let request = pb::ListMeetingsRequest {
        site: visit.site_name(),
        from_date: date.to_string(),
        until_date: date.to_string(),
        room: room.to_owned(),
        ..Default::default()
    };
    // A room holds a meeting a minute at most.
    Ok(visit.outlines(request, usize::MAX).await?.0)
}
