//! What a formula evaluates to.
//!
//! A value never turns into another kind by itself. [`Conventions`] reads one kind as another where that is wanted, and
//! each of its conversions returns a fault for what it cannot read.

mod array;
mod census;
mod compare;
mod conventions;
mod declared;
pub mod json;
mod number;
mod overflowed;
mod print;
mod record;
#[cfg(test)]
pub mod samples;
mod shape;
mod text;
mod types;

use std::sync::Arc;

use smol_str::SmolStr;

use self::census::{Census, Marks};
pub use self::{
    array::Array,
    census::MAX_DEPTH,
    conventions::{Coercion, Conventions},
    declared::Declared,
    number::Varying,
    overflowed::{Overflowed, Size},
    record::{Kin, Record},
    shape::Shape,
    text::{
        Text, are_equal as texts_are_equal, check_length, fold, folded, is_normal, normalized,
        order as order_of_texts,
    },
    types::{Kinds, Type},
};
use crate::{
    calendar::Date,
    diagnostic::{Diagnostic, Fault},
    math::decimal::Decimal,
};

/// A value. Copying one is cheap.
#[derive(Debug, PartialEq)]
pub enum Value {
    Float(f64),
    Date(Date),
    /// An empty cell, or null. The empty text behaves like it, but stays a text.
    Blank,
    Decimal(Decimal),
    Text(Text),
    Spelled(Arc<Spelled>),
    Array(Arc<Array>),
    Record(Arc<Record>),
    /// It exists only while a derivative is being taken.
    Varying(Arc<Varying>),
    /// It is never part of a statement's value.
    Overflowed(Arc<Overflowed>),
    /// Why there is no value. It stands for input that could not be read, until a formula reads that, and for a failure
    /// on its way to `iferror` or one of its kin. It is never part of a statement's value.
    Failed(Arc<Diagnostic>),
}

/// A number or a date that came from outside as a string. It is that number or date, but for whatever wants text.
#[derive(Debug, PartialEq)]
pub struct Spelled {
    pub value: Value,
    pub spelling: SmolStr,
}

impl Value {
    pub fn text(text: &str) -> Self {
        Self::Text(Text::new(text))
    }

    /// The same for a text from outside, which may have more characters than `limit`.
    pub fn limited_text(text: &str, limit: usize) -> Result<Self, Fault> {
        check_length(text, limit).map(|()| Self::text(text))
    }

    /// `value` must be a double, a decimal or a date.
    pub fn spelled(value: Self, spelling: &str) -> Self {
        Self::Spelled(Arc::new(Spelled { value, spelling: spelling.into() }))
    }

    pub fn failed(why: impl Into<Box<Diagnostic>>) -> Self {
        Self::Failed(why.into().into())
    }

    /// The value without its spelling, if it has one.
    #[inline]
    pub fn plain(&self) -> &Self {
        if let Self::Spelled(spelled) = self { &spelled.value } else { self }
    }

    /// Its kind. An array is a list, and a failure has none.
    #[inline]
    pub fn kind(&self) -> Kinds {
        match self.plain() {
            Self::Float(_) | Self::Decimal(_) | Self::Varying(_) | Self::Overflowed(_) => Kinds::NUMBER,
            Self::Text(_) => Kinds::TEXT,
            Self::Date(_) => Kinds::DATE,
            Self::Blank => Kinds::BLANK,
            Self::Record(_) => Kinds::RECORD,
            Self::Array(_) => Kinds::LIST,
            Self::Failed(_) | Self::Spelled(_) => Kinds::NONE,
        }
    }

    /// The value, if it is a text. The spelling of a number or a date is none.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn as_date(&self) -> Option<Date> {
        if let Self::Date(date) = self.plain() { Some(*date) } else { None }
    }

    /// Whether it is blank, or the empty text.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Blank) || self.as_text() == Some("")
    }

    /// The bytes of its text or its spelling, which is what reading it costs.
    pub fn text_len(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Spelled(spelled) => spelled.spelling.len(),
            _ => 0,
        }
    }

    /// Whether it is a record, or has one at any depth.
    pub fn has_records(&self) -> bool {
        self.census().marks.has(Marks::RECORD)
    }

    /// The failure that it is, or the first among its cells. Those in the fields of records wait until they are read.
    #[inline]
    pub fn failed_cell(&self) -> Option<&Arc<Diagnostic>> {
        match self {
            Self::Failed(why) => Some(why),
            Self::Array(array) => array.cells[array.first_failed?].failed_cell(),
            _ => None,
        }
    }

    /// The first failure that it holds anywhere.
    pub fn failure(&self) -> Option<&Arc<Diagnostic>> {
        match self {
            Self::Failed(why) => Some(why),
            Self::Array(array) if array.census.marks.has(Marks::FAILURE) => {
                array.cells.iter().find_map(Self::failure)
            }
            Self::Record(record) if record.census.marks.has(Marks::FAILURE) => {
                record.fields().iter().find_map(|(_, value)| value.failure())
            }
            _ => None,
        }
    }

    /// The fault of meeting it where only the kind `wanted` will do.
    pub fn is_not(&self, wanted: Kinds) -> Fault {
        match self {
            Self::Failed(why) => why.fault.clone(),
            Self::Array(array) if wanted == Kinds::NUMBER => array.not_a_number(),
            _ => Fault::TypeMismatch { expected: wanted.name(), found: self.kind().name() },
        }
    }

    /// The fault of a key that nothing matches.
    pub fn not_found(&self) -> Fault {
        Fault::NoMatch { value: (&self.brief()).into() }
    }

    /// The fault of a position that is none of 1 to `len`.
    pub fn out_of_range(&self, len: usize) -> Fault {
        Fault::IndexOutOfRange { index: (&self.brief()).into(), len }
    }

    /// The fault of comparing a list or a record.
    pub fn not_comparable(&self) -> Fault {
        Fault::NotComparable { found: self.kind().name() }
    }

    /// About how many bytes it takes to store.
    #[inline]
    pub fn size(&self) -> usize {
        self.census().size
    }

    /// About the bytes that it takes on the heap, if it shares nothing.
    #[inline]
    pub fn memory(&self) -> usize {
        self.census().memory
    }

    /// About the most bytes that it takes as JSON.
    pub fn printed_size(&self) -> usize {
        self.census().printed_size
    }

    /// Where it is in memory, if it may be large. Its copies are in the same place.
    #[inline]
    pub fn address(&self) -> Option<usize> {
        match self {
            Self::Array(array) => Some(Arc::as_ptr(array).addr()),
            Self::Record(record) => Some(Arc::as_ptr(record).addr()),
            Self::Text(text) => Some(text.as_ptr().addr()),
            _ => None,
        }
    }

    #[inline]
    fn census(&self) -> Census {
        Census::of(self)
    }
}

/// A double is copied where it is needed, without a jump through a table of the kinds.
impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        #[inline(never)]
        fn share(value: &Value) -> Value {
            match value {
                Value::Float(x) => Value::Float(*x),
                Value::Date(date) => Value::Date(*date),
                Value::Blank => Value::Blank,
                Value::Decimal(decimal) => Value::Decimal(decimal.clone()),
                Value::Text(text) => Value::Text(text.clone()),
                Value::Spelled(spelled) => Value::Spelled(spelled.clone()),
                Value::Array(array) => Value::Array(array.clone()),
                Value::Record(record) => Value::Record(record.clone()),
                Value::Varying(varying) => Value::Varying(varying.clone()),
                Value::Overflowed(overflowed) => Value::Overflowed(overflowed.clone()),
                Value::Failed(why) => Value::Failed(why.clone()),
            }
        }
        if let Self::Float(x) = self { Self::Float(*x) } else { share(self) }
    }
}
