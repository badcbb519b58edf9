//! Every error that goes on the wire: its code, its `ErrorInfo` reason and its details.

use std::collections::HashMap;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::book::Error;
use crate::model::Invalid;
use crate::store;

const DOMAIN: &str = "roomd";
// A status travels in headers, of which most clients take 8 KiB. The message goes twice, once
// percent-encoded, and the details in base64.
const MESSAGE_BYTES: usize = 700;
const DETAILS_BYTES: usize = 3_000;

/// Where a command's meetings or rooms are in its request, so that a fault gets its full path.
#[derive(Clone, Copy)]
pub enum Place {
    Top,
    /// In one field, such as `meeting`.
    Field(&'static str),
    /// In a repeated field, such as `meetings`.
    List(&'static str),
    /// In `requests[N].meeting`.
    BatchOfUpdates,
}

impl Place {
    pub fn blame(self, index: usize, invalid: Invalid) -> Invalid {
        let is_beside_it = matches!(&*invalid.field, "scope" | "update_mask");
        match self {
            Self::Top => invalid,
            _ if invalid.field == "request_id" => invalid,
            Self::Field(_) if is_beside_it => invalid,
            Self::Field(field) => invalid.within(field),
            Self::List(field) => invalid.within(&format!("{field}[{index}]")),
            Self::BatchOfUpdates => {
                Self::List("requests").blame(index, Self::Field("meeting").blame(index, invalid))
            }
        }
    }
}

pub fn from_book(error: Error, place: Place) -> Status {
    let (code, reason) = match error {
        Error::Invalid(faults) => {
            return invalid(
                faults.into_iter().map(|(index, fault)| place.blame(index, fault)).collect(),
            );
        }
        Error::Precondition { message, meeting_ids } => {
            return precondition(&message, &meeting_ids);
        }
        Error::Store(error) => return error.into(),
        Error::NotFound(_) => (Code::NotFound, "NOT_FOUND"),
        Error::AlreadyExists(_) => (Code::AlreadyExists, "ALREADY_EXISTS"),
        Error::Denied(_) => (Code::PermissionDenied, "DENIED"),
        Error::Stale(_) => (Code::Aborted, "STALE"),
        Error::OutOfRange(_) => (Code::OutOfRange, "REVISION_GONE"),
        Error::PastLimit(_) => (Code::ResourceExhausted, "PAST_LIMIT"),
        Error::Overloaded(_) => (Code::ResourceExhausted, "OVERLOADED"),
        Error::Stopping => (Code::Unavailable, "STOPPING"),
        Error::Internal(_) => {
            tracing::error!(%error, "a call failed");
            (Code::Internal, "INTERNAL")
        }
    };
    build(code, &error.to_string(), info(reason))
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        from_book(error, Place::Top)
    }
}

impl From<Invalid> for Status {
    fn from(fault: Invalid) -> Self {
        invalid(vec![fault])
    }
}

impl From<store::Error> for Status {
    fn from(error: store::Error) -> Self {
        let (code, reason) = match error {
            store::Error::Unavailable(_) => (Code::Unavailable, "STORE_UNAVAILABLE"),
            store::Error::Full(_) => (Code::ResourceExhausted, "STORE_FULL"),
            store::Error::Corrupt(_) => (Code::DataLoss, "STORE_CORRUPT"),
            store::Error::Refused(_) | store::Error::Other(_) => (Code::Internal, "INTERNAL"),
        };
        // The health check logs the others, once for each outage.
        if matches!(code, Code::DataLoss | Code::Internal) {
            tracing::error!(%error, "a call failed");
        }
        build(code, &error.to_string(), info(reason))
    }
}

pub fn unauthenticated(message: &str) -> Status {
    build(Code::Unauthenticated, message, info("BAD_TOKEN"))
}

pub fn denied(message: String) -> Status {
    Error::Denied(message).into()
}

pub fn impossible(message: &str) -> Status {
    precondition(message, &[])
}

pub fn overloaded(limit: usize, things: &str) -> Status {
    Error::Overloaded(format!(
        "the daemon is at its limit of {limit} {things} at once; try again later"
    ))
    .into()
}

pub fn past_deadline() -> Status {
    build(Code::DeadlineExceeded, "the call's deadline has passed", info("PAST_DEADLINE"))
}

pub fn stalled(message: &str) -> Status {
    build(Code::DeadlineExceeded, message, info("STALLED"))
}

/// The message tells of the first fault, and the details of as many as fit.
pub fn invalid(faults: Vec<Invalid>) -> Status {
    let mut message = faults.first().map(Invalid::to_string).unwrap_or_default();
    if faults.len() > 1 {
        message = format!("{message} (and {} more)", faults.len() - 1);
    }
    let mut details = counted("BAD_INPUT", faults.len());
    for fault in that_fit(&faults, |fault| fault.field.len() + clip(&fault.cause).len()) {
        details.add_bad_request_violation(&fault.field, clip(&fault.cause));
    }
    build(Code::InvalidArgument, &message, details)
}

fn precondition(message: &str, meeting_ids: &[String]) -> Status {
    const KIND: &str = "MEETING";
    let mut details = match meeting_ids.len() {
        0 => info("NOT_POSSIBLE"),
        count => counted("IN_THE_WAY", count),
    };
    for id in that_fit(meeting_ids, |id| KIND.len() + id.len()) {
        details.add_precondition_failure_violation(KIND, id, "");
    }
    build(Code::FailedPrecondition, message, details)
}

fn that_fit<T>(items: &[T], bytes: impl Fn(&T) -> usize) -> impl Iterator<Item = &T> {
    let mut total = 0;
    items.iter().take_while(move |item| {
        total += bytes(item) + 8;
        total <= DETAILS_BYTES
    })
}

fn info(reason: &str) -> ErrorDetails {
    ErrorDetails::with_error_info(reason, DOMAIN, HashMap::new())
}

/// For details that list violations: their number tells a client whether the list was cut.
fn counted(reason: &str, violations: usize) -> ErrorDetails {
    ErrorDetails::with_error_info(
        reason,
        DOMAIN,
        [("violationCount".into(), violations.to_string())],
    )
}

fn build(code: Code, message: &str, details: ErrorDetails) -> Status {
    Status::with_error_details(code, clip(message), details)
}

/// Cuts out the middle of a long text, where a quoted value is, and keeps the cause at its end.
fn clip(text: &str) -> String {
    if text.len() <= MESSAGE_BYTES {
        return text.to_owned();
    }
    let head = text.floor_char_boundary(MESSAGE_BYTES / 2);
    let tail = text.ceil_char_boundary(text.len() - MESSAGE_BYTES / 2);
    format!("{}...{}", &text[..head], &text[tail..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_refusal_fits_a_clients_headers() {
        let faults =
            (0..1_000).map(|index| (index, Invalid::new("id", "会".repeat(500)))).collect();
        let status = from_book(Error::Invalid(faults), Place::List("meetings"));
        assert_eq!(status.get_details_error_info().unwrap().metadata["violationCount"], "1000");
        let response = status.into_http::<()>();
        let bytes: usize = response
            .headers()
            .iter()
            .map(|(name, value)| name.as_str().len() + value.len() + 32)
            .sum();
        assert!(bytes < 8 * 1024, "{bytes}");
    }

    #[test]
    fn a_fault_in_a_batch_of_updates_has_its_full_path() {
        let path = |field| Place::BatchOfUpdates.blame(2, Invalid::new(field, "")).field;
        assert_eq!(path("end"), "requests[2].meeting.end");
        assert_eq!(path("update_mask"), "requests[2].update_mask");
        assert_eq!(path("request_id"), "request_id");
    }
}
