//! The ways in which the database fails, sorted by what the caller can do about them.

use sqlx::migrate::MigrateError;

/// A failure of the database. No message holds its password.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// It cannot be reached just now; trying again may work.
    #[error("the database is unavailable: {0}")]
    Unavailable(String),
    /// It cannot grow; writes work again when there is room.
    #[error("the database cannot be written, so check that its disk is not full: {0}")]
    Full(String),
    /// What it holds makes no sense.
    #[error("the database is corrupt: {0}")]
    Corrupt(String),
    /// It is not one that this program may open.
    #[error("{0}")]
    Refused(String),
    /// Anything else.
    #[error("the database failed: {0}")]
    Other(String),
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error as E;
        match &error {
            E::Database(cause) => {
                let (code, message) =
                    (cause.code().unwrap_or_default(), cause.message().to_owned());
                if cause.try_downcast_ref::<sqlx::sqlite::SqliteError>().is_some() {
                    from_sqlite_code(code.parse().unwrap_or(0), message)
                } else {
                    from_postgres_code(&code, message)
                }
            }
            E::Io(_) | E::Tls(_) | E::PoolTimedOut | E::PoolClosed | E::WorkerCrashed => {
                Self::Unavailable(error.to_string())
            }
            E::ColumnDecode { .. } | E::Decode(_) => Self::Corrupt(error.to_string()),
            _ => Self::Other(error.to_string()),
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        from_sqlite_code(error.sqlite_extended_error_code().unwrap_or(0), error.to_string())
    }
}

impl From<MigrateError> for Error {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::Execute(cause) | MigrateError::ExecuteMigration(cause, _) => cause.into(),
            other => Self::Refused(format!("the database cannot be migrated: {other}")),
        }
    }
}

impl Error {
    pub(super) fn another_programs() -> Self {
        Self::Refused("this is not a roomd database: it belongs to another program".into())
    }
}

/// See <https://sqlite.org/rescode.html>.
fn from_sqlite_code(extended_code: i32, message: String) -> Error {
    // A file size limit or quota fails a write or a resize, where a full disk is SQLITE_FULL.
    const IOERR_WRITE: i32 = 778;
    const IOERR_TRUNCATE: i32 = 1546;
    const IOERR_SHMSIZE: i32 = 4874;
    const BUSY: i32 = 5;
    const LOCKED: i32 = 6;
    const IOERR: i32 = 10;
    const CORRUPT: i32 = 11;
    const FULL: i32 = 13;
    const CANTOPEN: i32 = 14;
    const NOTADB: i32 = 26;
    match (extended_code, extended_code & 0xff) {
        (IOERR_WRITE | IOERR_TRUNCATE | IOERR_SHMSIZE, _) | (_, FULL) => Error::Full(message),
        (_, BUSY | LOCKED | IOERR | CANTOPEN) => Error::Unavailable(message),
        (_, CORRUPT | NOTADB) => Error::Corrupt(message),
        _ => Error::Other(message),
    }
}

/// See <https://www.postgresql.org/docs/current/errcodes-appendix.html>.
fn from_postgres_code(code: &str, message: String) -> Error {
    match (code, code.get(..2).unwrap_or_default()) {
        ("53100", _) => Error::Full(message),
        ("XX001" | "XX002", _) => Error::Corrupt(message),
        // A lock or session timed out, or the server has become a standby.
        ("55P03" | "25P03" | "25006", _) => Error::Unavailable(message),
        // Connection lost, transaction rolled back, out of resources, shutting down.
        (_, "08" | "40" | "53" | "57") => Error::Unavailable(message),
        _ => Error::Other(message),
    }
}
