//! Why a command or a read was refused. A refusal changes nothing.

use crate::model::Invalid;
use crate::store;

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

impl Error {
    pub(super) fn no_meeting(id: &str) -> Self {
        Self::NotFound(format!("there is no meeting {id:?}"))
    }

    pub(super) fn no_room(name: &str) -> Self {
        Self::NotFound(format!("there is no room {name:?}"))
    }

    pub(super) fn precondition(message: String) -> Self {
        Self::Precondition { message, meeting_ids: Vec::new() }
    }
}

/// Gathers the faults in a list of meetings or rooms, so that one refusal names them all.
#[derive(Default)]
pub(super) struct Violations(Vec<(usize, Invalid)>);

impl Violations {
    /// Notes bad input at `position` and goes on. Any other error ends the command.
    pub fn note(&mut self, position: usize, result: Result<(), Error>) -> Result<(), Error> {
        match result {
            Err(Error::Invalid(faults)) => {
                self.0.extend(faults.into_iter().map(|(_, invalid)| (position, invalid)));
                if self.0.len() >= crate::limits::LISTED_VIOLATIONS {
                    self.finish()
                } else {
                    Ok(())
                }
            }
            other => other,
        }
    }

    pub fn finish(&mut self) -> Result<(), Error> {
        if self.0.is_empty() { Ok(()) } else { Err(Error::Invalid(std::mem::take(&mut self.0))) }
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
