//! The fields of a meeting as flags, for `submit` and `edit`.

use super::remote::Client;
use super::{Outcome, flags};
use crate::format::times::time_range;
use crate::proto::v1::Meeting;

#[derive(clap::Args, Default)]
pub struct MeetingFlags {
    /// 2026-12-21, today or tomorrow [default for a new meeting: today]
    #[arg(long)]
    pub date: Option<String>,
    /// When it starts, such as 09:30
    #[arg(long, value_name = "TIME")]
    pub start: Option<String>,
    /// When it ends, up to 24:00
    #[arg(long, value_name = "TIME")]
    end: Option<String>,
    /// The date of --end, for a meeting that passes midnight
    #[arg(long, value_name = "DATE")]
    end_date: Option<String>,
    /// If its time has no room, take the nearest that has one in these hours, such as 13:00-17:00
    #[arg(long, value_name = "START-END|none", value_parser = parse_window)]
    between: Option<Window>,
    /// How many people the room must seat
    #[arg(long, value_name = "N")]
    attendees: Option<u32>,
    /// Something that the room must have; repeat for more
    #[arg(long = "feature", value_name = "FEATURE")]
    features: Vec<String>,
    /// Its worth when not all meetings fit [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    weight: Option<u32>,
    /// Have its place promised, or else be refused
    #[arg(long, alias = "confirmed", value_name = "BOOL", hide_possible_values = true)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub confirm: Option<bool>,
    /// Confirm it in this room, or ask for a room that needs approval
    #[arg(long, value_name = "ROOM")]
    pin: Option<String>,
    /// Use this room when that costs nothing
    #[arg(long, value_name = "ROOM")]
    prefer: Option<String>,
    /// An iCalendar rule that makes it a series, such as "FREQ=WEEKLY;COUNT=5"
    #[arg(long, value_name = "RRULE")]
    repeat: Option<String>,
    /// Notes or an agenda
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    /// Whose meeting it is [default: the token's user]
    #[arg(long, value_name = "USER")]
    owner: Option<String>,
    /// Hide its text from all but the owner and admins
    #[arg(long, value_name = "BOOL", hide_possible_values = true)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    private: Option<bool>,
}

/// Both are empty for none.
#[derive(Clone, Default)]
struct Window {
    earliest_start: String,
    latest_end: String,
}

fn parse_window(text: &str) -> Result<Window, String> {
    match time_range(text) {
        _ if flags::is_none(text) => Ok(Window::default()),
        Some((start, end)) if start < end => {
            Ok(Window { earliest_start: start.to_string(), latest_end: end.to_string() })
        }
        Some((start, end)) => Err(format!("{end} is not after {start}")),
        None => Err("expected two times such as 13:00-17:00, or none".to_owned()),
    }
}

impl MeetingFlags {
    /// Each field's name in an update mask, and whether its flag was given.
    pub fn given(&self) -> Vec<(&'static str, bool)> {
        vec![
            ("date", self.date.is_some()),
            ("start", self.start.is_some()),
            ("end", self.end.is_some()),
            ("end_date", self.end_date.is_some()),
            ("earliest_start", self.between.is_some()),
            ("latest_end", self.between.is_some()),
            ("attendees", self.attendees.is_some()),
            ("features", !self.features.is_empty()),
            ("weight", self.weight.is_some()),
            ("confirmed", self.confirm.is_some()),
            // A pin is a confirmation, so it goes when that does.
            ("pinned_room", self.pin.is_some() || self.confirm == Some(false)),
            ("preferred_room", self.prefer.is_some()),
            ("repeat", self.repeat.is_some()),
            ("description", self.description.is_some()),
            ("owner", self.owner.is_some()),
            ("private", self.private.is_some()),
        ]
    }

    pub async fn into_meeting(
        self,
        client: &Client,
        id: String,
        title: String,
    ) -> Outcome<Meeting> {
        let Window { earliest_start, latest_end } = self.between.unwrap_or_default();
        Ok(Meeting {
            id,
            title,
            date: client.optional_date(self.date.as_deref()).await?,
            start: self.start.unwrap_or_default(),
            end: self.end.unwrap_or_default(),
            end_date: client.optional_date(self.end_date.as_deref()).await?,
            earliest_start,
            latest_end,
            attendees: self.attendees.unwrap_or_default(),
            features: flags::list(&self.features),
            weight: self.weight.unwrap_or_default(),
            confirmed: self.confirm.unwrap_or_default(),
            pinned_room: self.pin.unwrap_or_default(),
            preferred_room: self.prefer.unwrap_or_default(),
            repeat: self.repeat.unwrap_or_default(),
            description: self.description.unwrap_or_default(),
            owner: self.owner.unwrap_or_default(),
            private: self.private.unwrap_or_default(),
            ..Meeting::default()
        })
    }
}
