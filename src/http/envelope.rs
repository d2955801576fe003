//! The headers that are read for every request, whatever its route.

use axum::{
    extract::Request,
    http::{HeaderName, HeaderValue},
};

pub static REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// What the headers of a request say, beyond what its route reads.
#[derive(Default)]
pub struct Envelope<'a> {
    pub host: Option<&'a HeaderValue>,
    pub origin: Option<&'a HeaderValue>,
    pub fetch_site: Option<&'a HeaderValue>,
    pub fetch_mode: Option<&'a HeaderValue>,
    pub authorization: Option<&'a HeaderValue>,
    pub request_id: Option<&'a HeaderValue>,
}

impl<'a> Envelope<'a> {
    /// One pass over a few headers is quicker than hashing six names.
    pub fn of(request: &'a Request) -> Self {
        let mut envelope = Self::default();
        for (name, value) in request.headers() {
            *match name.as_str() {
                "host" => &mut envelope.host,
                "origin" => &mut envelope.origin,
                "sec-fetch-site" => &mut envelope.fetch_site,
                "sec-fetch-mode" => &mut envelope.fetch_mode,
                "authorization" => &mut envelope.authorization,
                "x-request-id" => &mut envelope.request_id,
                _ => continue,
            } = Some(value);
        }
        envelope
    }
}
