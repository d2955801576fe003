//! What a formula evaluates to.
//!
//! A value never turns into another kind by itself. Each conversion names every kind or returns a fault.

mod shape;
mod types;

use std::sync::Arc;

pub use self::{shape::Shape, types::Type};
use crate::{
    diagnostic::{Fault, Promised},
    math::{decimal::Decimal, is_whole, two_to},
    numeral::Numeral,
    syntax::Literal,
};

/// A value. Copying one is cheap.
#[derive(Debug, PartialEq)]
pub enum Value {
    Float(f64),
    Decimal(Decimal),
    Array(Arc<Array>),
    /// It exists only while a derivative is being taken.
    Varying(Arc<Varying>),
}

/// A number and its rate of change with the variable of one `diff`. Both may vary at lower levels.
#[derive(Debug, PartialEq)]
pub struct Varying {
    value: Value,
    rate: Value,
    level: usize,
}

/// A vector or a matrix.
#[derive(Debug, PartialEq)]
pub struct Array {
    pub shape: Shape,
    /// Row by row. None of them is an array.
    pub cells: Vec<Value>,
}

impl Value {
    /// The value of this shape, which must have as many cells as there are `cells`.
    pub fn with_shape(shape: Shape, cells: impl IntoIterator<Item = impl Into<Self>>) -> Result<Self, Fault> {
        let mut cells = cells.into_iter().map(Into::into);
        let value = match shape {
            Shape::Scalar => cells.next().filter(|_| cells.next().is_none()),
            _ => Some(Array { shape, cells: cells.collect() })
                .filter(|array| array.cells.len() == shape.len())
                .map(|array| Self::Array(Arc::new(array))),
        };
        value.promised("cells do not fit their shape")
    }

    /// The vector of these numbers, or the matrix of these rows.
    pub fn from_items(items: &[Self], max_len: usize) -> Result<Self, Fault> {
        let first = items.first().map_or(Shape::Scalar, Self::shape);
        let shape = match (first, items.iter().map(Self::shape).find(|&shape| shape != first)) {
            (_, Some(other)) => return Err(first.mismatch(other, "[…]")),
            (Shape::Scalar, _) => Shape::Vector(items.len()),
            (Shape::Vector(columns @ 1..), _) => Shape::Matrix(items.len(), columns),
            _ => return Err(first.refused_by("[…]")),
        };
        Self::with_shape(shape.at_most(max_len)?, items.iter().flat_map(Self::cells).cloned())
    }

    /// `value`, changing at `rate` with the variable of this level.
    pub fn varying(value: Self, rate: Self, level: usize) -> Self {
        Self::Varying(Arc::new(Varying { value, rate, level }))
    }

    /// The highest level at which the number varies.
    #[inline]
    pub fn level(&self) -> Option<usize> {
        if let Self::Varying(varying) = self { Some(varying.level) } else { None }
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

    pub fn shape(&self) -> Shape {
        if let Self::Array(array) = self { array.shape } else { Shape::Scalar }
    }

    /// Its numbers: itself, unless it is an array.
    pub fn cells(&self) -> &[Self] {
        if let Self::Array(array) = self { &array.cells } else { std::slice::from_ref(self) }
    }

    /// The value, if it is one double.
    #[inline]
    pub fn as_float(&self) -> Option<f64> {
        if let Self::Float(x) = self { Some(*x) } else { None }
    }

    pub fn as_decimal(&self) -> Option<&Decimal> {
        if let Self::Decimal(decimal) = self { Some(decimal) } else { None }
    }

    /// The value, which the caller knows to be one double.
    #[inline]
    pub fn double(&self) -> Result<f64, Fault> {
        self.as_float().promised("a double was expected")
    }

    /// The value, which the caller knows to be one decimal.
    pub fn decimal(&self) -> Result<&Decimal, Fault> {
        self.as_decimal().promised("a decimal was expected")
    }

    /// The value, if it is one number of any kind.
    pub fn one_number(self) -> Result<Self, Fault> {
        match self {
            Self::Float(_) | Self::Decimal(_) | Self::Varying(_) => Ok(self),
            Self::Array(array) => Err(array.not_a_number()),
        }
    }

    /// The double nearest to a number, for where its further digits and its rate of change do not matter.
    pub fn nearest_double(&self) -> Result<f64, Fault> {
        match self {
            Self::Float(x) => Ok(*x),
            Self::Decimal(decimal) => Ok(decimal.numeral().to_f64()),
            Self::Varying(varying) => varying.value.nearest_double(),
            Self::Array(array) => Err(array.not_a_number()),
        }
    }

    /// The value, if it is exactly a whole number of at most 2^53.
    pub fn as_whole(&self) -> Option<i64> {
        match self {
            Self::Decimal(decimal) => {
                i64::try_from(decimal.whole()?).ok().filter(|whole| whole.unsigned_abs() <= 1 << 53)
            }
            Self::Float(_) | Self::Varying(_) => {
                self.nearest_double().ok().filter(|&x| is_whole(x) && x.abs() <= two_to(53)).map(|x| x as i64)
            }
            Self::Array(_) => None,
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
        match self {
            Self::Decimal(decimal) => Ok(decimal.numeral()),
            other => other.nearest_double().map(Numeral::shortest),
        }
    }

    /// Whether its numbers are decimals. An array has only one kind.
    #[inline]
    pub fn is_decimal(&self) -> bool {
        matches!(self.cells().first(), Some(Self::Decimal(_)))
    }

    /// The finite value in the other kind of number.
    pub fn converted(&self) -> Result<Self, Fault> {
        let convert =
            |cell: &Self| Self::from_numeral(&cell.numeral()?, !self.is_decimal()).ok_or(Fault::Overflow);
        Self::with_shape(self.shape(), self.cells().iter().map(convert).collect::<Result<Vec<_>, _>>()?)
    }

    /// Whether it is a number below zero.
    pub fn is_negative(&self) -> bool {
        match self {
            Self::Float(x) => *x < 0.0,
            Self::Decimal(decimal) => decimal.is_negative(),
            Self::Varying(varying) => varying.value.is_negative(),
            Self::Array(_) => false,
        }
    }

    /// Whether it is a number that counts as false.
    #[inline]
    pub fn is_zero(&self) -> bool {
        match self {
            Self::Float(x) => *x == 0.0,
            Self::Decimal(decimal) => decimal.is_zero(),
            Self::Varying(varying) => varying.value.is_zero(),
            Self::Array(_) => false,
        }
    }

    /// Whether any of its numbers has overflowed.
    pub fn is_infinite(&self) -> bool {
        match self {
            Self::Float(x) => x.is_infinite(),
            Self::Decimal(_) => false,
            Self::Varying(varying) => varying.value.is_infinite() || varying.rate.is_infinite(),
            Self::Array(array) => array.cells.iter().any(Self::is_infinite),
        }
    }

    /// About how many bytes it takes to store.
    pub fn size(&self) -> usize {
        let digits = |cell: &Self| cell.as_decimal().map_or(0, Decimal::digits);
        self.cells().len() * size_of::<f64>()
            + if self.is_decimal() { self.cells().iter().map(digits).sum() } else { 0 }
    }

    /// About the most bytes that it takes as JSON. Plain notation spells out every zero.
    pub fn printed_size(&self) -> usize {
        let length = |cell: &Self| {
            cell.as_decimal().map_or(0, |decimal| 5 + decimal.digits() + decimal.rough_order().unsigned_abs())
        };
        if self.is_decimal() { self.cells().iter().map(length).sum() } else { self.cells().len() * 24 }
    }

    /// The value as text, with `number` for each number and `separator` between items.
    pub fn format(
        &self,
        separator: char,
        number: &impl Fn(&Self) -> Result<String, Fault>,
    ) -> Result<String, Fault> {
        let list = |items: Result<Vec<String>, _>| Ok(format!("[{}]", items?.join(&format!("{separator} "))));
        let row = |cells: &[Self]| list(cells.iter().map(number).collect());
        match self.shape() {
            Shape::Scalar => number(self),
            Shape::Vector(_) => row(self.cells()),
            Shape::Matrix(_, columns) => list(self.cells().chunks(columns).map(row).collect()),
        }
    }
}

impl Array {
    fn not_a_number(&self) -> Fault {
        Fault::NotANumber { shape: self.shape.to_string() }
    }
}

/// A double is copied where it is needed, without a jump through a table of the kinds.
impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        #[inline(never)]
        fn share(value: &Value) -> Value {
            match value {
                Value::Float(x) => Value::Float(*x),
                Value::Decimal(decimal) => Value::Decimal(decimal.clone()),
                Value::Array(array) => Value::Array(array.clone()),
                Value::Varying(varying) => Value::Varying(varying.clone()),
            }
        }
        if let Self::Float(x) = self { Self::Float(*x) } else { share(self) }
    }
}

impl From<f64> for Value {
    fn from(x: f64) -> Self {
        Self::Float(x)
    }
}
