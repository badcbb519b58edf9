//! A name is one name, whether its accents are characters of their own or not.

use super::{add_token, token};
use crate::support::proto::v1::{ImportMeetingsRequest, Meeting};
use crate::support::{Api, DATE, Daemon, meeting};

const ZOE: [&str; 2] = ["Zo\u{eb}", "Zoe\u{308}"];

#[test]
fn a_user_owns_and_finds_what_is_given_to_them_in_the_other_form() {
    for (mine, theirs) in [(ZOE[0], ZOE[1]), (ZOE[1], ZOE[0])] {
        let daemon = Daemon::start();
        let (boss, zoe) = (
            add_token(&daemon, "boss --role admin"),
            add_token(&daemon, &format!("{mine} --role member")),
        );
        daemon.submit(&format!("given 09:00-10:00 --private --owner {theirs} --token {boss}")).ok();
        daemon.submit(&format!("passed 09:00-10:00 --private --token {boss}")).ok();
        daemon.run(&format!("edit passed --owner {theirs} --token {boss}")).ok();
        daemon.submit(&format!("own 09:00-10:00 --private --owner {theirs} --token {zoe}")).ok();

        for owner in ZOE {
            let listed = daemon
                .run(&format!("list --from {DATE} --owner {owner} --json --token {zoe}"))
                .json();
            let titles: Vec<_> =
                listed["meetings"].as_array().unwrap().iter().map(|m| &m["title"]).collect();
            assert_eq!(titles, ["given", "passed", "own"]);
        }
        daemon.run(&format!("cancel given --token {zoe}")).ok();

        token(&daemon, &format!("add {theirs} --role admin")).fails(1, "already a token");
        token(&daemon, &format!("revoke {theirs}")).ok();
        daemon.run(&format!("room list --token {zoe}")).fails(1, "revoked");
    }
}

#[test]
fn the_board_finds_a_title_and_a_feature_in_the_other_form() {
    let daemon = Daemon::with_rooms(&["Oak --feature caf\u{e9}", "Elm"]);
    for (title, room) in [("Caf\u{e9}", "Oak"), ("Cafe\u{301}", "Elm")] {
        daemon
            .run(&format!(
                "submit {title} --id in-{room} --date {DATE} --start 09:00 --end 10:00 --pin {room}"
            ))
            .ok();
    }
    let page = |query: &str| daemon.http_get(&format!("/sites/default/days/{DATE}?{query}"), "");
    for word in ["CAF%C3%89", "cafe%CC%81"] {
        let found = page(&format!("q={word}"));
        assert!(found.contains("in-Oak") && found.contains("in-Elm"), "{word}: {found}");
        let found = page(&format!("feature={word}"));
        assert!(found.contains("in-Oak") && !found.contains("in-Elm"), "{word}: {found}");
    }
}

#[tokio::test]
async fn an_imported_row_gets_the_id_that_0_1_gave_it_and_a_composed_owner() {
    let daemon = Daemon::start();
    let (title, date, owner) = ("Row".into(), "2341-03-03".into(), ZOE[1].into());
    let meetings = vec![Meeting { title, date, owner, ..meeting("", "11:00", "12:00") }];
    let (api, request) =
        (Api::new(&daemon), ImportMeetingsRequest { meetings, ..Default::default() });
    api.meetings().import_meetings(tokio_stream::once(request)).await.unwrap();
    assert_eq!(api.get("21f47c2417af4344").await.unwrap().owner, ZOE[0]);
}
