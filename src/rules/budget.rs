//! How much one command may read, make or rewrite.

use super::{Action, Error, Result};
use crate::limits::{COMMAND_BYTES, COMMAND_MEETINGS};
use crate::model::Details;

/// What is left of a command's meetings and bytes. It is spent before the work that it pays for.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    meetings: usize,
    bytes: usize,
}

impl Budget {
    pub const ORDINARY: Self = Self { meetings: COMMAND_MEETINGS, bytes: COMMAND_BYTES };

    pub fn of(action: &Action) -> Self {
        if action.is_bulk() {
            Self { meetings: usize::MAX, bytes: usize::MAX }
        } else {
            Self::ORDINARY
        }
    }

    pub fn is_limited(self) -> bool {
        self.meetings <= COMMAND_MEETINGS
    }

    /// How many more meetings it pays for, if they have no text.
    pub fn meetings(self) -> usize {
        self.meetings
    }

    /// How many copies of `details` it pays for.
    pub fn copies_of(self, details: &Details) -> usize {
        self.meetings.min(self.bytes / details.text_bytes().max(1))
    }

    /// Refuses `count` copies of `details` that it could not pay for.
    pub fn afford(self, count: usize, details: &Details) -> Result<()> {
        if count <= self.copies_of(details) { Ok(()) } else { Err(Self::exceeded()) }
    }

    /// Pays for one meeting.
    pub fn spend(&mut self, details: &Details) -> Result<()> {
        self.afford(1, details)?;
        self.meetings -= 1;
        self.bytes -= details.text_bytes();
        Ok(())
    }

    pub fn exceeded() -> Error {
        Error::PastLimit(format!(
            "one command may make or change at most {COMMAND_MEETINGS} meetings, with {} MiB of \
             text in all: send less at once. A long series can be cancelled or made private in \
             parts, from its end",
            COMMAND_BYTES >> 20
        ))
    }
}
