//! Makes the cells that formulas read into values.

use super::{
    dates,
    evidence::Convention,
    number::{Amount, Unit, plain_number},
};
use crate::{
    budget::Budget,
    calendar::{self, spell_time},
    column::{Column, Sent},
    diagnostic::Fault,
    limits::Limits,
    math::decimal::Decimal,
    sweep::Need,
    value::{Conventions, Value, json},
};

/// What the cells of every column of a table are read with.
#[derive(Clone, Copy)]
pub struct CellRules {
    pub conventions: Conventions,
    pub limits: Limits,
}

/// A column of inputs that is being read. It holds bare numbers for as long as it can.
pub struct Input<'a> {
    column: Column,
    rules: &'a CellRules,
    convention: Convention,
    keeps_spellings: bool,
}

impl CellRules {
    /// Whether numbers are read exactly, as decimals.
    pub fn is_exact(&self) -> bool {
        self.conventions.precision.is_some()
    }

    /// The value of digits with a point, unless it is too large.
    #[inline]
    pub fn number(&self, plain: &str) -> Option<Value> {
        match self.is_exact() {
            true => Decimal::parse(plain).map(Value::Decimal),
            false => plain.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::Float),
        }
    }
}

impl<'a> Input<'a> {
    pub fn new(rules: &'a CellRules, convention: Convention, need: Need) -> Self {
        let column = Column::of_numbers(0, rules.is_exact());
        Self { column, rules, convention, keeps_spellings: need == Need::Spellings }
    }

    /// Adds the value that a formula sees in a cell of text, which has no spaces around it.
    #[inline]
    pub fn push(&mut self, cell: &str) {
        let plain = self.convention.decimal.and_then(|decimal| plain_number(cell, decimal));
        match plain.and_then(|plain| self.rules.number(&plain)) {
            Some(number) if !self.keeps_spellings => self.push_value(number),
            number => self.push_other(cell, number),
        }
    }

    /// The same for a string of a form that has no padding. If it is a text, its spaces belong to it.
    pub fn push_string(&mut self, string: &str) {
        self.push(string.trim());
        if string.trim().len() < string.len()
            && let Column::Values(cells) = &mut self.column
            && let Some(Some(cell @ (Value::Text(_) | Value::Blank))) = cells.last_mut()
        {
            *cell = Value::limited_text(string, self.rules.limits.text_length).unwrap_or_else(Value::failed);
        }
    }

    /// The same for a cell that has a type.
    pub fn push_sent(&mut self, cell: &Sent, budget: &mut Budget) -> Result<(), Fault> {
        let CellRules { conventions, limits } = self.rules;
        let value = match cell {
            Sent::Text(text) => {
                self.push_string(text);
                return Ok(());
            }
            Sent::Blank => Value::Blank,
            Sent::Double(x) => Value::Float(*x).converted(self.rules.is_exact())?,
            Sent::Decimal(decimal) => {
                Value::Decimal(decimal.clone()).converted(self.rules.is_exact()).unwrap_or_else(Value::failed)
            }
            Sent::Truth(holds) => conventions.whole((*holds).into()),
            Sent::Date(date) => Value::Date(*date),
            Sent::Time(micros) | Sent::Duration(micros) => conventions
                .days(*micros)
                .map_or_else(Value::failed, |days| self.spelled(days, &spell_time(*micros))),
            // An id may have more digits than a double.
            Sent::Json(text) => match json::read(text, conventions, limits, budget)? {
                whole if whole.is_number() && !text.contains(['.', 'e', 'E']) => self.spelled(whole, text),
                value => value,
            },
            Sent::Error(text) if text == "#N/A" => Value::failed(Fault::NotAvailable { name: text.into() }),
            Sent::Error(text) => Value::failed(Fault::ErrorCell { text: text.into() }),
        };
        self.push_value(value);
        Ok(())
    }

    /// Adds a value as it is. A number must be of the kind that is in force.
    #[inline]
    pub fn push_value(&mut self, value: Value) {
        match (&mut self.column, value) {
            (Column::Doubles(cells), Value::Float(x)) => cells.push(x),
            (Column::Decimals(cells), Value::Decimal(x)) => cells.push(Some(x)),
            (column, value) => column.values_mut().push(Some(value)),
        }
    }

    pub fn finish(self) -> Column {
        self.column
    }

    #[inline(never)]
    fn push_other(&mut self, cell: &str, number: Option<Value>) {
        let value = match number
            .or_else(|| self.truth(cell))
            .or_else(|| self.date(cell))
            .or_else(|| self.amount(cell))
        {
            Some(value) => self.spelled(value, cell),
            None if cell.is_empty() => Value::Blank,
            None => Value::limited_text(cell, self.rules.limits.text_length).unwrap_or_else(Value::failed),
        };
        self.push_value(value);
    }

    fn spelled(&self, value: Value, spelling: &str) -> Value {
        if self.keeps_spellings { Value::spelled(value, spelling) } else { value }
    }

    fn truth(&self, cell: &str) -> Option<Value> {
        let holds = ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(cell))?;
        Some(self.rules.conventions.whole(holds as i64))
    }

    fn date(&self, cell: &str) -> Option<Value> {
        let zone = self.rules.conventions.zone;
        let in_order = || dates::read_in(self.convention.day_order?, cell, zone);
        calendar::read_iso_date(cell, zone).or_else(in_order).map(Value::Date)
    }

    fn amount(&self, cell: &str) -> Option<Value> {
        let amount = Amount::of(cell)?;
        let is_read = self.convention.reads_currency || !matches!(amount.unit, Unit::Currency(_));
        self.rules.number(&amount.plain(self.convention.decimal?).filter(|_| is_read)?)
    }
}
