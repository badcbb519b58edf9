//! Whether a row's status lets its meeting take place, and its sensitivity lets all see it.

use crate::format::words::{self, Word};

/// Whether a meeting with this status takes place. `None` if the words are not known.
pub fn takes_place(status: &str) -> Option<bool> {
    let has = |word| {
        words::says(status, word)
            || words::split(status).take(8).any(|part| words::says(part, word))
    };
    match (has(Word::Off), has(Word::On), has(Word::No)) {
        _ if words::says(status, Word::Off) => Some(false),
        // "Not cancelled", but "No longer needed, cancelled".
        (true, _, true) if words::split(status).count() == 2 => Some(true),
        (true, ..) => Some(false),
        // "Not confirmed" may be "not yet".
        (_, true, true) => None,
        (_, is_on, _) => is_on.then_some(true),
    }
}

pub fn is_off(status: &str) -> bool {
    !status.is_empty() && takes_place(status) == Some(false)
}

/// Whether a meeting with this sensitivity is private. `None` if the word is not known.
pub fn is_private(sensitivity: &str) -> Option<bool> {
    words::meanings(sensitivity).iter().find_map(|word| match word {
        Word::Private | Word::Secret => Some(true),
        Word::Normal => Some(false),
        _ => None,
    })
}

/// Outlook keeps a meeting that was called off, and writes "Canceled:" before its subject. People
/// also write that after it, or in brackets.
pub fn title_says_off(title: &str) -> bool {
    let parts = || title.split([':', '：', '(', ')', '[', ']', '（', '）', '【', '】', '–', '—']);
    let parts =
        || parts().flat_map(|part| part.split(" - ")).filter(|part| !part.trim().is_empty());
    parts().nth(1).is_some()
        && parts().take(1).chain(parts().last()).any(|part| words::says(part, Word::Cancelled))
}
