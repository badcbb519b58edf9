//! Several values in one cell, divided by `|`. Within a value, `\|` is a bar and `\\` a backslash.

pub fn join<S: AsRef<str>>(values: impl IntoIterator<Item = S>) -> String {
    let escaped =
        values.into_iter().map(|value| value.as_ref().replace('\\', r"\\").replace('|', r"\|"));
    escaped.collect::<Vec<_>>().join("|")
}

/// What people put between names in a cell that has no `|`.
pub const LOOSE_DIVIDERS: [char; 3] = [',', ';', '\n'];

/// Whether a cell holds only what people type for "nothing".
pub fn is_placeholder(cell: &str) -> bool {
    ["-", "–", "—", "n/a", "none", "null"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// As [`join`], but a lone name that would be read as two, or as none, gets a `|` after it.
pub fn join_names(names: &[String]) -> String {
    let misleads = matches!(names, [name] if name.contains(LOOSE_DIVIDERS) || is_placeholder(name));
    join(names) + if misleads { "|" } else { "" }
}

/// The values, trimmed, without the empty ones.
pub fn split(cell: &str) -> Vec<String> {
    let (mut values, mut value) = (Vec::new(), String::new());
    let mut characters = cell.chars().peekable();
    loop {
        match characters.next() {
            Some('\\') => {
                value.push(characters.next_if(|&c| c == '|' || c == '\\').unwrap_or('\\'))
            }
            divider @ (Some('|') | None) => {
                values.extend(
                    Some(value.trim()).filter(|value| !value.is_empty()).map(str::to_owned),
                );
                value.clear();
                // One more than any list may have is enough to have it refused.
                if divider.is_none() || values.len() > crate::limits::ROOM_ENTRIES {
                    return values;
                }
            }
            Some(character) => value.push(character),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_and_backslashes_survive_within_a_value() {
        let values = ["A|B", r"C\", r"D\|E"];
        assert_eq!(split(&join(values)), values);
        assert_eq!(split(r" a | b\c ||"), ["a", r"b\c"]);
    }
}
