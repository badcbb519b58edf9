//! The `requests` table, which remembers what each command with a `request_id` did.

use chrono::{DateTime, Utc};

use super::value::{Row, values};
use super::{Connection, Result, SiteKey};

/// A command that was applied.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RequestRecord {
    /// Each user has ids of their own.
    pub user: String,
    pub id: String,
    /// Tells a retry from another request under the same id.
    pub fingerprint: i64,
    pub time: DateTime<Utc>,
    /// What the book needs to answer a retry, as JSON.
    pub outcome: String,
}

impl Connection {
    /// Those of the `(user, id)` pairs that are remembered.
    pub async fn requests(
        &mut self,
        site: SiteKey,
        keys: &[(&str, &str)],
    ) -> Result<Vec<RequestRecord>> {
        let found = self.wanted_from("requests", &["site", "user_name"]);
        let sql = format!(
            "WITH wanted (site, user_name, id) AS (ROWS)
            SELECT m.user_name, m.id, m.fingerprint, m.time, m.outcome FROM {found}"
        );
        let rows: Vec<_> = keys.iter().map(|&(user, id)| values![site, user, id]).collect();
        let read = |row: &mut Row| {
            Ok(RequestRecord {
                user: row.next()?,
                id: row.next()?,
                fingerprint: row.next()?,
                time: row.next()?,
                outcome: row.next()?,
            })
        };
        self.fetch_with_rows(&sql, rows.into_iter(), read).await
    }

    /// Forgets the requests made before `time`.
    pub async fn delete_requests_before(&mut self, time: DateTime<Utc>) -> Result<()> {
        self.execute("DELETE FROM requests WHERE time < ?", &values![time]).await.map(drop)
    }

    pub(super) async fn insert_requests(
        &mut self,
        site: SiteKey,
        requests: &[RequestRecord],
    ) -> Result<()> {
        let sql = self.insert("requests", "site, user_name, id, fingerprint, time, outcome");
        let rows: Vec<_> = requests
            .iter()
            .map(|r| values![site, &r.user, &r.id, r.fingerprint, r.time, &r.outcome])
            .collect();
        self.with_rows(&sql, rows.into_iter()).await
    }
}
