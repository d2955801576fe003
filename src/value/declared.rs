//! The types that a request declares for its names, and values read as declared.

use std::sync::Arc;

use indexmap::IndexMap;
use smol_str::SmolStr;

use super::{Conventions, Kinds, Shape, Type, Value};
use crate::diagnostic::Fault;

/// What a name or a field is. Any of them may also be blank. Copying one is cheap.
#[derive(Clone, Debug, PartialEq)]
pub enum Declared {
    Number,
    /// The number 0 or 1.
    Boolean,
    Text,
    Date,
    Any,
    List(Arc<Self>),
    /// A record may have further fields.
    Record(Arc<IndexMap<SmolStr, Self>>),
}

impl Declared {
    /// The type of such a value, where it is not blank.
    pub fn ty(&self) -> Type {
        match self {
            Self::Number | Self::Boolean => Type::NUMBER,
            Self::Text => Type::TEXT,
            Self::Date => Type::DATE,
            Self::Any => Type::ANY,
            Self::Record(_) => Type::single(Kinds::RECORD),
            Self::List(item) if item.ty().is_single() => item.ty().vector(),
            // Its rows need not be equally long.
            Self::List(item) => Type::single(item.ty().kinds | Kinds::LIST).array(),
        }
    }

    pub fn has_records(&self) -> bool {
        match self {
            Self::Record(_) | Self::Any => true,
            Self::List(item) => item.has_records(),
            Self::Number | Self::Boolean | Self::Text | Self::Date => false,
        }
    }

    /// `value` as declared. A field that cannot be read so is a failure, which waits until a formula reads it.
    ///
    /// Absent fields are added, so the result can be far larger than `value`. `spend` is told of each cell and field.
    pub fn read(
        &self,
        value: &Value,
        conventions: &Conventions,
        spend: &mut dyn FnMut(usize) -> Result<(), Fault>,
    ) -> Result<Value, Fault> {
        spend(if let Self::Record(fields) = self { 1 + fields.len() } else { 1 })?;
        match (self, value) {
            (Self::Any, _) | (_, Value::Blank | Value::Failed(_)) => Ok(value.clone()),
            (Self::Text, Value::Text(_)) => Ok(value.clone()),
            (Self::Text, _) => conventions.text(value).map(|text| Value::text(&text)),
            _ if value.is_blank() => Ok(Value::Blank),
            (Self::Number, Value::Array(_)) => Err(self.refuses(value)),
            (Self::Number, _) => conventions.number(value),
            (Self::Boolean, _) => match conventions.test(value) {
                Ok(truth) if matches!(truth.as_whole(), Some(0 | 1)) => Ok(truth),
                _ => Err(self.refuses(value)),
            },
            (Self::Date, _) => conventions.date(value).map(Value::Date),
            (Self::List(item), Value::Array(array)) => {
                let mut read = |value: &Value| item.read(value, conventions, spend);
                let items: Result<Vec<_>, _> = match array.shape {
                    Shape::Matrix(_, columns) => (array.cells.chunks(columns))
                        .map(|row| read(&Value::with_shape(Shape::Vector(columns), row.to_vec())?))
                        .collect(),
                    Shape::Vector(_) | Shape::Scalar => array.cells.iter().map(read).collect(),
                };
                Value::list(items?, usize::MAX)
            }
            (Self::Record(declared), Value::Record(record)) => {
                let given = record.fields().iter().map(|(name, value)| {
                    match declared.get(name).unwrap_or(&Self::Any).read(value, conventions, spend) {
                        Err(limit @ (Fault::OutOfTime { .. } | Fault::TooManyValues { .. })) => Err(limit),
                        read => Ok((name.clone(), read.unwrap_or_else(Value::failed))),
                    }
                });
                let absent = declared.keys().filter(|name| record.get(name).is_none());
                Value::record(
                    given
                        .chain(absent.map(|name| Ok((name.clone(), Value::Blank))))
                        .collect::<Result<_, _>>()?,
                )
            }
            (Self::List(_) | Self::Record(_), _) => Err(self.refuses(value)),
        }
    }

    /// What requests call it.
    pub fn name(&self) -> &'static str {
        if *self == Self::Boolean { "boolean" } else { self.ty().name() }
    }

    pub fn refuses(&self, value: &Value) -> Fault {
        Fault::TypeMismatch { expected: self.name(), found: value.kind().name() }
    }
}
