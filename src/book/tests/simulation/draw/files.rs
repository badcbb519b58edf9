//! Imports, published plans, and guesses at private text.

use super::*;

impl Draw<'_> {
    pub(super) fn import(&mut self) -> Action {
        let earlier = self.pick_from(self.dice.files.clone());
        let rows = match (self.below(10), earlier) {
            (0..3, Some(rows)) => self.revised(rows),
            (0..6, _) => self
                .meeting(|old| !old.notes.published && !old.notes.sourced)
                .map(|old| self.row_over(&old))
                .into_iter()
                .collect(),
            (6..8, _) => self.calendar(),
            _ => self.some(Self::row),
        };
        self.dice.files.push(rows.clone());
        let columns = if self.one_in(2) {
            Fields::ALL
        } else {
            Fields::ALL.iter().filter(|_| self.one_in(2)).collect()
        };
        // A file that has one of these has both, as an export does.
        let columns = if columns.has(Field::Pin) { columns | Fields::PROMISE } else { columns };
        Action::Import { rows, columns }
    }

    /// Each plan has some of the same few bookings.
    pub(super) fn publish(&mut self) -> Action {
        let earlier = self.dice.plan.clone();
        let mut rows = self.revised(earlier);
        rows.retain(|_| !self.one_in(5));
        for id in (1..5).map(|number| Id::from(format!("plan:{number}"))) {
            if rows.iter().all(|row| row.id != id) && self.one_in(2) {
                let mut values = vec![Value::Title(self.number())];
                values.extend(self.one_in(3).then(|| Value::Pin(Some(self.room()))));
                rows.push(Row { id, series: None, span: self.span(), values, occurrence: None });
            }
        }
        self.dice.plan = rows.clone();
        Action::Publish(self.with_live_rooms(rows))
    }

    /// A source's file, whose rows change, go and come back.
    pub(super) fn sync(&mut self) -> Action {
        let earlier = self.dice.source.clone();
        let mut rows = self.revised(earlier);
        if rows.len() < 5 {
            let (id, values) =
                (format!("file:{}", rows.len()).into(), vec![Value::Title(self.number())]);
            rows.push(Row { id, series: None, span: self.span(), values, occurrence: None });
        }
        rows.iter_mut().for_each(|row| row.series = None);
        self.dice.source = rows.clone();
        rows.retain(|_| !self.one_in(4));
        Action::Sync(rows)
    }

    /// A member sends what they can see of another's private meeting, with a title.
    pub(super) fn guess(&mut self) -> Option<Turn> {
        self.user = User::Ops;
        let meeting = self.meeting(|meeting| meeting.details.private)?;
        let Meeting { id, details, notes, .. } = &meeting;
        let user = if details.owner == User::Ann { User::Bob } else { User::Ann };
        let door = self.below(3);
        let [right, wrong] = [None, Some(self.number())].map(|title| {
            let guessed = |values: &[Value]| {
                let mut values = values.to_vec();
                values[0] = title.map_or(values[0], Value::Title);
                values.push(Value::Owner(details.owner));
                values
            };
            let action = match (door, &notes.submitted, &notes.imported) {
                (0, ..) | (_, None, None) => {
                    let values = guessed(&[Value::Title(details.title)]);
                    Action::Edit(vec![Edit {
                        id: id.clone(),
                        scope: Scope::This,
                        values,
                        repeat: None,
                        fresh_etag: None,
                        skips: false,
                    }])
                }
                (_, _, Some(last)) => Action::Import {
                    rows: vec![Row { values: guessed(&last.1.values), ..last.1.clone() }],
                    columns: Fields::ALL,
                },
                (_, Some(first), _) => Action::Submit(vec![Submission {
                    values: guessed(&first.1.values),
                    ..first.1.clone()
                }]),
            };
            Command { dry_run: true, ..Command::new(user, action) }
        });
        Some(Turn::Guess { id: id.clone(), right, wrong })
    }

    /// A new meeting, which now and then claims to be of a series that exists.
    fn row(&mut self) -> Row {
        let series =
            self.pick_from(self.world.series.keys().cloned().collect()).filter(|_| self.one_in(6));
        let (id, span, mut values) =
            (format!("r{}", self.number()).into(), self.span(), self.wishes());
        values.extend(self.perhaps_window(span));
        Row { id, series, span, values: self.known_rooms(values), occurrence: None }
    }

    /// A repeating event as a calendar file gives it, often with one occurrence changed.
    fn calendar(&mut self) -> Vec<Row> {
        let (first, step) = (self.row(), self.pick(&[1, 2, 7]));
        let mut rows: Vec<_> = (0..4)
            .map(|number| first.span.on(first.span.day() + days(number * step)))
            .map(|span| {
                let id = format!("{}-{}", first.id, span.day().format("%Y%m%d")).into();
                Row {
                    id,
                    series: Some(first.id.clone()),
                    span,
                    values: first.values.clone(),
                    occurrence: Some((span.day(), Fields::NONE)),
                }
            })
            .collect();
        if self.one_in(2) {
            let changed = self.pick(&[1, 2, 3]);
            self.revise(&mut rows[changed]);
        }
        rows
    }

    fn row_over(&mut self, old: &Meeting) -> Row {
        let span = if self.one_in(2) { old.details.span } else { self.span() };
        let values = self.wishes();
        Row {
            id: old.id.clone(),
            series: old.series.clone(),
            span,
            values: self.known_rooms(values),
            occurrence: None,
        }
    }

    fn revised(&mut self, mut rows: Vec<Row>) -> Vec<Row> {
        for row in &mut rows {
            row.series =
                self.world.get(&row.id).map_or(row.series.take(), |old| old.series.clone());
            if self.one_in(3) {
                self.revise(row);
            }
        }
        self.with_live_rooms(rows)
    }

    fn revise(&mut self, row: &mut Row) {
        row.values[0] = Value::Title(self.number());
        let mut changed = Fields::from(Field::Title);
        if !self.one_in(3) {
            changed |= Field::Time;
            row.values.retain(|value| value.field() != Field::Window);
            row.span = Span::new(row.span.day() + days(self.pick(&[0, 0, 1])), self.start(), 60);
        }
        row.occurrence = row.occurrence.map(|(date, own)| (date, own | changed));
    }

    fn with_live_rooms(&self, rows: Vec<Row>) -> Vec<Row> {
        rows.into_iter().map(|row| Row { values: self.known_rooms(row.values), ..row }).collect()
    }

    /// What an import makes of a room that is gone is a matter of file formats.
    fn known_rooms(&self, mut values: Vec<Value>) -> Vec<Value> {
        values.retain(|value| match value {
            Value::Pin(Some(name)) | Value::Preferred(Some(name)) => {
                self.world.room_named(*name).is_ok()
            }
            _ => true,
        });
        values
    }
}
