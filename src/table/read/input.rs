//! Makes the cells that formulas read into values.

use super::cell::plain_number;
use crate::{
    calendar::{self, Zone},
    column::Column,
    math::decimal::Decimal,
    sweep::Need,
    value::Value,
};

/// What the cells of every column of a table are read with.
#[derive(Clone, Copy)]
pub struct CellRules {
    /// Whether numbers are read exactly, as decimals.
    pub is_exact: bool,
    /// For dates that have an offset.
    pub zone: Zone,
    pub text_length: usize,
}

/// A column of inputs that is being read. It holds bare numbers for as long as it can.
pub struct Input {
    column: Column,
    rules: CellRules,
    /// The column's decimal symbol.
    decimal: char,
    keeps_spellings: bool,
}

impl Input {
    pub fn new(rules: CellRules, decimal: char, need: Need) -> Self {
        Self {
            column: Column::of_numbers(0, rules.is_exact),
            rules,
            decimal,
            keeps_spellings: need == Need::Spellings,
        }
    }

    /// Adds the value that a formula sees in `cell`.
    #[inline]
    pub fn push(&mut self, cell: &str) {
        let number = self.number(cell);
        match (&mut self.column, number) {
            (Column::Doubles(cells), Some(Value::Float(x))) if !self.keeps_spellings => cells.push(x),
            (Column::Decimals(cells), Some(Value::Decimal(x))) if !self.keeps_spellings => {
                cells.push(Some(x))
            }
            (_, number) => self.push_value(cell, number),
        }
    }

    pub fn finish(self) -> Column {
        self.column
    }

    #[inline]
    fn number(&self, cell: &str) -> Option<Value> {
        let truth = |holds: bool| Some(Value::from_whole(holds.into(), self.rules.is_exact));
        match plain_number(cell, self.decimal) {
            Some(plain) if self.rules.is_exact => Decimal::parse(&plain).map(Value::Decimal),
            Some(plain) => plain.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::Float),
            None if cell.eq_ignore_ascii_case("true") => truth(true),
            None if cell.eq_ignore_ascii_case("false") => truth(false),
            None => None,
        }
    }

    #[inline(never)]
    fn push_value(&mut self, cell: &str, number: Option<Value>) {
        let value = match number.or_else(|| calendar::read_iso_date(cell, self.rules.zone).map(Value::Date)) {
            Some(value) if self.keeps_spellings => Value::spelled(value, cell),
            Some(value) => value,
            None if cell.is_empty() => Value::Blank,
            None => Value::limited_text(cell, self.rules.text_length).unwrap_or_else(Value::failed),
        };
        self.column.values_mut().push(Some(value));
    }
}
