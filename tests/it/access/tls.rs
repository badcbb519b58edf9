//! TLS, and the refusal to listen beyond loopback without it.

use std::net::TcpListener;

use crate::support::{Daemon, Database, Run, arg, command, roomd};

/// Writes a certificate for 127.0.0.1 and its key, and returns their paths.
fn certificate(database: &Database, name: &str) -> (String, String) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let write = |ending, pem| {
        let path = database.folder().join(format!("{name}.{ending}"));
        std::fs::write(&path, pem).unwrap();
        arg(&path).to_owned()
    };
    (write("crt", made.cert.pem()), write("key", made.signing_key.serialize_pem()))
}

#[test]
fn a_tls_daemon_serves_only_clients_that_speak_tls_and_trust_it() {
    let database = Database::fresh();
    let ((trusted, key), (other, _)) =
        (certificate(&database, "ours"), certificate(&database, "other"));
    // As an editor on Windows saves it.
    std::fs::write(
        &key,
        format!("\u{feff}{}", std::fs::read_to_string(&key).unwrap().replace('\n', "\r\n")),
    )
    .unwrap();
    let settings = [("ROOMD_TLS_CERT", trusted.clone()), ("ROOMD_TLS_KEY", key)];
    let daemon = Daemon::start_on(database, move |serve| _ = serve.envs(settings.clone()));
    daemon.run("room list").fails(1, "TLS");
    daemon.roomd(&["room", "list", "--ca-cert", &other]).fails(1, "certificate");
    daemon.roomd(&["room", "add", "Oak", "--ca-cert", &trusted]).ok();
}

#[test]
fn a_renewed_certificate_is_served_once_both_of_its_files_are_in_place() {
    let database = Database::fresh();
    let ((served, served_key), (renewed, renewed_key)) =
        (certificate(&database, "served"), certificate(&database, "renewed"));
    // The client's copy, as an editor on Windows saves it.
    let old = format!("{served}.old");
    std::fs::write(&old, format!("\u{feff}{}", std::fs::read_to_string(&served).unwrap())).unwrap();
    let settings = [("ROOMD_TLS_CERT", served.clone()), ("ROOMD_TLS_KEY", served_key.clone())];
    let daemon = Daemon::start_on(database, move |serve| _ = serve.envs(settings.clone()));
    let trusting = |file| daemon.roomd(&["room", "list", "--ca-cert", file]);

    std::fs::copy(&renewed, &served).unwrap();
    trusting(&old).ok();
    assert!(daemon.log().contains("keeping the old certificate"), "{}", daemon.log());
    std::fs::copy(&renewed_key, &served_key).unwrap();
    trusting(&renewed).ok();
    trusting(&old).fails(1, "certificate");
}

#[test]
fn a_certificate_marked_as_an_authority_gets_advice() {
    let mut settings = rcgen::CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    settings.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    let (folder, pair) = (tempfile::tempdir().unwrap(), rcgen::KeyPair::generate().unwrap());
    let both = folder.path().join("both.pem");
    std::fs::write(&both, settings.self_signed(&pair).unwrap().pem() + &pair.serialize_pem())
        .unwrap();
    let daemon = Daemon::start_with(&["--tls-cert", arg(&both), "--tls-key", arg(&both)]);
    daemon.roomd(&["room", "list", "--ca-cert", arg(&both)]).fails(1, "CA:FALSE");
}

#[test]
fn a_wrong_certificate_or_key_is_named() {
    let database = Database::sqlite();
    let ((cert, key), (_, other_key)) =
        (certificate(&database, "ours"), certificate(&database, "other"));
    let serve = |cert, key| {
        roomd(&[
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--db",
            &database.location,
            "--tls-cert",
            cert,
            "--tls-key",
            key,
        ])
    };
    serve(&key, &key).fails(2, "ours.key: expected a certificate");
    serve(&cert, &cert).fails(2, "ours.crt: expected an unencrypted private key");
    serve(&cert, &other_key).fails(2, "cannot be used with");
    serve("absent.crt", &key).fails(2, "absent.crt");
}

#[test]
fn listening_beyond_loopback_needs_tls_and_a_token_or_insecure() {
    // The port is taken, so a daemon that passes the guard fails to listen and exposes nothing.
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("0.0.0.0:{}", taken.local_addr().unwrap().port());
    let database = Database::fresh();
    let (cert, key) = certificate(&database, "ours");
    let tls = ["--tls-cert", &cert, "--tls-key", &key];
    let serve = |flags: &[&str]| {
        roomd(&[&["serve", "--listen", &address, "--db", &database.location], flags].concat())
    };

    serve(&[]).fails(2, "--tls-cert");
    serve(&tls).fails(2, "roomd token add");
    serve(&["--insecure"]).fails(1, "cannot listen");
    let with_issuer = |flags: &[&str]| {
        let mut serve = command();
        serve.args(["serve", "--listen", &address, "--db", &database.location]).args(flags);
        serve.args(["--oidc-issuer", "http://127.0.0.1:1", "--oidc-client-id", "roomd"]);
        serve.args(["--oidc-anyone", "--public-url", "https://rooms.test"]);
        Run::of(serve.env("ROOMD_OIDC_CLIENT_SECRET", "secret"))
    };
    with_issuer(&[]).fails(2, "--tls-cert");
    with_issuer(&tls).fails(1, "cannot listen");
    roomd(&["token", "add", "ops", "--role", "admin", "--db", &database.location]).ok();
    serve(&[]).fails(2, "--tls-cert");
    serve(&tls).fails(1, "cannot listen");
}
