//! What a site lets its members book.

use serde::{Deserialize, Serialize};

use super::Invalid;
use super::invalid::check_at_most;
use crate::limits::{RULE_DAYS, RULE_MINUTES};

/// Each is off unless it is set.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct HouseRules {
    /// The last day that may be booked, counted from today.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_days_ahead: Option<u32>,
    /// Even at 0 it closes the past.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_notice_minutes: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_meeting_minutes: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weekly_minutes_per_user: Option<u32>,
}

impl HouseRules {
    pub(super) fn check(&self) -> Result<(), Invalid> {
        [
            ("max_days_ahead", self.max_days_ahead, RULE_DAYS),
            ("min_notice_minutes", self.min_notice_minutes, RULE_MINUTES),
            ("max_meeting_minutes", self.max_meeting_minutes, RULE_MINUTES),
            ("weekly_minutes_per_user", self.weekly_minutes_per_user, RULE_MINUTES),
        ]
        .into_iter()
        .try_for_each(|(field, value, most)| check_at_most(field, value.unwrap_or(0), most))
    }
}
