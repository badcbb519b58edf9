//! What the tests share: running the binary, a daemon of their own, and the public data.

mod api;
mod cluster;
mod daemon;
mod database;
mod desk;
mod dovecot;
pub mod invitation;
mod probes;
pub mod proto;
mod run;
mod session;

use std::path::{Path, PathBuf};

pub use api::{Api, DATE, Day, meeting, most_that_fit, random_meeting};
pub use cluster::Cluster;
pub use daemon::Daemon;
pub use database::Database;
pub use dovecot::Dovecot;
pub use run::{Run, command, roomd, roomd_with_stdin};
pub use session::Session;

/// A file or folder of the public data, such as `days/campus`.
pub fn corpus(path: &str) -> PathBuf {
    let root = std::env::var_os("ROOMD_CORPUS")
        .expect("ROOMD_CORPUS should name the public data's folder");
    let path = Path::new(&root).join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// A file or folder of this repository, such as `examples/client.py`.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path as a command line argument.
pub fn arg(path: &Path) -> &str {
    path.to_str().expect("test paths are UTF-8")
}
