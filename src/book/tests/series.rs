//! Series, through edits, clock changes and the passing of time.

use chrono_tz::America::New_York;
use chrono_tz::Europe::Berlin;
use chrono_tz::Tz;

use super::{TestBook, at, update};
use crate::book::{Action, Receipt, Repeat, Scope, Submission, Update};
use crate::limits::SERIES_HORIZON_DAYS;
use crate::model::Details;
use crate::model::MeetingField::{Date, End, Start, Title};
use crate::model::recurrence::Rule;

fn repeat(rule: &str, time_zone: Option<Tz>) -> Option<Repeat> {
    Some(Repeat { rule: Rule::parse(rule).unwrap(), time_zone })
}

fn titled(title: &str) -> Details {
    Details { title: title.into(), ..at("2026-01-01", "00:00", "01:00") }
}

async fn berlin() -> TestBook {
    TestBook::new(Berlin, "2026-01-01T00:00:00Z", &["A", "B"]).await
}

impl TestBook {
    async fn start_series(&self, details: Details, repeat: Option<Repeat>) -> Receipt {
        self.run(Action::Submit(vec![Submission {
            id: "s".into(),
            details,
            repeat,
            skips_unavailable: false,
        }]))
        .await
        .unwrap()
    }

    async fn times(&self) -> Vec<String> {
        self.meetings().await.iter().map(|meeting| meeting.details.span.to_string()).collect()
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_date_whose_time_the_clocks_skip_is_left_out_and_reported() {
    let test = berlin().await;
    let receipt = test
        .start_series(
            at("2026-03-28", "02:30", "03:30"),
            repeat("FREQ=DAILY;UNTIL=20260330T235959Z", None),
        )
        .await;
    assert_eq!(receipt.outcome.skipped_dates, ["2026-03-29".parse().unwrap()]);
    assert_eq!(test.times().await, ["2026-03-28 02:30-03:30", "2026-03-30 02:30-03:30"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_series_keeps_the_time_of_its_own_zone() {
    let test = berlin().await;
    test.start_series(
        at("2026-03-02", "09:00", "10:00"),
        repeat("FREQ=WEEKLY;COUNT=2", Some(New_York)),
    )
    .await;
    assert_eq!(test.times().await, ["2026-03-02 15:00-16:00", "2026-03-09 14:00-15:00"]);
    test.edit("s", Scope::All, &[Start, End], at("2026-03-02", "16:00", "16:30")).await.unwrap();
    assert_eq!(test.times().await, ["2026-03-02 16:00-16:30", "2026-03-09 15:00-15:30"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn exceptions_survive_edits_to_the_series() {
    let test = berlin().await;
    test.start_series(at("2026-02-02", "09:00", "10:00"), repeat("FREQ=WEEKLY;COUNT=4", None))
        .await;
    test.edit("s.2", Scope::This, &[Start, End], at("2026-02-09", "14:00", "15:00")).await.unwrap();
    test.cancel("s.3", Scope::This).await.unwrap();
    test.edit("s.4", Scope::This, &[Title], titled("retrospective")).await.unwrap();

    let moved = Details { title: "stand-up".into(), ..at("2026-02-03", "11:00", "12:00") };
    test.edit("s", Scope::All, &[Title, Date, Start, End], moved).await.unwrap();
    assert_eq!(
        test.times().await,
        ["2026-02-03 11:00-12:00", "2026-02-09 14:00-15:00", "2026-02-24 11:00-12:00"]
    );
    let titles: Vec<_> =
        test.meetings().await.into_iter().map(|meeting| meeting.details.title).collect();
    assert_eq!(titles, ["stand-up", "stand-up", "retrospective"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_rule_keeps_earlier_dates_and_cancellations() {
    let test = berlin().await;
    test.start_series(at("2026-02-02", "09:00", "10:00"), repeat("FREQ=WEEKLY;COUNT=5", None))
        .await;
    test.cancel("s.4", Scope::This).await.unwrap();
    let fortnightly = Update {
        repeat: repeat("FREQ=WEEKLY;INTERVAL=2;COUNT=3", None),
        ..update("s.2", Scope::Following, &[], titled(""))
    };
    test.run(Action::Update(vec![fortnightly])).await.unwrap();
    assert_eq!(
        test.times().await,
        ["2026-02-02 09:00-10:00", "2026-02-09 09:00-10:00", "2026-03-09 09:00-10:00"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn occurrences_share_a_room_and_the_reply_names_those_that_wait() {
    let test = berlin().await;
    let pinned = |room: &str, date| Details {
        pinned_room: room.into(),
        confirmed: true,
        ..at(date, "09:00", "10:00")
    };
    for (id, room, date) in
        [("x", "A", "2026-02-02"), ("y", "A", "2026-02-16"), ("z", "B", "2026-02-16")]
    {
        test.submit(id, pinned(room, date)).await.unwrap();
    }
    let receipt = test
        .start_series(at("2026-02-02", "09:00", "10:00"), repeat("FREQ=WEEKLY;COUNT=4", None))
        .await;
    assert_eq!(receipt.outcome.waiting_dates, ["2026-02-16".parse().unwrap()]);
    for id in ["s", "s.2", "s.4"] {
        assert_eq!(test.room_of(id).await, "B");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_endless_series_is_kept_filled_as_it_was_last_edited_until_it_is_cancelled() {
    let mut test = berlin().await;
    test.start_series(at("2026-01-05", "09:00", "10:00"), repeat("FREQ=WEEKLY;BYDAY=MO", None))
        .await;
    test.edit("s.2", Scope::Following, &[Date, Start, End], at("2026-01-13", "11:00", "12:00"))
        .await
        .unwrap();
    test.set_time("2026-07-01T00:00:00Z");
    test.restart().await;
    test.book.tidy().await.unwrap();

    let meetings = test.meetings().await;
    let spans: Vec<_> = meetings[1..].iter().map(|meeting| meeting.details.span).collect();
    assert!(
        spans
            .windows(2)
            .all(|pair| (pair[1].starts_at() - pair[0].starts_at()).num_hours() == 7 * 24)
    );
    let ahead = spans[spans.len() - 1].date().days_since("2026-07-01".parse().unwrap());
    assert!((SERIES_HORIZON_DAYS - 6..=SERIES_HORIZON_DAYS).contains(&ahead), "{ahead}");

    test.cancel("s.40", Scope::Following).await.unwrap();
    test.set_time("2027-07-01T00:00:00Z");
    test.book.tidy().await.unwrap();
    assert_eq!(test.meetings().await.len(), 39);
}
