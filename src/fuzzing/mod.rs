//! What the targets in `tests/fuzz` run. Each takes any bytes, and panics if it finds a fault.
//!
//! They are here because the parsers are private, and so that `cargo test` keeps them working.

mod files;
mod invitations;
mod planning;
mod requests;
mod values;

pub use files::{calendar, table, workbook};
pub use invitations::invitation;
pub use planning::{contest, plan, problem, xhstt};
pub use requests::Daemon;
pub use values::{cells, database_url, recurrence};

#[cfg(test)]
mod tests {
    use std::fs;
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::path::{Path, PathBuf};

    use super::*;

    fn files_in(folder: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
    }

    #[test]
    fn every_target_passes_its_seeds_and_the_examples() {
        let daemon = Daemon::default();
        for seeds in files_in("tests/seeds") {
            let name = seeds.file_name().unwrap().to_str().unwrap();
            let target = |input: &[u8]| match name {
                "board" => daemon.board(input),
                "calendar" => calendar(input),
                "calls" => daemon.calls(input),
                "cells" => cells(input),
                "contest" => contest(input),
                "database_url" => database_url(input),
                "invitation" => invitation(input),
                "plan" => plan(input),
                "problem" => problem(input),
                "recurrence" => recurrence(input),
                "table" => table(input),
                "workbook" => workbook(input),
                "xhstt" => xhstt(input),
                _ => panic!("the target {name} is not listed here"),
            };
            for seed in files_in(&seeds).chain(files_in("examples")) {
                let outcome = catch_unwind(AssertUnwindSafe(|| target(&fs::read(&seed).unwrap())));
                assert!(outcome.is_ok(), "{name} fails on {}", seed.display());
            }
        }
    }
}
