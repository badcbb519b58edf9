//! A site's promise time, through each door.

use prost_types::FieldMask;

use crate::support::proto::v1::site_service_client::SiteServiceClient;
use crate::support::proto::v1::{Site, UpdateSiteRequest};
use crate::support::{DATE, Daemon};

#[test]
fn wherever_a_place_is_shown_it_says_whether_it_is_certain() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let submit = |id: &str| {
        daemon.run(&format!("submit Sync --id {id} --date {DATE} --start 09:00 --end 10:00"))
    };
    let shown = || {
        let page = daemon.http_get("/sites/default/meeting?id=first", "");
        [daemon.run("explain first").ok(), daemon.run(&format!("list --from {DATE}")).ok(), page]
    };
    daemon.run("site edit --promise-minutes 30").ok();
    assert!(submit("first").ok().ends_with(&format!("provisional until {DATE} 08:30\n")));
    assert!(shown().iter().all(|text| text.contains("provisional until")), "{:?}", shown());

    daemon.run("site edit --promise-minutes always").ok();
    assert!(shown().iter().all(|text| text.contains("for certain")), "{:?}", shown());
    assert!(daemon.run(&format!("day {DATE}")).ok().contains("+ sure of a place"));
    assert!(daemon.run("site list").ok().trim_end().ends_with("always"));
    daemon.run("site edit --promise-minutes soon").fails(2, "minutes, or always");
    daemon.run("site edit --promise-minutes 600000").fails(2, "527040");
}

#[test]
fn a_change_and_the_chart_say_until_when_a_place_is_provisional() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.run("site edit --promise-minutes 30").ok();
    daemon.submit("first 09:00-10:00").ok();
    daemon.submit("second 09:30-10:30").ok();
    let mut watcher = daemon.watch(&[DATE]);
    let (reply, day) =
        (daemon.run("cancel first").ok(), || daemon.run(&format!("day {DATE}")).ok());
    let watched = watcher.line() + &watcher.line();
    let until = format!("provisional until {DATE} 09:00");
    for text in [
        reply,
        watched,
        daemon.run("history second").ok(),
        day(),
        daemon.run("export --format ics").ok(),
    ] {
        assert_eq!(text.matches(&until).count(), 1, "{text}");
    }
    daemon.submit("third 11:00-12:00").ok();
    assert!(
        day().contains("[?third") && day().contains("until 30 minutes before its start"),
        "{}",
        day()
    );
}

#[test]
fn a_settled_place_is_called_certain_only_where_places_are_promised() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.run("site edit --lock-minutes 2880").ok();
    assert!(daemon.submit("soon 09:00-10:00 --date tomorrow").ok().ends_with("09:00-10:00\n"));
    daemon.run("site edit --promise-minutes 30").ok();
    assert!(daemon.run("list tomorrow").ok().contains("placed, for certain"));
}

#[tokio::test]
async fn a_client_that_does_not_know_the_promise_time_leaves_it_alone() {
    let daemon = Daemon::start();
    daemon.run("site edit --promise-minutes 30").ok();
    let mut sites = SiteServiceClient::new(daemon.channel());
    for (path, kept) in [("*", 30), ("promise_minutes", 0)] {
        let update_mask = Some(FieldMask { paths: vec![path.into()] });
        let request =
            UpdateSiteRequest { site: Some(Site::default()), update_mask, ..Default::default() };
        let site = sites.update_site(request).await.unwrap().into_inner().site.unwrap();
        assert_eq!(site.promise_minutes, Some(kept), "{path}");
    }
}
