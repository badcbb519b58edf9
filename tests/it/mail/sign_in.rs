//! Reaching the server: TLS, passwords and tokens, as `roomd mail test` shows them.

use std::sync::Arc;

use hyper::Response;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;

use super::server::{Server, Tls};
use super::with_mail;
use crate::support::{Daemon, Database, Run, command};
use crate::webhooks::peer::Peer;

const TEST: &str = "mail test kim@example.org";

fn serve(server: &Server, settings: &[(&'static str, &str)]) -> Daemon {
    let settings: Vec<_> = settings.iter().map(|&(name, value)| (name, value.to_owned())).collect();
    let address = server.address;
    Daemon::start_on(Database::fresh(), move |serve| {
        _ = with_mail(serve, address).envs(settings.clone())
    })
}

#[test]
fn a_password_goes_over_tls_and_a_new_one_needs_no_restart() {
    sign_in_over("smtps", Tls::AtOnce);
    sign_in_over("smtp", Tls::Start);
}

fn sign_in_over(scheme: &str, tls: Tls) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = PrivateKeyDer::try_from(made.signing_key.serialize_der()).unwrap();
    #[allow(deprecated, reason = "the daemon uses ring too")]
    let config = ServerConfig::builder().with_no_client_auth();
    let config = config.with_single_cert(vec![made.cert.der().clone()], key).unwrap();
    let server = Server::start_with(Some((Arc::new(config).into(), tls)));
    server.answer(|line| {
        (line.starts_with("AUTH") && line != "AUTH \0bot@example.org\0new pass")
            .then_some("535 5.7.8 wrong")
    });
    let folder = tempfile::tempdir().unwrap();
    let [roots, password] =
        ["roots.pem", "password"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&roots, made.cert.pem()).unwrap();
    std::fs::write(&password, "old").unwrap();
    let url = format!("{scheme}://bot%40example.org@{}", server.address);
    let settings =
        [("ROOMD_SMTP", &*url), ("ROOMD_SMTP_PASSWORD_FILE", &password), ("SSL_CERT_FILE", &roots)];

    serve(&server, &settings[..2]).run(TEST).fails(1, "certificate");
    let daemon = serve(&server, &settings);
    daemon.run(TEST).fails(1, "it answered 535 5.7.8 wrong");
    std::fs::write(&password, "\u{feff}new pass\r\n").unwrap();
    assert_eq!(daemon.run(TEST).ok(), "the server took it: 250 2.0.0 queued as 42\n");
    daemon.roomd(&["mail", "test", "a@b\r\nRCPT TO:<c@d>"]).fails(2, "is not an address");
    assert_eq!(server.take().len(), 1);
}

#[test]
fn a_server_that_is_not_known_to_be_on_loopback_has_to_offer_tls() {
    let server = Server::start();
    // The system takes this for 127.0.0.1, and roomd for a name.
    let url = format!("smtp://127.1:{}", server.address.port());
    serve(&server, &[("ROOMD_SMTP", &url)]).run(TEST).fails(1, "STARTTLS is not supported");
    assert!(server.take().is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_is_kept_while_it_lasts_and_renewed_when_it_is_over_or_refused() {
    let (server, provider) = (Server::start(), Peer::start());
    provider.answer(|earlier| {
        let life = if earlier == 0 { 0 } else { 3_600 };
        let body = format!(
            r#"{{"access_token":"t{earlier}","expires_in":{life},"refresh_token":"r{earlier}"}}"#
        );
        Some(Response::new(body))
    });
    let settings = [
        ("ROOMD_MAIL_OAUTH_TOKEN_URL", &*provider.url),
        ("ROOMD_MAIL_OAUTH_CLIENT_ID", "roomd"),
        ("ROOMD_MAIL_OAUTH_CLIENT_SECRET", "a&b"),
        ("ROOMD_MAIL_OAUTH_SCOPE", "mail"),
    ];
    let daemon = serve(&server, &settings);
    let accept = |token: &str| {
        let wanted = format!("AUTH user=rooms@example.org\x01auth=Bearer {token}\x01\x01");
        server.answer(move |line| (line.starts_with("AUTH") && line != wanted).then_some("535 no"));
    };
    for token in ["t0", "t1", "t1"] {
        accept(token);
        daemon.run(TEST).ok();
    }
    accept("t2");
    daemon.run(TEST).fails(1, "535 no");
    daemon.run(TEST).ok();
    let forms: Vec<String> = provider.deliveries().into_iter().map(|form| form.body).collect();
    assert_eq!(
        forms[0],
        "grant_type=client_credentials&client_id=roomd&client_secret=a%26b&scope=mail"
    );
    assert!(forms.len() == 3 && forms[2].ends_with("&refresh_token=r1"), "{forms:?}");
}

#[test]
fn bad_settings_name_their_cause_and_quote_no_password() {
    let usual = "--mail-from rooms@example.org --public-url https://rooms.example.org";
    for (flags, cause) in [
        (format!("--smtp smtp://bot:hunter2@127.0.0.1 {usual}"), "ROOMD_SMTP_PASSWORD"),
        (format!("--smtp smtp://bot@127.0.0.1 {usual}"), "give a password"),
        (format!("--smtp hunter2@127.0.0.1:25 {usual}"), "expected a URL like smtp://"),
        ("--smtp smtp://127.0.0.1 --mail-from rooms@example.org".into(), "needs --public-url"),
        ("--smtp smtp://127.0.0.1 --mail-from rooms".into(), "is not an address"),
    ] {
        let mut serve = command();
        serve.args(["serve", "--demo", "--listen", "127.0.0.1:0"]).args(flags.split(' '));
        assert!(!Run::of(&mut serve).fails(2, cause).contains("hunter2"));
    }
}
