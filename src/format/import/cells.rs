//! Counts and flags, as people type them.

use super::outcome::quoted;

/// A whole number, such as `12`, `12.0`, `1,200` or `1 200`.
pub fn count(text: &str) -> Result<u32, String> {
    let whole = [".0", ".00", ",0", ",00"]
        .iter()
        .find_map(|zeros| text.strip_suffix(zeros))
        .unwrap_or(text);
    // `1.000` may be one or a thousand. Any other group of three can only be thousands, in a count.
    if let Some(digits) = whole.strip_suffix(".000").filter(|digits| digits.parse::<u16>().is_ok())
    {
        return Err(format!(
            "{} may be {digits} or {digits}000; write it without the point",
            quoted(text)
        ));
    }
    let groups: Vec<&str> =
        whole.splitn(5, [',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let grouped = matches!(&groups[..], [first, rest @ ..]
        if rest.is_empty() || ((1..=3).contains(&first.len()) && !first.starts_with('0') && rest.iter().all(|group| group.len() == 3)));
    let number = groups.concat().parse().ok().filter(|_| grouped);
    number.ok_or_else(|| format!("{} is not a whole number from 0 to {}", quoted(text), u32::MAX))
}

pub fn flag(text: &str) -> Result<bool, String> {
    match text.to_lowercase().as_str() {
        "yes" | "y" | "true" | "t" | "1" | "x" | "on" | "✓" | "ja" | "wahr" | "oui" | "vrai"
        | "sí" | "si" | "verdadero" => Ok(true),
        "no" | "n" | "false" | "f" | "0" | "-" | "off" | "nein" | "falsch" | "non" | "faux"
        | "falso" => Ok(false),
        _ => Err(format!("{} is not yes or no", quoted(text))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_may_be_grouped_but_not_fractional() {
        for text in ["1200", "1200.0", "1,200", "1.200", "1 200", "1,200.00"] {
            assert_eq!(count(text), Ok(1200), "{text}");
        }
        for text in ["1.5", "1,20", "-1", "1.000", "0.500", "12 seats", "99999999999"] {
            assert!(count(text).is_err(), "{text}");
        }
    }
}
