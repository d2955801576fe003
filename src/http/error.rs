//! The status that goes with each failure, and the failures that only a service has.

use std::{error::Error, fmt::Display};

use axum::{
    http::{
        HeaderValue, StatusCode,
        header::{RETRY_AFTER, WWW_AUTHENTICATE},
    },
    response::{IntoResponse, Response},
};
use serde::Serialize;
use utoipa::ToSchema;

use super::wire::json_response;
use crate::{
    diagnostic::{Diagnostic, Fault},
    job::{Conflict, Problem, Refusal},
    session::SessionError,
};

/// A request that failed.
#[derive(Debug)]
pub struct ApiError {
    status: StatusCode,
    pub refusal: Refusal,
}

/// The answer to a request that failed.
#[derive(Serialize, ToSchema)]
pub struct ErrorResponse {
    pub error: Box<Problem>,
}

impl ApiError {
    pub fn new(status: StatusCode, code: &'static str, message: impl Display) -> Self {
        Self { status, refusal: Refusal::new(code, message) }
    }

    pub fn invalid_request(message: impl Display) -> Self {
        Refusal::invalid_request(message).into()
    }

    pub fn not_found(message: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", message)
    }

    pub fn forbidden(message: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", message)
    }

    pub fn needs_more_memory_than(limit: usize) -> Self {
        let message = format!("the request needs more memory than the {limit} bytes that one may have");
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, "too_large", message)
            .hint("send less at a time, or raise `--max-memory-bytes`")
    }

    pub fn overloaded() -> Self {
        Self::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "overloaded",
            "the service has too much work; try again shortly",
        )
    }

    pub fn internal() -> Self {
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "internal_error",
            "the service failed; its log has this request's id",
        )
    }

    pub fn body_too_large(limit: usize) -> Self {
        Self { status: StatusCode::PAYLOAD_TOO_LARGE, refusal: Refusal::body_too_large(limit) }
    }

    pub fn ending(&self) -> Ending {
        Ending { status: self.status.as_u16(), code: Some(self.refusal.problem.code) }
    }

    pub fn field(self, field: impl Display) -> Self {
        Self { refusal: self.refusal.field(field), ..self }
    }

    pub fn hint(self, hint: impl Display) -> Self {
        Self { refusal: self.refusal.hint(hint), ..self }
    }
}

/// How a request ended, for the log and the metrics. It is an extension of the response to a failure, and the error of a
/// streamed answer that is cut off.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the answer was cut off with the status {status}")]
pub struct Ending {
    pub status: u16,
    pub code: Option<&'static str>,
}

impl Ending {
    /// The one that has caused `error`.
    pub fn behind(error: &(dyn Error + 'static)) -> Self {
        let found = std::iter::successors(Some(error), |&error| error.source())
            .find_map(|error| error.downcast_ref());
        found.copied().unwrap_or_else(|| ApiError::internal().ending())
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let ending = self.ending();
        let mut response = json_response(self.status, &ErrorResponse { error: self.refusal.problem });
        response.extensions_mut().insert(ending);
        if matches!(self.status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
        } else if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal.problem.code {
            "invalid_request" | "invalid_json" | "invalid_table" => StatusCode::BAD_REQUEST,
            "duplicate_name" | "in_use" => StatusCode::CONFLICT,
            "internal_error" => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        Self { status, refusal }
    }
}

impl From<Box<Diagnostic>> for ApiError {
    fn from(diagnostic: Box<Diagnostic>) -> Self {
        Refusal::from(diagnostic).into()
    }
}

impl From<Fault> for ApiError {
    fn from(fault: Fault) -> Self {
        Refusal::from(fault).into()
    }
}

impl From<Conflict> for ApiError {
    fn from(conflict: Conflict) -> Self {
        Refusal::from(conflict).into()
    }
}

impl From<SessionError> for ApiError {
    fn from(error: SessionError) -> Self {
        match error {
            SessionError::TooMany { limit } => Fault::TooManySessions { limit }.into(),
            // A caller meets these itself, so they come here only if the store changes under it. Another try will do.
            SessionError::NeedsRoom { .. } | SessionError::Repeated => Self::overloaded(),
            SessionError::NoRoom => Self::overloaded(),
            SessionError::Unavailable(reason) => {
                tracing::warn!(reason, "the store is unavailable");
                Self::new(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "store_unavailable",
                    "sessions are unavailable; try again shortly",
                )
            }
        }
    }
}
