//! Statistics of a column of decimals.

use super::Statistics;
use crate::{
    math::decimal::{Decimal, Precision},
    value::Value,
};

/// What is known about the cells of a decimal column that did not fail. Its sum is exact.
#[derive(Clone, Default)]
pub struct DecimalSummary {
    pub count: u64,
    sum: Option<Decimal>,
    min: Option<(Decimal, u64)>,
    /// Rows count downwards here, so that the first is the greatest.
    max: Option<(Decimal, std::cmp::Reverse<u64>)>,
}

impl DecimalSummary {
    /// Adds the `cells` of the rows from `first` on.
    pub fn add(&mut self, first: u64, cells: &[Option<Decimal>]) {
        for (cell, row) in cells.iter().zip(first..).filter_map(|(cell, row)| Some((cell.clone()?, row))) {
            self.merge(&Self {
                count: 1,
                min: Some((cell.clone(), row)),
                max: Some((cell.clone(), std::cmp::Reverse(row))),
                sum: Some(cell),
            });
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.sum = self.sum.take().into_iter().chain(other.sum.clone()).reduce(|sum, other| sum.plus(&other));
        self.min = self.min.take().into_iter().chain(other.min.clone()).min();
        self.max = self.max.take().max(other.max.clone());
    }

    pub fn statistics(&self, precision: Precision) -> Statistics {
        let sum = self.sum.clone().unwrap_or(0.into());
        Statistics {
            count: self.count,
            mean: precision.divide(&sum, &self.count.into()).ok().map(Value::Decimal),
            sum: precision.round(sum).ok().map(Value::Decimal),
            min: self.min.clone().map(|(min, row)| (Value::Decimal(min), row)),
            max: self.max.clone().map(|(max, row)| (Value::Decimal(max), row.0)),
        }
    }
}
