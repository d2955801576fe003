//! What is known about a value before it is computed.

use std::ops::BitOr;

use super::{Shape, Value};

/// A set of the kinds of single value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(u8);

/// A set of shapes, without their extents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Shapes(u8);

/// The type of an expression: the shapes that its value may have, and the kinds that it or its cells may be of. It says
/// what the value is if there is one, not that there is one. What it leaves open is checked when the value comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    shapes: Shapes,
    pub kinds: Kinds,
}

impl Kinds {
    pub const NONE: Self = Self(0);
    /// A double or a decimal, whichever is in force.
    pub const NUMBER: Self = Self(1);
    pub const TEXT: Self = Self(2);
    pub const DATE: Self = Self(4);
    pub const BLANK: Self = Self(8);
    pub const RECORD: Self = Self(16);
    /// A cell that is a list itself.
    pub const LIST: Self = Self(32);
    const ALL: Self = Self(63);

    /// Whether it has any of `kinds`.
    pub fn has(self, kinds: Self) -> bool {
        self.0 & kinds.0 != 0
    }

    pub fn without(self, kinds: Self) -> Self {
        Self(self.0 & !kinds.0)
    }

    /// What requests and answers call it, if it is one kind.
    pub fn name(self) -> &'static str {
        match self {
            Self::NUMBER => "number",
            Self::TEXT => "text",
            Self::DATE => "date",
            Self::BLANK => "blank",
            Self::RECORD => "record",
            Self::LIST => "list",
            _ => "any",
        }
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Shapes {
    const SINGLE: Self = Self(1);
    const VECTOR: Self = Self(2);
    const MATRIX: Self = Self(4);
    const ARRAY: Self = Self(6);
    const ALL: Self = Self(7);
}

impl Type {
    pub const NUMBER: Self = Self::single(Kinds::NUMBER);
    pub const TEXT: Self = Self::single(Kinds::TEXT);
    pub const DATE: Self = Self::single(Kinds::DATE);
    /// Of numbers, as is the next.
    pub const VECTOR: Self = Self::NUMBER.vector();
    pub const MATRIX: Self = Self::NUMBER.matrix();
    /// A number, or any array of them.
    pub const NUMERIC: Self = Self::NUMBER.in_any_shape();
    pub const ANY: Self = Self::single(Kinds::ALL).in_any_shape();

    pub const fn single(kinds: Kinds) -> Self {
        Self { shapes: Shapes::SINGLE, kinds }
    }

    /// The type of one value that may be a date, a number or either. If it can be neither, it counts as a number.
    pub fn date_or_number(may_be_date: bool, may_be_number: bool) -> Self {
        match (may_be_date, may_be_number) {
            (true, true) => Self::DATE.or(Self::NUMBER),
            (true, false) => Self::DATE,
            (false, _) => Self::NUMBER,
        }
    }

    /// A vector with its kinds of cell.
    pub const fn vector(self) -> Self {
        Self { shapes: Shapes::VECTOR, ..self }
    }

    pub const fn matrix(self) -> Self {
        Self { shapes: Shapes::MATRIX, ..self }
    }

    /// A vector or a matrix with its kinds of cell.
    pub const fn array(self) -> Self {
        Self { shapes: Shapes::ARRAY, ..self }
    }

    pub const fn in_any_shape(self) -> Self {
        Self { shapes: Shapes::ALL, ..self }
    }

    pub fn with_kinds(self, kinds: Kinds) -> Self {
        Self { kinds, ..self }
    }

    /// The type of one of its cells.
    pub fn cell(self) -> Self {
        if self.kinds.has(Kinds::LIST) { Self::ANY } else { Self::single(self.kinds) }
    }

    /// The narrowest type of `value`. An empty list counts as one of numbers.
    #[inline]
    pub fn of(value: &Value) -> Self {
        let Value::Array(array) = value else { return Self::single(value.kind()) };
        let cell = Self::single(if array.cells.is_empty() { Kinds::NUMBER } else { array.kinds() });
        if let Shape::Matrix(..) = array.shape { cell.matrix() } else { cell.vector() }
    }

    /// Whether it is sure to be no array.
    pub fn is_single(self) -> bool {
        self.shapes == Shapes::SINGLE
    }

    /// Whether it is sure to be one.
    pub fn is_array(self) -> bool {
        self.shapes.0 & Shapes::SINGLE.0 == 0
    }

    pub fn is_vector(self) -> bool {
        self.shapes == Shapes::VECTOR
    }

    pub fn is_matrix(self) -> bool {
        self.shapes == Shapes::MATRIX
    }

    /// The type of what may be either.
    pub fn or(self, other: Self) -> Self {
        Self { shapes: Shapes(self.shapes.0 | other.shapes.0), kinds: self.kinds | other.kinds }
    }

    /// The type of a result that has a value of this type for each cell of `operand`, or for it if it is no array.
    #[inline]
    pub fn for_each_cell_of(self, operand: Self) -> Self {
        if operand.is_single() {
            self
        } else if operand.kinds.has(Kinds::LIST) || !self.is_single() {
            Self {
                shapes: if operand.is_array() { Shapes::ARRAY } else { Shapes::ALL },
                kinds: self.kinds | Kinds::LIST,
            }
        } else {
            operand.with_kinds(self.kinds)
        }
    }

    /// The shape that `operands` have together, cell by cell, and all their kinds.
    #[inline]
    pub fn together(operands: impl IntoIterator<Item = Self>) -> Self {
        operands.into_iter().fold(Self::single(Kinds::NONE), |all, operand| {
            // Arrays must have one shape, so any that is sure decides.
            let shapes = if all.is_array() || operand.is_single() { all.shapes } else { operand.shapes };
            let shapes = if all.is_array() || operand.is_array() { shapes } else { all.or(operand).shapes };
            Self { shapes, kinds: all.kinds | operand.kinds }
        })
    }

    /// What requests and answers call it. That it may also be blank does not count.
    pub fn name(self) -> &'static str {
        match self.kinds.without(Kinds::BLANK) {
            _ if self.is_array() => Kinds::LIST.name(),
            _ if !self.is_single() => Kinds::ALL.name(),
            Kinds::NONE => self.kinds.name(),
            kinds => kinds.name(),
        }
    }
}
