//! Adding, changing, closing and removing rooms.

use std::collections::HashSet;

use super::draft::{Draft, Notice};
use crate::allocate::RoomIndex;
use crate::book::catalog::Catalog;
use crate::book::error::Violations;
use crate::book::{Error, Result};
use crate::limits;
use crate::model::{Closure, Date, EventKind, Invalid, Minute, Room, RoomField, check_name};
use crate::store::RoomRecord;

impl Draft<'_> {
    pub(super) fn create_room(&mut self, room: Room) -> Result<()> {
        self.cause = format!("add room {}", room.name);
        self.check_name_is_free(&room.name)?;
        let index = RoomIndex::new(self.state.catalog.records().len());
        self.outcome.room_key = Some(index.get());
        self.put_rooms(vec![(0, RoomRecord::new(index, room.checked()?))], None)
    }

    pub(super) async fn update_room(
        &mut self,
        name: &str,
        values: &Room,
        fields: &[RoomField],
        force: bool,
        etag: Option<u64>,
    ) -> Result<()> {
        self.cause = format!("edit room {name}");
        self.force = force;
        let mut record = self.named_room(name, etag)?;
        let name = &record.room.name.clone();
        for &field in fields {
            record.room.copy_field(field, values);
        }
        record.room = record.room.checked()?;
        let mut changed = Vec::new();
        if record.room.name != *name {
            self.check_name_is_free(&record.room.name)?;
            changed = self.follow_renaming(name, &record.room.name).await?;
        }
        changed.insert(0, (0, record));
        self.put_rooms(changed, None)
    }

    pub(super) fn delete_room(&mut self, name: &str, force: bool, etag: Option<u64>) -> Result<()> {
        self.cause = format!("remove room {name}");
        self.force = force;
        let record = self.named_room(name, etag)?;
        if let Some(hall) = self.halls_with(&record.room.name).next() {
            let hall = &hall.room.name;
            return Err(Error::precondition(format!(
                "room {name:?} is a part of {hall:?}: edit or remove that first"
            )));
        }
        self.put_rooms(vec![(0, RoomRecord { removed: true, ..record })], None)
    }

    pub(super) fn import_rooms(
        &mut self,
        rooms: Vec<Room>,
        fields: &[RoomField],
        force: bool,
    ) -> Result<()> {
        self.cause = "import rooms".into();
        self.force = force;
        let catalog = self.state.catalog.clone();
        let (mut violations, mut listed, mut changed) =
            (Violations::default(), HashSet::new(), Vec::new());
        for (position, row) in rooms.into_iter().enumerate() {
            let import = || {
                let row = row.checked()?;
                if !listed.insert(row.name.clone()) {
                    return Err(Invalid::new(
                        "name",
                        format!("{:?} comes more than once", row.name),
                    )
                    .into());
                }
                let Some(old) =
                    catalog.find(&row.name).and_then(|index| catalog.records().get(index.get()))
                else {
                    let index = RoomIndex::new(
                        catalog.records().len() + self.outcome.created_count as usize,
                    );
                    self.outcome.created_count += 1;
                    changed.push((position, RoomRecord::new(index, row)));
                    return Ok(());
                };
                let mut record = old.clone();
                for &field in fields {
                    record.room.copy_field(field, &row);
                }
                *(if record == *old {
                    &mut self.outcome.unchanged_count
                } else {
                    &mut self.outcome.updated_count
                }) += 1;
                changed.push((position, record));
                Ok(())
            };
            violations.note(position, import())?;
        }
        violations.finish()?;
        self.put_rooms(changed, None)
    }

    pub(super) fn close_room(&mut self, name: &str, closure: Closure, force: bool) -> Result<()> {
        self.cause = format!("close room {name}");
        self.force = force;
        closure.check()?;
        let (mut record, date) = (self.named_room(name, None)?, closure.date);
        record.room.closures.push(closure);
        record.room = record.room.checked()?;
        self.put_rooms(vec![(0, record)], Some(date))
    }

    pub(super) fn reopen_room(&mut self, name: &str, time: &Closure) -> Result<()> {
        self.cause = format!("reopen room {name}");
        time.check()?;
        let mut record = self.named_room(name, None)?;
        let (that_day, others) =
            record.room.closures.into_iter().partition(|closure| closure.date == time.date);
        record.room.closures = others;
        for closure in that_day {
            let minutes = closure.start.get()..closure.end.get();
            for left in time.cut_from(&[minutes]) {
                let ends = Minute::new(left.start).zip(Minute::new(left.end));
                record.room.closures.extend(ends.map(|(start, end)| Closure {
                    start,
                    end,
                    ..closure.clone()
                }));
            }
        }
        record.room = record.room.checked()?;
        self.put_rooms(vec![(0, record)], Some(time.date))
    }

    /// Makes a new catalog with `records`, each beside its position in the command's list.
    /// The change bears on `only_date`, or else on every day.
    fn put_rooms(
        &mut self,
        mut records: Vec<(usize, RoomRecord)>,
        only_date: Option<Date>,
    ) -> Result<()> {
        let old = self.state.catalog.clone();
        records.retain(|(_, record)| old.records().get(record.index.get()) != Some(record));
        if records.is_empty() {
            return Ok(());
        }
        let moment = self.time.moment(&self.state.record);
        let records: Vec<_> =
            records.into_iter().map(|(at, record)| (at, old.revise(record, moment))).collect();
        let mut all = old.records().to_vec();
        for (_, record) in &records {
            match all.get_mut(record.index.get()) {
                Some(place) => place.clone_from(record),
                None => all.push(record.clone()),
            }
        }
        if all.len() > limits::ROOMS {
            return Err(Error::PastLimit(format!(
                "a site has at most {} rooms, removed ones included",
                limits::ROOMS
            )));
        }
        let new = Catalog::new(all);
        let mut violations = Violations::default();
        for (position, record) in records.iter().filter(|(_, record)| !record.removed) {
            violations.note(*position, check_parts(&new, record))?;
        }
        violations.finish()?;

        if let Some((part, _)) =
            new.most_shared_part().filter(|&(_, halls)| halls > limits::ROOM_PARTS)
        {
            let (part, most) = (new.name(Some(part)), limits::ROOM_PARTS);
            return Err(Error::PastLimit(format!(
                "room {part:?} would pass the limit of being a part of {most} rooms"
            )));
        }

        let (mut adds, mut edits, mut removes) = (false, false, false);
        for (_, record) in records {
            let before = old.room(record.index);
            adds |= before.is_none();
            removes |= record.removed;
            edits |= before
                .is_some_and(|before| differs_for_allocation((&old, before), (&new, &record.room)));
            self.notices.push(notice(before, &record, only_date));
            self.rooms.push(record);
        }
        // A past day can change only through meetings entered late, and keeps a room that is removed.
        let today = self.time.today;
        let days = self.state.summaries.iter().filter(|&(&date, day)| {
            let can_change = date >= today || (day.has_late && (adds || edits));
            let has_reason = day.waiting_count > 0 || (day.placed_count > 0 && (edits || removes));
            (adds || edits || removes)
                && can_change
                && has_reason
                && only_date.is_none_or(|only| only == date)
        });
        self.room_dates = days.map(|(&date, _)| date).collect();
        self.state.set_catalog(new);
        self.state.record.rooms_revision = self.revision;
        Ok(())
    }

    /// Renames the room in the series that will ask for it again, and returns its halls, renamed.
    async fn follow_renaming(&mut self, old: &str, new: &str) -> Result<Vec<(usize, RoomRecord)>> {
        let rename = |name: &mut String| (name == old).then(|| new.clone_into(name)).is_some();
        let endless = self
            .pending
            .writer
            .connection()
            .await?
            .endless_series(self.state.record.key, None)
            .await?;
        for mut series in endless {
            if rename(&mut series.template.pinned_room)
                | rename(&mut series.template.preferred_room)
            {
                self.series.push(series);
            }
        }
        let mut halls: Vec<_> = self.halls_with(old).map(|hall| (0, hall.clone())).collect();
        for (_, hall) in &mut halls {
            hall.room.parts.iter_mut().for_each(|part| _ = rename(part));
            hall.room.parts.sort();
        }
        Ok(halls)
    }

    fn halls_with(&self, part: &str) -> impl Iterator<Item = &RoomRecord> {
        let has_part = move |record: &&RoomRecord| {
            !record.removed && record.room.parts.iter().any(|name| name == part)
        };
        self.state.catalog.records().iter().filter(has_part)
    }

    fn named_room(&mut self, name: &str, etag: Option<u64>) -> Result<RoomRecord> {
        check_name("name", name)?;
        let catalog = &self.state.catalog;
        let record = catalog.find(name).and_then(|index| catalog.records().get(index.get()));
        let record = record.ok_or_else(|| Error::no_room(name))?;
        if etag.is_some_and(|etag| etag != record.revision) {
            return Err(Error::Stale(format!(
                "room {name:?} has been changed since that etag: read it again"
            )));
        }
        self.outcome.room_key = Some(record.index.get());
        Ok(record.clone())
    }

    fn check_name_is_free(&self, name: &str) -> Result<()> {
        match self.state.catalog.find(name) {
            Some(_) => Err(Error::AlreadyExists(format!("there is already a room {name:?}"))),
            None => Ok(()),
        }
    }
}

fn check_parts(catalog: &Catalog, record: &RoomRecord) -> Result<()> {
    let parts = catalog.all_parts(&record.room);
    let cause =
        if let Some(unknown) = record.room.parts.iter().find(|part| catalog.find(part).is_none()) {
            format!("there is no room {unknown:?}")
        } else if parts.contains(&record.index) {
            format!("{:?} would be a part of itself", record.room.name)
        } else if parts.len() > limits::ROOM_PARTS {
            format!("with their own parts, they are above the limit of {}", limits::ROOM_PARTS)
        } else {
            return Ok(());
        };
    Err(Invalid::new("parts", cause).into())
}

/// Whether more than names has changed.
fn differs_for_allocation(old: (&Catalog, &Room), new: (&Catalog, &Room)) -> bool {
    let nameless = |(catalog, room): (&Catalog, &Room)| {
        (Room { name: String::new(), parts: Vec::new(), ..room.clone() }, catalog.all_parts(room))
    };
    nameless(old) != nameless(new)
}

fn notice(before: Option<&Room>, record: &RoomRecord, date: Option<Date>) -> Notice {
    let name = record.room.name.clone();
    let Some(before) = before else {
        return Notice {
            kind: EventKind::RoomCreated,
            date,
            from_room: String::new(),
            to_room: name,
            detail: String::new(),
        };
    };
    if record.removed {
        return Notice {
            kind: EventKind::RoomDeleted,
            date,
            from_room: name,
            to_room: String::new(),
            detail: String::new(),
        };
    }
    let changed = RoomField::ALL.into_iter().filter(|&(field, _)| {
        let mut tried = before.clone();
        tried.copy_field(field, &record.room);
        tried != *before
    });
    let detail = changed.map(|(_, field)| field).collect::<Vec<_>>().join(", ");
    Notice {
        kind: EventKind::RoomUpdated,
        date,
        from_room: before.name.clone(),
        to_room: name,
        detail,
    }
}
