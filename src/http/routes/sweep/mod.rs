//! Making tables.

mod request;
mod respond;

use axum::{
    http::{HeaderMap, header::ACCEPT},
    response::Response,
};
use serde::Serialize;
use utoipa::ToSchema;

use self::request::{SweepQuery, SweepRequest};
use crate::{
    budget::Budget,
    http::{
        App, Caller,
        error::ApiError,
        wire::{File, FileForm, JsonOrTable, ReadingQuery},
    },
    job::sweep::{Answer, Report, SummaryResponse},
    session::Session,
    table::Format,
};

/// A table as JSON. It is written piece by piece, never from this type.
#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"columns": ["x", "value"], "rows": [[0, 0], [1, 1]], "row_count": 2, "error_count": 0, "errors": []})))]
struct TableResponse {
    columns: Vec<String>,
    /// A cell is a value as `/eval` gives it, or null if it is blank or failed.
    rows: Vec<Vec<serde_json::Value>>,
    #[serde(flatten)]
    report: Report,
}

#[derive(ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only the OpenAPI document uses it")]
enum SweepResponse {
    Table(TableResponse),
    Summary(SummaryResponse),
}

/// Make a table
///
/// It evaluates formulas for every row of some axes, of records, or of an uploaded table. With an upload, the
/// body is the table and the request is in the query; otherwise there is no query. An upload is text, JSON records,
/// a workbook, Parquet or Arrow. It may be in a form, and in gzip or zstd.
///
/// A cell that fails is null, and the sweep goes on. Rows are streamed; if the sweep must stop after
/// that began, the connection is reset.
#[utoipa::path(post, path = "/sweep", tag = "Tables", params(SweepQuery, ReadingQuery),
    request_body(content((SweepRequest = "application/json"), (File = "text/csv"), (File = "text/tab-separated-values"),
        (File = "application/x-ndjson"), (File = "application/vnd.apache.arrow.stream"), (File = "application/vnd.apache.parquet"),
        (File = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (File = "application/octet-stream"),
        (FileForm = "multipart/form-data"))),
    responses((status = OK, description = "The table, or its summary.", content(
        (SweepResponse = "application/json"), (File = "application/x-ndjson"), (File = "image/svg+xml"), (File = "text/csv"),
        (File = "text/tab-separated-values"), (File = "application/vnd.apache.arrow.stream"),
        (File = "application/vnd.apache.parquet"), (File = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")))))]
pub async fn sweep_formula(
    app: Caller,
    headers: HeaderMap,
    request: JsonOrTable<SweepRequest, SweepQuery>,
) -> Result<Response, ApiError> {
    let id = request.session(|json| &json.session, |query| &query.session);
    let accepted = accepted_format(&headers);
    let prepare = move |app: &App, session: &Session, budget: &mut Budget| match &request {
        JsonOrTable::Json(request) => request.prepare(app, session, accepted, budget),
        JsonOrTable::Table(query, table) => query.prepare(table, app, session, accepted, budget),
    };
    let (job, answer) = app.inspect(id, app.config.limits.sweep_time, prepare).await?;
    match answer {
        Answer::Rows(format, encoder) => respond::table(app, job, format, encoder).await,
        Answer::Summary => respond::summary(&app, job).await,
        Answer::Picture(picture) => respond::picture(&app, job, picture).await,
    }
}

/// The format that the client likes best, unless it likes anything as much.
fn accepted_format(headers: &HeaderMap) -> Option<Format> {
    let quality = |range: &str| {
        range.split(';').find_map(|part| part.trim().strip_prefix("q=")?.parse().ok()).unwrap_or(1.0_f64)
    };
    let ranges = headers.get(ACCEPT)?.to_str().ok()?.rsplit(',').filter(|range| quality(range) > 0.0);
    let choices =
        ranges.filter(|range| Format::of_media_type(range).is_some() || range.trim().starts_with("*/*"));
    Format::of_media_type(choices.max_by(|a, b| quality(a).total_cmp(&quality(b)))?)
}
