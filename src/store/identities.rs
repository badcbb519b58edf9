//! The `identities` table, and what else a first sign-in has to look at.

use std::collections::HashSet;

use super::rows::rows_of;
use super::value::{Row, corrupt, values};
use super::{Connection, Result};
use crate::model::{Identity, Names, Role, Room};

const COLUMNS: &str = "issuer, subject, user_name, email, group_names, raised_from";

fn read(row: &mut Row) -> Result<Identity> {
    Ok(Identity {
        issuer: row.next()?,
        subject: row.next()?,
        user: row.next()?,
        email: row.next()?,
        groups: row.next()?,
        raised_from: match &*row.next::<String>()? {
            "" => None,
            role => Some(role.parse().map_err(corrupt)?),
        },
    })
}

impl Connection {
    pub async fn identity(&mut self, issuer: &str, subject: &str) -> Result<Option<Identity>> {
        let sql = format!("SELECT {COLUMNS} FROM identities WHERE issuer = ? AND subject = ?");
        self.fetch_optional(&sql, &values![issuer, subject], read).await
    }

    /// Those of the users `names` who have one, in no order.
    pub async fn identities_of(&mut self, names: &[&str]) -> Result<Vec<Identity>> {
        let sql = format!(
            "WITH wanted (name) AS (ROWS)
            SELECT {COLUMNS} FROM identities WHERE user_name IN (SELECT name FROM wanted)"
        );
        self.fetch_with_rows(&sql, rows_of(names, |&name| values![name]), read).await
    }

    pub async fn identity_of(&mut self, user: &str) -> Result<Option<Identity>> {
        Ok(self.identities_of(&[user]).await?.pop())
    }

    /// Keeps the provider from taking `user` below `role`.
    pub async fn confirm_role(&mut self, user: &str, role: Role) -> Result<()> {
        let Some(mut identity) = self.identity_of(user).await? else { return Ok(()) };
        identity.confirm_role(role);
        self.put_identity(&identity).await
    }

    /// Whether anyone has signed in through a provider.
    pub async fn has_identities(&mut self) -> Result<bool> {
        let any = self.fetch_optional("SELECT 1 FROM identities LIMIT 1", &[], |_| Ok(()));
        Ok(any.await?.is_some())
    }

    /// Makes `identity` the one that its user has.
    pub async fn put_identity(&mut self, identity: &Identity) -> Result<()> {
        let Identity { issuer, subject, user, email, groups, raised_from } = identity;
        self.delete_identity(user).await?;
        let sql = format!("INSERT INTO identities ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)");
        let raised_from = raised_from.map_or("", Role::name);
        let values = values![issuer, subject, user, email, groups, raised_from];
        self.execute(&sql, &values).await.map(drop)
    }

    pub async fn delete_identity(&mut self, user: &str) -> Result<()> {
        self.execute("DELETE FROM identities WHERE user_name = ?", &values![user]).await.map(drop)
    }

    /// The names starting with `stem` that a new user may not have: those of users, owners, approvers
    /// and groups, in lower case. It reads every meeting, so it is not for a writer.
    pub async fn names_in_use(&mut self, stem: &str) -> Result<HashSet<String>> {
        let template_owner = if self.is_postgres() {
            "(series::json -> 'template' ->> 'owner')"
        } else {
            "json_extract(series, '$.template.owner')"
        };
        let mut names = HashSet::new();
        for (table, name) in [("users", "name"), ("meetings", "owner"), ("series", template_owner)]
        {
            // A `_` in the stem matches any letter, which finds only more.
            let sql = format!("SELECT DISTINCT {name} FROM {table} WHERE lower({name}) LIKE ?");
            let found = self.fetch(&sql, &values![format!("{stem}%")], Row::next::<String>).await?;
            names.extend(found.iter().map(|name| name.to_lowercase()));
        }
        let mut note = |found: &Names| {
            names.extend(found.iter().map(str::to_lowercase).filter(|name| name.starts_with(stem)));
            Ok(())
        };
        let sql = "SELECT group_names FROM users WHERE lower(group_names) LIKE ?";
        self.for_each(sql, &values![format!("%{stem}%")], |row| note(&row.next()?)).await?;
        let sql = r#"SELECT room FROM rooms WHERE removed = 0
            AND (room LIKE '%"approvers":%' OR room LIKE '%"groups":%')"#;
        let note_keepers = |row: &mut Row| {
            let room: Room = row.json()?;
            note(&room.approvers).and(note(&room.groups))
        };
        self.for_each(sql, &[], note_keepers).await?;
        Ok(names)
    }
}
