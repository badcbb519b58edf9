//! An SMTP server on loopback that keeps what it is sent, and answers as its test says.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::{Arc, Condvar, Mutex};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use mail_parser::{MessageParser, MimeHeaders};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::runtime::Runtime;
use tokio_rustls::TlsAcceptor;

use crate::webhooks::PATIENCE;
use crate::webhooks::peer::bind;

#[derive(Debug, Clone)]
pub struct Mail {
    pub to: String,
    pub raw: String,
    pub id: String,
    pub subject: String,
    pub text: String,
    /// Unfolded, with plain line ends. Empty if there is none.
    pub calendar: String,
    pub attachments: Vec<String>,
}

impl Mail {
    fn read(to: String, raw: String) -> Self {
        let message = MessageParser::new().parse(&raw).unwrap();
        let parts = |kind| {
            let is_wanted = |part: &&mail_parser::MessagePart| {
                part.content_type().and_then(|one| one.subtype()) == Some(kind)
            };
            let found = message.parts.iter().filter(is_wanted);
            let text = found.map(|part| String::from_utf8_lossy(part.contents()).into_owned());
            text.map(|text| text.replace("\r\n", "\n").replace("\n ", "")).collect::<Vec<_>>()
        };
        Self {
            id: message.message_id().unwrap().into(),
            subject: message.subject().unwrap().into(),
            text: message.body_text(0).unwrap().replace("\r\n", "\n"),
            calendar: parts("calendar").concat(),
            attachments: parts("ics"),
            to,
            raw: raw.clone(),
        }
    }

    /// The values of the calendar's lines called `name`, outside its time zone.
    pub fn values(&self, name: &str) -> Vec<&str> {
        let zone = self.calendar.find("BEGIN:VTIMEZONE").zip(self.calendar.find("END:VTIMEZONE"));
        let (start, end) = zone.unwrap_or_default();
        let lines = self.calendar[..start].lines().chain(self.calendar[end..].lines());
        let lines = lines.filter_map(|line| line.split_once(':'));
        lines.filter(|line| line.0.split(';').next() == Some(name)).map(|line| line.1).collect()
    }

    #[track_caller]
    pub fn value(&self, name: &str) -> &str {
        self.values(name).first().unwrap_or_else(|| panic!("no {name} in {self:#?}"))
    }
}

/// The answer to a line, where it is not the usual one. A message's end is `.` and the number of
/// messages before it, and a sign-in is `AUTH` and its decoded text. An empty answer is never sent.
type Script = Box<dyn Fn(&str) -> Option<&'static str> + Send>;

#[derive(Clone, Copy)]
pub enum Tls {
    AtOnce,
    Start,
}

/// Offers nothing but STARTTLS.
async fn start_tls(socket: TcpStream) -> std::io::Result<TcpStream> {
    let mut socket = BufReader::new(socket);
    for answer in ["220 test\r\n", "250-test\r\n250 STARTTLS\r\n"] {
        socket.write_all(answer.as_bytes()).await?;
        socket.read_line(&mut String::new()).await?;
    }
    socket.write_all(b"220 go on\r\n").await?;
    Ok(socket.into_inner())
}

struct Shared {
    mails: Mutex<Vec<Mail>>,
    arrival: Condvar,
    script: Mutex<Script>,
    tls: Option<(TlsAcceptor, Tls)>,
}

pub struct Server {
    pub address: SocketAddr,
    /// Bound and never listening, so that the port stays this test's while the server is down.
    _port: tokio::net::TcpSocket,
    shared: Arc<Shared>,
    runtime: Option<Runtime>,
}

impl Server {
    pub fn start() -> Self {
        Self::start_with(None)
    }

    pub fn start_with(tls: Option<(TlsAcceptor, Tls)>) -> Self {
        let port = bind(([127, 0, 0, 1], 0).into());
        let script: Mutex<Script> = Mutex::new(Box::new(|_| None));
        let shared =
            Arc::new(Shared { mails: Mutex::default(), arrival: Condvar::new(), script, tls });
        let mut server =
            Self { address: port.local_addr().unwrap(), _port: port, shared, runtime: None };
        server.resume();
        server
    }

    pub fn answer(&self, script: impl Fn(&str) -> Option<&'static str> + Send + 'static) {
        *self.shared.script.lock().unwrap() = Box::new(script);
    }

    /// Cuts its connections, and refuses new ones.
    pub fn kill(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            // A runtime may not be dropped in another.
            std::thread::spawn(move || drop(runtime)).join().unwrap();
        }
    }

    pub fn resume(&mut self) {
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(1).enable_all().build().unwrap();
        let (shared, _inside) = (self.shared.clone(), runtime.enter());
        let listener = bind(self.address).listen(16).unwrap();
        runtime.spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                let shared = shared.clone();
                tokio::spawn(async move {
                    match &shared.tls {
                        Some((tls, Tls::AtOnce)) => {
                            shared.serve(tls.accept(socket).await?, "220 test").await
                        }
                        Some((tls, Tls::Start)) => {
                            shared.serve(tls.accept(start_tls(socket).await?).await?, "").await
                        }
                        None => shared.serve(socket, "220 test").await,
                    }
                });
            }
        });
        self.runtime = Some(runtime);
    }

    /// Waits until it has had `count` mails, repeats included, and returns all.
    pub fn until(&self, count: usize) -> Vec<Mail> {
        let Shared { mails, arrival, .. } = &*self.shared;
        let is_short = |mails: &mut Vec<Mail>| mails.len() < count;
        let (mails, _) =
            arrival.wait_timeout_while(mails.lock().unwrap(), PATIENCE, is_short).unwrap();
        assert!(mails.len() >= count, "a mail is missing: {:#?}", mails.last());
        mails.clone()
    }

    /// The mails since this was last asked, in order. A repeat must be the same message, and is left out.
    pub fn take(&self) -> Vec<Mail> {
        let (mut mails, mut seen) =
            (std::mem::take(&mut *self.shared.mails.lock().unwrap()), HashMap::new());
        mails.retain(|mail| {
            seen.insert(mail.id.clone(), mail.raw.clone())
                .inspect(|raw| assert_eq!(*raw, mail.raw))
                .is_none()
        });
        mails
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

impl Shared {
    async fn serve(
        &self,
        socket: impl AsyncRead + AsyncWrite + Unpin,
        greeting: &'static str,
    ) -> std::io::Result<()> {
        let (mut socket, mut to) = (BufReader::new(socket), String::new());
        let mut answer = greeting;
        loop {
            if !answer.is_empty() {
                socket.write_all(format!("{answer}\r\n").as_bytes()).await?;
                socket.flush().await?;
            }
            let mut text = String::new();
            while !text.ends_with(if answer.starts_with("354") { "\r\n.\r\n" } else { "\r\n" }) {
                if socket.read_line(&mut text).await? == 0 {
                    return Ok(());
                }
            }
            let (line, usual) =
                match text.trim_end().split_once(' ').unwrap_or((text.trim_end(), "")) {
                    _ if answer.starts_with("354") => {
                        let raw = text.strip_suffix(".\r\n").unwrap().replace("\r\n..", "\r\n.");
                        let mut mails = self.mails.lock().unwrap();
                        mails.push(Mail::read(to.clone(), raw));
                        self.arrival.notify_all();
                        (format!(".{}", mails.len() - 1), "250 2.0.0 queued as 42")
                    }
                    ("EHLO", _) => (text.clone(), "250-test\r\n250 AUTH PLAIN XOAUTH2"),
                    ("AUTH", rest) => {
                        let proof = STANDARD.decode(rest.split(' ').nth(1).unwrap()).unwrap();
                        (format!("AUTH {}", String::from_utf8(proof).unwrap()), "235 welcome")
                    }
                    ("RCPT", rest) => {
                        to = rest.split(['<', '>']).nth(1).unwrap().into();
                        (format!("RCPT {to}"), "250 ok")
                    }
                    ("DATA", _) => ("DATA".into(), "354 go on"),
                    _ => (text.clone(), "250 ok"),
                };
            answer = self.script.lock().unwrap()(&line).unwrap_or(usual);
        }
    }
}
