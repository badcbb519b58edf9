//! Changes to the rooms and the site.

use std::rc::Rc;

use super::{Flaw, Intent};
use crate::book::tests::simulation::model::*;

impl Intent {
    pub(super) fn add_room(&mut self, name: char, values: &[RoomValue]) -> Result<(), Flaw> {
        self.check_is_free(name)?;
        Rc::make_mut(&mut self.world.rooms).push(Room { name, ..Room::default() });
        self.room(name)?;
        values.iter().try_for_each(|value| self.edit_room(name, value))
    }

    pub(super) fn import_room(&mut self, name: char, value: &RoomValue) -> Result<(), Flaw> {
        if self.world.room_named(name).is_err() {
            self.add_room(name, &[])?;
        }
        self.edit_room(name, value)
    }

    pub(super) fn edit_room(&mut self, name: char, value: &RoomValue) -> Result<(), Flaw> {
        let key = self.world.room_named(name)?;
        let mut room = self.world.rooms[key].clone();
        match *value {
            RoomValue::Name(new) if new == name => {}
            RoomValue::Name(new) => room.name = self.check_is_free(new)?,
            RoomValue::Seats(seats) => room.seats = seats,
            RoomValue::Video(video) => room.video = video,
            RoomValue::Buffer(buffer) => room.buffer = buffer,
            RoomValue::OnlyOn(day) => room.only_on = day,
            RoomValue::Hours(hours) => room.hours = hours,
            RoomValue::Groups(ref groups) => room.groups = groups.clone(),
            RoomValue::Approvers(ref approvers) => room.approvers = approvers.clone(),
            RoomValue::Closure(span) => {
                room.closed = span.into_iter().flat_map(Span::half_hours).collect()
            }
            RoomValue::Parts(ref names) => {
                let parts = names.iter().map(|&part| self.world.room_named(part));
                room.parts = parts.collect::<Result<_, _>>()?;
                if room.parts.iter().any(|&part| self.world.includes(part, key)) {
                    return Err("it would be a part of itself");
                }
            }
        }
        if matches!(value, RoomValue::Approvers(_) | RoomValue::Parts(_)) {
            self.doubt_who_asks();
        }
        *self.room(name)? = room;
        Ok(())
    }

    pub(super) fn remove_room(&mut self, name: char) -> Result<(), Flaw> {
        let key = self.world.room_named(name)?;
        if self.world.live_rooms().any(|hall| self.world.rooms[hall].parts.contains(&key)) {
            return Err("it is a part of another room");
        }
        *self.room(name)? = Room { name, removed: true, ..Room::default() };
        for template in self.world.series.values_mut().filter_map(|series| series.template.as_mut())
        {
            template.details.pin.take_if(|pin| *pin == key);
        }
        Ok(())
    }

    pub(super) fn set_closed(&mut self, closing: &Closing, is_closed: bool) -> Result<(), Flaw> {
        let all = || self.world.live_rooms().map(|key| self.world.rooms[key].name).collect();
        let names = closing.names.clone().unwrap_or_else(all);
        self.doubtful |= names.is_empty();
        let days = closing.span.day().iter_days().take_while(|&day| day <= closing.last_day);
        let half_hours: Vec<_> = days.flat_map(|day| closing.span.on(day).half_hours()).collect();
        for name in names {
            let closed = &mut self.room(name)?.closed;
            closed.retain(|wall| !half_hours.contains(wall));
            closed.extend(half_hours.iter().filter(|_| is_closed));
        }
        Ok(())
    }

    pub(super) fn edit_site(&mut self, value: SiteValue) {
        match value {
            SiteValue::Zone(zone) => self.change_zone(zone),
            SiteValue::LockMinutes(lock) => self.world.site.lock_minutes = lock,
            SiteValue::PromiseMinutes(lead) => self.world.site.promise_minutes = lead,
            SiteValue::MembersMayConfirm(may) => self.world.site.members_may_confirm = may,
            SiteValue::MembersMayPin(may) => self.world.site.members_may_pin = may,
            SiteValue::Rule(rule, limit) => self.world.site.house_rules[rule as usize] = limit,
            SiteValue::CheckInMinutes(limit) => self.world.site.check_in_minutes = limit,
            SiteValue::Hours(hours) => {
                self.world.site.hours = hours;
                self.doubt_late_meetings();
            }
        }
        self.world.wind();
    }

    /// Meetings keep their wall-clock times, except that a series with a zone keeps its hours there.
    fn change_zone(&mut self, zone: chrono_tz::Tz) {
        let old = self.world.clone();
        if zone == old.site.zone {
            return;
        }
        self.world.site.zone = zone;
        self.world.wind();
        for meeting in old.all() {
            let (id, span) = (&meeting.id, meeting.details.span);
            if old.has_ended(span) && !self.world.has_ended(span) && !meeting.is_settled() {
                self.world.get_mut(id).notes.standing = Standing::Unclear;
            }
            let series = meeting.series.as_ref().map(|series| &old.series[series]);
            let Some(series) = series.filter(|series| series.zone.is_some()) else { continue };
            if meeting.details.has_window() {
                self.leave_open(id, Fields::TIMES);
            } else if !meeting.is_live() || series.tangled {
                self.leave_open(id, Field::Time.into());
            } else if span.start <= old.wall {
                self.world.get_mut(id).notes.maybe_own |= Field::Time;
            } else {
                self.touch(id);
                self.world.get_mut(id).details.span = span.converted(old.site.zone, zone);
            }
            self.doubtful = true;
        }
    }

    fn room(&mut self, name: char) -> Result<&mut Room, Flaw> {
        let key = self.world.room_named(name)?;
        self.doubt_late_meetings();
        Ok(&mut Rc::make_mut(&mut self.world.rooms)[key])
    }

    /// Whether a meeting that was entered late still moves depends on which rooms were altered.
    fn doubt_late_meetings(&mut self) {
        for meeting in self
            .world
            .meetings
            .values_mut()
            .filter(|meeting| meeting.notes.standing == Standing::Late)
        {
            Rc::make_mut(meeting).notes.standing = Standing::Unclear;
        }
    }

    fn check_is_free(&self, name: char) -> Result<char, Flaw> {
        self.world.room_named(name).map_or(Ok(name), |_| Err("the name is taken"))
    }
}
