//! The day board over plain HTTP, and the launch of its tests in a browser.

mod account;
mod admin;
mod feeds;
mod forms;
mod house_rules;
mod sign_in;
mod upload;

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use crate::support::{Daemon, Run, repository};

const DAY: &str = "/sites/default/days/2041-03-04";
const BOOK: &str = "/sites/default/book";
const TIME: &str = "date=2041-03-04&start=09:00&end=10:00";

/// Sends a form, or with no `form` gets a page. Each of `headers` ends in CRLF.
fn send(daemon: &Daemon, host: &str, path: &str, headers: &str, form: &str) -> String {
    let mut socket = TcpStream::connect(&daemon.address).unwrap();
    let (method, length) = (if form.is_empty() { "GET" } else { "POST" }, form.len());
    let request = format!(
        "{method} {path} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\nContent-Length: {length}\r\n\
         Content-Type: application/x-www-form-urlencoded\r\n{headers}\r\n{form}"
    );
    socket.write_all(request.as_bytes()).unwrap();
    let mut response = String::new();
    socket.read_to_string(&mut response).unwrap();
    response
}

fn post(daemon: &Daemon, path: &str, headers: &str, form: &str) -> String {
    send(daemon, &daemon.address, path, headers, form)
}

#[track_caller]
fn expect(response: &str, status: u16, words: &[&str]) {
    assert!(
        response.starts_with(&format!("HTTP/1.1 {status}")),
        "expected {status}: {response:.3000}"
    );
    for word in words {
        assert!(response.contains(word), "expected {word:?}: {response:.9000}");
    }
}

/// Makes a token, and gives the header of a browser that has signed in with it.
fn sign_in(daemon: &Daemon, name: &str, role: &str) -> String {
    let token = daemon
        .roomd(&["token", "add", name, "--role", role, "--db", &daemon.database.location])
        .ok();
    let response =
        post(daemon, "/sign-in", "", &format!("token={}&next=//elsewhere.test", token.trim()));
    expect(&response, 303, &["HttpOnly", "SameSite=Lax", "location: /\r\n"]);
    cookie_of(&response, "roomd_token").replace(": ", ": other=1; ")
}

fn header_of<'r>(response: &'r str, name: &str) -> &'r str {
    response.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap()
}

/// The header that sends back the cookie whose name starts with `name`.
#[track_caller]
fn cookie_of(response: &str, name: &str) -> String {
    let mut cookies = response.lines().filter_map(|line| line.strip_prefix("set-cookie: "));
    let cookie = cookies.find(|cookie| cookie.starts_with(name)).expect(response);
    format!("Cookie: {}\r\n", cookie.split(';').next().unwrap())
}

/// The token or link that a page shows once.
#[track_caller]
fn secret_in(page: &str) -> String {
    page.split("id=\"secret\">").nth(1).expect(page).split('<').next().unwrap().to_owned()
}

#[track_caller]
fn make_token(daemon: &Daemon, cookie: &str, fields: &str) -> String {
    secret_in(&post(daemon, "/account", cookie, &format!("action=create&{fields}")))
}

/// The link to the feed of every room.
fn feed_link(daemon: &Daemon, cookie: &str) -> String {
    let page = daemon.http_get("/sites/default/rooms", cookie);
    let key = page.split("key=").nth(1).expect(&page).split('"').next().unwrap();
    format!("/sites/default/calendar.ics?key={key}")
}

fn import(daemon: &Daemon, kind: &str, file: &str) {
    Run::with_stdin(daemon.command().args(["import", kind, "-"]), file.as_bytes()).ok();
}

#[test]
fn an_empty_site_shows_how_to_begin_and_a_wrong_address_says_so() {
    let daemon = Daemon::start();
    expect(&daemon.http_get("/", ""), 200, &["no rooms yet", "Add a room"]);
    expect(&daemon.http_get("/sites/nowhere/days/2041-03-04", ""), 404, &["nowhere"]);
    expect(&daemon.http_get("/sites/default/days/2041-02-30", ""), 400, &["not a day"]);
}

#[test]
fn users_text_stays_text_under_a_strict_policy() {
    let daemon = Daemon::start();
    import(&daemon, "rooms", "name,features\n<script>r,<script>f");
    import(
        &daemon,
        "meetings",
        "id,title,notes,date,start,end\n<script>,\"\"\"><script>t\",</textarea><script>,2041-03-04,9:00,10:00",
    );
    for page in [
        "days/2041-03-04?q=%22%3E%3Cscript%3E",
        "days/2041-03-04",
        "meeting?id=%3Cscript%3E",
        "meeting/edit?id=%3Cscript%3E",
        "rooms",
        "closures",
        "free?date=2041-03-04&start=12:00",
        "mine?owner=%3Cscript%3E",
        "users?group=%3Cscript%3E",
        "room?room=%3Cscript%3Er",
        "week?room=%3Cscript%3Er&date=2041-03-04",
        "usage?from=2041-03-04&until=2041-03-04",
    ] {
        let response = daemon.http_get(&format!("/sites/default/{page}"), "");
        expect(&response, 200, &["&lt;script&gt;", "content-security-policy: default-src 'none'"]);
        assert!(!response.contains("<script>") && !response.contains("unsafe-"), "{page}");
    }
}

#[test]
fn a_foreign_origin_is_refused_and_so_is_a_foreign_host_while_there_are_no_tokens() {
    let daemon = Daemon::with_rooms(&["A"]);
    for header in [
        "Origin: http://elsewhere.test",
        "Origin: null",
        "Origin: http://127.0.0.1:1",
        "Sec-Fetch-Site: cross-site",
    ] {
        expect(&post(&daemon, BOOK, &format!("{header}\r\n"), TIME), 403, &[]);
    }
    for (path, form) in
        [(DAY, ""), ("/metrics", ""), ("/sites/default/calendar.ics", ""), (BOOK, TIME)]
    {
        expect(
            &send(&daemon, "rooms.test", path, "Origin: http://rooms.test\r\n", form),
            403,
            &["localhost"],
        );
    }
    assert!(daemon.listed().is_empty());
    expect(&post(&daemon, BOOK, &format!("Origin: http://{}\r\n", daemon.address), TIME), 303, &[]);
    expect(&send(&daemon, "localhost:8080", DAY, "", ""), 200, &[]);
    expect(&send(&daemon, "rooms.test", DAY, &sign_in(&daemon, "desk", "viewer"), ""), 200, &[]);
}

#[test]
fn the_board_has_the_access_rules_of_grpc() {
    let daemon = Daemon::with_rooms(&["A"]);
    let [viewer, owner, other] = [("wall", "viewer"), ("sales", "member"), ("legal", "member")]
        .map(|(name, role)| sign_in(&daemon, name, role));
    for page in [DAY, "/sites/default/events", "/sites/default/calendar.ics", "/sites/nowhere"] {
        expect(&daemon.http_get(page, ""), 401, &[]);
    }
    expect(&post(&daemon, "/sign-in", "", "token=wrong"), 401, &["unknown"]);
    expect(&post(&daemon, BOOK, &viewer, TIME), 403, &[]);
    expect(&post(&daemon, "/sites/default/room", &owner, "action=save&name=B"), 403, &[]);

    let booked = post(&daemon, BOOK, &owner, &format!("{TIME}&title=Merger&private=on"));
    let id = booked.split("saved=").nth(1).unwrap().lines().next().unwrap();
    expect(&daemon.http_get(DAY, &owner), 200, &["Merger"]);
    let hidden = daemon.http_get(&format!("{DAY}?q=merg"), &other) + &daemon.http_get(DAY, &other);
    assert!(
        hidden.contains("No room matches")
            && hidden.contains("Private")
            && !hidden.contains("Merger")
    );
    expect(
        &post(&daemon, &format!("/sites/default/meeting?id={id}"), &other, "action=cancel"),
        403,
        &[],
    );
}

#[test]
fn a_feeds_key_opens_that_feed_alone_and_dies_with_its_token() {
    let daemon = Daemon::with_rooms(&["A", "B"]);
    import(
        &daemon,
        "meetings",
        "title,date,start,end,pin,private\nOpen,2041-03-04,9:00,10:00,A,\nMerger,2041-03-04,10:00,11:00,A,yes\nElsewhere,2041-03-04,9:00,10:00,B,",
    );
    expect(
        &daemon.http_get("/sites/default/calendar.ics?room=B", ""),
        200,
        &["text/calendar", "SUMMARY:Elsewhere"],
    );
    let page = daemon.http_get("/sites/default/week?room=A", &sign_in(&daemon, "desk", "admin"));
    let key = page.split("key=").nth(1).unwrap().split('"').next().unwrap();
    let fetch = |page: &str| daemon.http_get(&format!("/sites/default/{page}key={key}"), "");

    let feed = fetch("calendar.ics?room=A&");
    expect(&feed, 200, &["SUMMARY:Open", "CLASS:PRIVATE"]);
    assert!(!feed.contains("Merger") && !feed.contains("Elsewhere"));
    for page in ["calendar.ics?room=B&", "calendar.ics?", "days/2041-03-04?"] {
        expect(&fetch(page), 401, &[]);
    }
    expect(&daemon.http_get(DAY, &format!("Authorization: Bearer {key}\r\n")), 401, &[]);
    daemon.roomd(&["token", "revoke", "desk", "--db", &daemon.database.location]).ok();
    expect(&fetch("calendar.ics?room=A&"), 401, &[]);
}

#[test]
fn a_form_sent_twice_books_once_and_a_stale_edit_overwrites_nothing() {
    let daemon = Daemon::with_rooms(&["A"]);
    for _ in 0..2 {
        expect(&post(&daemon, BOOK, "", &format!("{TIME}&title=First&request_id=once")), 303, &[]);
    }
    let [id, etag] = ["id", "etag"].map(|field| daemon.column(field).concat());
    daemon.roomd(&["edit", &id, "--title", "Second"]).ok();
    let stale = post(
        &daemon,
        &format!("/sites/default/meeting/edit?id={id}"),
        "",
        &format!("{TIME}&title=Third&etag={etag}"),
    );
    expect(&stale, 400, &["while you were editing", "Third"]);
    assert_eq!(daemon.column("title"), ["Second"]);
}

#[test]
fn rooms_and_the_waiting_list_are_paged_and_filters_reach_every_page() {
    let daemon = Daemon::start();
    import(
        &daemon,
        "rooms",
        &format!(
            "name,seats\n{}",
            (1..=300).map(|room| format!("r{room},{room}\n")).collect::<String>()
        ),
    );
    import(
        &daemon,
        "meetings",
        &format!("date,start,end\n{}", "2041-03-04,9:00,10:00\n".repeat(550)),
    );
    let counts = |query: &str| {
        let page = daemon.http_get(&format!("{DAY}?{query}"), "");
        expect(&page, 200, &["300 of 550 placed, the most possible"]);
        ["class=\"lane\"", "class=\"meeting waiting\""].map(|class| page.matches(class).count())
    };
    assert_eq!(counts(""), [250, 200]);
    assert_eq!(counts("page=2&waiting_page=2"), [50, 50]);
    assert_eq!(counts("seats=291"), [10, 200]);
    assert_eq!(counts("q=R299"), [1, 0]);
}

#[test]
fn closures_buffers_and_overnight_meetings_are_drawn_where_they_fall() {
    let daemon = Daemon::start();
    import(&daemon, "rooms", "name,buffer,closures\nA,15,2041-03-04 12:00-13:00 paint");
    import(&daemon, "meetings", "date,start,end,end_date\n2041-03-03,23:00,01:00,2041-03-04");
    let drawn =
        ["\"from-0 to-60\"", "buffer from-60 to-75", "closed from-720 to-780", "Closed: paint"];
    expect(&daemon.http_get(DAY, ""), 200, &drawn);
    expect(&daemon.http_get("/sites/default/week?room=A&date=2041-03-06", ""), 200, &drawn);
    expect(&daemon.http_get("/sites/default/days/2041-03-03", ""), 200, &["from-1380 to-1440"]);
}

#[test]
fn a_hall_is_shaded_while_a_part_is_in_use_or_closed_and_a_part_while_its_hall_is() {
    let daemon = Daemon::with_rooms(&["A1", "A2", "Hall --part A1 --part A2"]);
    daemon.submit("small 09:00-10:00 --pin A1").ok();
    daemon.submit("large 11:00-12:00 --pin Hall").ok();
    daemon.run("room close A2 --date 2041-03-04 --start 13:00 --end 14:00").ok();
    let hall = ["blocked from-540 to-600", "closed from-780 to-840"];
    expect(&daemon.http_get(&format!("{DAY}?q=hall"), ""), 200, &hall);
    expect(&daemon.http_get("/sites/default/week?room=Hall&date=2041-03-04", ""), 200, &hall);
    let part = daemon.http_get(&format!("{DAY}?q=a2"), "");
    assert!(part.contains("blocked from-660 to-720") && !part.contains(hall[0]), "{part}");
    let drawn = daemon.run("day 2041-03-04 --width 30").ok();
    assert!(drawn.contains("Hall  ╌╌╌╌╌╌╌╌·       [*large]"), "{drawn}");
}

#[test]
fn a_page_of_a_day_that_is_not_read_to_its_end_leads_to_the_next() {
    let daemon = Daemon::start();
    let rooms: String = (1..=5100).map(|room| format!("r{room}\n")).collect();
    import(&daemon, "rooms", &format!("name\n{rooms}"));
    expect(&daemon.http_get(&format!("{DAY}?page=2"), ""), 200, &[">r500<", "?page=3"]);
    let last = daemon.http_get(&format!("{DAY}?page=21"), "");
    assert!(last.contains(">r5100<") && !last.contains("?page=22"), "{last:.3000}");
}

#[test]
fn the_date_picker_leads_to_the_days_own_address() {
    let response = Daemon::start().http_get("/?site=default&date=2041-03-04&q=a", "");
    expect(&response, 303, &[&format!("location: {DAY}?q=a")]);
}

#[test]
#[ignore = "needs chromium, node, and `npm ci` in tests/browser"]
fn the_board_works_in_a_browser() {
    let mut node = Command::new("node");
    node.current_dir(repository("tests/browser")).env("ROOMD", env!("CARGO_BIN_EXE_roomd"));
    Run::of(node.args(["--test", "board.test.js"])).ok();
}

#[test]
fn a_meeting_tells_its_series_rule_in_the_api_and_in_words() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let rule = "FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,TH;COUNT=4";
    daemon
        .run(&format!(
            "submit Sync --id s --date 2041-03-04 --start 09:00 --end 10:00 --repeat {rule}"
        ))
        .ok();
    let listed = daemon.run("list --series s --from 2041-03-04 --json").json();
    let last = &listed["meetings"][3];
    assert_eq!((&last["seriesRule"], &last["repeat"]), (&rule.into(), &"".into()));
    assert!(last["seriesTimeZone"].as_str().is_some_and(|zone| !zone.is_empty()));
    let page = post(&daemon, "/sites/default/meeting?id=s.2", "", "");
    expect(&page, 200, &["Every 2 weeks on Monday and Thursday, 4 times."]);
}
