//! Where the rows of a sweep come from.

use std::ops::Range;

use super::{
    heading::Heading,
    write::{Batch, Dialect, Format},
};
use crate::{
    sweep::{Extent, Grid, Need, Rows},
    syntax::Name,
    value::{Kinds, Value},
};

/// The rows of a sweep, and what is known about their columns.
pub struct Table {
    pub source: Box<dyn Source>,
    pub headings: Vec<Heading>,
    /// The names under which formulas see the source's inputs, in their order.
    pub inputs: indexmap::IndexSet<Name>,
    /// The axes, if its rows are every combination of their values.
    pub axes: Vec<Extent>,
    /// The format that it came in.
    pub format: Format,
    /// The separators that it came with, if it came as text.
    pub dialect: Option<Dialect>,
}

/// Axes, or an upload.
pub trait Source: Send + Sync {
    fn row_count(&self) -> u64;

    /// Whether every cell of its inputs is known to be a number or blank.
    fn is_numeric(&self) -> bool;

    /// Whether the cells of an input have been read as they are declared.
    fn is_as_declared(&self, _input: usize) -> bool {
        false
    }

    /// The bytes that a row may take beyond one number for each column.
    fn extra_row_bytes(&self) -> usize {
        0
    }

    /// The memory that it holds beyond what is in proportion to the request.
    fn unpacked_bytes(&self) -> usize {
        0
    }

    /// The inputs of the rows in `range`, each with at least what `need` says of it,
    /// and the start of the answer for those rows, which has the source's columns if they are `shown`.
    fn read(&self, range: Range<u64>, need: &dyn Fn(usize) -> Need, shown: bool) -> (Rows, Batch);
}

impl Source for Grid {
    fn row_count(&self) -> u64 {
        self.row_count
    }

    fn is_numeric(&self) -> bool {
        let mut values = self.axes().iter().filter_map(|axis| axis.values()).flatten();
        values.all(|value| value.kind().has(Kinds::NUMBER | Kinds::BLANK))
    }

    fn is_as_declared(&self, input: usize) -> bool {
        self.axes()[input].values().is_some()
    }

    fn extra_row_bytes(&self) -> usize {
        self.axes().iter().filter_map(|axis| axis.values()?.iter().map(Value::printed_size).max()).sum()
    }

    fn read(&self, range: Range<u64>, need: &dyn Fn(usize) -> Need, shown: bool) -> (Rows, Batch) {
        let rows = self.rows(range.clone(), |axis| shown || need(axis) != Need::Nothing);
        let batch = Batch::new(range, if shown { rows.columns.clone() } else { Vec::new() });
        (rows, batch)
    }
}
