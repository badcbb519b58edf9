//! A table's rows as meetings.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use super::columns::{Columns, Record, Schema};
use super::when::Habits;
use super::{Import, Options, Refusal, cells};
use crate::format::calendar::Expander;
use crate::format::meeting::{field_names, is_unapproved};
use crate::format::table::Table;
use crate::format::text::quoted;
use crate::model::recurrence::Rule;
use crate::model::{
    Details, Features, FieldSet, MeetingField, check_id, content_id, parse_time_zone,
};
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
            "seats people headcount attendeecount numberofattendees noofattendees numberofpeople noofpeople expectedattendees participants size groupsize pax capacity teilnehmer personen",
        ),
        (
            "features",
            "feature equipment equipmentneeded requiredequipment needs requirements facilities amenities ausstattung",
        ),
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
        ("earliest_start", "earlieststarttime"),
        ("latest_end", "latestendtime latestfinish"),
        ("approval", ""),
        ("all_day", "alldayevent ganztägigesereignis"),
    ],
    outputs: "settled promised provisionaluntil attendance etag edition createtime updatetime roomrenametime textwithheld seriesrule seriestimezone seriesshiftdays unstatedfields importedoccurrence",
    required: &[&["date", "start"], &["start", "end", "end_date", "duration", "minutes", "hours"]],
};

/// A start in these minutes is more often a "2:00" that was meant for the afternoon.
const SMALL_HOURS: Range<u32> = 60..6 * 60;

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

    if let Some(header) = columns.unread(&["room", "location"])
        && !columns.has("preferred_room")
        && !columns.has("pinned_room")
    {
        import.notes.push(format!(
            "roomd chooses the rooms; to keep the file's, add --column preferred_room={0} or --column pinned_room={0}",
            header.trim()
        ));
    }

    let habits = Habits::of(columns.records(table), columns, options)?;
    let mut expander = Expander::new(options);
    let id_count = if columns.has("id") { table.rows().count() } else { 0 };
    let (mut rows_by_id, mut copies) = (HashMap::with_capacity(id_count), HashMap::new());
    for mut record in columns.records(table) {
        if is_total(&record) {
            import.tally("skipped # row(s) of totals");
            continue;
        } else if record.parse("all_day", cells::flag) == Some(true) {
            import.tally("skipped # all-day event(s)");
            continue;
        }
        let number = record.number;
        let own_id = record.parse("id", |id| {
            check_id("id", id).map_err(|fault| fault.cause)?;
            match rows_by_id.entry(id) {
                Entry::Vacant(free) => _ = free.insert(number),
                Entry::Occupied(first) => Err(format!(
                    "{} is also the id in {} {}",
                    quoted(id),
                    import.unit,
                    first.get()
                ))?,
            }
            Ok(id)
        });
        // An occurrence may name the rule that made it. That is no request for more.
        let rule = if record.trimmed("series_id").is_empty() {
            record.parse("repeat", Rule::parse)
        } else {
            None
        };
        let zone = record.parse("repeat_time_zone", parse_time_zone);
        let features = cells::features(&mut record, import);
        if let Some(mut details) = details(&mut record, features, &habits) {
            let starts =
                [("start", Some(details.span.start())), ("earliest_start", details.earliest_start)];
            if starts.into_iter().any(|(field, start)| {
                start.is_some_and(|start| SMALL_HOURS.contains(&start.get()))
                    && !record.text(field).contains(['a', 'A'])
            }) {
                import.tally("read # start(s) as between 01:00 and 06:00; for the afternoon, write 2pm or 14:00");
            }
            let id = own_id.map_or_else(|| row_id(&details, &mut copies), str::to_owned);
            let mut unstated = FieldSet::default();
            if is_unapproved(record.trimmed("approval")) && !details.pinned_room.is_empty() {
                (details.confirmed, details.pinned_room) = Default::default();
                unstated = import.leave_pin_unstated();
            }
            if let Some(rule) = rule {
                expander.add_series(
                    record.number,
                    &id,
                    (&details, unstated),
                    rule,
                    zone.unwrap_or(options.zone),
                    import,
                )?;
            } else if !options.wants(details.span) {
                import.tally("left out # row(s) outside --from and --until");
            } else if record.keep(details.span.check_exists(options.zone)).is_some() {
                let notes =
                    pb::Meeting { unstated_fields: field_names(unstated), ..Default::default() };
                import.add_meeting(record.number, id, details, notes)?;
            }
        }
        record.report(table, import)?;
    }
    if !columns.has("id") && import.count() > 0 {
        let note =
            "with no id column, a row that is changed and imported again is a second meeting";
        import.notes.push(note.into());
    }
    Ok(())
}

/// The first release ignored a row's window, and the row keeps the id that it gave. But that of a row
/// in a series is the digest of all of it, as the daemon must know it for one in order to hide it.
fn row_id(details: &Details, copies: &mut HashMap<i64, u32>) -> String {
    if details.has_window() && details.series_id.is_empty() {
        content_id(&Details { earliest_start: None, latest_end: None, ..details.clone() }, copies)
    } else {
        content_id(details, copies)
    }
}

/// Whether a row is labelled as a total, and has no time of its own.
fn is_total(record: &Record) -> bool {
    let is_timeless = |field| {
        let text = record.trimmed(field);
        text.is_empty() || cells::says_total(text)
    };
    ["start", "date", "end"].into_iter().all(is_timeless)
        && ["id", "title", "date", "start", "end"]
            .iter()
            .any(|field| cells::says_total(record.trimmed(field)))
}

fn details(record: &mut Record, features: Features, habits: &Habits) -> Option<Details> {
    let span = habits.span(record);
    let [attendees, weight] =
        ["attendees", "weight"].map(|field| record.parse(field, cells::count).unwrap_or(0));
    let [confirmed, private] =
        ["confirmed", "private"].map(|field| record.parse(field, cells::flag).unwrap_or(false));
    let [earliest_start, latest_end] = habits.window(record, span?);
    let details = Details {
        title: record.text("title").to_owned(),
        description: record.text("description").into(),
        owner: record.trimmed("owner").into(),
        pinned_room: record.trimmed("pinned_room").into(),
        preferred_room: record.trimmed("preferred_room").into(),
        series_id: record.trimmed("series_id").into(),
        features,
        span: span?,
        attendees,
        weight,
        confirmed,
        private,
        earliest_start,
        latest_end,
    };
    record.keep(details.check_window());
    record.keep(details.checked()).filter(|_| record.is_sound())
}
