//! Puts cells of any kinds in one total order.
//!
//! The operator `<` decides for each pair whether a text stands for a number, which is not transitive. Here each cell
//! is read once, by itself.

use std::cmp::Ordering;

use super::STEPS_PER_CELL;
use crate::{
    budget::Budget,
    calendar::Date,
    diagnostic::Fault,
    value::{Conventions, Value, order_of_texts},
};

/// A cell as it is compared. Numbers come before dates, and those before texts.
#[derive(Clone)]
pub enum Measure<'a> {
    Number(Value),
    Date(Date),
    Text(&'a str),
}

impl<'a> Measure<'a> {
    /// That of a number or a date. Under spreadsheet coercion a date is its serial number.
    #[inline]
    pub fn of_quantity(value: &Value, conventions: &Conventions) -> Result<Option<Self>, Fault> {
        Ok(match value.plain() {
            number if number.is_number() => Some(Self::Number(number.clone())),
            date @ Value::Date(_) if conventions.is_spreadsheet() => {
                Some(Self::Number(conventions.number(date)?))
            }
            Value::Date(date) => Some(Self::Date(*date)),
            _ => None,
        })
    }

    pub fn is_of_same_kind(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }

    #[inline]
    pub fn order(&self, other: &Self, budget: &mut Budget) -> Result<Ordering, Fault> {
        budget.spend(STEPS_PER_CELL)?;
        match (self, other) {
            (Self::Number(left), Self::Number(right)) => left.order_as_number(right),
            (Self::Date(left), Self::Date(right)) => Ok(left.cmp(right)),
            (Self::Text(left), Self::Text(right)) => {
                budget.spend(left.len() + right.len()).map(|()| order_of_texts(left, right))
            }
            _ => Ok(self.rank().cmp(&other.rank())),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Number(_) => 0,
            Self::Date(_) => 1,
            Self::Text(_) => 2,
        }
    }
}

/// The number or the date that `text` spells. Most texts have no digit, and are dismissed at once.
pub fn spelled_by(text: &str, conventions: &Conventions) -> Option<Result<Value, Fault>> {
    text.chars().any(char::is_numeric).then(|| conventions.spelled_value(text))?
}

/// The numbers that only a criterion reads in a text: a truth value, and a percentage.
pub fn spelled_in_criterion(text: &str, conventions: &Conventions) -> Option<Value> {
    match text.strip_suffix('%') {
        Some(hundredths) => conventions.spelled_number(&format!("{}e-2", hundredths.trim_end())),
        None if text.eq_ignore_ascii_case("true") => Some(conventions.whole(1)),
        None => text.eq_ignore_ascii_case("false").then(|| conventions.whole(0)),
    }
}

/// The places `0..len` in `order`, with equal ones as they were.
///
/// It is a merge sort of its own, because the standard one cannot be stopped when the budget runs out.
pub fn sorted(
    len: usize,
    mut order: impl FnMut(usize, usize) -> Result<Ordering, Fault>,
) -> Result<Vec<usize>, Fault> {
    let (mut places, mut merged, mut run_len) = (Vec::from_iter(0..len), Vec::with_capacity(len), 1);
    while run_len < len {
        for pair in places.chunks(2 * run_len) {
            let (mut left, mut right) = pair.split_at(run_len.min(pair.len()));
            while let ([earlier, more_left @ ..], [later, more_right @ ..]) = (left, right) {
                if order(*earlier, *later)?.is_le() {
                    merged.push(*earlier);
                    left = more_left;
                } else {
                    merged.push(*later);
                    right = more_right;
                }
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut places, &mut merged);
        merged.clear();
        run_len *= 2;
    }
    Ok(places)
}
