//! A new database for each world: a SQLite file, or one on the server in `ROOMD_TEST_POSTGRES`.

use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;
use tokio::sync::OnceCell;

use crate::store::{Opener, Store};

pub enum Database {
    Sqlite(TempDir),
    Postgres { server: String, name: String },
}

impl Database {
    pub async fn create() -> Self {
        static MIGRATED: OnceCell<Vec<u8>> = OnceCell::const_new();
        if let Ok(server) = std::env::var("ROOMD_TEST_POSTGRES") {
            let name = format!("simulation_{}", fastrand::u64(..));
            execute(&server, format!("CREATE DATABASE {name}")).await;
            return Self::Postgres { server, name };
        }
        // Copying a file takes far less time than migrating one.
        let migrate = async || {
            let folder = TempDir::new().unwrap();
            open(&path(&folder)).await.close().await;
            std::fs::read(path(&folder)).unwrap()
        };
        let folder = TempDir::new().unwrap();
        std::fs::write(path(&folder), MIGRATED.get_or_init(migrate).await).unwrap();
        Self::Sqlite(folder)
    }

    /// A store for each replica: two on PostgreSQL, and the one that a file can have.
    pub async fn open(&self) -> Vec<Store> {
        match self {
            Self::Sqlite(folder) => vec![open(&path(folder)).await],
            Self::Postgres { server, name } => {
                let url = url(server, name);
                vec![open(&url).await, open(&url).await]
            }
        }
    }

    /// Makes every commit of a site fail from now on, or no longer.
    pub async fn set_failing(&self, fails: bool) {
        let sql = match (self, fails) {
            (Self::Sqlite(_), true) => {
                "CREATE TRIGGER fault BEFORE UPDATE ON sites BEGIN SELECT RAISE(FAIL, 'a bad sector'); END"
            }
            (Self::Sqlite(_), false) => "DROP TRIGGER fault",
            (_, true) => "ALTER TABLE sites ADD CONSTRAINT fault CHECK (false) NOT VALID",
            (_, false) => "ALTER TABLE sites DROP CONSTRAINT fault",
        };
        self.connect().await.execute(sql).await;
    }

    /// Makes commits wait, and lets reads through.
    pub async fn hold(&self) -> Outsider {
        let mut outsider = self.connect().await;
        let sql = match self {
            Self::Sqlite(_) => "BEGIN IMMEDIATE",
            Self::Postgres { .. } => "BEGIN; LOCK TABLE sites IN SHARE MODE",
        };
        outsider.execute(sql).await;
        outsider
    }

    async fn connect(&self) -> Outsider {
        match self {
            Self::Sqlite(folder) => {
                Outsider::Sqlite(rusqlite::Connection::open(path(folder)).unwrap())
            }
            Self::Postgres { server, name } => {
                Outsider::Postgres(PgConnection::connect(&url(server, name)).await.unwrap())
            }
        }
    }

    pub async fn remove(self) {
        if let Self::Postgres { server, name } = self {
            execute(&server, format!("DROP DATABASE {name} WITH (FORCE)")).await;
        }
    }
}

/// Another program's connection.
pub enum Outsider {
    Sqlite(rusqlite::Connection),
    Postgres(PgConnection),
}

impl Outsider {
    pub async fn release(mut self) {
        self.execute("ROLLBACK").await;
    }

    async fn execute(&mut self, sql: &'static str) {
        match self {
            Self::Sqlite(link) => link.execute_batch(sql).unwrap(),
            Self::Postgres(link) => drop(sqlx::raw_sql(sql).execute(link).await.unwrap()),
        }
    }
}

fn url(server: &str, name: &str) -> String {
    format!("{}/{name}", server.rsplit_once('/').unwrap().0)
}

fn path(folder: &TempDir) -> String {
    folder.path().join("roomd.db").display().to_string()
}

async fn open(location: &str) -> Store {
    Store::open(location, Opener::Tool).await.unwrap()
}

async fn execute(server: &str, sql: String) {
    let mut connection = PgConnection::connect(server).await.unwrap();
    sqlx::query(AssertSqlSafe(sql)).execute(&mut connection).await.unwrap();
}
