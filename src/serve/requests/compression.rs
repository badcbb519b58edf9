//! Puts gzip around gRPC calls and pages, which themselves know only plain bytes.

use futures_util::{TryStreamExt, stream};
use http_body_util::{BodyExt, Full, StreamBody};
use hyper::body::{Body as _, Frame};
use hyper::header::{self, HeaderValue};
use hyper::{HeaderMap, Request, Response};
use tonic::Status;
use tonic::body::Body;

use super::gzip::{self, GRPC, HTTP};
use super::messages::{self, PLAIN, Reader};
use crate::serve::metrics;

/// Whether a gRPC call needs anything of this module.
pub fn concerns_call(request: &HeaderMap) -> bool {
    !matches!(GRPC.is_sent(request), Ok(false)) || GRPC.is_wanted(request)
}

/// Nothing is inflated until the service reads it, and so not before the token is checked.
pub fn inflate_call(request: Request<Body>) -> Result<Request<Body>, Status> {
    if !GRPC.is_sent(request.headers())? {
        return Ok(request);
    }
    let (mut parts, body) = request.into_parts();
    parts.headers.remove(&GRPC.encoding);
    let mut reader = Reader::of_request(parts.uri.path(), body);
    reader.is_compressed = true;
    let plain = reader.into_stream().map_ok(|message| messages::framed(PLAIN, &message));
    Ok(Request::from_parts(parts, messages::body_of(plain)))
}

pub fn deflate_reply(mut response: Response<Body>, is_wanted: bool) -> Response<Body> {
    response.headers_mut().insert(&GRPC.accept, HeaderValue::from_static("gzip,identity"));
    // A refusal is all in the headers, and they must end the stream.
    if !is_wanted || response.body().is_end_stream() {
        return response;
    }
    response.headers_mut().insert(&GRPC.encoding, gzip::NAME);
    response.map(|body| {
        let frames = stream::try_unfold(Reader::of_response(body), |mut reader| async move {
            let frame = match reader.next().await? {
                Some(message) => Some(Frame::data(messages::packed(message, true).await?)),
                None => reader.trailers.take().map(Frame::trailers),
            };
            Ok::<_, Status>(frame.map(|frame| (frame, reader)))
        });
        Body::new(StreamBody::new(frames))
    })
}

/// Whether the page for this request can be compressed without giving anything away.
///
/// A signed-in visitor's page has private titles and feed keys beside text that others wrote, and
/// reloads when they write. Its compressed size would let them test guesses (the BREACH attack).
/// A feed that is opened by its key shows nothing private.
pub fn is_safe_for_page<B>(request: &Request<B>) -> bool {
    let (path, headers) = (request.uri().path(), request.headers());
    let is_anonymous =
        !headers.contains_key(header::COOKIE) && !headers.contains_key(header::AUTHORIZATION);
    is_anonymous || path.starts_with("/assets/") || path == metrics::PATH
}

/// Leaves an event stream as it is, since that has no length.
pub async fn deflate_page(mut response: Response<Body>, is_wanted: bool) -> Response<Body> {
    let length = response.body().size_hint().exact();
    if !length.is_some_and(|length| gzip::is_worth_it(length as usize)) {
        return response;
    }
    response.headers_mut().append(header::VARY, HTTP.accept.clone().into());
    if !is_wanted {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    parts.headers.remove(header::CONTENT_LENGTH);
    parts.headers.insert(&HTTP.encoding, gzip::NAME);
    match async { gzip::deflate(body.collect().await?.to_bytes()).await }.await {
        Ok(packed) => Response::from_parts(parts, Body::new(Full::new(packed))),
        Err(_) => {
            let mut failure = Response::default();
            *failure.status_mut() = hyper::StatusCode::INTERNAL_SERVER_ERROR;
            failure
        }
    }
}
