//! An identity provider on loopback that says whatever a test tells it to.

use std::collections::HashMap;
use std::net::TcpListener;
use std::sync::{Arc, Mutex, MutexGuard};

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tokio::runtime::Runtime;

/// It has characters that must be escaped.
pub const CLIENT_SECRET: &str = "s3:cr+t/";

pub struct Key {
    id: &'static str,
    pair: rcgen::KeyPair,
}

impl Key {
    pub fn new(id: &'static str) -> Self {
        Self { id, pair: rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap() }
    }

    /// The uncompressed point: a tag, x and y.
    pub fn public(&self) -> &[u8] {
        self.pair.public_key_raw()
    }

    fn jwk(&self) -> Value {
        let [x, y] = [1..33, 33..65].map(|part| URL_SAFE_NO_PAD.encode(&self.public()[part]));
        json!({"kty": "EC", "crv": "P-256", "kid": self.id, "x": x, "y": y})
    }

    pub fn sign(&self, claims: &Value) -> String {
        let header = Header { kid: Some(self.id.into()), ..Header::new(Algorithm::ES256) };
        let key = EncodingKey::from_ec_der(&self.pair.serialize_der());
        jsonwebtoken::encode(&header, claims, &key).unwrap()
    }
}

pub struct Script {
    issuer: String,
    pub is_down: bool,
    pub key: Key,
    /// Null has the request for it refused.
    pub user_info: Value,
    /// By code: the request that it answers, and its ID token. A code is good any number of times.
    pub codes: HashMap<String, (HashMap<String, String>, String)>,
}

pub struct Provider {
    pub issuer: String,
    script: Arc<Mutex<Script>>,
    _runtime: Runtime,
}

impl Provider {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let issuer = format!("http://{}", listener.local_addr().unwrap());
        let script = Arc::new(Mutex::new(Script {
            issuer: issuer.clone(),
            is_down: false,
            key: Key::new("first"),
            user_info: Value::Null,
            codes: HashMap::new(),
        }));
        let routes = axum::Router::new().fallback(answer).with_state(script.clone());
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(1).enable_all().build().unwrap();
        runtime.spawn(async {
            axum::serve(tokio::net::TcpListener::from_std(listener).unwrap(), routes).await
        });
        Self { issuer, script, _runtime: runtime }
    }

    pub fn script(&self) -> MutexGuard<'_, Script> {
        self.script.lock().unwrap()
    }
}

async fn answer(
    State(script): State<Arc<Mutex<Script>>>,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> (StatusCode, String) {
    let script = script.lock().unwrap();
    let (issuer, authorization) = (&script.issuer, headers.get("authorization"));
    let is_from = |expected: &str| authorization.is_some_and(|given| given == expected);
    let json = match uri.path() {
        _ if script.is_down => return (StatusCode::BAD_GATEWAY, "down".into()),
        "/.well-known/openid-configuration" => json!({
            "issuer": issuer,
            "authorization_endpoint": format!("{issuer}/authorize?tenant=1"),
            "token_endpoint": format!("{issuer}/token"),
            "jwks_uri": format!("{issuer}/keys"),
            "userinfo_endpoint": format!("{issuer}/me"),
        }),
        // No key that is published may be taken for a shared secret.
        "/keys" => {
            json!({"keys": [{"kty": "new"}, {"kty": "oct", "k": "c2hhcmVk"}, script.key.jwk()]})
        }
        "/token" if is_from(&format!("Basic {}", STANDARD.encode("roomd:s3%3Acr%2Bt%2F"))) => {
            let form: HashMap<_, _> = url::form_urlencoded::parse(body.as_bytes()).collect();
            let challenge = URL_SAFE_NO_PAD.encode(Sha256::digest(&*form["code_verifier"]));
            match script.codes.get(&*form["code"]) {
                Some((asked, id_token))
                    if asked["code_challenge"] == challenge
                        && asked["redirect_uri"] == form["redirect_uri"] =>
                {
                    json!({"id_token": id_token, "access_token": "access"})
                }
                _ => return (StatusCode::BAD_REQUEST, r#"{"error": "invalid_grant"}"#.into()),
            }
        }
        "/me" if is_from("Bearer access") && !script.user_info.is_null() => {
            script.user_info.clone()
        }
        _ => return (StatusCode::UNAUTHORIZED, r#"{"error": "invalid_client"}"#.into()),
    };
    (StatusCode::OK, json.to_string())
}
