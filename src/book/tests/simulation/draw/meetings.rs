//! Submissions, edits and cancellations.

use chrono::{Datelike, Weekday};

use super::*;

impl Draw<'_> {
    pub(super) fn submit(&mut self) -> Action {
        let again = self.one_in(25).then(|| self.meeting(|old| old.notes.submitted.is_some()));
        match again.flatten().and_then(|old| old.notes.submitted) {
            Some(first) if self.one_in(3) => {
                Action::Submit(vec![Submission { id: first.1.id.clone(), ..self.submission() }])
            }
            Some(first) => Action::Submit(vec![first.1.clone()]),
            None => Action::Submit(self.some(Self::submission)),
        }
    }

    pub(super) fn edit(&mut self) -> Action {
        let edits = if self.one_in(7) {
            self.new_rule().into_iter().collect()
        } else {
            self.some(Self::new_values).into_iter().flatten().collect::<Vec<_>>()
        };
        if edits.is_empty() { self.submit() } else { Action::Edit(edits) }
    }

    pub(super) fn cancel(&mut self) -> Action {
        let id = self.meeting(|_| true).map_or_else(|| "none".into(), |meeting| meeting.id);
        let scope =
            self.pick(&[Scope::This, Scope::This, Scope::This, Scope::Following, Scope::All]);
        Action::Cancel { id, scope, fresh_etag: self.etag() }
    }

    pub(super) fn submission(&mut self) -> Submission {
        let (id, span, mut values) =
            (format!("m{}", self.number()).into(), self.span(), self.wishes());
        let repeat = self.one_in(4).then(|| self.repeat(span.day()));
        let is_endless = repeat.is_some_and(|repeat| repeat.end == End::Never);
        if is_endless && self.user == User::Ops && self.one_in(2) {
            values.retain(|value| value.field() != Field::Pin);
            values.push(Value::Pin(Some(self.room())));
        }
        values.extend(self.perhaps_window(span));
        Submission { id, span, values, repeat, skips: false }
    }

    /// A promise for the next time that the daemon will add to a series with no end.
    pub(super) fn submit_ahead_of_filling(&mut self) -> Action {
        let site = self.world.site.zone;
        let next = |series: &Series| {
            let template = series.template?;
            let last = template.filled_until? + days(2);
            let span = template.details.span.on(template.dates().find(|&date| date > last)?);
            Some(span.converted(series.zone.unwrap_or(site), site))
        };
        let Some(span) = self.pick_from(self.world.series.values().filter_map(next).collect())
        else {
            return self.submit();
        };
        let id = format!("m{}", self.number()).into();
        let values = vec![Value::Title(self.number()), self.promise()];
        Action::Submit(vec![Submission { id, span, values, repeat: None, skips: false }])
    }

    pub(super) fn promise(&mut self) -> Value {
        if self.one_in(2) { Value::Confirmed(true) } else { Value::Pin(Some(self.room())) }
    }

    fn new_values(&mut self) -> Option<Edit> {
        let of_series = self.one_in(2);
        let is_promised = |meeting: &Meeting| meeting.details.confirmed || meeting.is_settled();
        let promised = self.one_in(4).then(|| self.meeting(is_promised)).flatten();
        let meeting =
            promised.or_else(|| self.meeting(|meeting| meeting.series.is_some() == of_series))?;
        let scope = self.pick(&[Scope::This, Scope::Following, Scope::All]);
        let mut values = self.change(&meeting.details);
        if self.one_in(4) {
            let taken = values[0].field();
            let is_other =
                |value: &Value| value.field() != taken && !Fields::PROMISE.has(value.field());
            values.extend(self.change(&meeting.details).into_iter().filter(is_other));
        }
        let scope = if meeting.is_live() && (meeting.series.is_some() || self.one_in(10)) {
            scope
        } else {
            Scope::This
        };
        Some(Edit {
            id: meeting.id,
            scope,
            values,
            repeat: None,
            fresh_etag: self.etag(),
            skips: false,
        })
    }

    fn new_rule(&mut self) -> Option<Edit> {
        let of_series = !self.one_in(6);
        let meeting = self.meeting(|meeting| meeting.series.is_some() == of_series)?;
        let scope =
            if self.one_in(30) { Scope::This } else { self.pick(&[Scope::Following, Scope::All]) };
        let values = if self.one_in(4) { self.change(&meeting.details) } else { Vec::new() };
        let repeat = Some(self.repeat(meeting.details.span.day()));
        Some(Edit { id: meeting.id, scope, values, repeat, fresh_etag: None, skips: false })
    }

    pub(super) fn repeat(&mut self, first: Day) -> Repeat {
        let other_day = Weekday::try_from(self.below(7) as u8).unwrap();
        let (frequency, interval, end) = match self.below(200) {
            // Too many, even without those that have passed.
            0 => (Frequency::Daily, 1, End::Count(6_000)),
            1..12 => (Frequency::Weekly, self.pick(&[5, 8]), End::Never),
            12..20 => (Frequency::Monthly, self.pick(&[1, 2]), End::Never),
            20..45 => (Frequency::Daily, 2, End::Until(first + days(i64::from(self.below(9)) - 1))),
            45..60 => (
                Frequency::WeeklyOn([first.weekday(), other_day]),
                self.pick(&[1, 2]),
                self.count(),
            ),
            60..90 => (Frequency::Weekly, 1, self.count()),
            _ => (Frequency::Daily, self.pick(&[1, 1, 2]), self.count()),
        };
        let zone =
            self.one_in(6).then(|| self.pick(&ZONES)).filter(|&zone| zone != self.world.site.zone);
        Repeat { frequency, interval, end, zone }
    }

    fn count(&mut self) -> End {
        End::Count(self.pick(&[1, 2, 3, 3, 4, 4, 5, 6]))
    }

    fn etag(&mut self) -> Option<bool> {
        self.one_in(12).then(|| !self.one_in(4))
    }

    pub(super) fn span(&mut self) -> Span {
        let (day, length) = (self.day(), 30 * (1 + self.below(5)));
        match self.below(20) {
            0 => Span::new(day, 22 * 60 + 30, 30 * (1 + self.below(24))),
            1 | 2 => Span::new(day, self.start(), length + MINUTES_PER_DAY * (1 + self.below(3))),
            3..8 => {
                let (wall, user) = (self.world.wall, std::mem::replace(&mut self.user, User::Ops));
                let rival = self.meeting(|meeting| meeting.details.span.end > wall);
                self.user = user;
                let start = rival.map_or(wall, |rival| rival.details.span.start);
                Span { start, end: start + minutes(length) }
            }
            _ => Span::new(day, self.start(), length),
        }
    }

    /// In the morning, or at night when the clocks change.
    pub(super) fn start(&mut self) -> u32 {
        30 * if self.one_in(6) { 2 + self.below(4) } else { 18 + self.below(7) }
    }

    /// The values of a new meeting, title first. Members seldom ask for what only admins may.
    pub(super) fn wishes(&mut self) -> Vec<Value> {
        let Site { members_may_confirm, members_may_pin, .. } = self.world.site;
        let odds = |usual, may: bool| if may || !self.user.is_member() { usual } else { 60 };
        let (confirm, pin, privilege) =
            (odds(5, members_may_confirm), odds(8, members_may_pin), odds(3, false));
        let wishes = [
            (1, Value::Title(self.number())),
            (8, Value::Description(self.number())),
            (privilege, Value::Owner(self.pick(&[User::Ann, User::Bob]))),
            (5, Value::Private(true)),
            (2, Value::Attendees(1 + self.below(8))),
            (10, Value::Video(true)),
            (privilege, Value::Weight(self.pick(&[2, 3, 4, 1_000]))),
            (confirm, Value::Confirmed(true)),
            (pin, Value::Pin(Some(self.room()))),
            (15, Value::Preferred(Some(self.room()))),
        ];
        wishes.into_iter().filter(|&(odds, _)| self.one_in(odds)).map(|(_, value)| value).collect()
    }

    /// New values for one field.
    pub(super) fn change(&mut self, old: &Details) -> Vec<Value> {
        let (start, end) = (old.span.start_minute(), old.span.end_minute());
        let step = self.pick(&[-60, -30, 30, 60, 120]);
        let nudged = |minute: u32| minute.saturating_add_signed(step);
        vec![match self.below(26) {
            0 => {
                let span = self.span();
                let (start, end) =
                    (Value::Start(span.start_minute()), Value::End(span.end_minute()));
                return vec![Value::Date(span.day()), start, Value::LastDay(span.last_day()), end];
            }
            1..5 => {
                let start = self.start();
                return vec![Value::Start(start), Value::End(start + self.pick(&[30, 60, 120]))];
            }
            5 | 6 => Value::Date(old.span.day() + days(self.pick(&[-2, -1, 1, 1, 2, 7]))),
            7 => Value::Start(nudged(start).min(MINUTES_PER_DAY - 30)),
            8..11 => Value::End(nudged(end).clamp(30, MINUTES_PER_DAY)),
            11 => Value::LastDay(old.span.last_day() + days(self.pick(&[-1, 1]))),
            12 => Value::Title(self.number()),
            13 => Value::Description(self.number()),
            14 => Value::Owner(self.pick(&[User::Ann, User::Bob])),
            15 => Value::Private(!self.one_in(4)),
            16 | 17 => Value::Attendees(self.below(10)),
            18 => Value::Video(!old.video),
            19 => Value::Weight(self.pick(&[1, 2, 1_000, old.weight])),
            20 | 21 => Value::Confirmed(!self.one_in(3)),
            22..25 => Value::Pin((!self.one_in(4)).then(|| self.room())),
            _ => Value::Preferred((!self.one_in(4)).then(|| self.room())),
        }]
    }
}
