//! What a caller expects the value of a formula to be.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::{
    diagnostic::Fault,
    value::{Kinds, Type, Value},
};

/// The type that the result must have. A `boolean` must be 0 or 1, and is sent as false or true.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Expect {
    Number,
    Text,
    Date,
    Boolean,
}

impl Expect {
    /// `value`, if it is as expected. Where text is expected, one that came as a string is that string.
    pub fn accept(self, value: Value) -> Result<Value, Fault> {
        match (self, &value) {
            (Self::Text, Value::Spelled(spelled)) => Ok(Value::text(&spelled.spelling)),
            (Self::Boolean, _) if !matches!(value.as_whole(), Some(0 | 1)) => {
                Err(self.refuses(value.kind().name()))
            }
            _ if value.kind() == self.kind() => Ok(value),
            _ => Err(self.refuses(value.kind().name())),
        }
    }

    /// Refuses a type of which no value is as expected.
    pub fn accept_type(self, ty: Type) -> Result<(), Fault> {
        let may_fit = !ty.is_array() && (ty.kinds.has(self.kind()) || ty.kinds == Kinds::NONE);
        if may_fit { Ok(()) } else { Err(self.refuses(ty.name())) }
    }

    pub fn kind(self) -> Kinds {
        match self {
            Self::Number | Self::Boolean => Kinds::NUMBER,
            Self::Text => Kinds::TEXT,
            Self::Date => Kinds::DATE,
        }
    }

    fn refuses(self, found: &'static str) -> Fault {
        Fault::TypeMismatch {
            expected: if self == Self::Boolean { "boolean" } else { self.kind().name() },
            found,
        }
    }
}
