//! The names and types of a table's columns.

use arrow_schema::{DataType, TimeUnit};
use indexmap::IndexSet;

use crate::{
    column::{Cell, Column},
    engine::Expect,
    sweep::Axis,
    syntax::Name,
};

/// A table has at most this many columns of inputs, and as many of results.
pub const MAX_COLUMNS: usize = 16_384;

/// The name of a column, and its type in formats that have types.
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: Name,
    pub kind: DataType,
}

impl Heading {
    /// The heading of a computed column, until its cells are known.
    pub fn expecting(expect: Option<Expect>, name: Name, is_decimal: bool) -> Self {
        match expect {
            None | Some(Expect::Number) => Self::numeric(name, is_decimal),
            Some(Expect::Text) => Self { name, kind: DataType::Utf8 },
            Some(Expect::Date) => Self { name, kind: DataType::Date32 },
            Some(Expect::Boolean) => Self { name, kind: DataType::Boolean },
        }
    }

    pub fn of_axis(name: Name, axis: &Axis, is_decimal: bool) -> Self {
        let (mut seen, values) = (Seen::default(), axis.values().unwrap_or_default());
        seen.add(&Column::Values(values.iter().cloned().map(Some).collect()), values.len());
        Self { name, kind: seen.data_type(type_of_numbers(is_decimal), is_decimal) }
    }

    pub fn numeric(name: Name, is_decimal: bool) -> Self {
        Self { name, kind: type_of_numbers(is_decimal) }
    }
}

/// `wanted`, or that with the first free number from `first_number` on.
pub fn unused_name(wanted: &str, first_number: usize, taken: &IndexSet<Name>) -> Name {
    let numbered = (first_number..).map(|number| Name::new(&format!("{wanted}_{number}")));
    std::iter::once(Name::new(wanted)).chain(numbered).find(|name| !taken.contains(name)).unwrap_or(Name::ANS)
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
    pub fn add(&mut self, column: &Column, len: usize) {
        for row in 0..len {
            match column.cell(row) {
                Cell::Double(_) | Cell::Decimal(_) => self.numbers = true,
                Cell::Truth(_) => self.truths = true,
                Cell::Date(date) => (self.dates, self.times) = (true, self.times || date.has_time()),
                Cell::Blank | Cell::Text("") => {}
                Cell::Text(_) | Cell::Nested(_) => self.others = true,
            }
        }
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
fn type_of_numbers(is_decimal: bool) -> DataType {
    if is_decimal { DataType::Utf8 } else { DataType::Float64 }
}
