//! Keeps other sites' pages from using the service through a visitor's browser.
//!
//! Bodies are read whatever their type, so a page could post one without asking first. That is why
//! a foreign origin is refused outright, and not only denied the answer.

use std::time::Duration;

use axum::http::{HeaderValue, Method, Uri, header};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

use super::{
    envelope::{Envelope, REQUEST_ID},
    error::ApiError,
    idempotency::REPLAYED,
};

/// Checks an origin given as a setting, and writes it as a browser would.
pub fn parse_origin(text: &str) -> Result<String, &'static str> {
    let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
    let is_origin = |uri: Uri| uri.scheme().is_some() && uri.path_and_query().is_none_or(|path| path == "/");
    (origin == "*" || origin.parse().is_ok_and(is_origin))
        .then_some(origin)
        .ok_or("expected `*` or an origin such as https://example.com")
}

/// Refuses a request that a browser sent on behalf of an origin that is not `allowed`.
pub fn check(envelope: &Envelope, allowed: &[String]) -> Result<(), ApiError> {
    fn text(value: Option<&HeaderValue>) -> Option<&str> {
        value.map(|value| value.to_str().unwrap_or_default())
    }
    let is_own = match (text(envelope.origin), text(envelope.fetch_site)) {
        (_, Some("same-origin")) | (None, None | Some("none")) => true,
        (None, Some(_)) => text(envelope.fetch_mode) == Some("navigate"),
        (Some(origin), _) => {
            let is_host = |(_, authority): (_, &str)| {
                text(envelope.host).is_some_and(|host| host.eq_ignore_ascii_case(authority))
            };
            origin.split_once("://").is_some_and(is_host) || allowed.iter().any(|allowed| allowed == origin)
        }
    };
    if is_own || allowed.iter().any(|allowed| allowed == "*") {
        return Ok(());
    }
    Err(ApiError::forbidden("requests from this origin are not allowed")
        .hint("list the origin in `--cors-origin`"))
}

/// Answers preflights and labels responses for the origins that [`check`] lets through.
pub fn cors(allowed: &[String]) -> CorsLayer {
    let origins = match allowed.iter().any(|origin| origin == "*") {
        true => AllowOrigin::any(),
        false => AllowOrigin::list(allowed.iter().filter_map(|origin| HeaderValue::from_str(origin).ok())),
    };
    CorsLayer::new()
        .allow_origin(origins)
        .allow_methods([Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([
            REQUEST_ID.clone(),
            REPLAYED.clone(),
            header::RETRY_AFTER,
            header::HeaderName::from_static("x-row-count"),
            header::HeaderName::from_static("x-warnings"),
        ])
        .max_age(Duration::from_secs(3600))
}
