//! The headers that are read for every request, whatever its route.

use axum::{
    extract::Request,
    http::{HeaderName, HeaderValue, Version},
};

pub static REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Beside those that start with `X-Forwarded-`.
const OF_PROXIES: [&str; 6] =
    ["forwarded", "via", "x-real-ip", "x-client-ip", "true-client-ip", "cf-connecting-ip"];

/// What the headers of a request say, beyond what its route reads.
#[derive(Default)]
pub struct Envelope<'a> {
    pub host: Option<&'a HeaderValue>,
    pub origin: Option<&'a HeaderValue>,
    pub fetch_site: Option<&'a HeaderValue>,
    pub fetch_mode: Option<&'a HeaderValue>,
    pub authorization: Option<&'a HeaderValue>,
    pub request_id: Option<&'a HeaderValue>,
    pub traceparent: Option<&'a HeaderValue>,
    pub idempotency_key: Option<&'a HeaderValue>,
    /// Whether it shows signs of having come through a proxy.
    pub is_forwarded: bool,
}

impl<'a> Envelope<'a> {
    /// One pass over a few headers is quicker than hashing each name.
    pub fn of(request: &'a Request) -> Self {
        // Unless it is told otherwise, nginx adds no header at all. But it speaks HTTP/1.0, as hardly any client does.
        let mut envelope = Self { is_forwarded: request.version() < Version::HTTP_11, ..Self::default() };
        for (name, value) in request.headers() {
            *match name.as_str() {
                "host" => &mut envelope.host,
                "origin" => &mut envelope.origin,
                "sec-fetch-site" => &mut envelope.fetch_site,
                "sec-fetch-mode" => &mut envelope.fetch_mode,
                "authorization" => &mut envelope.authorization,
                "x-request-id" => &mut envelope.request_id,
                "traceparent" => &mut envelope.traceparent,
                "idempotency-key" => &mut envelope.idempotency_key,
                name => {
                    envelope.is_forwarded |= name.starts_with("x-forwarded-") || OF_PROXIES.contains(&name);
                    continue;
                }
            } = Some(value);
        }
        envelope
    }
}
