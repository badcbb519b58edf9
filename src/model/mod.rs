//! The values that everything else speaks of: times, sites, rooms, meetings and events.

mod actor;
mod content_id;
mod event;
mod features;
mod field_set;
mod flexible;
mod house_rules;
mod identity;
mod invalid;
pub mod invitation;
mod meeting;
mod meeting_field;
mod names;
mod public_url;
pub mod recurrence;
mod room;
mod room_past;
mod site;
mod span;
mod text;
mod time;
mod user;
mod zone;

pub use actor::{Actor, Role};
pub use content_id::{bare_digest, content_id, stand_in};
pub use event::{Event, EventKind};
pub use features::Features;
pub use field_set::FieldSet;
pub use house_rules::HouseRules;
pub use identity::{Identity, Person, name_stem};
pub use invalid::{Invalid, check_id, check_name, check_text, composed};
pub use meeting::{Approval, Attendance, Details, Meeting, Recurrence, SHORTENED, State, WITHHELD};
pub use meeting_field::{MeetingField, MeetingInput};
pub use names::Names;
pub use public_url::PublicUrl;
pub use room::{Closure, OpeningHours, Room, RoomField};
pub use room_past::{Moment, RoomPast};
pub use site::{DEFAULT_SITE, Site, SiteField, parse_time_zone};
pub use span::Span;
pub use text::Text;
pub use time::{
    Date, MINUTES_PER_DAY, Minute, check_date_order, instant_of, wall_clock, wall_reached,
    wall_text,
};
pub use user::{MailChoice, User};
pub use zone::Zone;
