//! `roomd import` and `roomd export`, against a daemon.

mod cases;
mod corpus;
mod export;
mod import;
mod private;
mod series;

use serde_json::Value;

use crate::support::{Daemon, Run};

/// Runs `roomd import ARGS -` with `file` as its input.
fn import(daemon: &Daemon, args: &str, file: impl AsRef<[u8]>) -> Run {
    Run::with_stdin(daemon.command().arg("import").args(args.split(' ')).arg("-"), file.as_ref())
}

/// The bytes that `roomd export ARGS` writes.
fn export(daemon: &Daemon, args: &str) -> Vec<u8> {
    let output = daemon.command().arg("export").args(args.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// For each meeting of a site, in order, these fields with a space between.
fn listed(daemon: &Daemon, site: &str, fields: &str) -> Vec<String> {
    let json: Value =
        serde_json::from_slice(&export(daemon, &format!("--site {site} --format json"))).unwrap();
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let line = |meeting: &Value| {
        fields.split(' ').map(|field| text(&meeting[field])).collect::<Vec<_>>().join(" ")
    };
    let mut lines: Vec<String> = json["meetings"].as_array().unwrap().iter().map(line).collect();
    lines.sort();
    lines
}
