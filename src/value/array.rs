//! Lists and tables.

use std::sync::Arc;

use super::{
    Kinds, Shape, Value,
    census::{Census, Marks},
};
use crate::diagnostic::{Fault, Promised};

/// A vector or a matrix. Users call them a list and a table.
#[derive(Debug, PartialEq)]
pub struct Array {
    pub shape: Shape,
    /// Row by row, and of any kinds. One is an array itself only where lists nest in a way that makes no matrix.
    pub cells: Vec<Value>,
    pub(super) census: Census,
    /// The place of the first cell that has failed, or that has a cell that has.
    pub(super) first_failed: Option<usize>,
}

impl Array {
    /// The kinds of its cells.
    pub fn kinds(&self) -> Kinds {
        self.census.kinds
    }

    pub(super) fn not_a_number(&self) -> Fault {
        Fault::NotANumber { shape: self.shape.to_string() }
    }
}

impl Value {
    /// The value of this shape, which must have as many cells as there are `cells`.
    pub fn with_shape(shape: Shape, cells: impl IntoIterator<Item = impl Into<Self>>) -> Result<Self, Fault> {
        const MISFIT: &str = "cells do not fit their shape";
        let mut cells = cells.into_iter().map(Into::into);
        if shape == Shape::Scalar {
            return cells.next().filter(|_| cells.next().is_none()).promised(MISFIT);
        }
        let mut cells =
            Some(cells.collect::<Vec<_>>()).filter(|cells| cells.len() == shape.len()).promised(MISFIT)?;
        let census = Census::of_list(&cells)?;
        if census.kinds.has(Kinds::RECORD) {
            Self::relate_records(&mut cells);
        }
        let first_failed = census
            .marks
            .has(Marks::FAILED_CELL)
            .then(|| cells.iter().position(|cell| cell.failed_cell().is_some()));
        Ok(Self::Array(Arc::new(Array { shape, cells, census, first_failed: first_failed.flatten() })))
    }

    /// The vector of these single values, or the matrix of these rows.
    pub fn from_items(items: &[Self], max_len: usize) -> Result<Self, Fault> {
        let shape = shape_of_items(items)?.at_most(max_len)?;
        Self::with_shape(shape, items.iter().flat_map(Self::cells).cloned())
    }

    /// The same if they make one, and otherwise the vector that has them as they are.
    pub fn list(items: Vec<Self>, max_len: usize) -> Result<Self, Fault> {
        match shape_of_items(&items) {
            Ok(Shape::Matrix(..)) => Self::from_items(&items, max_len),
            _ => Self::with_shape(Shape::Vector(items.len()).at_most(max_len)?, items),
        }
    }

    pub fn shape(&self) -> Shape {
        if let Self::Array(array) = self { array.shape } else { Shape::Scalar }
    }

    #[inline]
    pub fn is_array(&self) -> bool {
        matches!(self, Self::Array(_))
    }

    /// Whether some of its cells are lists.
    pub fn is_list_of_lists(&self) -> bool {
        matches!(self, Self::Array(array) if array.kinds().has(Kinds::LIST))
    }

    /// Its cells: itself, unless it is an array.
    pub fn cells(&self) -> &[Self] {
        if let Self::Array(array) = self { &array.cells } else { std::slice::from_ref(self) }
    }

    /// The value of its shape that has `convert` of each of its cells.
    pub fn map_cells(&self, convert: impl FnMut(&Self) -> Result<Self, Fault>) -> Result<Self, Fault> {
        Self::with_shape(self.shape(), self.cells().iter().map(convert).collect::<Result<Vec<_>, _>>()?)
    }
}

fn shape_of_items(items: &[Value]) -> Result<Shape, Fault> {
    let first = items.first().map_or(Shape::Scalar, Value::shape);
    match (first, items.iter().map(Value::shape).find(|&shape| shape != first)) {
        (_, Some(other)) => Err(first.mismatch(other, "[…]")),
        (Shape::Scalar, _) => Ok(Shape::Vector(items.len())),
        (Shape::Vector(columns @ 1..), _) => Ok(Shape::Matrix(items.len(), columns)),
        _ => Err(first.refused_by("[…]")),
    }
}
