//! The `tokens` table. A revoked token keeps its row, so a daemon that has had one never reopens.

use std::collections::HashMap;

use chrono::{DateTime, Utc};

use super::users::read_role;
use super::value::{Row, values};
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
        actor: Actor { user: row.next()?, role: read_role(row)? },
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
        // In a file both counts only rise, and a role changes only as a token is added. A failover
        // can lose one token and then count another.
        let sql = if self.is_postgres() {
            "SELECT count(*), coalesce(sum(hashtextextended(tokens::text, 0)), 0)::text FROM tokens"
        } else {
            "SELECT count(*), CAST(count(nullif(revoke_time, 0)) AS TEXT) FROM tokens"
        };
        let read = |row: &mut Row| Ok(TokenSummary { created: row.next()?, digest: row.next()? });
        Ok(self.fetch_optional(sql, &[], read).await?.unwrap_or_default())
    }

    /// The users who may do less than one of their tokens in force, each with the most that they
    /// may do. It looks up each token's user, and so costs nothing for users who have none.
    pub async fn token_ceilings(&mut self) -> Result<HashMap<String, Option<Role>>> {
        let sql = format!(
            "SELECT u.name, u.role, u.disabled FROM tokens t {} WHERE t.revoke_time = 0
                AND (u.disabled <> 0 OR (t.role <> 'viewer' AND u.role NOT IN (t.role, 'admin')))",
            self.join_user("t.user_name")
        );
        let read = |row: &mut Row| {
            let (name, role, disabled): (_, _, bool) = (row.next()?, read_role(row)?, row.next()?);
            Ok((name, (!disabled).then_some(role)))
        };
        Ok(self.fetch(&sql, &[], read).await?.into_iter().collect())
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

    /// Gives the token with this `hash` another role.
    pub async fn set_token_role(&mut self, hash: Vec<u8>, role: Role) -> Result<()> {
        let sql = "UPDATE tokens SET role = ? WHERE hash = ?";
        self.execute(sql, &values![role.name(), hash]).await.map(drop)
    }

    /// Revokes the token `name`. Says whether there was one.
    pub async fn revoke_token(&mut self, name: &str, time: DateTime<Utc>) -> Result<bool> {
        let sql = "UPDATE tokens SET revoke_time = ? WHERE name = ? AND revoke_time = 0";
        Ok(self.execute(sql, &values![time, name]).await? == 1)
    }
}
