//! Sign-ins that must fail, and daemons that must not start.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{EncodingKey, Header};
use serde_json::{Value, json};

use super::provider::{Key, Provider};
use super::{FLAGS, Office, expect, kim, serve};
use crate::support::{Database, Run, command};

#[track_caller]
fn expect_refusal(response: &str, words: &str) {
    expect(response, 403, &[words]);
    assert!(!response.contains("roomd_token"), "{response}");
}

#[test]
fn a_token_with_a_wrong_claim_is_refused_and_makes_no_user() {
    let (office, now) = (Office::with(FLAGS), chrono::Utc::now().timestamp());
    for (claim, value, words) in [
        ("nonce", json!("other"), "nonce"),
        ("nonce", Value::Null, "nonce"),
        ("aud", json!("other"), "audience"),
        ("aud", Value::Null, "audience"),
        ("aud", json!(["roomd", "other"]), "audience"),
        ("azp", json!("other"), "audience"),
        ("iss", json!(format!("{}/other", office.provider.issuer)), "issuer"),
        ("iss", Value::Null, "issuer"),
        ("exp", json!(now - 1), "expired"),
        ("exp", Value::Null, "expired"),
        ("nbf", json!(now + 3_600), "not valid yet"),
        ("iat", Value::Null, "no time of issue"),
        ("sub", json!(""), "no subject"),
        ("sub", json!("\0"), "no subject"),
        ("email", json!("kim@example.com"), "example.com may not"),
        ("email_verified", json!(false), "not verified"),
        ("email_verified", Value::Null, "not verified"),
    ] {
        let mut said = kim(&[]);
        said[claim] = value;
        expect_refusal(&office.attempt(&said), words);
    }
    assert!(!office.run(&office.admin(), "user list").ok().contains("kim"));
}

#[test]
fn a_token_that_the_providers_key_did_not_sign_is_refused() {
    let office = Office::with(FLAGS);
    let public = office.provider.script().key.public().to_vec();
    let with_secret = |secret: &[u8], claims: &Value| {
        jsonwebtoken::encode(&Header::default(), claims, &EncodingKey::from_secret(secret)).unwrap()
    };
    let encode = |part: &Value| URL_SAFE_NO_PAD.encode(part.to_string());
    let signers: [&dyn Fn(&Value) -> String; 7] = [
        &|claims| Key::new("first").sign(claims),
        &|claims| Key::new("unknown").sign(claims),
        &|claims| with_secret(&public, claims),
        &|claims| with_secret(b"shared", claims),
        &|claims| format!("{}.{}.", encode(&json!({"alg": "none"})), encode(claims)),
        &|claims| format!("{}.{}.AAAA", encode(&json!({"alg": "RS256"})), encode(claims)),
        &|claims| {
            let signed = office.provider.script().key.sign(&json!({}));
            signed.replace(".e30.", &format!(".{}.", encode(claims)))
        },
    ];
    for sign in signers {
        let trip = office.set_out("/");
        office.grant(&trip, &kim(&[]), sign);
        expect_refusal(&office.daemon.http_get(&trip.callback(), &trip.cookie), "signature");
    }
}

#[test]
fn a_new_key_holds_at_once_and_the_old_one_no_longer() {
    let office = Office::with(FLAGS);
    office.sign_in(&kim(&[]));
    let late = office.granted("/", &kim(&[]));
    office.provider.script().key = Key::new("second");
    office.sign_in(&kim(&[]));
    expect_refusal(&office.daemon.http_get(&late.callback(), &late.cookie), "signature");
}

#[test]
fn a_callback_works_once_and_only_in_the_browser_that_set_out() {
    let office = Office::with(FLAGS);
    let (own, other) = (office.granted("/", &kim(&[])), office.granted("/", &kim(&[])));
    let get = |path: &str, cookie: &str| office.daemon.http_get(path, cookie);
    let (state, callback) = (&own.asked["state"], own.callback());
    expect_refusal(&get(&callback, ""), "state");
    expect_refusal(&get(&callback, &other.cookie), "state");
    expect_refusal(&get(&format!("{callback}x"), &own.cookie), "state");
    expect_refusal(&get(&format!("/auth/callback?code={state}"), &own.cookie), "state");
    expect_refusal(&get(&format!("{callback}&iss=https://id.test"), &own.cookie), "issuer");
    let others_code = format!("/auth/callback?code={}&state={state}", other.asked["state"]);
    expect_refusal(&get(&others_code, &own.cookie), "code");
    let declined = format!("/auth/callback?error=%3Cb%3Eno&state={state}");
    expect_refusal(&get(&declined, &own.cookie), "&lt;b&gt;no");

    // A browser may name the provider's form as the origin of its return.
    let two_tabs = format!("{}{}Origin: null\r\n", other.cookie, own.cookie);
    expect_refusal(&get(&callback, &two_tabs), "another site");
    let two_tabs = two_tabs + "Sec-Fetch-Mode: navigate\r\n";
    expect(&get(&callback, &two_tabs), 303, &["roomd_token="]);
    expect_refusal(&get(&callback, &own.cookie), "used already");
}

#[test]
fn a_sign_in_leads_on_to_our_own_pages_alone() {
    let office = Office::with(FLAGS);
    for (next, reached) in [
        ("/account%3Fa%3Db;c", "/account?a=b;c"),
        ("//elsewhere.test", "/"),
        ("/%5Celsewhere.test", "/"),
        ("/%09/elsewhere.test", "/"),
        ("https://elsewhere.test", "/"),
    ] {
        let trip = office.granted(next, &kim(&[]));
        let response = office.daemon.http_get(&trip.callback(), &trip.cookie);
        expect(&response, 303, &[&format!("location: {reached}\r\n")]);
    }
}

#[test]
fn a_provider_that_is_down_stops_sign_ins_and_nothing_else() {
    let provider = Provider::start();
    provider.script().is_down = true;
    let office = Office { daemon: serve(&provider, Database::fresh().into(), FLAGS), provider };
    expect(&office.daemon.http_get("/auth/sign-in", ""), 503, &["Try again"]);
    assert!(office.daemon.log().contains("502 Bad Gateway"));
    office.daemon.run("room list").fails(1, "token");

    office.provider.script().is_down = false;
    let session = office.sign_in(&kim(&[]));
    office.provider.script().is_down = true;
    expect(&office.attempt(&kim(&[])), 503, &[]);
    expect(&office.daemon.http_get("/", &session), 200, &[]);
}

#[test]
fn settings_that_are_incomplete_or_unsafe_are_refused() {
    let database = Database::sqlite();
    let refused = |flags: &str, secret: &str, words: &str| {
        let mut serve = command();
        serve.args(["serve", "--listen", "127.0.0.1:0", "--db", &database.location]);
        serve.args(["--oidc-client-id", "roomd"]).args(flags.split(' '));
        Run::of(serve.env("ROOMD_OIDC_CLIENT_SECRET", secret)).fails(2, words);
    };
    let issuer = "--oidc-issuer http://127.0.0.1:1";
    let base = format!("{issuer} --public-url https://rooms.test");
    refused("--oidc-anyone", "s", "--oidc-issuer");
    refused("--oidc-issuer http://id.test --oidc-anyone", "s", "https://");
    refused(&format!("{issuer} --oidc-anyone"), "s", "--public-url");
    refused(&format!("{issuer} --oidc-anyone --public-url http://rooms.test"), "s", "in the clear");
    refused(&base, "s", "--oidc-domain");
    refused(&format!("{base} --oidc-anyone --oidc-domain example.org"), "s", "either");
    refused(&format!("{base} --oidc-domain @example.org"), "s", "like example.org");
    refused(&format!("{base} --oidc-anyone --oidc-admin="), "s", "an address");
    refused(&format!("{base} --oidc-anyone"), "", "ROOMD_OIDC_CLIENT_SECRET");
}
