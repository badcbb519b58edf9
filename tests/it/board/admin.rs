//! An admin's pages: settings, keepers, closures and users.

use serde_json::json;

use super::forms::{etag, rooms};
use super::{BOOK, DAY, TIME, expect, post, sign_in};
use crate::support::Daemon;

const SETTINGS: &str = "/sites/default/settings";
const CLOSURES: &str = "/sites/default/closures";
const USERS: &str = "/sites/default/users";
const KIM: &str = "/sites/default/user?name=kim";

#[test]
fn settings_change_only_where_their_form_was_changed() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let settings = || daemon.run("site list --json").json()["sites"][0].take();
    expect(&post(&daemon, SETTINGS, "", "promise_minutes=Always&max_days_ahead=0"), 303, &[]);
    expect(&daemon.http_get(SETTINGS, ""), 200, &["value=\"always\"", "value=\"0\""]);
    // This form was opened before that one was saved.
    let other = "promise_minutes=&max_days_ahead=&check_in_minutes=10";
    expect(&post(&daemon, SETTINGS, "", other), 303, &[]);
    let values =
        ["promiseMinutes", "maxDaysAhead", "checkInMinutes"].map(|name| settings()[name].take());
    assert_eq!(values, [json!(u32::MAX), json!(0), json!(10)]);

    expect(&post(&daemon, SETTINGS, "", "max_days_ahead=&shown_max_days_ahead=0"), 303, &[]);
    assert!(settings()["maxDaysAhead"].is_null());
    for (field, value) in
        [("promise_minutes", "soon"), ("check_in_minutes", "99999"), ("opening_hours", "late")]
    {
        let refused = post(&daemon, SETTINGS, "", &format!("{field}={value}"));
        expect(&refused, 400, &[&format!("class=\"fault\" id=\"note-{field}\""), value]);
    }
}

#[test]
fn the_sites_hours_break_a_promise_only_by_force_and_are_drawn() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("m 09:00-10:00 --confirmed").ok();
    let hours = "opening_hours=mon-fri+10:00-17:00";
    expect(&post(&daemon, SETTINGS, "", hours), 409, &["name=\"force\""]);
    expect(&post(&daemon, SETTINGS, "", &format!("{hours}&force=on")), 303, &[]);
    expect(&daemon.http_get(DAY, ""), 200, &["closed from-480 to-600", "closed from-1020 to-1080"]);
}

#[test]
fn a_rooms_keepers_go_only_when_their_fields_are_emptied() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let save = |fields: &str| {
        let form = format!("action=save&name=Oak&{fields}");
        expect(&post(&daemon, "/sites/default/room?room=Oak", "", &form), 303, &[]);
        ["groups", "approvers"].map(|field| rooms(&daemon)[0][field].take())
    };
    let kept = [json!(["design, web", "sales"]), json!(["noor"])];
    assert_eq!(save("groups=design,+web%0D%0Asales&approvers=noor"), kept);
    assert_eq!(save("capacity=4"), kept);
    expect(&daemon.http_get("/sites/default/rooms", ""), 200, &["design, web, sales", "noor"]);
    assert_eq!(save("groups=&approvers=noor"), [json!([]), json!(["noor"])]);
}

#[test]
fn several_rooms_are_closed_and_reopened_for_several_days() {
    let daemon = Daemon::with_rooms(&["Ash", "Elm", "Oak"]);
    let closed =
        || [0, 1, 2].map(|room| rooms(&daemon)[room]["closures"].as_array().unwrap().len());
    let week = "date=2041-03-04&until_date=2041-03-08";
    expect(
        &post(&daemon, CLOSURES, "", &format!("action=close&{week}")),
        400,
        &["Choose some rooms"],
    );
    let backwards = "action=close&room-2=Oak&date=2041-03-04&until_date=2041-03-01";
    expect(
        &post(&daemon, CLOSURES, "", backwards),
        400,
        &["value=\"Oak\" checked", "class=\"fault\" id=\"note-until_date\""],
    );
    expect(
        &post(&daemon, CLOSURES, "", &format!("action=close&room-0=Ash&room-2=Oak&{week}")),
        303,
        &[],
    );
    assert_eq!(closed(), [5, 0, 5]);

    let oak = "/sites/default/room?room=Oak";
    let page = daemon.http_get(oak, "");
    expect(&page, 200, &["2041-03-04 to 2041-03-08, 00:00–24:00"]);
    for _ in 0..2 {
        let form =
            format!("action=reopen&date=2041-03-07&until_date=2041-03-08&etag={}", etag(&page));
        expect(&post(&daemon, oak, "", &form), 303, &[]);
    }
    assert_eq!(closed(), [5, 0, 3]);
    expect(&post(&daemon, CLOSURES, "", &format!("action=reopen&all_rooms=on&{week}")), 303, &[]);
    assert_eq!(closed(), [0, 0, 0]);
}

#[test]
fn a_user_is_added_edited_disabled_with_their_meetings_listed_and_enabled() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let ada = sign_in(&daemon, "ada", "admin");
    let add = |fields: &str| {
        post(&daemon, "/sites/default/user", &ada, &format!("action=save&name=kim&{fields}"))
    };
    expect(&add("email=nowhere"), 400, &["class=\"fault\" id=\"note-email\"", "value=\"kim\""]);
    expect(&add("email=kim@example.org&role=member&groups=design"), 303, &[]);
    expect(&add(""), 409, &["role=\"alert\""]);
    expect(&post(&daemon, KIM, &ada, "action=save&groups=sales&shown_groups=design"), 303, &[]);
    expect(&daemon.http_get(&format!("{USERS}?group=sales"), &ada), 200, &["kim@example.org"]);

    let kim = sign_in(&daemon, "kim", "member");
    expect(&post(&daemon, BOOK, &kim, &format!("{TIME}&title=Kickoff")), 303, &[]);
    expect(&post(&daemon, KIM, &ada, "action=disable"), 200, &["kim is disabled", "Kickoff"]);
    expect(&daemon.http_get(DAY, &kim), 401, &[]);
    expect(&post(&daemon, KIM, &ada, "action=enable"), 303, &[]);
    expect(&daemon.http_get(DAY, &kim), 200, &[]);
}

#[test]
fn an_admins_forms_are_closed_to_members_and_to_other_sites_pages() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let (ada, kim) = (sign_in(&daemon, "ada", "admin"), sign_in(&daemon, "kim", "member"));
    let foreign = format!("{ada}Origin: http://elsewhere.test\r\n");
    for (path, form) in [
        (SETTINGS, "max_days_ahead=1"),
        (CLOSURES, "action=close&all_rooms=on&date=2041-03-04"),
        (KIM, "action=save&role=admin"),
    ] {
        for who in [&kim, &foreign] {
            expect(&post(&daemon, path, who, form), 403, &[]);
        }
        expect(&daemon.http_get(path, &kim), 403, &[]);
    }
    expect(&daemon.http_get(USERS, &kim), 403, &[]);
    assert!(!daemon.http_get(DAY, &kim).contains(SETTINGS));
}
