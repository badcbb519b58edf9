//! What a provider says of itself, at `/.well-known/openid-configuration`.

use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;
use tokio::sync::Mutex;
use tokio::time::Instant;
use url::Url;

use super::{Error, Issuer, json_of};
use crate::net::http;

/// Anyone can begin a sign-in, and must not make the daemon flood the provider.
const LIFE: Duration = Duration::from_secs(300);

pub struct Metadata {
    /// Exactly as its tokens spell it.
    pub issuer: String,
    pub authorization_endpoint: Url,
    pub token_endpoint: Url,
    pub jwks_uri: Url,
    pub userinfo_endpoint: Option<Url>,
    pub scopes: Vec<String>,
    /// Whether the client's secret goes in a header. Otherwise it goes in the form.
    pub takes_basic: bool,
}

type Found = Result<Arc<Metadata>, Error>;

pub struct Discovery {
    issuer: Issuer,
    /// The last answer, and until when it is good.
    last: Mutex<Option<(Instant, Found)>>,
}

impl Discovery {
    pub fn new(issuer: Issuer) -> Self {
        Self { issuer, last: Mutex::default() }
    }

    pub async fn metadata(&self) -> Found {
        let asked = Instant::now();
        let mut last = self.last.lock().await;
        if let Some((_, found)) = last.as_ref().filter(|(good_until, _)| asked < *good_until) {
            return found.clone();
        }
        let found = self.fetch().await;
        // A failure answers only those who queued behind it.
        let life = if found.is_ok() { LIFE } else { Duration::ZERO };
        *last = Some((Instant::now() + life, found.clone()));
        found
    }

    async fn fetch(&self) -> Found {
        let place = format!("{}/.well-known/openid-configuration", self.issuer);
        let fail = |cause: String| Error::Unavailable(format!("{place}: {cause}"));
        let url = Url::parse(&place).map_err(|error| fail(error.to_string()))?;
        let document = json_of(&place, http::get(&url, None).await)?;
        Ok(Arc::new(read(&document, &self.issuer).map_err(fail)?))
    }
}

fn read(document: &Value, expected: &Issuer) -> Result<Metadata, String> {
    let issuer = document["issuer"].as_str().unwrap_or_default();
    if issuer.parse().as_ref() != Ok(expected) {
        return Err(format!("it calls its issuer {:?}", format!("{issuer:.200}")));
    }
    let endpoint = |name: &str| {
        let url = document[name].as_str().and_then(|text| Url::parse(text).ok());
        let url = url.ok_or_else(|| format!("it has no {name}"))?;
        http::check_url(&url).map(|()| url).map_err(|cause| format!("{name}: {cause}"))
    };
    let list = |name: &str| -> Vec<String> {
        let items = document[name].as_array().into_iter().flatten();
        items.filter_map(Value::as_str).map(str::to_owned).collect()
    };
    let methods = list("token_endpoint_auth_methods_supported");
    let has = |wanted: &str| methods.iter().any(|method| method == wanted);
    let has_user_info = document["userinfo_endpoint"].is_string();
    Ok(Metadata {
        issuer: issuer.to_owned(),
        authorization_endpoint: endpoint("authorization_endpoint")?,
        token_endpoint: endpoint("token_endpoint")?,
        jwks_uri: endpoint("jwks_uri")?,
        userinfo_endpoint: has_user_info.then(|| endpoint("userinfo_endpoint")).transpose()?,
        scopes: list("scopes_supported"),
        takes_basic: has("client_secret_basic") || !has("client_secret_post"),
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_provider_must_be_the_one_named_and_keep_to_tls() {
        let issuer: Issuer = "https://id.example.org/a".parse().unwrap();
        let with = |name: &str, value: &str| {
            let mut document = json!({
                "issuer": "https://id.example.org/a/",
                "authorization_endpoint": "https://id.example.org/auth",
                "token_endpoint": "https://id.example.org/token",
                "jwks_uri": "https://id.example.org/keys",
            });
            document[name] = value.into();
            read(&document, &issuer).map(|metadata| metadata.issuer)
        };
        assert_eq!(with("other", "").unwrap(), "https://id.example.org/a/");
        assert!(with("issuer", "https://id.example.org/b").unwrap_err().contains("/b"));
        for name in ["authorization_endpoint", "token_endpoint", "jwks_uri", "userinfo_endpoint"] {
            assert!(with(name, "http://id.example.org/x").unwrap_err().contains(name));
        }
    }
}
