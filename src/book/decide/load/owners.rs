//! Fetches what matters of the people that a command concerns: their groups, roles and weeks.

use std::collections::{BTreeSet, HashSet};

use super::Load;
use crate::book::pending::Pending;
use crate::book::state::SiteState;
use crate::book::{Action, Error, Result};
use crate::limits::QUOTA_MEETINGS;
use crate::model::{Actor, Date, Names};
use crate::rules::{Change, Facts};

impl Load<'_> {
    /// The users behind `action` and all that has been loaded for it, unless nothing depends on them.
    pub(super) async fn owners(&mut self, actor: &Actor, action: &Action) -> Result<()> {
        let regrouped = self.groups_to_renew(action);
        if !regrouped.is_empty() {
            let connection = self.pending.writer.connection().await?;
            let ids = connection.misgrouped(self.site, self.facts.time.today, &regrouped).await?;
            self.meetings(&ids).await?;
        } else if !self.facts.catalog.has_keepers
            && !matches!(action, Action::FillSeries(_) | Action::FillInvitation(_))
        {
            return Ok(());
        }
        let stored = self.facts.meetings.values().map(|record| &record.details);
        let templates = self.facts.series.values().map(|series| &series.template);
        let mut names: HashSet<&str> = stored.chain(templates).map(|one| &*one.owner).collect();
        names.insert(&actor.user);
        names.extend(self.facts.booking.iter().map(|booking| &*booking.owner));
        match action {
            Action::Submit(all) => names.extend(all.iter().map(|one| &*one.details.owner)),
            Action::Update(all) => names.extend(all.iter().map(|one| &*one.input.owner)),
            Action::Import { meetings, .. }
            | Action::ImportSource { meetings, .. }
            | Action::Publish { meetings, .. } => {
                names.extend(meetings.iter().map(|row| &*row.details.owner));
            }
            _ => {}
        }
        let users = self.pending.users(names).await?;
        self.facts.users = users.into_iter().map(|user| (user.name.clone(), user)).collect();
        Ok(())
    }

    /// The groups that will have rooms, if meetings have to learn afresh which of them they are in.
    fn groups_to_renew(&self, action: &Action) -> Names {
        let known = &self.facts.catalog.groups;
        let rooms = match action {
            // Force may have taken its room from one that was there only by its promise.
            Action::Regroup | Action::ReopenRooms(_) => &[],
            Action::CreateRoom(room) | Action::UpdateRoom { room, .. } => {
                std::slice::from_ref(room)
            }
            Action::ImportRooms { rooms, .. } => rooms,
            _ => return Names::default(),
        };
        rooms.iter().flat_map(|room| room.groups.iter()).chain(known.iter()).collect()
    }
}

/// What the member who makes `change` owns in the weeks that it adds to, if the site limits that.
pub(in crate::book::decide) async fn weeks(
    state: &mut SiteState,
    pending: &mut Pending,
    facts: &mut Facts,
    change: &Change,
    actor: &Actor,
) -> Result<()> {
    let is_limited = facts.site.house_rules.weekly_minutes_per_user.is_some();
    let Some(member) = change.bound_member(actor, facts).filter(|_| is_limited) else {
        return Ok(());
    };
    let member = member.to_owned();
    let growing = change.edits.iter().filter(|edit| edit.needs_more());
    let added = growing.flat_map(|edit| edit.weekly_minutes()).filter(|week| week.2 > 0);
    let mondays: BTreeSet<Date> = added.map(|(_, monday, _)| monday).collect();

    let unread = mondays.iter().filter(|&&monday| !state.has_week(monday));
    let days = unread.flat_map(|&monday| state.summaries.range(monday..monday.plus_days(7)));
    let count: usize = days.map(|(_, day)| day.meeting_count() as usize).sum();
    if count > QUOTA_MEETINGS && mondays.len() > 2 {
        return Err(Error::PastLimit(format!(
            "the {} weeks that this adds to hold more than the limit of {QUOTA_MEETINGS} meetings \
             to be counted at once: take fewer weeks",
            mondays.len()
        )));
    }
    for monday in mondays {
        facts.weekly_minutes.insert(monday, state.weekly_minutes(pending, &member, monday).await?);
    }
    Ok(())
}
