//! A short way to write commands: `office.edit("w.3", All, "start=14:00 end=15:00")`.

use crate::book::Closing;
use chrono_tz::Tz;

use super::TestBook;
use crate::book::{
    Action, Command, Error, Receipt, Repeat, Result, Row, Scope, Submission, Update,
};
use crate::model::recurrence::Rule;
use crate::model::{
    Actor, Closure, Event, Meeting, MeetingField, MeetingInput, Minute, Role, Room, RoomField,
    Site, SiteField, State, User,
};

/// Monday 4 March 2041, from nine to ten.
pub const SLOT: &str = "date=2041-03-04 start=09:00 end=10:00";
/// From that morning until Thursday afternoon.
pub const FAIR: &str = "date=2041-03-04 start=09:00 end_date=2041-03-07 end=17:00";

/// A book on 1 March 2041, as one user sees it.
pub struct Desk<'b> {
    test: &'b TestBook,
    actor: Actor,
}

/// `rooms` are names, each with perhaps a colon and its seats.
pub async fn office(zone: Tz, rooms: &[&str]) -> TestBook {
    let test = TestBook::new(zone, "2041-03-01T00:00:00Z", &[]).await;
    for room in rooms {
        let (name, seats) = room.split_once(':').unwrap_or((room, ""));
        let room = Room { name: name.into(), capacity: seats.parse().ok(), ..Room::default() };
        test.run(Action::CreateRoom(room)).await.unwrap();
    }
    test
}

impl TestBook {
    pub(super) fn admin(&self) -> Desk<'_> {
        Desk { test: self, actor: Actor { user: "ops".into(), role: Role::Admin } }
    }

    pub(super) fn member(&self, user: &str) -> Desk<'_> {
        Desk { test: self, actor: Actor { user: user.into(), role: Role::Member } }
    }

    /// Sets the clock to a time in March 2041, such as `13T00:00`.
    pub(super) fn set_day(&self, day_and_time: &str) {
        self.set_time(&format!("2041-03-{day_and_time}:00Z"));
    }

    pub(super) async fn set_zone(&self, zone: Tz) -> Result<Receipt> {
        let site = Site::new("default", zone);
        self.run(Action::UpdateSite { site, fields: vec![SiteField::TimeZone], force: false }).await
    }

    /// Changes whichever settings `change` does.
    pub(super) async fn set_site(&self, change: impl FnOnce(&mut Site)) -> Result<Receipt> {
        let mut site = self.book.site("").await.unwrap().site;
        change(&mut site);
        let fields = SiteField::ALL.map(|(field, _)| field).to_vec();
        self.run(Action::UpdateSite { site, fields, force: false }).await
    }

    /// Adds or replaces a member.
    pub(super) async fn put_user(&self, name: &str, groups: &[&str]) -> Desk<'_> {
        let user = User { groups: groups.iter().collect(), ..User::new(name, Role::Member) };
        let admin = Actor::anonymous_admin();
        self.book.write_users(&admin, &[name], |_, _| Ok(user.clone()), false).await.unwrap();
        self.member(name)
    }

    /// The cause and the detail of the last thing that happened to a meeting.
    pub(super) async fn last_word_on(&self, id: &str) -> String {
        let mut last = String::new();
        let take = |event: Event| {
            last = format!("{}: {}", event.cause, event.detail);
            true
        };
        self.book.read_history("", id, (0, 0), take).await.unwrap();
        last
    }

    pub(super) async fn get(&self, id: &str) -> Meeting {
        self.book.meeting("", id).await.unwrap()
    }

    /// Such as `03-04 09:00-10:00 Oak`, with `waits` or `cancelled` for no room.
    pub(super) async fn place_of(&self, id: &str) -> String {
        place(&self.get(id).await)
    }

    /// The same for every meeting that is not cancelled, after a check of the stored days.
    pub(super) async fn places(&self) -> Vec<String> {
        assert_eq!(self.book.verify("").await.unwrap().1, []);
        self.meetings().await.iter().map(place).collect()
    }

    /// Only their dates.
    pub(super) async fn dates(&self) -> String {
        let places = self.places().await;
        places.iter().map(|place| &place[..5]).collect::<Vec<_>>().join(" ")
    }
}

fn place(meeting: &Meeting) -> String {
    let room = match meeting.state {
        State::Placed => &meeting.room,
        State::Waiting => "waits",
        State::Cancelled => "cancelled",
    };
    format!("{} {room}", meeting.details.span).replace("2041-", "")
}

impl Desk<'_> {
    pub async fn run(&self, action: Action) -> Result<Receipt> {
        self.test.book.execute("", Command::new(self.actor.clone(), action)).await
    }

    pub async fn submit(&self, id: &str, values: &str) -> Result<Receipt> {
        self.run(Action::Submit(vec![submission(id, values)])).await
    }

    /// The series `w`: four Mondays from [`SLOT`].
    pub async fn weekly(&self, values: &str) {
        self.submit("w", &format!("{SLOT} repeat=FREQ=WEEKLY;COUNT=4 {values}")).await.unwrap();
    }

    pub async fn edit(&self, id: &str, scope: Scope, values: &str) -> Result<Receipt> {
        self.run(Action::Update(vec![update(id, scope, values)])).await
    }

    pub async fn cancel(&self, id: &str, scope: Scope) -> Result<Receipt> {
        self.run(Action::Cancel { id: id.into(), scope, etag: None }).await
    }

    /// Imports rows that all have the columns of the first.
    pub async fn import(&self, rows: &[(&str, &str)]) -> Result<Receipt> {
        let row =
            |(id, values): &(&str, &str)| Row::new((*id).into(), submission(id, values).details);
        self.run(Action::Import {
            meetings: rows.iter().map(row).collect(),
            fields: parse(rows[0].1).1,
        })
        .await
    }

    pub async fn close(&self, room: &str, date: &str, force: bool) -> Result<Receipt> {
        let (date, reason) = (date.parse().unwrap(), String::new());
        let closure = Closure { date, start: Minute::MIDNIGHT, end: Minute::END_OF_DAY, reason };
        self.run(Action::CloseRooms { closing: Closing::of(room.into(), closure), force }).await
    }

    pub async fn edit_room(&self, name: &str, field: RoomField, room: Room) -> Result<Receipt> {
        self.run(Action::UpdateRoom {
            name: name.into(),
            room,
            fields: vec![field],
            force: false,
            etag: None,
        })
        .await
    }
}

pub fn submission(id: &str, values: &str) -> Submission {
    let (input, _, repeat) = parse(values);
    Submission {
        id: id.into(),
        details: input.into_details().unwrap(),
        repeat,
        skips_unavailable: false,
    }
}

pub fn update(id: &str, scope: Scope, values: &str) -> Update {
    let (input, fields, repeat) = parse(values);
    Update { id: id.into(), input, fields, repeat, scope, etag: None, skips_unavailable: false }
}

/// Asserts a refusal whose message has `words`.
#[track_caller]
pub fn refused(result: Result<Receipt>, words: &str) {
    let error = result.map(|receipt| receipt.outcome).expect_err("it was not refused");
    assert!(error.to_string().contains(words) && !matches!(error, Error::Internal(_)), "{error:?}");
}

/// Of two values for a field, the later counts.
fn parse(values: &str) -> (MeetingInput, Vec<MeetingField>, Option<Repeat>) {
    let (mut input, mut fields, mut rule, mut time_zone) =
        (MeetingInput::default(), Vec::new(), None, None);
    for (name, value) in values.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
        fields.extend(MeetingField::all().into_iter().find(|field| field.name() == name));
        match name {
            "title" => input.title = value.into(),
            "description" => input.description = value.into(),
            "owner" => input.owner = value.into(),
            "private" => input.private = value == "yes",
            "date" => input.date = value.parse().ok(),
            "start" => input.start = value.parse().ok(),
            "end" => input.end = value.parse().ok(),
            "end_date" => input.end_date = value.parse().ok(),
            "earliest_start" => input.earliest_start = value.parse().ok(),
            "latest_end" => input.latest_end = value.parse().ok(),
            "attendees" => input.attendees = value.parse().unwrap(),
            "weight" => input.weight = value.parse().unwrap(),
            "confirmed" => input.confirmed = value == "yes",
            "pinned_room" => input.pinned_room = value.into(),
            "preferred_room" => input.preferred_room = value.into(),
            "series_id" => input.series_id = value.into(),
            "repeat" => rule = Some(Rule::parse(value).unwrap()),
            "zone" => time_zone = Some(value.parse().unwrap()),
            _ => panic!("{name} is no field"),
        }
    }
    (input, fields, rule.map(|rule| Repeat { rule, time_zone }))
}
