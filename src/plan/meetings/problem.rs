//! The problem, validated and with its ids resolved.

use std::collections::HashSet;

use crate::limits;
use crate::plan::pb::{MeetingsPlan, MeetingsProblem};
use crate::plan::{Ids, Invalid, Slots, Travel, at_most};

pub struct Meetings {
    pub slots: Slots,
    pub ids: Ids,
    pub meetings: Vec<Meeting>,
    pub people: Ids,
    /// For each person, the meetings that they attend.
    pub attended: Vec<Vec<usize>>,
    /// For each person, the slots that they cannot make.
    pub unavailable: Vec<Vec<usize>>,
    pub locations: Ids,
    pub travel: Travel,
    pub allow_unscheduled: bool,
    /// Locations that only meetings name, in a problem that has travel. They may be misspelt.
    pub stray_locations: Vec<usize>,
}

pub struct Meeting {
    pub title: String,
    pub location: Option<usize>,
    pub attendees: Vec<usize>,
    pub length: usize,
    /// By slot.
    pub allowed: Vec<bool>,
}

pub fn validate(problem: &MeetingsProblem) -> Result<Meetings, Invalid> {
    let slots = Slots::new(&problem.slots)?;
    let ids = problem.meetings.iter().map(|meeting| &meeting.id);
    let ids = Ids::new("meeting", "meetings", limits::PLAN_MEETINGS, ids)?;
    let people = problem.people.iter().map(|person| &person.id);
    let people = Ids::new("person", "people", limits::PLAN_MEETING_PEOPLE, people)?;
    at_most("meetings times slots", ids.len() * slots.len(), limits::PLAN_MEETING_CHOICES)?;
    let seats = problem.meetings.iter().map(|meeting| meeting.attendees.len()).sum();
    at_most("attendees over all meetings", seats, limits::PLAN_MEETING_ATTENDEES)?;

    let mut locations = Ids::open("location");
    let mut attended = vec![Vec::new(); people.len()];
    let mut meetings = Vec::new();
    for (m, meeting) in problem.meetings.iter().enumerate() {
        let attendees =
            people.find_all(&meeting.attendees, format_args!("meetings[{m}].attendees"))?;
        attendees.iter().for_each(|&person| attended[person].push(m));
        let length = meeting.length.max(1) as usize;
        meetings.push(Meeting {
            title: if meeting.title.is_empty() { &meeting.id } else { &meeting.title }.clone(),
            location: (!meeting.location.is_empty()).then(|| locations.intern(&meeting.location)),
            attendees,
            length: at_most(format_args!("meetings[{m}].length"), length, limits::PLAN_SLOTS)?,
            allowed: match meeting.allowed.as_slice() {
                [] => vec![true; slots.len()],
                listed => slots.ids.mask(listed, format_args!("meetings[{m}].allowed"))?,
            },
        });
    }
    for location in &problem.locations {
        locations.intern(location);
    }
    let journeys = problem.travel.iter().flat_map(|entry| [&entry.from, &entry.to]);
    let named: HashSet<&str> = journeys.chain(&problem.locations).map(String::as_str).collect();
    let is_stray =
        |&place: &usize| !problem.travel.is_empty() && !named.contains(&locations[place]);
    let unavailable = problem.people.iter().enumerate().map(|(p, person)| {
        slots.ids.find_all(&person.unavailable, format_args!("people[{p}].unavailable"))
    });
    Ok(Meetings {
        unavailable: unavailable.collect::<Result<_, _>>()?,
        travel: Travel::new(&problem.travel, &locations)?,
        stray_locations: (0..locations.len()).filter(is_stray).collect(),
        allow_unscheduled: problem.allow_unscheduled,
        slots,
        ids,
        meetings,
        people,
        attended,
        locations,
    })
}

impl Meetings {
    /// The free slots needed after meeting `first`, before meeting `second`.
    pub fn travel_between(&self, first: usize, second: usize) -> usize {
        let places = self.meetings[first].location.zip(self.meetings[second].location);
        places.map_or(0, |(from, to)| self.travel.between(from, to))
    }

    /// For each meeting, the slots that the plan gives it, in order.
    pub fn slots_held(&self, plan: &MeetingsPlan) -> Result<Vec<Vec<usize>>, Invalid> {
        let mut held = vec![Vec::new(); self.meetings.len()];
        for (row, entry) in plan.assignments.iter().enumerate() {
            let meeting =
                self.ids.find(&entry.meeting, format_args!("assignments[{row}].meeting"))?;
            // Clearing the slot in a spreadsheet takes the meeting off the plan.
            if !entry.slot.is_empty() {
                let place = format_args!("assignments[{row}].slot");
                held[meeting].push(self.slots.ids.find(&entry.slot, place)?);
            }
        }
        held.iter_mut().for_each(|slots| slots.sort_unstable());
        Ok(held)
    }
}
