//! A source's series with no end, which the daemon fills between two imports.

use chrono_tz::UTC;

use super::office::{office, submission};
use crate::book::{Action, ImportedRule, Occurrence, Row, Scope, Source};
use crate::model::{Details, FieldSet, MeetingField};

/// A calendar's weekly event, as far as the last of `weeks`, which count from 2041-03-04.
fn file(weeks: &[i32]) -> Action {
    let event = submission("w", "date=2041-03-04 start=09:00 end=10:00 repeat=FREQ=WEEKLY");
    let first = event.details.span;
    let date = |week: &i32| first.date().plus_days(7 * week);
    let row = |date| {
        let details = Details { series_id: "a:w".into(), ..Details::new(first.on(date).unwrap()) };
        let occurrence = Some(Occurrence { date, own: FieldSet::default() });
        Row { occurrence, ..Row::new(format!("a:w-{date}"), details) }
    };
    let mut meetings: Vec<Row> = weeks.iter().map(date).map(row).collect();
    if let Some(row) = meetings.first_mut() {
        let (repeat, filled_until) = (event.repeat.unwrap(), weeks.last().map(date));
        row.rule = Some(ImportedRule { repeat, first, filled_until }.into());
    }
    let source = Source { name: "a".into(), force: true, ..Source::default() };
    Action::ImportSource { source: source.into(), meetings, fields: MeetingField::all().into() }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_dates_that_the_daemon_has_filled_follow_the_file_too() {
    let test = office(UTC, &["Oak"]).await;
    let ops = test.admin();
    ops.run(file(&[0, 1])).await.unwrap();
    test.book.tidy().await.unwrap();
    ops.cancel("a:w.3", Scope::This).await.unwrap();

    let outcome = ops.run(file(&[0, 1, 2, 3, 5])).await.unwrap().outcome;
    assert_eq!((outcome.created_count, outcome.cancelled_count), (0, 1));
    assert!(test.dates().await.starts_with("03-04 03-11 03-18 04-08 04-15"));
    ops.run(file(&[0, 1, 2, 3, 4, 5])).await.unwrap();
    assert!(test.dates().await.starts_with("03-04 03-11 03-18 04-01 04-08 04-15"));

    // What has begun stays, and the rule makes no more.
    test.set_day("11T09:30");
    ops.run(file(&[])).await.unwrap();
    test.set_time("2041-06-01T00:00:00Z");
    test.book.tidy().await.unwrap();
    assert_eq!(test.dates().await, "03-04 03-11");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_meeting_under_way_is_not_moved_to_a_new_row_with_its_title() {
    let file = |date: &str| {
        let values = format!("title=Standup date={date} start=09:00 end=10:00");
        let details = submission("s", &values).details;
        let meetings = vec![Row { has_no_id: true, ..Row::new(format!("a:{date}"), details) }];
        let source = Source { name: "a".into(), ..Source::default() };
        Action::ImportSource { source: source.into(), meetings, fields: MeetingField::all().into() }
    };
    let test = office(UTC, &["Oak"]).await;
    test.admin().run(file("2041-03-11")).await.unwrap();
    test.set_day("11T09:30");
    test.admin().run(file("2041-03-18")).await.unwrap();
    assert_eq!(test.dates().await, "03-11 03-18");
}
