//! Sees any value as rows and columns.

use crate::{
    budget::Budget,
    builtins::{entry::Calculator, shelf::Place},
    diagnostic::Fault,
    value::{Shape, Value},
};

/// Which way a table is cut into lines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Rows,
    Columns,
}

/// A value cut into lines of equal length.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    value: &'a Value,
    axis: Axis,
    /// How many lines it has.
    pub len: usize,
    /// How many cells each has.
    pub width: usize,
}

/// Evenly spaced cells, such as those of a column.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// The value that they are in, and the place of the first there.
    owner: (&'a Value, usize),
    cells: &'a [Value],
    step: usize,
    pub len: usize,
}

impl<'a> Table<'a> {
    /// A list has no orientation, so along either axis each of its cells is a line.
    pub fn new(value: &'a Value, axis: Axis) -> Self {
        let (len, width) = match (value.shape(), axis) {
            (Shape::Matrix(rows, columns), Axis::Rows) => (rows, columns),
            (Shape::Matrix(rows, columns), Axis::Columns) => (columns, rows),
            (list, _) => (list.len(), 1),
        };
        Self { value, axis, len, width }
    }

    /// `value` with a line for each cell of `list`. Where both axes would fit, a list goes with the rows.
    pub fn along(value: &'a Value, list: &Value) -> Option<Self> {
        let axes: &[Axis] = match list.shape() {
            Shape::Matrix(1, 2..) => &[Axis::Columns],
            Shape::Matrix(2.., 1) => &[Axis::Rows],
            Shape::Matrix(2.., 2..) => &[],
            _ => &[Axis::Rows, Axis::Columns],
        };
        axes.iter().map(|&axis| Self::new(value, axis)).find(|table| table.len == list.cells().len())
    }

    /// The line at `place`, counted from 0.
    pub fn line(self, place: usize) -> Line<'a> {
        self.run(self.axis == Axis::Rows, place, self.len, self.width)
    }

    /// The cell at `place` in each line.
    pub fn across(self, place: usize) -> Line<'a> {
        self.run(self.axis == Axis::Columns, place, self.width, self.len)
    }

    /// The list or the table of the lines at `places`.
    pub fn select(self, places: &[usize], budget: &mut Budget) -> Result<Value, Fault> {
        budget.spend(places.len() * self.width)?;
        let by_lines = places.iter().flat_map(|&place| self.line(place).cells()).cloned();
        match (self.value.shape(), self.axis) {
            (Shape::Matrix(..), Axis::Rows) => {
                Value::with_shape(Shape::Matrix(places.len(), self.width), by_lines)
            }
            (Shape::Matrix(..), Axis::Columns) => {
                let row = |row| places.iter().map(move |&place| self.across(row).cell(place).clone());
                Value::with_shape(Shape::Matrix(self.width, places.len()), (0..self.width).flat_map(row))
            }
            _ => Value::with_shape(Shape::Vector(places.len()), by_lines),
        }
    }

    /// One of `count` runs of `len` cells. One beyond the last is empty.
    fn run(self, is_row: bool, place: usize, count: usize, len: usize) -> Line<'a> {
        let (start, step) = if is_row { (place.saturating_mul(len), 1) } else { (place, count) };
        match self.value.cells().get(start..).filter(|_| place < count) {
            Some(cells) => Line { owner: (self.value, start), cells, step, len },
            None => Line { owner: (self.value, 0), cells: &[], step: 1, len: 0 },
        }
    }
}

impl<'a> Line<'a> {
    /// All the cells of `value`, unless it has both several rows and several columns.
    pub fn whole(value: &'a Value) -> Option<Self> {
        let cells = value.cells();
        (!matches!(value.shape(), Shape::Matrix(2.., 2..))).then_some(Self {
            owner: (value, 0),
            cells,
            step: 1,
            len: cells.len(),
        })
    }

    /// Where to keep what is made of it, in the way that `variant` stands for.
    pub fn place_for(self, what: &'static str, variant: usize, calculator: &dyn Calculator) -> Place {
        let (owner, start) = self.owner;
        calculator.place_for((what, [start, self.step, self.len, variant]), &[owner]).unwrap_or_default()
    }

    /// `place` must be below its length.
    #[inline]
    pub fn cell(self, place: usize) -> &'a Value {
        &self.cells[place * self.step]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a Value> {
        (0..self.len).map(move |place| self.cell(place))
    }

    /// Its one cell, or else the list of its cells.
    pub fn to_value(self, budget: &mut Budget) -> Result<Value, Fault> {
        budget.spend(self.len)?;
        Value::with_shape(
            if self.len == 1 { Shape::Scalar } else { Shape::Vector(self.len) },
            self.cells().cloned(),
        )
    }
}
