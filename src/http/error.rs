//! The one shape of every failure, and the status that goes with each code.

use std::fmt::Display;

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
    diagnostic::{Diagnostic, Fault, Frame, Location},
    engine::{self, Environment, Settings},
    session::{Conflict, SessionError},
};

/// Longer tokens are cut, and longer sources left out, so that an error stays small.
const MAX_QUOTED_BYTES: usize = 4096;

/// A request that failed.
#[derive(Debug)]
pub struct ApiError {
    status: StatusCode,
    pub problem: Box<Problem>,
}

/// The answer to a request that failed.
#[derive(Serialize, ToSchema)]
pub struct ErrorResponse {
    pub error: Box<Problem>,
}

/// What went wrong, and where.
#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Problem {
    /// For programs. It is the same in every language and release.
    #[schema(example = "unknown_name")]
    pub code: &'static str,
    /// For people.
    #[schema(example = "unknown name `pirce`")]
    pub message: String,
    /// A likely fix.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "did you mean `price`?")]
    hint: Option<String>,
    /// The member of the request, as a path such as `over.x.step`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "expr")]
    field: Option<String>,
    /// The text that `span` covers.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "pirce")]
    pub token: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    span: Option<TextSpan>,
    /// The definitions that lead from `span` to the cause, outermost first. Of more than ten, the
    /// first nine and the last are given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    within: Vec<Within>,
    /// The facts, from which it can be worded again.
    #[serde(skip)]
    facts: Option<Box<Diagnostic>>,
}

/// A part of a text.
#[derive(Debug, Serialize, ToSchema)]
pub struct TextSpan {
    /// In Unicode code points, from 0.
    start: usize,
    /// In Unicode code points, excluded.
    end: usize,
    /// From 1.
    line: usize,
    /// From 1.
    column: usize,
}

/// A place inside a definition.
#[derive(Debug, Serialize, ToSchema)]
struct Within {
    name: String,
    /// Left out if it is longer than 4,096 bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<String>,
    span: TextSpan,
}

/// A formula of the request.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub field: &'a str,
    pub text: &'a str,
}

impl Text<'_> {
    /// The error for a diagnostic about this formula.
    pub fn blame(self, diagnostic: Box<Diagnostic>) -> ApiError {
        let token = diagnostic.span.map(|span| clip(span.of(self.text)).to_owned());
        let span = diagnostic.span.map(|span| Location::of(span, self.text).into());
        let mut error = ApiError::from(diagnostic).field(self.field);
        (error.problem.token, error.problem.span) = (token, span);
        error
    }
}

impl ApiError {
    pub fn new(status: StatusCode, code: &'static str, message: impl Display) -> Self {
        Self {
            status,
            problem: Box::new(Problem { code, message: message.to_string(), ..Problem::default() }),
        }
    }

    pub fn invalid_request(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid_request", message)
    }

    pub fn not_found(message: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", message)
    }

    pub fn forbidden(message: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", message)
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

    pub fn field(mut self, field: impl Display) -> Self {
        self.problem.field = Some(clip(&field.to_string()).to_owned());
        self
    }

    pub fn hint(mut self, hint: impl Display) -> Self {
        self.problem.hint = Some(hint.to_string());
        self.problem.facts.iter_mut().for_each(|facts| facts.hint = None);
        self
    }

    /// The error as a reader with these settings should see it. Only faults of formulas are translated:
    /// those of requests are for the programmer.
    pub fn translated(mut self, environment: Option<&Environment>, reader: &Settings) -> Self {
        let problem = &mut self.problem;
        if let Some(facts) = problem.facts.take().filter(|_| !reader.is_neutral()) {
            problem.message = reader.language.word(&facts.fault);
            problem.hint = facts.hint.map(|hint| reader.language.word(&hint)).or(problem.hint.take());
            for (within, frame) in
                problem.within.iter_mut().zip(facts.within).filter(|(within, _)| within.source.is_some())
            {
                let (source, span) = engine::localise(&frame.source, frame.span, environment, reader);
                *within = Within::from(&Frame { source: source.into(), span, ..frame });
            }
        }
        self
    }
}

/// The code of a failure, as an extension of its response.
#[derive(Clone, Copy)]
pub struct ErrorCode(pub &'static str);

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let code = ErrorCode(self.problem.code);
        let mut response = json_response(self.status, &ErrorResponse { error: self.problem });
        response.extensions_mut().insert(code);
        if matches!(self.status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
        } else if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

impl From<Box<Diagnostic>> for ApiError {
    fn from(diagnostic: Box<Diagnostic>) -> Self {
        let Diagnostic { fault, hint, within, .. } = &*diagnostic;
        let status = match fault.code() {
            "duplicate_name" | "in_use" => StatusCode::CONFLICT,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        let mut error = Self::new(status, fault.code(), fault);
        error.problem.hint = hint.as_ref().map(ToString::to_string);
        error.problem.within = within.iter().map(Within::from).collect();
        error.problem.facts = Some(diagnostic);
        error
    }
}

impl From<Fault> for ApiError {
    fn from(fault: Fault) -> Self {
        Box::<Diagnostic>::from(fault).into()
    }
}

impl From<Conflict> for ApiError {
    fn from(conflict: Conflict) -> Self {
        Self::invalid_request(&conflict).field(format_args!("options.{}", conflict.member()))
    }
}

impl From<SessionError> for ApiError {
    fn from(error: SessionError) -> Self {
        match error {
            SessionError::TooMany { limit } => Fault::TooManySessions { limit }.into(),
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

impl From<&Frame> for Within {
    fn from(Frame { name, source, span }: &Frame) -> Self {
        Self {
            name: clip(name).to_owned(),
            source: (source.len() <= MAX_QUOTED_BYTES).then(|| source.to_string()),
            span: Location::of(*span, source).into(),
        }
    }
}

impl From<Location> for TextSpan {
    fn from(Location { start, end, line, column }: Location) -> Self {
        Self { start, end, line, column }
    }
}

pub fn clip(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_QUOTED_BYTES)]
}
