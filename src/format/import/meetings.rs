//! A table's rows as meetings.

use std::collections::HashMap;

use super::columns::{Columns, Record, Schema};
use super::outcome::quoted;
use super::when::Habits;
use super::{Import, Options, Refusal, cells};
use crate::format::calendar::Expander;
use crate::format::recurrence::Rule;
use crate::format::table::Table;
use crate::model::{Details, Features, MeetingField, check_id, parse_time_zone};
use crate::proto::v1 as pb;

pub const SCHEMA: Schema = Schema {
    name: "meetings",
    fields: &[
        ("id", "meetingid bookingid eventid uid reference ref"),
        (
            "title",
            "subject meeting meetingtitle meetingname event eventtitle eventname summary name topic session betreff titel titre objet título asunto",
        ),
        (
            "date",
            "startdate begindate meetingdate eventdate datefrom fromdate day datum beginntam fecha datededébut",
        ),
        (
            "start",
            "starttime starts startsat startdatetime begin begins begintime from timefrom dtstart time beginn beginntum von début heurededébut inicio",
        ),
        (
            "end",
            "endtime ends endsat enddatetime finish finishtime stop to until timeto dtend ende endetum bis fin heuredefin",
        ),
        ("end_date", "finishdate dateto todate endetam datedefin"),
        (
            "minutes",
            "durationminutes durationmins durationmin durationinminutes lengthminutes lengthmin mins",
        ),
        ("hours", "durationhours durationhrs durationh durationinhours lengthhours hrs"),
        ("duration", "length dauer durée duración"),
        (
            "attendees",
            "seats people headcount attendeecount numberofattendees noofattendees participants size groupsize pax capacity teilnehmer personen",
        ),
        ("features", "feature equipment needs requirements facilities amenities ausstattung"),
        ("weight", ""),
        ("confirmed", ""),
        ("pinned_room", "pin pinned"),
        ("preferred_room", "prefer preferred"),
        ("description", "notes note details comments comment beschreibung"),
        ("owner", ""),
        ("private", "privat"),
        ("series_id", ""),
        ("repeat", "rrule"),
        ("repeat_time_zone", ""),
        ("all_day", "alldayevent ganztägigesereignis"),
    ],
    outputs: "settled etag edition createtime updatetime",
    required: &[&["date", "start"], &["start", "end", "end_date", "duration", "minutes", "hours"]],
};

pub fn read(
    table: &Table,
    columns: &Columns,
    options: &Options,
    import: &mut Import<pb::Meeting>,
) -> Result<(), Refusal> {
    columns.introduce(table, import);
    // A row gives the whole of its time, in whichever columns.
    let given = |field: &&str| {
        ["date", "start", "end", "end_date"].contains(field)
            || columns.has(field)
            || (*field == "series_id" && columns.has("repeat"))
    };
    import.fields = MeetingField::ALL.iter().map(|field| field.1).filter(given).collect();

    let habits = Habits::of(columns.records(table), columns, options)?;
    let mut expander = Expander::new(options);
    let (mut rows_by_id, mut copies) = (HashMap::<&str, u32>::new(), HashMap::new());
    for mut record in columns.records(table) {
        if record.parse("all_day", cells::flag) == Some(true) {
            import.tally("skipped # all-day event(s)");
            continue;
        }
        let own_id = record.parse("id", |id| {
            check_id("id", id).map_err(|fault| fault.cause)?;
            match rows_by_id.get(id) {
                None => Ok(id),
                Some(first) => {
                    Err(format!("{} is also the id in {} {first}", quoted(id), import.unit))
                }
            }
        });
        rows_by_id.extend(own_id.map(|id| (id, record.number)));
        // An occurrence may name the rule that made it. That is no request for more.
        let rule = if record.trimmed("series_id").is_empty() {
            record.parse("repeat", Rule::parse)
        } else {
            None
        };
        let zone = record.parse("repeat_time_zone", parse_time_zone);
        let features = cells::features(&mut record, import);
        if let Some(details) = details(&mut record, features, &habits) {
            let id = own_id.map_or_else(|| content_id(&details, &mut copies), str::to_owned);
            if let Some(rule) = rule {
                expander.add_series(
                    record.number,
                    &id,
                    &details,
                    rule,
                    zone.unwrap_or(options.zone),
                    import,
                )?;
            } else if !options.wants(details.span) {
                import.tally("left out # row(s) outside --from and --until");
            } else if record.keep(details.span.check_exists(options.zone)).is_some() {
                import.add_meeting(record.number, id, details)?;
            }
        }
        record.report(table, import)?;
    }
    Ok(())
}

fn details(record: &mut Record, features: Features, habits: &Habits) -> Option<Details> {
    let span = habits.span(record);
    let [attendees, weight] =
        ["attendees", "weight"].map(|field| record.parse(field, cells::count).unwrap_or(0));
    let [confirmed, private] =
        ["confirmed", "private"].map(|field| record.parse(field, cells::flag).unwrap_or(false));
    let details = Details {
        title: record.text("title").to_owned(),
        description: record.text("description").to_owned(),
        owner: record.trimmed("owner").to_owned(),
        pinned_room: record.trimmed("pinned_room").to_owned(),
        preferred_room: record.trimmed("preferred_room").to_owned(),
        series_id: record.trimmed("series_id").to_owned(),
        features,
        span: span?,
        attendees,
        weight,
        confirmed,
        private,
    };
    record.keep(details.checked()).filter(|_| record.is_sound())
}

/// An id that the same content gets in every import. `copies` tells identical rows apart.
pub fn content_id(details: &Details, copies: &mut HashMap<i64, u32>) -> String {
    let fingerprint = details.fingerprint("");
    match *copies.entry(fingerprint).and_modify(|copy| *copy += 1).or_insert(1) {
        1 => format!("{fingerprint:016x}"),
        copy => format!("{fingerprint:016x}-{copy}"),
    }
}

impl Import<pb::Meeting> {
    pub(in crate::format) fn add_meeting(
        &mut self,
        number: u32,
        id: String,
        details: Details,
    ) -> Result<(), Refusal> {
        if let Err(fault) = check_id("id", &id) {
            return self.reject(number, &fault);
        }
        let Details { span, .. } = details;
        let meeting = pb::Meeting {
            id,
            title: details.title,
            date: span.date().to_string(),
            start: span.start().to_string(),
            end: span.end().to_string(),
            end_date: span.end_date().map(|date| date.to_string()).unwrap_or_default(),
            attendees: details.attendees,
            features: details.features.into(),
            weight: details.weight,
            confirmed: details.confirmed,
            pinned_room: details.pinned_room,
            preferred_room: details.preferred_room,
            description: details.description,
            owner: details.owner,
            private: details.private,
            series_id: details.series_id,
            ..Default::default()
        };
        self.add(number, &meeting)
    }
}
