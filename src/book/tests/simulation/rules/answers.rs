//! What the daemon says agrees with what it did.

use std::collections::BTreeMap;

use super::*;

pub fn the_daemon_never_fails(case: &Case) -> Verdict {
    match &case.answer.refusal {
        Some(Refusal { internal: true, message }) => Err(message.clone()),
        _ => Ok(()),
    }
}

pub fn a_refusal_or_a_dry_run_changes_nothing(case: &Case) -> Verdict {
    if case.answer.refusal.is_none() && !case.command.dry_run {
        return Ok(());
    }
    ensure!(case.changes.is_empty(), "{} has changed", case.changes[0].new);
    ensure!(!case.rooms_changed() && case.before.site == case.after.site, "the site has changed");
    ensure!(case.events.is_empty(), "watchers were told {:?}", case.events);
    Ok(())
}

/// Someone who knew where each meeting was, and then only watches, knows where each is.
pub fn the_events_tell_every_move(case: &Case) -> Verdict {
    let place = |world: &World, id: &str| {
        let meeting = world.get(id).filter(|meeting| meeting.is_live())?;
        Some(meeting.room().map(|room| case.after.rooms[room].name))
    };
    let mut told = BTreeMap::new();
    for event in case.events {
        let Some(id) = &event.meeting else { continue };
        let known = told.entry(id).or_insert_with(|| place(case.before, id));
        ensure!(known.flatten() == event.from, "{id} was in {known:?}, but {event:?}");
        *known = (!event.cancelled).then_some(event.to);
    }
    for id in case.changes.iter().map(|change| &change.new.id).chain(told.keys().copied()) {
        let known = told.get(id).copied().unwrap_or_else(|| place(case.before, id));
        let stored = place(case.after, id);
        ensure!(known == stored, "watchers think that {id} is in {known:?}, not {stored:?}");
    }
    Ok(())
}
