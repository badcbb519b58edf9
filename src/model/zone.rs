//! A calendar's time zone: a known one, or one that the calendar defines itself.

use std::sync::Arc;

use chrono::{NaiveDateTime, Offset, TimeDelta, TimeZone};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Zone {
    Named(Tz),
    /// Each offset from UTC, with the instant from which it holds, in order.
    Defined(Arc<[(NaiveDateTime, TimeDelta)]>),
}

impl Zone {
    pub const UTC: Self = Self::Named(Tz::UTC);

    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Named(one), Self::Named(other)) => one == other,
            (Self::Defined(one), Self::Defined(other)) => Arc::ptr_eq(one, other),
            _ => false,
        }
    }

    pub fn wall(&self, utc: NaiveDateTime) -> NaiveDateTime {
        utc + self.offset(utc)
    }

    /// As RFC 5545 has it: a repeated time is the first, and a skipped one has the earlier offset.
    pub fn utc(&self, wall: NaiveDateTime) -> NaiveDateTime {
        let [before, after] = [-1, 1].map(|days| wall - self.offset(wall + TimeDelta::days(days)));
        if self.wall(before) != wall && self.wall(after) == wall { after } else { before }
    }

    pub fn skips(&self, wall: NaiveDateTime) -> bool {
        self.wall(self.utc(wall)) != wall
    }

    /// The same zone for a century from about `first`, which is far less to store.
    pub fn around(&self, first: NaiveDateTime) -> Self {
        let Self::Defined(changes) = self else { return self.clone() };
        let before = |days| changes.partition_point(|at| at.0 <= first + TimeDelta::days(days));
        Self::Defined(changes[before(-2).saturating_sub(1)..before(36_500)].into())
    }

    fn offset(&self, utc: NaiveDateTime) -> TimeDelta {
        match self {
            Self::Named(zone) => TimeDelta::seconds(
                zone.offset_from_utc_datetime(&utc).fix().local_minus_utc().into(),
            ),
            Self::Defined(changes) => {
                let past = changes.partition_point(|change| change.0 <= utc);
                changes.get(past.saturating_sub(1)).map_or(TimeDelta::zero(), |change| change.1)
            }
        }
    }
}
