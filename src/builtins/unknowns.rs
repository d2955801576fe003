//! A number or a short list of numbers, of which the shape is known before any row is.

use smallvec::SmallVec;

use crate::value::Shape;

/// Stands for a number that may differ from row to row, and may fail in some.
pub type Unknown = usize;

/// A list has at least one cell, and fails wherever any of its cells does.
#[derive(Clone, Debug)]
pub struct Unknowns {
    pub shape: Shape,
    /// Row by row.
    pub cells: SmallVec<[Unknown; 4]>,
}

impl Unknowns {
    /// The number, unless it is a list.
    pub fn single(&self) -> Option<Unknown> {
        self.cells.first().copied().filter(|_| self.shape == Shape::Scalar)
    }

    /// The items, if it is a vector.
    pub fn items(&self) -> Option<&[Unknown]> {
        matches!(self.shape, Shape::Vector(_)).then_some(&self.cells)
    }

    /// The numbers, unless any of `args` is a list.
    pub fn singles(args: &[Self]) -> Option<Vec<Unknown>> {
        args.iter().map(Self::single).collect()
    }

    /// The cells of all `args`, as an aggregate takes them.
    pub fn flattened(args: &[Self]) -> Vec<Unknown> {
        args.iter().flat_map(|arg| arg.cells.iter().copied()).collect()
    }
}

impl From<Unknown> for Unknowns {
    fn from(number: Unknown) -> Self {
        Self { shape: Shape::Scalar, cells: SmallVec::from_slice(&[number]) }
    }
}
