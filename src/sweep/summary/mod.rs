//! Statistics of a column, gathered part by part. They do not depend on the number of threads.

mod decimals;
mod doubles;

use self::{decimals::DecimalSummary, doubles::DoubleSummary};
use crate::{column::Column, diagnostic::Fault, math::decimal::Precision, value::Value};

const WRONG_TYPE: Fault = Fault::Internal { what: "a summary is of the wrong type" };

/// What is known so far about the cells of a column that did not fail.
#[derive(Clone)]
pub enum Summary {
    Doubles(DoubleSummary),
    Decimals(DecimalSummary, Precision),
}

/// The result, in either kind of number.
pub struct Statistics {
    pub count: u64,
    /// `None` if it is too large.
    pub sum: Option<Value>,
    pub mean: Option<Value>,
    /// The smallest value, and the first row that has it.
    pub min: Option<(Value, u64)>,
    pub max: Option<(Value, u64)>,
}

impl Summary {
    /// The summary of no rows. `precision` is `None` in float mode.
    pub fn new(precision: Option<Precision>) -> Self {
        match precision {
            None => Self::Doubles(DoubleSummary::default()),
            Some(precision) => Self::Decimals(DecimalSummary::default(), precision),
        }
    }

    /// How many cells have a number.
    pub fn count(&self) -> u64 {
        match self {
            Self::Doubles(summary) => summary.count,
            Self::Decimals(summary, _) => summary.count,
        }
    }

    /// Adds the cells of the rows from `first` on, which come after those added so far. Doubles are summed `run` at a time.
    pub fn add(&mut self, first: u64, column: &Column, run: usize) -> Result<(), Fault> {
        let is_decimal = matches!(self, Self::Decimals(..));
        match (&mut *self, &*column.as_numbers(is_decimal)) {
            (Self::Doubles(summary), Column::Doubles(cells)) => cells
                .chunks(run)
                .zip((first..).step_by(run))
                .for_each(|(cells, first)| summary.add(first, cells)),
            (Self::Decimals(summary, _), Column::Decimals(cells)) => summary.add(first, cells),
            _ => return Err(WRONG_TYPE),
        }
        Ok(())
    }

    /// Adds what `other` knows about other rows.
    pub fn merge(&mut self, other: &Self) -> Result<(), Fault> {
        match (self, other) {
            (Self::Doubles(summary), Self::Doubles(other)) => summary.merge(other),
            (Self::Decimals(summary, _), Self::Decimals(other, _)) => summary.merge(other),
            _ => return Err(WRONG_TYPE),
        }
        Ok(())
    }

    pub fn statistics(&self) -> Statistics {
        match self {
            Self::Doubles(summary) => summary.statistics(),
            Self::Decimals(summary, precision) => summary.statistics(*precision),
        }
    }
}
