//! A request whose body is either JSON or a table, with the rest of it in the query.

use std::sync::Arc;

use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
    http::{StatusCode, header::CONTENT_TYPE},
};
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::{Json, extract::from_query, plus::refuse_bare_plus};
use crate::{
    budget::Budget,
    diagnostic::{Excerpt, Fault, nearest},
    engine::{self, Environment},
    http::{
        App,
        error::{ApiError, Text},
    },
    session::{Resolved, SessionId},
    syntax::Name,
    table::{self, Format, ReadOptions, Table, TableError},
};

/// The members of a query that hold formulas.
const FORMULAS: [&str; 4] = ["expr", "expression", "target", "weights"];

/// The two forms of a request with data.
pub enum JsonOrTable<J, Q> {
    Json(J),
    Table(Q, Upload),
}

/// The bytes of a table.
pub struct Upload {
    bytes: Bytes,
    content_type: String,
    /// Whether the query itself chooses a decimal symbol.
    states_decimal: bool,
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
        Ok(Self::Table(parsed, Upload { bytes, content_type: content_type.to_owned(), states_decimal }))
    }
}

impl Upload {
    /// The table, whose columns are to feed `formulas`.
    pub fn read<'a>(
        &self,
        formulas: impl IntoIterator<Item = Text<'a>>,
        options: &Resolved,
        app: &App,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Table, ApiError> {
        let mut wanted = indexmap::IndexSet::new();
        for text in formulas {
            let outline = environment
                .read(text.text, budget)
                .and_then(|tree| engine::outline(&tree, environment, budget));
            wanted.extend(outline.map_err(|error| text.blame(error))?.outside);
        }
        let parameters = self.content_type.split(';').filter_map(|parameter| parameter.split_once('='));
        let options = ReadOptions {
            wanted: &wanted,
            // Of the built-in constants, `e` alone is another name in another case.
            has_value: &|name| &**name == "e" || environment.vars.is_some_and(|vars| vars.contains_key(name)),
            decimal: self.states_decimal.then_some(environment.settings.notation.decimal),
            habitual_decimal: options.states_decimal.then_some(environment.settings.notation.decimal),
            charset: parameters
                .filter(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))
                .map(|(_, label)| label.trim_matches('"'))
                .next(),
            is_exact: options.settings.precision.is_some(),
            max_bytes: app.config.upload_bytes,
        };
        let table = table::read(
            self.bytes.clone(),
            Format::of_media_type(&self.content_type) == Some(Format::Arrow),
            &options,
            budget,
        )?;
        let limit = environment.limits.sweep_rows;
        if table.source.row_count() > limit { Err(Fault::TooManyRows { limit }.into()) } else { Ok(table) }
    }
}

/// Says which columns there are, if the error is about a name and has no better hint.
pub fn suggest_column(error: ApiError, columns: &[Name]) -> ApiError {
    let (Some(token), "unknown_name") = (&error.problem.token, error.problem.code) else { return error };
    let hint = match nearest(token.trim_matches('`'), columns.iter().map(|name| &**name)) {
        Some(name) => format!("did you mean the column {}?", Excerpt::from(&Name::new(name).to_string())),
        None => format!(
            "the table's columns are {}",
            columns
                .iter()
                .take(20)
                .map(|name| Excerpt::from(&name.to_string()).to_string())
                .collect::<Vec<_>>()
                .join(", ")
        ),
    };
    error.hint(hint)
}

impl From<TableError> for ApiError {
    fn from(error: TableError) -> Self {
        match error {
            TableError::Limit(fault) => fault.into(),
            error => Self::new(StatusCode::BAD_REQUEST, "invalid_table", error),
        }
    }
}
