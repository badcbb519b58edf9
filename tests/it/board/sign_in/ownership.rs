//! What is the provider's to give and take, and what is not.

use super::{FLAGS, Office, kim, person};
use crate::access::add_token;

#[test]
fn the_provider_does_not_take_back_a_group_that_an_admin_gave() {
    let office = Office::with(FLAGS);
    let admin = office.admin();
    office.run(&admin, "user add kim --email kim@example.org --group staff").ok();
    office.sign_in(&kim(&["staff", "art", "zoo"]));
    office.run(&admin, "user edit kim --group staff --group zoo").ok();
    office.run(&admin, "user edit kim --group staff --group zoo --group art").ok();
    assert_eq!(
        office.who(&office.sign_in(&kim(&[]))),
        "kim (member, kim@example.org, in art, staff)"
    );
}

#[test]
fn the_provider_does_not_take_back_a_role_that_an_admin_or_the_operator_gave() {
    let office = Office::with(FLAGS);
    let admin = office.admin();
    let someone = |name, groups| person(name, &format!("{name}@example.org"), groups);
    for name in ["a", "b", "c", "d"] {
        office.sign_in(&someone(name, &["admins"]));
    }
    for (number, table) in ["a,member", "a,admin\nd,admin"].into_iter().enumerate() {
        let file = office.daemon.folder().join(format!("{number}.csv"));
        std::fs::write(&file, format!("name,role\n{table}")).unwrap();
        office.run(&admin, &format!("import users {}", file.display())).ok();
    }
    office.run(&admin, "user edit b --role admin").ok();
    add_token(&office.daemon, "script --user c --role admin");
    // A file that only repeats the role, as an export does, has given nothing.
    for (name, role) in [("a", "admin"), ("b", "admin"), ("c", "admin"), ("d", "member")] {
        let who = office.who(&office.sign_in(&someone(name, &[])));
        assert_eq!(who, format!("{name} ({role}, {name}@example.org)"));
    }
}

#[test]
fn no_group_from_the_provider_shares_a_name_with_a_user() {
    let office = Office::with(FLAGS);
    office.run(&office.admin(), "room add Studio --group zoo --approver ops").ok();
    assert_eq!(
        office.who(&office.sign_in(&kim(&["ops", "art"]))),
        "kim (member, kim@example.org, in art)"
    );
    assert!(office.daemon.log().contains("a group with a user's name"));
    for name in ["art", "zoo"] {
        let session = office.sign_in(&person(name, &format!("{name}@example.org"), &[]));
        assert!(office.who(&session).starts_with(&format!("{name}-2 ")));
    }
}

#[test]
fn groups_past_the_limit_are_left_out_and_logged_but_still_make_an_admin() {
    let office = Office::with(FLAGS);
    let groups: Vec<String> = (0..300).map(|number| format!("a{number:03}")).collect();
    let groups: Vec<&str> = groups.iter().map(String::as_str).chain(["admins"]).collect();
    let who = office.who(&office.sign_in(&kim(&groups)));
    assert!(who.starts_with("kim (admin") && who.ends_with("a255)"), "{who}");
    assert!(office.daemon.log().contains("at most 256 groups"));
}
