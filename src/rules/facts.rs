//! All that is known of a site while one command is decided.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{Booking, Catalog, MeetingRecord, Series, SiteTime};
use crate::model::{Date, Moment, Site, User};

/// A site as a command finds it, with the meetings and series that the command can touch.
#[derive(Debug)]
pub struct Facts {
    pub site: Site,
    pub catalog: Arc<Catalog>,
    pub time: SiteTime,
    /// The revision that the command makes, if it changes anything.
    pub revision: u64,
    pub last_sequence: u64,
    /// Makes the ids that it draws unlike any that a client would choose.
    pub seed: u64,
    pub meetings: HashMap<Arc<str>, Arc<MeetingRecord>>,
    pub series: HashMap<String, Series>,
    /// The invitation that the command is about, if the site has heard of it.
    pub booking: Option<Booking>,
    /// For each series id that is in use, the owner of the first meeting that carried it.
    pub first_owners: HashMap<String, String>,
    /// Ids that a series would give its occurrences, but that are in use.
    pub taken_ids: HashSet<Arc<str>>,
    /// The users whom it concerns, wherever their groups or roles can matter.
    pub users: HashMap<String, User>,
    /// What the member who acts owns in each week that they add to, if the site limits that.
    pub weekly_minutes: HashMap<Date, i64>,
}

impl Facts {
    /// Whose series `id` is, if there is one: the owner of what its rule makes, or else of its
    /// first meeting.
    pub fn series_owner(&self, id: &str) -> Option<&str> {
        let owner = self.series.get(id).map(|series| &*series.template.owner);
        owner.or(self.first_owners.get(id).map(String::as_str))
    }

    /// For the meetings that the command edits. It is random, as a failover can give a revision out
    /// twice, and it fits a signed column.
    pub fn etag(&self) -> u64 {
        self.seed >> 1
    }

    /// The last day that a member may book, if the site has a rule for that.
    pub fn last_bookable_date(&self) -> Option<Date> {
        Some(self.time.today.plus_days(self.site.house_rules.max_days_ahead?.cast_signed()))
    }

    /// When the command changes a room.
    pub fn moment(&self) -> Moment {
        let wall = (self.last_sequence > 0).then_some(self.time.wall());
        Moment { revision: self.revision, instant: self.time.instant, wall }
    }

    /// Six letters and digits, which differ with `salt`.
    pub fn random_letters(&self, salt: u64) -> String {
        const LETTERS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
        let mut random = fastrand::Rng::with_seed(self.seed.wrapping_add(salt));
        (0..6).map(|_| char::from(LETTERS[random.usize(..LETTERS.len())])).collect()
    }
}
