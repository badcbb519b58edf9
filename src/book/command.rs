//! What can be asked of a site, and what it answers.

use crate::model::{Actor, Event, Meeting};
use crate::rules::{Action, Outcome, RoomRecord};

/// One all-or-nothing change to a site.
#[derive(Debug)]
pub struct Command {
    pub actor: Actor,
    pub action: Action,
    pub request: Option<RequestId>,
    /// Answer as if it had been applied, and change nothing.
    pub validate_only: bool,
}

impl Command {
    /// `action`, to be applied for `actor`.
    pub fn new(actor: Actor, action: Action) -> Self {
        Self { actor, action, request: None, validate_only: false }
    }
}

/// Makes a command safe to send again.
#[derive(Debug, Clone)]
pub struct RequestId {
    pub id: String,
    /// A digest of the request, which tells a retry from another request under the same id.
    pub fingerprint: i64,
}

/// The answer to a command.
#[derive(Debug, Clone)]
pub struct Receipt {
    pub outcome: Outcome,
    /// The events that it made, or some of them.
    pub events: Vec<Event>,
    pub events_truncated: bool,
    /// The meetings that it named, in order. An import names none.
    pub meetings: Vec<Meeting>,
    /// The room that it named.
    pub room: Option<RoomRecord>,
}
