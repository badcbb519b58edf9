//! One `VEVENT`, with its values read but its repetitions not yet made.

use chrono::NaiveTime;
use chrono_tz::Tz;
use sha2::{Digest, Sha256};

use super::lines::{Component, Property};
use super::values::{Duration, Stamp};
use super::zone::{Zone, Zones};
use crate::format::meeting::is_unapproved;
use crate::format::outcome::Import;
use crate::format::table::list;
use crate::limits::{DESCRIPTION_CHARS, TITLE_CHARS};
use crate::model::recurrence::Rule;
use crate::model::{
    Details, Features, FieldSet, Invalid, MINUTES_PER_DAY, MeetingField, MeetingInput, Minute, Span,
};
use crate::proto::v1 as pb;

/// What is wrong, and on which line.
pub type Fault = (u32, Invalid);

pub struct Event {
    pub line: u32,
    /// Its meeting's id, or its series'. Empty if it has no UID.
    pub id: String,
    /// Whether roomd wrote it, so that it speaks of every field.
    pub is_ours: bool,
    pub is_cancelled: bool,
    pub is_all_day: bool,
    pub sequence: i64,
    pub start: Stamp,
    pub length: Duration,
    pub rules: Vec<Rule>,
    /// `RDATE`s, each with its own length if it has one.
    pub additions: Vec<(Stamp, Option<Duration>)>,
    pub exclusions: Vec<Stamp>,
    /// The occurrence that it takes the place of.
    pub replaces: Option<Stamp>,
    /// Whether it changes the occurrences after that one too.
    pub carries_on: bool,
    /// Everything but its time.
    pub content: MeetingInput,
    /// The fields that it says nothing of, which is not to say that they are empty.
    pub unstated: FieldSet,
}

impl Event {
    /// An event that happens once.
    pub fn new(
        line: u32,
        id: String,
        start: Stamp,
        length: Duration,
        content: MeetingInput,
    ) -> Self {
        Self {
            line,
            id,
            is_ours: false,
            is_cancelled: false,
            is_all_day: start.is_date,
            sequence: 0,
            start,
            length,
            rules: Vec::new(),
            additions: Vec::new(),
            exclusions: Vec::new(),
            replaces: None,
            carries_on: false,
            content,
            unstated: FieldSet::default(),
        }
    }

    pub fn read(
        component: &Component,
        zones: &mut Zones,
        site: Tz,
        import: &mut Import<pb::Meeting>,
    ) -> Result<Self, Fault> {
        let mut stamp = |name| read_stamp(component, name, zones);
        let (start, end, replaces) = (stamp("DTSTART")?, stamp("DTEND")?, stamp("RECURRENCE-ID")?);
        let start = start
            .or(replaces.clone())
            .ok_or((component.line, Invalid::new("", "the event has no DTSTART")))?;
        let length = match (end, component.get("DURATION")) {
            (Some(end), _) => Duration::between(&start, &end),
            (None, Some(property)) => duration(property.value()).map_err(blame(property))?,
            (None, None) => Duration::default(),
        };
        let says = |name, words: &[&str]| {
            words.iter().any(|word| component.value(name).eq_ignore_ascii_case(word))
        };
        let mut shortened = |name, most| {
            let mut text = component.text(name).replace('\0', "");
            if let Some((cut, _)) = text.char_indices().nth(most) {
                import.tally(&format!("shortened the {name} of # event(s) to {most} characters"));
                text.truncate(cut);
            }
            text
        };
        let content = MeetingInput {
            title: shortened("SUMMARY", TITLE_CHARS),
            description: shortened("DESCRIPTION", DESCRIPTION_CHARS),
            private: says("CLASS", &["PRIVATE", "CONFIDENTIAL"]),
            ..MeetingInput::default()
        };
        let uid = component.text("UID");
        let mut event = Self::new(component.line, usable_id(uid.trim()), start, length, content);
        event.is_cancelled = component.is_cancellation || says("STATUS", &["CANCELLED"]);
        // Outlook writes an all-day event as midnight to midnight.
        event.is_all_day |= says("X-MICROSOFT-CDO-ALLDAYEVENT", &["TRUE"]);
        event.sequence = component.value("SEQUENCE").parse().unwrap_or(0);
        event.carries_on = component
            .get("RECURRENCE-ID")
            .and_then(|id| id.parameter("RANGE"))
            .is_some_and(|range| range.eq_ignore_ascii_case("THISANDFUTURE"));
        let is_change = replaces.is_some();
        let lacks = |name| component.get(name).is_none();
        let unstated = [
            (MeetingField::Private, lacks("CLASS")),
            (MeetingField::Title, is_change && event.content.title.is_empty()),
            (MeetingField::Description, is_change && lacks("DESCRIPTION")),
        ];
        event.unstated =
            unstated.into_iter().filter_map(|(field, is)| is.then_some(field)).collect();
        event.replaces = replaces;
        event.read_repetition(component, zones)?;

        // A copy made in another program keeps our properties, but gets a UID of its own.
        let own_id = component.text("X-ROOMD-ID");
        if !own_id.is_empty() && uid.strip_prefix(&own_id).is_some_and(|site| site.starts_with('@'))
        {
            (event.id, event.is_ours) = (own_id, true);
            event.unstated = FieldSet::default();
            event.read_own_properties(component)?;
            event.read_window(component, zones, &Zone::Named(site))?;
            if is_unapproved(component.value("X-ROOMD-APPROVAL")) && !event.is_cancelled {
                (event.content.confirmed, event.content.pinned_room) = Default::default();
                event.unstated = import.leave_pin_unstated();
            }
        }
        Ok(event)
    }

    fn read_repetition(&mut self, component: &Component, zones: &mut Zones) -> Result<(), Fault> {
        if let Some(property) = component.get("EXRULE") {
            return Err(blame(property)(
                "this is no longer part of iCalendar; list the dates in EXDATE".into(),
            ));
        }
        for property in component.all("RRULE").filter(|rule| !rule.value().is_empty()) {
            self.rules.push(Rule::parse(property.value()).map_err(blame(property))?);
        }
        let mut periods = |property: &Property| {
            let zone = property
                .parameter("TZID")
                .map_or(Ok(self.start.zone.clone()), |name| zones.get(Some(name)))?;
            let items = property.value().split(',').filter(|item| !item.trim().is_empty());
            items.map(|item| period(item, &zone)).collect::<Result<Vec<_>, String>>()
        };
        for property in component.all("RDATE") {
            self.additions.extend(periods(property).map_err(blame(property))?);
        }
        for property in component.all("EXDATE") {
            self.exclusions.extend(
                periods(property).map_err(blame(property))?.into_iter().map(|period| period.0),
            );
        }
        Ok(())
    }

    fn read_own_properties(&mut self, component: &Component) -> Result<(), Fault> {
        let number = |name| match component.get(name) {
            Some(property) => property
                .value()
                .parse()
                .map_err(|_| blame(property)("is not a whole number".into())),
            None => Ok(0),
        };
        let features = Features::new(list::split(&component.text("X-ROOMD-FEATURES")));
        self.content = MeetingInput {
            attendees: number("X-ROOMD-ATTENDEES")?,
            weight: number("X-ROOMD-WEIGHT")?,
            features: features.map_err(|fault| (component.line, fault))?,
            confirmed: component.value("X-ROOMD-CONFIRMED").eq_ignore_ascii_case("TRUE"),
            pinned_room: component.text("X-ROOMD-PINNED-ROOM"),
            preferred_room: component.text("X-ROOMD-PREFERRED-ROOM"),
            owner: component.text("X-ROOMD-OWNER"),
            series_id: component.text("X-ROOMD-SERIES-ID"),
            ..std::mem::take(&mut self.content)
        };
        Ok(())
    }

    /// In a site on another clock, the window is cut to the meeting's day there.
    fn read_window(
        &mut self,
        component: &Component,
        zones: &mut Zones,
        site: &Zone,
    ) -> Result<(), Fault> {
        let midnight = self.start.wall_in(site).date().and_time(NaiveTime::MIN);
        let mut minute = |name| {
            let minutes = |stamp: Stamp| (stamp.wall_in(site) - midnight).num_minutes();
            let minutes = read_stamp(component, name, zones)?.map(minutes);
            Ok(minutes
                .and_then(|minutes| Minute::new(minutes.clamp(0, MINUTES_PER_DAY.into()) as u32)))
        };
        self.content.earliest_start = minute("X-ROOMD-EARLIEST-START")?;
        self.content.latest_end = minute("X-ROOMD-LATEST-END")?;
        Ok(())
    }

    /// Outlook leaves out of a changed occurrence what it shares with its series.
    pub fn inherit(&mut self, series: &MeetingInput, series_unstated: FieldSet) {
        if self.replaces.is_none() {
            return;
        }
        if self.unstated.contains(MeetingField::Title) {
            self.content.title.clone_from(&series.title);
        }
        if self.unstated.contains(MeetingField::Private) {
            self.content.private = series.private;
        }
        self.unstated = self.unstated & (series_unstated | MeetingField::Description.into());
    }

    /// The fields in which this changed occurrence differs from what
    /// `series` would have made. Without the series, all that it states may differ.
    pub fn own_fields(&self, series: Option<&Event>) -> FieldSet {
        let Some(replaces) = self.replaces.as_ref().filter(|_| !self.carries_on) else {
            return FieldSet::default();
        };
        let differs = |field, in_series: fn(&Event, &Event) -> bool| {
            let is_stated = !self.unstated.contains(field);
            (is_stated && series.is_none_or(|series| in_series(self, series))).then_some(field)
        };
        let text = [
            differs(MeetingField::Title, |a, b| a.content.title != b.content.title),
            differs(MeetingField::Description, |a, b| {
                a.content.description != b.content.description
            }),
            differs(MeetingField::Private, |a, b| a.content.private != b.content.private),
        ];
        let is_moved = replaces.wall_in(&self.start.zone) != self.start.wall
            || series.is_some_and(|series| series.length.total() != self.length.total());
        let time = if is_moved { FieldSet::TIME } else { FieldSet::default() };
        text.into_iter().flatten().collect::<FieldSet>() | time
    }

    pub fn repeats(&self) -> bool {
        !self.rules.is_empty() || !self.additions.is_empty()
    }

    /// Its content as a meeting during `span`. A calendar program may have moved it out of its window.
    pub fn details(&self, span: Span) -> Result<Details, Invalid> {
        let (date, start, end) = (Some(span.date()), Some(span.start()), Some(span.end()));
        let mut input =
            MeetingInput { date, start, end, end_date: span.end_date(), ..self.content.clone() };
        let (earliest_start, latest_end) = (input.earliest_start.take(), input.latest_end.take());
        let mut details = Details { earliest_start, latest_end, ..input.into_details()? };
        details.fit_window();
        Ok(details)
    }

    /// Its content and its start, from which an event with no UID gets an id.
    pub fn naming_details(&self) -> Option<Details> {
        let date = crate::model::Date::new(self.start.wall.date()).ok()?;
        self.details(
            Span::new(date, Minute::of(self.start.wall.time()), None, Minute::END_OF_DAY).ok()?,
        )
        .ok()
    }
}

pub fn read_stamp(
    component: &Component,
    name: &'static str,
    zones: &mut Zones,
) -> Result<Option<Stamp>, Fault> {
    let mut read = |property: &Property| {
        Stamp::parse(property.value(), &zones.get(property.parameter("TZID"))?)
    };
    component.get(name).map(|property| read(property).map_err(blame(property))).transpose()
}

fn blame(property: &Property) -> impl Fn(String) -> Fault {
    move |cause| (property.line, Invalid::new(property.name(), cause))
}

fn duration(text: &str) -> Result<Duration, String> {
    Duration::parse(&text.to_ascii_uppercase())
        .ok_or_else(|| format!("\"{text:.40}\" is not a duration like PT1H30M"))
}

/// Reads a time, with perhaps `/` and an end or a duration after it.
fn period(text: &str, zone: &Zone) -> Result<(Stamp, Option<Duration>), String> {
    let (start, end) = text.split_once('/').unwrap_or((text, ""));
    let start = Stamp::parse(start, zone)?;
    let length = match end {
        "" => None,
        _ if end.contains(['P', 'p']) => Some(duration(end)?),
        _ => Some(Duration::between(&start, &Stamp::parse(end, zone)?)),
    };
    Ok((start, length))
}

/// The UID itself, or a digest of one that nobody could type: Outlook's have over 100 characters.
fn usable_id(uid: &str) -> String {
    const LONGEST_UID_BYTES: usize = 64;
    if uid.len() <= LONGEST_UID_BYTES && !uid.contains(char::is_control) {
        return uid.to_owned();
    }
    Sha256::digest(uid).iter().take(8).map(|byte| format!("{byte:02x}")).collect()
}
