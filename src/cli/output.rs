//! Writing to a terminal or a pipe: results go to stdout, and the rest to stderr.
//!
//! `println!` panics when the pipe is closed, so commands use these instead.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};

use super::Outcome;
use crate::format::message;

/// Prints `text` and a line break. Users' text in it must have been through [`safe`].
pub fn line(text: impl Display) -> Outcome {
    bytes(format!("{text}\n").as_bytes())
}

/// Prints a result exactly as it is.
pub fn bytes(result: &[u8]) -> Outcome {
    let mut stdout = io::stdout().lock();
    stdout.write_all(result)?;
    Ok(stdout.flush()?)
}

/// Prints a message as protobuf JSON.
pub fn json(message: &impl prost::Name) -> Outcome {
    line(safe_json(&message::to_json(message)))
}

/// As [`json`], on one line, for a stream.
pub fn json_line(message: &impl prost::Name) -> Outcome {
    line(safe_json(&message::to_json_line(message)))
}

/// JSON escapes only ASCII's control characters by itself. The others can occur only in its strings.
fn safe_json(json: &str) -> Cow<'_, str> {
    escape(
        json,
        |character| character > '~' && is_instruction(character),
        |character| format!("\\u{:04x}", u32::from(character)),
    )
}

/// Prints a remark on stderr, with each of its lines made [`safe`].
pub fn note(text: impl Display) {
    let text: String = text.to_string().lines().map(|line| format!("{}\n", safe(line))).collect();
    // With stderr gone there is nobody left to tell.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Spells out the characters that a terminal would obey rather than show, line breaks included.
pub fn safe(text: &str) -> Cow<'_, str> {
    escape(text, is_instruction, |character| character.escape_default().to_string())
}

fn escape(text: &str, needed: fn(char) -> bool, spell: fn(char) -> String) -> Cow<'_, str> {
    if !text.contains(needed) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if needed(character) {
            shown += &spell(character);
        } else {
            shown.push(character);
        }
    }
    Cow::Owned(shown)
}

/// Control characters, Unicode's line separators, and its overrides of the writing direction.
fn is_instruction(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_and_line_breaks_are_spelled_out() {
        assert_eq!(safe("a\n\u{1b}[2J\u{9b}\u{202e}"), r"a\n\u{1b}[2J\u{9b}\u{202e}");
    }

    #[test]
    fn json_stays_json() {
        assert_eq!(safe_json("[\n\"é\u{9b}\"]"), "[\n\"é\\u009b\"]");
    }

    #[test]
    fn ordinary_text_is_left_alone() {
        assert_eq!(safe("Café \"会議\" \\ 🎉"), "Café \"会議\" \\ 🎉");
    }
}
