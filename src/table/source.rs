//! Where the rows of a sweep come from.

use std::ops::Range;

use super::{
    heading::Heading,
    write::{Batch, Original},
};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    sweep::{Grid, Need, Rows},
    value::{Kinds, Value},
};

/// What the value of a decimal axis is taken to need. It can print as thousands of digits.
const BYTES_PER_DECIMAL: usize = 384;

/// The rows of a sweep, and what is known about their columns.
pub struct Table {
    pub source: Box<dyn Source>,
    pub headings: Vec<Heading>,
    pub original: Original,
    pub notices: Vec<Notice>,
}

/// Something about how an upload was read that its sender may not expect.
#[derive(Clone, Debug)]
pub struct Notice {
    pub code: &'static str,
    pub message: String,
}

/// Axes, or an upload.
pub trait Source: Send + Sync {
    fn row_count(&self) -> u64;

    /// Whether every cell of its inputs is known to be a number or blank.
    fn is_numeric(&self) -> bool;

    /// Whether a cell of an input may be a list or a record.
    fn is_nested(&self, _input: usize) -> bool {
        false
    }

    /// Whether it may be a list, or hold one at any depth.
    fn has_lists(&self, input: usize) -> bool {
        self.is_nested(input)
    }

    /// Whether the cells of an input may have been given as whole numbers with more digits than a double.
    fn may_round(&self, _input: usize) -> bool {
        true
    }

    /// Whether the cells of an input have been read as they are declared.
    fn is_as_declared(&self, _input: usize) -> bool {
        false
    }

    /// About the bytes that some rows take beyond one number for each column. It is asked several times for each part.
    fn bytes_in(&self, rows: Range<u64>) -> usize;

    /// The inputs of the rows in `range`, each with at least what `need` says of it,
    /// and the start of the answer for those rows, which has the source's columns if they are `shown`.
    fn read(
        &self,
        range: Range<u64>,
        need: &dyn Fn(usize) -> Need,
        shown: bool,
        budget: &mut Budget,
    ) -> Result<(Rows, Batch), Fault>;
}

/// A grid as a source of rows.
struct Axes {
    grid: Grid,
    /// What the largest values of all axes take when they are written.
    longest_row: usize,
}

impl Table {
    pub fn of_grid(grid: Grid, headings: Vec<Heading>) -> Self {
        let longest = grid.axes().iter().map(|axis| match axis.values() {
            Some(values) => values.iter().map(Value::printed_size).max().unwrap_or(0),
            None => usize::from(axis.is_decimal()) * BYTES_PER_DECIMAL,
        });
        let source = Box::new(Axes { longest_row: longest.sum(), grid });
        Self { source, headings, original: Original::None, notices: Vec::new() }
    }
}

impl Source for Axes {
    fn row_count(&self) -> u64 {
        self.grid.row_count
    }

    fn is_numeric(&self) -> bool {
        let mut values = self.grid.axes().iter().filter_map(|axis| axis.values()).flatten();
        values.all(|value| value.kind().has(Kinds::NUMBER | Kinds::BLANK))
    }

    fn is_nested(&self, input: usize) -> bool {
        let mut values = self.grid.axes()[input].values().into_iter().flatten();
        values.any(|value| value.kind().has(Kinds::LIST | Kinds::RECORD))
    }

    fn may_round(&self, input: usize) -> bool {
        self.grid.axes()[input].values().is_some()
    }

    fn is_as_declared(&self, input: usize) -> bool {
        self.grid.axes()[input].values().is_some()
    }

    fn bytes_in(&self, rows: Range<u64>) -> usize {
        self.longest_row.saturating_mul((rows.end - rows.start) as usize)
    }

    fn read(
        &self,
        range: Range<u64>,
        need: &dyn Fn(usize) -> Need,
        shown: bool,
        _: &mut Budget,
    ) -> Result<(Rows, Batch), Fault> {
        let rows = self.grid.rows(range.clone(), |axis| shown || need(axis) != Need::Nothing);
        let batch = Batch::new(range, if shown { rows.columns.clone() } else { Vec::new() });
        Ok((rows, batch))
    }
}
