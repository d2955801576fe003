//! Single cells on their way in and out.

use std::borrow::Cow;

use smol_str::SmolStr;

use crate::{
    calendar::{Date, spell_time},
    math::decimal::{Decimal, Scaled},
    numeral::Numeral,
    value::Value,
};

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
    /// A decimal too.
    Scaled(Scaled),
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
            Self::Scaled(x) => Decimal::of_scaled(x).to_string().into(),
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
    pub(super) fn of_value(value: &'a Value) -> Self {
        match value.plain() {
            Value::Float(x) => Self::Double(*x),
            Value::Decimal(decimal) => Self::Decimal(decimal),
            Value::Text(text) => Self::Text(text),
            Value::Date(date) => Self::Date(*date),
            nested @ (Value::Array(_) | Value::Record(_)) => Self::Nested(nested),
            Value::Blank
            | Value::Failed(_)
            | Value::Varying(_)
            | Value::Overflowed(_)
            | Value::Spelled(_) => Self::Blank,
        }
    }
}
