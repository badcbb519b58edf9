//! The settings of `roomd site` that bind members.

use super::{Office, assert_says};
use crate::support::DATE;

#[test]
fn each_rule_refuses_a_member_by_name_until_it_is_switched_off() {
    let office = Office::with_rooms(&["Oak"]);
    for (rule, value, date) in [
        ("max_days_ahead", 0, "tomorrow"),
        ("min_notice_minutes", 0, "yesterday"),
        ("max_meeting_minutes", 45, DATE),
        ("weekly_minutes_per_user", 50, "2050-01-04"),
    ] {
        let flag = rule.replace('_', "-");
        office.run("boss", &format!("site edit --{flag} {value}")).ok();
        let header = rule.replace('_', " ").to_uppercase();
        let listed = office.run("kim", "site list").ok();
        assert_says(&listed, &format!("PROMISE MINUTES {header} default"));
        assert!(listed.ends_with(&format!(" {value}\n")), "{listed}");

        let meeting = format!("{rule} 09:00-10:00 --date {date}");
        office.submit("kim", &meeting).fails(1, rule);
        office.submit("kim", &format!("{meeting} --dry-run")).fails(1, rule);
        office.submit("boss", &format!("{meeting} --dry-run")).ok();
        office.run("kim", &format!("site edit --{flag} none")).fails(1, "admin");
        office.run("boss", &format!("site edit --{flag} none --dry-run")).ok();
        office.submit("kim", &meeting).fails(1, rule);
        office.run("boss", &format!("site edit --{flag} off")).ok();
        office.submit("kim", &meeting).ok();
    }
    office.run("boss", "site edit --max-days-ahead soon").fails(2, "a whole number, or none");
    office.run("boss", "site edit --check-in-minutes 99999999").fails(2, "check_in_minutes");
}

#[test]
fn a_new_site_takes_every_setting_and_an_edit_keeps_the_others() {
    let office = Office::with_rooms(&[]);
    let flags = "--max-days-ahead 1 --min-notice-minutes 2 --max-meeting-minutes 3 \
                 --weekly-minutes-per-user 4 --check-in-minutes 5 --hours 'mon-fri 08:00-18:00'";
    office.run("boss", &format!("site add lab {flags}")).ok();
    office.run("boss", "site edit lab --max-days-ahead 9").ok();
    assert_says(&office.run("boss", "site list").ok(), "9 2 3 4 5 mon-fri 08:00-18:00");
}

#[test]
fn a_sites_hours_close_the_rooms_that_have_none_of_their_own() {
    let office = Office::with_rooms(&["Oak", "Lab --hours 06:00-08:00"]);
    office.submit("boss", "early 06:00-07:00 --pin Lab").ok();
    office.submit("boss", "late 19:00-20:00 --confirm").ok();
    office.run("boss", "site edit --hours 08:00-18:00").fails(1, "late");
    let forced = office.run("boss", "site edit --opening-hours 08:00-18:00 --force").ok();
    assert_says(&forced, "displaced from Oak");
    assert_says(&office.run("kim", "room list").ok(), "Oak mon-sun 08:00-18:00 (the site's)");
    assert_says(&office.run("kim", &format!("day {DATE}")).ok(), "Oak ░░░");
    office.run("boss", "site edit --hours 'someday 8-9'").fails(2, "not a weekday");
    assert_says(&office.run("boss", "site edit --hours none").ok(), "placed in Oak");
}
