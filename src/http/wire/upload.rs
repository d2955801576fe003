//! A request whose body is either JSON or a table, with the rest of it in the query.

use std::sync::Arc;

use axum::{
    extract::{FromRequest, Request},
    http::header::CONTENT_TYPE,
};
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::{Json, extract::from_query, plus::refuse_bare_plus};
use crate::{
    http::{App, error::ApiError},
    job::{Text, Upload},
    session::SessionId,
    table::Format,
};

/// The members of a query that hold formulas.
const FORMULAS: [&str; 4] = ["expr", "expression", "target", "weights"];

/// The two forms of a request with data.
pub enum JsonOrTable<J, Q> {
    Json(J),
    Table(Q, Upload),
}

/// The bytes of a file.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "only the OpenAPI document uses it")]
pub struct File(Vec<u8>);

impl<J, Q> JsonOrTable<J, Q> {
    pub fn session(
        &self,
        of_json: fn(&J) -> &Option<SessionId>,
        of_query: fn(&Q) -> &Option<SessionId>,
    ) -> Option<SessionId> {
        match self {
            Self::Json(json) => of_json(json).clone(),
            Self::Table(query, _) => of_query(query).clone(),
        }
    }
}

impl<J: DeserializeOwned + Send + 'static, Q: DeserializeOwned> FromRequest<Arc<App>> for JsonOrTable<J, Q> {
    type Rejection = ApiError;

    async fn from_request(request: Request, app: &Arc<App>) -> Result<Self, ApiError> {
        let (parts, body) = request.into_parts();
        let bytes = axum::body::to_bytes(body, usize::MAX).await.map_err(|_| ApiError::internal())?;
        let content_type =
            parts.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
        let query = parts.uri.query().unwrap_or_default();
        // A bare `curl --data-binary @prices.csv` states no useful type.
        let is_table = match Format::of_media_type(content_type) {
            Some(format) => format != Format::Json,
            None => !query.is_empty() && !bytes.trim_ascii_start().starts_with(b"{"),
        };
        if !is_table {
            return Json::from_request(Request::from_parts(parts, bytes.into()), app)
                .await
                .map(|Json(json)| Self::Json(json));
        }
        if content_type.starts_with("multipart/") {
            return Err(ApiError::invalid_request(
                "the body must be the table itself, not a form that holds it",
            )
            .hint("with curl, use `--data-binary @FILE` in place of `-F`"));
        }
        let parsed = from_query(query)?;
        let pairs = form_urlencoded::parse(query.as_bytes());
        let states_decimal =
            pairs.map(|(name, _)| name).any(|name| name == "locale" || name == "decimal_separator");
        pairs
            .filter(|(name, _)| FORMULAS.contains(&&**name))
            .try_for_each(|(field, text)| refuse_bare_plus(query, Text { field: &field, text: &text }))?;
        let mut parameters = content_type.split(';').filter_map(|parameter| parameter.split_once('='));
        let charset = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"));
        let upload = Upload {
            bytes,
            claims_arrow: Format::of_media_type(content_type) == Some(Format::Arrow),
            charset: charset.map(|(_, label)| label.trim_matches('"').to_owned()),
            states_decimal,
        };
        Ok(Self::Table(parsed, upload))
    }
}
