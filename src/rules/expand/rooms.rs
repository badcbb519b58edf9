//! Adding, changing, closing and removing rooms.

use std::collections::HashSet;
use std::sync::Arc;

use super::Draft;
use crate::allocate::RoomIndex;
use crate::limits;
use crate::model::{Date, EventKind, Invalid, Room, RoomField, check_name};
use crate::rules::error::try_each;
use crate::rules::{Catalog, Error, Notice, Result, RoomChange, RoomRecord};

impl<'a> Draft<'a> {
    pub(super) fn create_room(&mut self, room: Room) -> Result<()> {
        self.change.cause = format!("add room {}", room.name);
        self.check_name_is_free(&room.name)?;
        let index = RoomIndex::new(self.facts.catalog.records().len());
        self.change.outcome.room_key = Some(index.get());
        self.put_rooms(vec![(0, RoomRecord::new(index, room.checked()?))], None, false)
    }

    pub(super) fn update_room(
        &mut self,
        name: &str,
        values: &Room,
        fields: &[RoomField],
        force: bool,
        etag: Option<u64>,
    ) -> Result<()> {
        self.change.cause = format!("edit room {name}");
        let mut record = self.named_room(name, etag)?.clone();
        let name = &record.room.name.clone();
        for &field in fields {
            record.room.copy_field(field, values);
        }
        record.room = record.room.checked()?;
        let mut changed = Vec::new();
        if record.room.name != *name {
            self.check_name_is_free(&record.room.name)?;
            changed = self.rename_in_halls(name, &record.room.name);
        }
        changed.insert(0, (0, record));
        self.put_rooms(changed, None, force)
    }

    pub(super) fn delete_room(&mut self, name: &str, force: bool, etag: Option<u64>) -> Result<()> {
        self.change.cause = format!("remove room {name}");
        let record = self.named_room(name, etag)?.clone();
        if let Some(hall) = self.halls_with(&record.room.name).next() {
            let hall = &hall.room.name;
            return Err(Error::Precondition(format!(
                "room {name:?} is a part of {hall:?}: edit or remove that first"
            )));
        }
        self.put_rooms(vec![(0, RoomRecord { removed: true, ..record })], None, force)
    }

    pub(super) fn import_rooms(
        &mut self,
        rooms: Vec<Room>,
        fields: &[RoomField],
        fields_if_set: &[RoomField],
        force: bool,
    ) -> Result<()> {
        self.change.cause = "import rooms".into();
        let catalog = &self.facts.catalog;
        let (mut listed, mut changed) = (HashSet::new(), Vec::new());
        try_each(rooms.into_iter().enumerate(), |position, row| {
            let row = row.checked()?;
            if !listed.insert(row.name.clone()) {
                return Err(
                    Invalid::new("name", format!("{:?} comes more than once", row.name)).into()
                );
            }
            let Some(old) =
                catalog.find(&row.name).and_then(|index| catalog.records().get(index.get()))
            else {
                let index = RoomIndex::new(
                    catalog.records().len() + self.change.outcome.created_count as usize,
                );
                self.change.outcome.created_count += 1;
                changed.push((position, RoomRecord::new(index, row)));
                return Ok(());
            };
            let mut record = old.clone();
            let is_set = |field: &&RoomField| row.differs_in(**field, &Room::default());
            for &field in fields.iter().chain(fields_if_set.iter().filter(is_set)) {
                record.room.copy_field(field, &row);
            }
            *(if record == *old {
                &mut self.change.outcome.unchanged_count
            } else {
                &mut self.change.outcome.updated_count
            }) += 1;
            changed.push((position, record));
            Ok(())
        })?;
        self.put_rooms(changed, None, force)
    }

    /// Makes a new catalog with `records`, each beside its position in the command's list.
    /// The change bears on the days from the first of `dates` to the last, or else on every day.
    pub(super) fn put_rooms(
        &mut self,
        mut records: Vec<(usize, RoomRecord)>,
        dates: Option<(Date, Date)>,
        force: bool,
    ) -> Result<()> {
        let old = &self.facts.catalog;
        let site = self.change.site.as_ref().unwrap_or(&self.facts.site);
        for (_, record) in &mut records {
            record.room.site_hours.clone_from(&site.opening_hours);
        }
        records.retain(|(_, record)| old.records().get(record.index.get()) != Some(record));
        if records.is_empty() {
            return Ok(());
        }
        let moment = self.facts.moment();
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
        let kept = records.iter().filter(|(_, record)| !record.removed);
        try_each(kept.map(|(at, record)| (*at, record)), |_, record| check_parts(&new, record))?;

        if let Some((part, _)) =
            new.most_shared_part().filter(|&(_, halls)| halls > limits::ROOM_PARTS)
        {
            let (part, most) = (new.name(Some(part)), limits::ROOM_PARTS);
            return Err(Error::PastLimit(format!(
                "room {part:?} would pass the limit of being a part of {most} rooms"
            )));
        }

        let records: Vec<RoomRecord> = records.into_iter().map(|(_, record)| record).collect();
        // New hours for the site are told once, and not for each room.
        if self.change.site.is_none() {
            let notices = records.iter().map(|new| notice(old.room(new.index), new, dates));
            self.change.notices.extend(notices);
        }
        let is_altered = |record: &RoomRecord| {
            old.room(record.index)
                .is_some_and(|before| differs_for_allocation((old, before), (&new, &record.room)))
        };
        let disturbed = records.iter().filter(|record| record.removed || is_altered(record));
        let disturbed: Vec<RoomIndex> = disturbed.map(|record| record.index).collect();
        self.change.rooms = Some(RoomChange {
            adds: records.iter().any(|record| old.room(record.index).is_none()),
            alters: records.iter().any(is_altered),
            removes: records.iter().any(|record| record.removed),
            affected: &old.sharing_space(&disturbed) | &new.sharing_space(&disturbed),
            catalog: Arc::new(new),
            records,
            dates,
            force,
        });
        self.free_requests()?;
        self.regroup()
    }

    /// The halls that have the room `old` as a part, with it called `new`.
    fn rename_in_halls(&self, old: &str, new: &str) -> Vec<(usize, RoomRecord)> {
        let mut halls: Vec<_> = self.halls_with(old).map(|hall| (0, hall.clone())).collect();
        for (_, hall) in &mut halls {
            hall.room
                .parts
                .iter_mut()
                .filter(|part| *part == old)
                .for_each(|part| new.clone_into(part));
            hall.room.parts.sort();
        }
        halls
    }

    fn halls_with(&self, part: &str) -> impl Iterator<Item = &RoomRecord> {
        let has_part = move |record: &&RoomRecord| {
            !record.removed && record.room.parts.iter().any(|name| name == part)
        };
        self.facts.catalog.records().iter().filter(has_part)
    }

    pub(super) fn named_room(&mut self, name: &str, etag: Option<u64>) -> Result<&'a RoomRecord> {
        check_name("name", name)?;
        let catalog = &self.facts.catalog;
        let record = catalog.find(name).and_then(|index| catalog.records().get(index.get()));
        let record = record.ok_or_else(|| Error::no_room(name))?;
        if etag.is_some_and(|etag| etag != record.etag()) {
            return Err(Error::Stale(format!(
                "room {name:?} has been changed since that etag: read it again"
            )));
        }
        self.change.outcome.room_key = Some(record.index.get());
        Ok(record)
    }

    fn check_name_is_free(&self, name: &str) -> Result<()> {
        match self.facts.catalog.find(name) {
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
        let (name, parts, site_hours) = Default::default();
        let opening_hours = room.hours().to_vec();
        (Room { name, parts, site_hours, opening_hours, ..room.clone() }, catalog.all_parts(room))
    };
    nameless(old) != nameless(new)
}

fn notice(before: Option<&Room>, record: &RoomRecord, dates: Option<(Date, Date)>) -> Notice {
    let (name, mut notice) =
        (record.room.name.clone(), Notice::new(EventKind::RoomUpdated, dates, ""));
    match before {
        None => (notice.kind, notice.to_room) = (EventKind::RoomCreated, name),
        Some(_) if record.removed => {
            (notice.kind, notice.from_room) = (EventKind::RoomDeleted, name)
        }
        Some(before) => {
            let changed = RoomField::ALL
                .into_iter()
                .filter(|&(field, _)| before.differs_in(field, &record.room));
            notice.detail = changed.map(|(_, field)| field).collect::<Vec<_>>().join(", ");
            (notice.from_room, notice.to_room) = (before.name.clone(), name);
        }
    }
    notice
}
