//! The settings that only some worlds switch on, and the commands that go with each.

use super::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Theme {
    HouseRules,
    Windows,
    Keepers,
    CheckIn,
    /// Places that are promised at once, series that skip dates, and the site's hours.
    Promises,
}

impl Theme {
    /// Seeds take turns, so that a short run has every theme, alone and with the others.
    pub fn of(seed: u64) -> &'static [Self] {
        use Theme::*;
        const ALL: &[Theme] = &[HouseRules, Windows, Keepers, CheckIn, Promises];
        const WORLDS: [&[Theme]; 12] = [
            &[],
            &[HouseRules],
            &[Windows],
            &[Keepers],
            &[],
            &[CheckIn],
            &[Promises],
            ALL,
            &[],
            &[HouseRules, Keepers],
            &[Windows, Promises, CheckIn],
            ALL,
        ];
        WORLDS[seed as usize % WORLDS.len()]
    }
}

impl Draw<'_> {
    /// Now and then, a turn that aims at one of this world's themes.
    pub(super) fn themed_turn(&mut self) -> Option<Turn> {
        let theme = self.pick_from(self.dice.themes.to_vec()).filter(|_| self.below(5) < 2)?;
        let action = match theme {
            Theme::HouseRules => self.try_house_rules(),
            Theme::Windows => self.try_windows(),
            Theme::Keepers => self.try_keepers(),
            Theme::CheckIn => self.try_check_in(),
            Theme::Promises => self.try_promises(),
        }?;
        Some(if action.is_a_call() {
            Turn::Send(Command::new(User::Nobody, action))
        } else {
            self.send(action)
        })
    }

    /// A window for a new meeting, in the worlds that have them.
    pub(super) fn perhaps_window(&mut self, span: Span) -> Option<Value> {
        let has_one = self.dice.themes.contains(&Theme::Windows) && self.one_in(3);
        has_one.then(|| self.window(span)).filter(|it| it.holds(span)).map(Value::Window)
    }

    fn try_house_rules(&mut self) -> Option<Action> {
        let unset = HouseRule::ALL.into_iter().filter(|&rule| self.world.rule(rule).is_none());
        let unset: Vec<_> = unset.collect();
        match self.below(10) {
            roll if (roll as usize) < unset.len() + 1 => {
                let rule = self.pick_from(unset).filter(|_| roll > 0);
                let rule = rule.unwrap_or(self.pick(&HouseRule::ALL));
                let limit = self.pick(match rule {
                    HouseRule::DaysAhead => &[0, 3, 6, 10, 20, 60],
                    HouseRule::Notice => &[0, 0, 45, 180],
                    HouseRule::Length => &[90, 120, 180, 3 * MINUTES_PER_DAY],
                    HouseRule::Weekly => &[240, 600, 1_200, 6_000],
                });
                let limit = (roll > 0 || self.one_in(2)).then_some(limit);
                self.set(SiteValue::Rule(rule, limit))
            }
            5 | 6 => {
                let minutes = MINUTES_PER_DAY * self.pick(&[1, 3, 7]);
                self.dice.retriable.clear();
                self.dice.queued.push_back(Turn::Wait { minutes });
                self.queue(User::Nobody, Action::Fill);
                // Without a window it would have too many dates for a small world.
                self.world.last_open_day()?;
                self.user = self.member();
                let new = self.submission();
                let (frequency, end) = (Frequency::Weekly, End::Never);
                let repeat = Repeat { frequency, interval: 1, end, ..self.repeat(new.span.day()) };
                Some(Action::Submit(vec![Submission { repeat: Some(repeat), ..new }]))
            }
            _ => {
                self.user = self.member();
                Some(if self.one_in(2) { self.submit() } else { self.edit() })
            }
        }
    }

    fn try_windows(&mut self) -> Option<Action> {
        match self.below(10) {
            0..5 => {
                let span = self.busy_time()?;
                let window = Some(self.window(span)).filter(|window| window.holds(span))?;
                Some(Action::Submit(vec![self.submission_at(span, Some(Value::Window(window)))]))
            }
            5..7 => {
                let waits = self.one_in(2);
                let old = self.meeting(|old| old.room().is_none() == waits)?;
                let span = if self.one_in(8) { self.span() } else { old.details.span };
                let window = if self.one_in(5) { Window::NONE } else { self.window(span) };
                Some(self.edit_of(&old, vec![Value::Window(window)], false))
            }
            7 => {
                let old = self.meeting(|old| old.details.has_window())?;
                let values = self.change(&old.details);
                Some(self.edit_of(&old, values, false))
            }
            _ => self.make_room(),
        }
    }

    fn try_keepers(&mut self) -> Option<Action> {
        let world = self.world;
        let kept = world.live_rooms().filter(|&room| world.has_approver(room));
        let kept = self.pick_from(kept.map(|room| world.rooms[room].name).collect());
        match (self.below(20), kept) {
            (0 | 1, _) => Some(Action::SetGroups(self.member(), self.parties(&[]))),
            (2 | 3, _) => {
                let groups = self.parties(&[]);
                self.change_room(RoomValue::Groups(groups))
            }
            (4, _) | (_, None) => {
                let approvers = self.parties(&[Party::User(User::Ann), Party::User(User::Bob)]);
                self.change_room(RoomValue::Approvers(approvers))
            }
            (5..11, room) => {
                self.user = self.member();
                let mut new = self.submission();
                new.values.retain(|value| !Fields::PROMISE.has(value.field()));
                if !self.one_in(3) {
                    // A plain one, which seldom breaks a rule.
                    new.span =
                        Span::new(world.today() + days(self.pick(&[0, 1, 1, 2])), self.start(), 60);
                    new.values.truncate(1);
                }
                new.values.push(Value::Pin(room));
                let (id, decision) = (new.id.clone(), Decision::Decline);
                match self.below(6) {
                    0 | 1 => self.queue_asking_again(&new),
                    2 => self.queue(User::Ops, Action::Decide { id, scope: Scope::All, decision }),
                    _ => {}
                }
                Some(Action::Submit(vec![new]))
            }
            (11..16, _) => {
                self.user = User::Ops;
                let any = self.one_in(10);
                let request = self.meeting(|old| any || old.is_pending())?;
                let (user, pin) = (self.member(), request.details.pin);
                let is_theirs = pin.is_some_and(|room| world.approves(user, room));
                self.user = if is_theirs || self.one_in(4) { user } else { User::Ops };
                let scope = self.pick(&[Scope::This, Scope::Following, Scope::All]);
                let approve = Decision::Approve { skips: scope != Scope::This && self.one_in(3) };
                let decision = if self.one_in(3) { Decision::Decline } else { approve };
                Some(Action::Decide { id: request.id, scope, decision })
            }
            _ => {
                self.user = self.member();
                let wanted =
                    self.pick(&[Approval::Pending, Approval::Approved, Approval::Approved]);
                let old = self.meeting(|old| old.approval == wanted)?;
                let values =
                    if self.one_in(4) { vec![Value::Pin(None)] } else { self.change(&old.details) };
                Some(self.edit_of(&old, values, false))
            }
        }
    }

    /// Queues the approval of `request`, and then its owner's wish for a later end.
    fn queue_asking_again(&mut self, request: &Submission) {
        let (id, decision) = (request.id.clone(), Decision::Approve { skips: false });
        self.queue(User::Ops, Action::Decide { id: id.clone(), scope: Scope::All, decision });
        if self.one_in(3) && request.span.day() == self.world.today() {
            let until_it_is_on = (request.span.start - self.world.wall).num_minutes().max(0);
            self.dice.queued.push_back(Turn::Wait { minutes: until_it_is_on as u32 + 40 });
        }
        let values = vec![Value::End((request.span.end_minute() + 30).min(MINUTES_PER_DAY))];
        let scope = self.pick(&[Scope::This, Scope::All]);
        let edit = Edit { id, scope, values, repeat: None, fresh_etag: None, skips: false };
        self.queue(self.user, Action::Edit(vec![edit]));
    }

    fn try_check_in(&mut self) -> Option<Action> {
        let world = self.world;
        let is_near = |old: &Meeting| {
            let span = old.details.span;
            span.start <= world.wall + minutes(30) && world.wall <= span.end
        };
        let is_on = |old: &Meeting| world.is_under_way(old.details.span) && old.room().is_some();
        match (self.below(10), world.site.check_in_minutes) {
            (0, _) | (_, None) => {
                let limit = self.pick(&[None, Some(5), Some(10), Some(10), Some(40)]);
                self.set(SiteValue::CheckInMinutes(limit))
            }
            (1..3, _) => Some(Action::CheckIn(self.meeting(is_near)?.id)),
            (3..5, _) => {
                let any = self.one_in(6);
                Some(Action::End(self.meeting(|old| any || is_on(old))?.id))
            }
            (5, _) => Some(Action::Release),
            (roll, Some(limit)) => {
                let first = (roll > 6).then(|| self.queue_a_crowd());
                self.queue(User::Nobody, Action::Release);
                let minutes = self.pick(&[limit - 1, limit, limit, limit + 7]);
                self.dice.queued.push_back(Turn::Wait { minutes });
                match (self.below(8), first) {
                    (0, _) => self.dice.queued.push_back(Turn::Restart),
                    (1 | 2, Some(id)) => self.queue(User::Ops, Action::CheckIn(id)),
                    (3..6, Some(id)) => self.queue(User::Ops, Action::End(id)),
                    _ => {}
                }
                self.queue(User::Nobody, Action::Release);
                None
            }
        }
    }

    /// Queues one more meeting for about now than there are rooms, and returns the id of the first.
    fn queue_a_crowd(&mut self) -> Id {
        let now = at(self.world.today(), self.world.wall.num_seconds_from_midnight() / 300 * 5);
        let mut ids = Vec::new();
        for _ in 0..=self.world.live_rooms().count() {
            let start = now - minutes(self.pick(&[0, 0, 20]));
            let span = Span { start, end: start + minutes(self.pick(&[60, 90, 180])) };
            self.user = if self.one_in(5) { User::Ops } else { self.member() };
            let window = self.perhaps_window(span);
            let new = self.submission_at(span, window);
            ids.push(new.id.clone());
            self.queue(self.user, Action::Submit(vec![new]));
        }
        self.user = User::Ops;
        ids.swap_remove(0)
    }

    fn try_promises(&mut self) -> Option<Action> {
        match self.below(20) {
            0..7 if self.world.site.promise_minutes != u32::MAX => {
                self.set(SiteValue::PromiseMinutes(u32::MAX))
            }
            0..7 => {
                let span = self.busy_time()?;
                Some(Action::Submit(vec![self.submission_at(span, None)]))
            }
            7..11 => self.make_room(),
            11..14 => {
                let (value, force) = (SiteValue::Hours(self.hours()), self.one_in(2));
                self.user = User::Ops;
                Some(Action::EditSite { value, force })
            }
            14..18 => {
                let span = self.busy_time()?;
                let span = span.on(span.day() - days(self.pick(&[0, 1])));
                self.user = if self.world.site.members_may_confirm { self.user } else { User::Ops };
                let values = vec![Value::Title(self.number()), self.promise()];
                let (id, repeat) =
                    (format!("m{}", self.number()).into(), Some(self.repeat(span.day())));
                Some(Action::Submit(vec![Submission { id, span, values, repeat, skips: true }]))
            }
            _ => {
                let old = self.meeting(|old| old.series.is_some())?;
                let values = if old.details.confirmed {
                    self.change(&old.details)
                } else {
                    vec![self.promise()]
                };
                Some(self.edit_of(&old, values, true))
            }
        }
    }

    fn member(&mut self) -> User {
        self.pick(&[User::Ann, User::Bob])
    }

    fn set(&mut self, value: SiteValue) -> Option<Action> {
        self.user = User::Ops;
        Some(Action::EditSite { value, force: false })
    }

    fn change_room(&mut self, value: RoomValue) -> Option<Action> {
        self.user = User::Ops;
        Some(Action::EditRoom { name: self.room(), value, force: self.one_in(2) })
    }

    /// Mostly one of the groups and `users`.
    fn parties(&mut self, users: &[Party]) -> Parties {
        let all = [users, &[Party::Red, Party::Blue]].concat();
        (0..self.pick(&[0, 1, 1, 1, 2])).map(|_| self.pick(&all)).collect()
    }

    /// Some leeway on either side, which need not be whole quarters of an hour.
    fn window(&mut self, span: Span) -> Window {
        let [before, after] = [(); 2].map(|()| self.pick(&[0, 20, 30, 60, 60, 120, 240]));
        let earliest = span.start_minute().saturating_sub(before);
        let latest = (span.end_minute() + after).min(MINUTES_PER_DAY);
        Window {
            earliest: (!self.one_in(8)).then_some(earliest),
            latest: (!self.one_in(8)).then_some(latest),
        }
    }

    /// The start of a meeting that is still to end, and most often of one that waits.
    fn busy_time(&mut self) -> Option<Span> {
        let (world, user) = (self.world, std::mem::replace(&mut self.user, User::Ops));
        let is_ahead = |old: &Meeting| !world.has_ended(old.details.span);
        let waiting =
            self.meeting(|old| is_ahead(old) && old.room().is_none()).filter(|_| !self.one_in(3));
        let rival = waiting.or_else(|| self.meeting(is_ahead));
        self.user = user;
        let start = rival?.details.span.start;
        Some(Span { start, end: start + minutes(self.pick(&[30, 60, 60, 120])) })
    }

    fn submission_at(&mut self, span: Span, window: Option<Value>) -> Submission {
        let (id, mut values) = (format!("m{}", self.number()).into(), self.wishes());
        values.extend(window);
        Submission { id, span, values, repeat: None, skips: false }
    }

    /// Cancels a meeting that another is waiting behind.
    fn make_room(&mut self) -> Option<Action> {
        let world = self.world;
        let waiting = world.all().filter(|it| it.state == State::Waiting);
        let wanted = waiting.map(|it| it.details.window.around(it.details.span));
        let wanted: Vec<_> = wanted.filter(|&span| !world.has_ended(span)).collect();
        self.user = User::Ops;
        let old = self.meeting(|old| {
            old.room().is_some() && wanted.iter().any(|span| span.overlaps(old.details.span))
        })?;
        Some(Action::Cancel { id: old.id, scope: Scope::This, fresh_etag: None })
    }

    fn edit_of(&mut self, old: &Meeting, values: Vec<Value>, skips: bool) -> Action {
        let is_scoped = old.series.is_some() && old.is_live() && (skips || self.one_in(2));
        let scope =
            if is_scoped { self.pick(&[Scope::Following, Scope::All]) } else { Scope::This };
        let (id, skips) = (old.id.clone(), skips && is_scoped);
        Action::Edit(vec![Edit { id, scope, values, repeat: None, fresh_etag: None, skips }])
    }
}
