//! Brings a database to the latest format, in one transaction, so that a kill changes nothing.

use sqlx::Executor;
use sqlx::migrate::{Migrate, Migrator};

use super::sql::Driver;
use super::value::{Row, Value, values};
use super::{Connection, Error, Result};
use crate::model::{Date, composed};

/// Every column that holds a user's name.
const USERS: [(&str, &str); 5] = [
    ("meetings", "owner"),
    ("events", "user_name"),
    ("requests", "user_name"),
    ("tokens", "user_name"),
    ("jobs", "owner"),
];

const PUT_SERIES: &str = "UPDATE series SET series = ? WHERE site = ? AND id = ?";

/// Each user gets the highest role of their tokens, so that none is lowered. Revoked ones count only
/// if there are no others, as those in force rank above them all.
const USERS_OF_TOKENS: &str = "INSERT INTO users (name, email, role, group_names, disabled)
    SELECT user_name, '', CASE max(standing) % 3 WHEN 2 THEN 'admin' WHEN 1 THEN 'member' ELSE 'viewer' END, '', 0
    FROM (SELECT user_name, CASE role WHEN 'admin' THEN 2 WHEN 'member' THEN 1 ELSE 0 END
            + CASE revoke_time WHEN 0 THEN 3 ELSE 0 END AS standing FROM tokens) ranked
    GROUP BY user_name";

/// A role that could make a backup needs the new tables too. That includes the webhooks' secrets, as
/// a restored daemon has to sign with them. But whoever reads those can forge a message, so they go
/// only to roles that were chosen by name, and never to `PUBLIC`.
const GRANT_NEW_TABLES: &str = "DO $$ DECLARE reader text; BEGIN
    FOR reader IN SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM pg_class, aclexplode(relacl)
        WHERE oid IN ('meetings'::regclass, 'tokens'::regclass) AND privilege_type = 'SELECT'
        GROUP BY grantee HAVING count(DISTINCT oid) = 2
    LOOP
        EXECUTE 'GRANT SELECT ON id_secrets, leases, users, identities, credentials, followers, follower_positions, mail_seen, mail_queue, invitations, invitation_answers TO ' || reader;
        IF reader <> 'PUBLIC' THEN
            EXECUTE 'GRANT SELECT ON webhooks TO ' || reader;
        END IF;
    END LOOP;
END $$";

/// Runs the migrations after the format `found` in `transaction`, and commits it.
pub(super) async fn run(
    mut transaction: Connection,
    found: i64,
    migrator: &Migrator,
) -> Result<()> {
    // sqlx's own runner would commit after each. `skip` only records one.
    macro_rules! apply {
        ($link:ident) => {{
            $link.ensure_migrations_table(&migrator.table_name).await?;
            for migration in migrator.iter().filter(|migration| migration.version > found) {
                $link.execute(migration.sql.clone()).await?;
                $link.skip(&migrator.table_name, migration).await?;
            }
        }};
    }
    match transaction.driver() {
        Driver::Sqlite(link) => apply!(link),
        Driver::Postgres(link, _) => apply!(link),
        Driver::Direct(_) => return Err(Error::Other("a direct connection cannot migrate".into())),
    }
    if found == 1 {
        compose_users(&mut transaction).await?;
        transaction.execute(USERS_OF_TOKENS, &[]).await?;
        end_cancelled_rules(&mut transaction).await?;
        if transaction.is_postgres() {
            transaction.execute(GRANT_NEW_TABLES, &[]).await?;
        }
    }
    transaction.commit().await
}

/// Format 1 has users' names in whichever Unicode form they came in.
async fn compose_users(transaction: &mut Connection) -> Result<()> {
    for (table, column) in USERS {
        let sql = format!("SELECT DISTINCT {column} FROM {table}");
        let mut renamed = Vec::new();
        for name in transaction.fetch(&sql, &[], Row::next::<String>).await? {
            if composed(&name) != name {
                renamed.push(values![&name, &*composed(&name)]);
            }
        }
        let sql = format!(
            "WITH renamed (old_name, new_name) AS (ROWS)
            UPDATE {table} SET {column} = new_name FROM renamed WHERE {column} = old_name"
        );
        if table == "requests" {
            // Here the name is part of the key. Of two requests under one id, one can be remembered.
            let clashes = "DELETE FROM requests WHERE user_name = ?
                AND (site, id) IN (SELECT site, id FROM requests WHERE user_name = ?)";
            for names in renamed {
                transaction.execute(clashes, &names).await?;
                transaction.with_rows(&sql, [names].into_iter()).await?;
            }
        } else {
            transaction.with_rows(&sql, renamed.into_iter()).await?;
        }
    }

    // Read as plain JSON, so that this step outlives changes to the type.
    let read = |row: &mut Row| {
        let (site, id): (i64, String) = (row.next()?, row.next()?);
        let mut series: serde_json::Value = row.json()?;
        match series.pointer_mut("/template/owner") {
            Some(serde_json::Value::String(owner)) if composed(owner) != *owner => {
                *owner = composed(owner).into_owned();
                Ok(Some(values![Value::json(&series)?, site, id]))
            }
            _ => Ok(None),
        }
    };
    let changed = transaction.fetch("SELECT site, id, series FROM series", &[], read).await?;
    for series in changed.into_iter().flatten() {
        transaction.execute(PUT_SERIES, &series).await?;
    }
    Ok(())
}

/// Format 1 only stopped filling a series that was cancelled, and left its rule without an end.
async fn end_cancelled_rules(transaction: &mut Connection) -> Result<()> {
    let sql = "SELECT s.site, s.id, s.series, coalesce((SELECT max(m.occurrence) FROM meetings m
            WHERE m.site = s.site AND m.series_id = s.id AND m.series_id <> '' AND m.state < 2), 0)
        FROM series s WHERE s.filled_until = 0";
    let read = |row: &mut Row| {
        let (site, id): (i64, String) = (row.next()?, row.next()?);
        let (mut series, last): (serde_json::Value, Option<Date>) = (row.json()?, row.next()?);
        let shift_days = series["shift_days"].as_i64().unwrap_or(0) as i32;
        match (series.get_mut("rule"), last) {
            (Some(serde_json::Value::String(rule)), Some(last))
                if !rule.contains("COUNT=") && !rule.contains("UNTIL=") =>
            {
                *rule += &last.plus_days(-shift_days).naive().format(";UNTIL=%Y%m%d").to_string();
                Ok(Some(values![Value::json(&series)?, site, id]))
            }
            _ => Ok(None),
        }
    };
    for series in transaction.fetch(sql, &[], read).await?.into_iter().flatten() {
        transaction.execute(PUT_SERIES, &series).await?;
    }
    Ok(())
}
