//! The `tokens` table. A revoked token keeps its row, so a daemon that has had one never reopens.

use chrono::{DateTime, Utc};

use super::value::{Row, corrupt, values};
use super::{Connection, Result};
use crate::model::{Actor, Role};

/// A token, without its secret.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TokenRecord {
    pub hash: Vec<u8>,
    /// Unique among the tokens that are not revoked.
    pub name: String,
    pub actor: Actor,
    /// The one site that it is good for.
    pub site: Option<String>,
    pub create_time: DateTime<Utc>,
    pub revoke_time: Option<DateTime<Utc>>,
}

/// The whole table in brief: while this stays the same, so do the tokens.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TokenSummary {
    pub created: u64,
    digest: String,
}

fn read(row: &mut Row) -> Result<TokenRecord> {
    Ok(TokenRecord {
        hash: row.next()?,
        name: row.next()?,
        actor: Actor {
            user: row.next()?,
            role: row.next::<String>()?.parse::<Role>().map_err(corrupt)?,
        },
        site: Some(row.next::<String>()?).filter(|site| !site.is_empty()),
        create_time: row.next()?,
        revoke_time: Some(row.next()?).filter(|&time| time != DateTime::UNIX_EPOCH),
    })
}

impl Connection {
    /// Every token, revoked ones too, oldest first.
    pub async fn tokens(&mut self) -> Result<Vec<TokenRecord>> {
        let sql = "SELECT hash, name, user_name, role, site, create_time, revoke_time FROM tokens
            ORDER BY create_time, name";
        self.fetch(sql, &[], read).await
    }

    pub async fn token_summary(&mut self) -> Result<TokenSummary> {
        // In a file both counts only rise. A failover can lose one token and then count another.
        let sql = if self.is_postgres() {
            "SELECT count(*), coalesce(sum(hashtextextended(tokens::text, 0)), 0)::text FROM tokens"
        } else {
            "SELECT count(*), CAST(count(nullif(revoke_time, 0)) AS TEXT) FROM tokens"
        };
        let read = |row: &mut Row| Ok(TokenSummary { created: row.next()?, digest: row.next()? });
        Ok(self.fetch_optional(sql, &[], read).await?.unwrap_or_default())
    }

    /// Adds `token`, unless its name is taken. Says whether it did.
    pub async fn insert_token(&mut self, token: &TokenRecord) -> Result<bool> {
        let sql = "INSERT INTO tokens (hash, name, user_name, role, site, create_time, revoke_time)
            VALUES (?, ?, ?, ?, ?, ?, 0) ON CONFLICT DO NOTHING";
        let (actor, site) = (&token.actor, token.site.as_deref().unwrap_or_default());
        let values = values![
            token.hash.clone(),
            &token.name,
            &actor.user,
            actor.role.name(),
            site,
            token.create_time
        ];
        Ok(self.execute(sql, &values).await? == 1)
    }

    /// Revokes the token `name`. Says whether there was one.
    pub async fn revoke_token(&mut self, name: &str, time: DateTime<Utc>) -> Result<bool> {
        let sql = "UPDATE tokens SET revoke_time = ? WHERE name = ? AND revoke_time = 0";
        Ok(self.execute(sql, &values![time, name]).await? == 1)
    }
}
