//! Every release's promises still hold: its programs keep working, and its data keeps opening.
//!
//! Each folder of `tests/frozen` records one release. A failure here is mended in the code, and
//! never in the record.

mod data;
mod help;
mod library;
mod names;
mod upgrade;

use std::path::PathBuf;
use std::process::Command;

use crate::support::{Run, repository};

fn releases() -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository("tests/frozen")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let releases: Vec<_> = paths.filter(|path| path.is_dir()).collect();
    assert!(!releases.is_empty());
    releases
}

#[test]
#[ignore = "needs buf"]
fn no_released_call_or_field_is_broken() {
    for release in releases() {
        let mut buf = Command::new("buf");
        buf.args(["breaking", "--against"]).arg(release.join("api.binpb"));
        assert_eq!(Run::of(buf.current_dir(repository(""))).ok(), "");
    }
}
