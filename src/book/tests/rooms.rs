//! What a room remembers, and what an import keeps.

use chrono_tz::UTC;

use super::{TestBook, at, room};
use crate::book::{Action, Error, Scope};
use crate::model::{Details, MeetingField, Room, RoomField, WITHHELD};

const NOW: &str = "2041-03-01T00:00:00Z";

pub(super) fn edit_room(name: &str, room: Room, field: RoomField, etag: Option<u64>) -> Action {
    Action::UpdateRoom { name: name.into(), room, fields: vec![field], force: false, etag }
}

#[tokio::test]
async fn a_room_is_changed_or_removed_only_as_it_was_seen() {
    let test = TestBook::new(UTC, NOW, &["Oak", "Elm"]).await;
    let etag = async |name| Some(test.book.room("", name).await.unwrap().etag());
    let seats = |seats, etag| {
        edit_room("Oak", Room { capacity: Some(seats), ..room("Oak") }, RoomField::Capacity, etag)
    };
    let remove = |name: &str, etag| Action::DeleteRoom { name: name.into(), force: false, etag };
    let (oak, elm) = (etag("Oak").await, etag("Elm").await);

    let changed = test.run(seats(10, oak)).await.unwrap().room.map(|record| record.etag());
    assert_eq!(changed, etag("Oak").await);
    assert!(matches!(test.run(seats(4, oak)).await, Err(Error::Stale(_))));
    assert!(matches!(test.run(remove("Oak", oak)).await, Err(Error::Stale(_))));
    test.run(seats(10, None)).await.unwrap();
    assert_eq!(etag("Oak").await, changed, "an edit that changes nothing keeps the etag");

    test.run(remove("Elm", elm)).await.unwrap();
    test.run(Action::CreateRoom(room("Elm"))).await.unwrap();
    assert!(matches!(test.run(remove("Elm", elm)).await, Err(Error::Stale(_))));
}

#[tokio::test]
async fn a_rename_raises_the_edition_of_the_meetings_in_that_room_for_good() {
    let test = TestBook::new(UTC, NOW, &["Oak", "Elm", "Yew"]).await;
    let pinned =
        |name: &str| Details { pinned_room: name.into(), ..at("2041-03-04", "09:00", "10:00") };
    test.submit("m", pinned("Oak")).await.unwrap();
    test.submit("other", pinned("Yew")).await.unwrap();
    let stamp = async |id| {
        let meeting = test.book.meeting("", id).await.unwrap();
        (meeting.edition, meeting.rename_time)
    };

    test.set_time("2041-03-02T00:00:00Z");
    test.run(edit_room("Oak", room("Ash"), RoomField::Name, None)).await.unwrap();
    test.run(edit_room("Ash", room("Fir"), RoomField::Name, None)).await.unwrap();
    let larger = Room { capacity: Some(9), ..room("Fir") };
    test.run(edit_room("Fir", larger, RoomField::Capacity, None)).await.unwrap();
    assert_eq!((stamp("m").await, stamp("other").await), ((2, Some(test.now())), (0, None)));

    let moved = test.edit("m", Scope::This, &[MeetingField::PinnedRoom], pinned("Elm")).await;
    assert_eq!(moved.unwrap().meetings[0].edition, 3);
    assert_eq!(stamp("m").await, (3, Some(test.now())));
}

#[tokio::test]
async fn an_import_keeps_the_text_that_its_file_withheld() {
    let test = TestBook::new(UTC, NOW, &["Oak"]).await;
    let text = |title: &str, description: &str, end| Details {
        title: title.into(),
        description: description.into(),
        ..at("2041-03-04", "09:00", end)
    };
    test.submit("old", text("Appraisal", "Notes", "10:00")).await.unwrap();
    let meetings = ["old", "new"]
        .map(|id| crate::book::Row::new(id.into(), text(WITHHELD, WITHHELD, "11:00")))
        .into();
    let fields = MeetingField::all().to_vec();
    test.run(Action::Import { meetings, fields }).await.unwrap();

    let details = async |id| test.book.meeting("", id).await.unwrap().details;
    assert_eq!(details("old").await, text("Appraisal", "Notes", "11:00"));
    assert_eq!(details("new").await, text("", "", "11:00"));
}
