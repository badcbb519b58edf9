//! The ways in which a row with no id can be like the meeting that it made before it was edited.

use std::collections::VecDeque;

use crate::model::{Date, Details, Span, WITHHELD};
use crate::rules::MeetingRecord;

/// With how many meetings of its time or date a row's title is compared.
const COMPARED_TITLES: usize = 32;
/// How many letters a slip of the pen changes, and how many at least it leaves.
const SLIP_LETTERS: usize = 2;
const SOUND_LETTERS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Likeness {
    Content,
    SeriesAndDate,
    TitleAndTime,
    TitleAndDate,
    Title,
    SimilarTitleAndTime,
    SimilarTitleAndDate,
}

/// What a row and a meeting have in common if they are alike.
#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Key<'a> {
    fingerprint: i64,
    name: &'a str,
    date: Option<Date>,
    span: Option<Span>,
}

impl Likeness {
    pub fn key(self, details: &Details, date: Date, fingerprint: i64) -> Option<Key<'_>> {
        let (name, date, span) = (details.title.trim(), Some(date), Some(details.span));
        Some(match self {
            Self::Content => Key { fingerprint, ..Key::default() },
            Self::SeriesAndDate if details.series_id.is_empty() => return None,
            Self::SeriesAndDate => Key { name: &details.series_id, date, ..Key::default() },
            Self::TitleAndTime => Key { name, span, ..Key::default() },
            Self::TitleAndDate => Key { name, date, ..Key::default() },
            Self::Title if name.is_empty() => return None,
            Self::Title => Key { name, ..Key::default() },
            Self::SimilarTitleAndTime => Key { span, ..Key::default() },
            Self::SimilarTitleAndDate => Key { date, ..Key::default() },
        })
    }

    /// Takes the next meeting that may be `row`'s from those that have its key.
    pub fn take<'a>(
        self,
        alike: &mut VecDeque<&'a MeetingRecord>,
        row: &Details,
    ) -> Option<&'a MeetingRecord> {
        let compares = matches!(self, Self::SimilarTitleAndTime | Self::SimilarTitleAndDate);
        let fits = |old: &&MeetingRecord| !compares || are_similar(&row.title, &old.details.title);
        let at = alike.iter().take(COMPARED_TITLES).position(fits)?;
        alike.remove(at)
    }
}

/// Whether one title may be the other, added to or corrected.
pub(super) fn are_similar(one: &str, other: &str) -> bool {
    let mut titles = [one, other].map(|title| match title.trim() {
        WITHHELD => String::new(),
        title => title.to_lowercase(),
    });
    titles.sort_by_key(String::len);
    let [short, long] = titles;
    let starts_word = |at: usize| !long[..at].ends_with(|c: char| c.is_ascii_alphanumeric());
    if long.match_indices(&short).any(|(at, _)| starts_word(at)) {
        return true;
    }
    // A number or a lone letter tells two meetings apart, so a slip lies within a word.
    let [short, long] = [short, long].map(|title| title.chars().collect::<Vec<_>>());
    let head = short.iter().zip(&long).take_while(|(a, b)| a == b).count();
    let ends = short[head..].iter().rev().zip(long[head..].iter().rev());
    let tail = ends.take_while(|(a, b)| a == b).count();
    head + tail >= SOUND_LETTERS
        && short[..head].last().is_some_and(|c| c.is_alphabetic())
        && [&short, &long].into_iter().all(|title| {
            let slip = &title[head..title.len() - tail];
            slip.len() <= SLIP_LETTERS && !slip.iter().any(|c| c.is_numeric())
        })
}
