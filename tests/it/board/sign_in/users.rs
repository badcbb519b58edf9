//! Which user a sign-in becomes.

use serde_json::json;

use super::{FLAGS, Office, Provider, expect, kim, person, serve};
use crate::board::{cookie_of, make_token, post};

#[test]
fn a_first_sign_in_makes_a_member_under_a_name_that_nobody_has() {
    let office = Office::with(FLAGS);
    let admin = office.admin();
    for line in [
        "user add Kim",
        "room add Oak --approver kim-3",
        "submit Merger --owner kim-2 --private --date 2041-03-04 --start 09:00 --end 10:00",
    ] {
        office.run(&admin, line).ok();
    }
    let session = office.sign_in(&kim(&["design"]));
    assert_eq!(office.who(&session), "kim-4 (member, kim@example.org, in design)");
    let renamed = office.sign_in(&person("1", "lee@example.org", &[]));
    assert_eq!(office.who(&renamed), "kim-4 (member, lee@example.org)");
}

#[test]
fn a_user_is_joined_once_and_only_by_a_verified_address_that_an_admin_gave() {
    let office =
        Office::with("--oidc-anyone --oidc-admin-group admins --oidc-admin boss@example.org");
    let admin = office.admin();
    let who = |said| office.who(&office.sign_in(&said));
    office.run(&admin, "user add desk --email Kim@Example.org --group keys --role viewer").ok();
    assert_eq!(who(json!({"sub": "a", "email": "kim@example.org"})), "kim (member)");
    assert_eq!(who(json!({"sub": "b", "email": "boss@example.org"})), "boss (member)");
    assert_eq!(who(person("c", "BOSS@example.org", &[])), "boss-2 (admin, BOSS@example.org)");
    assert_eq!(who(kim(&["art"])), "desk (viewer, Kim@Example.org, in art, keys)");

    // The address has gone to someone else, who has it once an admin takes it from the old user.
    assert_eq!(who(person("d", "lee@example.org", &[])), "lee (member, lee@example.org)");
    assert_eq!(who(person("e", "lee@example.org", &[])), "lee-2 (member)");
    office.run(&admin, "user edit lee --email=").ok();
    assert_eq!(who(person("e", "lee@example.org", &[])), "lee-2 (member, lee@example.org)");
    assert_eq!(who(person("e", "kim@example.org", &[])), "lee-2 (member, lee@example.org)");

    // Or the same person has a new account, which an admin has to say.
    let (old, new) = (office.sign_in(&kim(&["art"])), person("2", "kim@example.org", &[]));
    assert_eq!(who(new.clone()), "kim-2 (member)");
    office.run(&admin, "user unlink ops").fails(1, "your own user");
    office.run(&admin, "user unlink desk").ok();
    office.run(&admin, "user unlink kim-2").ok();
    expect(&office.daemon.http_get("/", &old), 401, &[]);
    assert_eq!(who(new), "desk (viewer, Kim@Example.org, in keys)");

    for name in ["one", "two"] {
        office.run(&admin, &format!("user add {name} --email both@example.org")).ok();
    }
    expect(&office.attempt(&person("5", "both@example.org", &[])), 409, &["Several users"]);
}

#[test]
fn the_same_subject_at_another_provider_is_someone_else() {
    let mut office = Office::with(FLAGS);
    office.run(&office.admin(), "user add desk --email lee@example.org").ok();
    office.sign_in(&kim(&[]));
    office.sign_in(&person("2", "lee@example.org", &["admins"]));
    office.daemon.kill();
    let provider = Provider::start();
    let office =
        Office { daemon: serve(&provider, office.daemon.database.clone(), FLAGS), provider };
    assert_eq!(office.who(&office.sign_in(&kim(&[]))), "kim-2 (member)");
    let moved = office.sign_in(&person("9", "lee@example.org", &[]));
    assert_eq!(office.who(&moved), "desk (member, lee@example.org)");
}

#[test]
fn an_admin_who_has_left_the_group_is_a_member_in_every_session_and_token() {
    let office = Office::with(FLAGS);
    let session = office.sign_in(&kim(&["admins"]));
    let token = make_token(&office.daemon, &session, "name=script&role=admin");
    office.daemon.run(&format!("room add Oak --token {token}")).ok();
    let long =
        post(&office.daemon, "/account", &session, "action=create&name=x&role=admin&days=31");
    expect(&long, 400, &["at most 30 days"]);

    // Entra's way of saying that there are too many groups to send.
    let overage = json!({
        "sub": "1", "email": "kim@example.org", "xms_edov": true, "_claim_names": {"groups": "src1"},
    });
    assert_eq!(office.who(&office.sign_in(&overage)), "kim (member, kim@example.org)");
    assert!(office.daemon.log().contains("too many"));
    office.run(&session, "room add Elm").fails(1, "needs the role admin");
    office.daemon.run(&format!("room add Elm --token {token}")).fails(1, "needs the role admin");
}

#[test]
fn a_group_from_the_provider_opens_its_rooms_to_a_waiting_meeting() {
    let office = Office::with(FLAGS);
    office.run(&office.admin(), "room add Studio --group art").ok();
    let session = office.sign_in(&kim(&[]));
    drop(office.run(&session, "submit Paint --id m --date 2041-03-04 --start 09:00 --end 10:00"));
    let listed = || office.run(&session, "list --from 2041-03-04").ok();
    assert!(listed().contains("Paint") && !listed().contains("Studio"));
    office.sign_in(&kim(&["art"]));
    assert!(listed().contains("Studio"));
}

#[test]
fn user_info_fills_in_what_the_token_lacks_if_it_is_of_the_same_subject() {
    let office = Office::with(FLAGS);
    let attempt = |subject: &str, user_info| {
        let trip = office.granted("/", &json!({"sub": subject}));
        office.provider.script().user_info = user_info;
        office.daemon.http_get(&trip.callback(), &trip.cookie)
    };
    let session = cookie_of(&attempt("1", kim(&["admins"])), "roomd_token");
    expect(&attempt("2", kim(&[])), 403, &["another subject"]);
    expect(&attempt("1", json!(null)), 503, &[]);
    assert!(office.daemon.log().contains("its user info: it answered 401"));
    assert_eq!(office.who(&session), "kim (admin, kim@example.org, in admins)");
}
