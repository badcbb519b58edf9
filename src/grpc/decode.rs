//! Messages to model values. Each error names its field.

use std::str::FromStr;

use chrono::{TimeDelta, Weekday};
use chrono_tz::Tz;

use super::mask;
use crate::book::{
    Closing, ImportedRule, Occurrence, Repeat, Row, Scope, Source, Submission, Update,
};
use crate::format::meeting::mark_withheld;
use crate::limits::{FORMER_IDS, TITLE_CHARS};
use crate::model::recurrence::Rule;
use crate::model::{
    Closure, DEFAULT_SITE, Date, Details, Features, FieldSet, HouseRules, Invalid, MeetingField,
    MeetingInput, Minute, Names, OpeningHours, Room, Site, Span, check_date_order, check_id,
    check_name, check_text, composed, parse_time_zone,
};
use crate::proto::v1 as wire;

/// The site that a request's `site` field means.
pub fn site_name(name: &str) -> Result<&str, Invalid> {
    if name.is_empty() {
        return Ok(DEFAULT_SITE);
    }
    check_name("site", name).map(|()| name)
}

/// A message that must be there.
pub fn present<T>(field: &str, value: Option<T>) -> Result<T, Invalid> {
    value.ok_or_else(|| Invalid::new(field, "is required"))
}

/// A date or a time that may be left empty.
pub fn optional<T: FromStr<Err = String>>(field: &str, text: &str) -> Result<Option<T>, Invalid> {
    let value = (!text.is_empty()).then(|| text.parse());
    value.transpose().map_err(|cause| Invalid::new(field, cause))
}

/// A date or a time that must be there.
pub fn required<T: FromStr<Err = String>>(field: &str, text: &str) -> Result<T, Invalid> {
    present(field, optional(field, text)?)
}

pub fn time_zone(field: &str, name: &str) -> Result<Option<Tz>, Invalid> {
    let zone = (!name.is_empty()).then(|| parse_time_zone(name));
    zone.transpose().map_err(|cause| Invalid::new(field, cause))
}

/// Decodes every element, and blames the first bad one by its index.
pub fn each<W, T>(
    field: &str,
    list: impl IntoIterator<Item = W>,
    decode: impl Fn(W) -> Result<T, Invalid>,
) -> Result<Vec<T>, Invalid> {
    let at = |index, invalid: Invalid| invalid.within(&format!("{field}[{index}]"));
    list.into_iter()
        .enumerate()
        .map(|(index, element)| decode(element).map_err(|invalid| at(index, invalid)))
        .collect()
}

/// Settings that are unset take their defaults, and the zone `fallback_zone`.
pub fn site(site: &wire::Site, fallback_zone: Tz) -> Result<Site, Invalid> {
    let defaults =
        Site::new(&site.name, time_zone("time_zone", &site.time_zone)?.unwrap_or(fallback_zone));
    let unless_zero = |minutes: Option<u32>| minutes.filter(|&minutes| minutes > 0);
    Ok(Site {
        house_rules: HouseRules {
            max_days_ahead: site.max_days_ahead,
            min_notice_minutes: site.min_notice_minutes,
            max_meeting_minutes: unless_zero(site.max_meeting_minutes),
            weekly_minutes_per_user: unless_zero(site.weekly_minutes_per_user),
        },
        check_in_minutes: unless_zero(site.check_in_minutes),
        opening_hours: each("opening_hours", site.opening_hours.iter().cloned(), opening_hours)?,
        lock_minutes: site.lock_minutes.unwrap_or(defaults.lock_minutes),
        members_may_confirm: site.members_may_confirm.unwrap_or(defaults.members_may_confirm),
        members_may_pin: site.members_may_pin.unwrap_or(defaults.members_may_pin),
        promise_minutes: site.promise_minutes.unwrap_or(defaults.promise_minutes),
        ..defaults
    })
}

pub fn room(room: wire::Room) -> Result<Room, Invalid> {
    let dates = room.dates.iter().map(|date| required("dates", date));
    for part in &room.parts {
        check_name("parts", part)?;
    }
    let room = Room {
        dates: dates.collect::<Result<Vec<Date>, _>>()?,
        name: room.name,
        capacity: (room.capacity > 0).then_some(room.capacity),
        features: Features::new(room.features)?,
        buffer_minutes: room.buffer_minutes,
        parts: room.parts,
        opening_hours: each("opening_hours", room.opening_hours, opening_hours)?,
        closures: each("closures", room.closures, closure)?,
        site_hours: each("site_opening_hours", room.site_opening_hours, opening_hours)?,
        groups: Names::new("groups", &room.groups)?,
        approvers: Names::new("approvers", &room.approvers)?,
    };
    room.checked()
}

fn opening_hours(hours: wire::OpeningHours) -> Result<OpeningHours, Invalid> {
    let weekday = Weekday::from_str(&hours.weekday)
        .map_err(|_| Invalid::new("weekday", "must be mon, tue, wed, thu, fri, sat or sun"))?;
    Ok(OpeningHours {
        weekday,
        start: required("start", &hours.start)?,
        end: required("end", &hours.end)?,
    })
}

pub fn closure(closure: wire::Closure) -> Result<Closure, Invalid> {
    let closure = Closure {
        date: required("date", &closure.date)?,
        start: optional("start", &closure.start)?.unwrap_or(Minute::MIDNIGHT),
        end: optional("end", &closure.end)?.unwrap_or(Minute::END_OF_DAY),
        reason: closure.reason,
    };
    closure.check().map(|()| closure)
}

/// The rooms and days that a call to close or reopen names.
pub fn closing(
    (name, mut names, all_rooms): (String, Vec<String>, bool),
    closure: Closure,
    until_date: &str,
) -> Result<Closing, Invalid> {
    names.iter().try_for_each(|name| check_name("names", name))?;
    if !name.is_empty() || (names.is_empty() && !all_rooms) {
        check_name("name", &name)?;
        names.insert(0, name);
    }
    if all_rooms && !names.is_empty() {
        return Err(Invalid::new("all_rooms", "cannot be given with the names of rooms"));
    }
    let last_date = optional("until_date", until_date)?.unwrap_or(closure.date);
    Ok(Closing { names: (!all_rooms).then_some(names), closure, last_date })
}

pub fn submission(mut meeting: wire::Meeting) -> Result<Submission, Invalid> {
    meeting.series_id.clear();
    meeting.owner = composed(&meeting.owner).into_owned();
    let repeat = repeat(&meeting)?;
    let (id, details) = identified(meeting)?;
    Ok(Submission { id, details, repeat, skips_unavailable: false })
}

/// The owner stays in the Unicode form that it came in, as a row's id may be made from it.
pub fn imported(mut meeting: wire::Meeting) -> Result<Row, Invalid> {
    mark_withheld(&mut meeting);
    if repeat(&meeting)?.is_some() {
        return Err(Invalid::new(
            "repeat",
            "an import takes single occurrences; submit a series instead",
        ));
    }
    let unstated = field_set("unstated_fields", &meeting.unstated_fields)?;
    let occurrence = meeting.imported_occurrence.take().map(|occurrence| {
        let date = required("original_date", &occurrence.original_date)?;
        Ok(Occurrence { date, own: field_set("own_fields", &occurrence.own_fields)? })
    });
    let occurrence =
        occurrence.transpose().map_err(|fault: Invalid| fault.within("imported_occurrence"))?;
    let wire::ImportedRow { has_no_id, former_ids, rule } =
        meeting.imported_row.take().unwrap_or_default();
    let within = |fault: Invalid| fault.within("imported_row");
    if former_ids.len() > FORMER_IDS {
        return Err(within(Invalid::new("former_ids", format!("has more than {FORMER_IDS} ids"))));
    }
    former_ids.iter().try_for_each(|id| check_id("former_ids", id)).map_err(within)?;
    if rule.is_some() && (occurrence.is_none() || meeting.series_id.is_empty()) {
        return Err(within(Invalid::new("rule", "needs series_id and imported_occurrence")));
    }
    let rule = rule.map(imported_rule).transpose().map_err(|fault| within(fault.within("rule")))?;
    let (id, details) = identified(meeting)?;
    let (has_no_id, former_ids) = (has_no_id || id.is_empty(), former_ids.into());
    Ok(Row { id, details, unstated, occurrence, has_no_id, former_ids, rule })
}

fn imported_rule(rule: wire::ImportedRule) -> Result<Box<ImportedRule>, Invalid> {
    let repeat = present("repeat", repeat_in(&rule.repeat, &rule.repeat_time_zone)?)?;
    let start = required::<Date>("date", &rule.date)?.at(required("start", &rule.start)?);
    let first = Span::between(start, start + TimeDelta::minutes(rule.minutes.into()))?;
    let filled_until = optional("filled_until", &rule.filled_until)?;
    Ok(Box::new(ImportedRule { repeat, first, filled_until }))
}

pub fn source(source: wire::ImportSource) -> Result<Source, Invalid> {
    check_name("name", &source.name)?;
    if source.name.contains([':', '/']) {
        return Err(Invalid::new("name", "may not have \":\" or \"/\" in it"));
    }
    let from = optional("start_date", &source.start_date)?;
    let until = optional("end_date", &source.end_date)?;
    check_date_order(from, until)?;
    Ok(Source {
        name: composed(&source.name).into_owned(),
        from,
        until,
        force: source.force,
        unread_ids: source.unread_ids.into_iter().collect(),
        unread_titles: source.unread_titles.into_iter().collect(),
        cancels_nothing: source.cancels_nothing,
    })
}

fn field_set(field: &str, names: &[String]) -> Result<FieldSet, Invalid> {
    let named = |name: &String| {
        let found = MeetingField::all().into_iter().find(|known| known.name() == name);
        found.ok_or_else(|| {
            Invalid::new(field, format!("\"{name:.40}\" is not a field of a meeting"))
        })
    };
    names.iter().map(named).collect()
}

pub fn update(update: wire::MeetingUpdate) -> Result<Update, Invalid> {
    let mut meeting = update.meeting.unwrap_or_default();
    check_id("id", &meeting.id)?;
    meeting.owner = composed(&meeting.owner).into_owned();
    let mask = update.update_mask.as_ref();
    let changeable: Vec<_> = MeetingField::ALL
        .into_iter()
        .filter(|&(field, _)| field != MeetingField::SeriesId)
        .collect();
    let others =
        [&mask::FIXED_IN_MEETING[..], &["series_id", "repeat", "repeat_time_zone"]].concat();
    let is_set = |field| mask::is_set_in_meeting(&meeting, field);
    let mut fields = mask::fields(mask, &changeable, &others, is_set)?;
    fields.retain(|&field| {
        field.is_in_first_release() || is_set(field) || mask::spells(mask, field.name())
    });
    let paths = mask.map_or(&[][..], |mask| &mask.paths);
    let names = |wanted| mask::spells(mask, wanted);
    // Text that was withheld from whoever read the meeting is no blank, unless it is named.
    fields.retain(|&field| {
        !(meeting.text_withheld
            && [MeetingField::Title, MeetingField::Description].contains(&field))
            || names(field.name())
            || mask::is_set_in_meeting(&meeting, field)
    });
    let repeat = if names("repeat") || names("repeat_time_zone") {
        Some(present("repeat", repeat(&meeting)?)?)
    } else if paths.is_empty() || names("*") {
        repeat(&meeting)?
    } else {
        None
    };
    Ok(Update {
        id: std::mem::take(&mut meeting.id),
        etag: etag(&meeting.etag)?,
        input: input(meeting)?,
        fields,
        repeat,
        scope: scope(update.scope)?,
        skips_unavailable: false,
    })
}

pub fn scope(number: i32) -> Result<Scope, Invalid> {
    match wire::Scope::try_from(number) {
        Ok(wire::Scope::Unspecified | wire::Scope::This) => Ok(Scope::This),
        Ok(wire::Scope::Following) => Ok(Scope::Following),
        Ok(wire::Scope::All) => Ok(Scope::All),
        Err(_) => Err(Invalid::new("scope", format!("{number} is not a scope"))),
    }
}

fn identified(mut meeting: wire::Meeting) -> Result<(String, Details), Invalid> {
    let id = std::mem::take(&mut meeting.id);
    if !id.is_empty() {
        check_id("id", &id)?;
    }
    Ok((id, input(meeting)?.into_details()?))
}

fn repeat(meeting: &wire::Meeting) -> Result<Option<Repeat>, Invalid> {
    repeat_in(&meeting.repeat, &meeting.repeat_time_zone)
}

fn repeat_in(rule: &str, zone: &str) -> Result<Option<Repeat>, Invalid> {
    let time_zone = time_zone("repeat_time_zone", zone)?;
    match (rule, time_zone) {
        ("", None) => Ok(None),
        ("", Some(_)) => Err(Invalid::new("repeat_time_zone", "means nothing without repeat")),
        (rule, _) => {
            check_text("repeat", rule, TITLE_CHARS)?;
            let rule = Rule::parse(rule).map_err(|cause| Invalid::new("repeat", cause))?;
            Ok(Some(Repeat { rule, time_zone }))
        }
    }
}

fn input(meeting: wire::Meeting) -> Result<MeetingInput, Invalid> {
    Ok(MeetingInput {
        date: optional("date", &meeting.date)?,
        start: optional("start", &meeting.start)?,
        end: optional("end", &meeting.end)?,
        end_date: optional("end_date", &meeting.end_date)?,
        earliest_start: optional("earliest_start", &meeting.earliest_start)?,
        latest_end: optional("latest_end", &meeting.latest_end)?,
        title: meeting.title,
        description: meeting.description,
        owner: meeting.owner,
        private: meeting.private,
        attendees: meeting.attendees,
        features: Features::new(meeting.features)?,
        weight: meeting.weight,
        confirmed: meeting.confirmed,
        pinned_room: meeting.pinned_room,
        preferred_room: meeting.preferred_room,
        series_id: meeting.series_id,
    })
}

/// The number that an etag stands for.
pub fn etag(etag: &str) -> Result<Option<u64>, Invalid> {
    let number = (!etag.is_empty()).then(|| etag.parse());
    number.transpose().map_err(|_| Invalid::new("etag", "is not one that this server gave"))
}
