//! The flags of `roomd serve` that turn invitations on.

use std::path::PathBuf;

use url::{Host, Url};

use super::mail_flags::{Protocol, account};
use super::{Failure, Outcome};
use crate::inbox::{Mailbox, Policy, Settings, Trust};
use crate::outbox::mail::MailSettings;

const IMAP: Protocol =
    Protocol { name: "imap", ports: (143, 993), password_variable: "ROOMD_IMAP_PASSWORD" };

#[derive(clap::Args)]
#[command(next_help_heading = "Calendar invitations")]
pub struct InboxFlags {
    /// Let people of this domain book by inviting --mail-from to an event; repeat for more
    #[arg(long, env = "ROOMD_MAIL_DOMAIN", value_name = "DOMAIN", value_delimiter = ',', value_parser = domain, requires_all = ["smtp", "mail_trust"])]
    mail_domain: Vec<String>,
    /// Our own mail server, as it names itself in Authentication-Results; or microsoft365
    #[arg(long, env = "ROOMD_MAIL_TRUST", value_name = "AUTHSERV_ID", requires = "mail_domain")]
    mail_trust: Option<Trust>,
    /// Watch the mailbox at imaps://USER@HOST:PORT/FOLDER, or imap:// (STARTTLS, but plain on
    /// loopback). Its password is in ROOMD_IMAP_PASSWORD
    #[arg(
        long,
        env = "ROOMD_IMAP",
        hide_env_values = true,
        value_name = "URL",
        requires = "mail_domain"
    )]
    imap: Option<String>,
    /// Read the mailbox's password from this file
    #[arg(long, env = "ROOMD_IMAP_PASSWORD_FILE", value_name = "FILE", requires = "imap")]
    imap_password_file: Option<PathBuf>,
}

impl InboxFlags {
    pub fn settings(&self, mail: Option<&MailSettings>) -> Outcome<Option<Settings>> {
        let (Some(mail), Some(trust)) = (mail, self.mail_trust.clone()) else { return Ok(None) };
        let policy =
            Policy { address: mail.from.clone(), domains: self.mail_domain.clone(), trust };
        let mailbox = self.imap.as_deref().map(|url| self.mailbox(url, mail)).transpose()?;
        Ok(Some(Settings { policy, mailbox }))
    }

    fn mailbox(&self, text: &str, mail: &MailSettings) -> Outcome<Mailbox> {
        let path = Url::parse(text).map(|url| url.path().to_owned()).unwrap_or_default();
        let folder =
            percent_encoding::percent_decode_str(path.trim_matches('/')).decode_utf8_lossy();
        let folder = if folder.is_empty() { "INBOX".into() } else { folder.into_owned() };
        let server = text.strip_suffix(&path).unwrap_or(text);
        let account = account(
            &IMAP,
            server,
            self.imap_password_file.as_deref(),
            mail.tokens.clone(),
            &mail.from,
        )?;
        if account.login.is_none() {
            return Err(Failure::bad_input(
                "--imap needs ROOMD_IMAP_PASSWORD, --imap-password-file or --mail-oauth-token-url",
            ));
        }
        Ok(Mailbox { account, folder })
    }
}

fn domain(text: &str) -> Result<String, &'static str> {
    match Host::parse(text) {
        Ok(Host::Domain(domain)) if !domain.contains('*') => Ok(domain),
        _ => Err("expected a domain like example.org"),
    }
}
