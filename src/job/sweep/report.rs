//! The counts and errors that follow the rows of a sweep.

use serde::Serialize;
use utoipa::ToSchema;

use super::SweepJob;
use crate::{
    job::{
        json::to_json,
        refusal::{Problem, Refusal},
    },
    sweep::Failure,
    table::{Encoder, Part},
};

/// How many failed cells are explained.
pub const MAX_ERRORS: usize = 100;

/// How a sweep went.
#[derive(Serialize, ToSchema)]
pub struct Report {
    row_count: u64,
    /// The cells that failed.
    pub error_count: u64,
    /// The first 100 of them.
    errors: Vec<CellError>,
    /// The rows that have been written.
    #[serde(skip)]
    pub rows_done: u64,
}

#[derive(Serialize, ToSchema)]
struct CellError {
    /// From 0.
    row: u64,
    column: String,
    error: Box<Problem>,
}

impl Report {
    pub fn new(job: &SweepJob) -> Self {
        Self { row_count: job.sweep.row_count(), rows_done: 0, error_count: 0, errors: Vec::new() }
    }

    /// How many more failures it will explain.
    pub fn room(&self) -> usize {
        MAX_ERRORS - self.errors.len()
    }

    /// Takes in the next part of a table, and gives its bytes. Those of the first start the table, and those
    /// of the last end it.
    pub fn add_part(
        &mut self,
        job: &SweepJob,
        encoder: &dyn Encoder,
        part: Part,
    ) -> Result<Vec<u8>, Refusal> {
        let Part { mut bytes, rows, failure_count, failures } = part;
        if self.rows_done == 0 {
            bytes = [encoder.head(), bytes].concat();
        }
        self.rows_done += rows;
        self.add(job, failure_count, failures);
        if self.rows_done == self.row_count {
            bytes.extend(encoder.tail(&to_json(self)?));
        }
        Ok(bytes)
    }

    /// Adds the failures of the next rows.
    pub(super) fn add(&mut self, job: &SweepJob, count: u64, failures: Vec<Failure>) {
        self.error_count += count;
        for Failure { row, column, diagnostic } in failures.into_iter().take(self.room()) {
            let output = &job.outputs[column];
            self.errors.push(CellError {
                row,
                column: output.name.as_ref().to_owned(),
                error: output.text().blame(diagnostic).translated(None, &job.reader).problem,
            });
        }
    }
}
