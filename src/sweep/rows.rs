//! A stretch of a sweep's inputs.

use std::{borrow::Cow, ops::Range};

use crate::{
    column::{Column, Slice},
    diagnostic::Fault,
    math::lanes::Block,
    value::Value,
};

/// Runs shorter than this are not worth a pass of their own.
const SHORTEST_RUN: u64 = 64;

/// What formulas need of a column. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Nothing,
    Values,
    /// A number or a date that came as text keeps that text.
    Spellings,
}

/// Consecutive rows, column by column.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// The index of the first row in the whole sweep.
    pub first: u64,
    pub len: usize,
    pub columns: Vec<Column>,
    /// For each column of a grid, how many rows in a row it keeps its value.
    pub runs: Vec<u64>,
}

impl Rows {
    /// The same rows for a routine that takes only numbers. Every other cell has failed.
    pub fn as_numbers(&self, is_decimal: bool) -> Cow<'_, Self> {
        if self.columns.iter().all(|column| column.mixed().is_none()) {
            return Cow::Borrowed(self);
        }
        let columns = self.columns.iter().map(|column| column.as_numbers(is_decimal).into_owned()).collect();
        Cow::Owned(Self { columns, runs: self.runs.clone(), ..*self })
    }

    /// What the machine sees in one row.
    pub fn values(&self, row: usize) -> Vec<Option<Value>> {
        self.columns.iter().map(|column| column.value(row)).collect()
    }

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
    pub(super) fn slices(&self, stretch: Range<usize>) -> Result<Vec<Slice<'_>>, Fault> {
        let mut slices = Vec::with_capacity(self.columns.len());
        for (index, column) in self.columns.iter().enumerate() {
            let is_slow_axis = self.runs.get(index).is_some_and(|&run| run >= SHORTEST_RUN);
            slices.push(match column.slice(stretch.clone())? {
                Slice::Doubles(block) if is_slow_axis => Slice::Doubles(Block::Uniform(block.at(0))),
                slice => slice,
            });
        }
        Ok(slices)
    }
}
