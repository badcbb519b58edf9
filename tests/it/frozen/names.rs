//! A user's name is one name in either Unicode form, also in what 0.1 stored.

use super::data::{postgres_copy, sqlite_copy};
use crate::access::add_token;
use crate::support::{Cluster, Daemon, Database, Session, arg, repository};

const COMPOSED: &str = "Zo\u{eb}";
const DECOMPOSED: &str = "Zoe\u{308}";

/// The record's admin and member both become Zoë, as a keyboard of the other kind writes her. The
/// fingerprints and the id are those that 0.1 makes of the retries below.
const AS_0_1_STORED_IT: &str = "UPDATE tokens SET user_name = 'ZOE';
    UPDATE meetings SET owner = 'ZOE'; UPDATE events SET user_name = 'ZOE'; UPDATE jobs SET owner = 'ZOE';
    UPDATE series SET series = replace(series, '\"admin\"', '\"ZOE\"');
    UPDATE requests SET user_name = 'ZOE';
    INSERT INTO requests SELECT site, 'Zo\u{eb}', id, fingerprint, time, outcome FROM requests;
    INSERT INTO requests SELECT site, user_name, 'other', fingerprint, time, outcome FROM requests
        WHERE user_name = 'ZOE';
    UPDATE meetings SET submitted = 7220902916414356568 WHERE id = 'review';
    UPDATE meetings SET id = '21f47c2417af4344', imported = 2446716992027050820 WHERE id = 'crowd'";

async fn stored_names_are_composed(database: Database) {
    let mut session = Session::open(&database.location).await;
    session.run(&AS_0_1_STORED_IT.replace("ZOE", DECOMPOSED)).await;
    let daemon = Daemon::start_on(database, |_| {});
    let contents = std::fs::read(repository("tests/frozen/0.1/contents.json")).unwrap();
    let contents: serde_json::Value = serde_json::from_slice(&contents).unwrap();
    let old = contents["tokens"]["member"].as_str().unwrap();
    let new = add_token(&daemon, &format!("new --role member --user {COMPOSED}"));

    for token in [old, &new] {
        let run = |line: &str| daemon.run(&format!("{line} --token {token}"));
        assert!(run(&format!("list --from 2000-01-01 --owner {COMPOSED}")).ok().contains("Secret"));
        assert!(run("history review").ok().contains(COMPOSED));
        assert!(run("job list").ok().contains(COMPOSED));
        run("edit weekly --scope all --repeat FREQ=WEEKLY;COUNT=5").ok();

        run("submit Review --id review --date 2341-03-03 --start 09:00 --end 10:00 --attendees 8")
            .ok();
        let file = daemon.folder().join("rows.csv");
        let rows = format!("title,date,start,end,owner\nRow,2341-03-03,11:00,12:00,{DECOMPOSED}\n");
        std::fs::write(&file, rows).unwrap();
        assert!(run(&format!("import meetings {}", arg(&file))).ok().contains("1 unchanged"));
    }
    let remembered = format!(
        "SELECT count(*) FROM requests WHERE user_name = '{COMPOSED}' AND id IN ('once', 'other')"
    );
    assert_eq!(session.number(&remembered).await, 2);
    let strangers = format!("SELECT count(*) FROM meetings WHERE owner <> '{COMPOSED}'");
    assert_eq!(session.number(&strangers).await, 0);
}

#[tokio::test]
async fn names_in_an_older_file_are_composed_and_retries_still_match() {
    stored_names_are_composed(sqlite_copy(&repository("tests/frozen/0.1"))).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn names_in_an_older_postgres_database_are_composed_and_retries_still_match() {
    let cluster = Cluster::start();
    stored_names_are_composed(postgres_copy(&repository("tests/frozen/0.1"), &cluster).await).await;
}
