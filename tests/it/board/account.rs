//! A user's own tokens and choice of mail, and invitations.

use super::{DAY, cookie_of, expect, feed_link, make_token, post, secret_in, sign_in};
use crate::access::add_token;
use crate::support::{Daemon, Run};

fn on_database(daemon: &Daemon, line: &str) -> Run {
    Run::of(daemon.command().args(line.split(' ')).args(["--db", &daemon.database.location]))
}

fn cookie(token: &str) -> String {
    format!("Cookie: roomd_token={token}\r\n")
}

/// Follows an invitation's link, and returns the answer to its button.
fn accept(daemon: &Daemon, link: &str) -> String {
    post(daemon, "/auth/invitation", "", link.trim().split('?').nth(1).unwrap())
}

#[test]
fn a_token_has_no_more_than_what_made_it_and_ends_with_that() {
    let daemon = Daemon::start();
    daemon.run("site add lab --time-zone UTC").ok();
    let strong = add_token(&daemon, "kim --role admin");
    let weak = cookie(&add_token(&daemon, "lab --user kim --role member --site lab"));
    for more in ["role=admin", "site=default", "site=nowhere"] {
        expect(
            &post(&daemon, "/account", &weak, &format!("action=create&name=a&{more}")),
            403,
            &[],
        );
    }
    for bad in ["name=", "name=a&days=366", "name=a&days=x", "name=a&role=king"] {
        expect(&post(&daemon, "/account", &weak, &format!("action=create&{bad}")), 400, &[]);
    }
    let made = make_token(&daemon, &weak, "name=%3Cb%3E");
    expect(&post(&daemon, "/account", &weak, "action=create&name=%3Cb%3E"), 409, &["&lt;b&gt;"]);
    let run = |line: &str| daemon.run(&format!("{line} --token {made}"));
    run("room list --site lab").ok();
    run("room list").fails(1, "only");
    run("room add Oak --site lab").fails(1, "needs the role admin");
    run("account add-token next").fails(1, "cannot make another");

    daemon.run(&format!("account add-token other --token {strong}")).ok();
    run("account revoke-token other").fails(2, "no token");
    assert!(!daemon.http_get("/account", &weak).contains(">other<"));
    on_database(&daemon, "token revoke lab").ok();
    run("room list --site lab").fails(1, "revoked");
    let left = daemon.run(&format!("account tokens --token {strong}")).ok();
    assert!(left.contains("other") && !left.contains("<b>"), "{left}");
}

#[test]
fn a_token_is_revoked_by_its_user_an_admin_or_the_operator() {
    let daemon = Daemon::start();
    let [admin, kim, lee] = [("ops", "admin"), ("kim", "member"), ("lee", "member")]
        .map(|(name, role)| sign_in(&daemon, name, role));
    let tokens =
        ["a", "b", "c"].map(|name| cookie(&make_token(&daemon, &kim, &format!("name={name}"))));
    let feed = feed_link(&daemon, &tokens[0]);
    expect(&daemon.http_get(&feed, ""), 200, &[]);
    expect(&post(&daemon, "/account", &lee, "action=revoke&token=a"), 404, &[]);
    let others = make_token(&daemon, &lee, "name=a");
    daemon.run(&format!("account tokens --user kim --token {others}")).fails(1, "role admin");

    expect(&post(&daemon, "/account", &kim, "action=revoke&token=a"), 303, &[]);
    expect(
        &post(&daemon, "/sites/default/user?name=kim", &admin, "action=revoke&token=b"),
        303,
        &[],
    );
    assert!(on_database(&daemon, "token list").ok().contains("kim/c"));
    on_database(&daemon, "token revoke kim/c").ok();
    for token in &tokens {
        expect(&daemon.http_get(DAY, token), 401, &[]);
    }
    expect(&daemon.http_get(&feed, ""), 401, &[]);
    expect(&daemon.http_get(DAY, &cookie(&others)), 200, &[]);
}

#[test]
fn a_user_chooses_their_own_mail_and_nothing_else() {
    let daemon = Daemon::start();
    let (admin, kim) =
        (add_token(&daemon, "ops --role admin"), add_token(&daemon, "kim --role member"));
    let wall = add_token(&daemon, "wall --user kim --role viewer");
    let run = |token: &str, line: &str| daemon.run(&format!("{line} --token {token}"));
    assert!(run(&kim, "user edit kim --mail nothing").ok().contains("mail: nothing"));
    for line in ["user edit ops --mail nothing", "user edit kim --mail nothing --email a@b"] {
        run(&kim, line).fails(1, "role admin");
    }
    run(&wall, "user edit kim --mail everything").fails(1, "role member");
    expect(&post(&daemon, "/account", &cookie(&kim), "action=mail&mail=important"), 303, &[]);
    run(&admin, "user edit kim --group art").ok();
    expect(&daemon.http_get("/account", &cookie(&kim)), 200, &["\"important\" selected"]);
}

#[test]
fn a_token_for_mail_opens_nothing_else() {
    let daemon = Daemon::start();
    add_token(&daemon, "ops --role admin");
    let token = add_token(&daemon, "relay --deliver-mail");
    daemon.run(&format!("room list --token {token}")).fails(1, "only for delivering mail");
    for page in [DAY, "/account", "/metrics", "/sites/default/calendar.ics"] {
        expect(&daemon.http_get(page, &format!("Authorization: Bearer {token}\r\n")), 403, &[]);
    }
    on_database(&daemon, "token add relay --role viewer").fails(1, "already");
    on_database(&daemon, "token revoke relay").ok();
    daemon.run(&format!("room list --token {token}")).fails(1, "unknown");
}

#[test]
fn an_invitation_works_once_and_looking_at_it_is_no_use_of_it() {
    let daemon = Daemon::start_with(&["--public-url", "https://rooms.test"]);
    daemon.run("user add lee").ok();
    daemon.run("user invite lee").fails(1, "lets everyone in");
    let admin = sign_in(&daemon, "ops", "admin");
    let link = secret_in(&post(&daemon, "/sites/default/user", &admin, "action=invite&name=kim"));
    let path = link.strip_prefix("https://rooms.test").unwrap();
    expect(&daemon.http_get(path, ""), 200, &["<strong>kim</strong>"]);
    expect(&daemon.http_get(DAY, &cookie(link.split('=').nth(1).unwrap())), 401, &[]);

    let answers = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| accept(&daemon, &link))).map(|t| t.join().unwrap())
    });
    let (won, lost): (Vec<_>, Vec<_>) = answers.iter().partition(|a| a.contains("roomd_token"));
    assert_eq!(won.len(), 1);
    lost.iter().for_each(|answer| expect(answer, 404, &["has been used"]));
    let session = cookie_of(won[0], "roomd_token");
    expect(&daemon.http_get("/account", &session), 200, &["<dd>kim</dd>", "<dd>member</dd>"]);
    expect(&post(&daemon, "/sites/default/user?name=ops", &session, "action=invite"), 403, &[]);
}

#[test]
fn an_invitation_ends_with_the_next_one_its_users_access_or_its_makers_role() {
    let daemon = Daemon::start();
    let [ops, lee] = ["ops", "lee"].map(|name| add_token(&daemon, &format!("{name} --role admin")));
    let run = |token: &str, line: &str| daemon.run(&format!("{line} --token {token}")).ok();
    run(&ops, "user add kim");
    let (replaced, disabled) = (run(&ops, "user invite kim"), run(&ops, "user invite kim"));
    expect(&accept(&daemon, &replaced), 404, &[]);
    run(&ops, "user disable kim");
    run(&ops, "user enable kim");
    expect(&accept(&daemon, &disabled), 404, &[]);
    let kept = run(&lee, "user invite ops");
    run(&ops, "user edit lee --role member");
    run(&ops, "user edit lee --role admin");
    expect(&accept(&daemon, &kept), 404, &[]);
    expect(&accept(&daemon, &run(&ops, "user invite kim")), 303, &[]);
}

#[test]
fn a_user_has_only_so_many_tokens() {
    let daemon = Daemon::start();
    let kim = sign_in(&daemon, "kim", "viewer");
    for number in 0..50 {
        make_token(&daemon, &kim, &format!("name={number}"));
    }
    expect(&post(&daemon, "/account", &kim, "action=create&name=more"), 429, &["at most 50"]);
}

#[test]
fn an_invitation_ends_with_what_made_it_and_no_users_own_token_makes_one() {
    let daemon = Daemon::start();
    let [ops, lee] = ["ops", "lee"].map(|name| add_token(&daemon, &format!("{name} --role admin")));
    let run = |token: &str, line: &str| daemon.run(&format!("{line} --token {token}"));
    let own = run(&ops, "account add-token script --role admin").ok();
    run(&own, "user invite ops").fails(1, "cannot make an invitation");

    let session = cookie_of(&accept(&daemon, &run(&ops, "user invite ops").ok()), "roomd_token");
    let link = secret_in(&post(&daemon, "/sites/default/user?name=lee", &session, "action=invite"));
    expect(&post(&daemon, "/sign-out", &session, "a"), 303, &[]);
    expect(&accept(&daemon, &link), 404, &[]);

    let link = run(&lee, "user invite ops").ok();
    run(&ops, "user unlink lee").ok();
    expect(&accept(&daemon, &link), 404, &[]);

    let link = run(&lee, "user invite ops").ok();
    on_database(&daemon, "token revoke lee").ok();
    expect(&accept(&daemon, &link), 404, &[]);
}
