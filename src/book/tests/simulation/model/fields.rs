//! A meeting's fields, and sets of them.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// Date, start and end count as one, as do the two ends of the window.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Title,
    Description,
    Owner,
    Private,
    Time,
    Attendees,
    Video,
    Weight,
    Confirmed,
    Pin,
    Preferred,
    Window,
}

/// A set of fields.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Fields(u16);

impl Fields {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self::of(&Self::EACH);
    pub const PROMISE: Self = Self::of(&[Field::Confirmed, Field::Pin]);
    pub const TIMES: Self = Self::of(&[Field::Time, Field::Window]);
    /// What says nothing of when and where a meeting took place.
    pub const LABELS: Self = {
        use Field::*;
        Self::of(&[Title, Description, Owner, Private, Preferred])
    };
    const EACH: [Field; 12] = {
        use Field::*;
        [
            Title,
            Description,
            Owner,
            Private,
            Time,
            Attendees,
            Video,
            Weight,
            Confirmed,
            Pin,
            Preferred,
            Window,
        ]
    };

    pub const fn of(fields: &[Field]) -> Self {
        match fields {
            [] => Self::NONE,
            [first, rest @ ..] => Self(1 << *first as u16 | Self::of(rest).0),
        }
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn has(self, field: Field) -> bool {
        !(self & field).is_empty()
    }

    pub fn iter(self) -> impl Iterator<Item = Field> {
        Self::EACH.into_iter().filter(move |&field| self.has(field))
    }
}

impl From<Field> for Fields {
    fn from(field: Field) -> Self {
        Self(1 << field as u16)
    }
}

impl FromIterator<Field> for Fields {
    fn from_iter<I: IntoIterator<Item = Field>>(fields: I) -> Self {
        fields.into_iter().fold(Self::NONE, Self::bitor)
    }
}

impl<F: Into<Self>> BitOr<F> for Fields {
    type Output = Self;
    fn bitor(self, other: F) -> Self {
        Self(self.0 | other.into().0)
    }
}

impl<F: Into<Self>> BitOrAssign<F> for Fields {
    fn bitor_assign(&mut self, other: F) {
        *self = *self | other;
    }
}

impl<F: Into<Self>> BitAnd<F> for Fields {
    type Output = Self;
    fn bitand(self, other: F) -> Self {
        Self(self.0 & other.into().0)
    }
}

impl<F: Into<Self>> Sub<F> for Fields {
    type Output = Self;
    fn sub(self, other: F) -> Self {
        Self(self.0 & !other.into().0)
    }
}

impl std::fmt::Debug for Fields {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if *self == Self::ALL {
            return f.write_str("all");
        }
        f.debug_list().entries(self.iter()).finish()
    }
}
