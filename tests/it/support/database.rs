//! An empty database that is gone when the test ends.

use std::path::Path;

use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;

pub struct Database {
    /// What `--db` takes: a path or a URL.
    pub location: String,
    folder: TempDir,
    /// The PostgreSQL server's URL, and the database's name there.
    postgres: Option<(String, String)>,
}

impl Database {
    /// On the server in `ROOMD_TEST_POSTGRES` if that is set, or else a SQLite file.
    pub fn fresh() -> Self {
        std::env::var("ROOMD_TEST_POSTGRES")
            .map_or_else(|_| Self::sqlite(), |server| Self::postgres(&server))
    }

    /// A path at which there is no file yet.
    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        Self {
            location: folder.path().join("roomd.db").display().to_string(),
            folder,
            postgres: None,
        }
    }

    /// A new database on `server`, a URL such as `postgres://roomd@127.0.0.1:5433/postgres`.
    pub fn postgres(server: &str) -> Self {
        let name = format!("roomd_test_{:x}", getrandom::u64().unwrap());
        execute(server, format!("CREATE DATABASE {name}"))
            .expect("PostgreSQL should make a database");
        let (base, query) = server.split_at(server.find('?').unwrap_or(server.len()));
        let host = base.splitn(4, '/').take(3).collect::<Vec<_>>().join("/");
        let location = format!("{host}/{name}{query}");
        Self {
            location,
            folder: TempDir::new().unwrap(),
            postgres: Some((server.to_owned(), name)),
        }
    }

    /// A temporary folder for the test's other files.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if let Some((server, name)) = &self.postgres {
            // The test may have stopped the server.
            execute(server, format!("DROP DATABASE {name} WITH (FORCE)")).ok();
        }
    }
}

/// Runs on a thread of its own, so that tests may call it inside or outside a runtime.
fn execute(server: &str, statement: String) -> sqlx::Result<()> {
    let work = async {
        let mut connection = PgConnection::connect(server).await?;
        sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut connection).await.map(drop)
    };
    let runtime = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    std::thread::scope(|scope| scope.spawn(|| runtime().block_on(work)).join().unwrap())
}
