//! Tokens, and other sites' pages.

use serde_json::json;

use super::{Ask, GET_SITE, SUBMIT, WATCH, meeting};
use crate::access::add_token;
use crate::support::Daemon;

#[tokio::test]
async fn a_call_needs_a_token_with_its_role_and_a_cookie_is_none() {
    let daemon = Daemon::start();
    let secret = add_token(&daemon, "kim --role viewer");
    let (bearer, cookie) = (format!("Bearer {secret}"), format!("roomd_token={secret}"));
    assert_eq!(
        Ask::get("/sites/default/rooms").header("cookie", &cookie).send(&daemon).await.status,
        200
    );

    let read = || Ask::json(GET_SITE, json!({}));
    let refusal = read().header("cookie", &cookie).send(&daemon).await;
    assert_eq!(refusal.header("www-authenticate"), "Bearer");
    refusal.error(401, "unauthenticated").await;
    let watch = Ask::stream(WATCH, &[json!({})]).header("cookie", &cookie).send(&daemon).await;
    assert_eq!(watch.end().await["code"], "unauthenticated");
    // Nothing is parsed for a stranger.
    Ask::post(GET_SITE, "application/json", "{")
        .send(&daemon)
        .await
        .error(401, "unauthenticated")
        .await;

    let by_name = read().header("authorization", &bearer).header("host", "rooms.example");
    by_name.send(&daemon).await.json(200).await;
    let write =
        Ask::json(SUBMIT, json!({"meeting": meeting("a")})).header("authorization", &bearer);
    write.send(&daemon).await.error(403, "permission_denied").await;
}

#[tokio::test]
async fn no_other_sites_page_reaches_an_open_daemon() {
    let daemon = Daemon::start();
    for uses_http2 in [false, true] {
        let submit = || Ask::json(SUBMIT, json!({"meeting": meeting("a")})).http2(uses_http2);
        for (name, value) in [
            ("origin", "https://other.example"),
            ("origin", "null"),
            ("sec-fetch-site", "same-site"),
            ("host", "rebound.example"),
        ] {
            submit().header(name, value).send(&daemon).await.error(403, "permission_denied").await;
            let watch = Ask::stream(WATCH, &[json!({})]).http2(uses_http2).header(name, value);
            assert_eq!(watch.send(&daemon).await.end().await["code"], "permission_denied");
        }
        for simple in ["text/plain", "text/plain; application/json", "multipart/form-data", ""] {
            assert_eq!(submit().header("content-type", simple).send(&daemon).await.status, 415);
        }
    }
    assert!(daemon.listed().is_empty());

    let mut preflight =
        Ask::get("/roomd.v1.SiteService/GetSite").header("origin", "https://other.example");
    *preflight.request.method_mut() = hyper::Method::OPTIONS;
    let preflight = preflight.header("access-control-request-method", "POST").send(&daemon).await;
    let own =
        Ask::json(GET_SITE, json!({})).header("origin", &format!("http://{}", daemon.address));
    let own = own.send(&daemon).await;
    assert_eq!((preflight.status, own.status, own.header("cache-control")), (415, 200, "no-store"));
    for reply in [preflight, own] {
        assert!(!reply.headers.keys().any(|name| name.as_str().starts_with("access-control-")));
    }
}
