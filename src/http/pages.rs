//! The playground and the interactive API documentation, both served from the binary.

use std::sync::Arc;

use axum::{
    Router,
    body::Body,
    http::{HeaderValue, StatusCode, header},
    response::Response,
    routing::get,
};

use super::{
    error::ApiError,
    wire::{self, Segment},
};

/// The templates of the paths, which need no key.
pub const PATHS: [&str; 4] = ["/", "/playground/{file}", "/docs", "/docs/{file}"];

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// Swagger UI sets styles on its elements, and has its icons inline.
const DOCS_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

macro_rules! embed {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("playground/", $name)))),*] };
}

const FILES: &[(&str, &str)] = embed![
    "index.html",
    "docs.html",
    "style.css",
    "icon.svg",
    "api.js",
    "calculator.js",
    "completion.js",
    "docs.js",
    "dom.js",
    "editor.js",
    "examples.js",
    "fit.js",
    "main.js",
    "session.js",
    "sweep.js"
];

pub fn router() -> Router {
    let [playground, playground_file, docs, docs_file] = PATHS;
    Router::new()
        .route(playground, get(async || own_file("index.html", POLICY)))
        .route(playground_file, get(async |Segment(name)| own_file(&name, POLICY)))
        .route(docs, get(async || own_file("docs.html", DOCS_POLICY)))
        .route(docs_file, get(async |Segment(name)| swagger_file(&name)))
}

fn own_file(name: &str, policy: &'static str) -> Result<Response, ApiError> {
    FILES
        .iter()
        .find(|(known, _)| *known == name)
        .map(|&(_, text)| page(name, text, policy))
        .ok_or_else(no_such_file)
}

fn swagger_file(name: &str) -> Result<Response, ApiError> {
    let is_used = ["swagger-ui.css", "swagger-ui-bundle.js"].contains(&name);
    let file = is_used.then(|| utoipa_swagger_ui::serve(name, Arc::default()).ok()?).flatten();
    file.map(|file| page(name, file.bytes, DOCS_POLICY)).ok_or_else(no_such_file)
}

fn page(name: &str, body: impl Into<Body>, policy: &'static str) -> Response {
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    let mut response = wire::response(StatusCode::OK, media_type, body);
    let headers = [
        (header::CONTENT_SECURITY_POLICY, policy),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn no_such_file() -> ApiError {
    ApiError::not_found("there is no such file")
}
