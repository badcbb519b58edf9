//! Why the rules refuse a command.

use crate::limits::LISTED_VIOLATIONS;
use crate::model::Invalid;

/// Why the rules refuse a command.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// Each fault with the position of its meeting or room in the command's list.
    Invalid(Vec<(usize, Invalid)>),
    NotFound(String),
    AlreadyExists(String),
    Denied(String),
    Precondition(String),
    Stale(String),
    PastLimit(String),
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(vec![(0, invalid)])
    }
}

impl Error {
    pub fn no_meeting(id: &str) -> Self {
        Self::NotFound(format!("there is no meeting {id:?}"))
    }

    pub fn no_room(name: &str) -> Self {
        Self::NotFound(format!("there is no room {name:?}"))
    }
}

/// Tries each of `items`, so that one refusal names all the bad input in them. Any other error
/// ends the command at once.
pub(super) fn try_each<T>(
    items: impl IntoIterator<Item = (usize, T)>,
    mut attempt: impl FnMut(usize, T) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut faults = Vec::new();
    for (position, item) in items {
        match attempt(position, item) {
            Err(Error::Invalid(found)) => {
                faults.extend(found.into_iter().map(|(_, invalid)| (position, invalid)));
            }
            other => other?,
        }
        if faults.len() >= LISTED_VIOLATIONS {
            break;
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Error::Invalid(faults)) }
}
