//! What is known about a value before it is computed.

use super::Shape;

/// The type of an expression. It says what the value is if there is one, not that there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A double or a decimal, whichever is in force.
    Number,
    Vector,
    Matrix,
    /// It is not known, and is checked when the value comes.
    Any,
}

impl Type {
    /// The type of what may be either.
    pub fn or(self, other: Self) -> Self {
        if self == other { self } else { Self::Any }
    }

    /// The type of a result that has one cell for each cell of `operands`.
    pub fn cell_by_cell(operands: &[Self]) -> Self {
        operands.iter().fold(Self::Number, |result, &operand| match (result, operand) {
            (known @ (Self::Vector | Self::Matrix), _) | (known, Self::Number) => known,
            (Self::Number | Self::Any, other) => other,
        })
    }
}

impl From<Shape> for Type {
    fn from(shape: Shape) -> Self {
        match shape {
            Shape::Scalar => Self::Number,
            Shape::Vector(_) => Self::Vector,
            Shape::Matrix(..) => Self::Matrix,
        }
    }
}
