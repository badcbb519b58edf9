//! Checks that an ID token is the provider's, and was made for this very sign-in.

use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde_json::Value;

/// How far the provider's clock may be ahead. A token has only just been made, so its end needs none.
const CLOCK_LEAD_SECONDS: f64 = 300.0;
/// OpenID Connect's own limit.
const SUBJECT_BYTES: usize = 255;

pub struct Expected<'a> {
    pub issuer: &'a str,
    pub client_id: &'a str,
    pub nonce: &'a str,
    /// In Unix seconds.
    pub now: i64,
}

/// The claims of `token`, which one of the JWK set `keys` must have signed. An error ends a sentence.
pub fn verify(token: &str, keys: &Value, expected: &Expected) -> Result<Value, &'static str> {
    let claims = signed_claims(token, keys)?;
    let (audience, party, now) = (&claims["aud"], &claims["azp"], expected.now as f64);
    let audiences = audience.as_array().map_or(std::slice::from_ref(audience), Vec::as_slice);
    let is_ours = audiences.iter().any(|audience| audience == expected.client_id)
        && (party == expected.client_id || (party.is_null() && audiences.len() == 1));
    // Google documents both spellings.
    let is_short_google =
        expected.issuer == "https://accounts.google.com" && claims["iss"] == "accounts.google.com";
    let is_subject = |text: &str| (1..=SUBJECT_BYTES).contains(&text.len()) && !text.contains('\0');
    let is_early = |name: &str| claims[name].as_f64().is_some_and(|t| t > now + CLOCK_LEAD_SECONDS);
    let checks = [
        (claims["iss"] == expected.issuer || is_short_google, "is from another issuer"),
        (is_ours, "is for another audience"),
        (claims["exp"].as_f64().is_some_and(|end| now < end), "has expired"),
        (!is_early("nbf") && !is_early("iat"), "is not valid yet by the daemon's clock"),
        (claims["iat"].is_number(), "has no time of issue"),
        (claims["nonce"] == expected.nonce, "has another sign-in's nonce"),
        (claims["sub"].as_str().is_some_and(is_subject), "has no subject"),
    ];
    checks.into_iter().find(|check| !check.0).map_or(Ok(claims), |check| Err(check.1))
}

fn signed_claims(token: &str, keys: &Value) -> Result<Value, &'static str> {
    let header =
        jsonwebtoken::decode_header(token).map_err(|_| "has no signature that is known")?;
    let mut signature_only = Validation::new(header.alg);
    signature_only.required_spec_claims.clear();
    (signature_only.validate_exp, signature_only.validate_aud) = (false, false);
    let keys = keys["keys"].as_array().into_iter().flatten();
    keys.filter(|key| header.kid.as_ref().is_none_or(|id| key["kid"] == **id))
        .filter_map(|key| public_key(key, header.alg))
        .find_map(|key| jsonwebtoken::decode::<Value>(token, &key, &signature_only).ok())
        .map(|token| token.claims)
        .ok_or("has a signature that none of its keys made")
}

/// `key`, if it is for signing with `algorithm`. No shared secret is: the set is public.
fn public_key(key: &Value, algorithm: Algorithm) -> Option<DecodingKey> {
    let part = |name: &str| key[name].as_str();
    if part("use").is_some_and(|purpose| purpose != "sig")
        || part("alg").is_some_and(|name| name.parse().ok() != Some(algorithm))
    {
        return None;
    }
    // Decoding refuses an algorithm of another family than the key's.
    match part("kty")? {
        "RSA" => DecodingKey::from_rsa_components(part("n")?, part("e")?).ok(),
        "EC" => DecodingKey::from_ec_components(part("x")?, part("y")?).ok(),
        "OKP" => DecodingKey::from_ed_components(part("x")?).ok(),
        _ => None,
    }
}
