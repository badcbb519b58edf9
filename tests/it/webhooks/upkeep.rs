//! Pruning, backing up and copying a database that has a backlog.

use super::peer::status;
use super::{hooked, is_done, serve, submit_many, until_follower};
use crate::support::{Daemon, Database, Run, arg, roomd};

fn prune(daemon: &Daemon, flags: &[&str]) -> Run {
    roomd(
        &[&["prune", "--before", "2100-01-01", "--db", &daemon.database.location], flags].concat(),
    )
}

#[tokio::test(flavor = "multi_thread")]
async fn prune_keeps_what_is_unsent_unless_it_is_told_to_drop_it() {
    let (daemon, peer, _) = hooked();
    peer.answer(|earlier| status(if [2, 4].contains(&earlier) { 410 } else { 200 }));
    submit_many(&daemon, 5).await;
    until_follower(&daemon, |follower| follower["disabled"] == true).await;
    let pruned = prune(&daemon, &[]);
    assert!(pruned.stderr.contains("kept 3 old revisions that webhook/"), "{pruned:?}");
    assert_eq!(pruned.ok(), "default: pruned 2 events\n");

    daemon.roomd(&["webhook", "enable", &peer.url]).ok();
    until_follower(&daemon, |follower| follower["disabled"] == true).await;
    let pruned = prune(&daemon, &["--drop-unsent"]);
    assert!(pruned.stderr.contains("dropped 2 old revisions"), "{pruned:?}");
    assert_eq!(pruned.ok(), "default: pruned 3 events\n");

    daemon.run("room add Oak").ok();
    daemon.roomd(&["webhook", "enable", &peer.url]).ok();
    let error = until_follower(&daemon, is_done).await["lastError"].to_string();
    assert!(error.contains("revisions 4 to 5"), "{error}");
    assert_eq!(peer.revisions(), [1, 2, 3, 4, 6]);
    assert_eq!(prune(&daemon, &[]).stderr, "");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_copy_of_a_backup_goes_on_sending_where_it_stood() {
    let (mut daemon, peer, _) = hooked();
    peer.answer(|earlier| if earlier == 2 { None } else { status(200) });
    submit_many(&daemon, 4).await;
    until_follower(&daemon, |follower| follower["backlog"] == "2").await;
    let (backup, restored) = (daemon.folder().join("backup.db"), Database::sqlite());
    roomd(&["backup", arg(&backup), "--db", &daemon.database.location]).ok();
    daemon.kill();
    roomd(&["copy", "--from", arg(&backup), "--to", &restored.location]).ok();

    until_follower(&serve(restored), is_done).await;
    assert_eq!((peer.revisions(), peer.deliveries().len()), (vec![1, 2, 3, 4], 5));
}
