//! A made-up office whose today is overbooked, for `roomd serve --demo`.

use crate::book::{Action, Book, Command, Result, SiteStatus, Submission};
use crate::model::{
    Actor, DEFAULT_SITE, Date, Details, Features, Invalid, Minute, Room, Site, SiteField, Span,
    State,
};

/// Name, seats and features.
const ROOMS: [(&str, u32, &[&str]); 5] = [
    ("Atrium", 40, &["projector", "video"]),
    ("Birch", 12, &["projector"]),
    ("Cedar", 8, &["video"]),
    ("Elm", 6, &[]),
    ("Nook", 3, &[]),
];

/// Title, start, end, attendees and features. An id is the title's first word.
const MEETINGS: [(&str, &str, &str, u32, &[&str]); 28] = [
    ("Town hall", "09:00", "10:00", 38, &["projector"]),
    ("Standup", "09:00", "09:30", 8, &[]),
    ("Sales call", "09:00", "10:30", 4, &["video"]),
    ("Interview", "09:30", "11:00", 3, &[]),
    ("Hackathon", "09:30", "16:00", 11, &["projector"]),
    ("Budget", "09:30", "11:00", 6, &[]),
    ("Design review", "10:00", "11:30", 10, &["projector"]),
    ("Onboarding", "10:00", "12:00", 16, &["projector"]),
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
    let run = |action| book.execute(DEFAULT_SITE, Command::new(Actor::anonymous_admin(), action));
    for (name, seats, features) in ROOMS {
        let room = Room {
            name: name.into(),
            capacity: Some(seats),
            features: Features::new(features)?,
            ..Room::default()
        };
        run(Action::CreateRoom(room)).await?;
    }
    let SiteStatus { site, today, .. } = book.site(DEFAULT_SITE).await?;
    let submissions = MEETINGS.into_iter().map(|(title, start, end, attendees, features)| {
        let id = title.split(' ').next().unwrap_or(title).to_lowercase();
        let details = Details {
            title: title.into(),
            attendees,
            features: Features::new(features)?,
            ..Details::new(span(today, start, end)?)
        };
        Ok(Submission { id, details, repeat: None, skips_unavailable: false })
    });
    let receipt = run(Action::Submit(submissions.collect::<Result<_>>()?)).await?;
    let site = Site { promise_minutes: 60, ..site };
    run(Action::UpdateSite { site, fields: vec![SiteField::PromiseMinutes], force: false }).await?;
    Ok(receipt
        .meetings
        .into_iter()
        .rfind(|meeting| meeting.state == State::Waiting)
        .map(|meeting| meeting.id))
}

fn span(date: Date, start: &str, end: &str) -> std::result::Result<Span, Invalid> {
    let minute = |text: &str| text.parse::<Minute>().map_err(|cause| Invalid::new("time", cause));
    Span::new(date, minute(start)?, None, minute(end)?)
}
