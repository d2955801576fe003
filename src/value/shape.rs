//! How many numbers a value has, and how they are laid out.

use std::fmt;

use crate::diagnostic::Fault;

/// The extent of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    Vector(usize),
    /// Rows and columns, at least one of each.
    Matrix(usize, usize),
}

impl Shape {
    /// The number of cells.
    pub fn len(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Vector(len) => len,
            Self::Matrix(rows, columns) => rows.saturating_mul(columns),
        }
    }

    /// The shape, if an array may be that large.
    pub fn at_most(self, limit: usize) -> Result<Self, Fault> {
        if self.len() > limit { Err(Fault::ArrayTooLarge { limit }) } else { Ok(self) }
    }

    /// The fault of giving `operation` operands of this shape and of `other`.
    pub fn mismatch(self, other: Self, operation: &str) -> Fault {
        Fault::Shapes { operation: operation.into(), left: self.to_string(), right: other.to_string() }
    }

    /// The fault of giving `operation` an operand of this shape.
    pub fn refused_by(self, operation: &str) -> Fault {
        Fault::Shape { operation: operation.into(), shape: self.to_string() }
    }
}

/// It has no words, so that it needs no translation.
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scalar => write!(f, "()"),
            Self::Vector(len) => write!(f, "({len})"),
            Self::Matrix(rows, columns) => write!(f, "({rows}×{columns})"),
        }
    }
}
