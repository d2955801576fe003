//! The names and types of a table's columns.

use arrow_schema::{DataType, TimeUnit};
use smol_str::{SmolStr, format_smolstr};

use crate::{
    column::{Cell, Column},
    engine::Expect,
    sweep::Axis,
};

/// A table has at most this many columns of inputs, and as many of results.
pub const MAX_COLUMNS: usize = 16_384;

/// The name of a column, and its type in formats that have types.
#[derive(Clone, Debug)]
pub struct Heading {
    /// No other column has it.
    pub name: SmolStr,
    /// As it was sent, which may be empty or the same as another's.
    pub spelling: SmolStr,
    pub kind: DataType,
}

impl Heading {
    pub fn new(name: &str, kind: DataType) -> Self {
        Self { name: name.into(), spelling: name.into(), kind }
    }

    /// The heading of a computed column, until its cells are known.
    pub fn expecting(expect: Option<Expect>, name: &str, is_decimal: bool) -> Self {
        let kind = match expect {
            None | Some(Expect::Number) => type_of_numbers(is_decimal),
            Some(Expect::Text) => DataType::Utf8,
            Some(Expect::Date) => DataType::Date32,
            Some(Expect::Boolean) => DataType::Boolean,
        };
        Self::new(name, kind)
    }

    pub fn of_axis(name: &str, axis: &Axis, is_decimal: bool) -> Self {
        let values = axis.values().unwrap_or_default();
        let seen = Seen::of(&values.iter().cloned().map(Some).collect(), values.len());
        Self::new(name, seen.data_type(type_of_numbers(is_decimal), is_decimal))
    }
}

/// `wanted`, or that with the first free number from `first_number` on.
pub fn unused_name(wanted: &str, first_number: usize, is_taken: impl Fn(&str) -> bool) -> SmolStr {
    let mut name = SmolStr::new(wanted);
    for number in first_number.. {
        if !is_taken(&name) {
            break;
        }
        name = format_smolstr!("{wanted}_{number}");
    }
    name
}

/// The kinds that the cells of a column have been seen to be of, which settle its type. Empty ones do not count.
#[derive(Clone, Copy, Default)]
pub struct Seen {
    numbers: bool,
    truths: bool,
    dates: bool,
    times: bool,
    others: bool,
}

impl Seen {
    pub fn of(column: &Column, len: usize) -> Self {
        let mut seen = Self::default();
        (0..len).for_each(|row| seen.add_cell(column.cell(row)));
        seen
    }

    pub fn merge(&mut self, other: Self) {
        self.numbers |= other.numbers;
        self.truths |= other.truths;
        self.dates |= other.dates;
        self.times |= other.times;
        self.others |= other.others;
    }

    pub fn add_cell(&mut self, cell: Cell) {
        match cell {
            Cell::Double(_) | Cell::Decimal(_) | Cell::Scaled(_) => self.numbers = true,
            Cell::Truth(_) => self.truths = true,
            Cell::Date(date) => (self.dates, self.times) = (true, self.times || date.has_time()),
            Cell::Blank | Cell::Text("") => {}
            Cell::Text(_) | Cell::Time(_) | Cell::Duration(_) | Cell::Json(_) | Cell::Nested(_) => {
                self.others = true
            }
        }
    }

    /// Whether the column is text, which no further cell can change.
    pub fn is_text(self, is_decimal: bool) -> bool {
        self.data_type(DataType::Null, is_decimal) == DataType::Utf8
    }

    /// The type of a column of one kind, and text for any other. Without any cell, it is `usual`.
    pub fn data_type(self, usual: DataType, is_decimal: bool) -> DataType {
        match (self.numbers, self.truths, self.dates, self.others) {
            (false, false, false, false) => usual,
            (true, false, false, false) => type_of_numbers(is_decimal),
            (false, true, false, false) => DataType::Boolean,
            (false, false, true, false) if self.times => DataType::Timestamp(TimeUnit::Microsecond, None),
            (false, false, true, false) => DataType::Date32,
            _ => DataType::Utf8,
        }
    }
}

/// Arrow has no decimal of our range, so it gets strings.
pub fn type_of_numbers(is_decimal: bool) -> DataType {
    if is_decimal { DataType::Utf8 } else { DataType::Float64 }
}
