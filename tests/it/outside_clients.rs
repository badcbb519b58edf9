//! The API as tools that share no code with roomd see it.

use std::process::Command;

use crate::support::{Daemon, Run, repository};

const README_ADDRESSES: [&str; 2] = ["127.0.0.1:50051", "localhost:50051"];

/// The commands in a page's `sh` blocks, with continued lines and open quotes joined.
fn shell_commands(markdown: &str) -> Vec<String> {
    let mut commands: Vec<String> = Vec::new();
    for block in markdown.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next()) {
        let mut open = false;
        for line in block.lines() {
            match commands.last_mut() {
                Some(command) if open => *command += &format!("\n{line}"),
                _ => commands.push(line.trim_start_matches("$ ").to_owned()),
            }
            let command = commands.last().unwrap();
            open = command.ends_with('\\')
                || (command.starts_with("grpcurl") && command.matches('\'').count() % 2 == 1);
        }
    }
    commands
}

#[test]
#[ignore = "needs grpcurl"]
fn the_readmes_grpcurl_examples_work_as_typed() {
    let daemon = Daemon::start();
    let mut examples = shell_commands(&std::fs::read_to_string(repository("README.md")).unwrap());
    examples.retain(|command| command.starts_with("grpcurl"));
    assert!(examples.iter().any(|example| example.contains("SubmitMeeting")), "{examples:#?}");
    for example in examples {
        let aimed = README_ADDRESSES
            .iter()
            .fold(example.clone(), |line, address| line.replace(address, &daemon.address));
        assert_ne!(aimed, example, "an example should name the default address");
        // A watch has no end of its own, so it is given one.
        let endless = example.contains("WatchAllocation");
        let aimed =
            if endless { aimed.replacen("grpcurl", "grpcurl -max-time 2", 1) } else { aimed };
        let run = Run::of(Command::new("sh").args(["-c", &aimed]).current_dir(daemon.folder()));
        if endless {
            assert!(run.stderr.contains("DeadlineExceeded"), "{example}: {run:#?}");
        } else {
            assert!(run.code == Some(0) && !run.stdout.is_empty(), "{example}: {run:#?}");
        }
    }
    assert!(!daemon.listed().is_empty());
}

#[test]
#[ignore = "needs grpcurl"]
fn reflection_describes_every_service_and_health_answers() {
    let daemon = Daemon::start();
    let grpcurl = |args: &[&str]| {
        Run::of(Command::new("grpcurl").args(["-plaintext", &daemon.address]).args(args)).ok()
    };
    let services = grpcurl(&["list"]);
    assert!(services.contains("roomd.v1.MeetingService"), "{services}");
    for service in services.lines() {
        assert!(grpcurl(&["describe", service]).contains("rpc "), "{service}");
    }
    assert!(grpcurl(&["grpc.health.v1.Health/Check"]).contains("\"SERVING\""));
}

#[test]
#[ignore = "needs buf"]
fn buf_lint_passes() {
    assert_eq!(Run::of(Command::new("buf").arg("lint").current_dir(repository(""))).ok(), "");
}

#[test]
#[ignore = "needs Python with grpcio and grpcio-tools"]
fn the_python_client_submits_and_watches() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let mut python = Command::new("python3");
    let printed = Run::of(
        python.arg(repository("examples/client.py")).arg(&daemon.address).env_remove("ROOMD_TOKEN"),
    )
    .ok();
    let id = &daemon.column("id")[0];
    assert_eq!(printed, format!("submitted {id}: Oak\n2 {id} CHANGE_KIND_PLACED Oak\n"));
}
