//! Why a command or a read was refused. A refusal changes nothing.

use crate::model::Invalid;
use crate::{rules, store};

/// Why a command or a read was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// Bad input: each fault with the position of its meeting or room in the command's list.
    #[error("{}", .0.first().map(|(_, invalid)| invalid.to_string()).unwrap_or_default())]
    Invalid(Vec<(usize, Invalid)>),
    /// No such site, room or meeting.
    #[error("{0}")]
    NotFound(String),
    /// The name or id is taken.
    #[error("{0}")]
    AlreadyExists(String),
    /// The caller's role does not allow it.
    #[error("{0}")]
    Denied(String),
    /// A promise cannot be given or kept, or things are not in a state that allows it.
    #[error("{message}")]
    Precondition {
        message: String,
        /// The meetings in the way.
        meeting_ids: Vec<String>,
    },
    /// An etag or page token is out of date: read again.
    #[error("{0}")]
    Stale(String),
    /// A watch asks for revisions that are pruned or yet to come.
    #[error("{0}")]
    OutOfRange(String),
    /// It would take the site past a stated limit.
    #[error("{0}")]
    PastLimit(String),
    /// Too much is waiting: try again later.
    #[error("{0}")]
    Overloaded(String),
    /// The daemon is stopping.
    #[error("the daemon is stopping")]
    Stopping,
    /// A fault in roomd itself, such as an allocation that the checker rejects.
    #[error("{0}")]
    Internal(String),
    #[error(transparent)]
    Store(#[from] store::Error),
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(vec![(0, invalid)])
    }
}

impl From<rules::Error> for Error {
    fn from(error: rules::Error) -> Self {
        match error {
            rules::Error::Invalid(faults) => Self::Invalid(faults),
            rules::Error::NotFound(message) => Self::NotFound(message),
            rules::Error::AlreadyExists(message) => Self::AlreadyExists(message),
            rules::Error::Denied(message) => Self::Denied(message),
            rules::Error::Precondition(message) => {
                Self::Precondition { message, meeting_ids: Vec::new() }
            }
            rules::Error::Stale(message) => Self::Stale(message),
            rules::Error::PastLimit(message) => Self::PastLimit(message),
        }
    }
}

impl Error {
    /// Whether the same command may well succeed later.
    pub fn is_passing(&self) -> bool {
        matches!(self, Self::Store(_) | Self::Overloaded(_) | Self::Stopping)
    }

    pub(super) fn no_meeting(id: &str) -> Self {
        rules::Error::no_meeting(id).into()
    }

    pub(super) fn no_room(name: &str) -> Self {
        rules::Error::no_room(name).into()
    }
}

/// "a, b, c and 4 more", for a message that must stay short.
pub(super) fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<String> =
        names.iter().take(SHOWN).map(|name| name.chars().take(60).collect()).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
