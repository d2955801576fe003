//! Arrays as a source of rows.

use std::ops::Range;

use arrow_array::RecordBatch;

use super::{Decoded, inputs::Feed, shown::Style, weight::Weights};
use crate::{
    budget::Budget,
    column::Column,
    diagnostic::Fault,
    sweep::{Need, Rows},
    table::{arrays::Node, source::Source, write::Batch},
};

/// Making a cell costs about a step for each byte that it takes.
const STEPS_PER_CELL: usize = 8;

pub struct Arrays {
    table: Decoded,
    /// The number of rows before each batch, and last that of all rows.
    starts: Vec<u64>,
    weights: Weights,
    feeds: Vec<Feed>,
    /// How cells are shown, unless they go back as arrays.
    style: Option<Style>,
}

impl Arrays {
    pub(super) fn new(mut table: Decoded, weights: Weights, feeds: Vec<Feed>, style: Option<Style>) -> Self {
        table.batches.retain(|batch| batch.num_rows() > 0);
        let ends = table.batches.iter().scan(0, |end, batch| {
            *end += batch.num_rows() as u64;
            Some(*end)
        });
        Self { starts: [0].into_iter().chain(ends).collect(), table, weights, feeds, style }
    }

    /// The batches that have some of these rows, each with its own numbers for them.
    fn pieces(&self, rows: &Range<u64>) -> Vec<(&RecordBatch, Range<usize>)> {
        let first = self.starts.partition_point(|&start| start <= rows.start).saturating_sub(1);
        let batches = self
            .table
            .batches
            .iter()
            .zip(&self.starts)
            .skip(first)
            .take_while(|&(_, &start)| start < rows.end);
        let own = |batch: &RecordBatch, start: u64| {
            rows.start.saturating_sub(start) as usize..batch.num_rows().min((rows.end - start) as usize)
        };
        batches.map(|(batch, &start)| (batch, own(batch, start))).collect()
    }
}

impl Source for Arrays {
    fn row_count(&self) -> u64 {
        self.starts.last().copied().unwrap_or(0)
    }

    fn is_numeric(&self) -> bool {
        self.feeds.iter().all(|feed| feed.is_numeric)
    }

    fn is_nested(&self, input: usize) -> bool {
        self.feeds[input].is_nested
    }

    fn has_lists(&self, input: usize) -> bool {
        self.feeds[input].has_lists
    }

    fn bytes_in(&self, rows: Range<u64>) -> usize {
        self.weights.bytes_in(rows)
    }

    fn read(
        &self,
        range: Range<u64>,
        need: &dyn Fn(usize) -> Need,
        shown: bool,
        budget: &mut Budget,
    ) -> Result<(Rows, Batch), Fault> {
        let (pieces, fields) = (self.pieces(&range), self.table.schema.fields());
        let len = (range.end - range.start) as usize;
        budget.spend(len * STEPS_PER_CELL + self.bytes_in(range.clone()))?;
        let cells_of = |column: usize| -> Vec<_> {
            pieces
                .iter()
                .map(|(batch, rows)| (Node::new(&fields[column], batch.column(column)), rows.clone()))
                .collect()
        };
        let input = |(input, feed): (usize, &Feed)| match need(input) {
            Need::Nothing => Column::Unread,
            need => feed.read(&cells_of(feed.column), need),
        };
        let rows = Rows {
            first: range.start,
            len,
            columns: self.feeds.iter().enumerate().map(input).collect(),
            runs: Vec::new(),
        };
        let mut batch = Batch::new(range, Vec::new());
        match self.style {
            _ if !shown => {}
            Some(style) => {
                batch.columns.extend((0..fields.len()).map(|column| style.column(&cells_of(column))))
            }
            None => {
                batch.columns = vec![Column::Unread; fields.len()];
                batch
                    .originals
                    .extend(pieces.iter().map(|(whole, rows)| whole.slice(rows.start, rows.len())));
            }
        }
        Ok((rows, batch))
    }
}
