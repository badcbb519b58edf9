//! The schedule that frab, pretalx and Pentabarf publish for a conference, in JSON or XML, as a table
//! with a row for each talk.

use std::collections::BTreeMap;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;
use serde::Deserialize;

use super::ods::attribute;
use super::{Origin, Table};
use crate::model::{Date, Minute};

const HEADERS: [&str; 7] = ["id", "title", "date", "start", "duration", "room", "time_zone"];

#[derive(Deserialize)]
struct File {
    schedule: Schedule,
}

#[derive(Deserialize)]
struct Schedule {
    conference: Conference,
}

#[derive(Default, Deserialize)]
struct Conference {
    time_zone_name: Option<String>,
    /// A talk that starts before this time is in the night after its day.
    day_change: Option<String>,
    days: Vec<Day>,
}

#[derive(Deserialize)]
struct Day {
    date: Option<String>,
    rooms: BTreeMap<String, Vec<Talk>>,
}

#[derive(Default, Deserialize)]
struct Talk {
    guid: Option<String>,
    id: Option<Id>,
    title: Option<String>,
    /// With its time and offset. Pentabarf has none.
    date: Option<String>,
    start: Option<String>,
    duration: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Id {
    Number(f64),
    Text(String),
}

/// `None` if it is some other JSON.
pub fn from_json(text: &str) -> Result<Option<Table>, String> {
    #[derive(Deserialize)]
    struct Outline {
        schedule: Option<BTreeMap<String, serde::de::IgnoredAny>>,
    }
    let outline = text
        .contains("\"conference\"")
        .then(|| serde_json::from_str::<Outline>(text).ok())
        .flatten();
    if !outline
        .and_then(|outline| outline.schedule)
        .is_some_and(|keys| keys.contains_key("conference"))
    {
        return Ok(None);
    }
    let file: File =
        serde_json::from_str(text).map_err(|error| format!("bad JSON for a schedule: {error}"))?;
    let (conference, mut table) = (&file.schedule.conference, empty_table());
    for day in &conference.days {
        for (room, talks) in &day.rooms {
            talks.iter().try_for_each(|talk| {
                conference.add(talk, day.date.as_deref().unwrap_or(""), room, &mut table)
            })?;
        }
    }
    Ok(Some(table))
}

pub fn from_xml(text: &str) -> Result<Table, String> {
    const OTHER: &str = "this is HTML or XML, and no conference's schedule; save it as CSV or XLSX";
    let mut reader = Reader::from_str(text);
    let (mut conference, mut table, mut talk) =
        (Conference::default(), empty_table(), Talk::default());
    let (mut day, mut room, mut depth) = (String::new(), String::new(), 0);
    loop {
        let bad = |cause: &dyn std::fmt::Display| {
            if depth == 0 { OTHER.to_owned() } else { format!("bad XML: {cause}") }
        };
        let tag = match reader.read_event().map_err(|cause| bad(&cause))? {
            Event::Start(tag) => tag,
            Event::End(_) if depth == 1 => return Ok(table),
            Event::End(tag) => {
                if tag.local_name().as_ref() == "event" {
                    conference.add(&talk, &day, &room, &mut table)?;
                }
                depth -= 1;
                continue;
            }
            Event::Eof => return Err(bad(&"the schedule is cut short")),
            _ => continue,
        };
        let named = |name| attribute(&tag, &[name]).map_err(|_| bad(&"an attribute is malformed"));
        let field = match (depth, tag.local_name().as_ref()) {
            (0, "schedule") | (1, "conference") => None,
            (0, _) => return Err(OTHER.into()),
            (1, "day") => {
                day = named("date")?.unwrap_or_default();
                None
            }
            (2, "room") => {
                room = named("name")?.unwrap_or_default();
                None
            }
            (3, "event") => {
                talk = Talk {
                    guid: named("guid")?,
                    id: named("id")?.map(Id::Text),
                    ..Talk::default()
                };
                None
            }
            (2, "time_zone_name") => Some(&mut conference.time_zone_name),
            (2, "day_change") => Some(&mut conference.day_change),
            (4, "title") => Some(&mut talk.title),
            (4, "date") => Some(&mut talk.date),
            (4, "start") => Some(&mut talk.start),
            (4, "duration") => Some(&mut talk.duration),
            _ => {
                reader.read_to_end(tag.name()).map_err(|cause| bad(&cause))?;
                continue;
            }
        };
        let Some(field) = field else {
            depth += 1;
            continue;
        };
        let span = reader.read_to_end(tag.name()).map_err(|cause| bad(&cause))?;
        let raw = text.get(span.start as usize..span.end as usize).unwrap_or_default().trim();
        *field =
            Some(match raw.strip_prefix("<![CDATA[").and_then(|rest| rest.strip_suffix("]]>")) {
                Some(text) => text.to_owned(),
                None => unescape(raw).map_err(|cause| bad(&cause))?.into_owned(),
            });
    }
}

fn empty_table() -> Table {
    Table { origin: Origin::Json(HEADERS.map(str::to_owned).into()), ..Table::default() }
}

impl Conference {
    fn add(&self, talk: &Talk, day: &str, room: &str, table: &mut Table) -> Result<(), String> {
        let id = match (&talk.guid, &talk.id) {
            (Some(guid), _) if !guid.is_empty() => guid.clone(),
            (_, Some(Id::Number(id))) => id.to_string(),
            (_, Some(Id::Text(id))) => id.clone(),
            (_, None) => String::new(),
        };
        let [title, date, start, duration, zone, day_change] = [
            &talk.title,
            &talk.date,
            &talk.start,
            &talk.duration,
            &self.time_zone_name,
            &self.day_change,
        ]
        .map(|text| text.as_deref().unwrap_or(""));
        let minute = |time: &str| time.get(..5)?.parse::<Minute>().ok();
        let is_next_day = minute(start).is_some_and(|start| Some(start) < minute(day_change));
        let next_day =
            day.parse().ok().filter(|_| is_next_day).map(|day: Date| day.plus_days(1).to_string());
        let (date, start) = match date {
            _ if date.contains('T') => ("", date),
            "" => (next_day.as_deref().unwrap_or(day), start),
            _ => (date, start),
        };
        let number = table.rows.len() + 1;
        let mut cells = [&*id, title, date, start, duration, room, zone].into_iter().enumerate();
        cells.try_for_each(|(column, text)| table.push(number, column, text))
    }
}
