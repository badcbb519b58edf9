//! The `invitations` and `invitation_answers` tables.

use super::rows::upsert;
use super::value::{Row, Value, values};
use super::{Connection, Result, SiteKey};
use crate::model::Date;
use crate::rules::Booking;

impl Connection {
    /// The invitation `id`, if `site` has heard of it.
    pub async fn booking(&mut self, site: SiteKey, id: &str) -> Result<Option<Booking>> {
        let sql = "SELECT booking FROM invitations WHERE id = ? AND site = ? ORDER BY id, site";
        self.fetch_optional(sql, &values![id, site], |row: &mut Row| row.json()).await
    }

    /// The invitations of every site whose ids begin with `key`.
    pub async fn bookings_under(&mut self, key: &str) -> Result<Vec<(SiteKey, Booking)>> {
        let sql = "SELECT site, booking FROM invitations WHERE id > ? AND id < ? ORDER BY id, site";
        let read = |row: &mut Row| Ok((row.next()?, row.json()?));
        self.fetch(sql, &values![key, format!("{key}~")], read).await
    }

    pub async fn has_invitations(&mut self) -> Result<bool> {
        let sql = "SELECT 1 FROM invitations ORDER BY id LIMIT 1";
        Ok(self.fetch_optional(sql, &[], |_| Ok(())).await?.is_some())
    }

    /// The ids of the invitations with no end that are not yet filled to `horizon`.
    pub async fn unfilled_invitations(
        &mut self,
        site: SiteKey,
        horizon: Date,
    ) -> Result<Vec<String>> {
        let sql =
            "SELECT id FROM invitations WHERE site = ? AND filled_until <> 0 AND filled_until < ?
            ORDER BY filled_until";
        self.fetch(sql, &values![site, horizon], Row::next).await
    }

    pub(super) async fn put_bookings(&mut self, site: SiteKey, bookings: &[Booking]) -> Result<()> {
        let mut rows = Vec::new();
        for booking in bookings {
            let id = booking.invitation.id();
            rows.push(values![id, site, booking.filled_until, Value::json(booking)?]);
        }
        let sql = upsert("invitations", "id, site", "filled_until, booking");
        self.with_rows(&sql, rows.into_iter()).await
    }

    /// What the organiser of the invitation `id` has been told, as JSON.
    pub async fn answers(&mut self, site: SiteKey, id: &str) -> Result<Option<String>> {
        let sql = "SELECT told FROM invitation_answers WHERE id = ? AND site = ? ORDER BY id, site";
        self.fetch_optional(sql, &values![id, site], Row::next).await
    }

    /// Stores that they have been `told`, and says so, unless it is no longer as it was `before`.
    pub async fn put_answers(
        &mut self,
        site: SiteKey,
        id: &str,
        before: Option<&str>,
        told: &str,
    ) -> Result<bool> {
        let sql = "INSERT INTO invitation_answers (id, site, told) VALUES (?, ?, ?)
            ON CONFLICT (id, site) DO UPDATE SET told = excluded.told WHERE invitation_answers.told = ?";
        Ok(self.execute(sql, &values![id, site, told, before.unwrap_or("")]).await? == 1)
    }
}
