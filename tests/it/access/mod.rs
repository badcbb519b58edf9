//! Users, tokens, roles and TLS.

mod members;
mod names;
mod roles;
mod tls;
mod tokens;
pub mod users;

use tonic::Request;

use crate::support::{Daemon, Run, roomd};

/// Runs `roomd token LINE` on the daemon's database.
fn token(daemon: &Daemon, line: &str) -> Run {
    let words = line.split(' ').chain(["--db", &daemon.database.location]);
    roomd(&["token"].into_iter().chain(words).collect::<Vec<_>>())
}

/// The secret of a new token, such as `"kim --role member"`.
pub fn add_token(daemon: &Daemon, line: &str) -> String {
    token(daemon, &format!("add {line}")).ok().trim_end().to_owned()
}

/// A request that carries `secret`, unless that is empty.
pub fn signed<T>(secret: &str, message: T) -> Request<T> {
    let mut request = Request::new(message);
    if !secret.is_empty() {
        request.metadata_mut().insert("authorization", format!("Bearer {secret}").parse().unwrap());
    }
    request
}
