//! `roomd user`.

use super::{Office, assert_says};
use crate::support::DATE;

#[test]
fn an_admin_adds_edits_and_lists_users() {
    let office = Office::with_rooms(&[]);
    let added = office.run("boss", "user add ada --email ada@example.org --group ops --group art");
    assert_eq!(added.ok(), "added user ada (member, ada@example.org, in art, ops)\n");
    office.run("boss", "user add ada").fails(1, "ada");
    office.run("boss", "user add bo --email nonsense").fails(2, "email");
    office.run("boss", "user add bo --role owner").fails(2, "--role");
    assert_eq!(office.first_column("boss", "user list"), ["ada", "boss", "kim", "lee"]);
    assert_eq!(office.first_column("boss", "user list --group ops"), ["ada"]);

    let edited = office.run("boss", "user edit ada --role viewer --json").json();
    assert_eq!([&edited["user"]["role"], &edited["user"]["groups"][1]], ["ROLE_VIEWER", "ops"]);
    let cleared = office.run("boss", "user edit ada --email '' --group ''");
    assert_eq!(cleared.ok(), "edited user ada (viewer)\n");
    office.run("boss", "user edit ada").fails(2, "nothing to change");
    office.run("boss", "user edit nobody --role admin").fails(2, "nobody");
}

#[test]
fn a_member_manages_nobody() {
    let office = Office::with_rooms(&[]);
    for line in ["add bo", "list", "edit kim --role admin", "disable lee", "enable lee"] {
        office.run("kim", &format!("user {line}")).fails(1, "admin");
    }
    office.run("kim", "export --users").fails(1, "admin");
    office.run_with_stdin("kim", "import users -", b"name,role\nkim,admin").fails(1, "admin");
}

#[test]
fn disabling_a_user_ends_their_access_and_lists_their_meetings_to_come() {
    let office = Office::with_rooms(&["Oak"]);
    office.submit("kim", "old 09:00-10:00 --date yesterday").ok();
    office.submit("kim", "new 09:00-10:00").ok();
    let printed = office.run("boss", "user disable kim").ok();
    assert_says(&printed, &format!("TITLE new {DATE} 09:00-10:00 placed Oak new"));
    assert!(!printed.contains("old"), "{printed}");
    office.run("kim", "list").fails(1, "disabled");
    assert_says(&office.run("boss", "user list").ok(), "kim member yes");
    assert_says(&office.run("boss", "user disable lee").ok(), "no meetings to come");

    assert_eq!(office.run("boss", "user enable kim").ok(), "enabled user kim (member)\n");
    assert_eq!(office.first_column("kim", "list --mine"), ["new"]);
}

#[test]
fn mine_lists_the_callers_meetings_from_today_on() {
    let office = Office::with_rooms(&["Oak"]);
    office.submit("kim", "old 09:00-10:00 --date yesterday").ok();
    office.submit("kim", "new 09:00-10:00").ok();
    office.submit("lee", "other 10:00-11:00").ok();
    assert_eq!(office.first_column("kim", "list --mine"), ["new"]);
    assert_eq!(office.first_column("kim", "list --mine yesterday"), ["old"]);
    assert!(office.first_column("boss", "list --mine").is_empty());
}
