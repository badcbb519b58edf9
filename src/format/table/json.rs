//! JSON as a table: a row for each object, and a column for each key.
//!
//! The objects may be in a list, in a list under a key such as `meetings`, or one to a line. They
//! are read one at a time, so that no tree of the whole file is built.

use std::collections::HashMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{Origin, Table, at_most, list};
use crate::limits::{ROOM_ENTRIES, TABLE_COLUMNS};

pub fn read(text: &str, list_key: &str) -> Result<Table, String> {
    let mut builder =
        Builder { list_key, table: Table::default(), columns: HashMap::new(), entries: 0 };
    let mut reader = serde_json::Deserializer::from_str(text);
    while reader.end().is_err() {
        (&mut builder).deserialize(&mut reader).map_err(|error| format!("bad JSON: {error}"))?;
    }
    let mut keys: Vec<_> = builder.columns.into_iter().collect();
    keys.sort_by_key(|key| key.1);
    builder.table.origin = Origin::Json(keys.into_iter().map(|key| key.0).collect());
    Ok(builder.table)
}

struct Builder<'a> {
    list_key: &'a str,
    table: Table,
    columns: HashMap<String, usize>,
    entries: usize,
}

impl Builder<'_> {
    fn add(&mut self, entry: Vec<(String, Cell)>) -> Result<(), String> {
        self.entries += 1;
        for (key, Cell(text)) in entry {
            let next = self.columns.len();
            let column = *self.columns.entry(key).or_insert(next);
            at_most(column + 1, TABLE_COLUMNS, "columns")?;
            self.table.push(self.entries, column, &text)?;
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a list of {}, each an object", self.list_key)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while entries.next_element_seed(&mut *self)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let (mut entry, mut is_wrapper) = (Vec::new(), false);
        while let Some(key) = map.next_key::<String>()? {
            if key == self.list_key {
                is_wrapper = true;
                map.next_value_seed(&mut *self)?;
            } else {
                at_most(entry.len() + 1, TABLE_COLUMNS, "columns").map_err(de::Error::custom)?;
                entry.push((key, map.next_value()?));
            }
        }
        if is_wrapper { Ok(()) } else { self.add(entry).map_err(de::Error::custom) }
    }
}

/// A value, as a table's cell would spell it.
struct Cell(String);

impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(CellVisitor { in_list: false }).map(Cell)
    }
}

#[derive(Clone, Copy)]
struct CellVisitor {
    in_list: bool,
}

impl<'de> DeserializeSeed<'de> for CellVisitor {
    type Value = String;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<String, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for CellVisitor {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_str<E>(self, text: &str) -> Result<String, E> {
        Ok(text.to_owned())
    }

    fn visit_bool<E>(self, flag: bool) -> Result<String, E> {
        Ok(flag.to_string())
    }

    fn visit_i64<E>(self, number: i64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_u64<E>(self, number: u64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_f64<E>(self, number: f64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_unit<E>(self) -> Result<String, E> {
        Ok(String::new())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<String, A::Error> {
        let mut values = Vec::new();
        while let Some(value) = items.next_element_seed(CellVisitor { in_list: true })? {
            // One more than any list may have is enough to have it refused.
            values.extend((values.len() <= ROOM_ENTRIES).then_some(value));
        }
        // No field nests lists, and escaping at every level would double the text each time.
        Ok(if self.in_list { "[...]".to_owned() } else { list::join(values) })
    }

    /// The only objects within a row are a room's opening hours and closures.
    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<String, A::Error> {
        let [mut day, mut start, mut end, mut reason] =
            ["{...}", "00:00", "24:00", ""].map(str::to_owned);
        while let Some((key, value)) = map.next_entry_seed(self, CellVisitor { in_list: true })? {
            match key.as_str() {
                _ if value.is_empty() => {}
                "weekday" | "date" => day = value,
                "start" => start = value,
                "end" => end = value,
                "reason" => reason = value,
                _ => {}
            }
        }
        Ok(format!("{day} {start}-{end} {reason}"))
    }
}
