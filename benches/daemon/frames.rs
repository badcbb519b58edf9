//! A gRPC client that costs almost nothing: it sends HTTP/2 frames that were prepared beforehand, and
//! reads only the headers of those that come back.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

const DATA: u8 = 0;
const HEADERS: u8 = 1;
const SETTINGS: u8 = 4;
const PING: u8 = 6;
const WINDOW_UPDATE: u8 = 8;
const END_STREAM: u8 = 1;
const ACK: u8 = 1;
const END_HEADERS: u8 = 4;
const FRAME_HEADER_BYTES: usize = 9;

/// Calls of one method, ready to be sent on a new connection.
pub struct Calls(Vec<Vec<u8>>);

/// How the calls went. Each was answered with a message.
pub struct Timings {
    pub latencies: Vec<Duration>,
    /// What the client itself used.
    pub processor_time: Duration,
}

impl Calls {
    pub fn new(path: &str, messages: impl Iterator<Item = Vec<u8>>) -> Self {
        Self::with_tokens(path, messages, &[])
    }

    /// The same, by the holders of `tokens` in turn.
    pub fn with_tokens(
        path: &str,
        messages: impl Iterator<Item = Vec<u8>>,
        tokens: &[String],
    ) -> Self {
        // HPACK (RFC 7541): POST and http by index, and three fields that the server then remembers.
        let mut first_headers = vec![0x83, 0x86];
        for (name, value) in [(4, path), (1, "localhost"), (31, "application/grpc")] {
            first_headers.extend([0x40 | name, value.len() as u8]);
            first_headers.extend(value.bytes());
        }
        let later_headers = [0x83, 0x86, 0x80 | 64, 0x80 | 63, 0x80 | 62];
        let call = |(number, message): (usize, Vec<u8>)| {
            let stream = 2 * number as u32 + 1;
            let mut headers =
                if number == 0 { &first_headers[..] } else { &later_headers }.to_vec();
            if let Some(token) = tokens.get(number % tokens.len().max(1)) {
                // The field `authorization`, which the server does not remember.
                headers.extend([0x0f, 23 - 15, ("Bearer ".len() + token.len()) as u8]);
                headers.extend("Bearer ".bytes().chain(token.bytes()));
            }
            let body = [&[0][..], &(message.len() as u32).to_be_bytes(), &message].concat();
            [frame(HEADERS, END_HEADERS, stream, &headers), frame(DATA, END_STREAM, stream, &body)]
                .concat()
        };
        Self(messages.enumerate().map(call).collect())
    }

    /// Makes the calls, `in_flight` at a time: each answer lets the next one go.
    pub fn send(&self, address: &str, in_flight: usize) -> Timings {
        let mut socket = TcpStream::connect(address).unwrap();
        socket.set_nodelay(true).unwrap();
        let mut reader = BufReader::with_capacity(1 << 16, socket.try_clone().unwrap());
        let mut unsent = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".to_vec();
        unsent.extend(frame(SETTINGS, 0, 0, &[]));
        unsent.extend(frame(WINDOW_UPDATE, 0, 0, &(1u32 << 30).to_be_bytes()));

        let (mut sent_at, mut latencies, mut messages) = (Vec::new(), Vec::new(), 0);
        let (used_before, mut payload) = (processor_time(), Vec::new());
        while latencies.len() < self.0.len() {
            if reader.buffer().is_empty() {
                for call in &self.0[sent_at.len()..self.0.len().min(latencies.len() + in_flight)] {
                    unsent.extend(call);
                    sent_at.push(Instant::now());
                }
                socket.write_all(&unsent).unwrap();
                unsent.clear();
            }
            match read_frame(&mut reader, &mut payload) {
                (DATA, ..) => messages += 1,
                (HEADERS, flags, stream) if flags & END_STREAM != 0 => {
                    latencies.push(sent_at[stream as usize / 2].elapsed());
                }
                (SETTINGS, 0, _) => unsent.extend(frame(SETTINGS, ACK, 0, &[])),
                (PING, 0, _) => unsent.extend(frame(PING, ACK, 0, &payload)),
                (HEADERS | SETTINGS | WINDOW_UPDATE, ..) => {}
                (other, ..) => panic!("a frame of type {other} came: {payload:?}"),
            }
        }
        assert_eq!(messages, self.0.len(), "a call that fails has no message");
        Timings { latencies, processor_time: processor_time() - used_before }
    }
}

fn frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    let length = (payload.len() as u32).to_be_bytes();
    [&length[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
}

/// Returns its type, flags and stream.
fn read_frame(reader: &mut impl BufRead, payload: &mut Vec<u8>) -> (u8, u8, u32) {
    let mut header = [0; FRAME_HEADER_BYTES];
    reader.read_exact(&mut header).unwrap();
    let [l0, l1, l2, kind, flags, stream @ ..] = header;
    payload.resize(u32::from_be_bytes([0, l0, l1, l2]) as usize, 0);
    Read::read_exact(reader, payload).unwrap();
    (kind, flags, u32::from_be_bytes(stream))
}

fn processor_time() -> Duration {
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
    Duration::from_nanos(figures.split(' ').next().unwrap().parse().unwrap())
}
