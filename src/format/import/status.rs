//! Whether a row's status lets its meeting take place.

use crate::format::words::{self, Word};

/// Whether a meeting with this status takes place. `None` if the words are not known.
pub fn takes_place(status: &str) -> Option<bool> {
    let has = |word| {
        words::says(status, word)
            || words::split(status).take(8).any(|part| words::says(part, word))
    };
    match (has(Word::Off), has(Word::On), has(Word::No)) {
        // "Not cancelled", but "No longer needed, cancelled".
        (true, _, true) if words::split(status).count() == 2 => Some(true),
        (true, ..) => Some(false),
        // "Not approved" may be "not yet".
        (_, true, true) => None,
        (_, is_on, _) => is_on.then_some(true),
    }
}

pub fn is_off(status: &str) -> bool {
    !status.is_empty() && takes_place(status) == Some(false)
}

/// Outlook keeps a meeting that was called off, and writes "Canceled:" before its subject.
pub fn title_says_off(title: &str) -> bool {
    let label = title.split_once([':', '：']).map(|(label, _)| label);
    label.is_some_and(|label| {
        words::says(label, Word::Off)
            && !["cancel", "cancellation", "void", "reporte"].contains(&&*words::plain(label))
    })
}
