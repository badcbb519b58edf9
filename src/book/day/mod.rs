//! The meetings that start on one day, held as the allocator wants them.

mod kept;
mod occupants;
mod settling;

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

pub(super) use settling::Late;

use crate::allocate::Request;
use crate::model::Date;
use crate::rules::{Entry, Tag, Timing};
use crate::store::{self, ChangedEntry, Connection, Placement, SiteKey, SiteRecord};

/// Puts an entry under a sequence number, or with none takes that number out.
pub(super) type Replacement = (u64, Option<Entry>);
/// The same, but small where there is no entry.
pub(super) type Replaced = (u64, Option<Box<Entry>>);

/// Two parallel lists in the order of submission, so that the allocator borrows one as it is.
///
/// While the allocator's state is kept, a meeting that goes leaves a vacancy, so that no other
/// changes its position. A vacancy holds no room, and the allocator passes over it.
#[derive(Default)]
pub(super) struct Day {
    requests: Vec<Request>,
    tags: Vec<Tag>,
    count: Count,
    kept: Option<Box<kept::KeptDay>>,
    marks: Option<settling::Marks>,
    /// Whether a meeting has waited for a time in its window since the day was read.
    has_had_flexible: bool,
    /// When the cache last handed it out, as a count of such times.
    pub last_use: u64,
}

/// Some meetings in figures.
#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    pub meetings: usize,
    pub placed: usize,
    pub placed_weight: u64,
}

impl Count {
    pub fn add(&mut self, request: &Request) {
        self.meetings += 1;
        self.placed += usize::from(request.room.is_some());
        self.placed_weight += request.room.map_or(0, |_| request.weight.into());
    }

    fn remove(&mut self, request: &Request) {
        self.meetings -= 1;
        self.placed -= usize::from(request.room.is_some());
        self.placed_weight -= request.room.map_or(0, |_| request.weight.into());
    }
}

impl Day {
    /// Reads the day `date`, of about `count` meetings, without ever holding a second copy of them.
    pub async fn read(
        connection: &mut Connection,
        site: SiteKey,
        date: Date,
        count: usize,
    ) -> store::Result<Self> {
        let mut day = Self::default();
        day.reserve(count);
        connection.map_entries(site, date, |entry, _| day.push(entry)).await?;
        day.sort();
        Ok(day)
    }

    /// The request at each position, vacancies included.
    pub fn requests(&self) -> &[Request] {
        &self.requests
    }

    pub fn tags(&self) -> &[Tag] {
        &self.tags
    }

    /// Each meeting, with its position.
    pub fn meetings(&self) -> impl Iterator<Item = (usize, &Request, &Tag)> {
        let all = self.requests.iter().zip(&self.tags).enumerate();
        all.map(|(at, (request, tag))| (at, request, tag)).filter(|(_, r, _)| !is_vacancy(r))
    }

    pub fn count(&self) -> Count {
        self.count
    }

    /// Whether a meeting waits for a time in its window.
    pub fn has_flexible(&self) -> bool {
        self.has_had_flexible && self.meetings().any(|(.., tag)| tag.timing == Timing::Flexible)
    }

    pub fn has_vacancies(&self) -> bool {
        self.count.meetings < self.requests.len()
    }

    pub fn position(&self, sequence: u64) -> Option<usize> {
        self.find(sequence).ok().filter(|&at| !is_vacancy(&self.requests[at]))
    }

    /// Makes the replacements, and returns those that undo them. Each costs little if they come in
    /// order, and otherwise all together cost a pass or two.
    pub fn replace(
        &mut self,
        replacements: impl ExactSizeIterator<Item = Replacement>,
    ) -> Vec<Replaced> {
        let (mut undo, mut among_others) = (Vec::with_capacity(replacements.len()), Vec::new());
        self.reserve(replacements.len());
        for (sequence, entry) in replacements {
            self.has_had_flexible |= entry.as_ref().is_some_and(is_flexible);
            let old = match (self.find(sequence), entry) {
                (Ok(at), entry) => self.swap(at, entry),
                (Err(at), Some(entry)) => {
                    if at == self.tags.len() {
                        self.push(entry)
                    } else {
                        among_others.push(entry)
                    };
                    None
                }
                (Err(_), None) => None,
            };
            undo.push((sequence, old.map(Box::new)));
        }
        while self.requests.pop_if(|last| is_vacancy(last)).is_some() {
            self.tags.pop();
        }
        let vacancies = self.requests.len() - self.count.meetings;
        let allowed = if self.kept.is_some() { self.count.meetings / 4 + 8 } else { 0 };
        if vacancies > allowed || !among_others.is_empty() {
            self.close_up(among_others);
        }
        undo
    }

    /// Makes this day, `date`, agree with the meetings that have `changed` since the site was as
    /// `known`, on whatever day.
    pub fn refresh(&mut self, date: Date, changed: &[ChangedEntry], known: &SiteRecord) {
        let is_old = |one: &&ChangedEntry| one.first_revision <= known.revision;
        let sequence = |one: &ChangedEntry| one.entry.tag.sequence;
        let mut replacements: BTreeMap<_, _> =
            changed.iter().filter(is_old).map(|one| (sequence(one), None)).collect();
        let present = changed.iter().filter(|one| one.date == Some(date));
        replacements.extend(present.map(|one| (sequence(one), Some(one.entry.clone()))));
        // Only a meeting that has been given a new number has to be searched for.
        let renumbered =
            changed.iter().filter(is_old).filter(|one| sequence(one) > known.last_sequence);
        let renumbered: HashSet<_> = renumbered.map(|one| &one.entry.tag.id).collect();
        if !renumbered.is_empty() {
            for tag in self.tags.iter().filter(|tag| renumbered.contains(&tag.id)) {
                replacements.entry(tag.sequence).or_default();
            }
        }
        self.replace(replacements.into_iter());
    }

    /// Puts the meeting at `position` where `new` says, and returns where it was.
    pub fn place(&mut self, position: usize, new: Placement) -> Placement {
        let request = Request { room: new.room, ..self.requests[position].clone() };
        let (room, tag) = (self.set(position, request).room, &mut self.tags[position]);
        let edition = std::mem::replace(&mut tag.edition, new.edition);
        Placement { room, edition, timing: std::mem::replace(&mut tag.timing, new.timing) }
    }

    /// Where `sequence` is, or would go.
    fn find(&self, sequence: u64) -> Result<usize, usize> {
        let last = self.tags.last().map_or(0, |tag| tag.sequence);
        let Some(behind) = last.checked_sub(sequence) else { return Err(self.tags.len()) };
        // Those that the latest command has added are numbered without a gap.
        match self.tags.len().checked_sub(behind as usize + 1) {
            Some(at) if self.tags[at].sequence == sequence => Ok(at),
            _ => self.tags.binary_search_by_key(&sequence, |tag| tag.sequence),
        }
    }

    /// Leaves some to spare, so that the next meeting does not copy a day that has just been filled.
    fn reserve(&mut self, more: usize) {
        if self.tags.len() + more > self.tags.capacity() {
            let more = more + (self.tags.len() + more) / 4;
            self.requests.reserve_exact(more);
            self.tags.reserve_exact(more);
        }
    }

    /// Puts both lists in the order of submission, in place.
    fn sort(&mut self) {
        let mut sources: Vec<u32> = (0..self.tags.len() as u32).collect();
        // This sort is quick on a few long runs, which is how meetings are stored.
        sources.sort_by_key(|&at| self.tags[at as usize].sequence);
        for first in 0..sources.len() {
            let mut at = first;
            while let source = std::mem::replace(&mut sources[at], at as u32) as usize
                && source != first
                && source != at
            {
                self.requests.swap(at, source);
                self.tags.swap(at, source);
                at = source;
            }
        }
    }

    fn push(&mut self, entry: Entry) {
        self.has_had_flexible |= is_flexible(&entry);
        self.requests.push(vacancy());
        self.tags.push(entry.tag);
        self.set(self.tags.len() - 1, entry.request);
    }

    fn swap(&mut self, position: usize, entry: Option<Entry>) -> Option<Entry> {
        let Entry { tag, request } = entry.unwrap_or_else(|| Entry {
            tag: Tag { id: Arc::default(), ..self.tags[position] },
            request: vacancy(),
        });
        let (request, tag) =
            (self.set(position, request), std::mem::replace(&mut self.tags[position], tag));
        (!is_vacancy(&request)).then_some(Entry { tag, request })
    }

    /// Changes a request, and with it all that is worked out from them. Returns the old one.
    fn set(&mut self, position: usize, request: Request) -> Request {
        let was = std::mem::replace(&mut self.requests[position], request);
        let [old, new] = [&was, &self.requests[position]].map(|r| (!is_vacancy(r)).then_some(r));
        old.into_iter().for_each(|old| self.count.remove(old));
        new.into_iter().for_each(|new| self.count.add(new));
        // After so many changes it is quicker to start again.
        let most = self.count.meetings / 2 + 16;
        self.kept.take_if(|kept| kept.update(position, old, new) > most);
        self.marks.take_if(|marks| marks.doubt(position) > most);
        was
    }

    /// Does away with the vacancies, and takes in `more`. Positions change, so nothing is kept.
    fn close_up(&mut self, mut more: Vec<Entry>) {
        (self.kept, self.marks) = (None, None);
        let mut requests = self.requests.iter();
        self.tags.retain(|_| requests.next().is_some_and(|request| !is_vacancy(request)));
        self.requests.retain(|request| !is_vacancy(request));
        let Some(first) = more.iter().map(|entry| entry.tag.sequence).min() else { return };
        more.iter().for_each(|entry| self.count.add(&entry.request));
        let at = self.tags.partition_point(|tag| tag.sequence < first);
        let later = self.requests.drain(at..).zip(self.tags.drain(at..));
        more.extend(later.map(|(request, tag)| Entry { tag, request }));
        more.sort_by_key(|entry| entry.tag.sequence);
        for entry in more {
            self.requests.push(entry.request);
            self.tags.push(entry.tag);
        }
    }
}

fn is_flexible(entry: &Entry) -> bool {
    entry.tag.timing == Timing::Flexible
}

fn vacancy() -> Request {
    Request { fixed: true, ..Request::default() }
}

fn is_vacancy(request: &Request) -> bool {
    request.end == 0
}
