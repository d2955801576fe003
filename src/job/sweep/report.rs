//! The counts and errors that follow the rows of a sweep.

use serde::Serialize;
use utoipa::ToSchema;

use super::SweepJob;
use crate::{
    diagnostic::Fault,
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
    /// The first 100 formulas that assign to one of the inputs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<Problem>,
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
        let warnings = job.outputs.iter().zip(job.sweep.plan().programs()).flat_map(|(output, program)| {
            let warnings = program
                .tree
                .warnings
                .iter()
                .filter(|warning| matches!(warning.fault, Fault::AssignsInput { .. }));
            warnings.map(|warning| {
                *output.text().blame(Box::new(warning.clone())).translated(None, &job.reader).problem
            })
        });
        let warnings = warnings.take(MAX_ERRORS).collect();
        Self { row_count: job.sweep.row_count(), rows_done: 0, error_count: 0, errors: Vec::new(), warnings }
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
