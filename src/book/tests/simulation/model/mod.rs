//! The model's own values. They are written from the manual, and use nothing of the daemon's.

mod command;
mod details;
mod fields;
mod house_rules;
mod keepers;
mod meeting;
mod recurrence;
mod room;
mod time;
mod window;
mod world;

pub use command::{
    Action, Answer, Closing, Command, Decision, Edit, Event, REASON, Refusal, Row, Scope,
    Submission, Turn,
};
pub use details::{Details, TEXT_MARK, User, Value, in_words};
pub use fields::{Field, Fields};
pub use house_rules::{HouseRule, weeks};
pub use keepers::{Parties, Party};
pub use meeting::{
    Absence, Approval, Attendance, Id, Known, Meeting, Notes, Standing, State, Stay,
};
pub use recurrence::{End, Frequency, Repeat, Series, Template};
pub use room::{Hours, LONGEST_BUFFER, Room, RoomKey, RoomValue};
pub use time::{Day, Span, Wall, at, days, minutes};
pub use window::Window;
pub use world::{Reading, Sighting, Site, SiteValue, World};
