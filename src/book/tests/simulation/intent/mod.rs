//! What a command asks for, by the manual: every meeting's details, but not its room.
//!
//! Where the manual leaves a choice to the daemon, the intent says so, and the model goes on from
//! whatever the daemon chose.

mod check_in;
mod dates;
mod house_rules;
mod import;
mod keepers;
mod meetings;
mod outcome;
mod rooms;
mod series;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub use import::PLANNED;

use super::model::*;

/// Why a command has to be refused.
pub type Flaw = &'static str;

pub struct Intent {
    user: User,
    /// The site as it should be afterwards, with each meeting still in the room that it had.
    pub world: World,
    /// The occurrences to be made, whose ids are the daemon's to choose.
    pub due: Vec<Due>,
    /// The meetings that the command is meant for one by one, and so may change in the past.
    pub named: BTreeSet<Id>,
    /// The meetings that it may change, with what the manual leaves open about each.
    pub touched: BTreeMap<Id, Open>,
    /// The series to which it may add dates.
    pub extended: BTreeSet<Id>,
    /// Whether the manual allows a refusal for some reason other than roles and rooms.
    pub doubtful: bool,
    /// Whether it leaves out the dates that cannot be promised.
    skips: bool,
    /// To be noted on the meetings that they make.
    submissions: Vec<Rc<(User, Submission)>>,
}

#[derive(Clone, Copy, Default)]
pub struct Open {
    pub fields: Fields,
    /// Whether it exists and is not cancelled.
    pub presence: bool,
    /// Whether it waits for an approver.
    pub approval: bool,
}

#[derive(Debug)]
pub struct Due {
    pub series: Id,
    /// On the series' clocks.
    pub date: Day,
    pub details: Details,
    pub open: Fields,
    pub optional: bool,
}

impl Intent {
    /// That of a command which changes nothing.
    pub fn none(world: &World, user: User) -> Self {
        Self {
            user,
            world: world.clone(),
            due: Vec::new(),
            named: BTreeSet::new(),
            touched: BTreeMap::new(),
            extended: BTreeSet::new(),
            doubtful: false,
            skips: false,
            submissions: Vec::new(),
        }
    }

    pub fn of(world: &World, command: &Command) -> Result<Self, Flaw> {
        let mut intent = Self::none(world, command.user);
        if command.request_id.is_some_and(|id| world.requests.contains(&id)) {
            return Ok(intent);
        }
        intent.world.requests.extend(command.request_id);
        intent.world.commands += 1;
        intent.skips = command.action.skips();
        match &command.action {
            Action::Submit(all) => all.iter().try_for_each(|new| intent.submit(new))?,
            Action::Edit(all) => all.iter().try_for_each(|edit| intent.edit(edit))?,
            Action::Cancel { id, scope, fresh_etag } => intent.cancel(id, *scope, *fresh_etag)?,
            Action::Decide { id, scope, decision } => intent.decide(id, *scope, *decision)?,
            Action::CheckIn(id) => intent.check_in(id)?,
            Action::End(id) => intent.end(id)?,
            Action::Import { rows, columns } => intent.import(rows, *columns)?,
            Action::Sync(rows) => intent.sync(rows)?,
            Action::Publish(rows) => intent.publish(rows)?,
            Action::AddRoom { name, values } => intent.add_room(*name, values)?,
            Action::EditRoom { name, value, .. } => intent.edit_room(*name, value)?,
            Action::ImportRoom { name, value, .. } => intent.import_room(*name, value)?,
            Action::RemoveRoom { name, .. } => intent.remove_room(*name)?,
            Action::CloseRooms { closing, .. } => intent.set_closed(closing, true)?,
            Action::ReopenRooms(closing) => intent.set_closed(closing, false)?,
            Action::EditSite { value, .. } => intent.edit_site(*value),
            Action::SetGroups(user, groups) => intent.set_groups(*user, groups),
            Action::Optimize(_) => {}
            Action::Fill => intent.fill(),
            Action::Release => intent.release(),
        }
        intent.drop_requests_that_need_no_answer(world);
        if !matches!(command.action, Action::Decide { .. }) {
            intent.note_requests(world);
        }
        intent.doubt_lingerers(world, &command.action);
        intent.relabel_parts(world);
        Ok(intent)
    }

    pub fn open(&self, id: &str) -> Open {
        self.touched.get(id).copied().unwrap_or_default()
    }

    /// The parts that were split off a meeting may follow it, or its series, in their labels.
    fn relabel_parts(&mut self, before: &World) {
        for part in before.all() {
            let Some(whole) = part.part_of() else { continue };
            let is_in_scope = part.series.as_ref().is_some_and(|id| self.extended.contains(id));
            if is_in_scope || self.touched.contains_key(whole) {
                self.leave_open(&part.id, Fields::LABELS);
            }
            // "A later edit that reaches back over a part starts after it."
            let wanted = self.world.get(whole).filter(|wanted| wanted.is_live());
            if let Some(wanted) =
                wanted.filter(|wanted| wanted.details.span.overlaps(part.details.span))
            {
                self.leave_open(&wanted.id.clone(), Field::Time.into());
            }
        }
    }

    /// A flexible occurrence is not over while it may yet take a later time, and the manual does not
    /// say whether a change to its series reaches it.
    fn doubt_lingerers(&mut self, before: &World, action: &Action) {
        let scoped: Vec<_> = match action {
            Action::Edit(all) => {
                all.iter().filter(|it| it.scope != Scope::This).map(|it| &it.id).collect()
            }
            Action::Cancel { id, scope, .. } | Action::Decide { id, scope, .. }
                if *scope != Scope::This =>
            {
                vec![id]
            }
            _ => return,
        };
        for series in scoped.into_iter().filter_map(|id| before.get(id)?.series.as_ref()) {
            for meeting in before.occurrences(series).filter(|it| before.lingers(it)) {
                self.leave_to_the_daemon(&meeting.id);
                self.lose_track_of(series, Fields::NONE);
            }
        }
    }

    /// Leaves it to the daemon whether, and how, the command changes a meeting.
    fn leave_to_the_daemon(&mut self, id: &Id) {
        self.named.insert(id.clone());
        self.leave_open(id, Fields::ALL);
        let open = self.touch(id);
        (open.presence, open.approval, self.doubtful) = (true, true, true);
        self.world.get_mut(id).notes.absence = Absence::Both;
    }

    fn touch(&mut self, id: &Id) -> &mut Open {
        self.touched.entry(id.clone()).or_default()
    }

    /// Leaves it to the daemon what `fields` of a meeting become.
    fn leave_open(&mut self, id: &Id, fields: Fields) {
        self.touch(id).fields |= fields;
        let notes = &mut self.world.get_mut(id).notes;
        notes.maybe_own |= fields;
        if !(fields & Fields::TIMES).is_empty() {
            notes.seeks = Known::Perhaps;
        }
    }

    fn withdraw(&mut self, id: &Id, absence: Absence) {
        self.touch(id);
        let meeting = self.world.get_mut(id);
        if meeting.is_live() {
            (meeting.state, meeting.notes.absence) = (State::Cancelled, absence);
        } else if meeting.notes.absence != absence {
            meeting.notes.absence = Absence::Both;
        }
    }
}
