//! The names and types of a table's columns.

use arrow_schema::DataType;
use indexmap::IndexSet;

use crate::syntax::Name;

/// A table has at most this many columns of inputs, and as many of results.
pub const MAX_COLUMNS: usize = 16_384;

/// The name of a column, and its type in formats that have types.
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: Name,
    pub kind: DataType,
}

impl Heading {
    /// Arrow has no decimal of our range, so it gets strings.
    pub fn numeric(name: Name, is_decimal: bool) -> Self {
        Self { name, kind: if is_decimal { DataType::Utf8 } else { DataType::Float64 } }
    }
}

/// `wanted`, or that with the first free number from `first_number` on.
pub fn unused_name(wanted: &str, first_number: usize, taken: &IndexSet<Name>) -> Name {
    let numbered = (first_number..).map(|number| Name::new(&format!("{wanted}_{number}")));
    std::iter::once(Name::new(wanted)).chain(numbered).find(|name| !taken.contains(name)).unwrap_or(Name::ANS)
}
