//! The fields of a room as flags, for `room add` and `room edit`.

use crate::cli::remote::Client;
use crate::cli::{Failure, Outcome, flags};
use crate::format::hours;
use crate::proto::v1::{OpeningHours, Room};

#[derive(clap::Args)]
pub struct RoomFlags {
    /// Its seats; 0 means any size
    #[arg(long, value_name = "N")]
    capacity: Option<u32>,
    /// Something that it offers; repeat for more
    #[arg(long = "feature", value_name = "FEATURE")]
    features: Vec<String>,
    /// A date on which it exists; repeat for more [default: every day]
    #[arg(long = "date", value_name = "DATE")]
    dates: Vec<String>,
    /// Time kept free after each meeting
    #[arg(long, value_name = "MINUTES")]
    buffer: Option<u32>,
    /// A room that is part of this one; repeat for more
    #[arg(long = "part", value_name = "ROOM")]
    parts: Vec<String>,
    /// When it is open each week, such as "mon-fri 08:00-18:00"; repeat for more [default: always]
    #[arg(long, value_name = "HOURS")]
    opening_hours: Vec<String>,
}

impl RoomFlags {
    /// Each field's name in an update mask, and whether its flag was given.
    pub fn given(&self) -> Vec<(&'static str, bool)> {
        vec![
            ("capacity", self.capacity.is_some()),
            ("features", !self.features.is_empty()),
            ("dates", !self.dates.is_empty()),
            ("buffer_minutes", self.buffer.is_some()),
            ("parts", !self.parts.is_empty()),
            ("opening_hours", !self.opening_hours.is_empty()),
        ]
    }

    pub async fn into_room(self, client: &Client, name: String) -> Outcome<Room> {
        let mut dates = Vec::new();
        for date in flags::list(&self.dates) {
            dates.push(client.date(Some(&date)).await?);
        }
        let mut opening_hours = Vec::new();
        for text in flags::list(&self.opening_hours) {
            let hours = hours::parse(&text)
                .map_err(|cause| Failure::bad_input(format!("--opening-hours: {cause}")))?;
            opening_hours.extend(hours.iter().map(OpeningHours::from));
        }
        Ok(Room {
            name,
            capacity: self.capacity.unwrap_or_default(),
            features: flags::list(&self.features),
            dates,
            buffer_minutes: self.buffer.unwrap_or_default(),
            parts: flags::list(&self.parts),
            opening_hours,
            ..Room::default()
        })
    }
}
