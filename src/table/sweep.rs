//! One sweep, as parts that can be made in any order and on any thread.

use std::ops::Range;

use super::{
    heading::{Heading, Seen},
    source::Source,
    write::{Batch, Encoder},
};
use crate::{
    budget::Budget,
    column::Column,
    diagnostic::{Fault, Outcome},
    sweep::{Failure, Need, Plan, Rows},
    value::{Declared, Value},
};

/// A part holds about this many cells: enough to pay for a change of thread, and few enough for the
/// second-level cache.
const CELLS_PER_PART: usize = 65_536;
/// About the most that a number takes when it is written.
const BYTES_PER_CELL: usize = 24;

/// Rows, and what to compute from them.
pub struct Sweep {
    pub(super) source: Box<dyn Source>,
    pub(super) plan: Plan,
    /// For each input, what it is read as.
    declared: Vec<Declared>,
    /// The columns of the answer: the source's, if they are shown, and then the plan's.
    pub headings: Vec<Heading>,
    /// What a row of the source weighs, in cells.
    pub(super) source_width: usize,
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

impl Sweep {
    /// A sweep whose source has a column for the plan to read for each of `declared`.
    pub fn new(source: Box<dyn Source>, declared: Vec<Declared>, plan: Plan, headings: Vec<Heading>) -> Self {
        let source_width = declared.len() + source.extra_row_bytes() / BYTES_PER_CELL;
        // Some formats repeat the names in every row.
        let names: usize = headings.iter().map(|heading| heading.name.len()).sum();
        Self {
            width: source_width.max(headings.len()) + names / BYTES_PER_CELL,
            source,
            plan,
            declared,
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
        let (batch, failure_count, failures) = self.batch(rows, explain, budget)?;
        Ok(Part { bytes: encoder.rows(&batch), rows: batch.len as u64, failure_count, failures })
    }

    /// Shows each part to `visit` in turn.
    pub fn visit(&self, budget: &mut Budget, mut visit: impl FnMut(Range<u64>, &[Column])) -> Outcome<()> {
        (0..).map_while(|index| self.part_rows(index)).try_for_each(|rows| {
            budget.check()?;
            self.batch(rows.clone(), 0, budget).map(|(batch, ..)| visit(rows, &batch.columns))
        })
    }

    /// Some rows of the answer, the number of cells that failed, and why the first `explain` did.
    fn batch(
        &self,
        rows: Range<u64>,
        explain: usize,
        budget: &mut Budget,
    ) -> Outcome<(Batch, u64, Vec<Failure>)> {
        let (rows, mut batch) = self.read(rows, self.headings.len() > self.plan.width(), budget)?;
        let results = self.plan.run(&rows, budget)?;
        let failure_count = results.iter().map(|column| column.count_failures(rows.len)).sum();
        let failures = self.plan.explain(&rows, &results, explain.min(failure_count), budget)?;
        let show =
            |column: Column| if self.plan.gives_truths() { column.as_truths(rows.len) } else { column };
        batch.columns.extend(results.into_iter().map(show));
        Ok((batch, failure_count as u64, failures))
    }

    /// The inputs of some rows, each as it is declared, and the start of their answer.
    pub(super) fn read(&self, range: Range<u64>, shown: bool, budget: &mut Budget) -> Outcome<(Rows, Batch)> {
        let need = |input| match (self.plan.need(input), &self.declared[input]) {
            (Need::Values, Declared::Text) => Need::Spellings,
            (need, _) => need,
        };
        let (mut rows, batch) = self.source.read(range.clone(), &need, shown);
        // To a text, a number is equal by its spelling. Most parts have no text, so they are first read without.
        let has_text = |(column, declared): (&Column, &Declared)| {
            *declared == Declared::Text
                || column.values().into_iter().flatten().flatten().any(|cell| cell.as_text().is_some())
        };
        if self.plan.tests_equality() && rows.columns.iter().zip(&self.declared).any(has_text) {
            let spelled = |input| if need(input) == Need::Nothing { Need::Nothing } else { Need::Spellings };
            rows = self.source.read(range, &spelled, false).0;
        }
        for (input, (column, declared)) in rows.columns.iter_mut().zip(&self.declared).enumerate() {
            let is_as_declared = *declared == Declared::Any
                || self.source.is_as_declared(input)
                || (*declared == Declared::Number && column.values().is_none());
            let Some(program) =
                self.plan.programs().first().filter(|_| need(input) != Need::Nothing && !is_as_declared)
            else {
                continue;
            };
            for cell in column.values_mut().iter_mut().flatten() {
                budget.spend(cell.text_len())?;
                *cell = match declared.read(cell, &program.tree.conventions, &mut |cells| budget.spend(cells))
                {
                    Err(limit @ Fault::OutOfTime { .. }) => return Err(limit.into()),
                    read => read.unwrap_or_else(Value::failed),
                };
            }
        }
        Ok((rows, batch))
    }

    /// Gives each computed column the type of its cells, for a format that states types before any row. Unless only numbers
    /// can come, that takes computing every row.
    pub fn settle_types(&mut self, budget: &mut Budget) -> Outcome<()> {
        let are_numbers = self
            .declared
            .iter()
            .all(|declared| matches!(declared, Declared::Any | Declared::Number | Declared::Boolean));
        let mut seen = vec![Seen::default(); self.plan.width()];
        if !(self.plan.gives_truths() || (are_numbers && self.plan.is_numeric() && self.source.is_numeric()))
        {
            for range in (0..).map_while(|index| self.part_rows(index)) {
                let (rows, _) = self.read(range, false, budget)?;
                let results = self.plan.run(&rows, budget)?;
                seen.iter_mut().zip(&results).for_each(|(seen, column)| seen.add(column, rows.len));
            }
        }
        for (heading, seen) in self.headings.iter_mut().rev().zip(seen.into_iter().rev()) {
            heading.kind = seen.data_type(heading.kind.clone(), self.plan.precision().is_some());
        }
        Ok(())
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(super) fn rows_of(&self, index: u64, at_most: usize) -> Option<Range<u64>> {
        // A decimal can print as thousands of digits, and a text as more.
        let has_long_cells = self.plan.precision().is_some() || !self.plan.is_numeric();
        let len = 1 << if has_long_cells { at_most / 16 } else { at_most }.max(1).ilog2();
        (index == 0 || index * len < self.row_count())
            .then(|| index * len..self.row_count().min((index + 1) * len))
    }
}
