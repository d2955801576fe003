//! A sweep summed up in place of its rows.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Job;
use crate::{
    budget::Budget,
    diagnostic::Outcome,
    sweep::{DecimalSummary, Failure, Statistics, Summary},
};

/// A part of a summary changes no thread, so it can be smaller than one of a table.
const CELLS_PER_TALLY: usize = 16_384;

/// The summaries of some rows.
#[derive(Default)]
pub struct Tally {
    /// For each computed column, in whichever kind of number is in force.
    summaries: Vec<(Summary, DecimalSummary)>,
    /// The first failures among those rows.
    pub failures: Vec<Failure>,
}

impl Job {
    /// Sums up parts until none is left. Threads share the work by sharing `next_part`.
    pub fn tally(&self, next_part: &AtomicU64, explain: usize, budget: &mut Budget) -> Outcome<Tally> {
        let mut tally =
            Tally { summaries: vec![Default::default(); self.plan.width()], failures: Vec::new() };
        let read = (0..self.source_width).filter(|&input| self.plan.reads(input)).count();
        let part_rows = CELLS_PER_TALLY / (read + self.plan.width());
        while let Some(range) = self.rows_of(next_part.fetch_add(1, Relaxed), part_rows) {
            let (rows, _) = self.source.read(range, &|input| self.plan.reads(input), false);
            if self.plan.precision().is_some() {
                let (results, failures) =
                    self.plan.run_in_decimal(&rows, explain - tally.failures.len(), budget)?;
                tally
                    .summaries
                    .iter_mut()
                    .zip(&results)
                    .for_each(|((_, summary), cells)| summary.add(rows.first, cells));
                tally.failures.extend(failures);
                continue;
            }
            let results = self.plan.run(&rows, budget)?;
            let mut failure_count = 0;
            for ((summary, _), cells) in tally.summaries.iter_mut().zip(&results) {
                let before = summary.count;
                summary.add(rows.first, cells);
                failure_count += cells.len() - (summary.count - before) as usize;
            }
            tally.failures.extend(self.plan.explain(
                &rows,
                &results,
                failure_count.min(explain - tally.failures.len()),
                budget,
            )?);
        }
        Ok(tally)
    }

    /// The statistics of each computed column.
    pub fn statistics(&self, tally: &Tally) -> Vec<Statistics> {
        let finish = |(floats, decimals): &(Summary, DecimalSummary)| {
            self.plan
                .precision()
                .map_or_else(|| floats.statistics(), |precision| decimals.statistics(precision))
        };
        tally.summaries.iter().map(finish).collect()
    }
}

impl Tally {
    /// The tally of both sets of rows.
    pub fn merge(mut self, other: Self) -> Self {
        for ((floats, decimals), other) in self.summaries.iter_mut().zip(&other.summaries) {
            floats.merge(&other.0);
            decimals.merge(&other.1);
        }
        self.failures.extend(other.failures);
        self.failures.sort_by_key(|failure| (failure.row, failure.column));
        self
    }
}
