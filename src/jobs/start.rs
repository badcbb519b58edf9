//! Validates a new job, gives it its site's rooms if it asks, and queues it.

use std::collections::{BTreeMap, BTreeSet};

use chrono::Utc;

use super::site_rooms::{Taken, site_rooms};
use super::{Jobs, Term, blame, check_memory, runner};
use crate::allocate::RoomIndex;
use crate::book::{Error, Result};
use crate::limits;
use crate::model::{Actor, Role, check_id, check_name};
use crate::plan::{self, SiteRoom, Slots, pb};
use crate::proto::v1::{JobContent, JobState};
use crate::store::{Connection, JobPart, JobRecord, MeetingFilter, RoomRecord, SiteKey};

pub struct NewJob {
    /// Empty to have one made.
    pub id: String,
    /// Empty for the id.
    pub name: String,
    pub problem: pb::Problem,
    pub options: pb::Options,
    /// Take the rooms from the site, as they are in this term.
    pub site_rooms: Option<Term>,
    /// Of the whole request.
    pub fingerprint: i64,
}

impl Jobs {
    pub async fn start(&self, site: &str, actor: &Actor, new: NewJob) -> Result<JobRecord> {
        let NewJob { id, name, mut problem, options, site_rooms, fingerprint } = new;
        let id = if id.is_empty() { format!("job-{:010x}", fastrand::u64(..1 << 40)) } else { id };
        let name = if name.is_empty() { id.clone() } else { name };
        check_id("id", &id)?;
        check_name("name", &name)?;
        let key = self.site_key(site).await?;
        let (role, mut site_room_numbers) = (actor.role, BTreeMap::new());
        if let Some(term) = site_rooms {
            let slots = plan::slots_of(&problem).and_then(Slots::new).map_err(blame("problem"))?;
            let rooms;
            (rooms, site_room_numbers) = self.site_rooms(key, role, &name, slots, term).await?;
            plan::take_rooms(&mut problem, &rooms).map_err(blame("site_rooms"))?;
        }
        let (kind, content) = self
            .compute(move || {
                let bytes = plan::memory(&problem);
                check_memory(role, bytes)?;
                let planner = plan::open(&problem).map_err(blame("problem"))?;
                planner.accept(&options).map_err(blame("options"))?;
                let mut options = runner::with_defaults(options, runner::cores());
                options.threads = options.threads.min(most_threads(role, bytes) as u32);
                let (problem, options) = (Some(problem), Some(options));
                let content =
                    JobContent { problem, options, site_room_numbers, ..JobContent::default() };
                Ok((planner.kind(), content))
            })
            .await?;
        let job = JobRecord {
            site: key,
            id,
            name,
            kind: kind.name().to_owned(),
            owner: actor.user.clone(),
            fingerprint,
            create_time: Utc::now(),
            state: JobState::Queued,
            ..JobRecord::default()
        };
        self.queue(&job, &content).await?;
        let stored = self.get(site, &job.id).await?;
        if (stored.fingerprint, &stored.owner) != (job.fingerprint, &job.owner) {
            return Err(Error::AlreadyExists(format!("there is already a job {:?}", job.id)));
        }
        Ok(stored)
    }

    /// Does nothing if the id is taken.
    async fn queue(&self, job: &JobRecord, content: &JobContent) -> Result<()> {
        let mut db = self.store.write().await?;
        if !db.insert_job(job).await? {
            return Ok(());
        }
        let most = limits::OPEN_JOBS;
        if db.open_jobs().await?.iter().filter(|open| open.site == job.site).count() > most {
            let advice = "wait for one to end, or cancel one";
            return Err(Error::Overloaded(format!(
                "the site has {most} unfinished jobs: {advice}"
            )));
        }
        db.put_job_part(job, JobPart::Input, content).await?;
        db.prune_jobs(job.site, limits::ENDED_JOBS).await?;
        db.commit().await?;
        self.announce();
        Ok(())
    }

    /// The site's rooms as a planner takes them, and the number of each by its name.
    async fn site_rooms(
        &self,
        site: SiteKey,
        role: Role,
        publication: &str,
        slots: Slots,
        term: Term,
    ) -> Result<(Vec<SiteRoom>, BTreeMap<String, u32>)> {
        let days = slots.days.iter().map(|day| term.dates(day));
        let days = days.collect::<std::result::Result<Vec<_>, _>>()?;
        // A buffer may reach over midnight, either way.
        let dates = days.iter().flat_map(|dates| dates.all());
        let dates: BTreeSet<_> =
            dates.flat_map(|date| [-1, 0, 1].map(|by| date.plus_days(by))).collect();
        let mut db = self.store.snapshot().await?;
        let mut records = db.rooms(site, RoomIndex::new(0), usize::MAX).await?;
        records.retain(|record| !record.removed);
        let number =
            |record: &RoomRecord| (record.room.name.clone(), record.index.get() as u32 + 1);
        let numbers: BTreeMap<_, _> = records.iter().map(number).collect();
        let rooms: Vec<_> = records.into_iter().map(|record| record.room).collect();
        let choices = rooms.len() * slots.len();
        plan::at_most("rooms times slots", choices, limits::PLAN_FILE_VALUES)
            .map_err(blame("site_rooms"))?;
        // A room lists the id of each slot in which it is taken, and the problem gets a copy.
        let id_bytes = (0..slots.len()).map(|slot| size_of::<String>() + slots.ids[slot].len());
        check_memory(role, 2 * rooms.len() * id_bytes.sum::<usize>())?;
        let mut taken = Vec::new();
        for date in dates {
            let filter =
                MeetingFilter { from: Some(date), until: Some(date), ..Default::default() };
            read_taken(&mut db, site, &filter, publication, &numbers, &mut taken).await?;
        }
        drop(db);
        self.compute(move || Ok((site_rooms(&rooms, &taken, &slots, &days), numbers))).await
    }
}

/// The cores, or as many of them as a member's memory allows for a problem that may need `bytes`.
fn most_threads(role: Role, bytes: usize) -> usize {
    match role {
        Role::Admin => runner::cores(),
        _ => {
            runner::cores().min(plan::ESTIMATED_THREADS * limits::MEMBER_PLAN_BYTES / bytes.max(1))
        }
    }
}

/// Adds the meetings that hold one of the rooms in `numbers`, but for those of `publication`.
async fn read_taken(
    db: &mut Connection,
    site: SiteKey,
    filter: &MeetingFilter,
    publication: &str,
    numbers: &BTreeMap<String, u32>,
    taken: &mut Vec<Taken>,
) -> Result<()> {
    let mut after = None;
    for count in db.list_parts(site, filter, None, usize::MAX).await? {
        for (meeting, room) in db.list_meetings(site, filter, after, count).await? {
            after = Some(meeting.list_position());
            // A room that was removed may have left its name to another.
            let is_offered =
                |index: RoomIndex| numbers.get(&room) == Some(&(index.get() as u32 + 1));
            if meeting.room.is_some_and(is_offered) && *meeting.publication != *publication {
                taken.push(Taken { room, span: meeting.details.span });
            }
        }
    }
    Ok(())
}
