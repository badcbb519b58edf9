//! Someone whom an identity provider knows, and what that makes of their user.

use super::{Names, Role, User};
use crate::limits::GROUPS;

/// Characters that are kept of the name that someone goes by at the provider.
const STEM_CHARS: usize = 40;

/// What a provider said of someone at a sign-in.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Person {
    pub issuer: String,
    pub subject: String,
    /// What they go by. They may have chosen it, so it only suggests a name.
    pub login: String,
    /// Empty unless the provider has verified it.
    pub address: String,
    pub groups: Names,
    pub is_admin: bool,
}

/// Ties a subject to a user. It notes what the provider gave, so that only that is taken back.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Identity {
    pub issuer: String,
    pub subject: String,
    pub user: String,
    /// Empty if the user's address is not the provider's doing.
    pub email: String,
    pub groups: Names,
    /// The role that the user had before the provider made them an admin.
    pub raised_from: Option<Role>,
}

impl Identity {
    pub fn new(person: &Person, user: &User) -> Self {
        let (issuer, subject) = (person.issuer.clone(), person.subject.clone());
        Self { issuer, subject, user: user.name.clone(), ..Self::default() }
    }

    /// Brings `user` in step with what the provider says now.
    pub fn follow(&mut self, person: &Person, user: &mut User) {
        self.withdraw(user);
        let room = GROUPS.saturating_sub(user.groups.names().len());
        self.groups =
            person.groups.iter().filter(|group| !user.groups.contains(group)).take(room).collect();
        user.groups = user.groups.iter().chain(self.groups.iter()).collect();
        self.raised_from = Some(user.role).filter(|&role| person.is_admin && role < Role::Admin);
        if person.is_admin {
            user.role = Role::Admin;
        }
        if user.email == self.email && !person.address.is_empty() {
            user.email.clone_from(&person.address);
            self.email.clone_from(&person.address);
        }
    }

    /// Notes that an admin has changed the user from `before` to `after`, which is then their doing.
    pub fn note_change(&mut self, before: &User, after: &User) {
        self.groups = self.groups.among(&after.groups);
        if before.role != after.role {
            self.raised_from = None;
        }
    }

    /// Notes that an admin or the operator wants the user to have `role`, whatever the provider says.
    pub fn confirm_role(&mut self, role: Role) {
        self.raised_from =
            self.raised_from.map(|own| own.max(role)).filter(|&own| own < Role::Admin);
    }

    /// Takes the provider's groups and role from `user`.
    pub fn withdraw(&self, user: &mut User) {
        user.groups = user.groups.iter().filter(|group| !self.groups.contains(group)).collect();
        if user.role == Role::Admin {
            user.role = self.raised_from.unwrap_or(Role::Admin);
        }
    }

    /// Whether `person`, who has `user`'s address, may take this identity's place. That is for a
    /// move to another provider: within one, it would be an address that has been given out again.
    pub fn yields_to(&self, person: &Person, user: &User) -> bool {
        self.issuer != person.issuer && !self.email.eq_ignore_ascii_case(&user.email)
    }
}

/// The start of a new user's name: `kim.lee` for `Kim.Lee@example.org`.
pub fn name_stem(login: &str) -> String {
    let mailbox = login.split('@').next().unwrap_or_default().to_lowercase();
    let is_plain = |&letter: &char| letter.is_alphanumeric() || ".-_".contains(letter);
    let stem: String =
        super::composed(&mailbox).chars().filter(is_plain).take(STEM_CHARS).collect();
    // A name that starts with a dash would be a flag on the command line.
    match stem.trim_matches(['.', '-', '_']) {
        "" => "user".to_owned(),
        stem => super::composed(stem).into_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_provider_takes_back_only_what_it_gave() {
        let given = User { groups: ["keys"].iter().collect(), ..User::new("kim", Role::Viewer) };
        let (mut user, groups) = (given.clone(), ["keys", "staff"].iter().collect());
        let mut identity = Identity::default();
        for _ in 0..2 {
            let person =
                Person { groups: Names::clone(&groups), is_admin: true, ..Person::default() };
            identity.follow(&person, &mut user);
            assert_eq!((user.role, &*user.groups.to_string()), (Role::Admin, "keys|staff"));
        }
        identity.follow(&Person::default(), &mut user);
        assert_eq!(user, given);

        user.role = Role::Admin;
        for is_admin in [true, false] {
            identity.follow(&Person { is_admin, ..Person::default() }, &mut user);
            assert_eq!(user.role, Role::Admin);
        }
    }

    #[test]
    fn an_address_follows_the_provider_until_an_admin_gives_another() {
        let at = |address: &str| Person { address: address.into(), ..Person::default() };
        let (mut identity, mut user) = (Identity::default(), User::new("kim", Role::Member));
        for (said, kept) in [("a@x", "a@x"), ("b@x", "b@x"), ("", "b@x")] {
            identity.follow(&at(said), &mut user);
            assert_eq!(user.email, kept);
        }
        user.email = "desk@x".into();
        identity.follow(&at("c@x"), &mut user);
        assert_eq!(user.email, "desk@x");
    }

    #[test]
    fn a_name_is_plain_whatever_the_login() {
        let logins = ["Kim.Lee@example.org", "--<b>|k\0", "", "@", "Zoe\u{308}"];
        assert_eq!(logins.map(name_stem), ["kim.lee", "bk", "user", "user", "zoë"]);
    }
}
