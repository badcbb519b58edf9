//! Who asks, and for what.

use super::{Day, Field, Fields, RoomKey, Span, Window, World, at};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum User {
    /// The daemon itself.
    Nobody,
    Ops,
    Ann,
    Bob,
}

impl User {
    pub fn is_member(self) -> bool {
        matches!(self, Self::Ann | Self::Bob)
    }

    pub fn acts_for(self, owner: Self) -> bool {
        !self.is_member() || self == owner
    }
}

/// A title or description, by its number. 0 is blank.
pub type Text = u32;

/// What every text that is not blank starts with.
pub const TEXT_MARK: &str = "text<";

pub fn in_words(text: Text) -> String {
    if text == 0 { String::new() } else { format!("{TEXT_MARK}{text}>") }
}

/// What a meeting asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Details {
    pub title: Text,
    pub description: Text,
    pub owner: User,
    pub private: bool,
    pub span: Span,
    pub attendees: u32,
    pub video: bool,
    pub weight: u32,
    pub confirmed: bool,
    pub pin: Option<RoomKey>,
    pub preferred: Option<RoomKey>,
    pub window: Window,
}

/// A value as a command gives it: rooms by name, and times in minutes after midnight.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Value {
    Title(Text),
    Description(Text),
    Owner(User),
    Private(bool),
    Date(Day),
    Start(u32),
    End(u32),
    LastDay(Day),
    Attendees(u32),
    Video(bool),
    Weight(u32),
    Confirmed(bool),
    Pin(Option<char>),
    Preferred(Option<char>),
    Window(Window),
}

impl Value {
    pub fn field(self) -> Field {
        match self {
            Self::Title(_) => Field::Title,
            Self::Description(_) => Field::Description,
            Self::Owner(_) => Field::Owner,
            Self::Private(_) => Field::Private,
            Self::Date(_) | Self::Start(_) | Self::End(_) | Self::LastDay(_) => Field::Time,
            Self::Attendees(_) => Field::Attendees,
            Self::Video(_) => Field::Video,
            Self::Weight(_) => Field::Weight,
            Self::Confirmed(_) => Field::Confirmed,
            Self::Pin(_) => Field::Pin,
            Self::Preferred(_) => Field::Preferred,
            Self::Window(_) => Field::Window,
        }
    }
}

impl Details {
    pub fn new(span: Span, owner: User) -> Self {
        Self {
            title: 0,
            description: 0,
            owner,
            private: false,
            span,
            attendees: 0,
            video: false,
            weight: 1,
            confirmed: false,
            pin: None,
            preferred: None,
            window: Window::NONE,
        }
    }

    /// These details with `values`, or why they make no sense.
    pub fn with(mut self, values: &[Value], world: &World) -> Result<Self, &'static str> {
        let (mut day, mut last_day) = (self.span.day(), self.span.last_day());
        let (mut start, mut end) = (self.span.start_minute(), self.span.end_minute());
        let room = |name: Option<char>| name.map(|name| world.room_named(name)).transpose();
        for &value in values {
            match value {
                Value::Title(text) => self.title = text,
                Value::Description(text) => self.description = text,
                Value::Owner(user) => self.owner = user,
                Value::Private(private) => self.private = private,
                Value::Date(new) => (day, last_day) = (new, new + (last_day - day)),
                Value::Start(minute) => start = minute,
                Value::End(minute) => end = minute,
                Value::LastDay(new) => last_day = new,
                Value::Attendees(count) => self.attendees = count,
                Value::Video(video) => self.video = video,
                Value::Weight(weight) => self.weight = weight,
                Value::Confirmed(confirmed) => self.confirm(confirmed),
                Value::Pin(name) => self.pin_to(room(name)?),
                Value::Preferred(name) => self.preferred = room(name)?,
                Value::Window(window) => self.window = window,
            }
        }
        self.span = Span { start: at(day, start), end: at(last_day, end) };
        if self.span.end <= self.span.start {
            return Err("it ends before it starts");
        } else if (last_day - day).num_days() >= 31 {
            return Err("it lasts over 31 days");
        }
        let names_window = values.iter().any(|value| value.field() == Field::Window);
        if names_window && !self.window.holds(self.span) {
            return Err(Window::MISFIT);
        }
        Ok(self.with_fitting_window())
    }

    /// These details with `fields` taken from `other`.
    pub fn taking(mut self, fields: Fields, other: &Self) -> Self {
        for field in fields.iter() {
            match field {
                Field::Title => self.title = other.title,
                Field::Description => self.description = other.description,
                Field::Owner => self.owner = other.owner,
                Field::Private => self.private = other.private,
                Field::Time => self.span = other.span,
                Field::Attendees => self.attendees = other.attendees,
                Field::Video => self.video = other.video,
                Field::Weight => self.weight = other.weight,
                Field::Confirmed => self.confirm(other.confirmed),
                Field::Pin => self.pin_to(other.pin),
                Field::Preferred => self.preferred = other.preferred,
                Field::Window => self.window = other.window,
            }
        }
        self
    }

    pub fn show(&self, field: Field) -> String {
        let value: &dyn std::fmt::Debug = match field {
            Field::Title => &self.title,
            Field::Description => &self.description,
            Field::Owner => &self.owner,
            Field::Private => &self.private,
            Field::Time => &self.span,
            Field::Attendees => &self.attendees,
            Field::Video => &self.video,
            Field::Weight => &self.weight,
            Field::Confirmed => &self.confirmed,
            Field::Pin => &self.pin,
            Field::Preferred => &self.preferred,
            Field::Window => &self.window,
        };
        format!("{value:?}")
    }

    pub fn differences(&self, other: &Self) -> Fields {
        Fields::ALL.iter().filter(|&field| self.taking(field.into(), other) != *self).collect()
    }

    /// Whether any place that suited `old` suits these too.
    pub fn fits_within(&self, old: &Self) -> bool {
        old.span.contains(self.span) && self.attendees <= old.attendees && self.video <= old.video
    }

    /// Whether these have no time, seats, features, pin or confirmation that `old` lacks.
    pub fn asks_no_more_than(&self, old: &Self) -> bool {
        self.fits_within(old)
            && self.confirmed <= old.confirmed
            && (self.pin.is_none() || self.pin == old.pin)
    }

    fn confirm(&mut self, confirmed: bool) {
        self.confirmed = confirmed;
        self.pin = self.pin.filter(|_| confirmed);
    }

    fn pin_to(&mut self, room: Option<RoomKey>) {
        self.pin = room;
        self.confirmed |= room.is_some();
    }
}
