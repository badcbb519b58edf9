//! The `id_secrets` table.

use super::value::{Row, corrupt, values};
use super::{Error, Result, SiteKey, Store};

impl Store {
    /// What `site` makes the ids of private rows with. It never leaves the daemon.
    pub async fn id_secret(&self, site: SiteKey) -> Result<Vec<u8>> {
        let (select, key) = ("SELECT secret FROM id_secrets WHERE site = ?", values![site]);
        if let Some(secret) =
            self.read_reserved().await?.fetch_optional(select, &key, Row::next).await?
        {
            return Ok(secret);
        }
        let mut secret = vec![0; 32];
        getrandom::fill(&mut secret).map_err(|error| Error::Other(error.to_string()))?;
        let insert = "INSERT INTO id_secrets (site, secret) VALUES (?, ?) ON CONFLICT DO NOTHING";
        let mut transaction = self.write().await?;
        transaction.execute(insert, &values![site, secret]).await?;
        // Another import may have come first.
        let stored = transaction.fetch_optional(select, &key, Row::next).await?;
        transaction.commit().await?;
        stored.ok_or_else(|| corrupt("a site's secret is gone"))
    }
}
