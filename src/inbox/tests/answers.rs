//! What the organiser hears, and when.

use super::*;
use crate::book::Answer;
use crate::model::Names;

#[tokio::test]
async fn a_meeting_that_moves_to_a_full_time_waits_and_is_then_accepted_by_itself() {
    let office = Office::with_oak().await;
    office.set_site(|site| site.promise_minutes = Site::ALWAYS).await;
    office.submit("other", 4, "11:00", "12:00").await;
    office.apply(request("a", 3, "SUMMARY:a\\nATTENDEE:x")).await;
    let [first] =
        office.expect(["Accepted: a ATTENDEE:x, Mon 4 Mar 2041 09:00-10:00, in Oak"]).await;
    let link = format!(
        "https://rooms.example.org/sites/default/meeting?id={}",
        office.meetings().await[0].id
    );
    for text in [&first.text, first.value("COMMENT")] {
        assert!(text.contains("is in Oak") && text.contains(&link), "{first:?}");
    }
    let values =
        ["METHOD", "UID", "SEQUENCE", "ORGANIZER", "ATTENDEE"].map(|name| first.value(name));
    assert_eq!(
        values,
        ["REPLY", "a", "3", "mailto:ana@example.org", "PARTSTAT=ACCEPTED:mailto:rooms@example.org"]
    );

    office.apply(request("a", 4, "DTSTART:@0411:00")).await;
    assert_eq!(office.places().await, ["other 03-04 11:00-12:00 Oak", "a 03-04 11:00-12:00 waits"]);
    let [second] = office.expect(["Tentative: a"]).await;
    assert!(second.text.contains("- Mon 4 Mar 2041 10:00-11:00 in Oak"), "{second:?}");

    office.cancel("other", Scope::This).await;
    let [third] = office.expect(["Accepted: a"]).await;
    assert!(office.meetings().await[0].details.confirmed);
    assert!(
        first.value("DTSTAMP") < second.value("DTSTAMP")
            && second.value("DTSTAMP") < third.value("DTSTAMP")
    );
    office.apply(cancel("a", 5, "")).await;
    office.expect([]).await;
}

#[tokio::test]
async fn a_room_with_an_approver_is_tentative_until_they_answer() {
    let hall = Room { approvers: Names::from_iter(["boss"]), ..room("Hall", 50) };
    let office = Office::with(&[room("Oak", 4), hall]).await;
    let answers = [
        (Answer::Decline { reason: "painting".into() }, "Declined", "declined: painting"),
        (Answer::Approve { skips_unavailable: false }, "Accepted", "is in Hall"),
    ];
    for (answer, subject, words) in answers {
        office.apply(request(subject, 0, "ATTENDEE:mailto:rooms+hall@example.org")).await;
        let [sent] = office.expect(["Tentative"]).await;
        assert!(
            sent.text.contains("waits for approval of Hall") && sent.text.contains(" in Oak"),
            "{sent:?}"
        );
        let id = office.meetings().await.remove(0).id;
        office.run(Action::Answer { id, scope: Scope::This, etag: None, answer }).await;
        let [sent] = office.expect([subject]).await;
        assert!(sent.text.contains(words), "{sent:?}");
    }
}

#[tokio::test]
async fn a_series_is_accepted_and_its_dates_without_a_room_are_answered_in_few_mails() {
    let office = Office::with_oak().await;
    for day in 5..15 {
        office.submit(&format!("m{day}"), day, "09:00", "10:00").await;
    }
    office.apply(request("a", 0, "RRULE:FREQ=DAILY;COUNT=20")).await;
    let subjects = [
        "Accepted: a, in Oak",
        "Tentative: a, Tue 5",
        "Tentative: a, Wed 6",
        "Tentative: a, Thu 7",
    ];
    let [whole, date, ..] = office.expect(subjects).await;
    assert_eq!(
        [whole.value("RECURRENCE-ID"), date.value("RECURRENCE-ID")],
        ["", "20410305T090000Z"]
    );
    assert_eq!(whole.text.matches("waits for a room").count(), 10);

    office.apply(request("a", 0, "RRULE:FREQ=DAILY;COUNT=20|DTSTAMP:20410201T000030Z")).await;
    office.expect(["Accepted: a, in Oak"]).await;

    office.cancel("m6", Scope::This).await;
    let [date] = office.expect(["Accepted: a, Wed 6"]).await;
    assert_eq!(date.value("RECURRENCE-ID"), "20410306T090000Z");
    office.apply(request("a", 1, "RECURRENCE-ID:@0509:00|DTSTART:@0511:00")).await;
    let [date] = office.expect(["Accepted: a, Tue 5 Mar 2041 11:00"]).await;
    assert_eq!([date.value("RECURRENCE-ID"), date.value("SEQUENCE")], ["20410305T090000Z", "1"]);

    office.cancel(&office.meetings().await[0].id, Scope::All).await;
    let sent = office.sent().await;
    assert!(
        sent.len() == 4 && sent.iter().all(|one| one.subject.starts_with("Declined")),
        "{sent:#?}"
    );
}
