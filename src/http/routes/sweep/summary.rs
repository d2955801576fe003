//! Answers a sweep with statistics in place of rows.

use std::sync::{Arc, atomic::AtomicU64};

use axum::{http::StatusCode, response::Response};
use futures_util::future::try_join_all;
use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    prepared::Sweep,
    report::{MAX_ERRORS, Report},
};
use crate::{
    budget::Account,
    http::{
        App,
        error::ApiError,
        pool::Lease,
        wire::{Shown, json_response},
    },
    sweep::Statistics,
    syntax::Name,
    table::Tally,
};

#[derive(Serialize, ToSchema)]
pub struct SummaryResponse {
    #[schema(value_type = Vec<String>)]
    columns: Vec<Name>,
    /// For each computed column.
    #[schema(value_type = HashMap<String, ColumnSummary>)]
    summary: IndexMap<Name, ColumnSummary>,
    #[serde(flatten)]
    report: Report,
}

/// Statistics of the cells that did not fail. Without any, all but `count` and `sum` are null.
#[derive(Serialize, ToSchema)]
struct ColumnSummary {
    count: u64,
    /// Null if it is too large.
    sum: Option<Shown>,
    mean: Option<Shown>,
    min: Option<Shown>,
    max: Option<Shown>,
    /// The first row that has `min`, from 0.
    argmin: Option<u64>,
    argmax: Option<u64>,
}

pub async fn respond(app: &App, sweep: Sweep) -> Result<Response, ApiError> {
    let lease = Lease(Account::new(app.config.limits.sweep_time));
    let shared = Arc::new((sweep, AtomicU64::new(0)));
    let workers = (0..app.pool.cores).map(|_| {
        let shared = shared.clone();
        app.pool.spawn(&lease.0, move |budget| Ok(shared.0.job.tally(&shared.1, MAX_ERRORS, budget)?))
    });
    let tally = try_join_all(workers).await?.into_iter().reduce(Tally::merge).unwrap_or_default();
    let sweep = &shared.0;
    let summaries = sweep.job.statistics(&tally);
    let mut report = Report::new(sweep);
    report.add(
        sweep,
        summaries.iter().map(|summary| sweep.job.row_count() - summary.count).sum(),
        tally.failures,
    );
    let response = SummaryResponse {
        columns: sweep.job.headings.iter().map(|heading| heading.name.clone()).collect(),
        summary: sweep
            .outputs
            .iter()
            .map(|output| output.name.clone())
            .zip(summaries.into_iter().map(Into::into))
            .collect(),
        report,
    };
    Ok(json_response(StatusCode::OK, &response))
}

impl From<Statistics> for ColumnSummary {
    fn from(Statistics { count, sum, mean, min, max }: Statistics) -> Self {
        let ((min, argmin), (max, argmax)) = (min.unzip(), max.unzip());
        Self {
            count,
            sum: sum.map(Shown),
            mean: mean.map(Shown),
            min: min.map(Shown),
            max: max.map(Shown),
            argmin,
            argmax,
        }
    }
}
