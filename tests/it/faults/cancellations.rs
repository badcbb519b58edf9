//! A client may cancel as many calls as it may open, and keep its connection.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::timeout;

use crate::support::{Api, Daemon, meeting};

/// `STREAMS_PER_CONNECTION`.
const STREAMS: u32 = 4_096;

// HTTP/2's frames and flags, from RFC 9113 section 6.
const DATA: u8 = 0;
const HEADERS: u8 = 1;
const RST_STREAM: u8 = 3;
const SETTINGS: u8 = 4;
const GOAWAY: u8 = 7;
const END_STREAM: u8 = 1;
const END_HEADERS: u8 = 4;
const CANCEL: [u8; 4] = [0, 0, 0, 8];

fn frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    let length = (payload.len() as u32).to_be_bytes();
    [&length[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
}

/// A call with an empty message, short of its end. The first spells out its path and type, and
/// the others refer to those in HPACK's table.
fn call(stream: u32) -> Vec<u8> {
    let headers: &[u8] = match stream {
        1 => b"\x83\x86\x44\x1d/roomd.v1.SiteService/GetSite\x5f\x10application/grpc",
        _ => b"\x83\x86\xbf\xbe",
    };
    [frame(HEADERS, END_HEADERS, stream, headers), frame(DATA, 0, stream, &[0; 5])].concat()
}

fn await_reply(socket: &mut TcpStream, stream: u32) {
    loop {
        let mut head = [0; 9];
        socket.read_exact(&mut head).unwrap();
        let mut payload = vec![0; u32::from_be_bytes([0, head[0], head[1], head[2]]) as usize];
        socket.read_exact(&mut payload).unwrap();
        assert_ne!(head[3], GOAWAY, "{}", payload.escape_ascii());
        if head[3] == HEADERS && head[5..] == stream.to_be_bytes() {
            return;
        }
    }
}

/// Written as frames, since a client library drops a call that it has not sent yet.
#[test]
fn a_connection_outlives_all_its_calls_being_cancelled_before_the_daemon_sees_them() {
    let daemon = Daemon::start();
    let mut socket = TcpStream::connect(&daemon.address).unwrap();
    socket.set_write_timeout(Some(Duration::from_secs(10))).unwrap();
    socket.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n").unwrap();
    socket.write_all(&frame(SETTINGS, 0, 0, &[])).unwrap();
    let mut streams = (1..).step_by(2);
    for _ in 0..3 {
        let cancelled = streams.by_ref().take(STREAMS as usize);
        let burst = cancelled.flat_map(|id| [call(id), frame(RST_STREAM, 0, id, &CANCEL)]);
        daemon.freeze();
        socket.write_all(&burst.collect::<Vec<_>>().concat()).unwrap();
        daemon.thaw();

        let kept = streams.next().unwrap();
        socket.write_all(&[call(kept), frame(DATA, END_STREAM, kept, &[])].concat()).unwrap();
        await_reply(&mut socket, kept);
    }
}

#[tokio::test]
async fn a_watch_outlives_deadlines_that_pass_while_the_daemon_is_held_up() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let api = Api::new(&daemon);
    let mut watch = api.watch(None).await;
    daemon.freeze();
    let calls = (0..500).map(|_| timeout(Duration::from_millis(300), api.get("a")));
    assert!(join_all(calls).await.iter().all(Result::is_err));
    // Lets the connection's task send the cancellations.
    tokio::task::yield_now().await;
    daemon.thaw();

    api.submit(meeting("a", "09:00", "10:00")).await.unwrap();
    assert_eq!(watch.message().await.unwrap().unwrap().changes[0].meeting_id, "a");
}
