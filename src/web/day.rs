//! The day: its rooms against time, and its waiting list.

use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};

use super::day_listing::{Filter, Listing};
use super::layout::{self, Page, capitalized, grouped, long_date};
use super::meeting::outcome;
use super::standing;
use super::timeline::{self, Lane};
use super::visit::Visit;
use crate::format::standing::awaits_approval;
use crate::limits::BOARD_WAITING;
use crate::model::{Date, Role};
use crate::proto::v1 as pb;

/// Today. The date picker and the site switch come here with a query, and are sent on to their day.
pub async fn home(visit: Visit) -> Page {
    if !visit.query.is_set("site") {
        return show(visit).await;
    }
    Ok(Redirect::to(&filtered_link(&visit, visit.date("date", visit.today)?, &[])).into_response())
}

pub async fn show(visit: Visit) -> Page {
    let date = visit.date("date", visit.today)?;
    let filter = Filter::of(&visit);
    let listing = Listing::read(&visit, date, &filter).await?;

    let lanes: Vec<Lane> = listing.rooms.iter().map(|(room, meetings)| {
        let heading = html! {
            h2 { a href=(visit.link("week", &[("room", &room.name), ("date", &date.to_string())])) { (room.name) } }
            small title=(timeline::offers(room)) { (timeline::offers(room)) }
        };
        Lane { heading, date, room, meetings }
    }).collect();
    let stands_out =
        |meeting: &pb::Meeting| filter.finds(meeting) || meeting.id == visit.query.get("saved");
    let body = html! {
        div.heading {
            div {
                h1 #date data-live { (long_date(date)) }
                p #summary data-live role="status" { (summary(&listing.counts)) }
            }
            (date_picker(&visit, date))
            @if visit.is(Role::Member) {
                a.button.primary href=(visit.link("book", &[("date", &date.to_string())])) { "Book a room" }
            }
        }
        (outcome::saved(&visit).await)
        div.toolbar { (filters(&visit, date, &listing, &filter)) (timeline::legend(&listing.floor)) }
        div #day.day data-live {
            @if !listing.waiting.is_empty() { a.skip href="#waiting" { "Skip to the waiting list" } }
            div.rooms {
                @if listing.floor.rooms().next().is_none() && lanes.is_empty() {
                    (how_to_begin(&visit))
                } @else if lanes.is_empty() {
                    p.card { @if filter.is_empty() { "There are no rooms here on this day." } @else { "No room matches." } }
                } @else {
                    (timeline::draw(&visit, "Rooms against time", &listing.floor, &lanes, stands_out))
                }
                (pager(&visit, date, "page", filter.page, listing.pages))
            }
            @if listing.counts.waiting_count > 0 { (waiting_list(&visit, date, &listing, &filter)) }
        }
        (layout::follow(&visit, Some(date), listing.counts.revision))
    };
    Ok(layout::page(&visit, "Day", &long_date(date), body))
}

/// `416 of 422 placed, the most possible`. It claims no more than the allocation has proved.
fn summary(day: &pb::GetAllocationResponse) -> String {
    let total = u64::from(day.placed_count) + u64::from(day.waiting_count);
    let placed = format!("{} of {} placed", grouped(day.placed_count), grouped(total));
    let is_weighted = day.placed_weight != u64::from(day.placed_count);
    match (day.optimal, is_weighted) {
        _ if total == 0 => "No meetings".to_owned(),
        _ if day.waiting_count == 0 => placed,
        (true, false) => format!("{placed}, the most possible"),
        (true, true) => format!("{placed}, the most possible by weight"),
        (false, false) => {
            format!("{placed}; no more than {} could be", grouped(day.upper_bound.min(total)))
        }
        (false, true) => format!(
            "{placed}, weighing {} of at most {}",
            grouped(day.placed_weight),
            grouped(day.upper_bound)
        ),
    }
}

/// A link to `date` that keeps the filters.
fn filtered_link(visit: &Visit, date: Date, more: &[(&str, &str)]) -> String {
    let kept = ["q", "seats", "feature"].map(|name| (name, visit.query.get(name)));
    visit.link(&format!("days/{date}"), &[&kept, more].concat())
}

fn date_picker(visit: &Visit, date: Date) -> Markup {
    html! {
        form #picker.inline action="/" data-live {
            a.button href=(filtered_link(visit, date.plus_days(-1), &[])) aria-label="The day before" { "‹" }
            a.button href=(filtered_link(visit, visit.today, &[])) { "Today" }
            a.button href=(filtered_link(visit, date.plus_days(1), &[])) aria-label="The day after" { "›" }
            input type="hidden" name="site" value=(visit.site.name);
            @for name in ["q", "seats", "feature"] { (visit.query.hidden(name)) }
            input type="date" name="date" value=(date) aria-label="Date" required;
            button { "Go" }
        }
    }
}

fn filters(visit: &Visit, date: Date, listing: &Listing, filter: &Filter) -> Markup {
    let query = &visit.query;
    html! {
        form.inline role="search" action=(visit.day_link(date)) {
            input type="search" name="q" value=(query.get("q")) placeholder="Meeting or room" aria-label="Search";
            input type="number" name="seats" min="1" value=(query.get("seats")) placeholder="Seats" aria-label="Least seats";
            @if !listing.features.is_empty() {
                select name="feature" aria-label="Feature" {
                    option value="" { "Any feature" }
                    @for feature in &listing.features { option value=(feature) selected[feature == query.get("feature")] { (feature) } }
                }
            }
            button { "Filter" }
            @if !filter.is_empty() { a href=(visit.day_link(date)) { "Clear" } }
        }
    }
}

fn waiting_list(visit: &Visit, date: Date, listing: &Listing, filter: &Filter) -> Markup {
    html! {
        section #waiting.queue aria-labelledby="waiting-title" {
            h2 #waiting-title { "Waiting (" (grouped(listing.counts.waiting_count)) ")" }
            @if listing.waiting.is_empty() { p.soft { "None matches." } }
            ul #waiting-list { @for meeting in &listing.waiting {
                li {
                    (timeline::card(visit, meeting, false))
                    @if awaits_approval(meeting) {
                        small aria-hidden="true" { (capitalized(&standing::brief(visit, meeting))) }
                    } @else if !standing::window(meeting).is_empty() {
                        small { "Any time in " (standing::window(meeting)) }
                    }
                    @if meeting.attendees > 0 || !meeting.features.is_empty() {
                        small { (timeline::specification(meeting.attendees, &meeting.features, &[])) }
                    }
                }
            } }
            (pager(visit, date, "waiting_page", filter.waiting_page, listing.waiting_found.div_ceil(BOARD_WAITING)))
        }
    }
}

/// Links to the pages on each side of `page`, which is in the parameter `name`. There are at least `pages`.
fn pager(visit: &Visit, date: Date, name: &str, page: usize, pages: usize) -> Markup {
    let other = if name == "page" { "waiting_page" } else { "page" };
    let link = |page: usize| {
        filtered_link(visit, date, &[(name, &page.to_string()), (other, visit.query.get(other))])
    };
    html! {
        @if pages > 1 || page > 1 {
            p.pager {
                @if page > 1 { a.button href=(link((page - 1).min(pages))) { "Previous" } }
                span { "Page " (page) }
                @if page < pages { a.button href=(link(page + 1)) { "Next" } }
            }
        }
    }
}

fn how_to_begin(visit: &Visit) -> Markup {
    html! {
        div.card {
            h2 { "This site has no rooms yet" }
            @if visit.is(Role::Admin) {
                ol {
                    li { a href=(visit.link("room", &[])) { "Add a room" } ", or " a href=(visit.link("import", &[("kind", "rooms")])) { "import a spreadsheet of them" } "." }
                    li { a href=(visit.link("book", &[])) { "Book a time" } ", or " a href=(visit.link("import", &[])) { "import a spreadsheet or calendar of meetings" } "." }
                    li { "Each meeting is given a room. One that does not fit waits here, and says why." }
                }
            } @else {
                p { "Ask an admin to add some. Until then, every meeting waits." }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_summary_claims_only_what_is_proved() {
        let says = |placed_weight, upper_bound| {
            let optimal = placed_weight == upper_bound;
            summary(&pb::GetAllocationResponse {
                placed_count: 1296,
                waiting_count: 130,
                placed_weight,
                upper_bound,
                optimal,
                ..Default::default()
            })
        };
        assert_eq!(says(1296, 1296), "1,296 of 1,426 placed, the most possible");
        assert_eq!(says(1296, 1300), "1,296 of 1,426 placed; no more than 1,300 could be");
        assert_eq!(says(2000, 2000), "1,296 of 1,426 placed, the most possible by weight");
        assert_eq!(says(2000, 2010), "1,296 of 1,426 placed, weighing 2,000 of at most 2,010");
    }
}
