//! The formulas of a sweep, of which later ones may read the results of earlier ones.
//!
//! A result that is read becomes a further input, after those of the source. Each stage is a [`Plan`] of consecutive
//! formulas that read only results of earlier stages. Most sweeps have one.

use super::{
    plan::Plan,
    rows::{Need, Rows},
};
use crate::{
    budget::Budget,
    column::Column,
    diagnostic::{Diagnostic, Outcome},
    engine::Program,
    value::Value,
};

/// Why a cell has no value.
#[derive(Debug)]
pub struct Failure {
    pub row: u64,
    pub column: usize,
    pub diagnostic: Box<Diagnostic>,
}

#[derive(Default)]
pub struct Stages {
    plans: Vec<Plan>,
    /// For each result, its stage and its place there.
    places: Vec<(usize, usize)>,
    /// The result that each further input is.
    handed_on: Vec<usize>,
    /// What all stages need of each input.
    needs: Vec<Need>,
}

impl Stages {
    pub fn push(&mut self, plan: Plan) {
        self.places.extend((0..plan.width()).map(|place| (self.plans.len(), place)));
        self.needs.resize(self.needs.len().max(plan.needs().len()), Need::Nothing);
        self.needs.iter_mut().zip(plan.needs()).for_each(|(all, &need)| *all = need.max(*all));
        self.plans.push(plan);
    }

    /// Makes a result of the stages so far the next input.
    pub fn hand_on(&mut self, result: usize) {
        self.handed_on.push(result);
    }

    /// The number of results.
    pub fn width(&self) -> usize {
        self.places.len()
    }

    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.plans.iter().flat_map(Plan::programs)
    }

    /// What the formulas need of the input with this index.
    pub fn need(&self, input: usize) -> Need {
        self.needs.get(input).copied().unwrap_or(Need::Nothing)
    }

    /// Whether a result is read, which may then be a text among inputs that are numbers.
    pub fn is_chained(&self) -> bool {
        !self.handed_on.is_empty()
    }

    /// [`Plan::tests_equality`] for any stage.
    pub fn tests_equality(&self) -> bool {
        self.plans.iter().any(Plan::tests_equality)
    }

    /// [`Plan::is_numeric`] for all.
    pub fn is_numeric(&self) -> bool {
        self.plans.iter().all(Plan::is_numeric)
    }

    pub fn gives_truths(&self) -> bool {
        self.plans.first().is_some_and(Plan::gives_truths)
    }

    /// The column of each formula for `rows`, to whose inputs it adds the results that are read. The long cells of each stage
    /// may take no more bytes than `room`.
    pub fn run(&self, rows: &mut Rows, room: Option<usize>, budget: &mut Budget) -> Outcome<Vec<Column>> {
        let (mut results, mut handed_on) =
            (Vec::with_capacity(self.width()), self.handed_on.iter().peekable());
        for plan in &self.plans {
            results.extend(plan.run_within(room, rows, budget)?);
            while let Some(&result) = handed_on.next_if(|&&result| result < results.len()) {
                budget.spend(rows.len * rows.columns.len())?;
                let input = self.as_input(result, &results[result], rows, budget)?;
                rows.columns.push(input);
            }
        }
        Ok(results)
    }

    /// A result as later formulas see it: as it is written, and with the fault of each cell that failed.
    fn as_input(&self, result: usize, column: &Column, rows: &Rows, budget: &mut Budget) -> Outcome<Column> {
        let mut input = column.clone();
        if column.mixed().is_some() || column.count_failures(rows.len) > 0 {
            let cells = input.mixed_mut();
            cells.forget_spellings();
            for row in (0..rows.len).filter(|&row| column.has_failed(row)) {
                cells.set(row, Some(Value::failed(self.why(result, rows, row, budget)?.diagnostic.fault)));
            }
        }
        Ok(input)
    }

    /// Why the first `count` cells that have failed in the `results` of `rows` did, row by row.
    pub fn explain(
        &self,
        rows: &Rows,
        results: &[Column],
        count: usize,
        budget: &mut Budget,
    ) -> Outcome<Vec<Failure>> {
        let cells = (0..rows.len).flat_map(|row| (0..results.len()).map(move |result| (row, result)));
        let failed = cells.filter(|&(row, result)| results[result].has_failed(row)).take(count);
        failed.map(|(row, result)| self.why(result, rows, row, budget)).collect()
    }

    /// Why the cell of a result has failed in one of `rows`.
    pub fn why(&self, result: usize, rows: &Rows, row: usize, budget: &mut Budget) -> Outcome<Failure> {
        let (stage, place) = self.places[result];
        let diagnostic = self.plans[stage].why(place, rows, row, budget)?;
        Ok(Failure { row: rows.first + row as u64, column: result, diagnostic })
    }
}
