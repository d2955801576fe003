//! A criterion as `sumifs` and its kin take it: a value, or a text such as `">=10"`, `"<>"` or `"North*"`.

use std::cmp::Ordering;

use super::{STEPS_PER_CELL, key::Key, measure::spelled_in_criterion, wildcard::Pattern};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    value::{Conventions, Kinds, Value},
};

type Comparison = fn(Ordering) -> bool;

/// The longer spellings come first.
const ORDERS: [(&str, Comparison); 4] =
    [("<=", Ordering::is_le), (">=", Ordering::is_ge), ("<", Ordering::is_lt), (">", Ordering::is_gt)];

/// What people put in or around a number.
const NUMBER_MARKS: &str = " +-.,'%$€£¥\u{a0}\u{202f}";

pub struct Criterion<'a> {
    test: Test<'a>,
    is_negated: bool,
}

enum Test<'a> {
    Equal(Key<'a>),
    Ordered(Key<'a>, Comparison),
    /// A pattern takes many times the memory of its text, so it is made only when a cell is held against it.
    Like {
        spelling: &'a str,
        pattern: Option<Box<Pattern>>,
        conventions: &'a Conventions,
    },
}

impl<'a> Criterion<'a> {
    pub fn new(value: &'a Value, conventions: &'a Conventions, budget: &mut Budget) -> Result<Self, Fault> {
        let Some(text) = value.as_text() else { return Self::of_key(value, false, conventions, budget) };
        budget.spend(STEPS_PER_CELL + text.len())?;
        let (operand, is_negated) = match text.strip_prefix("<>").or_else(|| text.strip_prefix("!=")) {
            Some(operand) => (operand, true),
            None => (text.strip_prefix('=').unwrap_or(text), false),
        };
        let order = ORDERS.iter().find_map(|&(symbol, holds)| Some((text.strip_prefix(symbol)?, holds)));
        let test = match order {
            Some((bound, holds)) if !is_negated => Test::Ordered(read_bound(bound, conventions)?, holds),
            _ if Pattern::is_meant_by(operand) => Test::like(operand, conventions),
            _ => Test::Equal(read_operand(operand, conventions)?),
        };
        Ok(Self { test, is_negated })
    }

    /// That of being equal to `key`, in which no operator counts. To a spreadsheet, a blank key is 0.
    pub(super) fn of_key(
        key: &'a Value,
        has_wildcards: bool,
        conventions: &'a Conventions,
        budget: &mut Budget,
    ) -> Result<Self, Fault> {
        let test = match key {
            Value::Text(text) if has_wildcards && Pattern::is_meant_by(text) => Test::like(text, conventions),
            Value::Blank if conventions.is_spreadsheet() => {
                Test::Equal(Key::of_quantity(&conventions.whole(0), None, conventions)?)
            }
            _ => Test::Equal(Key::new(key, conventions, budget)?),
        };
        Ok(Self { test, is_negated: false })
    }

    pub(super) fn equal_to(key: Key<'a>) -> Self {
        Self { test: Test::Equal(key), is_negated: false }
    }

    /// The key that a cell must equal, if that is all that it asks.
    pub fn key(&self) -> Option<&Key<'a>> {
        match &self.test {
            Test::Equal(key) if !self.is_negated => Some(key),
            _ => None,
        }
    }

    #[inline]
    pub fn is_met_by(&mut self, cell: &Value, budget: &mut Budget) -> Result<bool, Fault> {
        let holds = match &mut self.test {
            Test::Equal(key) => key.equals(cell, budget)?,
            Test::Ordered(key, holds) => key.order_of(cell, budget)?.is_some_and(*holds),
            Test::Like { spelling, pattern, conventions } => {
                let pattern = match pattern {
                    Some(pattern) => pattern,
                    None => pattern.insert(Box::new(Pattern::paid_for(spelling, budget)?)),
                };
                let text = text_in(cell, conventions);
                budget.commit_to(STEPS_PER_CELL.saturating_add(pattern.cost(text)))?;
                !text.is_empty() && pattern.matches(text)
            }
        };
        Ok(holds != self.is_negated)
    }
}

impl<'a> Test<'a> {
    fn like(spelling: &'a str, conventions: &'a Conventions) -> Self {
        Self::Like { spelling, pattern: None, conventions }
    }
}

/// What wildcards see of a cell. A sheet's dates can only arrive as strings, and are no text there.
fn text_in<'c>(cell: &'c Value, conventions: &Conventions) -> &'c str {
    match cell {
        Value::Text(text) => text,
        Value::Spelled(spelled) if spelled.value.is_number() || !conventions.is_spreadsheet() => {
            &spelled.spelling
        }
        _ => "",
    }
}

fn read_operand<'a>(text: &'a str, conventions: &'a Conventions) -> Result<Key<'a>, Fault> {
    let key = match spelled_in_criterion(text, conventions) {
        Some(number) => Key::of_quantity(&number, Some(text), conventions)?,
        None => Key::of_text(text, conventions)?,
    };
    Ok(key.in_criterion())
}

/// A bound such as `1,000` is meant as a number. Compared as a text, it would quietly match nothing.
fn read_bound<'a>(text: &'a str, conventions: &'a Conventions) -> Result<Key<'a>, Fault> {
    let key = read_operand(text, conventions)?;
    key.measure()?;
    let looks_like_number = text.contains(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_digit() || NUMBER_MARKS.contains(c));
    if key.kind() == Kinds::TEXT && looks_like_number {
        conventions.number(&Value::text(text))?;
    }
    Ok(key)
}
