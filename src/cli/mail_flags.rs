//! The flags of `roomd serve` that set mail up.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use url::Url;

use super::{Failure, Outcome};
use crate::format::mail::Address;
use crate::limits::MAIL_DELAY;
use crate::model::PublicUrl;
use crate::net;
use crate::outbox::mail::MailSettings;
use crate::outbox::mail::login::{Account, Client, Login, Proof, Security, Tokens, read_password};
use crate::outbox::mail::smtp::Server;

const CLIENT_SECRET: &str = "ROOMD_MAIL_OAUTH_CLIENT_SECRET";
const REFRESH_TOKEN: &str = "ROOMD_MAIL_OAUTH_REFRESH_TOKEN";

#[derive(clap::Args)]
#[command(next_help_heading = "Mail")]
pub struct MailFlags {
    /// Send mail through smtp://USER@HOST:PORT (STARTTLS, but plain on loopback) or smtps://. Its
    /// password is in ROOMD_SMTP_PASSWORD
    #[arg(
        long,
        env = "ROOMD_SMTP",
        hide_env_values = true,
        value_name = "URL",
        requires = "mail_from"
    )]
    smtp: Option<String>,
    /// Read the mail server's password from this file
    #[arg(long, env = "ROOMD_SMTP_PASSWORD_FILE", value_name = "FILE", requires = "smtp")]
    smtp_password_file: Option<PathBuf>,
    /// The address that mail comes from
    #[arg(long, env = "ROOMD_MAIL_FROM", value_name = "ADDRESS", requires = "smtp")]
    mail_from: Option<Address>,
    /// How long a change waits before it is mailed, so that only the net change is
    #[arg(long, env = "ROOMD_MAIL_DELAY", value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u64).range(..=MAIL_DELAY.as_secs()))]
    mail_delay: u64,
    /// Sign in by XOAUTH2, with tokens from here. The client's secret is in
    /// ROOMD_MAIL_OAUTH_CLIENT_SECRET, and any refresh token in ROOMD_MAIL_OAUTH_REFRESH_TOKEN
    #[arg(long, env = "ROOMD_MAIL_OAUTH_TOKEN_URL", value_name = "URL", requires_all = ["smtp", "mail_oauth_client_id"])]
    mail_oauth_token_url: Option<Url>,
    /// The client that tokens are asked for as
    #[arg(
        long,
        env = "ROOMD_MAIL_OAUTH_CLIENT_ID",
        value_name = "ID",
        requires = "mail_oauth_token_url"
    )]
    mail_oauth_client_id: Option<String>,
    /// The scope that tokens are asked for
    #[arg(
        long,
        env = "ROOMD_MAIL_OAUTH_SCOPE",
        value_name = "SCOPE",
        requires = "mail_oauth_token_url"
    )]
    mail_oauth_scope: Option<String>,
}

/// What differs between the kinds of mail server.
pub struct Protocol {
    /// Its scheme and flag.
    pub name: &'static str,
    /// With STARTTLS, and with TLS from the start.
    pub ports: (u16, u16),
    pub password_variable: &'static str,
}

const SMTP: Protocol =
    Protocol { name: "smtp", ports: (587, 465), password_variable: "ROOMD_SMTP_PASSWORD" };

impl MailFlags {
    pub fn settings(&self, public_url: Option<&PublicUrl>) -> Outcome<Option<MailSettings>> {
        let (Some(url), Some(from)) = (&self.smtp, self.mail_from.clone()) else { return Ok(None) };
        let public_url = public_url.cloned().ok_or_else(|| {
            Failure::bad_input("--smtp needs --public-url, for the links in mail")
                .with_note("give the board's address, such as https://rooms.example.org")
        })?;
        let tokens = self.tokens()?;
        let account =
            account(&SMTP, url, self.smtp_password_file.as_deref(), tokens.clone(), &from)?;
        let delay = Duration::from_secs(self.mail_delay);
        Ok(Some(MailSettings { server: Server(account), tokens, from, public_url, delay }))
    }

    fn tokens(&self) -> Outcome<Option<Arc<Tokens>>> {
        let (Some(url), Some(id)) = (&self.mail_oauth_token_url, &self.mail_oauth_client_id) else {
            return Ok(None);
        };
        net::http::check_url(url)
            .map_err(|cause| Failure::bad_input(format!("--mail-oauth-token-url: {cause}")))?;
        let (secret, refresh) = (variable(CLIENT_SECRET), variable(REFRESH_TOKEN));
        if secret.is_none() && refresh.is_none() {
            let message =
                format!("--mail-oauth-token-url needs {CLIENT_SECRET} or {REFRESH_TOKEN}");
            return Err(Failure::bad_input(message));
        }
        let scope = self.mail_oauth_scope.clone();
        let client = Client { token_url: url.clone(), id: id.clone(), secret, scope };
        Ok(Some(Arc::new(Tokens::new(client, refresh))))
    }
}

/// The server at the URL `text`. Its errors never quote that, as it might hold a password.
pub fn account(
    Protocol { name, ports, password_variable }: &Protocol,
    text: &str,
    password_file: Option<&Path>,
    tokens: Option<Arc<Tokens>>,
    from: &Address,
) -> Outcome<Account> {
    let bad = |cause: &str| Failure::bad_input(format!("--{name}: {cause}"));
    let malformed = || bad(&format!("expected a URL like {name}://USER@HOST:PORT, or {name}s://"));
    let url = Url::parse(text).map_err(|_| malformed())?;
    let host = net::host_of(&url);
    if host.is_empty() || url.path().len() > 1 || url.query().or(url.fragment()).is_some() {
        return Err(malformed());
    }
    let (security, port) = match url.scheme().strip_prefix(name) {
        Some("s") => (Security::Tls, ports.1),
        Some("") if net::is_loopback(&url) => (Security::Plain, ports.0),
        Some("") => (Security::StartTls, ports.0),
        _ => return Err(malformed()),
    };
    let sources = format!("{password_variable} or --{name}-password-file");
    if url.password().is_some() {
        return Err(bad(&format!("others can see a password in a URL: give it in {sources}")));
    }
    password_file.map(read_password).transpose().map_err(|cause| bad(&cause))?;
    let proof = (password_file.map(|path| Proof::PasswordFile(path.into())))
        .or_else(|| variable(password_variable).map(Proof::Password))
        .or(tokens.map(Proof::Tokens));
    let user = percent_encoding::percent_decode_str(url.username()).decode_utf8_lossy();
    let login = match (proof, &*user) {
        (None, "") => None,
        (None, _) => return Err(bad(&format!("it names a user, so give a password in {sources}"))),
        (Some(proof), "") => Some(Login { user: from.as_str().into(), proof }),
        (Some(proof), user) => Some(Login { user: user.into(), proof }),
    };
    Ok(Account { host: host.into(), port: url.port().unwrap_or(port), security, login })
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_goes_without_tls() {
        let from = "rooms@example.org".parse().unwrap();
        let reached = |url| {
            let Account { host, port, security, .. } =
                account(&SMTP, url, None, None, &from).unwrap();
            (host, port, security)
        };
        assert_eq!(reached("smtp://[::1]:25"), ("::1".into(), 25, Security::Plain));
        assert_eq!(
            reached("smtp://mail.example"),
            ("mail.example".into(), 587, Security::StartTls)
        );
        assert_eq!(reached("smtps://localhost/"), ("localhost".into(), 465, Security::Tls));
    }
}
