//! What a room offers, or a meeting needs.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::invalid::check_at_most;
use super::{Invalid, check_name};
use crate::limits;

/// A set of names such as `projector`, in lower case so that `Video` matches `video`.
///
/// It is one word wide and cheap to clone, because every cached meeting holds one.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub struct Features(Option<Arc<Vec<String>>>);

impl Features {
    /// Accepts names in any order and case, repeats too.
    pub fn new<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Result<Self, Invalid> {
        let mut accepted = Vec::new();
        for name in names {
            let name = name.as_ref().trim();
            check_name("features", name)?;
            if name.contains('|') {
                let cause = format!("{name:?} holds \"|\", which separates features in tables");
                return Err(Invalid::new("features", cause));
            }
            accepted.push(name.to_lowercase());
            check_at_most("features", accepted.len(), limits::FEATURES)?;
        }
        Ok(accepted.into())
    }

    /// Whether it names nothing.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Whether it has every feature in `needed`.
    pub fn contains_all(&self, needed: &Self) -> bool {
        needed.names().iter().all(|name| self.names().binary_search(name).is_ok())
    }

    /// The names, in order.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names().iter().map(String::as_str)
    }

    /// The names, in order.
    pub fn names(&self) -> &[String] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }
}

impl From<Vec<String>> for Features {
    /// Takes names that were accepted before, as stored ones were.
    fn from(mut names: Vec<String>) -> Self {
        names.sort();
        names.dedup();
        Self((!names.is_empty()).then(|| Arc::new(names)))
    }
}

impl From<Features> for Vec<String> {
    fn from(features: Features) -> Self {
        features.names().to_vec()
    }
}

impl fmt::Display for Features {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().join("|"))
    }
}
