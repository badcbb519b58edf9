//! Someone who owns meetings and tokens.

use super::{Invalid, Names, Role, check_name, check_text, composed};
use crate::limits::EMAIL_CHARS;

/// These would end an address in a mail's header, or begin another.
const HEADER_SYNTAX: &str = "<>()[],;:\\\"";

/// A user of every site.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct User {
    /// Unique, and never changed.
    pub name: String,
    /// Empty for none.
    pub email: String,
    /// The most that any of their tokens may do.
    pub role: Role,
    pub groups: Names,
    /// Whether none of their tokens works.
    pub disabled: bool,
    pub mail: MailChoice,
}

/// Which mail a user gets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum MailChoice {
    #[default]
    Everything,
    /// Bad news, and what others or roomd changed. No receipts for what they did themselves.
    Important,
    Nothing,
}

impl MailChoice {
    pub const ALL: [Self; 3] = [Self::Everything, Self::Important, Self::Nothing];

    /// The name that it is typed and stored under.
    pub fn name(self) -> &'static str {
        match self {
            Self::Everything => "everything",
            Self::Important => "important",
            Self::Nothing => "nothing",
        }
    }
}

impl std::str::FromStr for MailChoice {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|choice| choice.name() == name);
        found.ok_or_else(|| format!("{name:?} is not everything, important or nothing"))
    }
}

impl User {
    /// A user with no address and no groups.
    pub fn new(name: impl Into<String>, role: Role) -> Self {
        let (email, groups) = (String::new(), Names::default());
        Self {
            name: name.into(),
            email,
            role,
            groups,
            disabled: false,
            mail: MailChoice::default(),
        }
    }

    /// Refuses a bad name or address, and composes the name.
    pub fn checked(mut self) -> Result<Self, Invalid> {
        self.name = composed(&self.name).into_owned();
        check_name("name", &self.name)?;
        check_email(&self.email)?;
        Ok(self)
    }

    /// The most that their tokens may do, which is nothing while they are disabled.
    pub fn access(&self) -> Option<Role> {
        (!self.disabled).then_some(self.role)
    }
}

fn check_email(email: &str) -> Result<(), Invalid> {
    check_text("email", email, EMAIL_CHARS)?;
    let is_foreign = |&c: &char| c.is_whitespace() || c.is_control() || HEADER_SYNTAX.contains(c);
    let has_both_parts = email.split_once('@').is_some_and(|(mailbox, domain)| {
        !mailbox.is_empty() && !domain.is_empty() && !domain.contains('@')
    });
    let cause = match email.chars().find(is_foreign) {
        Some(foreign) => format!("holds {foreign:?}: give one bare address, like kim@example.org"),
        None if email.is_empty() || has_both_parts => return Ok(()),
        None => "is not an address like kim@example.org".into(),
    };
    Err(Invalid::new("email", format!("{email:?} {cause}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_one_mailbox_that_is_safe_in_a_header() {
        for good in ["", "kim@localhost", "o'neil+rooms@example.org", "zoë@bücher.example"] {
            assert_eq!(check_email(good), Ok(()));
        }
        let long = format!("{}@example.org", "k".repeat(EMAIL_CHARS));
        let hostile = ["k@a\r\nBcc: l", "k@a\u{2028}", "k@a,l", "<k@a>", "k m@a", "k@a\0"];
        for bad in ["kim", "@a", "kim@", "k@a@b", &long].into_iter().chain(hostile) {
            assert_eq!(check_email(bad).expect_err(bad).field, "email");
        }
    }
}
