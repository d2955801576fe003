//! One sweep, as parts that can be made in any order and on any thread.

use std::ops::Range;

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    heading::{Heading, Seen},
    source::Source,
    write::{Batch, Encoder},
};
use crate::{
    budget::Budget,
    column::{Column, Sent},
    diagnostic::{Fault, Outcome},
    limits::Limits,
    sweep::{Failure, Need, Rows, Stages},
    value::{Conventions, Declared, Shape, Value},
};

/// A part holds about this many cells: enough to pay for a change of thread, and few enough for the
/// second-level cache.
const CELLS_PER_PART: usize = 65_536;
const FEWEST_ROWS: usize = 32;
/// About the most that a number takes when it is written.
const BYTES_PER_CELL: usize = 24;

/// What becomes of a cell that fails: `blank`, the default, leaves it empty; `column` also gives its message in a column
/// `NAME_error` after each result; and `fail` fails the request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum OnFailure {
    #[default]
    Blank,
    Column,
    Fail,
}

/// Rows, and what to compute from them.
pub struct Sweep {
    pub(super) source: Box<dyn Source>,
    /// For each input of the source, what it is read as.
    pub(super) declared: Vec<Declared>,
    pub(super) conventions: Conventions,
    pub stages: Stages,
    /// The columns of the answer: the source's, if they are shown, and then the results.
    pub headings: Vec<Heading>,
    /// How many of those are the source's.
    pub shown: usize,
    pub on_failure: OnFailure,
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
    /// A sweep without formulas so far, whose source has an input for each of `declared`.
    pub fn new(source: Box<dyn Source>, declared: Vec<Declared>, conventions: Conventions) -> Self {
        let (width, on_failure) = (declared.len().max(1), OnFailure::default());
        Self {
            source,
            declared,
            conventions,
            stages: Stages::default(),
            headings: Vec::new(),
            shown: 0,
            on_failure,
            width,
        }
    }

    /// Gives the answer its columns, of which the first `shown` are the source's.
    pub fn present(&mut self, headings: Vec<Heading>, shown: usize, on_failure: OnFailure) {
        // Some formats repeat the names in every row.
        let names: usize = headings.iter().map(|heading| heading.name.len()).sum();
        self.width = self.width.max(headings.len()) + names / BYTES_PER_CELL;
        (self.headings, self.shown, self.on_failure) = (headings, shown, on_failure);
    }

    pub fn row_count(&self) -> u64 {
        self.source.row_count()
    }

    /// Whether a cell of one of the source's inputs may be a list, or hold one.
    pub fn has_lists(&self, input: usize) -> bool {
        self.source.has_lists(input)
    }

    /// About how much memory it holds while this many parts are on their way to a client.
    pub fn footprint(&self, parts: usize) -> usize {
        let first = self.part_at(0);
        parts * (self.cells_per_part().max(self.width) * BYTES_PER_CELL).max(self.source.bytes_in(first))
            + self.stages.footprint()
            + self.source.unpacked_bytes()
    }

    /// The rows of each part. There is always a first one, so that an empty table takes the same way as any other.
    pub fn parts(&self) -> impl Iterator<Item = Range<u64>> {
        std::iter::successors(Some(self.part_at(0)), |part| self.part_after(part))
    }

    pub fn part_after(&self, part: &Range<u64>) -> Option<Range<u64>> {
        (part.end < self.row_count()).then(|| self.part_at(part.end))
    }

    fn part_at(&self, start: u64) -> Range<u64> {
        self.rows_from(start, self.cells_per_part() / self.width)
    }

    /// A part costs something for each column, so that of a very wide table is larger.
    fn cells_per_part(&self) -> usize {
        (self.width * FEWEST_ROWS).clamp(CELLS_PER_PART, 4 * CELLS_PER_PART)
    }

    /// At most so many rows from `start` on, and fewer where they are long.
    pub(super) fn rows_from(&self, start: u64, at_most: usize) -> Range<u64> {
        // A decimal can print as thousands of digits, and a text as more.
        let has_long_cells = self.conventions.precision.is_some() || !self.stages.is_numeric();
        let most = if has_long_cells { at_most / 16 } else { at_most }.max(1).ilog2();
        let mut sizes = (1..=most).rev().map(|power| start..self.row_count().min(start + (1 << power)));
        let fitting =
            sizes.find(|rows| self.source.bytes_in(rows.clone()) <= CELLS_PER_PART * BYTES_PER_CELL);
        fitting.unwrap_or(start..self.row_count().min(start + 1))
    }

    /// Computes and encodes some rows, and explains at most `explain` of their failures.
    pub fn part(
        &self,
        rows: Range<u64>,
        encoder: &dyn Encoder,
        explain: usize,
        budget: &mut Budget,
    ) -> Outcome<Part> {
        let (batch, part) = self.batch(rows, explain, budget)?;
        Ok(Part { bytes: encoder.rows(&batch, budget)?, ..part })
    }

    /// Shows each part to `visit` in turn.
    pub fn visit(&self, budget: &mut Budget, mut visit: impl FnMut(Range<u64>, &[Column])) -> Outcome<()> {
        self.parts().try_for_each(|rows| {
            budget.check()?;
            self.batch(rows.clone(), 0, budget).map(|(batch, _)| visit(rows, &batch.columns))
        })
    }

    /// Some rows of the answer, and their part without its bytes.
    pub fn batch(&self, rows: Range<u64>, explain: usize, budget: &mut Budget) -> Outcome<(Batch, Part)> {
        let (mut rows, mut batch) = self.read(rows, self.shown > 0, budget)?;
        let results = self.stages.run(&mut rows, budget)?;
        let failure_count = results.iter().map(|column| column.count_failures(rows.len)).sum();
        let failures = self.stages.explain(&rows, &results, explain.min(failure_count), budget)?;
        for (index, column) in results.into_iter().enumerate() {
            let messages = (self.on_failure == OnFailure::Column)
                .then(|| self.messages(index, &column, &rows, budget))
                .transpose()?;
            batch.columns.push(if self.stages.gives_truths() { column.as_truths(rows.len) } else { column });
            batch.columns.extend(messages);
        }
        Ok((
            batch,
            Part { bytes: Vec::new(), rows: rows.len as u64, failure_count: failure_count as u64, failures },
        ))
    }

    /// For each cell of a result, why it failed, if it did.
    fn messages(&self, result: usize, column: &Column, rows: &Rows, budget: &mut Budget) -> Outcome<Column> {
        let message = |row| match column.has_failed(row) {
            true => self
                .stages
                .why(result, rows, row, budget)
                .map(|why| Sent::Text(self.conventions.language.word(&why.diagnostic.fault).into())),
            false => Ok(Sent::Blank),
        };
        (0..rows.len).map(message).collect::<Result<_, _>>().map(Column::Sent)
    }

    /// All the inputs of some rows, whatever the formulas need.
    pub fn values(&self, range: Range<u64>, budget: &mut Budget) -> Result<Rows, Fault> {
        Ok(self.source.read(range, &|_| Need::Values, false, budget)?.0)
    }

    /// The inputs of some rows as the formulas need them, and the start of their answer.
    pub(super) fn read(&self, range: Range<u64>, shown: bool, budget: &mut Budget) -> Outcome<(Rows, Batch)> {
        let need = |input| match (self.stages.need(input), &self.declared[input]) {
            (Need::Values, Declared::Text) => Need::Spellings,
            (need, _) => need,
        };
        let (mut rows, batch) = self.source.read(range.clone(), &need, shown, budget)?;
        // To a text, a number is equal by its spelling. Most parts have no text, so they are first read without.
        let has_text = |(column, declared): (&Column, &Declared)| {
            *declared == Declared::Text
                || column.values().into_iter().flatten().flatten().any(|cell| cell.as_text().is_some())
        };
        if self.stages.tests_equality()
            && (self.stages.is_chained() || rows.columns.iter().zip(&self.declared).any(has_text))
        {
            let spelled = |input| if need(input) == Need::Nothing { Need::Nothing } else { Need::Spellings };
            rows = self.source.read(range, &spelled, false, budget)?.0;
        }
        for (input, column) in
            rows.columns.iter_mut().enumerate().filter(|&(input, _)| need(input) != Need::Nothing)
        {
            self.read_as_declared(input, column, budget)?;
        }
        Ok((rows, batch))
    }

    fn read_as_declared(&self, input: usize, column: &mut Column, budget: &mut Budget) -> Result<(), Fault> {
        let declared = &self.declared[input];
        if *declared == Declared::Any
            || self.source.is_as_declared(input)
            || (*declared == Declared::Number && column.values().is_none())
        {
            return Ok(());
        }
        for cell in column.values_mut().iter_mut().flatten() {
            budget.spend(cell.text_len())?;
            *cell = match declared.read(cell, &self.conventions, &mut |cells| budget.spend(cells)) {
                Err(limit @ Fault::OutOfTime { .. }) => return Err(limit),
                read => read.unwrap_or_else(Value::failed),
            };
        }
        Ok(())
    }

    /// All the cells of an input as a list. It may be a result of the stages so far.
    pub fn whole_column(&self, input: usize, limits: &Limits, budget: &mut Budget) -> Outcome<Value> {
        let shape =
            Shape::Vector(self.row_count().try_into().unwrap_or(usize::MAX)).at_most(limits.array_len)?;
        let (mut cells, mut bytes) = (Vec::new(), 0);
        for range in self.parts() {
            let mut column = if input < self.declared.len() {
                let need = |other| if other == input { Need::Spellings } else { Need::Nothing };
                let mut column = self.source.read(range, &need, false, budget)?.0.columns.swap_remove(input);
                self.read_as_declared(input, &mut column, budget).map(|()| column)?
            } else {
                let (mut rows, _) = self.read(range, false, budget)?;
                self.stages.run(&mut rows, budget)?;
                rows.columns.swap_remove(input)
            };
            budget.spend(column.values_mut().len() * BYTES_PER_CELL)?;
            for cell in column.values_mut().drain(..) {
                let cell = cell.unwrap_or_else(|| Value::failed(Fault::Overflow));
                bytes += cell.size();
                cells.push(cell);
            }
            if bytes > limits.upload_bytes {
                return Err(Fault::TooManyValues { limit: limits.values_at_once() }.into());
            }
        }
        // Cells that are lists of one length make a matrix, as they do anywhere.
        Ok(if cells.iter().any(Value::is_array) {
            Value::list(cells, limits.array_len)
        } else {
            Value::with_shape(shape, cells)
        }?)
    }

    /// Gives each computed column the type of its cells, for a format that states types before any row. Unless only numbers
    /// can come, that takes computing every row.
    pub fn settle_types(&mut self, budget: &mut Budget) -> Outcome<()> {
        let are_numbers = self
            .declared
            .iter()
            .all(|declared| matches!(declared, Declared::Any | Declared::Number | Declared::Boolean));
        let mut seen = vec![Seen::default(); self.stages.width()];
        if !(self.stages.gives_truths()
            || (are_numbers && self.stages.is_numeric() && self.source.is_numeric()))
        {
            for range in self.parts() {
                let (mut rows, _) = self.read(range, false, budget)?;
                let results = self.stages.run(&mut rows, budget)?;
                seen.iter_mut().zip(&results).for_each(|(seen, column)| seen.add(column, rows.len));
            }
        }
        let results = self.headings[self.shown..]
            .iter_mut()
            .step_by(1 + usize::from(self.on_failure == OnFailure::Column));
        for (heading, seen) in results.zip(seen) {
            heading.kind = seen.data_type(heading.kind.clone(), self.conventions.precision.is_some());
        }
        Ok(())
    }
}
