//! The forms that requests and answers share.

mod extract;
mod form;
mod plus;
mod upload;

use axum::{
    body::Body,
    http::{HeaderValue, StatusCode, header::CONTENT_TYPE},
    response::{IntoResponse, Response},
};
use serde::Serialize;

pub use extract::{Json, Query, Segment};
pub use plus::refuse_bare_plus;
pub use upload::{File, FileForm, JsonOrTable, ReadingQuery};

use super::error::ApiError;
use crate::job::{
    Options,
    json::{Object, to_json},
};

/// The options of a request, which may be left out.
pub type RequestOptions = Option<Object<Options>>;

pub fn json_response(status: StatusCode, value: &impl Serialize) -> Response {
    match to_json(value) {
        Ok(json) => response(status, "application/json", json),
        Err(fault) => ApiError::from(fault).into_response(),
    }
}

pub fn response(status: StatusCode, content_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}
