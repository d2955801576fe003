//! Makes the cells that formulas read into values.

use std::{borrow::Cow, ops::Range};

use super::{
    batch::Batch,
    dates,
    evidence::Convention,
    glance::{Short, is_word, truth},
    number::{Amount, Unit, plain_number},
};
use crate::{
    budget::Budget,
    calendar::{self, spell_time},
    column::{Column, Content, Handle, Mixed, Sent, Store},
    diagnostic::Fault,
    limits::Limits,
    math::decimal::Decimal,
    sweep::Need,
    value::{Conventions, Value, check_length, json},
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
    /// One with room for `len` cells.
    pub fn new(rules: &'a CellRules, convention: Convention, need: Need, len: usize) -> Self {
        let column = match rules.is_exact() {
            true => Column::Mixed(Mixed { handles: Vec::with_capacity(len), store: Store::default() }),
            false => Column::Doubles(Vec::with_capacity(len)),
        };
        Self { column, rules, convention, keeps_spellings: need == Need::Spellings }
    }

    /// Adds the value that a formula sees in a cell of text, which has no spaces around it.
    #[inline(always)]
    pub fn push(&mut self, cell: &str) {
        self.push_padded(cell, cell);
    }

    /// The same for a string of a form that has no padding. If it is a text, its spaces belong to it.
    pub fn push_string(&mut self, string: &str) {
        self.push_padded(if self.convention.has_only_words { string } else { string.trim() }, string);
    }

    /// Adds the fields of a `batch`. `cell` gives what one of them holds, without quotes or spaces.
    #[inline(always)]
    pub fn push_batch<'c>(
        &mut self,
        batch: &Batch<impl Fn(usize) -> Range<usize>>,
        cell: impl Fn(usize) -> Cow<'c, str>,
    ) {
        let decimal =
            self.convention.decimal.filter(|_| !self.keeps_spellings && !self.convention.has_only_words);
        let numbers = decimal
            .and_then(|decimal| batch.likely_numbers(decimal))
            .filter(|numbers| numbers.found == batch.all());
        match (numbers, &mut self.column) {
            (Some(numbers), Column::Doubles(cells)) => cells.extend(numbers.doubles().take(batch.count)),
            (Some(numbers), Column::Mixed(cells)) if self.rules.is_exact() => {
                cells.handles.extend(numbers.scaled().take(batch.count).map(Content::Scaled).map(Handle::of))
            }
            (Some(numbers), Column::Mixed(cells)) => {
                cells.handles.extend(numbers.doubles().take(batch.count).map(Content::Double).map(Handle::of))
            }
            _ => {
                let mut done = 0;
                while done < batch.count {
                    done = self.push_bare(batch, done);
                    (done < batch.count).then(|| self.push(&cell(done)));
                    done += 1;
                }
            }
        }
    }

    /// Adds the fields from `first` on for as long as they are days or known to be words, with nothing around them. It says where
    /// it stopped.
    #[inline(always)]
    fn push_bare(&mut self, batch: &Batch<impl Fn(usize) -> Range<usize>>, first: usize) -> usize {
        let Column::Mixed(Mixed { handles, store }) = &mut self.column else { return first };
        let (are_words, longest) = (self.convention.has_only_words, self.rules.limits.text_length);
        for index in first..batch.count {
            let (field, place) = (batch.field(index), (batch.place)(index));
            let is_bare = |end: Option<&u8>| end.is_some_and(|&end| end.is_ascii_graphic() && end != b'"');
            handles.push(match are_words {
                true if is_bare(field.first()) && is_bare(field.last()) && field.len() <= longest => {
                    store.add_part(Content::Text, batch.text, place)
                }
                false if let Some(day) = calendar::read_iso_day(field) => match self.keeps_spellings {
                    true => store.add_part(Content::Date(day), batch.text, place),
                    false => Handle::of(Content::Date(day)),
                },
                _ => return index,
            });
        }
        batch.count
    }

    /// Adds the value that `cell` spells, or else `text`, which is the same but for spaces.
    #[inline(always)]
    fn push_padded(&mut self, cell: &str, text: &str) {
        if self.convention.has_only_words {
            return self.push_text(text);
        }
        match (
            self.convention
                .decimal
                .and_then(|decimal| Short::of(cell.as_bytes()).filter(|short| short.suits(decimal))),
            &mut self.column,
        ) {
            (Some(short), Column::Doubles(cells)) if !self.keeps_spellings => cells.push(short.double()),
            (Some(short), _) if self.rules.is_exact() => {
                self.push_content(Content::Scaled(short.scaled()), cell)
            }
            (Some(short), _) => self.push_content(Content::Double(short.double()), cell),
            (None, _) => self.push_other(cell, text),
        }
    }

    #[inline(always)]
    fn push_text(&mut self, text: &str) {
        match check_length(text, self.rules.limits.text_length) {
            Ok(()) if text.is_empty() => self.push_content(Content::Blank, text),
            Ok(()) => self.push_content(Content::Text, text),
            Err(fault) => self.push_value(Value::failed(fault)),
        }
    }

    /// Adds a number or a date with its `spelling`, or a text.
    #[inline(always)]
    pub fn push_content(&mut self, content: Content, spelling: &str) {
        let cells = self.column.mixed_mut();
        let handle = match self.keeps_spellings || matches!(content, Content::Text) {
            true => cells.store.add_text(content, spelling),
            false => Handle::of(content),
        };
        cells.handles.push(handle);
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
            (column, value) => column.mixed_mut().push(Some(value)),
        }
    }

    pub fn finish(self) -> Column {
        self.column
    }

    #[inline(never)]
    fn push_other(&mut self, cell: &str, text: &str) {
        if let Some(date) = calendar::read_iso_date(cell, self.rules.conventions.zone) {
            return self.push_content(Content::Date(date), cell);
        }
        let value = match truth(cell).map(|holds| self.rules.conventions.whole(holds.into())) {
            None if !is_word(cell) => {
                self.number(cell).or_else(|| self.date(cell)).or_else(|| self.amount(cell))
            }
            truth => truth,
        };
        match value {
            Some(value) => self.push_value(self.spelled(value, cell)),
            None => self.push_text(text),
        }
    }

    fn number(&self, cell: &str) -> Option<Value> {
        self.rules.number(&plain_number(cell, self.convention.decimal?)?)
    }

    fn spelled(&self, value: Value, spelling: &str) -> Value {
        if self.keeps_spellings { Value::spelled(value, spelling) } else { value }
    }

    fn date(&self, cell: &str) -> Option<Value> {
        dates::read_in(self.convention.day_order?, cell, self.rules.conventions.zone).map(Value::Date)
    }

    fn amount(&self, cell: &str) -> Option<Value> {
        let amount = Amount::of(cell)?;
        let is_read = self.convention.reads_currency || !matches!(amount.unit, Unit::Currency(_));
        self.rules.number(&amount.plain(self.convention.decimal?).filter(|_| is_read)?)
    }
}
