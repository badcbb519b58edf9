//! The same messages come to the same bookings, in whatever order.

use super::*;
use crate::model::User;

/// Delivers `mails` in order, backwards and shuffled, and then all again.
async fn always(mails: &[String], places: &[&str]) {
    let mut order: Vec<&String> = mails.iter().collect();
    for round in 0..mails.len() as u64 {
        let office = Office::with(&[room("Oak", 4), room("Elm", 8)]).await;
        for mail in &order {
            office.deliver(mail).await;
        }
        assert_eq!(office.places().await, places, "{order:#?}");
        office.sent().await;
        for mail in &order {
            assert_eq!(office.deliver(mail).await, Delivery::Stale);
        }
        office.expect([]).await;
        if round == 0 {
            order.reverse()
        } else {
            fastrand::Rng::with_seed(round).shuffle(&mut order)
        }
    }
}

#[tokio::test]
async fn sequence_counts_before_dtstamp() {
    let late = "DTSTAMP:20410228T000000Z";
    let mails = [
        request("a", 0, late),
        cancel("a", 1, late),
        request("a", 2, "DTSTART:@0411:00"),
        request("a", 2, "DTSTART:@0411:00|SUMMARY:b|DTSTAMP:20410202T000000Z"),
    ];
    always(&mails, &["b 03-04 11:00-12:00 Oak"]).await;
    always(&mails[..2], &[]).await;
    always(&[request("a", 0, ""), request("a", 1, "ATTENDEE:mailto:ben@example.org")], &[]).await;
}

#[tokio::test]
async fn a_changed_date_holds_while_its_series_has_that_start() {
    let rule = "RRULE:FREQ=DAILY;COUNT=4";
    let mut mails = vec![
        request("a", 0, rule),
        request("a", 1, "RECURRENCE-ID:@0509:00|DTSTART:@0914:00|SUMMARY:"),
        cancel("a", 2, "RECURRENCE-ID:@0609:00"),
        request("a", 3, &format!("{rule}|EXDATE:@0409:00|SUMMARY:b")),
    ];
    always(&mails, &["b 03-07 09:00-10:00 Oak", "b 03-09 14:00-15:00 Oak"]).await;
    mails.push(request("a", 4, "RRULE:FREQ=DAILY;COUNT=2|DTSTART:@0512:00"));
    always(&mails, &["a 03-05 12:00-13:00 Oak", "a 03-06 12:00-13:00 Oak"]).await;
    always(&[mails[0].clone(), mails[1].clone(), cancel("a", 1, "DTSTAMP:20410202T000000Z")], &[])
        .await;
}

#[tokio::test]
async fn this_and_the_following_are_moved_or_cancelled() {
    let mails = [
        request("a", 0, "RRULE:FREQ=DAILY"),
        request("a", 1, "RECURRENCE-ID;RANGE=THISANDFUTURE:@0509:00|DTSTART:@0511:00"),
        cancel("a", 2, "RECURRENCE-ID;RANGE=THISANDFUTURE:@0709:00"),
    ];
    let places = ["a 03-04 09:00-10:00 Oak", "a 03-05 11:00-12:00 Oak", "a 03-06 11:00-12:00 Oak"];
    always(&mails.map(|mail| mail.replace("DAILY", "DAILY;COUNT=9")), &places).await;
}

#[tokio::test]
async fn one_address_is_swapped_for_another() {
    let to = |tag| format!("ATTENDEE:mailto:rooms+{tag}@example.org");
    let mails =
        [request("a", 0, &to("oak")), request("a", 1, &to("elm")), cancel("a", 2, &to("oak"))];
    always(&mails, &["a 03-04 09:00-10:00 Elm"]).await;
}

#[tokio::test]
async fn a_meeting_moves_between_sites_and_is_never_in_both() {
    for order in [[0, 1], [1, 0]] {
        let office = Office::with_oak().await;
        office.inbox.book.create_site(Site::new("New York", Tz::America__New_York)).await.unwrap();
        let mails =
            [request("a", 0, ""), request("a", 1, "ATTENDEE:mailto:rooms+new-york@example.org")];
        tokio::join!(office.deliver(&mails[order[0]]), office.deliver(&mails[order[1]]));
        assert!(office.meetings().await.is_empty());
        let [meeting] = &office.meetings_in("New York").await[..] else { panic!() };
        assert_eq!(meeting.details.span.to_string(), "2041-03-04 04:00-05:00");
    }
}

#[tokio::test]
async fn nobody_but_an_organiser_who_may_book_changes_it() {
    let office = Office::with_oak().await;
    let bens = |mail: String| mail.replace("ana@", "ben@");
    office.deliver(bens(cancel("a", 9, ""))).await;
    office.apply(request("a", 0, "")).await;
    let cats = request("a", 9, "DTSTART:@0411:00").replace("ana@", "cat@");
    assert!(matches!(office.deliver(cats).await, Delivery::Ignored(_)));
    office.deliver(bens(request("a", 10, "DTSTART:@0411:00"))).await;
    let disable = |user| User { disabled: true, ..user };
    office.inbox.book.update_user(&Actor::anonymous_admin(), "ana", disable).await.unwrap();
    assert!(matches!(office.deliver(cancel("a", 1, "")).await, Delivery::Ignored(_)));
    assert_eq!(office.places().await, ["a 03-04 09:00-10:00 Oak"]);
    office.expect(["Accepted"]).await;
}

#[tokio::test]
async fn what_was_said_of_single_dates_ends_when_their_series_begins_anew() {
    let series =
        |sequence, more| request("a", sequence, &format!("RRULE:FREQ=DAILY;COUNT=2|{more}"));
    let moved = request("a", 1, "RECURRENCE-ID:@0409:00|DTSTART:@0914:00");
    let places = ["a 03-04 09:00-10:00 Oak", "a 03-05 09:00-10:00 Oak"];
    for between in [cancel("a", 3, ""), series(3, "DTSTART:@0414:00")] {
        let dropped = cancel("a", 2, "RECURRENCE-ID:@0509:00");
        always(&[series(0, ""), moved.clone(), dropped, between, series(4, "")], &places).await;
    }
    always(&[series(0, ""), moved, request("a", 2, "")], &places[..1]).await;

    let onward = request("a", 1, "RECURRENCE-ID;RANGE=THISANDFUTURE:@0409:00|DTSTART:@0411:00");
    let alone = request("a", 2, "RECURRENCE-ID:@0409:00|DTSTART:@0416:00");
    always(
        &[series(0, ""), onward, alone],
        &["a 03-04 16:00-17:00 Oak", "a 03-05 11:00-12:00 Oak"],
    )
    .await;
}

#[tokio::test]
async fn a_private_event_is_private_though_the_version_that_says_so_comes_last() {
    let office = Office::with_oak().await;
    office.apply(request("a", 1, "")).await;
    assert_eq!(office.deliver(request("a", 0, "CLASS:PRIVATE")).await, Delivery::Stale);
    assert!(office.meetings().await[0].details.private);
}
