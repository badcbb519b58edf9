//! The flags of `roomd serve` that set single sign-on up.

use clap::builder::{BoolishValueParser, NonEmptyStringValueParser};

use super::{Failure, Outcome};
use crate::model::{PublicUrl, Role, User};
use crate::net;
use crate::oidc::{self, Issuer};

/// There is no flag for it, as others can read a command line.
const SECRET: &str = "ROOMD_OIDC_CLIENT_SECRET";

#[derive(clap::Args)]
#[command(next_help_heading = "Single sign-on")]
pub struct SignInFlags {
    /// Let people sign in through this OpenID Connect provider, and nobody in without signing in
    #[arg(long, env = "ROOMD_OIDC_ISSUER", value_name = "URL", requires = "oidc_client_id")]
    oidc_issuer: Option<Issuer>,
    /// What the provider calls roomd. The secret goes in ROOMD_OIDC_CLIENT_SECRET
    #[arg(long, env = "ROOMD_OIDC_CLIENT_ID", value_name = "ID", requires = "oidc_issuer", value_parser = NonEmptyStringValueParser::new())]
    oidc_client_id: Option<String>,
    /// Let in those with a verified address in this domain; repeat for more
    #[arg(long, env = "ROOMD_OIDC_DOMAIN", value_name = "DOMAIN", value_delimiter = ',', requires = "oidc_issuer", value_parser = domain)]
    oidc_domain: Vec<String>,
    /// Let in whoever the provider knows, in place of --oidc-domain
    #[arg(long, env = "ROOMD_OIDC_ANYONE", value_parser = BoolishValueParser::new())]
    oidc_anyone: bool,
    /// Make admins of those in this group of the provider's; repeat for more
    #[arg(long, env = "ROOMD_OIDC_ADMIN_GROUP", value_name = "GROUP", requires = "oidc_issuer", value_parser = NonEmptyStringValueParser::new())]
    oidc_admin_group: Vec<String>,
    /// Make an admin of whoever has this verified address; repeat for more
    #[arg(long, env = "ROOMD_OIDC_ADMIN", value_name = "ADDRESS", value_delimiter = ',', requires = "oidc_issuer", value_parser = address)]
    oidc_admin: Vec<String>,
}

impl SignInFlags {
    pub fn settings(
        self,
        public_url: Option<&PublicUrl>,
        insecure: bool,
    ) -> Outcome<Option<oidc::Settings>> {
        let bad = |message: &str, note: &str| Err(Failure::bad_input(message).with_note(note));
        let Some((issuer, client_id)) = self.oidc_issuer.zip(self.oidc_client_id) else {
            if self.oidc_anyone {
                return bad("--oidc-anyone needs --oidc-issuer", "give the provider's URL");
            }
            return Ok(None);
        };
        let Some(public_url) = public_url.cloned() else {
            let note =
                format!("the provider sends people back to {} under it", oidc::CALLBACK_PATH);
            return bad("--oidc-issuer needs --public-url", &note);
        };
        if net::http::check_url(public_url.url()).is_err() && !insecure {
            let note = "use https://, or accept the risk with --insecure";
            return bad(
                "with this --public-url, sessions would cross the network in the clear",
                note,
            );
        }
        if self.oidc_domain.is_empty() != self.oidc_anyone {
            let note = "a provider such as Google knows people all over the world";
            return bad("say who may sign in, with either --oidc-domain or --oidc-anyone", note);
        }
        let client_secret = std::env::var(SECRET).unwrap_or_default().trim().to_owned();
        if client_secret.is_empty() {
            let note = "the provider shows it where roomd is registered as a client";
            return bad(&format!("--oidc-issuer needs the client's secret in {SECRET}"), note);
        }
        Ok(Some(oidc::Settings {
            issuer,
            client_id,
            client_secret,
            public_url,
            domains: self.oidc_domain,
            admin_groups: self.oidc_admin_group,
            admin_addresses: self.oidc_admin,
        }))
    }
}

fn domain(text: &str) -> Result<String, &'static str> {
    let is_label =
        |label: &str| !label.is_empty() && label.chars().all(|c| c.is_alphanumeric() || c == '-');
    let text = text.trim();
    text.split('.')
        .all(is_label)
        .then(|| text.to_lowercase())
        .ok_or("expected a domain like example.org")
}

fn address(text: &str) -> Result<String, &'static str> {
    let user = User { email: text.trim().into(), ..User::new("-", Role::Admin) }.checked().ok();
    let address = user.map(|user| user.email).filter(|address| !address.is_empty());
    address.ok_or("expected an address like kim@example.org")
}
