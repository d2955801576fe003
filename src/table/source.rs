//! Where the rows of a sweep come from.

use std::ops::Range;

use super::{
    heading::Heading,
    write::{Batch, Dialect, Format},
};
use crate::{
    sweep::{Extent, Grid, Rows},
    syntax::Name,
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

    /// The bytes that a row may take beyond one number for each column.
    fn extra_row_bytes(&self) -> usize {
        0
    }

    /// The memory that it holds beyond what is in proportion to the request.
    fn unpacked_bytes(&self) -> usize {
        0
    }

    /// The inputs of the rows in `range`, of which those that `is_read` rejects may be left unread,
    /// and the start of the answer for those rows, which has the source's columns if they are `shown`.
    fn read(&self, range: Range<u64>, is_read: &dyn Fn(usize) -> bool, shown: bool) -> (Rows, Batch);
}

impl Source for Grid {
    fn row_count(&self) -> u64 {
        self.row_count
    }

    fn read(&self, range: Range<u64>, is_read: &dyn Fn(usize) -> bool, shown: bool) -> (Rows, Batch) {
        let rows = self.rows(range.clone(), |axis| shown || is_read(axis));
        let batch = Batch::new(range, if shown { rows.columns.clone() } else { Vec::new() });
        (rows, batch)
    }
}
