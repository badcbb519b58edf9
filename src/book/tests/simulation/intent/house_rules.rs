//! How far the house rules let an endless series reach.

use super::Intent;
use crate::book::tests::simulation::model::*;

/// A series with no end is filled 400 days ahead, give or take the day that zones differ by.
const SURELY_FILLED_DAYS: i64 = 398;

impl Intent {
    /// The last date that an endless series with `details` is sure to be filled to.
    pub(super) fn horizon(&self, series: &Series, details: &Details) -> Day {
        let usual = self.world.today() + days(SURELY_FILLED_DAYS);
        let length = details.span.last_day() - details.span.day();
        let slack = days(if series.zone.is_some() { 2 } else { 0 });
        let last = self.world.last_open_day().filter(|_| series.bound != Known::No);
        last.map_or(usual, |last| usual.min(last - length - slack))
    }

    /// Notes whether a change to `series` puts it under the house rules, or leaves that unclear.
    pub(super) fn note_who_is_bound(
        &self,
        series: &mut Series,
        old: Option<Details>,
        has_new_rule: bool,
    ) {
        let Some(new) = series.template.map(|template| template.details) else { return };
        let is_less = old.is_some_and(|old| new.asks_no_more_than(&old) && new.owner == old.owner);
        let is_more = old.is_some_and(|old| !new.asks_no_more_than(&old));
        series.bound = match (self.user.is_member(), series.bound) {
            (true, _) if has_new_rule && new.owner == self.user => Known::Yes,
            (true, Known::Yes) => Known::Yes,
            (true, _) if !is_less && new.owner == self.user && !series.tangled => Known::Yes,
            (true, _) => Known::Perhaps,
            (false, _) if (is_more || has_new_rule) && !series.tangled => Known::No,
            (false, Known::Yes) if !is_less || has_new_rule => Known::Perhaps,
            (false, known) => known,
        };
    }

    /// "A date that the series is moved to beyond that is given up until the window reaches it, unless it
    /// was edited on its own." That one, and the one that is named, are judged as any meeting would be.
    pub(super) fn give_up_far_dates(
        &mut self,
        series: &mut Series,
        named: &Id,
        covered: &[Meeting],
    ) {
        let Some(template) = series.template else { return };
        let is_endless = template.filled_until.is_some() || series.tangled;
        if !is_endless || !self.user.is_member() || self.world.last_open_day().is_none() {
            return;
        }
        let mut filled_until = template.filled_until;
        let follows = |old: &&Meeting| old.is_live() && old.id != *named;
        for old in covered.iter().filter(follows) {
            let new = self.world.meetings[&old.id].clone();
            let is_open = !(self.open(&old.id).fields - Fields::LABELS).is_empty();
            let is_far = [old, &new].iter().any(|it| self.world.is_too_far_ahead(it.details.span));
            let is_given_up = self.world.is_too_far_ahead(new.details.span)
                && !self.world.is_too_far_ahead(old.details.span);
            if !self.may_change(old)
                || !new.is_live()
                || !(is_given_up || is_open && (is_far || series.tangled))
            {
                continue;
            }
            let is_unsure = is_open
                || series.tangled
                || !(new.notes.own | new.notes.maybe_own).is_empty()
                || !self.user.acts_for(template.details.owner);
            self.withdraw(&old.id, Absence::LeftOut);
            let open = self.touch(&old.id);
            open.presence |= is_unsure;
            if is_unsure {
                self.world.get_mut(&old.id).state = new.state;
                (series.tangled, self.doubtful) = (true, true);
            } else {
                open.fields = Fields::ALL;
                filled_until = filled_until.map(|date| date.min(new.notes.date - days(1)));
            }
        }
        series.template = Some(Template { filled_until, ..template });
    }
}
