//! A table's rows as meetings.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use super::columns::GRID;
use super::grid::Axis;
use super::habits::{Habits, LENGTHS};
use super::layout::Layout;
use super::record::Record;
use super::row_ids::RowIds;
use super::schedule::{Schedule, Scheduler};
use super::{cells, status};
use crate::format::calendar::{Expander, RuledRow};
use crate::format::meeting::{field_names, is_unapproved};
use crate::format::options::Options;
use crate::format::outcome::{Import, Refusal};
use crate::format::table::{Table, list};
use crate::format::text::quoted;
use crate::format::words::{self, Word};
use crate::model::{Details, Features, FieldSet, MeetingField, check_id, parse_time_zone};
use crate::proto::v1 as pb;

/// A start in these minutes is more often a "2:00" that was meant for the afternoon.
const SMALL_HOURS: Range<u32> = 60..6 * 60;

struct Reader<'a> {
    options: &'a Options,
    scheduler: Scheduler<'a>,
    expander: Expander<'a>,
    ids: RowIds,
    rows_by_id: HashMap<&'a str, u32>,
    has_pins: bool,
    /// Whether a title or a note may call its meeting off. In our own export it may not.
    heeds_labels: bool,
    /// Whether its statuses are PeopleSoft's letters, of which X is cancelled.
    has_class_codes: bool,
    has_cells_as_titles: bool,
    /// What is said of the rows that their labels call off, by the first of them.
    labelled: Option<String>,
    /// The first status that is not known, by which the others are reported.
    odd_status: Option<String>,
}

pub fn read(
    table: &Table,
    layout: &Layout,
    options: &Options,
    import: &mut Import<pb::Meeting>,
) -> Result<(), Refusal> {
    let columns = &layout.columns;
    columns.introduce(table, import);
    import.notes.extend(layout.notes.iter().cloned());
    let has_any = |fields: &[&str]| fields.iter().any(|field| columns.has(field));
    // A row gives the whole of its time, in whichever columns.
    let given = |field: &&str| match *field {
        "date" | "start" | "end" | "end_date" => true,
        "title" => has_any(&["title", GRID]),
        "series_id" => has_any(&["series_id", "repeat", "days", GRID]),
        "preferred_room" => {
            columns.has(field) || layout.grid.has(Axis::Room) || layout.has_rooms_below
        }
        _ => columns.has(field),
    };
    import.fields = MeetingField::ALL.iter().map(|field| field.1).filter(given).collect();

    if let Some(header) =
        columns.unread().map(|column| column.1.trim()).find(|header| words::is_location(header))
        && !has_any(&["preferred_room", "pinned_room"])
    {
        import.notes.push(format!(
            "roomd chooses the rooms; to keep the file's, add --column preferred_room={header} or --column pinned_room={header}"
        ));
    }

    let habits = Habits::of(table, layout, options, &mut import.notes)
        .map_err(|cause| columns.refuse(cause))?;
    let needs_survey =
        has_any(&["days", "repeat", GRID]) || (has_any(&LENGTHS) && columns.has("end"));
    let surveyed = layout.records(table, options).take(if needs_survey { usize::MAX } else { 0 });
    let mut reader = Reader {
        options,
        scheduler: Scheduler::new(habits, surveyed),
        expander: Expander::new(options),
        ids: RowIds::new(layout, options),
        rows_by_id: HashMap::with_capacity(if columns.has("id") {
            table.rows().count()
        } else {
            0
        }),
        has_pins: columns.has("pinned_room"),
        heeds_labels: columns.header("pinned_room").map(words::plain).as_deref()
            != Some("pinnedroom")
            && !options.columns.contains(&("status".into(), String::new())),
        has_class_codes: columns
            .header("status")
            .is_some_and(|header| words::plain(header) == "classstat"),
        has_cells_as_titles: !columns.has("title") && columns.has(GRID),
        labelled: None,
        odd_status: None,
    };
    for mut record in layout.records(table, options) {
        let faults = import.faults.0;
        if let Some(reason) = reader.reason_to_skip(&mut record, import) {
            import.tally(reason);
            continue;
        }
        reader.read(&mut record, import)?;
        record.report(table, import)?;
        if import.faults.0 > faults {
            let [id, title] = ["id", "title"]
                .map(|field| if record.has_slid() { "" } else { record.trimmed(field) });
            import.leave_unread(id, title);
        }
    }
    if !columns.has("id") && import.count() > 0 && !options.has_source {
        let note = "with no id column, a row that is changed and imported again is a second meeting; to prevent that, import the file with --source NAME before it changes, and from then on";
        import.notes.push(note.into());
    }
    Ok(())
}

impl<'a> Reader<'a> {
    fn reason_to_skip(
        &mut self,
        record: &mut Record,
        import: &mut Import<pb::Meeting>,
    ) -> Option<&'static str> {
        let text = match record.trimmed("status") {
            "X" if self.has_class_codes => "cancelled",
            "A" if self.has_class_codes => "active",
            text => text,
        };
        let title = record.trimmed("title");
        let is_marked =
            |text: &str| if status::is_off(text) { Ok(true) } else { cells::flag(text) };
        // In our own export, a request that was declined has its pin, and is still a meeting.
        let is_declined = !self.has_pins && status::is_off(record.trimmed("approval"));
        if record.has_slid() {
            None
        } else if is_total(record) {
            Some("skipped # row(s) of totals")
        } else if status::is_off(text)
            || is_declined
            || cells::flag(record.trimmed("active")) == Ok(false)
            || record.parse("cancelled", is_marked) == Some(true)
        {
            Some("skipped # cancelled or declined row(s)")
        } else if self.heeds_labels
            && (status::title_says_off(title)
                || words::says(record.trimmed("description"), Word::Cancelled))
        {
            import.tally(self.labelled.get_or_insert_with(|| {
                format!(
                    "went by the title or note in # cancelled row(s), such as {}; --column status= books them",
                    quoted(title)
                )
            }));
            Some("skipped # cancelled or declined row(s)")
        } else if self.has_cells_as_titles && words::says(title, Word::Undecided) {
            Some("skipped # cell(s) marked as to be announced")
        } else if record.parse("all_day", cells::flag) == Some(true) {
            Some("skipped # all-day event(s)")
        } else if is_continuation(record) {
            Some("skipped # row(s) that only go on from merged cells above")
        } else {
            if !text.is_empty()
                && !list::is_placeholder(text)
                && status::takes_place(text).is_none()
            {
                import.tally(self.odd_status.get_or_insert_with(|| {
                    format!("booked # row(s) whose status is not known, such as {}", quoted(text))
                }));
            }
            None
        }
    }

    fn read(
        &mut self,
        record: &mut Record<'a>,
        import: &mut Import<pb::Meeting>,
    ) -> Result<(), Refusal> {
        let (number, site) = (record.number, self.options.zone);
        let own_id = record.parse("id", |id| {
            check_id("id", id).map_err(|fault| fault.cause)?;
            match self.rows_by_id.entry(id) {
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
        let rule_zone = record.parse("repeat_time_zone", parse_time_zone);
        let features = cells::features(record, import);
        let schedule = self.scheduler.schedule(record);
        let Some((mut details, schedule)) = self.details(record, features, schedule) else {
            return Ok(());
        };
        let starts =
            [("start", Some(schedule.span.start())), ("earliest_start", details.earliest_start)];
        if starts.into_iter().any(|(field, start)| {
            start.is_some_and(|start| SMALL_HOURS.contains(&start.get()))
                && !record.text(field).contains(['a', 'A'])
        }) {
            import.tally(
                "read # start(s) as between 01:00 and 06:00; for the afternoon, write 2pm or 14:00",
            );
        }
        let ids = self.ids.name(record.row, own_id, &details, schedule.repeat.as_ref());
        let id = ids.id.clone();
        import.content_ids = Some(ids)
            .filter(|ids| !ids.former.is_empty() || (ids.has_no_id && self.options.has_source));
        let mut unstated = FieldSet::default();
        if is_unapproved(record.trimmed("approval")) && !details.pinned_room.is_empty() {
            (details.confirmed, details.pinned_room) = Default::default();
            unstated = import.leave_pin_unstated();
        }
        if let Some(repeat) = schedule.repeat {
            let row = RuledRow {
                number,
                id,
                first: details,
                unstated,
                makes_series: repeat.pattern.is_some() || self.options.has_source,
                rule: repeat.rule,
                exceptions: repeat.exceptions,
                zone: rule_zone.filter(|_| schedule.zone == site).unwrap_or(schedule.zone),
            };
            self.expander.add_series(row, import)?;
        } else if !self.options.wants(details.span) {
            import.tally("left out # row(s) outside --from and --until");
        } else if record.keep(schedule.span.check_exists(schedule.zone)).is_some() {
            let notes =
                pb::Meeting { unstated_fields: field_names(unstated), ..Default::default() };
            import.add_meeting(number, id, details, notes)?;
        }
        Ok(())
    }

    /// A single meeting is on the site's clocks, and the first of a series on the row's.
    fn details(
        &self,
        record: &mut Record,
        features: Features,
        schedule: Option<Schedule>,
    ) -> Option<(Details, Schedule)> {
        let [attendees, weight] =
            ["attendees", "weight"].map(|field| record.parse(field, cells::count).unwrap_or(0));
        let confirmed = record.parse("confirmed", cells::flag).unwrap_or(false);
        let is_private = |text| status::is_private(text).map_or_else(|| cells::flag(text), Ok);
        let private = record.parse("private", is_private).unwrap_or(false);
        let schedule = schedule?;
        let zone = if schedule.repeat.is_some() { schedule.zone } else { self.options.zone };
        let span = record.keep(schedule.span.converted(schedule.zone, zone))?;
        let [earliest_start, latest_end] =
            self.scheduler.habits.window(record, span, (schedule.zone, zone));
        // The daemon refuses all of an import for one unknown room, but lets the pin of what is over lapse.
        if self.options.skips_invalid && self.options.rooms.is_some() {
            let is_over = schedule.repeat.is_none() && span.last_date() < self.options.today;
            for field in ["pinned_room", "preferred_room"].into_iter().skip(is_over.into()) {
                record.parse(field, |name| {
                    self.options
                        .has_room(name)
                        .then_some(())
                        .ok_or(format!("there is no room {}", quoted(name)))
                });
            }
        }
        let details = Details {
            title: record.text("title").to_owned(),
            description: record.text("description").into(),
            owner: record.trimmed("owner").into(),
            pinned_room: record.trimmed("pinned_room").into(),
            preferred_room: record.trimmed("preferred_room").into(),
            series_id: record.trimmed("series_id").into(),
            features,
            span,
            attendees,
            weight,
            confirmed,
            private,
            earliest_start,
            latest_end,
        };
        record.keep(details.check_window());
        record
            .keep(details.checked())
            .filter(|_| record.is_sound())
            .map(|details| (details, schedule))
    }
}

/// Whether a row is labelled as a total, and has no time of its own.
fn is_total(record: &Record) -> bool {
    let is_timeless = |field| {
        let text = record.trimmed(field);
        text.is_empty() || cells::says_total(text)
    };
    ["start", "end"].into_iter().all(is_timeless)
        && (is_timeless("date") || !record.is_own("date"))
        && ["id", "title", "date", "start", "end"]
            .iter()
            .any(|field| cells::says_total(record.trimmed(field)))
}

/// Whether all that would make a meeting of the row is merged down from the row above.
fn is_continuation(record: &Record) -> bool {
    !record.trimmed("start").is_empty()
        && record.slot_minutes.is_none()
        && ["start", "title", "date", "days", "end", "id", "pinned_room", "preferred_room"]
            .iter()
            .all(|field| !record.is_own(field))
}
