//! Bad input, and the checks on text that all values share.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::limits;

/// A field that cannot be accepted, and why.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {cause}")]
pub struct Invalid {
    /// The field's name in the API, such as `end` or `closures[2].start`.
    pub field: String,
    /// What is wrong with it.
    pub cause: String,
}

impl Invalid {
    /// Blames `field` for `cause`.
    pub fn new(field: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { field: field.into(), cause: cause.into() }
    }

    /// Names the message that holds the field: `end` becomes `meeting.end`.
    #[must_use]
    pub fn within(self, parent: &str) -> Self {
        Self { field: format!("{parent}.{}", self.field), cause: self.cause }
    }
}

/// Accepts free text of up to `max_chars`. No database stores a NUL in text, so none is taken.
pub fn check_text(field: &str, text: &str, max_chars: usize) -> Result<(), Invalid> {
    if text.len() > max_chars && text.chars().count() > max_chars {
        return Err(Invalid::new(
            field,
            format!("is longer than the limit of {max_chars} characters"),
        ));
    }
    if text.contains('\0') {
        return Err(Invalid::new(field, "holds a NUL character"));
    }
    Ok(())
}

/// Accepts the name of a site, room, feature or user.
pub fn check_name(field: &str, name: &str) -> Result<(), Invalid> {
    check_label(field, name, limits::NAME_CHARS)
}

/// A name in Unicode's composed form (NFC), as it is stored. Some programs save "é" as an "e"
/// and an accent, which nobody could tell from the "é" that a keyboard types.
pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// Accepts the id of a meeting, series or request.
pub fn check_id(field: &str, id: &str) -> Result<(), Invalid> {
    check_label(field, id, limits::ID_CHARS)
}

/// Labels are typed back by people, so nothing invisible may tell two apart.
fn check_label(field: &str, label: &str, max_chars: usize) -> Result<(), Invalid> {
    check_text(field, label, max_chars)?;
    if label.is_empty() {
        Err(Invalid::new(field, "is required"))
    } else if label.chars().any(char::is_control) {
        Err(Invalid::new(field, format!("{label:?} holds a control character")))
    } else if label.trim() != label {
        Err(Invalid::new(field, format!("{label:?} starts or ends with a space")))
    } else {
        Ok(())
    }
}

/// Accepts a number of up to `max`.
pub(super) fn check_at_most<N>(field: &str, value: N, max: N) -> Result<(), Invalid>
where
    N: PartialOrd + std::fmt::Display,
{
    if value > max {
        return Err(Invalid::new(field, format!("{value} is above the limit of {max}")));
    }
    Ok(())
}

/// Quotes the start of a value that could not be read, so that an error stays short.
pub(super) fn excerpt(text: &str) -> String {
    format!("{:?}", text.chars().take(40).collect::<String>())
}
