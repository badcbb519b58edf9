//! A change in the making, and the few ways in which a meeting is edited.

use std::sync::Arc;

use crate::allocate::RoomIndex;
use crate::limits::RECURRENCE_STEPS;
use crate::model::recurrence::Work;
use crate::model::{
    Actor, Approval, Attendance, Details, FieldSet, Invalid, Names, Role, Span, Text,
};
use crate::rules::{
    Budget, Catalog, Change, Edit, Error, Facts, Freedom, MeetingRecord, Reach, Renames, Result,
    Timing,
};

/// One command while it is expanded. Each part of a batch sees the edits of those before it.
pub(super) struct Draft<'a> {
    pub actor: &'a Actor,
    pub facts: &'a Facts,
    pub change: Change,
    pub budget: Budget,
    /// What is left for expanding recurrence rules.
    pub work: Work,
}

impl<'a> Draft<'a> {
    pub fn new(actor: &'a Actor, facts: &'a Facts, budget: Budget) -> Self {
        Self {
            actor,
            facts,
            change: Change::new(facts, budget),
            budget,
            work: Work::new(RECURRENCE_STEPS),
        }
    }

    pub fn finish(mut self) -> Result<Change> {
        self.give_groups();
        let may_confirm = self.actor.role == Role::Admin || self.facts.site.members_may_confirm;
        for edit in self.change.edits.iter_mut() {
            edit.set_freedom(self.facts, self.change.time);
            let was_confirmed = edit.live_before().is_some_and(|old| {
                let is_void = old.approval == Approval::Pending && old.pinned != edit.after.pinned;
                // Without its pin, the gate takes the confirmation from one who may not ask for it.
                old.details.confirmed && !(is_void && (may_confirm || edit.after.pinned.is_some()))
            });
            let has_no_room = edit.freedom == Freedom::Fixed && edit.after.room.is_none();
            if has_no_room && edit.after.details.confirmed && !was_confirmed {
                let id = &edit.after.id;
                return Err(Error::Precondition(format!(
                    "meeting {id:?} ended while it was waiting"
                )));
            }
        }
        Ok(self.change)
    }

    /// The meeting `id` with the edits so far, if it exists and has been loaded.
    pub fn meeting(&self, id: &str) -> Option<&MeetingRecord> {
        let edited = self.change.edits.of(id).map(|edit| &*edit.after);
        edited.or_else(|| self.facts.meetings.get(id).map(AsRef::as_ref))
    }

    /// The same for each that is `wanted`, in the order of their series.
    pub fn meetings_where(&self, wanted: impl Fn(&MeetingRecord) -> bool) -> Vec<&MeetingRecord> {
        let edits = &self.change.edits;
        let stored =
            self.facts.meetings.values().map(AsRef::as_ref).filter(|record| wanted(record));
        let mut found: Vec<_> = stored.filter(|record| edits.of(&record.id).is_none()).collect();
        found.extend(edits.iter().map(|edit| &*edit.after).filter(|record| wanted(record)));
        found.sort_unstable_by_key(|record| (record.series_position(), record.sequence));
        found
    }

    /// Adds a meeting.
    pub fn create(
        &mut self,
        id: Arc<str>,
        mut details: Details,
        reach: Reach,
    ) -> Result<&mut Edit> {
        self.budget.spend(&details)?;
        if details.owner.is_empty() {
            details.owner = self.actor.user.as_str().into();
        }
        details.span.check_exists(self.facts.site.time_zone)?;
        details.fit_window();
        let record = MeetingRecord {
            id,
            pinned: self.find_room("pinned_room", &details.pinned_room)?,
            preferred: self.find_room("preferred_room", &details.preferred_room)?,
            sequence: self.change.next_sequence(),
            cancelled: false,
            room: None,
            timing: Timing::InTime,
            edition: 0,
            approval: Approval::NotNeeded,
            attendance: Attendance::Unknown,
            groups: Names::default(),
            asked_start: None,
            occurrence: None,
            overridden: FieldSet::default(),
            skipped: false,
            earlier_parts: Text::default(),
            publication: Arc::default(),
            submitted: details.fingerprint(""),
            imported: 0,
            etag: self.facts.etag(),
            first_event: (0, 0),
            create_time: self.facts.time.instant,
            update_time: self.facts.time.instant,
            renames: Renames::default(),
            details,
        };
        let at = self.change.edits.push(Edit::new(None, record, reach));
        Ok(&mut self.change.edits[at])
    }

    /// The meeting `id`, to be changed. Unless `reach` is a note, the gate sees it, changed or not.
    pub fn edit(&mut self, id: &str, reach: Reach) -> Result<&mut MeetingRecord> {
        Ok(&mut self.open(id, reach)?.after)
    }

    /// The same, with the rest of its edit.
    pub fn open(&mut self, id: &str, reach: Reach) -> Result<&mut Edit> {
        let edits = &mut self.change.edits;
        let at = match (edits.position(id), self.facts.meetings.get(id)) {
            (Some(at), _) => at,
            (None, Some(before)) => edits.open(before, reach),
            (None, None) => return Err(Error::no_meeting(id)),
        };
        edits[at].reach = edits[at].reach.max(reach);
        Ok(&mut edits[at])
    }

    /// Gives the meeting `id` new details.
    pub fn set(&mut self, id: &str, mut new: Details, reach: Reach) -> Result<&mut MeetingRecord> {
        self.budget.spend(&new)?;
        let old = self.meeting(id).ok_or_else(|| Error::no_meeting(id))?;
        let was = &old.details;
        if new.span != was.span {
            new.span = self.after_its_parts(old, new.span);
        }
        new.fit_window();
        let (mut pinned, mut preferred) = (old.pinned, old.preferred);
        if new.pinned_room != was.pinned_room {
            pinned = self.find_room("pinned_room", &new.pinned_room)?;
        }
        if new.preferred_room != was.preferred_room {
            preferred = self.find_room("preferred_room", &new.preferred_room)?;
        }
        // Giving time back costs no place in the order.
        let (moves, asks_anew) = (new.span != was.span, !was.span.contains(new.span));
        let mut sequence = old.sequence;
        let parts = self.relabelled_parts(old, &new);
        if moves {
            let site = self.change.site.as_ref().unwrap_or(&self.facts.site);
            new.span.check_exists(site.time_zone)?;
        }
        if asks_anew {
            sequence = self.change.next_sequence();
        }
        for (part, details) in parts {
            self.edit(&part, Reach::Along)?.details = details;
        }
        let record = self.edit(id, reach)?;
        (record.pinned, record.preferred) = (pinned, preferred);
        (record.details, record.sequence) = (new, sequence);
        record.asked_start.take_if(|_| moves);
        Ok(record)
    }

    /// `span`, less the time that the parts which were split off `old` hold already.
    fn after_its_parts(&self, old: &MeetingRecord, span: Span) -> Span {
        let parts = old.earlier_parts.lines().filter_map(|id| self.meeting(id));
        let in_the_way = parts.filter(|part| !part.cancelled && part.details.span.overlaps(span));
        let free = in_the_way
            .map(|part| part.details.span.ends_at() + self.facts.catalog.buffer(part.room));
        free.max().and_then(|free| span.starting_no_sooner(free).ok()).unwrap_or(span)
    }

    /// The parts that were split off `old`, with the text and owner that it is about to get. They
    /// become private with it, and stay so.
    fn relabelled_parts(&self, old: &MeetingRecord, new: &Details) -> Vec<(Arc<str>, Details)> {
        let was = &old.details;
        let parts = old.earlier_parts.lines().filter_map(|id| self.meeting(id));
        let relabel = |part: &MeetingRecord| {
            let own = &part.details;
            let details = Details {
                title: follow(&own.title, &was.title, &new.title),
                description: follow(&own.description, &was.description, &new.description),
                owner: follow(&own.owner, &was.owner, &new.owner),
                private: part.details.private || new.private,
                ..part.details.clone()
            };
            (part.id.clone(), details)
        };
        parts.filter(|part| self.may_change(part)).map(relabel).collect()
    }

    /// Brings the cancelled meeting `id` back, as the latest request.
    pub fn restore(&mut self, id: &str, reach: Reach) -> Result<()> {
        let sequence = self.change.next_sequence();
        let record = self.edit(id, reach)?;
        (record.cancelled, record.skipped, record.sequence) = (false, false, sequence);
        Ok(())
    }

    /// Cancels the meeting `id`. Its series will not book its date again.
    pub fn withdraw(&mut self, id: &str, reach: Reach) -> Result<&mut MeetingRecord> {
        let edit = self.open(id, reach)?;
        edit.cancel("");
        Ok(&mut edit.after)
    }

    /// The rooms as the command leaves them.
    pub fn catalog(&self) -> Arc<Catalog> {
        self.change.rooms.as_ref().map_or(&self.facts.catalog, |rooms| &rooms.catalog).clone()
    }

    /// Whether a change to many meetings by this actor is meant for `record` too.
    pub fn may_change(&self, record: &MeetingRecord) -> bool {
        self.actor.acts_for(&record.details.owner)
    }

    /// An id that no other made here has, and that no client would choose by chance.
    pub fn make_id(&self) -> Arc<str> {
        let number = self.change.last_sequence + 1;
        format!("m{number}-{}", self.facts.random_letters(number)).into()
    }

    pub fn find_room(&self, field: &str, name: &str) -> Result<Option<RoomIndex>> {
        match self.facts.catalog.find(name) {
            None if !name.is_empty() => {
                Err(Invalid::new(field, format!("there is no room {name:?}")).into())
            }
            found => Ok(found),
        }
    }
}

/// The label of a part: its `own`, unless that is what its meeting's `was`.
fn follow<T: Clone + PartialEq>(own: &T, was: &T, new: &T) -> T {
    if own == was { new } else { own }.clone()
}
