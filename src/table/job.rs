//! One sweep, as parts that can be made in any order and on any thread.

use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use super::{Column, Encoder, Heading, Source};
use crate::{
    budget::Budget,
    diagnostic::Outcome,
    sweep::{DecimalSummary, Failure, Plan, Statistics, Summary},
};

/// A part holds about this many cells: enough to pay for a change of thread, and few enough for the
/// second-level cache.
const CELLS_PER_PART: usize = 65_536;
/// A part of a summary changes no thread, so it can be smaller still.
const CELLS_PER_TALLY: usize = 16_384;
/// About the most that a number takes when it is written.
const BYTES_PER_CELL: usize = 24;

/// Rows, and what to compute from them.
pub struct Job {
    source: Box<dyn Source>,
    plan: Plan,
    /// The columns of the answer: the source's, if they are shown, and then the plan's.
    pub headings: Vec<Heading>,
    /// What a row of the source weighs, in cells.
    source_width: usize,
    /// What a row of the answer weighs, in cells.
    width: usize,
}

/// Some encoded rows.
pub struct Part {
    pub bytes: Vec<u8>,
    pub rows: u64,
    pub failure_count: u64,
    pub failures: Vec<Failure>,
}

/// The summaries of some rows.
#[derive(Default)]
pub struct Tally {
    /// For each computed column, in whichever kind of number is in force.
    summaries: Vec<(Summary, DecimalSummary)>,
    /// The first failures among those rows.
    pub failures: Vec<Failure>,
}

impl Job {
    /// A job whose source has `inputs` columns for the plan to read.
    pub fn new(source: Box<dyn Source>, inputs: usize, plan: Plan, headings: Vec<Heading>) -> Self {
        let source_width = inputs + source.extra_row_bytes() / BYTES_PER_CELL;
        // Some formats repeat the names in every row.
        let names: usize = headings.iter().map(|heading| heading.name.len()).sum();
        Self {
            width: source_width.max(headings.len()) + names / BYTES_PER_CELL,
            source,
            plan,
            headings,
            source_width,
        }
    }

    pub fn row_count(&self) -> u64 {
        self.source.row_count()
    }

    /// About how much memory it holds while this many parts are on their way to a client.
    pub fn footprint(&self, parts: usize) -> usize {
        parts * CELLS_PER_PART.max(self.width) * BYTES_PER_CELL
            + self.plan.footprint()
            + self.source.unpacked_bytes()
    }

    /// The rows of a part, if there is such a part. There is always a first one, so that an empty
    /// table takes the same way as any other.
    pub fn part_rows(&self, index: u64) -> Option<Range<u64>> {
        self.rows_of(index, CELLS_PER_PART / self.width)
    }

    /// Computes and encodes some rows, and explains at most `explain` of their failures.
    pub fn part(
        &self,
        rows: Range<u64>,
        encoder: &dyn Encoder,
        explain: usize,
        budget: &mut Budget,
    ) -> Outcome<Part> {
        let (columns, failure_count, failures) = self.columns(rows.clone(), explain, budget)?;
        let len = rows.end - rows.start;
        Ok(Part {
            bytes: encoder.rows(rows.start, len as usize, &columns),
            rows: len,
            failure_count,
            failures,
        })
    }

    /// Shows each part to `visit` in turn.
    pub fn visit(&self, budget: &mut Budget, mut visit: impl FnMut(Range<u64>, &[Column])) -> Outcome<()> {
        (0..).map_while(|index| self.part_rows(index)).try_for_each(|rows| {
            budget.check()?;
            self.columns(rows.clone(), 0, budget).map(|(columns, ..)| visit(rows, &columns))
        })
    }

    /// The columns of the answer, the number of cells that failed, and why the first `explain` did.
    fn columns(
        &self,
        rows: Range<u64>,
        explain: usize,
        budget: &mut Budget,
    ) -> Outcome<(Vec<Column>, u64, Vec<Failure>)> {
        let (rows, mut columns) =
            self.source.read(rows, &|input| self.plan.reads(input), self.headings.len() > self.plan.width());
        if self.plan.precision().is_some() {
            let (results, failures) = self.plan.run_in_decimal(&rows, explain, budget)?;
            columns.extend(results.iter().map(Column::from));
            return Ok((
                columns,
                results.iter().flatten().filter(|cell| cell.is_none()).count() as u64,
                failures,
            ));
        }
        let results = self.plan.run(&rows, budget)?;
        let failure_count = results.iter().map(|column| Plan::count_failures(column)).sum();
        let failures = self.plan.explain(&rows, &results, explain.min(failure_count as usize), budget)?;
        columns.extend(results.into_iter().map(Column::from));
        Ok((columns, failure_count, failures))
    }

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

    fn rows_of(&self, index: u64, at_most: usize) -> Option<Range<u64>> {
        // A decimal can print as thousands of digits.
        let len = 1 << if self.plan.precision().is_some() { at_most / 16 } else { at_most }.max(1).ilog2();
        (index == 0 || index * len < self.row_count())
            .then(|| index * len..self.row_count().min((index + 1) * len))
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
