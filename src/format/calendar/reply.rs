//! Writes an attendee's `REPLY` (RFC 5546, section 3.2.3).

use chrono::{DateTime, NaiveDateTime, Utc};
use serde::{Deserialize, Serialize};

use super::writer::Writer;
use crate::format::mail::Calendar;
use crate::model::invitation::Invitation;

/// A `PARTSTAT`, best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Status {
    Accepted,
    Tentative,
    Declined,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Self::Accepted => "Accepted",
            Self::Tentative => "Tentative",
            Self::Declined => "Declined",
        }
    }
}

/// The answer for a whole event, or for one date of it.
pub struct Reply<'a> {
    pub invitation: &'a Invitation,
    pub status: Status,
    pub sequence: u32,
    /// The `RECURRENCE-ID` of the date, in UTC.
    pub original: Option<NaiveDateTime>,
    pub times: (DateTime<Utc>, DateTime<Utc>),
    pub title: &'a str,
    pub private: bool,
}

impl Reply<'_> {
    /// As sent from `attendee`, the address that was invited.
    pub fn calendar(&self, attendee: &str, stamp: DateTime<Utc>, comment: &str) -> Calendar {
        let mut out = Writer::begin();
        out.raw("METHOD", "REPLY");
        out.raw("BEGIN", "VEVENT");
        out.text("UID", &self.invitation.uid);
        self.original.inspect(|start| out.time("RECURRENCE-ID", start.and_utc()));
        out.raw("SEQUENCE", &self.sequence.to_string());
        out.time("DTSTAMP", stamp);
        out.time("DTSTART", self.times.0);
        out.time("DTEND", self.times.1);
        out.text("SUMMARY", self.title);
        out.text("CLASS", if self.private { "PRIVATE" } else { "" });
        out.raw("ORGANIZER", &self.invitation.organizer);
        let status = self.status.word().to_ascii_uppercase();
        out.raw(&format!("ATTENDEE;PARTSTAT={status}"), &format!("mailto:{attendee}"));
        out.text("COMMENT", comment);
        out.raw("END", "VEVENT");
        Calendar { method: "REPLY", text: out.end() }
    }
}
