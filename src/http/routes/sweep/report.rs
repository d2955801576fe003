//! The counts and errors that follow the rows of a sweep.

use serde::Serialize;
use utoipa::ToSchema;

use super::prepared::Sweep;
use crate::{http::error::Problem, sweep::Failure};

/// How many failed cells are explained.
pub const MAX_ERRORS: usize = 100;

/// How a sweep went.
#[derive(Serialize, ToSchema)]
pub struct Report {
    row_count: u64,
    /// The cells that failed.
    error_count: u64,
    /// The first 100 of them.
    errors: Vec<CellError>,
}

#[derive(Serialize, ToSchema)]
struct CellError {
    /// From 0.
    row: u64,
    column: String,
    error: Box<Problem>,
}

impl Report {
    pub fn new(sweep: &Sweep) -> Self {
        Self { row_count: sweep.job.row_count(), error_count: 0, errors: Vec::new() }
    }

    /// How many more failures it will explain.
    pub fn room(&self) -> usize {
        MAX_ERRORS - self.errors.len()
    }

    /// Adds the failures of the next rows.
    pub fn add(&mut self, sweep: &Sweep, count: u64, failures: Vec<Failure>) {
        self.error_count += count;
        for Failure { row, column, diagnostic } in failures.into_iter().take(self.room()) {
            let output = &sweep.outputs[column];
            self.errors.push(CellError {
                row,
                column: output.name.as_ref().to_owned(),
                error: output.text().blame(diagnostic).translated(None, &sweep.reader).problem,
            });
        }
    }
}
