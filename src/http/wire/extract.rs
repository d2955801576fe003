//! Reads bodies, queries and paths, with errors in the service's own shape.

use std::borrow::Cow;

use axum::{
    body::{Bytes, HttpBody},
    extract::{FromRequest, FromRequestParts, Request},
    http::request::Parts,
};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::de::DeserializeOwned;

use crate::{
    diagnostic::Excerpt,
    http::{Caller, error::ApiError},
    job::json::{Object, from_json, invalid_json, join, reword},
};

/// A body that is a JSON object, whatever its `Content-Type` says.
pub struct Json<T>(pub T);

/// The parameters after the `?`.
pub struct Query<T>(pub T);

/// The last segment of the path, decoded.
pub struct Segment(pub String);

impl<T: DeserializeOwned + Send + 'static, S: Sync> FromRequest<S> for Json<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, _: &S) -> Result<Self, ApiError> {
        // Passing over `?session=a` would answer from the wrong session.
        if let Some((name, _)) =
            request.uri().query().and_then(|query| form_urlencoded::parse(query.as_bytes()).next())
        {
            let error =
                ApiError::invalid_request(format_args!("unknown parameter `{}`", Excerpt::from(&name)));
            return Err(error.field(name).hint("with a JSON body, the whole request goes in the body"));
        }
        let app = Caller::of(request.extensions())?;
        let bytes =
            axum::body::to_bytes(request.into_body(), usize::MAX).await.map_err(|_| ApiError::internal())?;
        Self::read(bytes, &app).await
    }
}

impl<T: DeserializeOwned + Send + 'static> Json<T> {
    pub async fn read(bytes: Bytes, app: &Caller) -> Result<Self, ApiError> {
        app.compute(app.config.limits.sweep_time, move |_, budget| {
            budget.spend(bytes.len())?;
            budget.reserve(parsed_size(&bytes))?;
            Ok(Self(from_json::<Object<T>>(&decode(&bytes)?, "")?.0))
        })
        .await
    }
}

impl<T: DeserializeOwned + Send + 'static, S: Sync> axum::extract::OptionalFromRequest<S> for Json<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, state: &S) -> Result<Option<Self>, ApiError> {
        if request.body().is_end_stream() {
            Ok(None)
        } else {
            <Self as FromRequest<_>>::from_request(request, state).await.map(Some)
        }
    }
}

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        from_pairs(&pairs_of(parts.uri.query().unwrap_or_default())?).map(Self)
    }
}

impl<S: Sync> FromRequestParts<S> for Segment {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, ApiError> {
        decode_percents(parts.uri.path().rsplit('/').next().unwrap_or_default())
            .map(|text| Self(text.into_owned()))
    }
}

/// The names and values of a query.
pub(super) fn pairs_of(query: &str) -> Result<Vec<(String, String)>, ApiError> {
    decode_percents(query)?;
    Ok(form_urlencoded::parse(query.as_bytes()).into_owned().collect())
}

pub(super) fn from_pairs<T: DeserializeOwned>(pairs: &[(String, String)]) -> Result<T, ApiError> {
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    let deserializer = serde_urlencoded::Deserializer::new(form_urlencoded::parse(query.as_bytes()));
    serde_path_to_error::deserialize(deserializer).map_err(|error| {
        reword(&error.inner().to_string(), &join("", &error.path().to_string()), "parameter").into()
    })
}

fn decode_percents(text: &str) -> Result<Cow<'_, str>, ApiError> {
    percent_encoding::percent_decode_str(text)
        .decode_utf8()
        .map_err(|_| ApiError::invalid_request("the URL is not UTF-8"))
}

/// About the most that a body takes while it is parsed. Values stay text, but objects and lists of strings are taken apart.
fn parsed_size(bytes: &[u8]) -> usize {
    const COPIES: usize = 2;
    const BYTES_PER_STRING: usize = 64;
    /// No request has more members and items that are taken apart, unless it is refused for that.
    const MOST_STRINGS: usize = 2_000_000;
    let strings = memchr::memchr_iter(b'"', bytes).count() / 2;
    COPIES * bytes.len() + BYTES_PER_STRING * strings.min(MOST_STRINGS)
}

/// The text of a body. JSON starts with an ASCII character, so UTF-16 shows even without a mark.
fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, ApiError> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_length..]);
    text.ok_or_else(|| invalid_json(&format_args!("it is not valid {}", encoding.name())).into())
}
