//! Lays a timetable out as a week for each class, teacher and room.

use super::problem::{Resource, Rules, Timetable};
use crate::plan::Table;

/// `slots` holds each course's slots.
pub fn grids(timetable: &Timetable, slots: &[Vec<usize>]) -> Vec<Table> {
    let mut owners: Vec<&Resource> =
        timetable.resources.iter().filter(|resource| !resource.courses.is_empty()).collect();
    owners.sort_by_key(|resource| (!resource.is_class(), !resource.is_teacher()));
    let mut grids: Vec<Table> =
        owners.iter().map(|owner| grid(timetable, owner.name(), &owner.courses, slots)).collect();
    let unheld: Vec<usize> =
        (0..slots.len()).filter(|&course| timetable.courses[course].resources.is_empty()).collect();
    if !unheld.is_empty() {
        grids.push(grid(timetable, "other courses".into(), &unheld, slots));
    }
    grids
}

fn grid(timetable: &Timetable, title: String, courses: &[usize], slots: &[Vec<usize>]) -> Table {
    let entries = courses.iter().flat_map(|&course| {
        let id = &timetable.course_ids[course];
        let text = timetable.room_of(course).map_or(id.to_owned(), |room| format!("{id} ({room})"));
        slots[course].iter().map(move |&slot| (slot, text.clone()))
    });
    if let Rules::School(school) = &timetable.rules {
        return school.slots.grid(title, entries);
    }
    // XHSTT times have no clock, so the rows count the periods of a day.
    let mut lines = vec![Vec::new(); timetable.slot_ids.len()];
    entries.for_each(|(slot, text)| lines[slot].push(text));
    let mut days = vec![Vec::new(); timetable.days.len()];
    for (lines, &day) in lines.iter().zip(&timetable.day_of) {
        days[day].push(lines.join("\n"));
    }
    let mut table = Table::new(title, ["period"].into_iter().chain(timetable.days.iter()));
    for period in 0..days.iter().map(Vec::len).max().unwrap_or(0) {
        let cells = days.iter().map(|day| day.get(period).cloned().unwrap_or_default());
        table.push([(period + 1).to_string()].into_iter().chain(cells));
    }
    table
}
