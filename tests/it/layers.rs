//! Imports point down the list of layers, and the pure ones touch no runtime, file or clock.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::repository;

const LAYERS: [&str; 17] = [
    "cli", "serve", "web", "grpc", "inbox", "outbox", "oidc", "jobs", "book", "store", "net",
    "format", "rules", "plan", "allocate", "solver", "model",
];
const PURE: [&str; 5] = ["rules", "plan", "allocate", "solver", "model"];
const IMPURE: [&str; 8] =
    ["tokio", "sqlx", "tonic", "std::fs", "std::env", "Instant", "SystemTime", "::now("];

/// Each file of `layer`, without its tests and comments.
fn sources(layer: &str) -> Vec<(PathBuf, String)> {
    fn collect(folder: &Path, found: &mut Vec<(PathBuf, String)>) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.file_stem().is_some_and(|stem| stem == "tests") {
                continue;
            } else if path.is_dir() {
                collect(&path, found);
            } else if path.extension().is_some_and(|ending| ending == "rs") {
                let text = fs::read_to_string(&path).unwrap();
                let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
                found.push((
                    path,
                    code.filter(|line| !line.trim_start().starts_with("//")).collect(),
                ));
            }
        }
    }
    let mut found = Vec::new();
    collect(&repository("src").join(layer), &mut found);
    found
}

#[test]
fn no_layer_imports_one_above_it() {
    for (depth, layer) in LAYERS.iter().enumerate() {
        for (path, code) in sources(layer) {
            let groups = code.split("crate::{").skip(1).filter_map(|rest| rest.split(';').next());
            let grouped: Vec<&str> =
                groups.flat_map(|group| group.split(|c: char| !c.is_alphanumeric())).collect();
            for above in &LAYERS[..depth] {
                let imports = code.contains(&format!("crate::{above}")) || grouped.contains(above);
                assert!(!imports, "{} imports {above}", path.display());
            }
        }
    }
}

#[test]
fn pure_layers_use_no_runtime_file_or_clock() {
    for (path, code) in PURE.into_iter().flat_map(sources) {
        for name in IMPURE {
            assert!(!code.contains(name), "{} uses {name}", path.display());
        }
    }
}
