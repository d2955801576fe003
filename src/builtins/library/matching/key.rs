//! A value that is read once, and then compared with many cells.
//!
//! It equals what `==` says it does, with these exceptions: a cell that cannot be compared is simply unequal, a blank
//! cell is never 0, and numbers that have too many digits to be quantities are told apart by their spelling.

use std::cmp::Ordering;

use super::{
    STEPS_PER_CELL,
    catalogue::Fingerprint,
    measure::{Measure, spelled_by},
};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    value::{Conventions, Kinds, Value, texts_are_equal},
};

/// A double tells apart all numbers of this many digits.
const DIGITS_OF_DOUBLE: usize = f64::DIGITS as usize;

pub struct Key<'a> {
    conventions: &'a Conventions,
    /// `None` for a blank.
    measure: Option<Measure<'a>>,
    /// Of the value that it is or spells.
    kind: Kinds,
    /// Of a text, or of a number that came as a string.
    spelling: Option<&'a str>,
    /// Whether it was given as a text, whatever that spells.
    is_text: bool,
    /// Whether a number that is spelled so differs from all other spellings of that number.
    is_code: fn(&str) -> bool,
    /// Why a text that looks like a date is none.
    flaw: Option<Fault>,
}

impl<'a> Key<'a> {
    pub fn new(value: &'a Value, conventions: &'a Conventions, budget: &mut Budget) -> Result<Self, Fault> {
        budget.spend(STEPS_PER_CELL + value.text_len())?;
        match value {
            Value::Text(text) => Self::of_text(text, conventions),
            Value::Spelled(spelled) if spelled.value.is_number() => {
                Self::of_quantity(value, Some(&spelled.spelling), conventions)
            }
            Value::Record(_) | Value::Array(_) => Err(value.not_comparable()),
            Value::Failed(why) => Err(why.fault.clone()),
            _ => Self::of_quantity(value, None, conventions),
        }
    }

    /// `value` is a number, a date or a blank.
    pub(super) fn of_quantity(
        value: &Value,
        spelling: Option<&'a str>,
        conventions: &'a Conventions,
    ) -> Result<Self, Fault> {
        let measure = Measure::of_quantity(value, conventions)?;
        Ok(Self {
            conventions,
            measure,
            kind: value.kind(),
            spelling,
            is_text: false,
            is_code: is_long_code,
            flaw: None,
        })
    }

    pub(super) fn of_text(text: &'a str, conventions: &'a Conventions) -> Result<Self, Fault> {
        let (spelling, is_code) = (Some(text), |_: &str| true);
        match spelled_by(text, conventions).transpose() {
            _ if text.is_empty() => Self::of_quantity(&Value::Blank, None, conventions),
            Ok(Some(value)) => {
                Ok(Self { is_text: true, is_code, ..Self::of_quantity(&value, spelling, conventions)? })
            }
            unread => {
                let (measure, flaw) = (Some(Measure::Text(text)), unread.err());
                Ok(Self { conventions, measure, kind: Kinds::TEXT, spelling, is_text: true, is_code, flaw })
            }
        }
    }

    /// The key as part of a criterion, where a number can only be written as text. So `"<>0"` leaves out `0.00`, and
    /// only a code such as `00501` keeps to its spelling.
    pub(super) fn in_criterion(self) -> Self {
        let is_code = |spelling: &str| is_long_code(spelling) || has_leading_zero(spelling);
        Self { is_text: self.spelling.is_some(), is_code, ..self }
    }

    /// The kind of the cells that it can be ordered against.
    pub(super) fn kind(&self) -> Kinds {
        self.kind
    }

    /// Its place among those, unless it is blank. A text that looks like a date must be one.
    pub(super) fn measure(&self) -> Result<Option<&Measure<'a>>, Fault> {
        self.flaw.clone().map_or(Ok(self.measure.as_ref()), Err)
    }

    /// That of every cell that it equals.
    pub fn fingerprint(&self) -> Result<Fingerprint, Fault> {
        let of_measure = || Fingerprint::of_measure(self.measure.as_ref(), self.kind);
        match (self.spelling, &self.measure) {
            (Some(spelling), Some(Measure::Text(_))) => {
                Ok(Fingerprint::of_text(spelling, self.conventions)?.of_a_text())
            }
            (Some(_), _) if self.is_text => Ok(of_measure()?.of_a_text()),
            (Some(spelling), _) => of_measure()?.spelled(spelling, self.conventions),
            (None, _) => of_measure(),
        }
    }

    #[inline]
    pub fn equals(&self, cell: &Value, budget: &mut Budget) -> Result<bool, Fault> {
        budget.spend(STEPS_PER_CELL + cell.text_len())?;
        match (&self.measure, self.spelling, cell) {
            (Some(Measure::Number(Value::Float(key))), _, Value::Float(cell)) => Ok(key == cell),
            (None, ..) => Ok(cell.is_blank()),
            (_, Some(spelling), Value::Text(text)) => are_equal(spelling, text, budget),
            (_, Some(spelling), Value::Spelled(other))
                if other.value.is_number()
                    && ((self.is_code)(spelling) || (self.is_code)(&other.spelling)) =>
            {
                are_equal(spelling, &other.spelling, budget)
            }
            _ => Ok(self.order_of(cell, budget)? == Some(Ordering::Equal)),
        }
    }

    /// Whether `cell`, which equals it, spells the same number in another way.
    pub(super) fn is_spelled_unlike(&self, cell: &Value) -> bool {
        matches!((self.spelling, cell), (Some(own), Value::Spelled(other))
            if other.value.is_number() && own != other.spelling)
    }

    /// Where `cell` is relative to it, if they are of one kind.
    #[inline]
    pub(super) fn order_of(&self, cell: &Value, budget: &mut Budget) -> Result<Option<Ordering>, Fault> {
        if let (Some(Measure::Number(Value::Float(key))), Value::Float(cell)) = (&self.measure, cell) {
            return budget.spend(STEPS_PER_CELL).map(|()| cell.partial_cmp(key));
        }
        match (self.measure_of(cell, budget)?, &self.measure) {
            (Some(cell), Some(key)) => cell.order(key, budget).map(Some),
            _ => Ok(None),
        }
    }

    /// The measure of `cell`, if it is of the key's kind or spells a value that is.
    #[inline]
    pub(super) fn measure_of<'c>(
        &self,
        cell: &'c Value,
        budget: &mut Budget,
    ) -> Result<Option<Measure<'c>>, Fault> {
        budget.spend(STEPS_PER_CELL + cell.text_len())?;
        let measure = match (cell, &self.flaw) {
            (Value::Text(text), _) if self.kind == Kinds::TEXT => {
                (!text.is_empty()).then_some(Measure::Text(text))
            }
            (Value::Text(text), _) => match spelled_by(text, self.conventions) {
                Some(Ok(value)) => Measure::of_quantity(&value, self.conventions)?,
                // One reading might match, so to pass over it would be a guess.
                Some(Err(doubt @ Fault::DoubtfulDate { .. })) if self.kind == Kinds::DATE => {
                    return Err(doubt);
                }
                _ => None,
            },
            (_, Some(doubt @ Fault::DoubtfulDate { .. })) if cell.kind() == Kinds::DATE => {
                return Err(doubt.clone());
            }
            _ => Measure::of_quantity(cell, self.conventions)?,
        };
        Ok(measure.filter(|measure| self.measure.as_ref().is_some_and(|own| own.is_of_same_kind(measure))))
    }
}

fn are_equal(key: &str, cell: &str, budget: &mut Budget) -> Result<bool, Fault> {
    budget.spend(key.len()).map(|()| texts_are_equal(key, cell))
}

/// Such as the number of an account, whose neighbours may round to the same double.
fn is_long_code(spelling: &str) -> bool {
    spelling.len() > DIGITS_OF_DOUBLE && spelling.bytes().all(|byte| byte.is_ascii_digit())
}

fn has_leading_zero(spelling: &str) -> bool {
    matches!(spelling.as_bytes(), [b'0', b'0'..=b'9', ..])
}
