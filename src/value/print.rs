//! Values as JSON, and as text for a reader.

use serde::{Serialize, Serializer, ser::Error};

use super::{Shape, Value};
use crate::{diagnostic::Fault, numeral::as_integer};

impl Value {
    /// The value for a reader, with `number` for each number and `separator` between items. Text has quotes only inside
    /// a list or a record.
    pub fn format(
        &self,
        separator: char,
        number: &impl Fn(&Self) -> Result<String, Fault>,
    ) -> Result<String, Fault> {
        let item = |cell: &Self| match cell {
            Self::Text(text) => Ok(quoted(text)),
            Self::Blank => Ok(quoted("")),
            other => other.format(separator, number),
        };
        let join = |items: Result<Vec<String>, Fault>| Ok::<_, Fault>(items?.join(&format!("{separator} ")));
        let row = |cells: &[Self]| Ok(format!("[{}]", join(cells.iter().map(item).collect())?));
        match (self.plain(), self.shape()) {
            (Self::Array(array), Shape::Matrix(_, columns)) => {
                Ok(format!("[{}]", join(array.cells.chunks(columns).map(row).collect())?))
            }
            (Self::Array(array), _) => row(&array.cells),
            (Self::Record(record), _) => {
                let fields = record
                    .fields()
                    .iter()
                    .map(|(name, value)| Ok(format!("{}: {}", quoted(name), item(value)?)));
                Ok(format!("{{{}}}", join(fields.collect())?))
            }
            (Self::Text(text), _) => Ok(text.to_string()),
            (Self::Date(date), _) => Ok(date.to_string()),
            (Self::Blank, _) => Ok(String::new()),
            (other, _) => number(other),
        }
    }

    /// The value as a message quotes it: short, and as a formula would spell it.
    pub fn brief(&self) -> String {
        const MOST_CHARACTERS: usize = 80;
        match self.plain() {
            Self::Text(text) => quoted(&text.chars().take(MOST_CHARACTERS).collect::<String>()),
            Self::Date(date) => quoted(&date.to_string()),
            Self::Blank => quoted(""),
            Self::Array(_) => "[…]".to_owned(),
            Self::Record(_) => "{…}".to_owned(),
            number => match number.nearest_double() {
                Ok(infinity) if number.is_infinite() => infinity.to_string(),
                _ => number.numeral().map_or_else(|_| "…".to_owned(), |numeral| numeral.to_string()),
            },
        }
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// A decimal is a string, so that it keeps its digits. What has no value, as only a trace can show, is null.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Float(x) => match as_integer(*x) {
                Some(whole) => serializer.serialize_i64(whole),
                None => serializer.serialize_f64(*x),
            },
            Self::Decimal(decimal) => serializer.collect_str(decimal),
            Self::Text(text) => serializer.serialize_str(text),
            Self::Date(date) => serializer.collect_str(date),
            Self::Blank | Self::Failed(_) => serializer.serialize_none(),
            Self::Spelled(spelled) => spelled.value.serialize(serializer),
            Self::Array(array) => match array.shape {
                Shape::Matrix(_, columns) => serializer.collect_seq(array.cells.chunks(columns)),
                Shape::Vector(_) | Shape::Scalar => serializer.collect_seq(&array.cells),
            },
            Self::Record(record) => {
                serializer.collect_map(record.fields().iter().map(|(name, value)| (name, value)))
            }
            Self::Overflowed(overflowed) => serializer.serialize_f64(overflowed.infinity),
            Self::Varying(_) => Err(S::Error::custom("a number still varies")),
        }
    }
}
