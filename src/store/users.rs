//! The `users` table.

use super::rows::{rows_of, upsert};
use super::value::{Row, corrupt, values};
use super::{Connection, CredentialKind, Result, Store};
use crate::model::{Role, User};

const SELECTED: &str = "u.name, u.email, u.role, u.group_names, u.disabled, u.mail";

fn read(row: &mut Row) -> Result<User> {
    Ok(User {
        name: row.next()?,
        email: row.next()?,
        role: read_role(row)?,
        groups: row.next()?,
        disabled: row.next()?,
        mail: row.next::<String>()?.parse().map_err(corrupt)?,
    })
}

pub(super) fn read_role(row: &mut Row) -> Result<Role> {
    row.next::<String>()?.parse().map_err(corrupt)
}

impl Store {
    /// Whether it has the table. A tool leaves a database of format 1 without one.
    pub fn has_users(&self) -> bool {
        self.format > 1
    }
}

impl Connection {
    /// Those of the users `names` that exist, in no order.
    pub async fn users_named(&mut self, names: &[&str]) -> Result<Vec<User>> {
        let user = self.join_user("w.name");
        let sql = format!("WITH wanted (name) AS (ROWS) SELECT {SELECTED} FROM wanted w {user}");
        self.fetch_with_rows(&sql, rows_of(names, |&name| values![name]), read).await
    }

    /// The user `name`.
    pub async fn user(&mut self, name: &str) -> Result<Option<User>> {
        Ok(self.users_named(&[name]).await?.pop())
    }

    /// Up to `limit` users by name, after the name `after`. With a `group`, only those in it.
    pub async fn users_after(
        &mut self,
        after: &str,
        group: Option<&str>,
        limit: usize,
    ) -> Result<Vec<User>> {
        let find = if self.is_postgres() { "strpos" } else { "instr" };
        let sql = format!(
            "SELECT {SELECTED} FROM users u
            WHERE u.name > ? AND {find}('|' || u.group_names || '|', ?) > 0 ORDER BY u.name LIMIT ?"
        );
        let wanted = group.map_or("|".to_owned(), |group| format!("|{group}|"));
        self.fetch(&sql, &values![after, wanted, limit], read).await
    }

    /// Those whose address is `address`, in any case. Nobody has the empty one.
    pub async fn users_with_address(&mut self, address: &str) -> Result<Vec<User>> {
        // Both databases fold ASCII alone here, so no other letter can pass for one of those.
        let sql =
            format!("SELECT {SELECTED} FROM users u WHERE lower(u.email) = ? AND u.email <> ''");
        self.fetch(&sql, &values![address.to_ascii_lowercase()], read).await
    }

    pub async fn user_count(&mut self) -> Result<usize> {
        let count = self.fetch_optional("SELECT count(*) FROM users", &[], Row::next::<u32>);
        Ok(count.await?.unwrap_or(0) as usize)
    }

    /// Makes this transaction the only one that changes users or adds tokens, until it ends.
    pub async fn lock_users(&mut self) -> Result<()> {
        // A file has one writer anyway.
        if self.is_postgres() {
            self.execute("SELECT pg_advisory_xact_lock(hashtext('roomd users'))", &[]).await?;
        }
        Ok(())
    }

    /// Adds `users`, or replaces those of the same names. One who is disabled is signed out for good.
    pub async fn put_users(&mut self, users: &[&User]) -> Result<()> {
        let sql = upsert("users", "name", "email, role, group_names, disabled, mail");
        let rows = rows_of(users, |user| {
            let (role, mail) = (user.role.name(), user.mail.name());
            values![&user.name, &user.email, role, &user.groups, user.disabled, mail]
        });
        self.with_rows(&sql, rows).await?;
        let disabled: Vec<_> =
            users.iter().filter(|user| user.disabled).map(|user| &*user.name).collect();
        let kinds = [CredentialKind::Session, CredentialKind::Invitation];
        self.delete_credentials_of(&kinds, &disabled).await
    }

    /// Joins each row to the user `u` whose name is in its `column`, by a lookup in the key.
    pub(super) fn join_user(&self, column: &str) -> String {
        if self.is_postgres() {
            format!(
                "CROSS JOIN LATERAL (SELECT * FROM users u
                    WHERE u.name BETWEEN {column} AND {column} ORDER BY u.name) u"
            )
        } else {
            format!("CROSS JOIN users u ON u.name = {column}")
        }
    }
}
