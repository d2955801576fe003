//! Runs a prepared sweep on the pool, and sends its answer.
//!
//! A part of a table is started only when an earlier one has been taken by the connection, so a client that
//! stalls costs a few parts of memory, and one that leaves stops the sweep. A part for which there is no memory is made
//! again once there is.

use std::{
    collections::VecDeque,
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use axum::{
    body::{Body, Bytes},
    http::{HeaderName, HeaderValue, StatusCode, header::CONTENT_SECURITY_POLICY},
    response::Response,
};
use futures_util::{
    FutureExt, StreamExt, TryStreamExt,
    future::{BoxFuture, join_all, try_join_all},
    stream,
};
use indexmap::IndexSet;

use crate::{
    budget::Budget,
    diagnostic::Outcome,
    http::{
        Caller,
        caller::Lease,
        error::ApiError,
        ledger::Loan,
        wire::{self, json_response},
    },
    job::sweep::{Report, SweepJob},
    table::{Encoder, Format, OnFailure, Part, Plot, Portion, Tally},
};

/// The codes of the warnings, for answers that have no place for them.
const WARNINGS: HeaderName = HeaderName::from_static("x-warnings");
const ROW_COUNT: HeaderName = HeaderName::from_static("x-row-count");
/// A summary gives up its thread after the part that takes it beyond this time.
const TURN: Duration = Duration::from_millis(20);

/// A part that is on the pool, with the memory of its bytes. The outer error is the pool's own.
type Started = BoxFuture<'static, Result<Outcome<(Part, Loan)>, ApiError>>;

/// Makes the parts of a table on all cores, and gives them in order.
struct Pipeline {
    app: Caller,
    work: Arc<Work>,
    lease: Lease,
    /// The rows of the part that is to be started next.
    waiting: Option<Portion>,
    running: VecDeque<(Portion, Started)>,
    report: Report,
    /// Whether the status has been sent. Until then, the whole request can start again.
    has_begun: bool,
}

struct Work {
    job: SweepJob,
    encoder: Box<dyn Encoder>,
    /// The rows that a sequential encoder has been given, and cannot be given again.
    spent_rows: AtomicU64,
}

/// The table. Its first bytes are made before the status is sent, so most failures are plain errors.
pub async fn table(
    app: Caller,
    job: SweepJob,
    format: Format,
    encoder: Box<dyn Encoder>,
) -> Result<Response, ApiError> {
    let (row_count, report) = (job.sweep.row_count(), Report::new(&job));
    let lease = app.lease(app.config.limits.sweep_time)?;
    let waiting = Some(job.sweep.first_portion());
    let work = Arc::new(Work { job, encoder, spent_rows: 0.into() });
    let mut pipeline =
        Pipeline { app, work, lease, waiting, running: VecDeque::new(), report, has_begun: false };
    let first = pipeline.next().await?.ok_or_else(ApiError::internal)?;
    let warnings = warning_headers(&pipeline.work.job);
    let body = if pipeline.running.is_empty() {
        Body::from(first)
    } else {
        pipeline.has_begun = true;
        pipeline.app.share.start_streaming();
        let rest = stream::try_unfold(pipeline, async |mut pipeline| {
            Ok(pipeline.next().await?.map(|bytes| (bytes, pipeline)))
        });
        Body::from_stream(stream::iter([Ok(first)]).chain(rest).map_err(|error: ApiError| error.ending()))
    };
    let mut response = wire::response(StatusCode::OK, format.media_type(), body);
    response.headers_mut().insert(ROW_COUNT, row_count.into());
    response.headers_mut().extend(warnings);
    Ok(response)
}

pub async fn summary(app: &Caller, job: SweepJob) -> Result<Response, ApiError> {
    let lease = app.lease(app.config.limits.sweep_time)?;
    let shared = Arc::new((job, AtomicU64::new(0)));
    let tallies = try_join_all(
        (0..app.share.parts_at_once(app.pool.cores)).map(|_| tally_in_turns(app, &lease, &shared)),
    )
    .await?;
    let mut response = json_response(StatusCode::OK, &shared.0.summary(tallies)?);
    response.headers_mut().extend(warning_headers(&shared.0));
    Ok(response)
}

/// One core's share of a summary. After each turn it goes to the end of the pool's queue.
async fn tally_in_turns(
    app: &Caller,
    lease: &Lease,
    shared: &Arc<(SweepJob, AtomicU64)>,
) -> Result<Tally, ApiError> {
    let mut so_far = None;
    loop {
        let shared = shared.clone();
        let turn = move |budget: &mut Budget| {
            let ((job, next_row), started) = (&*shared, Instant::now());
            let mut tally = so_far.unwrap_or_else(|| job.sweep.empty_tally());
            while job.add_part_to(&mut tally, next_row, budget)? {
                if started.elapsed() > TURN {
                    return Ok(ControlFlow::Continue(tally));
                }
            }
            Ok(ControlFlow::Break(tally))
        };
        match app.spawn(lease, turn).await? {
            ControlFlow::Continue(tally) => so_far = Some(tally),
            ControlFlow::Break(tally) => return Ok(tally),
        }
    }
}

pub async fn picture(app: &Caller, job: SweepJob, plot: Plot) -> Result<Response, ApiError> {
    let lease = app.lease(app.config.limits.sweep_time)?;
    let draw = move |budget: &mut Budget| {
        (job.sweep.on_failure == OnFailure::Fail).then(|| Report::of_all_rows(&job, budget)).transpose()?;
        Ok((plot.draw(&job.sweep, budget)?, warning_headers(&job)))
    };
    let (svg, warnings) = app.spawn(&lease, draw).await?;
    let mut response = wire::response(StatusCode::OK, Format::Svg.media_type(), svg);
    response.headers_mut().extend(warnings);
    response.headers_mut().insert(
        CONTENT_SECURITY_POLICY,
        HeaderValue::from_static("default-src 'none'; style-src 'unsafe-inline'"),
    );
    Ok(response)
}

fn warning_headers(job: &SweepJob) -> Vec<(HeaderName, HeaderValue)> {
    let codes: IndexSet<_> = job.warnings().iter().map(|warning| warning.code).collect();
    codes.into_iter().map(|code| (WARNINGS, HeaderValue::from_static(code))).collect()
}

impl Work {
    fn part(&self, portion: &Portion, explain: usize, budget: &mut Budget) -> Outcome<Part> {
        let (batch, part) = self.job.sweep.batch(portion, explain, budget)?;
        if self.encoder.is_sequential() {
            budget.check()?;
            self.spent_rows.store(portion.rows.end, Relaxed);
        }
        Ok(Part { bytes: self.encoder.rows(&batch, budget)?, ..part })
    }
}

impl Pipeline {
    /// The bytes of the next part that has any.
    async fn next(&mut self) -> Result<Option<Bytes>, ApiError> {
        self.start_parts();
        while let Some((portion, part)) = self.running.pop_front() {
            let bytes = match part.await {
                Err(_) if self.can_wait_for_memory(&portion) => {
                    join_all(self.running.drain(..).map(|(_, part)| part)).await;
                    self.app.share.resume().await?;
                    self.waiting = Some(portion);
                    Bytes::new()
                }
                Ok(Err(error)) if let Some(smaller) = self.work.job.sweep.smaller_than(&portion, &error) => {
                    self.waiting = Some(smaller);
                    self.running.clear();
                    Bytes::new()
                }
                part => {
                    let (part, loan) = part??;
                    loan.until_sent(self.report.add_part(&self.work.job, &*self.work.encoder, part)?)
                }
            };
            self.start_parts();
            if !bytes.is_empty() || self.running.is_empty() {
                return Ok(Some(bytes));
            }
        }
        Ok(None)
    }

    fn can_wait_for_memory(&self, stopped: &Portion) -> bool {
        self.has_begun
            && self.app.share.is_refused()
            && self.work.spent_rows.load(Relaxed) <= stopped.rows.start
    }

    fn start_parts(&mut self) {
        // A core that ends its part before an earlier one is done can go on with another.
        let wanted = if self.work.encoder.is_sequential() { 1 } else { 2 * self.app.pool.cores - 1 };
        let at_once = self.app.share.parts_at_once(wanted);
        while self.running.len() < at_once
            && let Some(portion) = self.waiting.take()
        {
            self.waiting = self.work.job.sweep.portion_after(&portion);
            let (work, rows, explain) = (self.work.clone(), portion.clone(), self.report.room());
            let share = self.app.share.clone();
            let with_loan = |part: Part| {
                let loan = Loan::of(share, part.bytes.capacity());
                (part, loan)
            };
            let part = self
                .app
                .spawn(&self.lease, move |budget| Ok(work.part(&rows, explain, budget).map(with_loan)));
            self.running.push_back((portion, part.boxed()));
        }
    }
}
