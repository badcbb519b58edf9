//! The model's commands, as the daemon takes them.

use std::collections::HashMap;

use chrono::Weekday;

use crate::book;
use crate::book::tests::simulation::intent::PLANNED;
use crate::book::tests::simulation::model::*;
use crate::model::recurrence::Rule;
use crate::model::{self as real, MeetingField, RoomField, SiteField};

pub const USERS: [(User, &str); 4] =
    [(User::Nobody, ""), (User::Ops, "ops"), (User::Ann, "ann"), (User::Bob, "bob")];

/// Every user and group that a room may name.
pub const PARTIES: [(Party, &str); 4] = [
    (Party::User(User::Ann), "ann"),
    (Party::User(User::Bob), "bob"),
    (Party::Red, "red"),
    (Party::Blue, "blue"),
];

pub fn action(action: &Action, etags: &HashMap<Id, u64>) -> book::Action {
    let etag = |id: &Id, fresh: Option<bool>| {
        Some(etags.get(id).unwrap_or(&0) + 1_000 * u64::from(!fresh?))
    };
    match *action {
        Action::Submit(ref all) => {
            let submission = |new: &Submission| book::Submission {
                id: new.id.to_string(),
                details: details(new.span, &new.values, &None),
                repeat: new.repeat.map(repeat),
                skips_unavailable: new.skips,
            };
            book::Action::Submit(all.iter().map(submission).collect())
        }
        Action::Edit(ref all) => {
            let update = |edit: &Edit| {
                let (input, fields) = input(&edit.values);
                let (repeat, etag) = (edit.repeat.map(repeat), etag(&edit.id, edit.fresh_etag));
                book::Update {
                    id: edit.id.to_string(),
                    input,
                    fields,
                    repeat,
                    scope: scope(edit.scope),
                    etag,
                    skips_unavailable: edit.skips,
                }
            };
            book::Action::Update(all.iter().map(update).collect())
        }
        Action::Cancel { ref id, scope: which, fresh_etag } => book::Action::Cancel {
            id: id.to_string(),
            scope: scope(which),
            etag: etag(id, fresh_etag),
        },
        Action::Decide { ref id, scope: which, decision } => {
            let answer = match decision {
                Decision::Approve { skips } => book::Answer::Approve { skips_unavailable: skips },
                Decision::Decline => book::Answer::Decline { reason: REASON.into() },
            };
            book::Action::Answer { id: id.to_string(), scope: scope(which), etag: None, answer }
        }
        Action::CheckIn(ref id) => book::Action::CheckIn(id.to_string()),
        Action::End(ref id) => book::Action::End(id.to_string()),
        Action::Import { ref rows, columns } => book::Action::Import {
            meetings: rows.iter().map(row).collect(),
            fields: fields(columns),
        },
        Action::Sync(ref rows) => book::Action::ImportSource {
            source: book::Source { name: "file".into(), force: true, ..Default::default() }.into(),
            meetings: rows.iter().map(row).collect(),
            fields: fields(PLANNED),
        },
        Action::Publish(ref rows) => book::Action::Publish {
            name: "plan".into(),
            meetings: rows.iter().map(row).collect(),
            fields: fields(PLANNED),
            replace: true,
        },
        Action::AddRoom { name, ref values } => book::Action::CreateRoom(room(name, values).0),
        Action::EditRoom { name, ref value, force } => {
            let (room, fields) = room(name, std::slice::from_ref(value));
            book::Action::UpdateRoom { name: name.into(), room, fields, force, etag: None }
        }
        Action::ImportRoom { name, ref value, force } => {
            let (room, fields) = room(name, std::slice::from_ref(value));
            book::Action::ImportRooms {
                rooms: vec![room],
                fields,
                force,
                fields_if_set: Default::default(),
            }
        }
        Action::RemoveRoom { name, force } => {
            book::Action::DeleteRoom { name: name.into(), force, etag: None }
        }
        Action::CloseRooms { closing: ref which, force } => {
            book::Action::CloseRooms { closing: closing(which), force }
        }
        Action::ReopenRooms(ref which) => book::Action::ReopenRooms(closing(which)),
        Action::EditSite { value, force } => site_update(value, force),
        Action::SetGroups(..) | Action::Optimize(_) | Action::Fill | Action::Release => {
            unreachable!("these are calls of their own")
        }
    }
}

pub fn actor(user: User) -> real::Actor {
    let role = if user.is_member() { real::Role::Member } else { real::Role::Admin };
    real::Actor { user: USERS[user as usize].1.into(), role }
}

pub fn user(user: User, groups: &Parties) -> real::User {
    let real::Actor { user: name, role } = actor(user);
    real::User { groups: names(groups), ..real::User::new(name, role) }
}

fn names(parties: &Parties) -> real::Names {
    PARTIES.iter().filter(|(party, _)| parties.contains(party)).map(|(_, name)| name).collect()
}

fn row(row: &Row) -> book::Row {
    let occurrence = |(day, own): (Day, Fields)| {
        let time = if own.has(Field::Time) { real::FieldSet::TIME } else { Default::default() };
        book::Occurrence { date: date(day), own: time | fields(own).into_iter().collect() }
    };
    let plain = book::Row::new(row.id.to_string(), details(row.span, &row.values, &row.series));
    book::Row { occurrence: row.occurrence.map(occurrence), ..plain }
}

fn fields(fields: Fields) -> Vec<MeetingField> {
    fields.iter().flat_map(columns).copied().collect()
}

fn details(span: Span, values: &[Value], series: &Option<Id>) -> real::Details {
    let time = [
        Value::Date(span.day()),
        Value::Start(span.start_minute()),
        Value::LastDay(span.last_day()),
        Value::End(span.end_minute()),
    ];
    let series_id = series.as_deref().unwrap_or_default().into();
    real::MeetingInput { series_id, ..input(&[values, &time].concat()).0 }.into_details().unwrap()
}

fn input(values: &[Value]) -> (real::MeetingInput, Vec<MeetingField>) {
    let mut input = real::MeetingInput::default();
    let name = |name: Option<char>| name.map(String::from).unwrap_or_default();
    let mut fields: Vec<_> =
        values.iter().flat_map(|value| columns(value.field())).copied().collect();
    for &value in values {
        match value {
            Value::Title(text) => input.title = in_words(text),
            Value::Description(text) => input.description = in_words(text),
            Value::Owner(user) => input.owner = actor(user).user,
            Value::Private(private) => input.private = private,
            Value::Date(day) => input.date = Some(date(day)),
            Value::Start(start) => input.start = Some(minute(start)),
            Value::End(end) => input.end = Some(minute(end)),
            Value::LastDay(day) => input.end_date = Some(date(day)),
            Value::Attendees(count) => input.attendees = count,
            Value::Video(video) => input.features = features(video),
            Value::Weight(weight) => input.weight = weight,
            Value::Confirmed(confirmed) => input.confirmed = confirmed,
            Value::Pin(room) => input.pinned_room = name(room),
            Value::Preferred(room) => input.preferred_room = name(room),
            Value::Window(Window { earliest, latest }) => {
                (input.earliest_start, input.latest_end) =
                    (earliest.map(minute), latest.map(minute))
            }
        }
    }
    fields.extend(input.date.map(|_| MeetingField::Date));
    fields.extend(input.start.map(|_| MeetingField::Start));
    fields.extend(input.end.map(|_| MeetingField::End));
    fields.extend(input.end_date.map(|_| MeetingField::EndDate));
    (input, fields)
}

/// The time has four, and a row always gives them all.
fn columns(field: Field) -> &'static [MeetingField] {
    match field {
        Field::Title => &[MeetingField::Title],
        Field::Description => &[MeetingField::Description],
        Field::Owner => &[MeetingField::Owner],
        Field::Private => &[MeetingField::Private],
        Field::Time => &[],
        Field::Attendees => &[MeetingField::Attendees],
        Field::Video => &[MeetingField::Features],
        Field::Weight => &[MeetingField::Weight],
        Field::Confirmed => &[MeetingField::Confirmed],
        Field::Pin => &[MeetingField::PinnedRoom],
        Field::Preferred => &[MeetingField::PreferredRoom],
        Field::Window => &[MeetingField::EarliestStart, MeetingField::LatestEnd],
    }
}

fn room(name: char, values: &[RoomValue]) -> (real::Room, Vec<RoomField>) {
    let mut room = real::Room { name: name.into(), ..real::Room::default() };
    let mut set = |value: &RoomValue| {
        let field;
        match value.clone() {
            RoomValue::Name(name) => (field, room.name) = (RoomField::Name, name.into()),
            RoomValue::Seats(seats) => (field, room.capacity) = (RoomField::Capacity, seats),
            RoomValue::Video(video) => {
                (field, room.features) = (RoomField::Features, features(video))
            }
            RoomValue::Buffer(buffer) => {
                (field, room.buffer_minutes) = (RoomField::BufferMinutes, buffer)
            }
            RoomValue::Parts(names) => {
                (field, room.parts) =
                    (RoomField::Parts, names.into_iter().map(String::from).collect())
            }
            RoomValue::OnlyOn(day) => {
                (field, room.dates) = (RoomField::Dates, Vec::from_iter(day.map(date)))
            }
            RoomValue::Hours(hours) => {
                (field, room.opening_hours) = (RoomField::OpeningHours, opening_hours(hours))
            }
            RoomValue::Closure(span) => {
                (field, room.closures) = (RoomField::Closures, Vec::from_iter(span.map(closure)))
            }
            RoomValue::Groups(groups) => (field, room.groups) = (RoomField::Groups, names(&groups)),
            RoomValue::Approvers(all) => {
                (field, room.approvers) = (RoomField::Approvers, names(&all))
            }
        }
        field
    };
    let fields = values.iter().map(&mut set).collect();
    (room, fields)
}

fn opening_hours(hours: Option<Hours>) -> Vec<real::OpeningHours> {
    let Some((start, rest_day)) = hours else { return Vec::new() };
    let (start, end) = (minute(start), real::Minute::END_OF_DAY);
    let open_days = weekdays().filter(|&day| day != rest_day);
    open_days.map(|weekday| real::OpeningHours { weekday, start, end }).collect()
}

fn site_update(value: SiteValue, force: bool) -> book::Action {
    let mut site = real::Site::new(real::DEFAULT_SITE, chrono_tz::UTC);
    let field;
    match value {
        SiteValue::Zone(zone) => (field, site.time_zone) = (SiteField::TimeZone, zone),
        SiteValue::LockMinutes(lock) => (field, site.lock_minutes) = (SiteField::LockMinutes, lock),
        SiteValue::PromiseMinutes(lead) => {
            (field, site.promise_minutes) = (SiteField::PromiseMinutes, lead)
        }
        SiteValue::MembersMayConfirm(may) => {
            (field, site.members_may_confirm) = (SiteField::MembersMayConfirm, may)
        }
        SiteValue::MembersMayPin(may) => {
            (field, site.members_may_pin) = (SiteField::MembersMayPin, may)
        }
        SiteValue::Rule(rule, limit) => {
            let rules = &mut site.house_rules;
            let setting;
            (field, setting) = match rule {
                HouseRule::DaysAhead => (SiteField::MaxDaysAhead, &mut rules.max_days_ahead),
                HouseRule::Notice => (SiteField::MinNoticeMinutes, &mut rules.min_notice_minutes),
                HouseRule::Length => (SiteField::MaxMeetingMinutes, &mut rules.max_meeting_minutes),
                HouseRule::Weekly => {
                    (SiteField::WeeklyMinutesPerUser, &mut rules.weekly_minutes_per_user)
                }
            };
            *setting = limit;
        }
        SiteValue::CheckInMinutes(limit) => {
            (field, site.check_in_minutes) = (SiteField::CheckInMinutes, limit)
        }
        SiteValue::Hours(hours) => {
            (field, site.opening_hours) = (SiteField::OpeningHours, opening_hours(hours))
        }
    }
    book::Action::UpdateSite { site, fields: vec![field], force }
}

fn repeat(repeat: Repeat) -> book::Repeat {
    book::Repeat { rule: Rule::parse(&repeat.rule()).unwrap(), time_zone: repeat.zone }
}

fn scope(scope: Scope) -> book::Scope {
    [book::Scope::This, book::Scope::Following, book::Scope::All][scope as usize]
}

fn closing(closing: &Closing) -> book::Closing {
    let names = closing.names.as_ref().map(|names| names.iter().map(char::to_string).collect());
    book::Closing { names, closure: closure(closing.span), last_date: date(closing.last_day) }
}

fn closure(span: Span) -> real::Closure {
    let (start, end) = (minute(span.start_minute()), minute(span.end_minute()));
    real::Closure { date: date(span.day()), start, end, reason: String::new() }
}

fn features(video: bool) -> real::Features {
    video.then_some("video").into_iter().collect()
}

pub fn date(day: Day) -> real::Date {
    real::Date::new(day).unwrap()
}

fn minute(minute: u32) -> real::Minute {
    real::Minute::new(minute).unwrap()
}

pub fn weekdays() -> impl Iterator<Item = Weekday> {
    (0..7).filter_map(|number: u8| number.try_into().ok())
}
