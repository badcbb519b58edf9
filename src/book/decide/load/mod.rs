//! Fetches what a command can touch: first its meetings and series, and then their days.

mod days;
mod invitations;
mod owners;

use std::collections::{HashMap, HashSet};

use chrono::{DateTime, Utc};

pub(super) use days::{Days, days};
pub(super) use owners::weeks;

use crate::book::pending::{Pending, READ_STEP};
use crate::book::state::SiteState;
use crate::book::{Action, Result, Scope};
use crate::limits::{COMMAND_MEETINGS, MEETING_DAYS};
use crate::model::{Actor, Date, FieldSet, MINUTES_PER_DAY, MeetingField, Role, SiteField};
use crate::rules::{Budget, Facts, MeetingRecord, Row, SiteTime, Update};
use crate::store::{Occurrences, SiteKey};

/// Two zones' clocks differ by less than this many days.
const ZONE_DAYS: i32 = 2;

/// What `action` needs in order to be expanded and judged.
pub(super) async fn facts(
    state: &SiteState,
    pending: &mut Pending,
    actor: &Actor,
    action: &Action,
    now: DateTime<Utc>,
) -> Result<Facts> {
    let mut load = Load::new(state, pending, Budget::of(action), now);
    load.named(&action.meeting_ids()).await?;
    match action {
        Action::Submit(submissions) => {
            let series =
                submissions.iter().filter(|one| one.repeat.is_some() && !one.id.is_empty());
            let ids: Vec<&str> = series.map(|one| &*one.id).collect();
            load.series_to_extend(&ids).await?;
            for id in ids {
                // A retry of one whose first date was left out shows the next.
                if load.facts.meetings.get(id).is_some_and(|first| first.skipped) {
                    load.open_occurrences(id, Scope::All).await?;
                }
            }
        }
        Action::Update(updates) => load.updated_series(updates).await?,
        Action::Cancel { id, scope, .. } => {
            load.open_occurrences(id, *scope).await?;
            load.invitation_of_series(id, *scope).await?;
        }
        Action::Answer { id, scope, .. } => load.open_occurrences(id, *scope).await?,
        Action::Invite(news) => load.invitation(news).await?,
        Action::FillInvitation(id) => load.booking(id).await?,
        Action::Accept(ids) => load.meetings(ids).await?,
        Action::Release(meetings) => {
            load.meetings(&meetings.iter().map(|(id, _)| id).collect::<Vec<_>>()).await?;
        }
        Action::DeleteRoom { .. } | Action::UpdateRoom { .. } | Action::ImportRooms { .. }
            if state.catalog.has_keepers =>
        {
            let today = load.facts.time.today;
            let ids = load.pending.writer.connection().await?.pending_ids(load.site, today).await?;
            load.meetings(&ids).await?;
        }
        Action::Import { meetings, .. } => load.rows(meetings, actor).await?,
        Action::ImportSource { source, meetings, .. } => {
            let connection = load.pending.writer.connection().await?;
            let ids = connection.published(load.site, &source.publication()).await?;
            load.meetings(&ids).await?;
            load.rows(meetings, actor).await?;
        }
        Action::Publish { name, meetings, .. } => {
            let ids = load.pending.writer.connection().await?.published(load.site, name).await?;
            load.meetings(&ids).await?;
            load.rows(meetings, actor).await?;
        }
        Action::FillSeries(id) => load.filled_series(id).await?,
        Action::UpdateSite { site, fields, .. } => {
            let changes = |field| fields.contains(&field);
            let old = &state.record.site;
            let changes_zone = changes(SiteField::TimeZone) && site.time_zone != old.time_zone;
            let locks_less =
                changes(SiteField::LockMinutes) && site.lock_minutes < old.lock_minutes;
            let promises_less =
                changes(SiteField::PromiseMinutes) && site.promise_minutes < old.promise_minutes;
            if changes_zone || locks_less || promises_less {
                load.sure_of_a_place().await?;
            }
            if changes_zone {
                load.series_with_own_zones().await?;
            }
        }
        _ => {}
    }
    load.owners(actor, action).await?;
    Ok(load.facts)
}

/// Just the meetings `ids`, and the rules of their series.
pub(super) async fn named(
    state: &SiteState,
    pending: &mut Pending,
    ids: &[String],
    now: DateTime<Utc>,
) -> Result<Facts> {
    let mut load = Load::new(state, pending, Budget::ORDINARY, now);
    load.named(ids).await?;
    Ok(load.facts)
}

struct Load<'a> {
    pending: &'a mut Pending,
    site: SiteKey,
    facts: Facts,
    budget: Budget,
}

impl<'a> Load<'a> {
    fn new(
        state: &SiteState,
        pending: &'a mut Pending,
        budget: Budget,
        now: DateTime<Utc>,
    ) -> Self {
        let record = &state.record;
        let facts = Facts {
            site: record.site.clone(),
            catalog: state.catalog.clone(),
            time: SiteTime::new(now, &record.site),
            revision: record.revision + 1,
            last_sequence: record.last_sequence,
            seed: fastrand::u64(..),
            meetings: HashMap::new(),
            series: HashMap::new(),
            booking: None,
            first_owners: HashMap::new(),
            taken_ids: HashSet::new(),
            users: HashMap::new(),
            weekly_minutes: HashMap::new(),
        };
        Self { pending, site: record.key, facts, budget }
    }

    /// Meetings that a reply shows, and so with their series' rules.
    async fn named(&mut self, ids: &[impl AsRef<str>]) -> Result<()> {
        self.meetings(ids).await?;
        let in_series =
            self.facts.meetings.values().map(|record| record.details.series_id.to_string());
        let series: Vec<String> = in_series.filter(|id| !id.is_empty()).collect();
        self.series(&series).await
    }

    /// Meetings, and the parts that were split off them. It stops as soon as they are too much.
    async fn meetings(&mut self, ids: &[impl AsRef<str>]) -> Result<()> {
        let step = if self.budget.is_limited() { READ_STEP } else { 32 * READ_STEP };
        for ids in ids.chunks(step) {
            let ids =
                ids.iter().map(AsRef::as_ref).filter(|&id| !self.facts.meetings.contains_key(id));
            let mut found = self.pending.meetings(&ids.collect::<Vec<_>>()).await?;
            let parts: Vec<&str> =
                found.iter().flat_map(|record| record.earlier_parts.lines()).collect();
            if self.budget.meetings() < parts.len() {
                return Err(Budget::exceeded().into());
            }
            let parts = self.pending.meetings(&parts).await?;
            found.extend(parts);
            for record in found {
                if self.facts.meetings.insert(record.id.clone(), record.clone()).is_none() {
                    self.budget.spend(&record.details)?;
                }
            }
        }
        Ok(())
    }

    async fn series(&mut self, ids: &[impl AsRef<str>]) -> Result<()> {
        let unread =
            ids.iter().map(AsRef::as_ref).filter(|&id| !self.facts.series.contains_key(id));
        let ids: Vec<&str> = unread.collect::<HashSet<_>>().into_iter().collect();
        for ids in ids.chunks(READ_STEP) {
            for series in self.pending.writer.connection().await?.series(self.site, ids).await? {
                self.budget.spend(&series.template)?;
                self.facts.series.insert(series.id.clone(), series);
            }
        }
        Ok(())
    }

    /// The series `ids`, and whose they are.
    async fn series_owners(&mut self, ids: &[&str]) -> Result<()> {
        self.series(ids).await?;
        if !ids.is_empty() {
            let connection = self.pending.writer.connection().await?;
            self.facts.first_owners.extend(connection.first_owners(self.site, ids).await?);
        }
        Ok(())
    }

    /// What it takes to add meetings to the series `ids`, which need not exist yet.
    async fn series_to_extend(&mut self, ids: &[&str]) -> Result<()> {
        self.series_owners(ids).await?;
        for id in ids {
            let most = (10 * COMMAND_MEETINGS).saturating_sub(self.facts.taken_ids.len());
            let connection = self.pending.writer.connection().await?;
            let taken = connection.numbered_ids(self.site, id, most + 1).await?;
            if taken.len() > most {
                return Err(Budget::exceeded().into());
            }
            self.facts.taken_ids.extend(taken);
        }
        Ok(())
    }

    async fn occurrences(&mut self, series_id: &str, wanted: Occurrences) -> Result<()> {
        let most = self.budget.meetings().saturating_add(self.facts.meetings.len());
        let connection = self.pending.writer.connection().await?;
        let ids =
            connection.occurrences(self.site, series_id, wanted, most.saturating_add(1)).await?;
        if ids.len() > most {
            return Err(Budget::exceeded().into());
        }
        self.meetings(&ids).await
    }

    async fn updated_series(&mut self, updates: &[Update]) -> Result<()> {
        let mut wanted: HashMap<String, Occurrences> = HashMap::new();
        for update in updates.iter().filter(|one| one.is_for_series()) {
            let Some(named) = self.facts.meetings.get(update.id.as_str()) else { continue };
            let series_id = &named.details.series_id;
            let id = if series_id.is_empty() { &*named.id } else { series_id };
            // In a batch, one update can change which occurrences the next one reaches.
            let entry =
                wanted.entry(id.to_owned()).and_modify(|all| *all = Occurrences::From(Date::FIRST));
            entry.or_insert(reached_by(update, named, self.facts.time.today));
        }
        self.series_to_extend(&wanted.keys().map(String::as_str).collect::<Vec<_>>()).await?;
        for (id, wanted) in wanted {
            self.occurrences(&id, wanted).await?;
        }
        Ok(())
    }

    async fn open_occurrences(&mut self, id: &str, scope: Scope) -> Result<()> {
        let named = self.facts.meetings.get(id).cloned();
        let Some(named) =
            named.filter(|named| scope != Scope::This && !named.details.series_id.is_empty())
        else {
            return Ok(());
        };
        let open = self.facts.time.today.plus_days(-MEETING_DAYS);
        let first = if scope == Scope::Following { named.date() } else { Date::FIRST };
        self.occurrences(&named.details.series_id, Occurrences::Open { first, starting: open })
            .await
    }

    async fn filled_series(&mut self, id: &str) -> Result<()> {
        self.series_to_extend(&[id]).await?;
        let Some(filled_until) = self.facts.series.get(id).and_then(|series| series.filled_until)
        else {
            return Ok(());
        };
        // The last month's show which room the series has.
        self.occurrences(id, Occurrences::From(filled_until.plus_days(-31))).await
    }

    async fn rows(&mut self, rows: &[Row], actor: &Actor) -> Result<()> {
        let ids: Vec<&str> = rows.iter().map(|row| &*row.id).filter(|id| !id.is_empty()).collect();
        self.meetings(&ids).await?;
        // A row may name its series, or leave that to the meeting which it updates.
        let known = self.facts.meetings.values().map(|record| &record.details.series_id);
        let series: HashSet<&str> =
            rows.iter().map(|row| &row.details.series_id).chain(known).map(|id| &**id).collect();
        let series: Vec<String> =
            series.into_iter().filter(|id| !id.is_empty()).map(String::from).collect();
        let series: Vec<&str> = series.iter().map(String::as_str).collect();
        if series.is_empty() {
            return Ok(());
        }
        let members = self.pending.writer.connection().await?.members(self.site, &series).await?;
        self.meetings(&members).await?;
        if actor.role == Role::Admin {
            return self.series(&series).await;
        }
        self.meetings(&series).await?;
        self.series_owners(&series).await
    }

    /// The meetings that are settled or promised, and might not be under other settings.
    async fn sure_of_a_place(&mut self) -> Result<()> {
        let (site, today) = (&self.facts.site, self.facts.time.today);
        let days = (site.lock_minutes.max(site.promise_minutes) / MINUTES_PER_DAY) as i32;
        let last = today.plus_days((days + ZONE_DAYS).min(Date::LAST.days_since(today)));
        let dates = today.plus_days(-ZONE_DAYS)..=last;
        let ids = self.pending.writer.connection().await?.placed_ids(self.site, dates).await?;
        self.meetings(&ids).await
    }

    async fn series_with_own_zones(&mut self) -> Result<()> {
        let today = self.facts.time.today;
        let ids =
            self.pending.writer.connection().await?.series_ids_since(self.site, today).await?;
        self.series(&ids).await?;
        self.facts.series.retain(|_, series| series.has_had_own_zone());
        for id in self.facts.series.keys().cloned().collect::<Vec<_>>() {
            self.occurrences(&id, Occurrences::Open { first: Date::FIRST, starting: today })
                .await?;
        }
        Ok(())
    }
}

/// The occurrences that `update` of `named` can change or land on. The fewer, the longer a series
/// can be and still fit the budget.
fn reached_by(update: &Update, named: &MeetingRecord, today: Date) -> Occurrences {
    // Moving them to earlier dates brings them among the occurrences before.
    let shift = update.input.date.map_or(0, |new| new.days_since(named.details.span.date()).min(0));
    let first = match update.scope {
        Scope::Following => {
            named.date().min(named.details.span.date()).plus_days(shift - ZONE_DAYS)
        }
        _ => Date::FIRST,
    };
    let fields = update.field_set();
    let reaches_the_past = !(fields & (FieldSet::LABELS | MeetingField::Date.into())).is_empty();
    if update.repeat.is_some() {
        Occurrences::From(first)
    } else if fields == MeetingField::Private.into() && update.input.private {
        Occurrences::PublicFrom(first)
    } else if reaches_the_past {
        Occurrences::From(first)
    } else {
        Occurrences::From(first.max(today.plus_days(-MEETING_DAYS - ZONE_DAYS)))
    }
}
