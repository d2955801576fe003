//! A stretch of a sweep's inputs.

use std::ops::Range;

use crate::math::lanes::Block;

/// Runs shorter than this are not worth a pass of their own.
const SHORTEST_RUN: u64 = 64;

/// Consecutive rows, column by column. NaN is a cell without a number.
#[derive(Debug, Default)]
pub struct Rows {
    /// The index of the first row in the whole sweep.
    pub first: u64,
    pub len: usize,
    /// A column that nothing reads may be empty.
    pub columns: Vec<Vec<f64>>,
    /// In decimal mode, these stand in place of `columns`.
    pub decimals: Vec<super::Decimals>,
    /// For each column of a grid, how many rows in a row it keeps its value.
    pub runs: Vec<u64>,
}

impl Rows {
    /// Splits the rows where a slow axis moves on.
    pub(super) fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        let run = self.runs.iter().copied().filter(|&run| run >= SHORTEST_RUN).min().unwrap_or(u64::MAX);
        let stretch = move |start: usize| {
            let left_in_run = run - (self.first + start as u64) % run;
            (start < self.len).then(|| start..start + left_in_run.min((self.len - start) as u64) as usize)
        };
        std::iter::successors(stretch(0), move |previous| stretch(previous.end))
    }

    /// The columns within one of the [`Self::stretches`].
    pub(super) fn blocks(&self, stretch: Range<usize>) -> Vec<Block<'_>> {
        let block = |(index, column): (usize, _)| match <[f64]>::get(column, stretch.clone()) {
            None => Block::Uniform(f64::NAN),
            Some(cells) if self.runs.get(index).is_some_and(|&run| run >= SHORTEST_RUN) => {
                Block::Uniform(cells[0])
            }
            Some(cells) => Block::Column(cells),
        };
        self.columns.iter().map(Vec::as_slice).enumerate().map(block).collect()
    }
}
