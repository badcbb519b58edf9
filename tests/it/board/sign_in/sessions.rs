//! What a session opens, and how it ends.

use super::{FLAGS, Office, Provider, cookie_of, expect, kim, serve};
use crate::access::add_token;
use crate::board::{DAY, feed_link, make_token, post};
use crate::support::{Daemon, Database, Session};

#[test]
fn an_issuer_closes_anonymous_access_and_it_stays_closed_once_someone_has_signed_in() {
    let mut office = Office::with(FLAGS);
    let is_closed = |daemon: &Daemon| {
        for page in [DAY, "/account", "/metrics", "/sites/default/calendar.ics"] {
            expect(&daemon.http_get(page, ""), 401, &[]);
        }
        daemon.run("room list").fails(1, "token");
    };
    is_closed(&office.daemon);
    let link = "https://rooms.test/auth/sign-in?next=%2Faccount";
    expect(&office.daemon.http_get("/account", ""), 401, &[link]);
    let asked = office.set_out("/").asked;
    assert_eq!(asked["redirect_uri"], "https://rooms.test/auth/callback");
    assert_eq!([&asked["code_challenge_method"], &asked["tenant"]], ["S256", "1"]);

    let admin = office.admin();
    office.run(&admin, "user invite ops").fails(1, "provider");
    office.daemon.kill();
    let without = Daemon::start_on(office.daemon.database.clone(), |_| {});
    is_closed(&without);
    expect(&without.http_get(DAY, &admin), 200, &[]);
}

#[test]
fn a_session_ends_on_sign_out_and_when_its_browser_signs_in_again() {
    let office = Office::with(FLAGS);
    let status = |cookie: &String| office.daemon.http_get(DAY, cookie)[9..12].to_owned();
    let [first, second, third, fourth] = [(); 4].map(|()| office.sign_in(&kim(&[])));
    expect(&post(&office.daemon, "/sign-out", &first, "a"), 303, &["roomd_token=;"]);
    let trip = office.granted("/", &kim(&[]));
    let again = office.daemon.http_get(&trip.callback(), &format!("{second}{}", trip.cookie));
    expect(&again, 303, &["Path=/; Max-Age=43", "HttpOnly; SameSite=Lax; Secure"]);
    let all = [first, second, third, fourth, cookie_of(&again, "roomd_token")];
    assert_eq!(all.each_ref().map(status), ["401", "401", "200", "200", "200"]);
    expect(&post(&office.daemon, "/account", &all[2], "action=sign-out-everywhere"), 303, &[]);
    assert_eq!(all.each_ref().map(status), ["401"; 5]);
    assert!(!office.daemon.log().contains(all[0].split('=').nth(1).unwrap().trim()));
}

#[test]
fn a_provider_shuts_out_the_sessions_that_invitations_began() {
    let mut before = Daemon::start();
    let ops = add_token(&before, "ops --role admin");
    let link = before.run(&format!("user invite ops --token {ops}")).ok();
    let accepted = post(&before, "/auth/invitation", "", link.trim().split('?').nth(1).unwrap());
    let session = cookie_of(&accepted, "roomd_token");
    expect(&before.http_get(DAY, &session), 200, &[]);
    before.kill();
    expect(
        &serve(&Provider::start(), before.database.clone(), FLAGS).http_get(DAY, &session),
        401,
        &[],
    );
}

#[test]
fn the_providers_origin_does_not_make_a_cookie_secure() {
    let office = Office::with("--oidc-anyone --public-url http://localhost");
    let trip = office.granted("/", &kim(&[]));
    let headers = format!("{}Origin: https://id.test\r\nSec-Fetch-Mode: navigate\r\n", trip.cookie);
    let response = office.daemon.http_get(&trip.callback(), &headers);
    assert!(response.contains("roomd_token=") && !response.contains("Secure"), "{response}");
}

#[test]
fn disabling_ends_a_session_for_good_and_a_token_until_the_user_is_enabled() {
    let office = Office::with(FLAGS);
    let (admin, session) = (office.admin(), office.sign_in(&kim(&[])));
    let token = make_token(&office.daemon, &session, "name=laptop");
    let (list, feed) = (format!("room list --token {token}"), feed_link(&office.daemon, &session));
    office.run(&admin, "user disable kim").ok();
    expect(&office.daemon.http_get(DAY, &session), 401, &[]);
    expect(&office.daemon.http_get(&feed, ""), 401, &[]);
    expect(&office.attempt(&kim(&[])), 403, &["disabled"]);
    office.daemon.run(&list).fails(1, "disabled");

    office.run(&admin, "user enable kim").ok();
    expect(&office.daemon.http_get(DAY, &session), 401, &[]);
    office.daemon.run(&list).ok();
}

#[test]
fn a_feeds_link_outlasts_the_session_until_it_is_replaced() {
    let office = Office::with(FLAGS);
    let session = office.sign_in(&kim(&[]));
    let feed = feed_link(&office.daemon, &session);
    expect(&post(&office.daemon, "/sign-out", &session, "a"), 303, &[]);
    expect(&office.daemon.http_get(&feed, ""), 200, &["BEGIN:VCALENDAR"]);
    expect(&office.daemon.http_get(&format!("{feed}&room=Oak"), ""), 401, &[]);

    let session = office.sign_in(&kim(&[]));
    assert_eq!(feed_link(&office.daemon, &session), feed);
    expect(&post(&office.daemon, "/account", &session, "action=reset-feeds"), 303, &[]);
    expect(&office.daemon.http_get(&feed, ""), 401, &[]);
    expect(&office.daemon.http_get(&feed_link(&office.daemon, &session), ""), 200, &[]);
}

#[test]
fn sessions_tokens_and_feed_links_survive_a_restart_and_expire() {
    let mut office = Office::with(FLAGS);
    let session = office.sign_in(&kim(&[]));
    let token = make_token(&office.daemon, &session, "name=laptop");
    let feed = feed_link(&office.daemon, &session);
    let check = |daemon: &Daemon, status| {
        expect(&daemon.http_get(DAY, &session), status, &[]);
        expect(&daemon.http_get(DAY, &format!("Authorization: Bearer {token}\r\n")), status, &[]);
        expect(&daemon.http_get(&feed, ""), status, &[]);
    };
    office.daemon.restart();
    check(&office.daemon, 200);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let mut database = Session::open(&office.daemon.database.location).await;
        database.run("UPDATE credentials SET expire_time = create_time").await;
    });
    office.daemon.restart();
    check(&office.daemon, 401);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn one_replica_finishes_what_another_began_and_ends_it_for_both() {
    let (cluster, provider) = (crate::support::Cluster::start(), Provider::start());
    let daemon = serve(&provider, Database::postgres(&cluster.url()).into(), FLAGS);
    let other = serve(&provider, daemon.database.clone(), FLAGS);
    let office = Office { daemon, provider };

    // The same person comes for the first time to both at once.
    let trips = [(); 2].map(|()| office.granted("/", &kim(&[])));
    let sessions = std::thread::scope(|scope| {
        let returns = [(&other, &trips[0]), (&office.daemon, &trips[1])];
        let returns =
            returns.map(|(at, trip)| scope.spawn(|| at.http_get(&trip.callback(), &trip.cookie)));
        returns.map(|response| cookie_of(&response.join().unwrap(), "roomd_token"))
    });
    for session in &sessions {
        assert_eq!(office.who(session), "kim (member, kim@example.org)");
    }
    expect(&office.daemon.http_get(&trips[0].callback(), &trips[0].cookie), 403, &["used"]);
    expect(&post(&other, "/sign-out", &sessions[1], "a"), 303, &[]);
    expect(&office.daemon.http_get(DAY, &sessions[1]), 401, &[]);
}
