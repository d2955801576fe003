//! Some rows of a column of numbers, as the tape sees them.

use std::ops::Range;

use crate::{
    diagnostic::Fault,
    math::{decimal::Decimal, lanes::Block},
    value::Value,
};

pub(super) const WRONG_TYPE: Fault = Fault::Internal { what: "a column is of the wrong type" };

/// Some rows of a column that formulas read.
#[derive(Clone, Copy, Debug)]
pub enum Slice<'a> {
    Doubles(Block<'a>),
    Decimals(&'a [Option<Decimal>]),
}

/// Some rows of a column that a formula fills.
#[derive(Debug)]
pub enum SliceMut<'a> {
    Doubles(&'a mut [f64]),
    Decimals(&'a mut [Option<Decimal>]),
}

impl<'a> Slice<'a> {
    #[inline]
    pub fn rows(self, rows: Range<usize>) -> Self {
        match self {
            Self::Doubles(block) => Self::Doubles(block.rows(rows)),
            Self::Decimals(cells) => Self::Decimals(&cells[rows]),
        }
    }

    /// The cells of a slice that the caller knows to be of doubles.
    #[inline]
    pub fn doubles(self) -> Result<Block<'a>, Fault> {
        if let Self::Doubles(block) = self { Ok(block) } else { Err(WRONG_TYPE) }
    }

    /// What the machine sees in `row`. An infinity is a value to it, since only a statement must be finite.
    #[inline]
    pub fn value(self, row: usize) -> Option<Value> {
        match self {
            Self::Doubles(block) => Some(block.at(row)).filter(|x| !x.is_nan()).map(Value::Float),
            Self::Decimals(cells) => cells[row].clone().map(Value::Decimal),
        }
    }

    /// Whether it is known to be the same in every row.
    pub fn is_uniform(self) -> bool {
        matches!(self, Self::Doubles(Block::Uniform(_)))
    }
}

impl<'a> SliceMut<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Doubles(cells) => cells.len(),
            Self::Decimals(cells) => cells.len(),
        }
    }

    #[inline]
    pub fn rows(&mut self, rows: Range<usize>) -> SliceMut<'_> {
        match self {
            Self::Doubles(cells) => SliceMut::Doubles(&mut cells[rows]),
            Self::Decimals(cells) => SliceMut::Decimals(&mut cells[rows]),
        }
    }

    /// The cells of a slice that the caller knows to be of doubles.
    #[inline]
    pub fn doubles(self) -> Result<&'a mut [f64], Fault> {
        if let Self::Doubles(cells) = self { Ok(cells) } else { Err(WRONG_TYPE) }
    }

    /// Writes a value of its own type, or a blank.
    #[inline]
    pub fn set(&mut self, row: usize, value: Option<&Value>) -> Result<(), Fault> {
        match self {
            Self::Doubles(cells) => {
                cells[row] = value.map(Value::plain).map_or(Ok(f64::NAN), Value::double)?
            }
            Self::Decimals(cells) => {
                cells[row] = value.map(Value::plain).map(Value::decimal).transpose()?.cloned()
            }
        }
        Ok(())
    }
}
