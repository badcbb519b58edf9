//! The fields of a room as flags, for `room add` and `room edit`.

use crate::cli::remote::Client;
use crate::cli::{Outcome, flags};
use crate::proto::v1::Room;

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
    /// When it is open each week, such as "mon-fri 08:00-18:00"; repeat for more [default: the site's hours]
    #[arg(long, visible_alias = "hours", value_name = "HOURS")]
    opening_hours: Vec<String>,
    /// Keep it for the meetings of this group's users; repeat for more
    #[arg(long = "group", value_name = "GROUP")]
    groups: Vec<String>,
    /// Never hand it out: members ask with --pin, and this user or group answers; repeat for more
    #[arg(long = "approver", value_name = "USER_OR_GROUP")]
    approvers: Vec<String>,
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
            ("groups", !self.groups.is_empty()),
            ("approvers", !self.approvers.is_empty()),
        ]
    }

    pub async fn into_room(self, client: &Client, name: String) -> Outcome<Room> {
        let mut dates = Vec::new();
        for date in flags::list(&self.dates) {
            dates.push(client.date(Some(&date)).await?);
        }
        Ok(Room {
            name,
            capacity: self.capacity.unwrap_or_default(),
            features: flags::list(&self.features),
            dates,
            buffer_minutes: self.buffer.unwrap_or_default(),
            parts: flags::list(&self.parts),
            opening_hours: flags::opening_hours(&self.opening_hours)?,
            groups: flags::names(&self.groups),
            approvers: flags::names(&self.approvers),
            ..Room::default()
        })
    }
}
