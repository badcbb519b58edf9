//! A connection to a test's database of either kind, behind roomd's back.

use std::time::Duration;

use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};

pub enum Session {
    Sqlite(SqliteConnection),
    Postgres(PgConnection),
}

impl Session {
    /// Connects to `location`, a path or a URL.
    pub async fn open(location: &str) -> Self {
        if location.starts_with("postgres") {
            Self::Postgres(PgConnection::connect(location).await.unwrap())
        } else {
            Self::Sqlite(SqliteConnection::connect(location).await.unwrap())
        }
    }

    pub async fn try_run(&mut self, statements: &str) -> sqlx::Result<()> {
        let statements = sqlx::raw_sql(AssertSqlSafe(statements));
        match self {
            Self::Sqlite(link) => statements.execute(link).await.map(drop),
            Self::Postgres(link) => statements.execute(link).await.map(drop),
        }
    }

    pub async fn run(&mut self, statements: &str) {
        self.try_run(statements).await.unwrap_or_else(|error| panic!("{statements}: {error}"));
    }

    /// The one number that `query` selects.
    pub async fn number(&mut self, query: &str) -> i64 {
        let query = AssertSqlSafe(query);
        match self {
            Self::Sqlite(link) => sqlx::query_scalar(query).fetch_one(link).await.unwrap(),
            Self::Postgres(link) => sqlx::query_scalar(query).fetch_one(link).await.unwrap(),
        }
    }

    /// Waits until `count` of a PostgreSQL server's sessions are waiting for a lock.
    pub async fn until_blocked(&mut self, count: i64) {
        while self.number("SELECT count(*) FROM pg_locks WHERE NOT granted").await < count {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}
