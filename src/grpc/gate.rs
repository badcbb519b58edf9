//! Turns away what is not gRPC, and callers without a token, before a byte of a message is decoded.

use axum::extract::{Request, State};
use axum::http::{StatusCode, Version, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::access::Access;

pub fn is_grpc(request: &Request) -> bool {
    let kind = request.headers().get(header::CONTENT_TYPE);
    request.version() == Version::HTTP_2
        && kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}

pub async fn admit(State(access): State<Access>, request: Request, next: Next) -> Response {
    // tonic takes any POST, and any web page can make a browser send one to an open daemon.
    if !is_grpc(&request) {
        return (StatusCode::UNSUPPORTED_MEDIA_TYPE, "this path takes gRPC over HTTP/2\n")
            .into_response();
    }
    match access.authenticate(request.headers()).await {
        Ok(_) => next.run(request).await,
        Err(status) => status.into_http(),
    }
}
