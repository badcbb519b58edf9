//! Speaks to the mail server (RFC 5321), and tells whose fault a refusal is.

use std::error::Error as _;
use std::time::Duration;

use lettre::transport::smtp::Error;
use lettre::transport::smtp::authentication::{Credentials, Mechanism};
use lettre::transport::smtp::client::{AsyncSmtpConnection, TlsParameters};
use lettre::transport::smtp::commands::{Data, Rset};
use lettre::transport::smtp::extension::{ClientId, Extension};
use lettre::transport::smtp::response::Response;
use tokio::time::timeout;

use super::login::{Account, Secret, Security};
use crate::format::mail::{Address, one_line};
use crate::limits::MAIL_ANSWER_TIME;
use crate::net;

const CONNECT_TIME: Duration = Duration::from_secs(10);
const QUIT_TIME: Duration = Duration::from_secs(1);
/// How much of an answer goes into an error.
const QUOTED_CHARS: usize = 400;

#[derive(Clone)]
pub struct Server(pub Account);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Blame {
    /// No mail would get through.
    Server,
    /// The connection ended over this mail, which may be the cause.
    Connection,
    /// This mail may yet.
    NotNow,
    /// Likewise, once the operator has mended something, such as a rule against relaying.
    Policy,
    Never,
}

impl Blame {
    pub fn ends_session(self) -> bool {
        matches!(self, Self::Server | Self::Connection)
    }
}

pub struct Refusal {
    pub blame: Blame,
    /// One line, with the server's own words if it had any.
    pub cause: String,
}

impl Refusal {
    pub fn of_server(cause: String) -> Self {
        Self { blame: Blame::Server, cause }
    }
}

impl Server {
    /// A connection that is secured and signed in to.
    pub async fn connect(&self, from: &Address) -> Result<Session, String> {
        let Account { host, port, security, login } = &self.0;
        let failed =
            |step: &str, refusal: Refusal| format!("{step} {host}:{port}: {}", refusal.cause);
        let tls = || async {
            // This reads the system's root certificates.
            let host = host.clone();
            let made = tokio::task::spawn_blocking(move || TlsParameters::new(host)).await;
            made.map_err(|error| error.to_string())?.map_err(|error| net::describe(&error))
        };
        let hello = ClientId::Domain(from.domain().into());
        let at_once = if *security == Security::Tls { Some(tls().await?) } else { None };
        let address = (host.as_str(), *port);
        let connect =
            AsyncSmtpConnection::connect_tokio1(address, Some(CONNECT_TIME), &hello, at_once, None);
        let mut connection = step(connect).await.map_err(|one| failed("cannot connect to", one))?;
        // A server on loopback may take a password over TLS alone.
        let mechanisms = [Mechanism::Plain, Mechanism::Login, Mechanism::Xoauth2];
        let hides_login = login.is_some()
            && connection.can_starttls()
            && connection.server_info().get_auth_mechanism(&mechanisms).is_none();
        if *security == Security::StartTls || hides_login {
            let secured = step(connection.starttls(tls().await?, &hello)).await;
            secured.map_err(|refusal| failed("no TLS with", refusal))?;
        }
        if let Some(login) = login {
            let (mechanisms, secret): (&[_], _) = match login.secret().await? {
                Secret::Password(password) => (&[Mechanism::Plain, Mechanism::Login], password),
                Secret::Token(token) => (&[Mechanism::Xoauth2], token),
            };
            let credentials = Credentials::new(login.user.clone(), secret);
            if let Err(refusal) = step(connection.auth(mechanisms, &credentials)).await {
                login.forget_token().await;
                return Err(failed("cannot sign in to", refusal));
            }
        }
        Ok(Session(connection))
    }
}

pub struct Session(AsyncSmtpConnection);

impl Session {
    /// Returns the server's answer. The session can go on, unless the server or the connection is to blame.
    pub async fn send(
        &mut self,
        from: &Address,
        to: &str,
        message: &[u8],
    ) -> Result<String, Refusal> {
        // Only an address can be other than ASCII.
        let is_plain = message.is_ascii();
        if !is_plain && !self.0.server_info().supports_feature(Extension::SmtpUtfEight) {
            let cause = "the server takes only addresses in ASCII".into();
            return Err(Refusal { blame: Blame::Never, cause });
        }
        let options = if is_plain { "" } else { " SMTPUTF8 BODY=8BITMIME" };
        let sender = self.0.command(format!("MAIL FROM:<{}>{options}\r\n", from.as_str()));
        step(sender).await.map_err(|refusal| Refusal::of_server(refusal.cause))?;
        let rest = async {
            step(self.0.command(format!("RCPT TO:<{to}>\r\n"))).await?;
            step(self.0.command(Data)).await?;
            // Here a policy is about this message, as with spam, and no operator will mend it.
            step(self.0.command(data(message))).await.map_err(|refusal| match refusal.blame {
                Blame::Policy => Refusal { blame: Blame::Never, ..refusal },
                _ => refusal,
            })
        };
        let answer = rest.await;
        if answer.as_ref().is_err_and(|refusal| !refusal.blame.ends_session()) {
            // If this fails, so does the next mail, which then gets a new connection.
            let _ = step(self.0.command(Rset)).await;
        }
        answer.map(|answer: Response| {
            quoted(&format!("{} {}", answer.code(), answer.message().collect::<Vec<_>>().join(" ")))
        })
    }

    pub async fn close(mut self) {
        let _ = timeout(QUIT_TIME, self.0.abort()).await;
    }
}

/// A message as it follows `DATA`. It is one write, as a second would wait 40 ms to be sent.
fn data(message: &[u8]) -> String {
    let text = String::from_utf8_lossy(message).replace("\r\n.", "\r\n..");
    format!("{}\r\n.\r\n", text.strip_suffix("\r\n").unwrap_or(&text))
}

async fn step<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Refusal> {
    let silent = format!("no answer within {} s", MAIL_ANSWER_TIME.as_secs());
    let done = timeout(MAIL_ANSWER_TIME, work)
        .await
        .map_err(|_| Refusal { blame: Blame::Connection, cause: silent })?;
    done.map_err(|error| match error.status() {
        Some(code) => {
            let words = error.source().map(ToString::to_string).unwrap_or_default();
            let blame = blame(code.into(), &words);
            Refusal { blame, cause: quoted(&format!("it answered {code} {words}")) }
        }
        None => Refusal { blame: Blame::Connection, cause: quoted(&net::describe(&error)) },
    })
}

/// What an answer to a recipient or a message means.
fn blame(code: u16, words: &str) -> Blame {
    match code {
        530 => Blame::Server,
        421 => Blame::Connection,
        500.. if words.starts_with("5.7.") => Blame::Policy,
        500.. => Blame::Never,
        _ => Blame::NotNow,
    }
}

fn quoted(text: &str) -> String {
    one_line(text).chars().take(QUOTED_CHARS).collect()
}
