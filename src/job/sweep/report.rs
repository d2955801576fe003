//! The counts and errors that follow the rows of a sweep.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use utoipa::ToSchema;

use super::SweepJob;
use crate::{
    budget::Budget,
    diagnostic::{Fault, Hint},
    job::{
        json::to_json,
        refusal::{Problem, Refusal},
    },
    sweep::Failure,
    table::{Encoder, OnFailure, Part, Portion},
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
    pub errors: Vec<CellError>,
    /// What is notable about how an upload was read, and the warnings about the formulas. At most 100.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub warnings: Vec<Problem>,
    /// The rows that have been written.
    #[serde(skip)]
    pub rows_done: u64,
}

#[derive(Serialize, ToSchema)]
pub struct CellError {
    /// From 0.
    pub row: u64,
    pub column: String,
    pub error: Box<Problem>,
}

impl SweepJob {
    /// All that is known so far. Lost digits show only as the rows are computed.
    pub fn warnings(&self) -> Vec<Problem> {
        let of_formulas =
            self.outputs.iter().zip(self.sweep.stages.programs()).flat_map(|(output, program)| {
                // A definition lasts only for its row, so it hides nothing from anyone else.
                let warnings = program
                    .tree
                    .warnings
                    .iter()
                    .filter(|warning| !matches!(warning.fault, Fault::HidesBuiltin { .. }));
                let warnings = warnings.cloned().map(Box::new).chain(program.warning_of_large_whole());
                warnings.map(|warning| output.text().blame(warning))
            });
        let of_inputs = self.sweep.rounded_inputs().filter_map(|input| self.inputs.get_index(input));
        let of_inputs = of_inputs
            .map(|name| Refusal::from(Fault::RoundedInput { name: name.into() }.hint(Hint::DecimalMode)));
        let worded =
            of_inputs.chain(of_formulas).map(|warning| *warning.translated(None, &self.reader).problem);
        self.notices.iter().map(Problem::from).chain(worded).take(MAX_ERRORS).collect()
    }
}

impl Report {
    pub fn new(job: &SweepJob) -> Self {
        Self {
            row_count: job.sweep.row_count(),
            rows_done: 0,
            error_count: 0,
            errors: Vec::new(),
            warnings: job.warnings(),
        }
    }

    /// That of a sweep whose answer does not count its failures, as a picture does not.
    pub fn of_all_rows(job: &SweepJob, budget: &mut Budget) -> Result<Self, Refusal> {
        let mut report = Self::new(job);
        let room = AtomicUsize::new(MAX_ERRORS);
        let compute = |portion: &Portion, budget: &mut Budget| {
            Ok(job.sweep.batch(portion, room.load(Relaxed), budget)?.1)
        };
        job.sweep.each_portion(1, budget, compute, |part| {
            report.add(job, part.failure_count, part.failures).map(|()| room.store(report.room(), Relaxed))
        })?;
        Ok(Self { warnings: job.warnings(), ..report })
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
        self.add(job, failure_count, failures)?;
        if self.rows_done == self.row_count {
            self.warnings = job.warnings();
            bytes.extend(encoder.tail(&to_json(self)?));
        }
        Ok(bytes)
    }

    /// Adds the failures of the next rows, unless the first is to fail the request.
    pub(super) fn add(&mut self, job: &SweepJob, count: u64, failures: Vec<Failure>) -> Result<(), Refusal> {
        self.error_count += count;
        for Failure { row, column, diagnostic } in failures.into_iter().take(self.room()) {
            let output = &job.outputs[column];
            let mut error = output.text().blame(diagnostic).translated(None, &job.reader).problem;
            if job.sweep.on_failure == OnFailure::Fail {
                let place = job.reader.language.word(&Hint::InRow { row: row as usize });
                (error.message, error.row) = (format!("{}; {place}", error.message), Some(row));
                return Err(Refusal { problem: error });
            }
            self.errors.push(CellError { row, column: output.name.as_ref().to_owned(), error });
        }
        Ok(())
    }
}
