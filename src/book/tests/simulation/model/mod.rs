//! The model's own values. They are written from the manual, and use nothing of the daemon's.

mod command;
mod details;
mod fields;
mod meeting;
mod recurrence;
mod room;
mod time;
mod world;

pub use command::{Action, Answer, Command, Edit, Event, Refusal, Row, Scope, Submission, Turn};
pub use details::{Details, TEXT_MARK, User, Value, in_words};
pub use fields::{Field, Fields};
pub use meeting::{Absence, Id, Meeting, Notes, Standing, State, Stay};
pub use recurrence::{End, Frequency, Repeat, Series, Template};
pub use room::{LONGEST_BUFFER, Room, RoomKey, RoomValue};
pub use time::{Day, Span, Wall, at, days, minutes};
pub use world::{Reading, Site, SiteValue, World};
