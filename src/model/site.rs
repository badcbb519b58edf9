//! Rooms that share a time zone and compete for the same meetings.

use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::invalid::{check_at_most, excerpt};
use super::room::checked_hours;
use super::{HouseRules, Invalid, OpeningHours, check_name};
use crate::limits;

/// The site that always exists, and that an empty name means.
pub const DEFAULT_SITE: &str = "default";

/// A site's name and settings.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// Unique, and never changed.
    pub name: String,
    /// The zone of its wall clock.
    pub time_zone: Tz,
    /// How often it was given another zone, which moves every meeting in other people's calendars.
    #[serde(default)]
    pub zone_changes: u32,
    /// How long before its start a placed meeting settles.
    pub lock_minutes: u32,
    /// How long before its start a placed meeting is sure of a place: 0 for never, or [`Self::ALWAYS`].
    #[serde(default)]
    pub promise_minutes: u32,
    /// Whether members may confirm their meetings.
    pub members_may_confirm: bool,
    /// Whether members may pin their meetings to a room.
    pub members_may_pin: bool,
    #[serde(default)]
    pub house_rules: HouseRules,
    /// How long after its start a member's meeting is released, unless someone has checked in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check_in_minutes: Option<u32>,
    /// Those of the rooms that have none of their own; none means always.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub opening_hours: Vec<OpeningHours>,
}

/// A setting that an update can name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SiteField {
    TimeZone,
    LockMinutes,
    MembersMayConfirm,
    MembersMayPin,
    PromiseMinutes,
    MaxDaysAhead,
    MinNoticeMinutes,
    MaxMeetingMinutes,
    WeeklyMinutesPerUser,
    CheckInMinutes,
    OpeningHours,
}

impl SiteField {
    /// Each field, with its name in the API.
    pub const ALL: [(Self, &str); 11] = [
        (Self::TimeZone, "time_zone"),
        (Self::LockMinutes, "lock_minutes"),
        (Self::MembersMayConfirm, "members_may_confirm"),
        (Self::MembersMayPin, "members_may_pin"),
        (Self::PromiseMinutes, "promise_minutes"),
        (Self::MaxDaysAhead, "max_days_ahead"),
        (Self::MinNoticeMinutes, "min_notice_minutes"),
        (Self::MaxMeetingMinutes, "max_meeting_minutes"),
        (Self::WeeklyMinutesPerUser, "weekly_minutes_per_user"),
        (Self::CheckInMinutes, "check_in_minutes"),
        (Self::OpeningHours, "opening_hours"),
    ];

    /// Whether a client of the first release knows it, and so means it by `*`.
    pub fn is_in_first_release(self) -> bool {
        (self as u32) < Self::PromiseMinutes as u32
    }
}

impl Site {
    /// As `promise_minutes`: every place is promised as it is given.
    pub const ALWAYS: u32 = u32::MAX;

    /// A site with the default settings.
    pub fn new(name: impl Into<String>, time_zone: Tz) -> Self {
        Self {
            name: name.into(),
            time_zone,
            zone_changes: 0,
            lock_minutes: 0,
            promise_minutes: 0,
            members_may_confirm: false,
            members_may_pin: false,
            house_rules: HouseRules::default(),
            check_in_minutes: None,
            opening_hours: Vec::new(),
        }
    }

    /// Refuses a bad name or setting, and puts its hours in order.
    pub fn checked(mut self) -> Result<Self, Invalid> {
        check_name("name", &self.name)?;
        if self.name.contains('/') || self.name.chars().all(|c| c == '.') {
            return Err(Invalid::new(
                "name",
                format!("{:?} cannot be part of a web address", self.name),
            ));
        }
        if self.promise_minutes != Self::ALWAYS {
            check_at_most("promise_minutes", self.promise_minutes, limits::PROMISE_MINUTES)?;
        }
        check_at_most("lock_minutes", self.lock_minutes, limits::LOCK_MINUTES)?;
        let check_in_minutes = self.check_in_minutes.unwrap_or(0);
        check_at_most("check_in_minutes", check_in_minutes, limits::CHECK_IN_MINUTES)?;
        self.house_rules.check()?;
        self.opening_hours = checked_hours(self.opening_hours, limits::SITE_HOURS)?;
        Ok(self)
    }

    /// Takes one setting from `other`.
    pub fn copy_field(&mut self, field: SiteField, other: &Self) {
        let (rules, others) = (&mut self.house_rules, other.house_rules);
        match field {
            SiteField::TimeZone => self.time_zone = other.time_zone,
            SiteField::LockMinutes => self.lock_minutes = other.lock_minutes,
            SiteField::MembersMayConfirm => self.members_may_confirm = other.members_may_confirm,
            SiteField::MembersMayPin => self.members_may_pin = other.members_may_pin,
            SiteField::PromiseMinutes => self.promise_minutes = other.promise_minutes,
            SiteField::MaxDaysAhead => rules.max_days_ahead = others.max_days_ahead,
            SiteField::MinNoticeMinutes => rules.min_notice_minutes = others.min_notice_minutes,
            SiteField::MaxMeetingMinutes => rules.max_meeting_minutes = others.max_meeting_minutes,
            SiteField::WeeklyMinutesPerUser => {
                rules.weekly_minutes_per_user = others.weekly_minutes_per_user;
            }
            SiteField::CheckInMinutes => self.check_in_minutes = other.check_in_minutes,
            SiteField::OpeningHours => self.opening_hours.clone_from(&other.opening_hours),
        }
    }
}

/// Finds an IANA time zone by its name, in any case.
pub fn parse_time_zone(name: &str) -> Result<Tz, String> {
    chrono_tz::TZ_VARIANTS
        .into_iter()
        .find(|zone| zone.name().eq_ignore_ascii_case(name))
        .ok_or_else(|| format!("{} is not a time zone like Europe/Berlin", excerpt(name)))
}
