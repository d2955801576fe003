//! The one type in which readers, the tape and writers hand each other cells.

mod cell;
mod handle;
mod mixed;
mod repeats;
mod slice;

use std::{borrow::Cow, ops::Range};

use self::slice::WRONG_TYPE;
pub use self::{
    cell::{Cell, Sent},
    handle::{Content, Handle, Store},
    mixed::Mixed,
    repeats::{Repeats, RowOf},
    slice::{Slice, SliceMut},
};
use crate::{
    diagnostic::Fault,
    math::{
        ALL_WHOLES_BELOW,
        decimal::Decimal,
        lanes::{Block, Lanes},
    },
    value::Value,
};

/// The cells of one column in some rows. A cell that has failed is written as a blank.
#[derive(Clone, Debug)]
pub enum Column {
    /// A cell that is not finite is blank, so the tape needs no second vector to say which are.
    Doubles(Vec<f64>),
    Decimals(Vec<Option<Decimal>>),
    Mixed(Mixed),
    Truths(Vec<Option<bool>>),
    /// The cells of an upload, on their way back.
    Sent(Vec<Sent>),
    /// Nothing needs its cells, so they were not made. All are blank.
    Unread,
}

impl FromIterator<Option<Value>> for Column {
    fn from_iter<I: IntoIterator<Item = Option<Value>>>(values: I) -> Self {
        Self::Mixed(values.into_iter().collect())
    }
}

impl Column {
    /// `len` numbers of either kind, which are yet to be written.
    pub fn of_numbers(len: usize, is_decimal: bool) -> Self {
        if is_decimal { Self::Decimals(vec![None; len]) } else { Self::Doubles(vec![0.0; len]) }
    }

    #[inline(always)]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Doubles(cells) if cells[row].is_finite() => Cell::Double(cells[row]),
            Self::Doubles(_) | Self::Unread => Cell::Blank,
            Self::Decimals(cells) => cells[row].as_ref().map_or(Cell::Blank, Cell::Decimal),
            Self::Mixed(cells) => cells.cell(row),
            Self::Truths(cells) => cells[row].map_or(Cell::Blank, Cell::Truth),
            Self::Sent(cells) => cells[row].cell(),
        }
    }

    /// Whether a cell of a result has failed.
    #[inline]
    pub fn has_failed(&self, row: usize) -> bool {
        if let Self::Mixed(cells) = self {
            cells.has_failed(row)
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
            Self::Mixed(_) | Self::Truths(_) | Self::Sent(_) => Err(WRONG_TYPE),
        }
    }

    pub fn slice_mut(&mut self, rows: Range<usize>) -> Result<SliceMut<'_>, Fault> {
        match self {
            Self::Doubles(cells) => Ok(SliceMut::Doubles(&mut cells[rows])),
            Self::Decimals(cells) => Ok(SliceMut::Decimals(&mut cells[rows])),
            Self::Mixed(_) | Self::Truths(_) | Self::Sent(_) | Self::Unread => Err(WRONG_TYPE),
        }
    }

    /// What the machine sees in a row of an input.
    pub fn value(&self, row: usize) -> Option<Value> {
        if let Self::Mixed(cells) = self { cells.value(row) } else { self.slice(row..row + 1).ok()?.value(0) }
    }

    /// Its cells, if they may be of any kinds.
    /// The rows whose number is too large for every whole number near it to be a double, or that hold one that was rounded.
    pub fn rows_with_large_numbers(&self) -> Vec<usize> {
        let is_large = |x: f64| x.abs() >= ALL_WHOLES_BELOW;
        match self {
            Self::Doubles(cells) if Lanes::best().any_reaches(Block::Column(cells), ALL_WHOLES_BELOW) => {
                (0..cells.len()).filter(|&row| is_large(cells[row])).collect()
            }
            Self::Mixed(Mixed { handles, store }) => {
                let counts = |&row: &usize| match handles[row].content {
                    Content::Double(x) => is_large(x),
                    Content::Other(index) => store.other(index).rounded_whole().is_some(),
                    _ => false,
                };
                (0..handles.len()).filter(counts).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn mixed(&self) -> Option<&Mixed> {
        if let Self::Mixed(cells) = self { Some(cells) } else { None }
    }

    /// The cells of a column of numbers or of any kinds, which from now on may be of any.
    #[inline(always)]
    pub fn mixed_mut(&mut self) -> &mut Mixed {
        #[cold]
        fn as_mixed(column: &Column) -> Column {
            let mut store = Store::default();
            let mut handles = column.handles(&mut store).unwrap_or_default();
            if let Column::Doubles(cells) = column {
                handles.reserve_exact(cells.capacity() - cells.len());
            }
            Column::Mixed(Mixed { handles, store })
        }
        if self.mixed().is_none() {
            *self = as_mixed(self);
        }
        let Self::Mixed(cells) = self else { unreachable!("it has just been made so") };
        cells
    }

    /// The cells of an input as handles of `store`, if that has room for them.
    pub fn handles(&self, store: &mut Store) -> Option<Vec<Handle>> {
        let double = |&x: &f64| if x.is_finite() { Handle::of(Content::Double(x)) } else { Handle::FAILED };
        Some(match self {
            Self::Doubles(cells) => cells.iter().map(double).collect(),
            Self::Decimals(cells) => cells
                .iter()
                .map(|cell| cell.clone().map_or(Handle::FAILED, |x| store.add(Value::Decimal(x))))
                .collect(),
            Self::Mixed(cells) => cells.handles.iter().copied().map(store.join(&cells.store)?).collect(),
            Self::Truths(_) | Self::Sent(_) | Self::Unread => return None,
        })
    }

    /// Writes a cell of a result. The column stays one of numbers for as long as it can.
    pub fn set(&mut self, row: usize, value: Option<Value>) -> Result<(), Fault> {
        match value.as_ref().map(Value::plain) {
            number if self.mixed().is_none() && number.is_none_or(Value::is_number) => {
                self.slice_mut(row..row + 1)?.set(0, number)
            }
            _ => {
                self.mixed_mut().set(row, value);
                Ok(())
            }
        }
    }

    /// The same for a cell of `store`.
    #[inline]
    pub fn set_from(&mut self, row: usize, handle: Handle, store: &Store) -> Result<(), Fault> {
        match (self, handle.content) {
            (Self::Doubles(cells), Content::Double(x)) => cells[row] = x,
            (Self::Mixed(cells), Content::Text) => {
                cells.handles[row] = cells.store.add_text(Content::Text, store.text(handle))
            }
            (Self::Mixed(cells), content) if !matches!(content, Content::Other(_)) => {
                cells.handles[row] = Handle::of(content)
            }
            (column, _) => column.set(row, store.value(handle))?,
        }
        Ok(())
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
        let Self::Mixed(mixed) = self else { return Cow::Borrowed(self) };
        let cells = (0..mixed.handles.len()).map(|row| mixed.cell(row));
        let decimal = |cell| match cell {
            Cell::Decimal(x) => Some(x.clone()),
            Cell::Scaled(x) => Some(Decimal::of_scaled(x)),
            _ => None,
        };
        Cow::Owned(match is_decimal {
            true => Self::Decimals(cells.map(decimal).collect()),
            false => Self::Doubles(
                cells.map(|cell| if let Cell::Double(x) = cell { x } else { f64::NAN }).collect(),
            ),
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
