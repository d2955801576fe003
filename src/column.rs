//! The one type in which readers, the tape and writers hand each other cells.

use std::{borrow::Cow, ops::Range};

use smol_str::SmolStr;

use crate::{
    calendar::{Date, spell_time},
    diagnostic::Fault,
    math::{
        decimal::Decimal,
        lanes::{Block, Lanes},
    },
    numeral::Numeral,
    value::Value,
};

const WRONG_TYPE: Fault = Fault::Internal { what: "a column is of the wrong type" };

/// The cells of one column in some rows. A cell that has failed is written as a blank.
#[derive(Clone, Debug)]
pub enum Column {
    /// A cell that is not finite is blank, so the tape needs no second vector to say which are.
    Doubles(Vec<f64>),
    Decimals(Vec<Option<Decimal>>),
    /// Cells of any kinds. `None` has failed, and a blank has not.
    Values(Vec<Option<Value>>),
    Truths(Vec<Option<bool>>),
    /// The cells of an upload, on their way back.
    Sent(Vec<Sent>),
    /// Nothing needs its cells, so they were not made. All are blank.
    Unread,
}

/// A cell as its upload has it, before any formula reads it.
#[derive(Clone, Debug, PartialEq)]
pub enum Sent {
    Blank,
    /// It is finite.
    Double(f64),
    Decimal(Decimal),
    Text(SmolStr),
    Truth(bool),
    Date(Date),
    /// A time of day, in microseconds.
    Time(i64),
    /// In microseconds.
    Duration(i64),
    /// A number with all its digits, a list or a record, as well-formed JSON on one line.
    Json(SmolStr),
    /// What a spreadsheet shows in place of a value, such as `#DIV/0!`.
    Error(SmolStr),
}

/// A cell to be written. The kinds that only an upload has are those of [`Sent`].
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Double(f64),
    Decimal(&'a Decimal),
    Text(&'a str),
    Date(Date),
    Truth(bool),
    Time(i64),
    Duration(i64),
    Json(&'a str),
    /// A list or a record, which is written as JSON.
    Nested(&'a Value),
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
            Self::Values(cells) => cells[row].as_ref().map_or(Cell::Blank, Cell::of_value),
            Self::Truths(cells) => cells[row].map_or(Cell::Blank, Cell::Truth),
            Self::Sent(cells) => cells[row].cell(),
        }
    }

    /// Whether a cell of a result has failed.
    #[inline]
    pub fn has_failed(&self, row: usize) -> bool {
        if let Self::Values(cells) = self {
            cells[row].is_none()
        } else {
            matches!(self.cell(row), Cell::Blank)
        }
    }

    /// How many of the first `len` cells of a result have.
    pub fn count_failures(&self, len: usize) -> usize {
        match self {
            Self::Doubles(cells) => Lanes::best().run(
                #[inline(always)]
                || cells[..len].iter().map(|cell| usize::from(!cell.is_finite())).sum(),
            ),
            _ => (0..len).filter(|&row| self.has_failed(row)).count(),
        }
    }

    pub fn slice(&self, rows: Range<usize>) -> Result<Slice<'_>, Fault> {
        match self {
            Self::Doubles(cells) => Ok(Slice::Doubles(Block::Column(&cells[rows]))),
            Self::Decimals(cells) => Ok(Slice::Decimals(&cells[rows])),
            Self::Unread => Ok(Slice::Doubles(Block::Uniform(f64::NAN))),
            Self::Values(_) | Self::Truths(_) | Self::Sent(_) => Err(WRONG_TYPE),
        }
    }

    pub fn slice_mut(&mut self, rows: Range<usize>) -> Result<SliceMut<'_>, Fault> {
        match self {
            Self::Doubles(cells) => Ok(SliceMut::Doubles(&mut cells[rows])),
            Self::Decimals(cells) => Ok(SliceMut::Decimals(&mut cells[rows])),
            Self::Values(_) | Self::Truths(_) | Self::Sent(_) | Self::Unread => Err(WRONG_TYPE),
        }
    }

    /// What the machine sees in a row of an input.
    pub fn value(&self, row: usize) -> Option<Value> {
        if let Self::Values(cells) = self {
            cells[row].clone()
        } else {
            self.slice(row..row + 1).ok()?.value(0)
        }
    }

    /// Its cells, if they may be of any kinds.
    pub fn values(&self) -> Option<&[Option<Value>]> {
        if let Self::Values(cells) = self { Some(cells) } else { None }
    }

    /// The cells of a column of numbers or of values, which from now on may be of any kinds.
    pub fn values_mut(&mut self) -> &mut Vec<Option<Value>> {
        let cells = match self {
            Self::Values(cells) => return cells,
            Self::Doubles(cells) => cells.iter().map(|&x| x.is_finite().then_some(Value::Float(x))).collect(),
            Self::Decimals(cells) => cells.iter().map(|cell| cell.clone().map(Value::Decimal)).collect(),
            Self::Truths(_) | Self::Sent(_) | Self::Unread => Vec::new(),
        };
        *self = Self::Values(cells);
        self.values_mut()
    }

    /// Writes a cell of a result. The column stays one of numbers for as long as it can.
    pub fn set(&mut self, row: usize, value: Option<Value>) -> Result<(), Fault> {
        match value.as_ref().map(Value::plain) {
            number if self.values().is_none() && number.is_none_or(Value::is_number) => {
                self.slice_mut(row..row + 1)?.set(0, number)
            }
            _ => self.values_mut().get_mut(row).map(|cell| *cell = value).ok_or(WRONG_TYPE),
        }
    }

    /// The same cells as false and true, for writing. Any other is blank.
    pub fn as_truths(&self, len: usize) -> Self {
        Self::Truths(
            (0..len)
                .map(|row| self.value(row).filter(|cell| !cell.is_blank()).map(|cell| !cell.is_zero()))
                .collect(),
        )
    }

    /// The column of numbers in which every other cell has failed.
    pub fn as_numbers(&self, is_decimal: bool) -> Cow<'_, Self> {
        let Self::Values(cells) = self else { return Cow::Borrowed(self) };
        let cells = cells.iter().map(|cell| cell.as_ref().map(Value::plain));
        Cow::Owned(match is_decimal {
            true => Self::Decimals(cells.map(|cell| cell?.as_decimal().cloned()).collect()),
            false => {
                Self::Doubles(cells.map(|cell| cell.and_then(Value::as_float).unwrap_or(f64::NAN)).collect())
            }
        })
    }

    /// Adds the cells of `more` to a column of doubles. Any that is no number has failed.
    pub fn append_numbers(&mut self, more: &Self) -> Result<(), Fault> {
        let (Self::Doubles(cells), Self::Doubles(more)) = (self, &*more.as_numbers(false)) else {
            return Err(WRONG_TYPE);
        };
        cells.extend_from_slice(more);
        Ok(())
    }

    /// The cells of a column that the caller knows to be of doubles.
    pub fn into_doubles(self) -> Result<Vec<f64>, Fault> {
        if let Self::Doubles(cells) = self { Ok(cells) } else { Err(WRONG_TYPE) }
    }
}

impl Sent {
    /// The cell of a form that cannot tell an empty text from none.
    pub fn text_or_blank(text: &str) -> Self {
        if text.is_empty() { Self::Blank } else { Self::Text(text.into()) }
    }

    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Blank => Cell::Blank,
            Self::Double(x) => Cell::Double(*x),
            Self::Decimal(decimal) => Cell::Decimal(decimal),
            Self::Text(text) | Self::Error(text) => Cell::Text(text),
            Self::Truth(holds) => Cell::Truth(*holds),
            Self::Date(date) => Cell::Date(*date),
            Self::Time(micros) => Cell::Time(*micros),
            Self::Duration(micros) => Cell::Duration(*micros),
            Self::Json(json) => Cell::Json(json),
        }
    }
}

impl<'a> Cell<'a> {
    /// The cell as a string, unless it is blank.
    pub fn text(self) -> Option<Cow<'a, str>> {
        Some(match self {
            Self::Double(number) => Numeral::shortest(number).to_string().into(),
            Self::Decimal(decimal) => decimal.to_string().into(),
            Self::Text(text) | Self::Json(text) => text.into(),
            Self::Date(date) => date.to_string().into(),
            Self::Truth(holds) => holds.to_string().into(),
            Self::Time(micros) | Self::Duration(micros) => spell_time(micros).into(),
            Self::Nested(value) => {
                serde_json::to_string(value).expect("no number in a cell still varies").into()
            }
            Self::Blank => return None,
        })
    }

    #[inline(never)]
    fn of_value(value: &'a Value) -> Self {
        match value.plain() {
            Value::Float(x) => Self::Double(*x),
            Value::Decimal(decimal) => Self::Decimal(decimal),
            Value::Text(text) => Self::Text(text),
            Value::Date(date) => Self::Date(*date),
            nested @ (Value::Array(_) | Value::Record(_)) => Self::Nested(nested),
            Value::Blank | Value::Failed(_) | Value::Varying(_) | Value::Spelled(_) => Self::Blank,
        }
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
