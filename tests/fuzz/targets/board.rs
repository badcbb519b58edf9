#![no_main]
use std::sync::LazyLock;

use roomd::fuzzing::Daemon;

static DAEMON: LazyLock<Daemon> = LazyLock::new(Daemon::default);

libfuzzer_sys::fuzz_target!(|input: &[u8]| DAEMON.board(input));
