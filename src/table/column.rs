//! Columns, as every format sees them.

use arrow_array::ArrayRef;
use arrow_schema::DataType;
use indexmap::IndexSet;
use smol_str::SmolStr;

use crate::{sweep::Decimals, syntax::Name};

/// The name of a column, and its type in formats that have types.
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: Name,
    pub kind: DataType,
}

/// The cells of one column in some rows. Any of the lists may be empty.
#[derive(Debug, Default)]
pub struct Column {
    /// The cells that are finite here are numbers.
    pub numbers: Vec<f64>,
    /// The cells that are no numbers are text, if they are not empty here.
    pub texts: Vec<SmolStr>,
    /// The cells that are not empty here are exact numbers.
    pub decimals: Vec<SmolStr>,
    /// The column as it was uploaded in Arrow, which goes back in Arrow unchanged.
    pub original: Option<ArrayRef>,
}

/// One cell.
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Number(f64),
    /// Plain digits with a point.
    Decimal(&'a str),
    Text(&'a str),
    Empty,
}

impl Heading {
    /// Arrow has no decimal of our range, so it gets strings.
    pub fn numeric(name: Name, is_decimal: bool) -> Self {
        Self { name, kind: if is_decimal { DataType::Utf8 } else { DataType::Float64 } }
    }
}

impl Column {
    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match (self.numbers.get(row), self.texts.get(row)) {
            (Some(&number), _) if number.is_finite() => Cell::Number(number),
            _ if let Some(digits) = self.decimals.get(row).filter(|digits| !digits.is_empty()) => {
                Cell::Decimal(digits)
            }
            (_, Some(text)) if !text.is_empty() => Cell::Text(text),
            _ => Cell::Empty,
        }
    }
}

impl From<Vec<f64>> for Column {
    fn from(numbers: Vec<f64>) -> Self {
        Self { numbers, ..Self::default() }
    }
}

impl From<&Decimals> for Column {
    fn from(cells: &Decimals) -> Self {
        let mut decimals: Vec<SmolStr> = Vec::with_capacity(cells.len());
        for (row, cell) in cells.iter().enumerate() {
            // The slow axes of a grid repeat their cells.
            let repeated = decimals.last().filter(|_| *cell == cells[row - 1]).cloned();
            decimals.push(
                repeated.or_else(|| Some(cell.as_ref()?.numeral().plain(0).into())).unwrap_or_default(),
            );
        }
        Self { decimals, ..Self::default() }
    }
}

/// `wanted`, or that with the first free number from `first_number` on.
pub fn unused_name(wanted: &str, first_number: usize, taken: &IndexSet<Name>) -> Name {
    let numbered = (first_number..).map(|number| Name::new(&format!("{wanted}_{number}")));
    std::iter::once(Name::new(wanted)).chain(numbered).find(|name| !taken.contains(name)).unwrap_or(Name::ANS)
}
