//! Tables in and out. A table is handled in parts, so that threads can share it and memory stays small.

mod column;
mod job;
mod plot;
mod read;
mod tally;
mod write;

use std::ops::Range;

pub use column::{Column, Heading, unused_name};
pub use job::{Job, Part};
pub use plot::{MAX_CURVES, Plot};
pub use read::{ReadOptions, TableError, read};
pub use tally::Tally;
pub use write::{Dialect, Encoder, Format};

use crate::{
    sweep::{Extent, Grid, Rows},
    syntax::Name,
};

/// A table has at most this many columns of inputs, and as many of results.
pub const MAX_COLUMNS: usize = 16_384;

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

/// Where the rows of a sweep come from.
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

    /// The inputs of the rows in `range`, of which those that `is_read` rejects may be left empty,
    /// and, if they are `shown`, the columns that the answer starts with.
    fn read(&self, range: Range<u64>, is_read: &dyn Fn(usize) -> bool, shown: bool) -> (Rows, Vec<Column>);
}

impl Source for Grid {
    fn row_count(&self) -> u64 {
        self.row_count
    }

    fn read(&self, range: Range<u64>, is_read: &dyn Fn(usize) -> bool, shown: bool) -> (Rows, Vec<Column>) {
        let rows = self.rows(range, |axis| shown || is_read(axis));
        let floats = rows.columns.iter().filter(|_| shown).cloned().map(Column::from);
        let columns = floats.chain(rows.decimals.iter().filter(|_| shown).map(Column::from)).collect();
        (rows, columns)
    }
}
