//! Sweeps in decimal. There is no tape for them: the machine runs each row.

use super::{Failure, Plan, Rows, plan::run_machine, summary::Statistics};
use crate::{
    budget::Budget,
    diagnostic::Outcome,
    engine::Machine,
    math::decimal::{Decimal, Precision},
    value::Value,
};

/// A column in which a cell may be missing, or have failed.
pub type Decimals = Vec<Option<Decimal>>;

impl Plan {
    /// The column of each program for `rows`, and why the first `explain` of the cells that fail do so.
    pub fn run_in_decimal(
        &self,
        rows: &Rows,
        explain: usize,
        budget: &mut Budget,
    ) -> Outcome<(Vec<Decimals>, Vec<Failure>)> {
        let (mut machine, mut inputs) = (Machine::default(), Vec::new());
        let (mut columns, mut failures) = (vec![Vec::with_capacity(rows.len); self.width()], Vec::new());
        for row in 0..rows.len {
            budget.spend(rows.decimals.len())?;
            inputs.clear();
            inputs.extend(
                rows.decimals
                    .iter()
                    .map(|column| column.get(row).cloned().flatten().map_or(f64::NAN.into(), Value::Decimal)),
            );
            for (column, (cells, program)) in columns.iter_mut().zip(self.programs()).enumerate() {
                let result = run_machine(&mut machine, program, &inputs, budget)?;
                cells.push(result.as_ref().ok().and_then(Value::as_decimal).cloned());
                let failure = result.err().filter(|_| failures.len() < explain);
                failures.extend(failure.map(|diagnostic| Failure {
                    row: rows.first + row as u64,
                    column,
                    diagnostic,
                }));
            }
        }
        Ok((columns, failures))
    }
}

/// What is known about the cells of a decimal column that did not fail. Its sum is exact.
#[derive(Clone, Default)]
pub struct DecimalSummary {
    count: u64,
    sum: Option<Decimal>,
    min: Option<(Decimal, u64)>,
    /// Rows count downwards here, so that the first is the greatest.
    max: Option<(Decimal, std::cmp::Reverse<u64>)>,
}

impl DecimalSummary {
    /// Adds the `cells` of the rows from `first` on.
    pub fn add(&mut self, first: u64, cells: &Decimals) {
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
