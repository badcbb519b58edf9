//! A gRPC status as a Connect error.

use axum::response::{IntoResponse, Response};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use hyper::StatusCode;
use hyper::header::{self, HeaderValue};
use prost::Message;
use prost_reflect::DynamicMessage;
use prost_types::Any;
use serde_json::{Value, json};
use tonic::{Code, Status};

use super::POOLS;
use crate::model::Invalid;

/// The whole answer to a unary call that failed.
pub fn response(status: Status) -> Response {
    let status = blame_client(status);
    let (_, number) = name_and_number(status.code());
    let number = StatusCode::from_u16(number).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let body = to_json(status).to_string();
    let mut response = (number, [(header::CONTENT_TYPE, "application/json")], body).into_response();
    if number == StatusCode::UNAUTHORIZED {
        response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    response
}

pub fn to_json(status: Status) -> Value {
    let status = blame_client(status);
    let (name, _) = name_and_number(status.code());
    let details = tonic_types::pb::Status::decode(status.details()).unwrap_or_default().details;
    let details: Vec<_> = details.iter().map(detail).collect();
    json!({ "code": name, "message": status.message(), "details": details })
}

/// gRPC calls a request that it cannot decode `INTERNAL`. Our own failures have details.
fn blame_client(status: Status) -> Status {
    match status.code() == Code::Internal && status.details().is_empty() {
        true => Invalid::new(super::json::WHOLE, status.message()).into(),
        false => status,
    }
}

/// `debug` is the protocol's place for a readable copy, which a client with no protobuf needs.
fn detail(any: &Any) -> Value {
    let name = any.type_url.rsplit('/').next().unwrap_or_default();
    let descriptor = POOLS.iter().find_map(|pool| pool.get_message_by_name(name));
    let message = descriptor.and_then(|known| DynamicMessage::decode(known, &any.value[..]).ok());
    let debug = serde_json::to_value(message).unwrap_or_default();
    json!({ "type": name, "value": STANDARD_NO_PAD.encode(&any.value), "debug": debug })
}

/// What Connect calls a code, and its HTTP status.
fn name_and_number(code: Code) -> (&'static str, u16) {
    match code {
        Code::InvalidArgument => ("invalid_argument", 400),
        Code::FailedPrecondition => ("failed_precondition", 400),
        Code::OutOfRange => ("out_of_range", 400),
        Code::Unauthenticated => ("unauthenticated", 401),
        Code::PermissionDenied => ("permission_denied", 403),
        Code::NotFound => ("not_found", 404),
        Code::AlreadyExists => ("already_exists", 409),
        Code::Aborted => ("aborted", 409),
        Code::ResourceExhausted => ("resource_exhausted", 429),
        Code::Cancelled => ("canceled", 499),
        Code::Unknown | Code::Ok => ("unknown", 500),
        Code::Internal => ("internal", 500),
        Code::DataLoss => ("data_loss", 500),
        Code::Unimplemented => ("unimplemented", 501),
        Code::Unavailable => ("unavailable", 503),
        Code::DeadlineExceeded => ("deadline_exceeded", 504),
    }
}
