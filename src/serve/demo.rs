//! A made-up office whose today is overbooked, for `roomd serve --demo`.

use crate::book::{Action, Book, Command, Error, Receipt, Result, SiteStatus, Submission};
use crate::format::hours;
use crate::model::{
    Actor, DEFAULT_SITE, Date, Details, Features, HouseRules, Invalid, Minute, Names, Role, Room,
    Site, SiteField, Span, State, User,
};

/// Name, seats and features.
const ROOMS: [(&str, u32, &[&str]); 7] = [
    ("Atrium", 40, &["projector", "video"]),
    ("Birch", 12, &["projector"]),
    ("Cedar", 8, &["video"]),
    ("Elm", 6, &[]),
    ("Nook", 3, &[]),
    (GROUPS_ROOM, 6, &["whiteboard"]),
    (APPROVERS_ROOM, 16, &["video"]),
];
const GROUPS_ROOM: &str = "Studio";
const APPROVERS_ROOM: &str = "Boardroom";

/// Name, role and groups.
const USERS: [(&str, Role, &[&str]); 5] = [
    ("ada", Role::Admin, &[]),
    ("kim", Role::Member, &["design"]),
    ("lee", Role::Member, &["sales"]),
    ("noor", Role::Member, &["facilities"]),
    ("reception", Role::Viewer, &[]),
];

/// The meetings that members own, and so have to check in to. The rest are an admin's.
const OWNERS: [(&str, &str); 6] = [
    ("Sales call", "lee"),
    ("Customer demo", "lee"),
    ("Mentoring", "noor"),
    ("Workshop", "kim"),
    ("Research", "kim"),
    ("Editorial", "kim"),
];

/// Title, start, end, attendees and features.
const MEETINGS: [(&str, &str, &str, u32, &[&str]); 29] = [
    ("Town hall", "09:00", "10:00", 38, &["projector"]),
    ("Standup", "09:00", "09:30", 8, &[]),
    ("Sales call", "09:00", "10:30", 4, &["video"]),
    ("Interview", "09:30", "11:00", 3, &[]),
    ("Hackathon", "09:30", "16:00", 11, &["projector"]),
    ("Budget", "09:30", "11:00", 6, &[]),
    ("Design review", "10:00", "11:30", 10, &["projector"]),
    ("Onboarding", "10:00", "12:00", 16, &["projector"]),
    ("Workshop", "10:00", "12:30", 5, &["whiteboard"]),
    ("Support sync", "10:30", "12:00", 7, &["video"]),
    ("Legal", "11:00", "12:30", 4, &[]),
    ("Mentoring", "11:00", "12:00", 2, &[]),
    ("Supplier call", "11:00", "12:30", 5, &["video"]),
    ("Roadmap", "11:30", "13:00", 12, &["projector"]),
    ("Lunch talk", "12:00", "13:30", 30, &["projector"]),
    ("Chess club", "12:30", "13:30", 6, &[]),
    ("Hiring", "13:00", "14:30", 5, &["video"]),
    ("Pairing", "13:00", "15:30", 2, &[]),
    ("Security", "13:30", "15:00", 9, &[]),
    ("Board", "14:00", "16:00", 14, &["video"]),
    ("Research", "14:00", "15:30", 5, &[]),
    ("Yoga", "14:30", "15:30", 18, &[]),
    ("Customer demo", "14:30", "16:00", 6, &["video"]),
    ("Planning", "15:00", "17:00", 10, &["projector"]),
    ("Payroll", "15:30", "16:30", 3, &[]),
    ("Editorial", "15:30", "17:30", 6, &[]),
    ("Retro", "16:00", "17:00", 8, &[]),
    ("Launch party", "16:30", "18:00", 35, &[]),
    ("Review", "17:00", "18:00", 2, &[]),
];

/// Fills the default site, and returns the id of a meeting that waits.
pub async fn fill(book: &Book) -> Result<Option<String>> {
    let SiteStatus { site, today, .. } = book.site(DEFAULT_SITE).await?;
    add_users_and_rooms(book).await?;
    // Every day is a working day, so that there is something to see on a Sunday.
    let opening_hours =
        hours::parse("09:00-19:00").map_err(|cause| Invalid::new("opening_hours", cause))?;
    let site = Site { opening_hours, ..site };
    set(book, &site, &[SiteField::OpeningHours]).await?;

    let day = MEETINGS.into_iter().map(|(title, start, end, attendees, features)| {
        let owner = OWNERS.iter().find(|owned| owned.0 == title).map_or("", |owned| owned.1);
        let details = meeting(title, today, start, end, attendees)?;
        Ok(Details { owner: owner.into(), features: Features::new(features)?, ..details })
    });
    let day = submit(book, Actor::anonymous_admin(), day.collect::<Result<_>>()?).await?.meetings;

    let house_rules = HouseRules {
        max_days_ahead: Some(60),
        min_notice_minutes: Some(0),
        max_meeting_minutes: Some(4 * 60),
        weekly_minutes_per_user: Some(20 * 60),
    };
    let site = Site { promise_minutes: 60, house_rules, check_in_minutes: Some(15), ..site };
    set(book, &site, &SiteField::ALL.map(|field| field.0)).await?;
    add_requests(book, today).await?;
    for meeting in day.iter().filter(|meeting| meeting.state == State::Placed) {
        if_in_time(run(book, Action::CheckIn(meeting.id.clone())).await)?;
    }
    Ok(day.into_iter().rfind(|meeting| meeting.state == State::Waiting).map(|meeting| meeting.id))
}

async fn add_users_and_rooms(book: &Book) -> Result<()> {
    for (name, role, groups) in USERS {
        let (email, groups) = (format!("{name}@example.org"), groups.iter().collect());
        book.create_user(
            &Actor::anonymous_admin(),
            User { email, groups, ..User::new(name, role) },
        )
        .await?;
    }
    for (name, seats, features) in ROOMS {
        let only_in = |room, keeper| Names::from_iter((name == room).then_some(keeper));
        let room = Room {
            name: name.into(),
            capacity: Some(seats),
            features: Features::new(features)?,
            groups: only_in(GROUPS_ROOM, "design"),
            approvers: only_in(APPROVERS_ROOM, "facilities"),
            ..Room::default()
        };
        run(book, Action::CreateRoom(room)).await?;
    }
    Ok(())
}

/// What members ask for under the house rules. Most is for tomorrow, as today may be over.
async fn add_requests(book: &Book, today: Date) -> Result<()> {
    let tomorrow = today.plus_days(1);
    let ask = async |user: &str, details: Details| {
        let actor = Actor { user: user.into(), role: Role::Member };
        submit(book, actor, vec![Details { owner: user.into(), ..details }]).await
    };
    let for_approval = |details| Details { pinned_room: APPROVERS_ROOM.into(), ..details };
    if_in_time(ask("lee", for_approval(meeting("Pitch", today, "17:00", "18:00", 9)?)).await)?;
    ask("lee", for_approval(meeting("Investors", tomorrow, "14:00", "15:30", 12)?)).await?;

    let sketching = meeting("Sketching", tomorrow, "13:00", "15:00", 4)?;
    ask("kim", Details { preferred_room: GROUPS_ROOM.into(), ..sketching }).await?;

    // Only one room holds either of these, so the second takes another time.
    ask("noor", meeting("Fire safety", tomorrow, "09:30", "11:00", 35)?).await?;
    let (earliest_start, latest_end) = (Some(minute("09:00")?), Some(minute("13:00")?));
    let training = meeting("Training", tomorrow, "10:00", "11:00", 25)?;
    ask("kim", Details { earliest_start, latest_end, ..training }).await.map(drop)
}

/// Lets go what is refused because it is too early or too late in the day for it.
fn if_in_time(result: Result<Receipt>) -> Result<()> {
    match result {
        Ok(_) | Err(Error::Precondition { .. }) => Ok(()),
        Err(error) => Err(error),
    }
}

async fn run(book: &Book, action: Action) -> Result<Receipt> {
    book.execute(DEFAULT_SITE, Command::new(Actor::anonymous_admin(), action)).await
}

async fn set(book: &Book, site: &Site, fields: &[SiteField]) -> Result<Receipt> {
    run(book, Action::UpdateSite { site: site.clone(), fields: fields.to_vec(), force: false })
        .await
}

async fn submit(book: &Book, actor: Actor, meetings: Vec<Details>) -> Result<Receipt> {
    let submissions = meetings.into_iter().map(|details| {
        let id = id_of(&details.title);
        Ok(Submission { id, details: details.checked()?, repeat: None, skips_unavailable: false })
    });
    let action = Action::Submit(submissions.collect::<Result<_>>()?);
    book.execute(DEFAULT_SITE, Command::new(actor, action)).await
}

/// The title's first word.
fn id_of(title: &str) -> String {
    title.split(' ').next().unwrap_or(title).to_lowercase()
}

fn meeting(title: &str, date: Date, start: &str, end: &str, attendees: u32) -> Result<Details> {
    let span = Span::new(date, minute(start)?, None, minute(end)?)?;
    Ok(Details { title: title.into(), attendees, ..Details::new(span) })
}

fn minute(text: &str) -> Result<Minute> {
    Ok(text.parse().map_err(|cause: String| Invalid::new("time", cause))?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::book::Clock;
    use crate::model::{Approval, Attendance};
    use crate::store::{Opener, Store};

    #[tokio::test]
    async fn it_shows_every_feature_at_any_time_of_any_day() {
        // The last is the Sunday on which the clocks go forward.
        for (now, is_in_office_hours) in [
            ("2031-03-02T23:00:00Z", false),
            ("2031-03-04T08:10:00Z", true),
            ("2031-03-07T16:30:00Z", true),
            ("2031-03-29T22:59:59Z", false),
            ("2031-03-30T11:00:00Z", true),
        ] {
            let folder = tempfile::tempdir().unwrap();
            let file = folder.path().join("roomd.db");
            let store = Store::open(file.to_str().unwrap(), Opener::Daemon).await.unwrap();
            let clock = Clock::new(move || now.parse().unwrap());
            let book = Book::open(store, chrono_tz::Europe::Berlin, clock).await.unwrap();
            assert!(fill(&book).await.unwrap().is_some(), "{now}");

            let get = async |id: &str| book.meeting(DEFAULT_SITE, id).await.unwrap();
            assert_eq!(get("investors").await.approval, Approval::Pending, "{now}");
            assert_eq!(get("sketching").await.room, GROUPS_ROOM, "{now}");
            assert_eq!(get("training").await.details.span.start().to_string(), "11:00", "{now}");
            let mut is_checked_in = false;
            for (title, ..) in MEETINGS {
                is_checked_in |= get(&id_of(title)).await.attendance == Attendance::CheckedIn;
            }
            assert_eq!(is_checked_in, is_in_office_hours, "{now}");
            book.close().await;
        }
    }
}
