//! A set of groups, or of users and groups.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::invalid::check_at_most;
use super::{Invalid, check_name, composed};
use crate::limits;

/// Names in order, each once. It is one word wide and cheap to clone, as every cached meeting has one.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Names(Option<Arc<Vec<String>>>);

impl Names {
    /// Accepts names in any order, repeats too, as the value of `field`.
    pub fn new(field: &str, names: &[impl AsRef<str>]) -> Result<Self, Invalid> {
        check_at_most(field, names.len(), limits::GROUPS)?;
        let names = || names.iter().map(|name| name.as_ref().trim());
        for name in names() {
            check_name(field, name)?;
            if name.contains('|') {
                let cause = format!("{name:?} holds \"|\", which separates names in tables");
                return Err(Invalid::new(field, cause));
            }
        }
        Ok(names().collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.names().binary_search_by(|own| own.as_str().cmp(name)).is_ok()
    }

    /// Whether the two have a name in common.
    pub fn meets(&self, other: &Self) -> bool {
        self.iter().any(|name| other.contains(name))
    }

    /// Those that are in `other` too.
    pub fn among(&self, other: &Self) -> Self {
        self.iter().filter(|name| other.contains(name)).collect()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names().iter().map(String::as_str)
    }

    pub fn names(&self) -> &[String] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }
}

impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let mut names: Vec<String> =
            names.into_iter().map(|name| composed(name.as_ref()).into_owned()).collect();
        names.sort();
        names.dedup();
        Self((!names.is_empty()).then(|| Arc::new(names)))
    }
}

impl Serialize for Names {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.names().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Names {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<String>::deserialize(deserializer).map(Self::from_iter)
    }
}

impl From<Names> for Vec<String> {
    fn from(names: Names) -> Self {
        names.names().to_vec()
    }
}

impl fmt::Display for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().join("|"))
    }
}
