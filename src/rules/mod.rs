//! What a command means, and whether it may be done. Nothing here reads a database or a clock.
//!
//! [`expand`] turns any command into edits of single meetings, each with a before and an after.
//! [`permit`] is the one gate that all of them pass. The book loads the [`Facts`] beforehand, and
//! finds the rooms afterwards.

mod action;
mod booking;
mod budget;
mod catalog;
mod change;
mod edit;
mod edits;
mod error;
mod expand;
mod facts;
mod keepers;
mod permit;
mod record;
mod series;
mod source;
mod split;
mod time;

pub use action::{
    Action, Answer, Closing, ImportedRule, Improvement, Occurrence, Outcome, Repeat, Row, Scope,
    Submission, Update,
};
pub use booking::{Asked, Booking};
pub use budget::Budget;
pub use catalog::{Catalog, RoomRecord, shared};
pub use change::{Change, Notice, RoomChange};
pub use edit::{Claim, Edit, Freedom, Reach};
pub use edits::Edits;
pub use error::Error;
pub use expand::expand;
pub use facts::Facts;
pub use permit::{Permitted, permit};
pub use record::{Entry, MeetingRecord, Renames, Tag, Timing};
pub use series::Series;
pub use source::Source;
pub use time::{DayTime, SiteTime};

type Result<T> = std::result::Result<T, Error>;
