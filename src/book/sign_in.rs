//! Finds or makes the user of someone whom a provider, or a mail server, has vouched for.

use std::collections::HashSet;

use chrono::TimeDelta;

use super::credentials::{Issued, hash_secret, start_session};
use super::users::{check_an_admin_stays, check_room_for_users};
use super::{Book, Error, Result};
use crate::limits::{GROUPS, SESSION_HOURS, SIGN_IN_MINUTES};
use crate::model::{Actor, Identity, Invalid, Person, Role, User, name_stem};
use crate::store::CredentialKind::{FeedSeed, Invitation, Session, SpentSignIn, Token};
use crate::store::{Connection, Credential};

impl Book {
    /// Starts a session for `person`, and returns it with their user. One `attempt` starts one.
    ///
    /// If the future is dropped after the commit, sites learn of new groups at their next upkeep.
    pub async fn sign_in(&self, person: &Person, attempt: &str) -> Result<(Issued, User)> {
        let stem = name_stem(&person.login);
        let mut reader = self.store.read().await?;
        let known = reader.identity(&person.issuer, &person.subject).await?;
        let mut in_use = None;
        if known.is_none() {
            let names = in_use.insert(reader.names_in_use(&stem).await?);
            names.extend(person.groups.iter().map(str::to_lowercase));
        }
        drop(reader);

        let mut transaction = self.begin_for_users().await?;
        spend(&mut transaction, attempt).await?;
        let (before, identity) = find(&mut transaction, person).await?;
        let mut user = match (&before, in_use) {
            (Some(user), _) => user.clone(),
            (None, Some(in_use)) => new_member(&mut transaction, &stem, &in_use).await?,
            (None, None) => return Err(Error::Stale("your user has changed: try again".into())),
        };
        if user.disabled {
            return Err(Error::Denied(format!("the user {:?} is disabled", user.name)));
        }
        let mut identity = match identity {
            Some(own) if own.issuer == person.issuer => own,
            former => {
                former.inspect(|former| former.withdraw(&mut user));
                Identity::new(person, &user)
            }
        };
        let person = without_what_is_others(&mut transaction, person, &user.name).await?;
        identity.follow(&person, &mut user);
        if person.groups.iter().any(|group| !user.groups.contains(group)) {
            tracing::warn!(
                user = user.name,
                "a user has at most {GROUPS} groups, so some of the provider's are left out"
            );
        }
        transaction.put_users(&[&user]).await?;
        transaction.put_identity(&identity).await?;
        let session =
            start_session(&mut transaction, &user, "provider", TimeDelta::hours(SESSION_HOURS))
                .await?;
        transaction.commit().await?;
        // A new user owns no meeting.
        if before.is_some_and(|before| before.groups != user.groups) {
            self.regroup_every_site().await;
        }
        Ok((session, user))
    }

    /// The user who has `address`, or else a new member with it. The caller vouches for the address.
    pub async fn member_by_address(&self, address: &str) -> Result<User> {
        if address.is_empty() {
            return Err(Invalid::new("email", "is required").into());
        }
        let stem = name_stem(address);
        let email =
            User { email: address.into(), ..User::new(&stem, Role::Member) }.checked()?.email;
        let mut reader = self.store.read().await?;
        if let Some(user) = only(reader.users_with_address(address).await?, address)? {
            return Ok(user);
        }
        let in_use = reader.names_in_use(&stem).await?;
        drop(reader);

        let mut transaction = self.begin_for_users().await?;
        if let Some(user) = only(transaction.users_with_address(address).await?, address)? {
            return Ok(user);
        }
        let user = User { email, ..new_member(&mut transaction, &stem, &in_use).await? };
        transaction.put_users(&[&user]).await?;
        transaction.commit().await?;
        Ok(user)
    }

    /// Keeps the provider from taking the user `name` below `role`, which an admin has named.
    pub async fn confirm_role(&self, name: &str, role: Role) -> Result<()> {
        let mut transaction = self.begin_for_users().await?;
        transaction.confirm_role(name, role).await?;
        Ok(transaction.commit().await?)
    }

    /// Ends every way in that the user `name` has, but for the operator's tokens.
    pub async fn unlink_user(&self, actor: &Actor, name: &str) -> Result<User> {
        let before = self.user(name).await?;
        if before.name == actor.user {
            let message = format!("{name:?} is your own user, which only another admin may unlink");
            return Err(Error::Precondition { message, meeting_ids: Vec::new() });
        }
        let mut transaction = self.begin_for_users().await?;
        check_an_admin_stays(&mut transaction, actor, &[]).await?;
        let mut user = transaction.user(&before.name).await?.unwrap_or(before);
        transaction.identity_of(&user.name).await?.inspect(|identity| identity.withdraw(&mut user));
        transaction.put_users(&[&user]).await?;
        transaction.delete_identity(&user.name).await?;
        transaction.delete_invitations_by(&[&user.name]).await?;
        let kinds = [Session, Token, Invitation, FeedSeed];
        transaction.delete_credentials_of(&kinds, &[&user.name]).await?;
        transaction.commit().await?;
        self.regroup_every_site().await;
        Ok(user)
    }
}

async fn spend(transaction: &mut Connection, attempt: &str) -> Result<()> {
    let nobody = Actor { user: String::new(), role: Role::Viewer };
    // Twice the time, as replicas' clocks differ.
    let spent = Issued::new(SpentSignIn, nobody, TimeDelta::minutes(2 * SIGN_IN_MINUTES))?;
    let spent = Credential { hash: hash_secret(attempt.as_bytes()), ..spent.credential };
    if !transaction.insert_credential(&spent).await? {
        return Err(Error::Denied("this sign-in has been used already".into()));
    }
    Ok(())
}

/// The user that `person` is or may join, and the identity that this user has.
async fn find(
    transaction: &mut Connection,
    person: &Person,
) -> Result<(Option<User>, Option<Identity>)> {
    if let Some(identity) = transaction.identity(&person.issuer, &person.subject).await? {
        return Ok((transaction.user(&identity.user).await?, Some(identity)));
    }
    let mut joinable = Vec::new();
    for user in transaction.users_with_address(&person.address).await? {
        let identity = transaction.identity_of(&user.name).await?;
        if identity.as_ref().is_none_or(|identity| identity.yields_to(person, &user)) {
            joinable.push((Some(user), identity));
        }
    }
    Ok(only(joinable, &person.address)?.unwrap_or_default())
}

/// `person`, without an address that another user than `own` has, or a group that is another's name.
/// An address stands for one user in mail, and a room's approvers are users and groups alike.
async fn without_what_is_others(
    transaction: &mut Connection,
    person: &Person,
    own: &str,
) -> Result<Person> {
    let mut person = person.clone();
    let holders = transaction.users_with_address(&person.address).await?;
    if let Some(holder) = holders.iter().find(|holder| holder.name != own) {
        tracing::warn!(
            user = own,
            holder = holder.name,
            "a user does not get an address that another has"
        );
        person.address.clear();
    }
    let others: Vec<&str> = person.groups.iter().filter(|&group| group != own).collect();
    for namesake in transaction.users_named(&others).await? {
        tracing::warn!(user = own, group = namesake.name, "a group with a user's name is left out");
        person.groups = person.groups.iter().filter(|&group| group != namesake.name).collect();
    }
    Ok(person)
}

fn only<T>(mut users: Vec<T>, address: &str) -> Result<Option<T>> {
    if users.len() > 1 {
        let message =
            format!("several users have the address {address}: an admin must leave it to one");
        return Err(Error::Precondition { message, meeting_ids: Vec::new() });
    }
    Ok(users.pop())
}

/// A member called `stem`, or else `stem-2` and so on, who is yet to be stored.
async fn new_member(
    transaction: &mut Connection,
    stem: &str,
    in_use: &HashSet<String>,
) -> Result<User> {
    check_room_for_users(transaction, 1).await?;
    let (mut name, mut number) = (stem.to_owned(), 1);
    while in_use.contains(&name) || transaction.user(&name).await?.is_some() {
        number += 1;
        name = format!("{stem}-{number}");
    }
    Ok(User::new(name, Role::Member).checked()?)
}
