//! What an invitation books, and what it may not.

use super::*;
use crate::model::Features;

const THREE: &str =
    "ATTENDEE:mailto:rooms@example.org|ATTENDEE:mailto:b@example.org|ATTENDEE:mailto:c@example.org";

#[tokio::test]
async fn seats_are_the_people_and_tags_name_a_room_or_a_feature() {
    let video = Room { features: Features::from_iter(["video"]), ..room("Elm", 20) };
    let office = Office::with(&[room("Oak", 4), video, room("Big Hall", 99)]).await;
    let others = "ATTENDEE:MAILTO:Ana@example.org|ATTENDEE;CUTYPE=ROOM:mailto:lab@example.org";
    office.apply(request("a", 0, &format!("{THREE}|{others}"))).await;
    office.apply(request("b", 0, "ATTENDEE:mailto:rooms+Video@example.org")).await;
    for uid in ["c", "d"] {
        office
            .apply(request(uid, 0, "ATTENDEE:mailto:rooms%2Bbig-hall@example.org|DTSTART:@0509:00"))
            .await;
    }
    office.apply(request("e", 0, "ATTENDEE:mailto:rooms+sauna@example.org")).await;
    let found = |one: Meeting| {
        format!("{} {} {}", one.details.attendees, one.room, one.details.pinned_room)
    };
    let found: Vec<_> = office.meetings().await.into_iter().map(found).collect();
    assert_eq!(found, ["3 Oak ", "1 Elm ", "1 Big Hall ", "1 Oak "]);
    let [_, b, _, d, e] =
        office.expect(["Accepted", "Accepted", "Accepted", "Accepted", "Declined"]).await;
    assert_eq!(b.value("ATTENDEE"), "PARTSTAT=ACCEPTED:mailto:rooms+Video@example.org");
    assert!(
        d.text.contains("as Big Hall could not be had") && e.text.contains("\"sauna\" is no site")
    );

    office.set_site(|site| site.members_may_pin = true).await;
    office.apply(request("f", 0, "ATTENDEE:mailto:rooms+oak@example.org")).await;
    assert_eq!(
        office.places().await[..3],
        ["a", "b", "f"].map(|title| {
            format!(
                "{title} 03-04 09:00-10:00 {}",
                match title {
                    "a" => "Big Hall",
                    "b" => "Elm",
                    _ => "Oak",
                }
            )
        })
    );
}

#[tokio::test]
async fn it_displaces_nobody_even_where_the_total_would_rise() {
    let office = Office::with_oak().await;
    office.submit("long", 4, "08:00", "10:00").await;
    office.submit("early", 4, "08:00", "09:00").await;
    office.apply(request("a", 0, "")).await;
    let places = [
        "long 03-04 08:00-10:00 Oak",
        "early 03-04 08:00-09:00 waits",
        "a 03-04 09:00-10:00 waits",
    ];
    assert_eq!(office.places().await, places);
}

#[tokio::test]
async fn a_meeting_keeps_its_room_if_only_more_seats_or_more_of_a_running_hour_cannot_be_had() {
    let office = Office::with(&[room("Oak", 2)]).await;
    office.submit("next", 4, "10:00", "11:00").await;
    office.apply(request("a", 0, "")).await;
    office.apply(request("a", 1, &format!("{THREE}|SUMMARY:b"))).await;
    office.set_time("04T09:30");
    office.apply(request("a", 2, "DURATION:PT90M|SUMMARY:c")).await;
    assert_eq!(office.places().await, ["c 03-04 09:00-10:00 Oak", "next 03-04 10:00-11:00 Oak"]);
    let [_, b, _] = office.expect(["Accepted", "Tentative: b", "Tentative: c"]).await;
    assert!(b.text.contains("has Oak only for Mon 4 Mar"), "{b:?}");

    office.cancel("next", Scope::This).await;
    office.apply(request("a", 3, "DURATION:PT90M")).await;
    office.expect(["Accepted: a, Mon 4 Mar 2041 09:00-10:30"]).await;
}

#[tokio::test]
async fn what_has_ended_stays_but_becomes_private_with_its_series() {
    let office = Office::with_oak().await;
    office.apply(request("a", 0, "RRULE:FREQ=DAILY;COUNT=2")).await;
    office.apply(request("b", 0, "DTSTART:@0412:00")).await;
    office.set_time("04T20:00");
    office.apply(request("a", 1, "RRULE:FREQ=DAILY;COUNT=2|DTSTART:@0410:00|CLASS:PRIVATE")).await;
    office.apply(request("a", 2, "RRULE:FREQ=DAILY;COUNT=3|DTSTART:@0410:00")).await;
    office.apply(request("b", 1, "DTSTART:@0812:00")).await;
    let times = ["a 03-04 09", "b 03-04 12", "a 03-05 10", "a 03-06 10", "b 03-08 12"];
    assert_eq!(office.places().await.iter().map(|place| &place[..10]).collect::<Vec<_>>(), times);
    assert!(
        office.meetings().await.iter().all(|one| one.details.private == (one.details.title == "a"))
    );
}

#[tokio::test]
async fn a_series_keeps_to_its_own_clock_as_that_changes() {
    let own = "BEGIN:VTIMEZONE\r\nTZID:Ours\r\n\
        BEGIN:STANDARD\r\nDTSTART:16011028T030000\r\nRRULE:FREQ=YEARLY;BYMONTH=10;BYDAY=-1SU\r\n\
        TZOFFSETFROM:+0200\r\nTZOFFSETTO:+0100\r\nEND:STANDARD\r\n\
        BEGIN:DAYLIGHT\r\nDTSTART:16010325T020000\r\nRRULE:FREQ=YEARLY;BYMONTH=3;BYDAY=-1SU\r\n\
        TZOFFSETFROM:+0100\r\nTZOFFSETTO:+0200\r\nEND:DAYLIGHT\r\nEND:VTIMEZONE\r\n";
    for zone in ["W. Europe Standard Time", "Ours"] {
        let office = Office::with_oak().await;
        let lines = format!("DTSTART;TZID={zone}:20410330T023000|RRULE:FREQ=DAILY;COUNT=3");
        office.apply(mail("REQUEST", &format!("{own}{}", event("a", 0, &lines)))).await;
        assert_eq!(office.places().await, ["a 03-30 01:30-02:30 Oak", "a 04-01 00:30-01:30 Oak"]);
        office.expect(["Accepted", "Declined: a, Sun 31 Mar"]).await;
    }
}

#[tokio::test]
async fn an_endless_series_goes_on_as_the_site_allows_until_it_is_cancelled_here() {
    let office = Office::with_oak().await;
    office.set_site(|site| site.house_rules.max_days_ahead = Some(2)).await;
    office.apply(request("a", 0, "RRULE:FREQ=DAILY")).await;
    office.expect(["Tentative: a"]).await;
    let count_on = async |day| {
        office.set_time(day);
        office.inbox.book.tidy().await.unwrap();
        office.run(Action::Regroup).await;
        office.meetings().await.len()
    };
    assert_eq!(count_on("03T00:00").await, 2);
    office.expect(["Accepted: a, in Oak"]).await;
    office.cancel(&office.meetings().await[1].id, Scope::This).await;
    office.expect(["Declined: a, Tue 5 Mar"]).await;
    assert_eq!(count_on("04T00:00").await, 2);
    office.expect([]).await;

    office.cancel(&office.meetings().await[1].id, Scope::All).await;
    office.apply(request("a", 0, "RRULE:FREQ=DAILY|SUMMARY:b|DTSTAMP:20410303T000000Z")).await;
    assert_eq!(count_on("05T00:00").await, 0);
}

#[tokio::test]
async fn each_date_meets_the_house_rules_by_itself() {
    let office = Office::with_oak().await;
    office.set_site(|site| site.house_rules.weekly_minutes_per_user = Some(120)).await;
    office.apply(request("a", 0, "RRULE:FREQ=DAILY;COUNT=3")).await;
    let [whole, date] = office.expect(["Accepted: a, in Oak", "Declined: a, Wed 6 Mar"]).await;
    assert!(
        whole.text.contains("on 2 of its 3 dates")
            && date.text.contains("weekly_minutes_per_user is 120")
    );

    office.apply(request("a", 1, "RECURRENCE-ID:@0409:00|DURATION:PT2H")).await;
    office.expect(["Declined: a, Mon 4 Mar"]).await;
    assert_eq!(office.places().await, ["a 03-05 09:00-10:00 Oak"]);
}

#[tokio::test]
async fn what_cannot_be_booked_at_all_is_declined_with_its_reason() {
    let office = Office::with_oak().await;
    for (uid, lines, words) in [
        ("a", "DTSTART;VALUE=DATE:20410304|DURATION:P1D", "give it the hours"),
        ("b", "DURATION:PT0M", "does not end after it starts"),
        ("c", "DTSTART:20400304T090000Z", "in the past"),
        ("d", "RRULE:FREQ=MINUTELY", "RRULE"),
        ("e", "DTSTART:99990304T090000Z", "DTSTART"),
    ] {
        office.deliver(request(uid, 0, lines)).await;
        let [sent] = office.expect([&format!("Declined: {uid}")]).await;
        assert!(
            sent.text.contains(words) && sent.value("ATTENDEE").contains("DECLINED"),
            "{sent:?}"
        );
    }
    assert!(office.meetings().await.is_empty());
}

#[tokio::test]
async fn a_meeting_keeps_its_id_as_it_begins_and_ceases_to_repeat() {
    let office = Office::with_oak().await;
    let mut ids = Vec::new();
    for (sequence, rule) in (0..).zip(["", "RRULE:FREQ=DAILY;COUNT=3", ""]) {
        office.apply(request("a", sequence, rule)).await;
        let meetings = office.meetings().await;
        let in_series = meetings.iter().filter(|one| *one.details.series_id == meetings[0].id);
        assert_eq!(in_series.count(), if rule.is_empty() { 0 } else { 3 });
        ids.push(meetings[0].id.clone());
    }
    assert!(ids.iter().all(|id| *id == ids[0]));
    office.expect(["Accepted"; 3]).await;

    office.deliver(request("a", 3, "RRULE:FREQ=DAILY;COUNT=20000")).await;
    assert!(office.expect(["Not changed: a"]).await[0].calendar.is_empty());
    office.apply(request("a", 4, "DTSTART:20400304T090000Z")).await;
    office.expect(["Declined: a"]).await;
}
