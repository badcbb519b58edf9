//! Visitors meet hosts on an open day. `docs/planners/visits.md` has the rules.

mod bound;
mod exact;
mod model;
mod problem;
mod score;
mod search;
mod solve;
#[cfg(test)]
mod tests;

pub use problem::Visits;

use super::{Booking, Ids, Invalid, Outcome, Planner, Report, Run, Table, pb};
use problem::Visit;

impl Planner for Visits {
    type Problem = pb::VisitsProblem;
    type Plan = pb::VisitsPlan;

    fn new(problem: &Self::Problem) -> Result<Self, Invalid> {
        Self::read(problem)
    }

    fn warnings(&self) -> Vec<String> {
        let absent = self.host_ids.iter().zip(&self.hosts).filter(|(_, host)| host.is_left_out());
        absent.map(|(id, _)| format!("{id} is never available, and is left out")).collect()
    }

    fn solve(&self, run: &Run<'_, Self::Plan>) -> Result<Outcome<Self::Plan>, Invalid> {
        Ok(solve::solve(self, run))
    }

    fn score(&self, plan: &Self::Plan) -> Result<Report, Invalid> {
        Ok(score::score(self, &self.resolve(plan)?))
    }

    fn grids(&self, plan: &Self::Plan) -> Result<Vec<Table>, Invalid> {
        let visits = self.resolve(plan)?;
        let by_visitor = visits.iter().map(|v| (v.visitor, v.slot, &self.host_ids[v.host]));
        let by_host = visits.iter().map(|v| (v.host, v.slot, &self.visitor_ids[v.visitor]));
        Ok(vec![
            self.grid("Visitors", "visitor", &self.visitor_ids, by_visitor),
            self.grid("Hosts", "host", &self.host_ids, by_host),
        ])
    }

    /// One booking for each slot in which a host has visitors.
    fn bookings(&self, plan: &Self::Plan) -> Result<Vec<Booking>, Invalid> {
        let mut visits = self.resolve(plan)?;
        visits.sort_by_key(|visit| (visit.host, visit.slot, visit.visitor));
        let booking = |group: &[Visit]| {
            let Visit { host, slot, .. } = group[0];
            let visitors = self.visitor_ids.list(group.iter().map(|visit| visit.visitor));
            Booking {
                title: format!("{} with {visitors}", &self.host_ids[host]),
                room: self.hosts[host].room.clone(),
                attendees: group.len() as u32 + 1,
                ..Booking::new(&self.host_ids[host], &self.slots, slot, slot)
            }
        };
        Ok(visits.chunk_by(|a, b| (a.host, a.slot) == (b.host, b.slot)).map(booking).collect())
    }
}

impl Visits {
    /// A row for each person and a column for each slot, from `(person, slot, whom)` entries.
    fn grid<'a>(
        &self,
        title: &str,
        noun: &str,
        people: &Ids,
        entries: impl Iterator<Item = (usize, usize, &'a str)>,
    ) -> Table {
        let mut cells = vec![vec![Vec::new(); self.slots.len()]; people.len()];
        entries.for_each(|(person, slot, whom)| cells[person][slot].push(whom));
        let heading = |slot| match self.slots.days.len() {
            1 => self.slots[slot].times(),
            _ => self.slots.label(slot),
        };
        let mut table = Table::new(
            title,
            [noun.to_owned()].into_iter().chain((0..self.slots.len()).map(heading)),
        );
        for (person, cells) in people.iter().zip(cells) {
            table.push(
                [person.to_owned()].into_iter().chain(cells.iter().map(|names| names.join("\n"))),
            );
        }
        table
    }
}
