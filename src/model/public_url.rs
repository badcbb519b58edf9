//! Where people reach the board.

use std::fmt;
use std::str::FromStr;

use url::Url;

/// An origin, such as `https://rooms.example.org`. It is shown with no slash at its end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicUrl(Url);

impl PublicUrl {
    pub fn url(&self) -> &Url {
        &self.0
    }
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or("expected a URL like https://rooms.example.org")?;
        if url.as_str() != format!("{}/", url.origin().ascii_serialization()) {
            return Err("the board is served at the root of its host, so give no path or user");
        }
        Ok(Self(url))
    }
}

impl fmt::Display for PublicUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.as_str().trim_end_matches('/'))
    }
}
