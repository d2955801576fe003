//! The one type in which readers, the tape and writers hand each other cells.

use std::ops::Range;

use smol_str::SmolStr;

use crate::{
    diagnostic::Fault,
    math::{
        decimal::Decimal,
        lanes::{Block, Lanes},
    },
    value::Value,
};

const WRONG_TYPE: Fault = Fault::Internal { what: "a column is of the wrong type" };

/// The cells of one column in some rows. A cell that has failed is blank.
#[derive(Clone, Debug)]
pub enum Column {
    /// A cell that is not finite is blank, so the tape needs no second vector to say which are.
    Doubles(Vec<f64>),
    Decimals(Vec<Option<Decimal>>),
    /// An empty text is blank.
    Texts(Vec<SmolStr>),
    /// Each cell is that of `numbers`, or where that is blank, its text.
    Mixed {
        numbers: Box<Self>,
        texts: Vec<SmolStr>,
    },
    /// Nothing needs its cells, so they were not made. All are blank.
    Unread,
}

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Double(f64),
    Decimal(&'a Decimal),
    Text(&'a str),
    Blank,
}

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

impl Column {
    /// `len` numbers of either kind, which are yet to be written.
    pub fn of_numbers(len: usize, is_decimal: bool) -> Self {
        if is_decimal { Self::Decimals(vec![None; len]) } else { Self::Doubles(vec![0.0; len]) }
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Doubles(cells) if cells[row].is_finite() => Cell::Double(cells[row]),
            Self::Doubles(_) | Self::Unread => Cell::Blank,
            Self::Decimals(cells) => cells[row].as_ref().map_or(Cell::Blank, Cell::Decimal),
            Self::Texts(texts) => Cell::of_text(&texts[row]),
            Self::Mixed { numbers, texts } => Self::mixed_cell(numbers, texts, row),
        }
    }

    /// Apart from [`Self::cell`], which could not be inlined if it called itself.
    #[inline(never)]
    fn mixed_cell<'a>(numbers: &'a Self, texts: &'a [SmolStr], row: usize) -> Cell<'a> {
        match numbers.cell(row) {
            Cell::Blank => Cell::of_text(&texts[row]),
            number => number,
        }
    }

    /// How many of its first `len` cells are blank.
    pub fn count_blanks(&self, len: usize) -> usize {
        match self {
            Self::Doubles(cells) => Lanes::best().run(
                #[inline(always)]
                || cells[..len].iter().map(|cell| usize::from(!cell.is_finite())).sum(),
            ),
            _ => (0..len).filter(|&row| matches!(self.cell(row), Cell::Blank)).count(),
        }
    }

    pub fn slice(&self, rows: Range<usize>) -> Result<Slice<'_>, Fault> {
        match self {
            Self::Doubles(cells) => Ok(Slice::Doubles(Block::Column(&cells[rows]))),
            Self::Decimals(cells) => Ok(Slice::Decimals(&cells[rows])),
            Self::Unread => Ok(Slice::Doubles(Block::Uniform(f64::NAN))),
            Self::Texts(_) | Self::Mixed { .. } => Err(WRONG_TYPE),
        }
    }

    pub fn slice_mut(&mut self, rows: Range<usize>) -> Result<SliceMut<'_>, Fault> {
        match self {
            Self::Doubles(cells) => Ok(SliceMut::Doubles(&mut cells[rows])),
            Self::Decimals(cells) => Ok(SliceMut::Decimals(&mut cells[rows])),
            Self::Texts(_) | Self::Mixed { .. } | Self::Unread => Err(WRONG_TYPE),
        }
    }

    /// The cells of a column that the caller knows to be of doubles.
    pub fn into_doubles(self) -> Result<Vec<f64>, Fault> {
        if let Self::Doubles(cells) = self { Ok(cells) } else { Err(WRONG_TYPE) }
    }
}

impl<'a> Cell<'a> {
    fn of_text(text: &'a str) -> Self {
        if text.is_empty() { Self::Blank } else { Self::Text(text) }
    }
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
            Self::Doubles(cells) => cells[row] = value.map_or(Ok(f64::NAN), Value::double)?,
            Self::Decimals(cells) => cells[row] = value.map(Value::decimal).transpose()?.cloned(),
        }
        Ok(())
    }
}
