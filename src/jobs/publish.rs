//! Publishes an ended job's plan into the book.

use std::collections::{BTreeMap, HashSet};

use super::{Jobs, Term, blame, publication};
use crate::book::{Action, Command, Error, Receipt, Result, Row};
use crate::model::{Actor, Details, Invalid, MeetingField, Text, check_name};
use crate::plan;
use crate::proto::v1::JobContent;
use crate::store::JobRecord;

/// How to publish.
pub struct Publishing {
    pub name: String,
    pub term: Term,
    pub validate_only: bool,
    /// Whether it may take the place of a plan of its name with which it has nothing in common.
    pub replace: bool,
}

impl Jobs {
    pub async fn publish(
        &self,
        site: &str,
        actor: Actor,
        job: &JobRecord,
        Publishing { name, term, validate_only, replace }: Publishing,
    ) -> Result<Receipt> {
        check_name("name", &name)?;
        if !job.state.has_ended() {
            return Err(refusal(format!("the job {:?} has not ended: wait, or cancel it", job.id)));
        }
        let JobContent { problem, solution, site_room_numbers, .. } =
            self.content(job, &actor).await?;
        let Some((problem, plan)) = problem.zip(solution.and_then(|solution| solution.plan)) else {
            return Err(refusal(format!("the job {:?} has no plan", job.id)));
        };
        let publication = name.clone();
        let mut meetings = self
            .compute(move || {
                let planner = plan::open(&problem).map_err(blame("problem"))?;
                let bookings =
                    planner.bookings(&plan).map_err(|error| refusal(error.to_string()))?;
                Ok(publication::meetings(&name, &bookings, term)?)
            })
            .await?;
        self.follow_renames(site, &site_room_numbers, &mut meetings).await?;
        let ids: Vec<_> = meetings.iter().map(|(id, _)| id.clone()).collect();
        let meetings = meetings.into_iter().map(|(id, details)| Row::new(id, details)).collect();
        // A dry run shows what `replace` would do.
        let replace = replace || validate_only;
        let action =
            Action::Publish { name: publication, meetings, fields: PLANNED.into(), replace };
        let command = Command { validate_only, ..Command::new(actor, action) };
        self.book.execute(site, command).await.map_err(|error| match error {
            // The request is sound: it is the site that does not suit the plan.
            Error::Invalid(faults) => refusal(misfits(&ids, &faults)),
            other => other,
        })
    }

    /// Gives each room that the job took from the site the name that it has now.
    async fn follow_renames(
        &self,
        site: &str,
        numbers: &BTreeMap<String, u32>,
        meetings: &mut [(String, Details)],
    ) -> Result<()> {
        let mut names: BTreeMap<u32, Text> = BTreeMap::new();
        for (_, details) in meetings {
            let Some(&number) = numbers.get(&*details.pinned_room) else { continue };
            details.pinned_room = match names.get(&number) {
                Some(name) => name.clone(),
                None => {
                    let name = self.book.room_numbered(site, number as usize).await?.room.name;
                    names.entry(number).or_insert(name.into()).clone()
                }
            };
        }
        Ok(())
    }
}

/// What a plan decides besides the time. A description that someone has added since is kept.
const PLANNED: [MeetingField; 4] = [
    MeetingField::Title,
    MeetingField::Attendees,
    MeetingField::PinnedRoom,
    MeetingField::Confirmed,
];

fn refusal(message: String) -> Error {
    Error::Precondition { message, meeting_ids: Vec::new() }
}

/// One booking for each of the first few causes.
fn misfits(ids: &[String], faults: &[(usize, Invalid)]) -> String {
    let mut causes = HashSet::new();
    let distinct = faults.iter().filter(|(_, fault)| causes.insert(&fault.cause)).take(5);
    let lines = distinct.map(|(position, fault)| {
        format!("{}: {}", ids.get(*position).map_or("", String::as_str), fault.cause)
    });
    format!("the plan does not suit the site: {}", lines.collect::<Vec<_>>().join("; "))
}
