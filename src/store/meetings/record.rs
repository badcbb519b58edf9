//! A meeting as it is stored.

use crate::model::{Approval, Attendance, Details, FieldSet, Span, State};
use crate::rules::{MeetingRecord, Renames, Timing};
use crate::store::value::{FromColumn, Row, Value, corrupt, values};
use crate::store::{Result, SiteKey};

/// Reads each of these types from the position of its value in the list.
macro_rules! numbered {
    ($($type:ident: $($value:ident),+;)*) => {$(
        impl FromColumn for $type {
            fn read(row: &mut Row) -> Result<Self> {
                let number = row.next::<u32>()?;
                let found = [$(Self::$value),+].get(number as usize).copied();
                found.ok_or_else(|| corrupt(format!("{number} is no {}", stringify!($type))))
            }
        }
    )*};
}

numbered! {
    Timing: InTime, Late, Settled, Promised, Flexible;
    Approval: NotNeeded, Pending, Approved, Declined;
    Attendance: Unknown, CheckedIn, Missed;
}

/// Every column but `site` and `id`, in the order of [`MeetingRecord::write`].
pub(super) const WRITTEN: &str = "sequence, date, start_minute, last_date, end_minute, state, room, timing, edition,
    attendees, features, weight, confirmed, pinned_room, preferred_room, owner, private, series_id, occurrence,
    overridden, skipped, earlier_parts, publication, submitted, imported, revision, first_revision, first_position, create_time,
    update_time, earliest_start, latest_end, approval, attendance, group_names, asked_start,
    title, description";

/// What [`MeetingRecord::read`] reads from the table `m`.
pub(super) const SELECTED: &str = "m.id, m.sequence, m.state, m.room, m.timing, m.edition, m.pinned_room,
    m.preferred_room, m.title, m.description, m.owner, m.private, m.date, m.start_minute, m.last_date, m.end_minute,
    m.attendees, m.features, m.weight, m.confirmed,
    CASE m.pinned_room WHEN 0 THEN '' ELSE
        (SELECT r.name FROM rooms r WHERE r.site = m.site AND r.key = m.pinned_room) END,
    CASE m.preferred_room WHEN 0 THEN '' ELSE coalesce(
        (SELECT r.name FROM rooms r WHERE r.site = m.site AND r.key = m.preferred_room AND r.removed = 0), '') END,
    m.series_id, m.earliest_start, m.latest_end, m.approval, m.attendance, m.group_names,
    m.asked_start, m.occurrence, m.overridden, m.skipped, m.earlier_parts, m.publication, m.submitted, m.imported, m.revision,
    m.first_revision, m.first_position, m.create_time, m.update_time, m.rename_count, m.rename_time";

/// The value of the `state` column. A day is listed in this order.
pub(super) fn state_number(state: State) -> u32 {
    match state {
        State::Placed => 0,
        State::Waiting => 1,
        State::Cancelled => 2,
    }
}

/// Reads `date, start_minute, last_date, end_minute`.
pub(super) fn read_span(row: &mut Row) -> Result<Span> {
    Span::new(row.next()?, row.next()?, row.next()?, row.next()?).map_err(corrupt)
}

impl MeetingRecord {
    pub(super) fn read(row: &mut Row) -> Result<Self> {
        Ok(Self {
            id: row.next()?,
            sequence: row.next()?,
            cancelled: row.next::<u32>()? == state_number(State::Cancelled),
            room: row.next()?,
            timing: row.next()?,
            edition: row.next()?,
            pinned: row.next()?,
            preferred: row.next()?,
            details: Details {
                title: row.next()?,
                description: row.next()?,
                owner: row.next()?,
                private: row.next()?,
                span: read_span(row)?,
                attendees: row.next()?,
                features: row.next()?,
                weight: row.next()?,
                confirmed: row.next()?,
                pinned_room: row.next()?,
                preferred_room: row.next()?,
                series_id: row.next()?,
                earliest_start: row.next()?,
                latest_end: row.next()?,
            },
            approval: row.next()?,
            attendance: row.next()?,
            groups: row.next()?,
            asked_start: row.next()?,
            occurrence: row.next()?,
            overridden: FieldSet::from_bits(row.next()?),
            skipped: row.next()?,
            earlier_parts: row.next()?,
            publication: row.next()?,
            submitted: row.next()?,
            imported: row.next()?,
            etag: row.next()?,
            first_event: (row.next()?, row.next()?),
            create_time: row.next()?,
            update_time: row.next()?,
            renames: Renames { count: row.next()?, time: row.next()? },
        })
    }

    /// What [`write`](Self::write) gives, and then the column `by_room`.
    pub(super) fn write_by_room(&self, site: SiteKey, by_room: bool) -> [Value; 41] {
        let mut values = self.write(site).into_iter();
        std::array::from_fn(|_| values.next().unwrap_or(by_room.into()))
    }

    pub(super) fn write(&self, site: SiteKey) -> [Value; 40] {
        let (details, span) = (&self.details, self.details.span);
        values![
            site,
            &self.id,
            self.sequence,
            span.date(),
            span.start(),
            span.last_date(),
            span.end(),
            state_number(self.state()),
            self.room,
            self.timing as u32,
            self.edition,
            details.attendees,
            &details.features,
            details.weight,
            details.confirmed,
            self.pinned,
            self.preferred,
            &details.owner,
            details.private,
            &details.series_id,
            self.occurrence,
            self.overridden.bits(),
            self.skipped,
            &self.earlier_parts,
            &self.publication,
            self.submitted,
            self.imported,
            self.etag,
            self.first_event.0,
            self.first_event.1,
            self.create_time,
            self.update_time,
            details.earliest_start,
            details.latest_end,
            self.approval as u32,
            self.attendance as u32,
            &self.groups,
            self.asked_start,
            &details.title,
            &details.description,
        ]
    }
}
