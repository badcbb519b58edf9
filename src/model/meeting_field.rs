//! A meeting's fields one by one, for updates and imports that name only some of them.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;

use super::{Date, Details, Features, FieldSet, Invalid, Minute, SHORTENED, Span, WITHHELD};

/// A field of a meeting that an update or import can name.
///
/// The order is stored, as bit positions and in fingerprints: add new fields at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum MeetingField {
    Title,
    Description,
    Owner,
    Private,
    Date,
    Start,
    End,
    EndDate,
    Attendees,
    Features,
    Weight,
    Confirmed,
    PinnedRoom,
    PreferredRoom,
    SeriesId,
    EarliestStart,
    LatestEnd,
}

/// Values for some of a meeting's fields. Which of them count is said by a list of
/// [`MeetingField`]s that goes with it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct MeetingInput {
    pub title: String,
    pub description: String,
    pub owner: String,
    pub private: bool,
    pub date: Option<Date>,
    pub start: Option<Minute>,
    pub end: Option<Minute>,
    pub end_date: Option<Date>,
    pub attendees: u32,
    pub features: Features,
    pub weight: u32,
    pub confirmed: bool,
    pub pinned_room: String,
    pub preferred_room: String,
    pub series_id: String,
    pub earliest_start: Option<Minute>,
    pub latest_end: Option<Minute>,
}

impl MeetingField {
    /// Each field, with its name in the API.
    pub const ALL: [(Self, &str); 17] = [
        (Self::Title, "title"),
        (Self::Description, "description"),
        (Self::Owner, "owner"),
        (Self::Private, "private"),
        (Self::Date, "date"),
        (Self::Start, "start"),
        (Self::End, "end"),
        (Self::EndDate, "end_date"),
        (Self::Attendees, "attendees"),
        (Self::Features, "features"),
        (Self::Weight, "weight"),
        (Self::Confirmed, "confirmed"),
        (Self::PinnedRoom, "pinned_room"),
        (Self::PreferredRoom, "preferred_room"),
        (Self::SeriesId, "series_id"),
        (Self::EarliestStart, "earliest_start"),
        (Self::LatestEnd, "latest_end"),
    ];

    /// Every field.
    pub fn all() -> [Self; 17] {
        Self::ALL.map(|(field, _)| field)
    }

    /// Its name in the API.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// Whether a client of the first release knows it, and so means it by `*`.
    pub fn is_in_first_release(self) -> bool {
        (self as u32) < Self::EarliestStart as u32
    }

    /// Its value in `details`, as text that is empty for the default.
    pub fn text(self, details: &Details) -> String {
        let flag = |set: bool| if set { "yes".to_owned() } else { String::new() };
        let number =
            |value: u32, default| if value == default { String::new() } else { value.to_string() };
        let time = |time: Option<Minute>| time.map(|time| time.to_string()).unwrap_or_default();
        match self {
            Self::Title => details.title.clone(),
            Self::Description => details.description.to_string(),
            Self::Owner => details.owner.to_string(),
            Self::Private => flag(details.private),
            Self::Date => details.span.date().to_string(),
            Self::Start => details.span.start().to_string(),
            Self::End => details.span.end().to_string(),
            Self::EndDate => {
                details.span.end_date().map(|date| date.to_string()).unwrap_or_default()
            }
            Self::Attendees => number(details.attendees, 0),
            Self::Features => details.features.to_string(),
            Self::Weight => number(details.weight, 1),
            Self::Confirmed => flag(details.confirmed),
            Self::PinnedRoom => details.pinned_room.to_string(),
            Self::PreferredRoom => details.preferred_room.to_string(),
            Self::SeriesId => details.series_id.to_string(),
            Self::EarliestStart => time(details.earliest_start),
            Self::LatestEnd => time(details.latest_end),
        }
    }
}

impl MeetingInput {
    /// A new meeting with all of these values.
    pub fn into_details(self) -> Result<Details, Invalid> {
        let details = self.with_any_window()?;
        details.check_window().map(|()| details)
    }

    fn with_any_window(self) -> Result<Details, Invalid> {
        let (date, start) = (required("date", self.date)?, required("start", self.start)?);
        let details = Details {
            span: Span::new(date, start, self.end_date, required("end", self.end)?)?,
            title: self.title,
            description: self.description.into(),
            owner: self.owner.into(),
            private: self.private,
            attendees: self.attendees,
            features: self.features,
            weight: self.weight,
            confirmed: self.confirmed,
            pinned_room: self.pinned_room.into(),
            preferred_room: self.preferred_room.into(),
            series_id: self.series_id.into(),
            earliest_start: self.earliest_start,
            latest_end: self.latest_end,
        };
        details.checked()
    }

    /// `base` with these values for `fields`.
    ///
    /// A new date alone moves a long meeting whole, and withdrawing a confirmation also unpins.
    /// Its window is not checked, as the caller may yet give it another time.
    pub fn apply(&self, fields: &[MeetingField], base: &Details) -> Result<Details, Invalid> {
        let mut new = Self::from(base.clone());
        if let (true, Some(date)) = (fields.contains(&MeetingField::Date), self.date) {
            new.end_date =
                new.end_date.map(|last| last.plus_days(date.days_since(base.span.date())));
        }
        if fields.contains(&MeetingField::Confirmed) && !self.confirmed {
            new.pinned_room.clear();
        }
        for field in fields {
            match field {
                MeetingField::Title => new.title.clone_from(&self.title),
                MeetingField::Description => new.description.clone_from(&self.description),
                MeetingField::Owner => new.owner.clone_from(&self.owner),
                MeetingField::Private => new.private = self.private,
                MeetingField::Date => new.date = self.date,
                MeetingField::Start => new.start = self.start,
                MeetingField::End => new.end = self.end,
                MeetingField::EndDate => new.end_date = self.end_date,
                MeetingField::Attendees => new.attendees = self.attendees,
                MeetingField::Features => new.features.clone_from(&self.features),
                MeetingField::Weight => new.weight = self.weight,
                MeetingField::Confirmed => new.confirmed = self.confirmed,
                MeetingField::PinnedRoom => new.pinned_room.clone_from(&self.pinned_room),
                MeetingField::PreferredRoom => new.preferred_room.clone_from(&self.preferred_room),
                MeetingField::SeriesId => new.series_id.clone_from(&self.series_id),
                MeetingField::EarliestStart => new.earliest_start = self.earliest_start,
                MeetingField::LatestEnd => new.latest_end = self.latest_end,
            }
        }
        new.with_any_window()
    }
}

impl From<Details> for MeetingInput {
    fn from(details: Details) -> Self {
        Self {
            title: details.title,
            description: details.description.into(),
            owner: details.owner.into(),
            private: details.private,
            date: Some(details.span.date()),
            start: Some(details.span.start()),
            end: Some(details.span.end()),
            end_date: details.span.end_date(),
            attendees: details.attendees,
            features: details.features,
            weight: details.weight,
            confirmed: details.confirmed,
            pinned_room: details.pinned_room.into(),
            preferred_room: details.preferred_room.into(),
            series_id: details.series_id.into(),
            earliest_start: details.earliest_start,
            latest_end: details.latest_end,
        }
    }
}

impl Details {
    /// The fields whose text a file withheld or shortened, and so must not replace what is stored.
    /// Those that it withheld are emptied.
    pub fn take_withheld(&mut self) -> Vec<MeetingField> {
        let is_withheld = |text: &str| text.trim() == WITHHELD;
        let texts =
            [(MeetingField::Title, &*self.title), (MeetingField::Description, &self.description)];
        let partial =
            texts.into_iter().filter(|(_, text)| is_withheld(text) || text.ends_with(SHORTENED));
        let fields = partial.map(|(field, _)| field).collect();
        if is_withheld(&self.title) {
            self.title.clear();
        }
        if is_withheld(&self.description) {
            self.description.clear();
        }
        fields
    }

    /// The fields in which this differs from `other`.
    pub fn differences(&self, other: &Self) -> FieldSet {
        MeetingField::all()
            .into_iter()
            .filter(|field| field.text(self) != field.text(other))
            .collect()
    }

    /// A stored digest of the content, with `extra` for whatever else was part of it.
    ///
    /// Fields at their default are left out, so a field added later changes no fingerprint.
    pub fn fingerprint(&self, extra: &str) -> i64 {
        let mut digest = Sha256::new_with_prefix(extra);
        for field in MeetingField::all() {
            let text = field.text(self);
            if !text.is_empty() {
                digest.update([0, field as u8]);
                digest.update(text);
            }
        }
        digest.finalize().iter().take(8).fold(0, |bits, &byte| bits << 8 | i64::from(byte))
    }

    /// Whether `stored` is its fingerprint, or was so to 0.1, which did not compose the owner's name.
    pub fn has_fingerprint(&self, extra: &str, stored: i64) -> bool {
        let decomposed =
            || Self { owner: self.owner.nfd().collect::<String>().into(), ..self.clone() };
        self.fingerprint(extra) == stored
            || (!self.owner.is_ascii() && decomposed().fingerprint(extra) == stored)
    }
}

fn required<T>(field: &str, value: Option<T>) -> Result<T, Invalid> {
    value.ok_or_else(|| Invalid::new(field, "is required"))
}
