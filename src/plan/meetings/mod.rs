//! Finds times that people can make (CSPLib problem 46).

mod cores;
mod crowding;
mod generate;
mod network;
mod problem;
mod repair;
mod score;
mod search;
mod solve;
#[cfg(test)]
mod tests;

pub use generate::{Shape, generate};
pub use problem::Meetings;

use super::pb::{MeetingsPlan, MeetingsProblem};
use super::{Booking, Invalid, Outcome, Planner, Report, Run, Table};

impl Planner for Meetings {
    type Problem = MeetingsProblem;
    type Plan = MeetingsPlan;

    fn new(problem: &MeetingsProblem) -> Result<Self, Invalid> {
        problem::validate(problem)
    }

    fn warnings(&self) -> Vec<String> {
        let strays = self.locations.list(self.stray_locations.iter().copied());
        let warning = format!("these locations are not in `travel`, so need no travel: {strays}");
        Vec::from_iter((!strays.is_empty()).then_some(warning))
    }

    fn solve(&self, run: &Run<'_, MeetingsPlan>) -> Result<Outcome<MeetingsPlan>, Invalid> {
        Ok(solve::solve(self, run))
    }

    fn score(&self, plan: &MeetingsPlan) -> Result<Report, Invalid> {
        Ok(score::score(self, &self.slots_held(plan)?))
    }

    fn grids(&self, plan: &MeetingsPlan) -> Result<Vec<Table>, Invalid> {
        let held = self.slots_held(plan)?;
        let entries = |meeting: usize| {
            let text = match self.meetings[meeting].location {
                Some(place) => format!("{} ({})", &self.ids[meeting], &self.locations[place]),
                None => self.ids[meeting].to_owned(),
            };
            held[meeting].iter().map(move |&slot| (slot, text.clone()))
        };
        let mut tables = vec![self.slots.grid("Meetings", (0..held.len()).flat_map(entries))];
        let mut diaries = Table::new("By person", ["person", "when", "meeting"]);
        for (person, meetings) in self.attended.iter().enumerate() {
            let mut diary: Vec<_> = meetings.iter().copied().flat_map(entries).collect();
            diary.sort();
            for (slot, text) in diary {
                diaries.push([&self.people[person], &self.slots.label(slot), &text]);
            }
        }
        let mut left = Table::new("Not scheduled", ["meeting"]);
        (0..held.len()).filter(|&m| held[m].is_empty()).for_each(|m| left.push([&self.ids[m]]));
        tables.extend([diaries, left].into_iter().filter(|table| !table.rows.is_empty()));
        Ok(tables)
    }

    fn bookings(&self, plan: &MeetingsPlan) -> Result<Vec<Booking>, Invalid> {
        let held = self.slots_held(plan)?;
        let bookings =
            self.meetings.iter().zip(&held).enumerate().filter_map(|(m, (meeting, held))| {
                Some(Booking {
                    title: meeting.title.clone(),
                    attendees: meeting.attendees.len() as u32,
                    ..Booking::new(&self.ids[m], &self.slots, *held.first()?, *held.last()?)
                })
            });
        Ok(bookings.collect())
    }
}
