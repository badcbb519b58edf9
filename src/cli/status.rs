//! What a daemon's refusal means to someone at a terminal.

use std::error::Error;

use tonic::{Code, Status};
use tonic_types::StatusExt;

use super::Failure;

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        // Only a status that was made on this side has a source.
        if let Some(source) = status.source() {
            return Self::failed(format!("the connection to the daemon broke: {}", root_cause(source)))
                .with_note("a change may still have been made; if the daemon uses TLS, write --server https://HOST:PORT");
        }
        let message = match status.message() {
            "" => status.code().description(),
            message => message,
        };
        match status.code() {
            Code::InvalidArgument | Code::NotFound => {
                let violations = status
                    .get_details_bad_request()
                    .map(|details| details.field_violations)
                    .unwrap_or_default();
                let untold =
                    violations.iter().filter(|violation| !message.contains(&violation.description));
                untold.fold(Self::bad_input(message), |failure, violation| {
                    failure
                        .with_note(format_args!("{}: {}", violation.field, violation.description))
                })
            }
            Code::Unauthenticated => {
                Self::failed(message).with_note("give a token with --token or ROOMD_TOKEN")
            }
            _ => Self::failed(message),
        }
    }
}

/// The innermost error, as the outer ones say only "transport error".
pub fn root_cause(mut error: &dyn Error) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}
