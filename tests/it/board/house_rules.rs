//! Flexible times, house rules, approvals, check-in and free rooms, as a member meets them.

use chrono::{TimeDelta, Timelike, Utc};

use super::forms::etag;
use super::{BOOK, DAY, TIME, expect, post, sign_in};
use crate::support::Daemon;

const MINE: &str = "/sites/default/mine";
const QUEUE: &str = "/sites/default/approvals";

/// Sends a form that is taken, and gives the address that it leads to and the page there.
#[track_caller]
fn submit(daemon: &Daemon, path: &str, who: &str, form: &str) -> (String, String) {
    let response = post(daemon, path, who, form);
    expect(&response, 303, &[]);
    let next = response.split("location: ").nth(1).unwrap().lines().next().unwrap();
    (next.to_owned(), daemon.http_get(next, who))
}

/// The first link of `page` that starts with `start`.
fn link(page: &str, start: &str) -> String {
    let rest = page.split_once(&format!("href=\"{start}")).unwrap().1;
    format!("{start}{}", rest.split('"').next().unwrap().replace("&amp;", "&"))
}

/// A daemon whose Boardroom needs the word of noor, with the headers of kim and of noor.
fn with_boardroom() -> (Daemon, String, String) {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let room = "action=save&name=Boardroom&approvers=noor";
    expect(&post(&daemon, "/sites/default/room", "", room), 303, &[]);
    let [kim, noor] = ["kim", "noor"].map(|name| sign_in(&daemon, name, "member"));
    (daemon, kim, noor)
}

#[test]
fn a_flexible_meeting_says_which_time_it_took_and_keeps_its_window_through_edits() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("first 09:00-10:00").ok();
    let window = "earliest_start=08:30&latest_end=00:00";
    let (_, page) = submit(&daemon, BOOK, "", &format!("{TIME}&{window}"));
    let news = "No room was free at 09:00, so it took the nearest time in its window: 10:00–11:00.";
    expect(&page, 200, &[news, "provisional until Mon 4 Mar 10:00"]);

    let edit = format!("/sites/default/meeting/edit?id={}", daemon.column("id")[1]);
    let form =
        |rest: &str| format!("date=2041-03-04&etag={}&{rest}", etag(&daemon.http_get(&edit, "")));
    for rest in [format!("start=12:00&end=13:00&{window}"), "start=14:00&end=15:00".into()] {
        assert!(!submit(&daemon, &edit, "", &form(&rest)).1.contains("No room was free"));
        assert_eq!(
            [&daemon.column("earliestStart")[1], &daemon.column("latestEnd")[1]],
            ["08:30", "24:00"]
        );
    }
    let outside = post(&daemon, &edit, "", &form(&format!("start=07:00&end=08:00&{window}")));
    expect(
        &outside,
        400,
        &["id=\"note-earliest_start\">08:30 is after the start", "value=\"07:00\""],
    );
    submit(&daemon, &edit, "", &form("start=07:00&end=08:00&earliest_start=&latest_end="));
    assert_eq!([&daemon.column("start")[0], &daemon.column("latestEnd")[0]], ["07:00", ""]);
}

#[test]
fn a_series_lists_the_dates_that_it_skipped() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.run("room close Oak --date 2041-03-05").ok();
    let series = format!("{TIME}&repeat=FREQ%3DDAILY&until=2041-03-06&confirmed=on");
    expect(&post(&daemon, BOOK, "", &series), 409, &["Skip the dates"]);
    let (_, page) = submit(&daemon, BOOK, "", &format!("{series}&skip_unavailable=on"));
    expect(&page, 200, &["Left out, as no room could be promised: Tuesday 5 March 2041."]);
    assert_eq!(daemon.column("date"), ["2041-03-04", "2041-03-06"]);
}

#[test]
fn the_form_states_the_house_rules_and_a_refusal_keeps_what_was_typed() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    assert!(!daemon.http_get(BOOK, "").contains("House rules"));
    let rules = "max_meeting_minutes=45&weekly_minutes_per_user=600";
    submit(&daemon, "/sites/default/settings", "", rules);
    let kim = sign_in(&daemon, "kim", "member");
    let form = daemon.http_get(&format!("{BOOK}?date=2041-03-04"), &kim);
    expect(&form, 200, &["At most 45 minutes a meeting. At most 10 hours a week.", "\"09:45\""]);
    let refused = post(&daemon, BOOK, &kim, &format!("{TIME}&title=Long&latest_end=12:00"));
    expect(
        &refused,
        409,
        &["role=\"alert\">max_meeting_minutes", "value=\"Long\"", "value=\"12:00\""],
    );
}

#[test]
fn a_request_has_no_room_on_any_page_until_its_approver_gives_it() {
    let (daemon, kim, noor) = with_boardroom();
    let dragged = daemon.http_get(&format!("{BOOK}?{TIME}&preferred_room=Boardroom"), &kim);
    expect(&dragged, 200, &["value=\"Boardroom\" selected", "asks for approval"]);
    let (path, page) =
        submit(&daemon, BOOK, &kim, &format!("{TIME}&title=Pitch&pinned_room=Boardroom"));
    assert!(!page.contains("value=\"approve\""));
    for page in [page, daemon.http_get(DAY, &kim), daemon.http_get(MINE, &kim)] {
        expect(&page, 200, &["Waits for approval to use Boardroom"]);
        assert!(!page.contains("meeting pinned\" href") && !page.contains("for certain"), "{page}");
    }
    assert!(!daemon.http_get(QUEUE, &kim).contains("Pitch"));
    assert!(!daemon.http_get(MINE, &noor).contains("Pitch"));
    expect(&post(&daemon, &path, &kim, "action=approve"), 403, &[]);

    // The approver answers only the request that they saw.
    let seen = daemon.http_get(QUEUE, &noor);
    let edit = path.replace("meeting?", "meeting/edit?");
    let moved = format!(
        "date=2041-03-04&start=11:00&end=12:00&title=Pitch&confirmed=on&pinned_room=Boardroom&etag={}",
        etag(&daemon.http_get(&edit, &kim))
    );
    submit(&daemon, &edit, &kim, &moved);
    let approve = |page: &str| format!("action=approve&back=approvals&etag={}", etag(page));
    let stale = post(&daemon, &path, &noor, &approve(&seen));
    expect(&stale, 409, &["11:00–12:00"]);
    let (_, queue) = submit(&daemon, &path, &noor, &approve(&stale));
    expect(&queue, 200, &["is in Boardroom, 11:00–12:00", "Nothing waits"]);
    expect(&daemon.http_get(&path, &kim), 200, &["Approved. It has Boardroom for certain."]);
}

#[test]
fn a_series_is_declined_with_a_reason_that_its_owner_reads() {
    let (daemon, kim, noor) = with_boardroom();
    let series = format!("{TIME}&pinned_room=Boardroom&repeat=FREQ%3DDAILY&until=2041-03-06");
    let (path, _) = submit(&daemon, BOOK, &kim, &series);
    let unexplained = post(&daemon, &path, &noor, "action=decline&scope=all&reason=");
    expect(&unexplained, 400, &["class=\"fault\" id=\"note-reason\"", "value=\"all\" selected"]);
    submit(&daemon, &path, &noor, "action=decline&scope=all&reason=for+%3Cb%3Eguests");
    let page = daemon.http_get(&path, &kim);
    expect(&page, 200, &["Declined", "History"]);
    assert_eq!(page.matches("&lt;b&gt;guests").count(), 2, "{page}");
    assert_eq!(daemon.http_get(MINE, &kim).matches(">Declined<").count(), 3);
}

#[test]
fn a_meeting_under_way_is_checked_in_and_ended_by_its_owner() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    // A zone in which it is about noon, so that the day does not end under the test.
    let offset = 12 - Utc::now().hour() as i64;
    daemon.run(&format!("site edit --time-zone Etc/GMT{:+}", -offset)).ok();
    submit(&daemon, "/sites/default/settings", "", "check_in_minutes=30");
    let [kim, lee] = ["kim", "lee"].map(|name| sign_in(&daemon, name, "member"));
    let at = |minutes: i64| Utc::now() + TimeDelta::minutes(60 * offset + minutes);
    let book = |start, end| {
        let form = format!("{}&end={}", at(start).format("date=%F&start=%R"), at(end).format("%R"));
        link(&submit(&daemon, BOOK, &kim, &form).1, "/sites/default/meeting?")
    };
    let buttons = |path: &str, who: &str| {
        let page = daemon.http_get(path, who);
        ["value=\"check_in\"", "value=\"end\""].map(|button| page.contains(button))
    };
    let (running, later) = (book(-5, 55), book(90, 120));
    assert_eq!([buttons(&running, &kim), buttons(MINE, &kim)], [[true, true]; 2]);
    assert_eq!([buttons(&later, &kim), buttons(&running, &lee)], [[false, false]; 2]);

    expect(&submit(&daemon, &running, &kim, "action=check_in").1, 200, &["Checked in."]);
    assert_eq!(buttons(&running, &kim), [false, true]);
    submit(&daemon, &running, &kim, "action=end&back=mine");
    assert_eq!(buttons(&running, &kim), [false, false]);
}

#[test]
fn a_free_room_links_to_a_form_that_books_it_or_asks_for_it() {
    let (daemon, kim, _) = with_boardroom();
    submit(&daemon, BOOK, &kim, TIME);
    let free = |query: &str| {
        daemon.http_get(&format!("/sites/default/free?date=2041-03-04&{query}"), &kim)
    };
    let early = free("start=08:30");
    expect(&early, 200, &["Free until 09:00", "Book Oak", "Ask for Boardroom"]);
    let form = daemon.http_get(&link(&early, BOOK), &kim);
    expect(&form, 200, &["value=\"08:30\"", "value=\"09:00\"", "type=\"text\" value=\"Oak\""]);
    assert!(!free("start=08:30&end=09:30").contains("Book Oak"));
    expect(&free("start=09:00&end=08:00"), 400, &["class=\"fault\" id=\"note-end\""]);
}
