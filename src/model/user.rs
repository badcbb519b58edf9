//! Someone who owns meetings and tokens.

use super::{Names, Role};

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
}
