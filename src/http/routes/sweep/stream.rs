//! Makes the parts of a table on all cores, and sends them in order.
//!
//! A part is started only when an earlier one has been taken by the connection, so a client that
//! stalls costs a few parts of memory, and one that leaves stops the sweep.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use axum::{
    body::Body,
    http::{HeaderName, StatusCode},
    response::Response,
};
use futures_util::{FutureExt, StreamExt, TryStreamExt, future::BoxFuture, stream};

use super::{prepared::Sweep, report::Report};
use crate::{
    budget::Account,
    http::{
        App,
        error::ApiError,
        ledger::Footprint,
        pool::Lease,
        wire::{self, to_json},
    },
    table::{Encoder, Format, Part},
};

const ROW_COUNT: HeaderName = HeaderName::from_static("x-row-count");

/// How far a table has come, as an extension of its response.
#[derive(Default)]
pub struct Progress {
    pub row_count: u64,
    pub rows: AtomicU64,
    pub failures: AtomicU64,
}

struct Pipeline {
    progress: Arc<Progress>,
    app: Arc<App>,
    work: Arc<(Sweep, Box<dyn Encoder>)>,
    lease: Lease,
    started: u64,
    running: VecDeque<BoxFuture<'static, Result<Part, ApiError>>>,
    report: Report,
}

/// The table. The first part is made before the status is sent, so most failures are plain errors.
pub async fn respond(
    app: Arc<App>,
    sweep: Sweep,
    format: Format,
    encoder: Box<dyn Encoder>,
) -> Result<Response, ApiError> {
    let (mut head, row_count, report) = (encoder.head(), sweep.job.row_count(), Report::new(&sweep));
    let footprint = Footprint(sweep.job.footprint(app.pool.cores + 2));
    let lease = Lease(Account::new(app.config.limits.sweep_time));
    let progress = Arc::new(Progress { row_count, ..Progress::default() });
    let mut pipeline = Pipeline {
        progress: progress.clone(),
        app,
        work: Arc::new((sweep, encoder)),
        lease,
        started: 0,
        running: VecDeque::new(),
        report,
    };
    head.extend(pipeline.next().await?.unwrap_or_default());
    let body = if pipeline.running.is_empty() {
        Body::from(head)
    } else {
        let rest = stream::try_unfold(pipeline, async |mut pipeline| {
            Ok(pipeline.next().await?.map(|bytes| (bytes, pipeline)))
        });
        Body::from_stream(stream::iter([Ok(head)]).chain(rest).map_err(|error: ApiError| {
            tracing::info!(code = error.problem.code, "a sweep was aborted");
            error.problem.code
        }))
    };
    let mut response = wire::response(StatusCode::OK, format.media_type(), body);
    response.headers_mut().insert(ROW_COUNT, row_count.into());
    response.extensions_mut().insert(footprint);
    response.extensions_mut().insert(progress);
    Ok(response)
}

impl Pipeline {
    /// The bytes of the next part; those of the last one end the table.
    async fn next(&mut self) -> Result<Option<Vec<u8>>, ApiError> {
        self.start_parts();
        let Some(part) = self.running.pop_front() else { return Ok(None) };
        let Part { mut bytes, rows, failure_count, failures } = part.await?;
        self.progress.rows.fetch_add(rows, Relaxed);
        self.progress.failures.fetch_add(failure_count, Relaxed);
        self.report.add(&self.work.0, failure_count, failures);
        self.start_parts();
        if self.running.is_empty() {
            bytes.extend(self.work.1.tail(&to_json(&self.report)));
        }
        Ok(Some(bytes))
    }

    fn start_parts(&mut self) {
        while self.running.len() < self.app.pool.cores
            && let Some(rows) = self.work.0.job.part_rows(self.started)
        {
            let (work, explain) = (self.work.clone(), self.report.room());
            let part = self
                .app
                .pool
                .spawn(&self.lease.0, move |budget| Ok(work.0.job.part(rows, &*work.1, explain, budget)?));
            self.running.push_back(part.boxed());
            self.started += 1;
        }
    }
}
