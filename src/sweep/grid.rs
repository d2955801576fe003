//! The rows that a set of axes stands for. They are computed when asked for, never all at once.

use std::ops::Range;

use super::rows::Rows;
use crate::{
    column::Column,
    diagnostic::Fault,
    limits::Limits,
    math::{
        decimal::{Decimal, DecimalProgression},
        progression::Progression,
    },
    syntax::Name,
    value::Value,
};

/// The values of one variable.
#[derive(Debug)]
pub enum Axis {
    List(Vec<f64>),
    Range(Progression),
    DecimalList(Vec<Decimal>),
    DecimalRange(DecimalProgression),
    /// Of any kinds.
    Values(Vec<Value>),
}

/// How axes make rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Combine {
    /// Every combination, the last axis fastest.
    Grid,
    /// Side by side.
    Zip,
}

/// What a plot must know of an axis.
#[derive(Clone, Copy)]
pub struct Extent {
    pub len: u64,
    pub is_logarithmic: bool,
}

/// Axes that have been checked and combined.
#[derive(Debug)]
pub struct Grid {
    axes: Vec<Axis>,
    /// For each axis, the rows between one of its values and the next.
    runs: Vec<u64>,
    combine: Combine,
    pub row_count: u64,
}

impl Axis {
    fn len(&self) -> u64 {
        match self {
            Self::List(values) => values.len() as u64,
            Self::Range(progression) => progression.len,
            Self::DecimalList(values) => values.len() as u64,
            Self::DecimalRange(progression) => progression.len,
            Self::Values(values) => values.len() as u64,
        }
    }

    /// Its column in `rows`, if it keeps each value for `run` rows. There is at least one row.
    fn column(&self, run: u64, rows: &Range<u64>) -> Column {
        let (len, places) = (self.len(), rows.start / run..rows.end.div_ceil(run));
        let doubles = |stretch: &dyn Fn(u64, usize) -> Vec<f64>| {
            let values = cycle(len, places.start % len, stretch, (places.end - places.start) as usize);
            Column::Doubles(if run == 1 { values } else { spread(values, run, rows) })
        };
        let decimals = |value: &dyn Fn(u64) -> Decimal| {
            Column::Decimals(spread(places.clone().map(|place| Some(value(place % len))), run, rows))
        };
        match self {
            Self::List(values) => doubles(&|first, count| values[first as usize..][..count].to_vec()),
            Self::Range(progression) => doubles(&|first, count| progression.terms(first, count)),
            Self::DecimalList(values) => decimals(&|index| values[index as usize].clone()),
            Self::DecimalRange(progression) => decimals(&|index| progression.term(index)),
            Self::Values(values) => Column::from_iter(spread(
                places.clone().map(|place| Some(values[(place % len) as usize].clone())),
                run,
                rows,
            )),
        }
    }

    /// Its values, if they may be of any kinds.
    pub fn values(&self) -> Option<&[Value]> {
        if let Self::Values(values) = self { Some(values) } else { None }
    }

    pub fn is_decimal(&self) -> bool {
        matches!(self, Self::DecimalList(_) | Self::DecimalRange(_))
    }
}

impl Grid {
    pub fn new(axes: Vec<(Name, Axis)>, combine: Combine, limits: &Limits) -> Result<Self, Fault> {
        let mut runs = vec![1; axes.len()];
        let mut row_count: u64 = 1;
        for ((name, axis), run) in axes.iter().zip(&mut runs).rev() {
            let (first, expected) = (&axes[0].0, axes[0].1.len());
            match combine {
                Combine::Grid => (*run, row_count) = (row_count, row_count.saturating_mul(axis.len())),
                Combine::Zip if axis.len() == expected => row_count = expected,
                Combine::Zip => {
                    return Err(Fault::UnequalAxes {
                        first: first.into(),
                        expected,
                        name: name.into(),
                        found: axis.len(),
                    });
                }
            }
        }
        if row_count > limits.sweep_rows {
            return Err(Fault::TooManyRows { limit: limits.sweep_rows });
        }
        Ok(Self { axes: axes.into_iter().map(|(_, axis)| axis).collect(), runs, combine, row_count })
    }

    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The axes that vary independently of each other: of those side by side, the first.
    pub fn extents(&self) -> Vec<Extent> {
        let is_logarithmic =
            |axis: &Axis| matches!(axis, Axis::Range(progression) if progression.is_logarithmic());
        let count = if self.combine == Combine::Zip { 1 } else { self.axes.len() };
        self.axes
            .iter()
            .take(count)
            .map(|axis| Extent { len: axis.len(), is_logarithmic: is_logarithmic(axis) })
            .collect()
    }

    /// The rows in `range`, with the columns that `is_wanted` accepts.
    pub fn rows(&self, range: Range<u64>, is_wanted: impl Fn(usize) -> bool) -> Rows {
        let column = |(index, axis): (usize, &Axis)| match is_wanted(index) {
            false => Column::Unread,
            true if range.is_empty() && axis.values().is_some() => Column::from_iter([]),
            true if range.is_empty() => Column::of_numbers(0, axis.is_decimal()),
            true => axis.column(self.runs[index], &range),
        };
        Rows {
            first: range.start,
            len: (range.end - range.start) as usize,
            columns: self.axes.iter().enumerate().map(column).collect(),
            runs: self.runs.clone(),
        }
    }
}

/// So many of the `len` values that `stretch` gives from index `first` on, starting again after the last.
fn cycle(len: u64, first: u64, stretch: &dyn Fn(u64, usize) -> Vec<f64>, count: usize) -> Vec<f64> {
    let period = len.min(count as u64) as usize;
    let mut values = stretch(first, (len - first).min(period as u64) as usize);
    values.reserve_exact(count - values.len());
    if values.len() < period {
        values.extend(stretch(0, period - values.len()));
    }
    while values.len() < count {
        values.extend_from_within(..values.len().min(count - values.len()));
    }
    values
}

/// The column in which each of `values` lasts for `run` rows, cut to `rows`.
fn spread<T: Clone>(values: impl IntoIterator<Item = T>, run: u64, rows: &Range<u64>) -> Vec<T> {
    let mut column = Vec::with_capacity((rows.end - rows.start) as usize);
    for (value, step) in values.into_iter().zip(rows.start / run..) {
        column.resize((((step + 1) * run).min(rows.end) - rows.start) as usize, value);
    }
    column
}
