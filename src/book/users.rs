//! The users of every site. They belong to no site's worker, so writers take turns in the store.

use std::collections::HashMap;

use futures_util::{StreamExt, stream};

use super::{Action, Book, Command, Error, Result};
use crate::limits;
use crate::model::{Actor, Invalid, Meeting, Role, User, check_name, check_text, composed};
use crate::rules::SiteTime;
use crate::store::{Connection, MeetingFilter};

/// A user may have hundreds of groups, so this many make a small part.
const USERS_AT_ONCE: usize = 128;
/// Sites that hear of new groups at the same time.
const SITES_AT_ONCE: usize = 4;
/// More of a site's meetings than a reply holds.
const MEETINGS_READ: usize = 100_000;

/// A user as they were, unless they are new, and as they are now.
type Written = (Option<User>, User);

impl Book {
    /// The user `name`.
    pub async fn user(&self, name: &str) -> Result<User> {
        let name = stored_name("name", name)?;
        self.store.read().await?.user(&name).await?.ok_or_else(|| no_user(&name))
    }

    /// Lists users by name, after the name `after`: those in `group`, or all if that is empty.
    pub async fn read_users(
        &self,
        group: &str,
        mut after: String,
        mut take: impl FnMut(User) -> bool,
    ) -> Result<()> {
        check_text("page_token", &after, limits::NAME_CHARS)?;
        let group = (!group.is_empty()).then(|| stored_name("group", group)).transpose()?;
        if group.as_ref().is_some_and(|group| group.contains('|')) {
            return Err(Invalid::new("group", "holds \"|\", as no group's name does").into());
        }
        let mut snapshot = self.store.snapshot().await?;
        loop {
            let users = snapshot.users_after(&after, group.as_deref(), USERS_AT_ONCE).await?;
            let next = users.get(USERS_AT_ONCE - 1).map(|last| last.name.clone());
            match (users.into_iter().all(&mut take), next) {
                (true, Some(next)) => after = next,
                _ => return Ok(()),
            }
        }
    }

    /// Lists `owner`'s meetings that have not ended, site by site, each with the name of its site.
    /// Says whether `take` took them all.
    pub async fn read_coming_meetings(
        &self,
        owner: &str,
        mut take: impl FnMut(&str, Meeting) -> bool,
    ) -> Result<bool> {
        for status in self.sites().await? {
            let (site, time) = (&status.site.name, SiteTime::new(self.clock.now(), &status.site));
            let (owner, from) = (owner.to_owned(), Some(time.today));
            let filter = MeetingFilter { owner, from, ..MeetingFilter::default() };
            let (mut count, mut goes_on) = (0, true);
            let take = |meeting: Meeting, _| {
                count += 1;
                goes_on = time.has_ended(meeting.details.span) || take(site, meeting);
                goes_on
            };
            self.read_meetings(site, &filter, None, MEETINGS_READ, take).await?;
            if !goes_on || count == MEETINGS_READ {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds `user`, who has been [checked](User::checked).
    pub async fn create_user(&self, actor: &Actor, user: User) -> Result<Vec<Written>> {
        let create = |_, stored: Option<&User>| match stored {
            Some(_) => {
                Err(Error::AlreadyExists(format!("there is already a user {:?}", user.name)))
            }
            None => Ok(user.clone()),
        };
        self.write_users(actor, &[&user.name], create, false).await
    }

    /// Applies `change` to the user `name`, as they are when no other write is under way.
    pub async fn update_user(
        &self,
        actor: &Actor,
        name: &str,
        change: impl Fn(User) -> User,
    ) -> Result<Vec<Written>> {
        let name = stored_name("name", name)?;
        let update =
            |_, stored: Option<&User>| stored.cloned().map(&change).ok_or_else(|| no_user(&name));
        self.write_users(actor, &[&name], update, false).await
    }

    /// Makes each of `names`, of which none comes twice, what `write` makes of its position and of
    /// the stored user. It is all or nothing, and every site knows of new groups when it returns.
    ///
    /// If the future is dropped after the commit, sites learn of them only at their next upkeep.
    pub async fn write_users(
        &self,
        actor: &Actor,
        names: &[&str],
        write: impl Fn(usize, Option<&User>) -> Result<User>,
        validate_only: bool,
    ) -> Result<Vec<Written>> {
        let mut transaction = self.begin_for_users().await?;
        let stored = transaction.users_named(names).await?.into_iter();
        let mut stored: HashMap<_, _> = stored.map(|user| (user.name.clone(), user)).collect();
        let mut written = Vec::with_capacity(names.len());
        for (index, &name) in names.iter().enumerate() {
            let before = stored.remove(name);
            let after = write(index, before.as_ref())?;
            written.push((before, after));
        }
        check_an_admin_stays(&mut transaction, actor, &written).await?;
        let new_count = written.iter().filter(|(before, _)| before.is_none()).count();
        check_room_for_users(&mut transaction, new_count).await?;
        if validate_only {
            return Ok(written);
        }
        let changed = written.iter().filter(|(before, after)| before.as_ref() != Some(after));
        transaction.put_users(&changed.map(|(_, after)| after).collect::<Vec<_>>()).await?;
        note_admins_changes(&mut transaction, &written).await?;
        transaction.commit().await?;

        let has_new_groups = |(before, after): &Written| {
            before.as_ref().map_or(&[][..], |user| user.groups.names()) != after.groups.names()
        };
        if written.iter().any(has_new_groups) {
            self.regroup_every_site().await;
        }
        Ok(written)
    }

    /// The only transaction that changes users and their credentials, until it ends.
    pub(super) async fn begin_for_users(&self) -> Result<Connection> {
        if self.searches.is_closed() {
            return Err(Error::Stopping);
        }
        let mut transaction = self.store.write().await?;
        transaction.lock_users().await?;
        Ok(transaction)
    }

    /// The users are stored by now, so a failure is no failure of their write. Upkeep makes it good.
    pub(super) async fn regroup_every_site(&self) {
        let sites = self.sites().await.unwrap_or_else(|error| {
            tracing::warn!(%error, "no site has heard of new groups yet");
            Vec::new()
        });
        let regroup = async |site: String| {
            let command = Command::new(Actor::anonymous_admin(), Action::Regroup);
            if let Err(error) = self.execute(&site, command).await {
                tracing::warn!(site, %error, "a site has not heard of new groups yet");
            }
        };
        let names: Vec<String> = sites.into_iter().map(|status| status.site.name).collect();
        stream::iter(names).for_each_concurrent(SITES_AT_ONCE, regroup).await;
    }
}

/// What an admin has changed is no longer the provider's to take back. And whoever has stopped being
/// an admin loses the invitations that they made.
async fn note_admins_changes(transaction: &mut Connection, written: &[Written]) -> Result<()> {
    let pairs = written.iter().filter_map(|(before, after)| Some((before.as_ref()?, after)));
    let changed: HashMap<&str, _> =
        pairs.filter(|(before, after)| before != after).map(|pair| (&*pair.1.name, pair)).collect();
    let names: Vec<&str> = changed.keys().copied().collect();
    for stored in transaction.identities_of(&names).await? {
        let (mut identity, (before, after)) = (stored.clone(), changed[&*stored.user]);
        identity.note_change(before, after);
        if identity != stored {
            transaction.put_identity(&identity).await?;
        }
    }
    let fallen = changed.values().filter(|(before, after)| {
        before.role == Role::Admin && after.access() != Some(Role::Admin)
    });
    let fallen: Vec<&str> = fallen.map(|(_, after)| &*after.name).collect();
    Ok(transaction.delete_invitations_by(&fallen).await?)
}

pub(super) async fn check_room_for_users(transaction: &mut Connection, count: usize) -> Result<()> {
    if count > 0 && transaction.user_count().await? + count > limits::USERS {
        return Err(Error::PastLimit(format!("a database holds at most {} users", limits::USERS)));
    }
    Ok(())
}

/// Whoever changes users is an admin before and after, so somebody always is. Their token was
/// checked a moment ago, but two admins may be disabling each other.
pub(super) async fn check_an_admin_stays(
    transaction: &mut Connection,
    actor: &Actor,
    written: &[Written],
) -> Result<()> {
    let name = &actor.user;
    let is_no_admin = |user: &User| user.access() != Some(Role::Admin);
    if transaction.user(name).await?.as_ref().is_some_and(is_no_admin) {
        return Err(Error::Denied(format!("the user {name:?} is no longer an admin")));
    }
    if written.iter().any(|(_, after)| after.name == *name && is_no_admin(after)) {
        let message = format!(
            "{name:?} is your own user, which only another admin may disable or give a lower role"
        );
        return Err(Error::Precondition { message, meeting_ids: Vec::new() });
    }
    Ok(())
}

fn stored_name(field: &str, name: &str) -> Result<String> {
    let name = composed(name).into_owned();
    check_name(field, &name)?;
    Ok(name)
}

fn no_user(name: &str) -> Error {
    Error::NotFound(format!("there is no user {name:?}"))
}
