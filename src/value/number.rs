//! Values as numbers: doubles, decimals, and those that carry a rate of change.
//!
//! Nothing here reads another kind as a number. [`super::Conventions`] does that.

use std::{cmp::Ordering, sync::Arc};

use super::{Kinds, Spelled, Value, census::Marks};
use crate::{
    diagnostic::{Fault, Promised},
    math::{decimal::Decimal, discrete::is_rounded_whole, is_whole, two_to},
    numeral::Numeral,
    syntax::Literal,
};

/// A number and its rate of change with the variable of one `diff`. Both may vary at lower levels.
#[derive(Debug, PartialEq)]
pub struct Varying {
    pub(super) value: Value,
    pub(super) rate: Value,
    level: usize,
}

impl Value {
    /// `value`, changing at `rate` with the variable of this level.
    pub fn varying(value: Self, rate: Self, level: usize) -> Self {
        Self::Varying(Arc::new(Varying { value, rate, level }))
    }

    /// The highest level at which the number varies.
    #[inline]
    pub fn level(&self) -> Option<usize> {
        if let Self::Varying(varying) = self { Some(varying.level) } else { None }
    }

    /// The lowest such level.
    pub fn lowest_level(&self) -> Option<usize> {
        let Self::Varying(varying) = self else { return None };
        [&varying.value, &varying.rate]
            .into_iter()
            .filter_map(Self::lowest_level)
            .chain([varying.level])
            .min()
    }

    /// The number without its change at `level`, which is its highest, and the rate of that change.
    pub fn split_at_level(&self, level: usize) -> (Self, Option<Self>) {
        match self {
            Self::Varying(varying) if varying.level == level => {
                (varying.value.clone(), Some(varying.rate.clone()))
            }
            _ => (self.clone(), None),
        }
    }

    /// Whether it is one number, without a spelling.
    #[inline]
    pub fn is_number(&self) -> bool {
        matches!(self, Self::Float(_) | Self::Decimal(_) | Self::Varying(_) | Self::Overflowed(_))
    }

    /// Whether all its cells are such.
    #[inline]
    pub fn has_only_numbers(&self) -> bool {
        let Self::Array(array) = self else { return self.is_number() };
        let marks = array.census.marks;
        array.kinds().without(Kinds::NUMBER) == Kinds::NONE
            && !marks.has(Marks::SPELLING)
            && !marks.has(Marks::FAILURE)
    }

    /// The value, if it is one double.
    #[inline]
    pub fn as_float(&self) -> Option<f64> {
        if let Self::Float(x) = self { Some(*x) } else { None }
    }

    pub fn as_decimal(&self) -> Option<&Decimal> {
        if let Self::Decimal(decimal) = self { Some(decimal) } else { None }
    }

    /// The value, which the caller knows to be one double, or to have overflowed.
    #[inline]
    pub fn double(&self) -> Result<f64, Fault> {
        match self {
            Self::Overflowed(overflowed) => Ok(overflowed.infinity),
            _ => self.as_float().promised("a double was expected"),
        }
    }

    /// The value, which the caller knows to be one decimal.
    pub fn decimal(&self) -> Result<&Decimal, Fault> {
        self.as_decimal().promised("a decimal was expected")
    }

    /// The value without any spelling, if it is one number.
    pub fn one_number(self) -> Result<Self, Fault> {
        match self.plain() {
            _ if self.is_number() => Ok(self),
            plain if plain.is_number() => Ok(plain.clone()),
            other => Err(other.is_not(Kinds::NUMBER)),
        }
    }

    /// The double nearest to a number, for where its further digits and its rate of change do not matter.
    pub fn nearest_double(&self) -> Result<f64, Fault> {
        match self.plain() {
            Self::Float(x) => Ok(*x),
            Self::Overflowed(overflowed) => Ok(overflowed.infinity),
            Self::Decimal(decimal) => Ok(decimal.numeral().to_f64()),
            Self::Varying(varying) => varying.value.nearest_double(),
            other => Err(other.is_not(Kinds::NUMBER)),
        }
    }

    /// The value, if it is exactly a whole number of at most 2^53.
    pub fn as_whole(&self) -> Option<i64> {
        match self.plain() {
            Self::Decimal(decimal) => {
                i64::try_from(decimal.whole()?).ok().filter(|whole| whole.unsigned_abs() <= 1 << 53)
            }
            other => other
                .nearest_double()
                .ok()
                .filter(|&x| is_whole(x) && x.abs() <= two_to(53))
                .map(|x| x as i64),
        }
    }

    /// A whole number as a decimal or as a double.
    pub fn from_whole(whole: i64, is_decimal: bool) -> Self {
        if is_decimal { Self::Decimal(whole.into()) } else { Self::Float(whole as f64) }
    }

    /// The number exactly as a decimal, or as the nearest double, unless it is too large for that.
    pub fn from_numeral(numeral: &Numeral, is_decimal: bool) -> Option<Self> {
        if is_decimal {
            Decimal::from_numeral(numeral).map(Self::Decimal)
        } else {
            Some(numeral.to_f64()).filter(|x| x.is_finite()).map(Self::Float)
        }
    }

    /// The same for a number in a formula.
    pub fn from_literal(literal: &Literal, is_decimal: bool) -> Result<Self, Fault> {
        let value = match is_decimal {
            true => Self::from_numeral(&literal.numeral(), true),
            false => literal.value.is_finite().then_some(Self::Float(literal.value)),
        };
        value.ok_or_else(|| Fault::LiteralOverflow { text: (&literal.numeral().to_string()).into() })
    }

    /// The digits of a finite number, which for a double are its shortest.
    pub fn numeral(&self) -> Result<Numeral, Fault> {
        match self.plain() {
            Self::Decimal(decimal) => Ok(decimal.numeral()),
            other => other.nearest_double().map(Numeral::shortest),
        }
    }

    /// How it compares with another number of its kind.
    pub fn order_as_number(&self, other: &Self) -> Result<Ordering, Fault> {
        match (self, other) {
            (Self::Varying(varying), _) => varying.value.order_as_number(other),
            (_, Self::Varying(varying)) => self.order_as_number(&varying.value),
            (Self::Decimal(left), Self::Decimal(right)) => Ok(left.cmp(right)),
            (Self::Overflowed(_), _) | (_, Self::Overflowed(_)) => self.order_by_size(other),
            _ => self.double()?.partial_cmp(&other.double()?).promised("a number is NaN"),
        }
    }

    /// Whether it holds any number of the other kind than the one asked for.
    #[inline]
    pub fn needs_converting(&self, to_decimal: bool) -> bool {
        self.census().marks.has(if to_decimal { Marks::DOUBLE } else { Marks::DECIMAL })
    }

    /// The finite value with all its numbers in one kind.
    pub fn converted(&self, to_decimal: bool) -> Result<Self, Fault> {
        match self {
            _ if !self.needs_converting(to_decimal) => Ok(self.clone()),
            Self::Array(_) => self.map_cells(|cell| cell.converted(to_decimal)),
            Self::Record(record) => {
                let fields = record
                    .fields()
                    .iter()
                    .map(|(name, value)| Ok((name.clone(), value.converted(to_decimal)?)));
                Self::record(fields.collect::<Result<_, Fault>>()?)
            }
            Self::Spelled(spelled) => {
                Ok(Self::spelled(spelled.value.converted(to_decimal)?, &spelled.spelling))
            }
            number => Self::from_numeral(&number.numeral()?, to_decimal).ok_or(Fault::Overflow),
        }
    }

    /// Whether it is a number below zero.
    pub fn is_negative(&self) -> bool {
        match self.plain() {
            Self::Float(x) => *x < 0.0,
            Self::Overflowed(overflowed) => overflowed.infinity < 0.0,
            Self::Decimal(decimal) => decimal.is_negative(),
            Self::Varying(varying) => varying.value.is_negative(),
            _ => false,
        }
    }

    /// Whether it is the number that counts as false.
    #[inline]
    pub fn is_zero(&self) -> bool {
        match self.plain() {
            Self::Float(x) => *x == 0.0,
            Self::Decimal(decimal) => decimal.is_zero(),
            Self::Varying(varying) => varying.value.is_zero(),
            _ => false,
        }
    }

    /// The spelling of the first whole number in it that was given with more digits than it has kept.
    pub fn rounded_whole(&self) -> Option<&str> {
        match self {
            _ if !self.census().marks.has(Marks::ROUNDED) => None,
            Self::Spelled(spelled) => Some(&spelled.spelling),
            Self::Record(record) => record.fields().iter().find_map(|(_, value)| value.rounded_whole()),
            list => list.cells().iter().find_map(Self::rounded_whole),
        }
    }

    /// Whether any of its numbers has overflowed.
    #[inline]
    pub fn is_infinite(&self) -> bool {
        match self {
            Self::Float(x) => x.is_infinite(),
            Self::Decimal(_) => false,
            other => other.census().marks.has(Marks::INFINITY),
        }
    }
}

impl Spelled {
    #[inline]
    pub(super) fn is_rounded(&self) -> bool {
        match &self.value {
            Value::Float(_) => is_rounded_whole(&self.spelling),
            // It was stored as a double.
            Value::Decimal(decimal) => {
                is_rounded_whole(&self.spelling)
                    && Numeral::parse(&self.spelling).is_some_and(|given| given != decimal.numeral())
            }
            _ => false,
        }
    }
}

impl From<f64> for Value {
    fn from(x: f64) -> Self {
        Self::Float(x)
    }
}
