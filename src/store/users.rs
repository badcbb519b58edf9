//! The `users` table.

use super::value::{Row, corrupt};
use super::{Connection, Result};
use crate::model::{Role, User};

fn read(row: &mut Row) -> Result<User> {
    Ok(User {
        name: row.next()?,
        email: row.next()?,
        role: row.next::<String>()?.parse::<Role>().map_err(corrupt)?,
        groups: row.next()?,
        disabled: row.next()?,
    })
}

impl Connection {
    /// Those of the users `names` that exist, in no order.
    pub async fn users_named(&mut self, names: &[&str]) -> Result<Vec<User>> {
        let sql = "WITH wanted (name) AS (ROWS)
            SELECT u.name, u.email, u.role, u.group_names, u.disabled
            FROM wanted w CROSS JOIN users u WHERE u.name = w.name";
        let wanted = super::rows::rows_of(names, |&name| super::value::values![name]);
        self.fetch_with_rows(sql, wanted, read).await
    }
}
