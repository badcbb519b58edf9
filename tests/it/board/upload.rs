//! The preview of an upload.

use std::io::{Read, Write};
use std::net::TcpStream;

use super::expect;
use crate::support::Daemon;

/// Sends the import form, with `file` and these other fields.
fn upload(daemon: &Daemon, file: &str, fields: &[(&str, &str)]) -> String {
    let part = |(name, value): &(&str, &str)| {
        format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")
    };
    let parts: String =
        fields.iter().chain(&[("kind", "meetings"), ("file", file)]).map(part).collect();
    let (host, body) = (&daemon.address, parts + "--b--\r\n");
    let mut socket = TcpStream::connect(host).unwrap();
    let request = format!(
        "POST /sites/default/import HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\nContent-Length: {}\r\n\
         Content-Type: multipart/form-data; boundary=b\r\n\r\n{body}",
        body.len()
    );
    socket.write_all(request.as_bytes()).unwrap();
    let mut response = String::new();
    socket.read_to_string(&mut response).unwrap();
    response
}

#[test]
fn a_preview_takes_columns_from_menus_and_shows_what_would_be_cancelled() {
    let daemon = Daemon::start();
    let file = "What<b>,Days,Time\nAlgebra,Mon,9-10\nBotany,Tue,9-10";
    expect(
        &upload(&daemon, file, &[]),
        400,
        &["weekly timetable", "As found: Days", "value=\"title=What&lt;b&gt;\""],
    );

    let fields = [
        ("from", "2041-03-04"),
        ("until", "2041-03-08"),
        ("source", "term"),
        ("column_0", "title=What<b>"),
    ];
    let importing = [&fields[..], &[("action", "import")]].concat();
    expect(&upload(&daemon, file, &importing), 200, &["Imported", "2 new meetings"]);
    let edited = "What<b>,Days,Time\nAlgebra,Mon,10-11";
    expect(&upload(&daemon, edited, &fields), 200, &["To be updated", "To be cancelled", "Botany"]);
    assert!(daemon.run("export").ok().contains("Botany"));
}
