//! What the operator says about the provider, and about who may come in through it.

use std::fmt;
use std::str::FromStr;

use url::Url;

use crate::model::PublicUrl;
use crate::net::http;

#[derive(Clone)]
pub struct Settings {
    pub issuer: Issuer,
    pub client_id: String,
    pub client_secret: String,
    pub public_url: PublicUrl,
    /// In lower case. With none, anyone whom the provider knows may sign in.
    pub domains: Vec<String>,
    pub admin_groups: Vec<String>,
    pub admin_addresses: Vec<String>,
}

impl Settings {
    pub fn makes_admins(&self) -> bool {
        !(self.admin_groups.is_empty() && self.admin_addresses.is_empty())
    }
}

/// A provider's URL. It is shown with no slash at its end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Issuer(String);

impl Issuer {
    pub fn is_google(&self) -> bool {
        self.0 == "https://accounts.google.com"
    }
}

impl FromStr for Issuer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let url = Url::parse(text).map_err(|_| "expected a URL like https://id.example.org")?;
        http::check_url(&url)?;
        if url.query().or(url.fragment()).or(url.password()).is_some() || !url.username().is_empty()
        {
            return Err("an issuer has no query, fragment or user".into());
        }
        if url.path().contains("/.well-known/") {
            return Err("leave out /.well-known/openid-configuration".into());
        }
        Ok(Self(url.as_str().trim_end_matches('/').to_owned()))
    }
}

impl fmt::Display for Issuer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
