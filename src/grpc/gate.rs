//! Turns away a caller without a token before a byte of their message is decoded.

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;

use super::access::Access;

pub async fn admit(State(access): State<Access>, request: Request, next: Next) -> Response {
    match access.authenticate(request.headers()).await {
        Ok(_) => next.run(request).await,
        Err(status) => status.into_http(),
    }
}
