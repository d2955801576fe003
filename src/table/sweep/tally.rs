//! A sweep summed up in place of its rows.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{
    Sweep,
    portions::{ROWS_OF_ANY_KINDS, SMALL_PARTS},
};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Outcome},
    sweep::{Failure, Need, Statistics, Summary},
};

/// A part of a summary changes no thread, so it can be smaller than one of a table.
const CELLS_PER_TALLY: usize = 16_384;

/// The summaries of some rows.
pub struct Tally {
    /// For each computed column.
    summaries: Vec<Summary>,
    pub failure_count: u64,
    /// The first failures among those rows.
    pub failures: Vec<Failure>,
}

impl Sweep {
    /// The tally of no rows.
    pub fn empty_tally(&self) -> Tally {
        let summaries = vec![Summary::new(self.conventions.precision); self.stages.width()];
        Tally { summaries, failure_count: 0, failures: Vec::new() }
    }

    /// Adds the next part to `tally`, and says whether there was one. Threads share the work by sharing `next_row`.
    pub fn add_part_to(
        &self,
        tally: &mut Tally,
        next_row: &AtomicU64,
        explain: usize,
        budget: &mut Budget,
    ) -> Outcome<bool> {
        let read = (0..self.declared.len()).filter(|&input| self.stages.need(input) != Need::Nothing).count();
        let usual = CELLS_PER_TALLY / (read + self.stages.width());
        // Doubles are summed in runs, whose length can show in the last bit. So that must stay, whatever the size of a part.
        let run = 1 << (if self.is_of_doubles() { usual } else { usual / SMALL_PARTS }).max(1).ilog2();
        let at_most = match self.conventions.precision {
            None if !self.is_of_doubles() => usual.min(ROWS_OF_ANY_KINDS),
            _ => run,
        };
        let part_at = |start| self.rows_from(start, at_most);
        let Ok(start) = next_row
            .fetch_update(Relaxed, Relaxed, |start| (start < self.row_count()).then(|| part_at(start).end))
        else {
            return Ok(false);
        };
        let (mut rows, _) = self.read(part_at(start), false, budget)?;
        let results = self.stages.run(&mut rows, None, budget)?;
        let mut failure_count = 0;
        for (summary, column) in tally.summaries.iter_mut().zip(&results) {
            let before = summary.count();
            summary.add(rows.first, column, run)?;
            failure_count += match column.mixed() {
                Some(_) => column.count_failures(rows.len),
                None => rows.len - (summary.count() - before) as usize,
            };
        }
        tally.failure_count += failure_count as u64;
        let to_explain = failure_count.min(explain - tally.failures.len());
        tally.failures.extend(self.stages.explain(&rows, &results, to_explain, budget)?);
        Ok(true)
    }
}

impl Tally {
    /// The tally of both sets of rows.
    pub fn merge(mut self, other: Self) -> Result<Self, Fault> {
        self.summaries
            .iter_mut()
            .zip(&other.summaries)
            .try_for_each(|(summary, other)| summary.merge(other))?;
        self.failure_count += other.failure_count;
        self.failures.extend(other.failures);
        self.failures.sort_by_key(|failure| (failure.row, failure.column));
        Ok(self)
    }

    /// The statistics of each computed column.
    pub fn statistics(&self) -> Vec<Statistics> {
        self.summaries.iter().map(Summary::statistics).collect()
    }
}
