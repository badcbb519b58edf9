//! The `credentials` table: sessions, users' own tokens and the like.
//!
//! There may be several for each user, so unlike the operator's tokens they are looked up one by
//! one, and a row goes when its credential ends.

use chrono::{DateTime, Utc};

use super::rows::rows_of;
use super::users::read_role;
use super::value::{Row, corrupt, values};
use super::{Connection, Result};
use crate::model::{Actor, Role};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CredentialKind {
    /// A browser that has signed in.
    Session,
    /// A token that a user made.
    Token,
    /// A link that starts one session.
    Invitation,
    /// What the keys in a user's feed links are made from, so that they outlast a session.
    FeedSeed,
    /// A token that only delivers mail. It has no user.
    MailToken,
    /// A sign-in that has been finished, and so cannot be again.
    SpentSignIn,
}

const KINDS: [(CredentialKind, &str); 6] = [
    (CredentialKind::Session, "session"),
    (CredentialKind::Token, "token"),
    (CredentialKind::Invitation, "invitation"),
    (CredentialKind::FeedSeed, "feed seed"),
    (CredentialKind::MailToken, "mail token"),
    (CredentialKind::SpentSignIn, "spent sign-in"),
];

impl CredentialKind {
    fn name(self) -> &'static str {
        KINDS[self as usize].1
    }
}

/// A credential, without its secret.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Credential {
    pub hash: Vec<u8>,
    pub kind: CredentialKind,
    /// A token's name, who made an invitation, or how a session began.
    pub name: String,
    /// Whose it is, and the most that it may do.
    pub actor: Actor,
    /// The one site that it is good for.
    pub site: Option<String>,
    /// The hash of the operator's token or the session that made it, and that it ends with. Empty for none.
    pub maker: Vec<u8>,
    pub create_time: DateTime<Utc>,
    pub expire_time: DateTime<Utc>,
}

const COLUMNS: &str = "hash, kind, name, user_name, role, site, maker, create_time, expire_time";

fn read(row: &mut Row) -> Result<Credential> {
    let (hash, kind): (_, String) = (row.next()?, row.next()?);
    let kind = KINDS.iter().find(|known| known.1 == kind);
    Ok(Credential {
        hash,
        kind: kind.ok_or_else(|| corrupt("a credential is of no known kind"))?.0,
        name: row.next()?,
        actor: Actor { user: row.next()?, role: read_role(row)? },
        site: Some(row.next::<String>()?).filter(|site| !site.is_empty()),
        maker: row.next()?,
        create_time: row.next()?,
        expire_time: row.next()?,
    })
}

impl Connection {
    /// Those with one of `hashes` that have not expired, in no order.
    pub async fn credentials(&mut self, hashes: &[Vec<u8>]) -> Result<Vec<Credential>> {
        let join = if self.is_postgres() {
            "LATERAL (SELECT * FROM credentials WHERE hash BETWEEN sought AND sought ORDER BY hash) c"
        } else {
            "credentials ON hash = sought"
        };
        let sql = format!(
            "WITH wanted (sought) AS (ROWS) SELECT {COLUMNS} FROM wanted CROSS JOIN {join}"
        );
        let rows = rows_of(hashes, |hash| values![hash.clone()]);
        Ok(in_force(self.fetch_with_rows(&sql, rows, read).await?))
    }

    /// Those of a kind that have not expired, oldest first: `user`'s, or else everyone's.
    pub async fn credentials_of(
        &mut self,
        kind: CredentialKind,
        user: Option<&str>,
    ) -> Result<Vec<Credential>> {
        let mut bound = values![kind.name()].to_vec();
        bound.extend(user.map(Into::into));
        let whose = if user.is_some() { "AND user_name = ?" } else { "" };
        let sql = format!(
            "SELECT {COLUMNS} FROM credentials WHERE kind = ? {whose} ORDER BY kind, user_name"
        );
        let mut found = in_force(self.fetch(&sql, &bound, read).await?);
        found.sort_by_key(|credential| credential.create_time);
        Ok(found)
    }

    /// Adds `new` unless its hash is there, and says whether it did. Expired ones go meanwhile.
    pub async fn insert_credential(&mut self, new: &Credential) -> Result<bool> {
        let expired = "DELETE FROM credentials WHERE expire_time <= ?";
        self.execute(expired, &values![new.create_time]).await?;
        let sql = format!(
            "INSERT INTO credentials ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
            ON CONFLICT DO NOTHING"
        );
        let values = values![
            new.hash.clone(),
            new.kind.name(),
            &new.name,
            &new.actor.user,
            new.actor.role.name(),
            new.site.as_deref().unwrap_or_default(),
            new.maker.clone(),
            new.create_time,
            new.expire_time
        ];
        Ok(self.execute(&sql, &values).await? == 1)
    }

    /// Says whether there was one.
    pub async fn delete_credential(&mut self, hash: &[u8]) -> Result<bool> {
        let sql = "DELETE FROM credentials WHERE hash = ?";
        Ok(self.execute(sql, &values![hash.to_vec()]).await? == 1)
    }

    pub async fn delete_credentials_of(
        &mut self,
        kinds: &[CredentialKind],
        users: &[&str],
    ) -> Result<()> {
        for kind in kinds {
            let sql = "WITH gone (gone_kind, gone_user) AS (ROWS) DELETE FROM credentials
                WHERE (kind, user_name) IN (SELECT gone_kind, gone_user FROM gone)";
            self.with_rows(sql, rows_of(users, |&user| values![kind.name(), user])).await?;
        }
        Ok(())
    }

    pub async fn delete_invitations_by(&mut self, inviters: &[&str]) -> Result<()> {
        let sql = "WITH gone (inviter) AS (ROWS) DELETE FROM credentials
            WHERE kind = 'invitation' AND name IN (SELECT inviter FROM gone)";
        self.with_rows(sql, rows_of(inviters, |&name| values![name])).await
    }

    /// Ends what the operator's tokens made, for those that have been revoked.
    pub async fn delete_orphaned_credentials(&mut self) -> Result<()> {
        let sql = "DELETE FROM credentials WHERE maker IN (SELECT hash FROM tokens WHERE revoke_time <> 0)";
        self.execute(sql, &[]).await.map(drop)
    }

    /// Gives the credential with this `hash` another role.
    pub async fn set_credential_role(&mut self, hash: Vec<u8>, role: Role) -> Result<()> {
        let sql = "UPDATE credentials SET role = ? WHERE hash = ?";
        self.execute(sql, &values![role.name(), hash]).await.map(drop)
    }
}

fn in_force(mut credentials: Vec<Credential>) -> Vec<Credential> {
    let now = Utc::now();
    credentials.retain(|credential| now < credential.expire_time);
    credentials
}
