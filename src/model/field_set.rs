//! A set of a meeting's fields.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use super::MeetingField::{
    self, Date, Description, EarliestStart, End, EndDate, LatestEnd, Owner, Private, Start, Title,
};

/// Some of a meeting's fields. It is stored as one bit for each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FieldSet(u32);

impl FieldSet {
    /// Those that say when it takes place.
    pub const TIME: Self = Self(bit(Date) | bit(Start) | bit(End) | bit(EndDate));
    /// Those that say when else it could.
    pub const WINDOW: Self = Self(bit(EarliestStart) | bit(LatestEnd));
    /// Those that have no bearing on its room.
    pub const LABELS: Self = Self(bit(Title) | bit(Description) | bit(Owner) | bit(Private));

    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    pub fn bits(self) -> u32 {
        self.0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, field: MeetingField) -> bool {
        self.0 & bit(field) != 0
    }

    pub fn to_vec(self) -> Vec<MeetingField> {
        MeetingField::all().into_iter().filter(|&field| self.contains(field)).collect()
    }
}

const fn bit(field: MeetingField) -> u32 {
    1 << field as u32
}

impl From<MeetingField> for FieldSet {
    fn from(field: MeetingField) -> Self {
        Self(bit(field))
    }
}

impl FromIterator<MeetingField> for FieldSet {
    fn from_iter<I: IntoIterator<Item = MeetingField>>(fields: I) -> Self {
        Self(fields.into_iter().fold(0, |bits, field| bits | bit(field)))
    }
}

impl BitOr for FieldSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for FieldSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for FieldSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for FieldSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
