//! Single requests to an identity provider that the operator has named.

use hyper::{Method, StatusCode, header};
use tokio::time::timeout;
use url::{Url, form_urlencoded};

use super::{Connection, describe, is_loopback, read_body, request_to, resolve};
use crate::limits::{PROVIDER_ANSWER_BYTES, PROVIDER_ANSWER_TIME};

pub struct Answer {
    pub status: StatusCode,
    pub body: Vec<u8>,
}

/// Refuses a URL that secrets may not be sent to.
pub fn check_url(url: &Url) -> Result<(), String> {
    match url.scheme() {
        "https" => Ok(()),
        "http" if is_loopback(url) => Ok(()),
        _ => Err("only https:// will do, or http:// on loopback".into()),
    }
}

/// `authorization` is the value of that header.
pub async fn get(url: &Url, authorization: Option<&str>) -> Result<Answer, String> {
    send(url, authorization, None).await
}

pub async fn post_form(url: &Url, pairs: &[(&str, &str)]) -> Result<Answer, String> {
    send(url, None, Some(pairs)).await
}

/// A POST if there is a `form`, and else a GET.
pub async fn send(
    url: &Url,
    authorization: Option<&str>,
    form: Option<&[(&str, &str)]>,
) -> Result<Answer, String> {
    check_url(url)?;
    let method = if form.is_some() { Method::POST } else { Method::GET };
    let mut request = request_to(method, url).header(header::ACCEPT, "application/json");
    if let Some(authorization) = authorization {
        request = request.header(header::AUTHORIZATION, authorization);
    }
    if form.is_some() {
        request = request.header(header::CONTENT_TYPE, "application/x-www-form-urlencoded");
    }
    let body =
        form_urlencoded::Serializer::new(String::new()).extend_pairs(form.unwrap_or(&[])).finish();
    let request = request.body(body).map_err(|error| describe(&error))?;
    let exchange = async {
        let mut connection = Connection::open(url, &resolve(url).await?).await?;
        let response = connection.send(request).await;
        let response = response.map_err(|error| format!("no answer: {}", describe(&error)))?;
        let mut answer = Answer { status: response.status(), body: Vec::new() };
        if !read_body(response.into_body(), &mut answer.body, PROVIDER_ANSWER_BYTES).await {
            let most = PROVIDER_ANSWER_BYTES >> 20;
            return Err(format!("the answer broke off, or is longer than {most} MiB"));
        }
        Ok(answer)
    };
    let late = |_| format!("no answer within {} s", PROVIDER_ANSWER_TIME.as_secs());
    timeout(PROVIDER_ANSWER_TIME, exchange).await.map_err(late)?
}
