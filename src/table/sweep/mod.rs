//! One sweep, as parts that can be made in any order and on any thread.

mod foresight;
mod portions;
mod tally;

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use serde::Deserialize;
use utoipa::ToSchema;

use self::portions::BYTES_PER_CELL;
pub use self::{portions::Portion, tally::Tally};
use super::{
    heading::Heading,
    source::Source,
    write::{Batch, Encoder},
};
use crate::{
    budget::Budget,
    column::{Column, Mixed, Sent},
    diagnostic::{Fault, Outcome},
    sweep::{Failure, Need, Rows, Stages},
    value::{Conventions, Declared, Value},
};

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
    source: Box<dyn Source>,
    /// For each input of the source, what it is read as.
    declared: Vec<Declared>,
    /// For each, whether a whole number in it has been found to have lost digits.
    has_rounded: Vec<AtomicBool>,
    conventions: Conventions,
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
            has_rounded: declared.iter().map(|_| false.into()).collect(),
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

    /// The inputs in which the rows so far have had a whole number with more digits than a double.
    pub fn rounded_inputs(&self) -> impl Iterator<Item = usize> {
        (0..self.has_rounded.len()).filter(|&input| self.has_rounded[input].load(Relaxed))
    }

    /// Computes and encodes some rows, and explains at most `explain` of their failures.
    pub fn part(
        &self,
        portion: &Portion,
        encoder: &dyn Encoder,
        explain: usize,
        budget: &mut Budget,
    ) -> Outcome<Part> {
        let (batch, part) = self.batch(portion, explain, budget)?;
        Ok(Part { bytes: encoder.rows(&batch, budget)?, ..part })
    }

    /// Shows each part to `visit` in turn.
    pub fn visit(&self, budget: &mut Budget, mut visit: impl FnMut(Range<u64>, &[Column])) -> Outcome<()> {
        let compute = |portion: &Portion, budget: &mut Budget| {
            budget.check()?;
            Ok((portion.rows.clone(), self.batch(portion, 0, budget)?.0.columns))
        };
        self.each_portion(1, budget, compute, |(rows, columns)| {
            visit(rows, &columns);
            Ok(())
        })
    }

    /// Some rows of the answer, and their part without its bytes.
    pub fn batch(&self, portion: &Portion, explain: usize, budget: &mut Budget) -> Outcome<(Batch, Part)> {
        let (mut rows, mut batch) = self.read(portion.rows.clone(), self.shown > 0, budget)?;
        let results = self.stages.run(&mut rows, portion.room(), budget)?;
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
    fn read(&self, range: Range<u64>, shown: bool, budget: &mut Budget) -> Outcome<(Rows, Batch)> {
        let need = |input| match (self.stages.need(input), &self.declared[input]) {
            (Need::Values, Declared::Text) => Need::Spellings,
            (need, _) => need,
        };
        let (mut rows, batch) = self.source.read(range.clone(), &need, shown, budget)?;
        // To a text, a number is equal by its spelling. Most parts have no text, so they are first read without.
        let has_text = |(column, declared): (&Column, &Declared)| {
            *declared == Declared::Text || column.mixed().is_some_and(Mixed::has_text)
        };
        if self.stages.tests_equality()
            && (self.stages.is_chained() || rows.columns.iter().zip(&self.declared).any(has_text))
        {
            let spelled = |input| if need(input) == Need::Nothing { Need::Nothing } else { Need::Spellings };
            rows = self.source.read(range.clone(), &spelled, false, budget)?.0;
        }
        for (input, column) in
            rows.columns.iter_mut().enumerate().filter(|&(input, _)| need(input) != Need::Nothing)
        {
            self.note_rounding(input, column, range.clone(), budget)?;
            self.read_as_declared(input, column, budget)?;
        }
        Ok((rows, batch))
    }

    /// Only the spelling of a large number shows whether it has been rounded, so that is read where there is one.
    fn note_rounding(
        &self,
        input: usize,
        column: &Column,
        range: Range<u64>,
        budget: &mut Budget,
    ) -> Result<(), Fault> {
        let is_of_doubles = self.conventions.precision.is_none() && self.declared[input] != Declared::Text;
        if !is_of_doubles || !self.source.may_round(input) || self.has_rounded[input].load(Relaxed) {
            return Ok(());
        }
        let large = column.rows_with_large_numbers();
        if !large.is_empty() {
            let need = |other| if other == input { Need::Spellings } else { Need::Nothing };
            let spelled = &self.source.read(range, &need, false, budget)?.0.columns[input];
            let is_rounded = |row| spelled.value(row).is_some_and(|cell| cell.rounded_whole().is_some());
            self.has_rounded[input].fetch_or(large.into_iter().any(is_rounded), Relaxed);
        }
        Ok(())
    }

    fn read_as_declared(&self, input: usize, column: &mut Column, budget: &mut Budget) -> Result<(), Fault> {
        let declared = &self.declared[input];
        let is_other = |cells: &Mixed| {
            (0..cells.handles.len())
                .any(|row| cells.has_other_than_number(row) || cells.handles[row].is_spelled())
        };
        if *declared == Declared::Any
            || self.source.is_as_declared(input)
            || (*declared == Declared::Number && !column.mixed().is_some_and(is_other))
        {
            return Ok(());
        }
        column.mixed_mut().convert(|cell| {
            budget.spend(cell.text_len())?;
            match declared.read(cell, &self.conventions, &mut |cells| budget.spend(cells)) {
                Err(limit @ Fault::OutOfTime { .. }) => Err(limit),
                read => Ok(read.unwrap_or_else(Value::failed)),
            }
        })
    }
}
