//! The `identities` table, and what else a first sign-in has to look at.

use std::collections::HashSet;

use super::value::{Row, corrupt, values};
use super::{Connection, Result};
use crate::model::{Identity, Role, Room};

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

    pub async fn identity_of(&mut self, user: &str) -> Result<Option<Identity>> {
        let sql = format!("SELECT {COLUMNS} FROM identities WHERE user_name = ?");
        self.fetch_optional(&sql, &values![user], read).await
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

    /// The names starting with `stem` that would bring a new user something: owners' and approvers',
    /// and users' own. They are in lower case. It reads every meeting, so it is not for a writer.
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
        let sql = r#"SELECT room FROM rooms WHERE removed = 0 AND room LIKE '%"approvers":%'"#;
        let note = |row: &mut Row| {
            let approvers = row.json::<Room>()?.approvers;
            names.extend(approvers.iter().map(str::to_lowercase).filter(|n| n.starts_with(stem)));
            Ok(())
        };
        self.for_each(sql, &[], note).await?;
        Ok(names)
    }
}
