//! An invitation as a site keeps it: what the organiser has said, and which meeting serves each date.
//!
//! It is stored in the same transaction as its meetings.

use std::collections::{BTreeMap, HashMap};

use chrono::NaiveDateTime;
use serde::{Deserialize, Serialize};

use super::Edits;
use crate::model::invitation::{Invitation, Version};
use crate::model::{Date, Features, Span};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Booking {
    pub invitation: Invitation,
    /// The organiser's user.
    pub owner: String,
    /// The dates that had not ended when it last changed, in order.
    pub dates: Vec<Asked>,
    /// The id of the first meeting that it made for a series.
    pub series_id: String,
    /// What each tag meant when it was first read, so that it follows a room that is renamed.
    pub(super) tags: BTreeMap<String, Wish>,
    /// The date that it is filled to, while it has no end.
    pub filled_until: Option<Date>,
    /// The date that it was filled to when its series was cancelled in roomd.
    pub(super) stopped_at: Option<Date>,
}

/// What the tag of an address asks for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Wish {
    /// By its key.
    Room(usize),
    Feature(String),
}

/// What the organiser asks for on one date. Its meeting takes only what changes here, and so keeps
/// what was done to it in roomd.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Asked {
    /// Its `RECURRENCE-ID` in UTC, if it is part of a series.
    pub original: Option<NaiveDateTime>,
    pub version: Version,
    /// Whether it was changed apart from its series, and so is answered by itself.
    pub is_exception: bool,
    /// Those of roomd that are invited to it.
    pub addresses: Vec<String>,
    pub span: Span,
    pub seats: u32,
    pub features: Features,
    /// By its key.
    pub room: Option<usize>,
    pub private: bool,
    /// The fingerprints of its title and its description.
    pub(super) text: (i64, i64),
    /// Empty if it has none.
    pub meeting_id: String,
    /// Why it did not get this, if it is not just waiting.
    pub refusal: String,
}

impl Booking {
    /// Keeps the reasons for which the gate or the allocator turned some of `edits` down.
    pub fn note_refusals(&mut self, edits: &Edits) {
        let reasons: HashMap<&str, &str> =
            edits.iter().map(|edit| (&*edit.after.id, edit.reason.as_str())).collect();
        for asked in &mut self.dates {
            if let Some(&reason) = reasons.get(&*asked.meeting_id).filter(|why| !why.is_empty()) {
                asked.refusal = reason.to_owned();
            }
        }
    }
}
