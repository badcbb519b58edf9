//! Releases the meetings that nobody has checked in to.
//!
//! A daemon releases only what it has itself seen under way for the site's whole `check_in_minutes`. So
//! time in which nobody could check in counts against nobody, and nothing about it has to be stored.
//! Replicas need no lease for this: a release is a command like any other, and the second finds nothing to do.

use std::collections::HashMap;
use std::time::Duration;

use chrono::{DateTime, NaiveDateTime, TimeDelta, Utc};

use super::{Action, Book, Command, Result};
use crate::limits::BATCH_MEETINGS;
use crate::model::{Actor, Minute};
use crate::rules::SiteTime;
use crate::store::{SiteRecord, Version};

const ROUND_PERIOD: Duration = Duration::from_secs(2);
/// After a longer pause the machine may have slept, or the database been away.
const LONGEST_PAUSE: TimeDelta = TimeDelta::seconds(30);

/// What one daemon has seen without a break, by site.
#[derive(Default)]
pub(super) struct Vigil(HashMap<String, Seen>);

#[derive(Default)]
struct Seen {
    /// The site and the minute that were last looked at. While both stay, so does the rest.
    as_of: Option<(Version, NaiveDateTime)>,
    /// Since when each meeting has been under way unchecked, by its id and edition.
    since: HashMap<(String, u32), DateTime<Utc>>,
}

impl Book {
    /// Runs until it is dropped.
    pub(super) async fn keep_vigil(&self) {
        let mut vigil = Vigil::default();
        loop {
            let began = self.clock.now();
            // A round that is held up must not release anyone when it goes on, so it is given up.
            let most = LONGEST_PAUSE.to_std().unwrap_or_default();
            let round = tokio::time::timeout(most, self.release_no_shows(&mut vigil)).await;
            tokio::time::sleep(ROUND_PERIOD).await;
            if !matches!(round, Ok(Ok(()))) || self.clock.now() - began > LONGEST_PAUSE {
                vigil = Vigil::default();
            }
        }
    }

    /// Looks at every site once. One that fails is watched afresh.
    pub(super) async fn release_no_shows(&self, vigil: &mut Vigil) -> Result<()> {
        let mut earlier = std::mem::take(&mut vigil.0);
        let now = self.clock.now();
        let sites = self.store.read().await?.sites().await?;
        for site in sites.iter().filter(|site| site.site.check_in_minutes.is_some()) {
            let (name, mut seen) = earlier
                .remove_entry(&site.site.name)
                .unwrap_or_else(|| (site.site.name.clone(), Seen::default()));
            match self.release_in(site, &mut seen, now).await {
                Ok(()) => drop(vigil.0.insert(name, seen)),
                Err(error) => tracing::warn!(site = name, %error, "no-shows were not released"),
            }
        }
        Ok(())
    }

    async fn release_in(
        &self,
        site: &SiteRecord,
        seen: &mut Seen,
        now: DateTime<Utc>,
    ) -> Result<()> {
        let time = SiteTime::new(now, &site.site);
        let as_of = Some((site.version(), time.minute()));
        if std::mem::replace(&mut seen.as_of, as_of) != as_of {
            let minute = Minute::of(time.minute().time());
            let unchecked = self.store.read().await?.unchecked(site, time.today, minute).await?;
            let since = |meeting| (seen.since.get(&meeting).copied().unwrap_or(now), meeting);
            seen.since =
                unchecked.into_iter().map(since).map(|(time, meeting)| (meeting, time)).collect();
        }
        let patience = TimeDelta::minutes(site.site.check_in_minutes.unwrap_or(0).into());
        let missed = seen.since.extract_if(|_, since| *since + patience <= now);
        let mut missed: Vec<_> = missed.map(|(meeting, _)| meeting).collect();
        missed.sort_unstable();
        // Few enough that their text is within the budget of one command.
        for part in missed.chunks(BATCH_MEETINGS / 10) {
            let command = Command::new(Actor::anonymous_admin(), Action::Release(part.to_vec()));
            self.execute(&site.site.name, command).await?;
        }
        Ok(())
    }
}
