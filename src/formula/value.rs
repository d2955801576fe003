//! The values that the library's callers pass and get.

use crate::{
    calendar::{self, Zone},
    diagnostic::Fault,
    limits::Limits,
    value::{self, MAX_DEPTH, Shape},
};

/// An input or a result of [`Formula::eval_values`](crate::Formula::eval_values).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A finite number. True is 1 and false is 0.
    Number(f64),
    /// A text. If it spells a number or a date, a formula reads it so where it wants one.
    Text(String),
    /// A date as `2026-12-19` or `2026-12-19T08:30:00`.
    Date(String),
    /// No value, as in an empty cell.
    Blank,
    /// A list. A table is a list of rows that are equally long.
    List(Vec<Value>),
    /// Fields by name, in order.
    Record(Vec<(String, Value)>),
}

impl Value {
    /// The engine's value. What cannot be one fails only a formula that reads it.
    pub(super) fn to_engine(&self) -> value::Value {
        self.converted(MAX_DEPTH).unwrap_or_else(value::Value::failed)
    }

    fn converted(&self, depth_left: usize) -> Result<value::Value, Fault> {
        let Limits { array_len, text_length, .. } = Limits::DEFAULT;
        let below = || depth_left.checked_sub(1).ok_or(Fault::ValueTooDeep { limit: MAX_DEPTH });
        match self {
            Self::Number(x) if x.is_finite() => Ok((*x).into()),
            Self::Number(x) => Err(Fault::InvalidNumber { text: (&x.to_string()).into() }),
            Self::Text(text) => value::Value::limited_text(text, text_length),
            Self::Date(text) => (calendar::read_iso_date(text, Zone::default()).map(value::Value::Date))
                .ok_or_else(|| Fault::InvalidDate { text: text.into() }),
            Self::Blank => Ok(value::Value::Blank),
            Self::List(items) => {
                let items = items.iter().map(|item| item.converted(below()?));
                value::Value::list(items.collect::<Result<_, _>>()?, array_len)
            }
            Self::Record(fields) => {
                let below = below()?;
                let field = |(name, field): &(String, Self)| {
                    (name.into(), field.converted(below).unwrap_or_else(value::Value::failed))
                };
                value::Value::record(fields.iter().map(field).collect())
            }
        }
    }

    pub(super) fn from_engine(value: &value::Value) -> Result<Self, Fault> {
        let list = |cells: &[value::Value]| {
            cells.iter().map(Self::from_engine).collect::<Result<_, _>>().map(Self::List)
        };
        match (value.plain(), value.shape()) {
            (value::Value::Array(array), Shape::Matrix(_, columns)) => {
                array.cells.chunks(columns).map(list).collect::<Result<_, _>>().map(Self::List)
            }
            (value::Value::Array(array), _) => list(&array.cells),
            (value::Value::Record(record), _) => {
                let fields = record
                    .fields()
                    .iter()
                    .map(|(name, field)| Ok((name.to_string(), Self::from_engine(field)?)));
                fields.collect::<Result<_, Fault>>().map(Self::Record)
            }
            (value::Value::Text(text), _) => Ok(Self::Text(text.to_string())),
            (value::Value::Date(date), _) => Ok(Self::Date(date.to_string())),
            (value::Value::Blank, _) => Ok(Self::Blank),
            (number, _) => number.double().map(Self::Number),
        }
    }
}

impl From<f64> for Value {
    fn from(x: f64) -> Self {
        Self::Number(x)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}
