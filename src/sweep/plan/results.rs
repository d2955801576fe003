//! What a sweep accepts as the cell of a result.

use crate::{column::Content, diagnostic::Fault, engine::Expect, value::Value};

/// What the cells of a result may be. Any other value fails its cell, as a list always does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Results {
    Numbers,
    /// Blank, or what is expected.
    Values(Option<Expect>),
}

impl Results {
    /// Whether a cell is sure to be accepted as it is.
    #[inline]
    pub(super) fn takes(self, content: Content) -> bool {
        match (self, content) {
            (_, Content::Other(_)) => false,
            (Self::Values(Some(Expect::Number)) | Self::Numbers, Content::Double(_) | Content::Scaled(_)) => {
                true
            }
            (Self::Values(Some(Expect::Text)), Content::Text)
            | (Self::Values(Some(Expect::Date)), Content::Date(_)) => true,
            (results, _) => results == Self::Values(None),
        }
    }

    pub(super) fn accept(self, value: Value) -> Result<Value, Fault> {
        match self {
            Self::Numbers => value.one_number(),
            Self::Values(_) if value.is_array() => Err(Fault::ListInCell),
            Self::Values(Some(expect)) if expect != Expect::Text && value.is_blank() => Ok(Value::Blank),
            Self::Values(Some(expect)) if value != Value::Blank => expect.accept(value),
            Self::Values(_) => Ok(value),
        }
    }
}
