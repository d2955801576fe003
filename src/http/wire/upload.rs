//! A request whose body is either JSON or a table, with the rest of it in the query or in the fields of a form.

use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
    http::{
        HeaderMap,
        header::{CONTENT_ENCODING, CONTENT_TYPE},
    },
};
use serde::{
    Deserialize,
    de::{DeserializeOwned, IgnoredAny},
};
use utoipa::{IntoParams, ToSchema};

use super::{
    Json,
    extract::{from_pairs, pairs_of},
    form::Form,
    plus::refuse_bare_plus,
};
use crate::{
    diagnostic::Excerpt,
    http::{Caller, error::ApiError},
    job::{Refusal, Text, Upload},
    session::SessionId,
    table::{Delimiter, Format, HeaderChoice, Packing, Reading},
    value::json::fields,
};

/// The members of a query that hold formulas. A request has one of the first three.
const FORMULAS: [&str; 5] = ["expr", "expression", "exprs", "target", "weights"];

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

/// A form with the table as a file. Any parameter of the query may be a field too.
#[derive(ToSchema)]
#[expect(dead_code, reason = "only the OpenAPI document uses it")]
pub struct FileForm {
    file: File,
}

/// The parameters that overrule what would be guessed about an upload.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ReadingQuery {
    /// For a workbook: the name of the sheet, or its number from 1. The default is the first.
    sheet: Option<String>,
    /// For text or a workbook: the line of the header, from 1, or `none`.
    #[param(value_type = Option<String>)]
    header: Option<HeaderChoice>,
    /// For text: the character between cells, or `tab`.
    #[param(value_type = Option<String>)]
    delimiter: Option<Delimiter>,
    /// For text: true if every quote that starts a cell is meant, and false if quotes are ordinary characters.
    quotes: Option<bool>,
    /// For text or JSON: the encoding, such as `windows-1251`.
    charset: Option<String>,
}

impl ReadingQuery {
    const NAMES: [&str; 5] = ["sheet", "header", "delimiter", "quotes", "charset"];
}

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

impl<J: DeserializeOwned + Send + 'static, Q: DeserializeOwned, S: Sync> FromRequest<S>
    for JsonOrTable<J, Q>
{
    type Rejection = ApiError;

    async fn from_request(request: Request, state: &S) -> Result<Self, ApiError> {
        let (parts, body) = request.into_parts();
        let app = &Caller::of(&parts.extensions)?;
        let bytes = axum::body::to_bytes(body, usize::MAX).await.map_err(|_| ApiError::internal())?;
        let packing = packing(&parts.headers)?;
        let bytes = unpack(bytes, packing, app).await?;
        let content_type =
            parts.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
        let query = parts.uri.query().unwrap_or_default();
        let mut pairs = pairs_of(query)?;
        if !is_table(content_type, &pairs, &bytes) {
            return Json::from_request(Request::from_parts(parts, bytes.into()), state)
                .await
                .map(|Json(json)| Self::Json(json));
        }
        let mut formulas = pairs.iter().filter(|(name, _)| FORMULAS.contains(&name.as_str()));
        let bare_plus = formulas.try_for_each(|(field, text)| refuse_bare_plus(query, Text { field, text }));
        let (bytes, content_type) = if is_form(content_type) {
            let form = Form::read(content_type, bytes, app).await?;
            pairs.extend(form.fields);
            (form.file, form.content_type)
        } else {
            (bytes, content_type.to_owned())
        };
        let states_decimal = pairs.iter().any(|(name, _)| name == "locale" || name == "decimal_separator");
        let (reading, rest): (Vec<_>, Vec<_>) =
            pairs.into_iter().partition(|(name, _)| ReadingQuery::NAMES.contains(&name.as_str()));
        let (parsed, ReadingQuery { sheet, header, delimiter, quotes, charset }) =
            (from_pairs(&rest)?, from_pairs(&reading)?);
        bare_plus?;
        let upload = Upload {
            bytes,
            file: None,
            claim: Format::of_media_type(&content_type),
            may_be_stripped: content_type.starts_with("application/x-www-form-urlencoded"),
            reading: Reading {
                sheet,
                header,
                delimiter,
                quotes,
                charset: charset.or_else(|| charset_of(&content_type)),
            },
            states_decimal,
        };
        Ok(Self::Table(parsed, upload))
    }
}

/// Whether the body is the table, rather than the whole request. A bare `curl --data-binary @prices.csv` states no useful type.
fn is_table(content_type: &str, query: &[(String, String)], body: &[u8]) -> bool {
    /// A request that has strayed beside a query is looked for in a body up to this size.
    const LONGEST_REQUEST: usize = 16 << 10;
    let is_formula = |name: &str| FORMULAS[..3].contains(&name);
    let has_formula = query.iter().any(|(name, _)| is_formula(name));
    let is_request = |json: &str| {
        serde_json::from_str::<IgnoredAny>(json).is_ok()
            && fields(json).any(|(name, _)| is_formula(name.trim_matches('"')))
    };
    match Format::of_media_type(content_type) {
        Some(format) if format != Format::Json => true,
        _ if is_form(content_type) => true,
        _ if body.trim_ascii_start().starts_with(b"{") => {
            has_formula && !(body.len() <= LONGEST_REQUEST && str::from_utf8(body).is_ok_and(is_request))
        }
        Some(_) => has_formula || (!query.is_empty() && body.trim_ascii_start().starts_with(b"[")),
        None => !query.is_empty(),
    }
}

fn is_form(content_type: &str) -> bool {
    content_type.get(.."multipart/".len()).is_some_and(|start| start.eq_ignore_ascii_case("multipart/"))
}

fn charset_of(content_type: &str) -> Option<String> {
    let mut parameters = content_type.split(';').filter_map(|parameter| parameter.split_once('='));
    parameters
        .find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))
        .map(|(_, label)| label.trim().trim_matches('"').to_owned())
}

/// How the body is packed for its way here.
fn packing(headers: &HeaderMap) -> Result<Option<Packing>, ApiError> {
    let Some(encoding) = headers.get(CONTENT_ENCODING) else { return Ok(None) };
    match String::from_utf8_lossy(encoding.as_bytes()).to_ascii_lowercase().as_str() {
        "gzip" | "x-gzip" => Ok(Some(Packing::Gzip)),
        "zstd" => Ok(Some(Packing::Zstd)),
        other @ ("br" | "deflate" | "compress") => {
            let message =
                format_args!("a body in the `Content-Encoding` `{}` is not read", Excerpt::from(other));
            Err(ApiError::invalid_request(message).hint("use `gzip` or `zstd`"))
        }
        // Some clients name a charset here.
        _ => Ok(None),
    }
}

/// A proxy may have unpacked the body and left the header, so one without the signature is taken as it is.
async fn unpack(bytes: Bytes, packing: Option<Packing>, app: &Caller) -> Result<Bytes, ApiError> {
    let Some(packing) = packing.and(Packing::of(&bytes)) else { return Ok(bytes) };
    let limits = app.config.limits;
    app.compute(limits.sweep_time, move |_, budget| {
        Ok(packing.unpack(&bytes, limits.upload_bytes, budget).map_err(Refusal::from)?)
    })
    .await
}
