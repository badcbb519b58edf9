//! The `rooms` table.

use super::parts::parts;
use super::rows::upsert;
use super::value::{Row, Value, corrupt, values};
use super::{Connection, Result, SiteKey};
use crate::allocate::RoomIndex;
use crate::model::{RoomPast, composed};
use crate::rules::RoomRecord;

const SELECT: &str = "SELECT key, removed, room, revision, past FROM rooms";

fn read(row: &mut Row) -> Result<RoomRecord> {
    Ok(RoomRecord {
        index: row.next::<Option<RoomIndex>>()?.ok_or_else(|| corrupt("a room has no key"))?,
        removed: row.next()?,
        room: row.json()?,
        revision: row.next()?,
        past: row.json()?,
    })
}

impl Connection {
    /// Up to `limit` rooms, removed ones too, from the index `first` on.
    pub async fn rooms(
        &mut self,
        site: SiteKey,
        first: RoomIndex,
        limit: usize,
    ) -> Result<Vec<RoomRecord>> {
        let sql = format!("{SELECT} WHERE site = ? AND key >= ? ORDER BY key LIMIT ?");
        self.fetch(&sql, &values![site, Some(first), limit], read).await
    }

    /// How many of those to [read](Self::rooms) at a time, to keep each part small.
    pub async fn room_parts(
        &mut self,
        site: SiteKey,
        first: RoomIndex,
        limit: usize,
    ) -> Result<Vec<usize>> {
        let sql = "SELECT CAST(octet_length(room) + octet_length(past) AS BIGINT)
            FROM rooms WHERE site = ? AND key >= ? ORDER BY key LIMIT ?";
        Ok(parts(self.fetch(sql, &values![site, Some(first), limit], Row::next).await?))
    }

    /// The first room that was called `name`, whatever has become of it.
    pub async fn first_room_called(
        &mut self,
        site: SiteKey,
        name: &str,
    ) -> Result<Option<RoomIndex>> {
        let name = &*composed(name);
        // The first release gave its links to the next room of the name when it removed one.
        let sql = "SELECT key, name, past FROM rooms
                WHERE site = ? AND name = ? AND (removed = 0 OR revision > 0)
            UNION ALL SELECT key, name, past FROM rooms WHERE site = ? AND renamed <> 0";
        let claim = |row: &mut Row| {
            let (index, present) = (row.next::<Option<RoomIndex>>()?, row.next::<String>()?);
            let past: RoomPast = row.json()?;
            Ok(past.first_had(name).or((present == name).then_some(past.named_at())).zip(index))
        };
        let claims = self.fetch(sql, &values![site, name, site], claim).await?;
        Ok(claims.into_iter().flatten().min().map(|(_, index)| index))
    }

    /// The room that is now called `name`.
    pub async fn room(&mut self, site: SiteKey, name: &str) -> Result<Option<RoomRecord>> {
        let sql = format!(
            "{SELECT} WHERE site = ? AND name BETWEEN ? AND ? AND removed = 0 ORDER BY name"
        );
        let name = &*composed(name);
        self.fetch_optional(&sql, &values![site, name, name], read).await
    }

    /// False only if no room of the site is kept for a group.
    pub async fn has_group_rooms(&mut self, site: SiteKey) -> Result<bool> {
        let sql = r#"SELECT 1 FROM rooms WHERE site = ? AND removed = 0 AND room LIKE '%"groups":%' LIMIT 1"#;
        Ok(self.fetch_optional(sql, &values![site], |_| Ok(())).await?.is_some())
    }

    pub(super) async fn put_rooms(&mut self, site: SiteKey, rooms: &[RoomRecord]) -> Result<()> {
        let (mut rows, mut renamed) = (Vec::new(), Vec::new());
        for RoomRecord { index, removed, room, revision, past } in rooms {
            rows.push(values![
                site,
                Some(*index),
                &room.name,
                *removed,
                Value::json(room)?,
                *revision,
                past.renaming.is_some(),
                Value::json(past)?,
            ]);
            if let Some((_, time)) = past.renaming.filter(|renaming| renaming.0 == *revision) {
                renamed.push(values![site, Some(*index), time]);
            }
        }
        let sql = upsert("rooms", "site, key", "name, removed, room, revision, renamed, past");
        self.with_rows(&sql, rows.into_iter()).await?;
        // Nothing else writes these two columns, so no cached meeting can take them back.
        let scan = if self.is_postgres() { "" } else { "NOT INDEXED" };
        let sql = format!(
            "WITH renamed (site, room, time) AS (ROWS)
            UPDATE meetings {scan} SET rename_count = rename_count + 1, rename_time = renamed.time
            FROM renamed WHERE meetings.site = renamed.site AND meetings.room = renamed.room"
        );
        self.with_rows(&sql, renamed.into_iter()).await
    }
}
