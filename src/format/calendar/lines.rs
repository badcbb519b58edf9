//! A calendar's text as components and properties, each with its line number.
//!
//! It forgives what real programs get wrong (line ends, case, folds within a character), but not
//! a file that was cut short, as that would import part of a calendar in silence. calcard's parser
//! would not do: it keeps no line numbers, which every error here names.

use std::borrow::Cow;

use crate::limits::CALENDAR_LINES;

/// The parts of a file that bear on meetings. Several calendars in one file count as one.
#[derive(Default)]
pub struct Calendar<'a> {
    pub events: Vec<Component<'a>>,
    /// Each `VTIMEZONE`'s name, with its `STANDARD` and `DAYLIGHT` parts.
    pub zones: Vec<(String, Vec<Component<'a>>)>,
    /// `X-WR-TIMEZONE`.
    pub default_zone: Option<String>,
}

pub struct Component<'a> {
    name: String,
    pub line: u32,
    /// Whether it came in a calendar whose `METHOD` is `CANCEL`.
    pub is_cancellation: bool,
    pub properties: Vec<Property<'a>>,
}

/// One unfolded line: `NAME;PARAMETER=x:value`.
pub struct Property<'a> {
    pub line: u32,
    text: Cow<'a, str>,
    name_end: usize,
    colon: usize,
}

impl<'a> Component<'a> {
    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Property<'a>> {
        self.properties.iter().filter(move |property| property.is(name))
    }

    pub fn get(&self, name: &'static str) -> Option<&Property<'a>> {
        self.all(name).next()
    }

    /// A property's value, trimmed; empty if there is none.
    pub fn value(&self, name: &'static str) -> &str {
        self.get(name).map_or("", Property::value)
    }

    /// A property's value with its escapes undone; empty if there is none.
    pub fn text(&self, name: &'static str) -> String {
        self.get(name).map(Property::text).unwrap_or_default()
    }
}

impl<'a> Property<'a> {
    fn parse(line: u32, text: Cow<'a, str>) -> Option<Self> {
        let name_end = text.find([';', ':'])?;
        let colon = name_end + text[name_end..].find(outside_quotes(':'))?;
        Some(Self { line, text, name_end, colon })
    }

    pub fn name(&self) -> &str {
        self.text[..self.name_end].trim()
    }

    fn is(&self, name: &str) -> bool {
        self.name().eq_ignore_ascii_case(name)
    }

    pub fn value(&self) -> &str {
        self.text[self.colon + 1..].trim()
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        let parameters = self.text[self.name_end..self.colon].split(outside_quotes(';'));
        let (_, value) = parameters
            .filter_map(|parameter| parameter.split_once('='))
            .find(|pair| pair.0.eq_ignore_ascii_case(name))?;
        Some(value.trim_matches('"'))
    }

    pub fn text(&self) -> String {
        let mut characters = self.text[self.colon + 1..].chars().peekable();
        let mut text = String::new();
        while let Some(character) = characters.next() {
            text.push(
                match characters.next_if(|next| character == '\\' && "nN\\;,:\"".contains(*next)) {
                    Some('n' | 'N') => '\n',
                    escaped => escaped.unwrap_or(character),
                },
            );
        }
        text
    }
}

fn outside_quotes(wanted: char) -> impl FnMut(char) -> bool {
    let mut quoted = false;
    move |character| {
        quoted ^= character == '"';
        character == wanted && !quoted
    }
}

pub fn is_calendar(bytes: &[u8]) -> bool {
    let start = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start();
    start.get(..15).is_some_and(|start| start.eq_ignore_ascii_case(b"BEGIN:VCALENDAR"))
}

/// Moves any fold that falls within a UTF-8 character to just after it.
pub fn mend_folds(bytes: &[u8]) -> Cow<'_, [u8]> {
    if !is_calendar(bytes) || str::from_utf8(bytes).is_ok() {
        return Cow::Borrowed(bytes);
    }
    let mut mended = bytes.to_vec();
    for at in 0..mended.len() {
        match mended[at..] {
            [b'\r', b'\n', b' ' | b'\t', 0x80..0xC0, ..] => mended[at..at + 4].rotate_right(1),
            [b'\n', b' ' | b'\t', 0x80..0xC0, ..] => mended[at..at + 3].rotate_right(1),
            _ => {}
        }
    }
    Cow::Owned(mended)
}

pub fn parse(text: &str) -> Result<Calendar<'_>, String> {
    const DEEPEST: usize = 16;
    let mut calendar = Calendar::default();
    let (mut open, mut observances) = (Vec::<Component>::new(), Vec::new());
    for (count, (line, text)) in unfold(text).enumerate() {
        if count >= CALENDAR_LINES {
            return Err(format!("the calendar is past the limit of {CALENDAR_LINES} lines"));
        }
        let Some(property) = Property::parse(line, text) else {
            return Err(format!(
                "line {line} is not like NAME:value, nor indented to continue the line before"
            ));
        };
        if property.is("BEGIN") {
            let name = property.value().to_ascii_uppercase();
            let unended = open
                .last()
                .filter(|last| last.name == "VEVENT" && name == "VEVENT" || open.len() == DEEPEST);
            if let Some(Component { name, line, .. }) = unended {
                return Err(format!("the {name:.20} that begins on line {line} has no END"));
            }
            open.push(Component { name, line, is_cancellation: false, properties: Vec::new() });
        } else if property.is("END") {
            let ended = open
                .pop()
                .filter(|component| component.name.eq_ignore_ascii_case(property.value()));
            let component = ended
                .ok_or_else(|| format!("the END on line {line} does not match the last BEGIN"))?;
            match component.name.as_str() {
                "VEVENT" => calendar.events.push(component),
                "STANDARD" | "DAYLIGHT" => observances.push(component),
                "VTIMEZONE" => {
                    calendar.zones.push((component.text("TZID"), std::mem::take(&mut observances)))
                }
                "VCALENDAR" if component.value("VERSION") == "1.0" => {
                    return Err(
                        "this is a vCalendar 1.0 file; export it as iCalendar (.ics)".into()
                    );
                }
                "VCALENDAR" => {
                    calendar.default_zone = component.get("X-WR-TIMEZONE").map(Property::text);
                    if component.value("METHOD").eq_ignore_ascii_case("CANCEL") {
                        let own = calendar
                            .events
                            .iter_mut()
                            .rev()
                            .take_while(|event| event.line > component.line);
                        own.for_each(|event| event.is_cancellation = true);
                    }
                }
                _ => {}
            }
        } else if let Some(component) = open.last_mut() {
            component.properties.push(property);
        }
    }
    match open.last() {
        Some(Component { name, line, .. }) => Err(format!(
            "the file is cut short: the {name:.20} that begins on line {line} has no END"
        )),
        None => Ok(calendar),
    }
}

/// The lines that are not blank, each joined with the indented ones after it.
fn unfold(text: &str) -> impl Iterator<Item = (u32, Cow<'_, str>)> {
    let divider = if text.contains('\n') { '\n' } else { '\r' };
    let lines = text.split(divider).map(|line| line.trim_end_matches('\r'));
    let mut lines = (1u32..).zip(lines).filter(|line| !line.1.is_empty()).peekable();
    let unfolded = std::iter::from_fn(move || {
        let (number, first) = lines.next()?;
        let mut text = Cow::Borrowed(first);
        while let Some((_, more)) = lines.next_if(|line| line.1.starts_with([' ', '\t'])) {
            text.to_mut().push_str(&more[1..]);
        }
        Some((number, text))
    });
    unfolded.filter(|line| !line.1.trim().is_empty())
}
