//! Clients that start a request and never finish it, against the daemon's true time limits.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::support::Daemon;

fn send(daemon: &Daemon, start: &str) -> TcpStream {
    let mut socket = TcpStream::connect(&daemon.address).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    socket.write_all(start.as_bytes()).unwrap();
    socket
}

fn until_closed(mut socket: TcpStream) -> String {
    let mut answer = String::new();
    socket.read_to_string(&mut answer).expect("the daemon should hang up");
    answer
}

#[test]
#[ignore = "waits 30 seconds"]
fn requests_that_never_end_give_up_their_places_and_connections() {
    let daemon = Daemon::start_with(&["--max-calls=8"]);
    let greetings = ["", "P", "PRI * HTTP/2.0\r\n", "GET / HTTP/1.1\r\n"];
    let greetings = greetings.map(|start| send(&daemon, start));
    let headers = "POST /sign-in HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\
        Content-Type: application/x-www-form-urlencoded\r\nExpect: 100-continue\r\n\r\n";
    let forms = [headers; 8].map(|headers| send(&daemon, headers));
    for form in &forms {
        // The daemon asks for the body once the request has a place.
        form.peek(&mut [0]).unwrap();
    }
    assert!(daemon.http_get("/", "").starts_with("HTTP/1.1 503"));

    for form in forms {
        assert!(until_closed(form).contains("HTTP/1.1 408"));
    }
    daemon.run("room add Oak").ok();
    greetings.into_iter().for_each(|socket| drop(until_closed(socket)));
}
