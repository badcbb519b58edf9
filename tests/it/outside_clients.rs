//! The API as tools that share no code with roomd see it.

use std::process::Command;

use crate::support::{Daemon, Run, repository};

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
