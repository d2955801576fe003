//! The forms that requests and answers share.

mod extract;
mod members;
mod plus;
mod reword;
mod upload;
mod values;

use axum::{
    body::Body,
    http::{HeaderValue, StatusCode, header::CONTENT_TYPE},
    response::Response,
};
use serde::Serialize;

pub use extract::{Json, Query, Segment, from_json};
pub use members::{Members, Object};
pub use plus::refuse_bare_plus;
pub use upload::{File, JsonOrTable, Upload, suggest_column};
pub use values::{Given, Shown, Vars, own_name};

use super::error::{Problem, Text};
use crate::{diagnostic::Diagnostic, engine::Environment, session::Options};

/// The options of a request, which may be left out.
pub type RequestOptions = Option<Object<Options>>;

/// Warnings about `text`, which have the form of errors.
pub fn warnings(text: Text, warnings: Vec<Diagnostic>, environment: &Environment) -> Vec<Problem> {
    let word =
        |warning| *text.blame(Box::new(warning)).translated(Some(environment), &environment.settings).problem;
    warnings.into_iter().map(word).collect()
}

pub fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("answers have only strings as keys, and a vector takes every write")
}

pub fn json_response(status: StatusCode, value: &impl Serialize) -> Response {
    response(status, "application/json", to_json(value))
}

pub fn response(status: StatusCode, content_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}
