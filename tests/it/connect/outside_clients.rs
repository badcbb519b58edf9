//! Connect and gzip, as programs that share no code with roomd speak them.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::{GET_DAY, SUBMIT, WATCH, meeting};
use crate::support::{DATE, Daemon, Run, arg, repository};

#[test]
#[ignore = "needs buf"]
fn buf_curl_calls_imports_and_watches() {
    let (daemon, proto) = (Daemon::with_rooms(&["Oak"]), repository("proto"));
    let command = |flags: &[&str], method: &str, data: &str| {
        let mut buf = Command::new("buf");
        buf.args(["curl", "--protocol", "connect", "-d", data]).args(flags);
        buf.arg(format!("http://{}/roomd.v1.{method}", daemon.address));
        buf
    };
    let buf = |flags: &[&str], method: &str, data: &str| Run::of(&mut command(flags, method, data));
    let schema = ["--schema", arg(&proto)];
    let mut long = meeting("a");
    long["description"] = "word".repeat(2_000).into();
    let submitted = buf(&schema, SUBMIT, &json!({"meeting": long}).to_string()).json();
    assert_eq!(submitted["meeting"]["description"], long["description"]);
    let rows = ["b", "c"].map(|id| json!({"meetings": [meeting(id)]}).to_string()).join(" ");
    assert_eq!(buf(&schema, "MeetingService/ImportMeetings", &rows).json()["createdCount"], 2);
    // With no schema, it asks reflection.
    let day = buf(&["--http2-prior-knowledge"], GET_DAY, &json!({"date": DATE}).to_string());
    assert_eq!(day.json()["waitingCount"], 2);
    let refusal = buf(&schema, GET_DAY, r#"{"date": "soon"}"#);
    assert!(
        refusal.stderr.contains("invalid_argument") && refusal.stderr.contains("BadRequest"),
        "{refusal:#?}"
    );

    let mut watch = command(&schema, WATCH, r#"{"after_revision": 0}"#);
    let mut watch = watch.stdout(Stdio::piped()).spawn().unwrap();
    let mut messages = serde_json::Deserializer::from_reader(watch.stdout.take().unwrap())
        .into_iter::<Value>()
        .map(Result::unwrap);
    assert_eq!(messages.nth(1).unwrap()["changes"][0]["kind"], "CHANGE_KIND_PLACED");
    daemon.submit("live 11:00-12:00").ok();
    assert_eq!(messages.nth(1).unwrap()["changes"][0]["meetingId"], "live");
    watch.kill().unwrap();
    watch.wait().unwrap();
}

#[test]
#[ignore = "needs curl"]
fn the_manuals_curl_line_works_as_typed_compressed_and_over_http2() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.submit("a 09:00-10:00").ok();
    daemon.submit("b 10:00-11:00").ok();
    let manual = std::fs::read_to_string(repository("docs/api.md")).unwrap().replace("\\\n", "");
    let line = manual.lines().find(|line| line.starts_with("curl ")).unwrap();
    assert!(line.contains("localhost:50051"), "{line}");
    for flags in ["", "--compressed", "--http2-prior-knowledge"] {
        let line = format!("{} -v {flags}", line.replace("localhost:50051", &daemon.address));
        let run = Run::of(Command::new("sh").args(["-c", &line]).env("no_proxy", "*"));
        assert_eq!(
            run.stderr.contains("< content-encoding: gzip"),
            flags == "--compressed",
            "{run:#?}"
        );
        assert_eq!(run.json()["placedCount"], 2);
    }
}

#[test]
#[ignore = "needs Python with grpcio and grpcio-tools"]
fn pythons_grpcio_speaks_gzip() {
    const SCRIPT: &str = r#"
import sys, grpc
messages, services = grpc.protos_and_services("roomd/v1/meeting.proto")
stub = services.MeetingServiceStub(grpc.insecure_channel(sys.argv[1], compression=grpc.Compression.Gzip))
def meeting(size):
    return messages.Meeting(date="2041-03-04", start="09:00", end="10:00", description="x" * size)
print(len(stub.SubmitMeeting(messages.SubmitMeetingRequest(meeting=meeting(40000))).meeting.description))
print(stub.ImportMeetings(iter([messages.ImportMeetingsRequest(meetings=[meeting(n)]) for n in (0, 9000)])).created_count)
for size, compression in [(5 << 20, grpc.Compression.Gzip), (9000, grpc.Compression.Deflate)]:
    try:
        stub.SubmitMeeting(messages.SubmitMeetingRequest(meeting=meeting(size)), compression=compression)
    except grpc.RpcError as error:
        print(error.code().name)
"#;
    let daemon = Daemon::start();
    let mut python = Command::new("python3");
    python.args(["-c", SCRIPT, &daemon.address]).env("PYTHONPATH", repository("proto"));
    assert_eq!(Run::of(&mut python).ok(), "40000\n2\nRESOURCE_EXHAUSTED\nUNIMPLEMENTED\n");
}
