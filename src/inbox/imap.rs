//! Speaks to the server that holds roomd's mailbox (RFC 3501, with IDLE from RFC 2177).

use std::fmt::Debug;
use std::time::Duration;

use async_imap::error::Error;
use async_imap::extensions::idle::IdleResponse;
use async_imap::types::UnsolicitedResponse;
use async_imap::{Authenticator, Client};
use futures_util::TryStreamExt;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};
use tokio_rustls::rustls::pki_types::ServerName;

use crate::format::mail::one_line;
use crate::limits::{IMAP_ANSWER_TIME, IMAP_IDLE_TIME, INBOX_BYTES};
use crate::net;
use crate::outbox::mail::login::{Account, Secret, Security};

/// How often a server without IDLE is asked.
const POLL_PERIOD: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Mailbox {
    pub account: Account,
    pub folder: String,
}

trait Socket: AsyncRead + AsyncWrite + Debug + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Debug + Send + Unpin> Socket for T {}

pub struct Session {
    imap: async_imap::Session<Box<dyn Socket>>,
    can_idle: bool,
}

/// Gives the token when first asked. A second challenge says why it was refused, and takes an empty line.
struct Xoauth2(String);

impl Authenticator for Xoauth2 {
    type Response = String;

    fn process(&mut self, _: &[u8]) -> String {
        std::mem::take(&mut self.0)
    }
}

impl Mailbox {
    /// A connection that is secured and signed in to, with the folder open.
    pub async fn open(&self) -> Result<Session, String> {
        let Account { host, port, login, .. } = &self.account;
        let failed = |what: &str, cause: String| format!("cannot {what} {host}:{port}: {cause}");
        let login = login.as_ref().ok_or("there is no password for the mailbox")?;
        let secret = login.secret().await?;
        let client = step(self.connect()).await.map_err(|cause| failed("connect to", cause))?;
        let sign_in = async {
            match secret {
                Secret::Password(password) => client.login(&login.user, password).await,
                Secret::Token(token) => {
                    let line = format!("user={}\u{1}auth=Bearer {token}\u{1}\u{1}", login.user);
                    client.authenticate("XOAUTH2", Xoauth2(line)).await
                }
            }
            .map_err(|(error, _)| error)
        };
        let mut imap = match step(sign_in).await {
            Ok(imap) => imap,
            Err(cause) => {
                login.forget_token().await;
                return Err(failed("sign in to", cause));
            }
        };
        let can_idle = step(imap.capabilities()).await?.has_str("IDLE");
        let selected = step(imap.select(&self.folder)).await;
        selected.map_err(|cause| failed(&format!("open {:?} on", self.folder), cause))?;
        Ok(Session { imap, can_idle })
    }

    async fn connect(&self) -> Result<Client<Box<dyn Socket>>, Error> {
        let Account { host, port, security, .. } = &self.account;
        let socket = TcpStream::connect((host.as_str(), *port)).await?;
        socket.set_nodelay(true)?;
        let mut socket: Box<dyn Socket> = Box::new(socket);
        if *security == Security::Tls {
            socket = secure(host, socket).await?;
        }
        let mut client = Client::new(socket);
        client.read_response().await?.ok_or(Error::ConnectionLost)?;
        if *security == Security::StartTls {
            client.run_command_and_check_ok("STARTTLS", None).await?;
            client = Client::new(secure(host, client.into_inner()).await?);
        }
        Ok(client)
    }
}

async fn secure(host: &str, socket: Box<dyn Socket>) -> std::io::Result<Box<dyn Socket>> {
    let name = ServerName::try_from(host.to_owned()).map_err(std::io::Error::other)?;
    let connector = net::tls_connector().await.map_err(std::io::Error::other)?;
    Ok(Box::new(connector.connect(name, socket).await?))
}

impl Session {
    /// The UIDs of the mails that are not marked.
    pub async fn unseen(&mut self) -> Result<Vec<u32>, String> {
        self.has_news();
        step(self.imap.uid_search("UNSEEN UNDELETED")).await.map(Vec::from_iter)
    }

    /// The mail `uid` up to a byte past the limit, without marking it. None if the server withholds it.
    pub async fn fetch(&mut self, uid: u32) -> Result<Option<Vec<u8>>, String> {
        let wanted = format!("BODY.PEEK[]<0.{}>", INBOX_BYTES + 1);
        let fetch =
            async { self.imap.uid_fetch(uid.to_string(), wanted).await?.try_collect().await };
        let found: Vec<_> = step(fetch).await?;
        let mut own = found.iter().filter(|one| one.uid == Some(uid));
        Ok(own.find_map(|one| one.body()).map(<[u8]>::to_vec))
    }

    pub async fn mark(&mut self, uid: u32) -> Result<(), String> {
        step(self.imap.run_command_and_check_ok(format!("UID STORE {uid} +FLAGS.SILENT (\\Seen)")))
            .await
    }

    /// Returns when there may be new mail, or after `patience`.
    pub async fn wait(mut self, patience: Duration) -> Result<Self, String> {
        if self.has_news() {
            return Ok(self);
        } else if !self.can_idle {
            sleep(POLL_PERIOD).await;
            return step(self.imap.noop()).await.map(|()| self);
        }
        // Mail that is reported as IDLE begins goes to this channel, and not to the one who waits.
        let news = self.imap.unsolicited_responses.clone();
        let mut idle = self.imap.idle();
        step(idle.init()).await?;
        if !std::iter::from_fn(|| news.try_recv().ok()).any(is_arrival) {
            // Dropping the second would end the wait.
            let (waiting, _interrupt) = idle.wait();
            // Its own timeout starts afresh with each sign of life.
            match timeout(patience.min(IMAP_IDLE_TIME), waiting).await {
                Ok(Ok(IdleResponse::ManualInterrupt)) => {
                    return Err(describe(Error::ConnectionLost));
                }
                Ok(Err(error)) => return Err(describe(error)),
                _ => {}
            }
        }
        Ok(Self { imap: step(idle.done()).await?, can_idle: true })
    }

    /// Whether the server has reported mail in passing, since this was last asked.
    fn has_news(&mut self) -> bool {
        let reports = std::iter::from_fn(|| self.imap.unsolicited_responses.try_recv().ok());
        reports.fold(false, |any, report| any | is_arrival(report))
    }
}

fn is_arrival(report: UnsolicitedResponse) -> bool {
    matches!(report, UnsolicitedResponse::Exists(_))
}

async fn step<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, String> {
    let late = |_| format!("no answer within {} s", IMAP_ANSWER_TIME.as_secs());
    timeout(IMAP_ANSWER_TIME, work).await.map_err(late)?.map_err(describe)
}

fn describe(error: Error) -> String {
    format!("{:.400}", one_line(&error.to_string()))
}
