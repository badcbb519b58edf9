//! The three types that a column has, and how Rust values become them and come back.

use std::sync::Arc;

use chrono::{DateTime, Datelike, NaiveDate, Utc};
use serde::Serialize;

pub use super::row::Row;
use super::{Error, Result};
use crate::allocate::RoomIndex;
use crate::model::{Date, Features, Minute, Names, Text};

/// A value bound to a statement. No column is null, so there is no null.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value {
    Int(i64),
    Text(Arc<str>),
    Blob(Vec<u8>),
}

/// An array of [`Value`]s, from anything that converts to one.
macro_rules! values {
    ($($value:expr),* $(,)?) => { [$($crate::store::value::Value::from($value)),*] };
}
pub(super) use values;

macro_rules! value_from {
    ($($type:ty: |$value:ident| $converted:expr;)*) => {$(
        impl From<$type> for Value {
            fn from($value: $type) -> Self {
                $converted
            }
        }
    )*};
}

value_from! {
    i64: |number| Self::Int(number);
    u32: |number| Self::Int(number.into());
    u64: |number| Self::Int(number.try_into().unwrap_or(i64::MAX));
    usize: |number| Self::Int(number.try_into().unwrap_or(i64::MAX));
    bool: |flag| Self::Int(flag.into());
    &str: |text| Self::Text(if text.is_empty() { Arc::default() } else { text.into() });
    &Text: |text| text.as_str().into();
    &String: |text| text.as_str().into();
    String: |text| text.as_str().into();
    &Arc<str>: |text| Self::Text(text.clone());
    Vec<u8>: |bytes| Self::Blob(bytes);
    Date: |date| Self::Int(date_number(date));
    Option<Date>: |date| Self::Int(date.map_or(0, date_number));
    Minute: |minute| minute.get().into();
    Option<Minute>: |minute| minute.map_or(0, |minute| minute.get() + 1).into();
    &Names: |names| names.to_string().into();
    DateTime<Utc>: |instant| Self::Int(instant.timestamp_millis());
    Option<RoomIndex>: |room| room.map_or(0, |room| room.get() + 1).into();
    &Features: |features| features.to_string().into();
}

impl Value {
    /// `value` as JSON text.
    pub fn json(value: &impl Serialize) -> Result<Self> {
        serde_json::to_string(value)
            .map(Self::from)
            .map_err(|error| Error::Other(error.to_string()))
    }
}

/// A type that a column can be read as.
pub trait FromColumn: Sized {
    fn read(row: &mut Row) -> Result<Self>;
}

macro_rules! from_column {
    ($($type:ty: |$cell:ident: $stored:ty| $converted:expr;)*) => {$(
        impl FromColumn for $type {
            fn read(row: &mut Row) -> Result<Self> {
                let $cell: $stored = row.cell()?;
                $converted
            }
        }
    )*};
}

from_column! {
    i64: |number: i64| Ok(number);
    u32: |number: i64| number.try_into().map_err(corrupt);
    u64: |number: i64| number.try_into().map_err(corrupt);
    bool: |number: i64| Ok(number != 0);
    String: |text: &str| Ok(text.to_owned());
    Text: |text: &str| Ok(text.into());
    Arc<str>: |text: &str| Ok(text.into());
    Vec<u8>: |bytes: &[u8]| Ok(bytes.to_vec());
    Date: |number: i64| date_of(number);
    Option<Date>: |number: i64| (number != 0).then(|| date_of(number)).transpose();
    Minute: |number: i64| number.try_into().ok().and_then(Minute::new).ok_or_else(|| corrupt("a time is out of range"));
    Option<Minute>: |number: i64| Ok(u32::try_from(number - 1).ok().and_then(Minute::new));
    Names: |text: &str| Ok(text.split_terminator('|').collect());
    DateTime<Utc>: |millis: i64| DateTime::from_timestamp_millis(millis).ok_or_else(|| corrupt("an instant is out of range"));
    Option<RoomIndex>: |key: i64| Ok(usize::try_from(key).map_err(corrupt)?.checked_sub(1).map(RoomIndex::new));
    Features: |text: &str| Ok(text.split_terminator('|').collect());
}

/// A number later than every date's, for a range with no end.
pub const END_OF_TIME: i64 = 99_999_999;

/// 2026-12-21 is stored as 20261221, which people can read and the database compares quickly.
fn date_number(date: Date) -> i64 {
    let date = date.naive();
    i64::from(date.year()) * 10_000 + i64::from(date.month() * 100 + date.day())
}

fn date_of(number: i64) -> Result<Date> {
    let digits = u32::try_from(number).map_err(corrupt)?;
    let date = NaiveDate::from_ymd_opt((digits / 10_000) as i32, digits / 100 % 100, digits % 100);
    Date::new(date.ok_or_else(|| corrupt(format!("{number} is not a date")))?).map_err(corrupt)
}

/// Says that a stored value is not one that was written.
pub fn corrupt(cause: impl ToString) -> Error {
    Error::Corrupt(cause.to_string())
}
