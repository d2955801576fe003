//! Measures what the rows of a table stand for, counting what is shared each time that it is used.

use std::ops::Range;

use arrow_array::{Array, OffsetSizeTrait, RecordBatch, cast::AsArray};
use arrow_schema::DataType;

use super::{
    allowance::Allowance,
    flaw::{Excess, Flaw},
};
use crate::{
    budget::Budget,
    table::arrays::{Layout, Node, children, count_leaves},
};

/// About the most that a number takes as a value, or when it is written.
const BYTES_PER_CELL: usize = 24;
/// What Parquet notes of a list for each flat field in it, even if the list is empty.
const BYTES_PER_LEVEL: usize = 4;
/// Rows are weighed so many at a time, and one by one only where that comes to more than a stretch.
const ROWS_AT_ONCE: usize = 256;
/// The most that neighbouring rows weigh whose weights are not kept apart.
const STRETCH_BYTES: usize = 32 << 10;

/// What is inside some cells.
#[derive(Clone, Copy, Default)]
struct Weight {
    /// The items of lists and the fields of structs.
    cells: usize,
    /// Of strings, and of the names of fields.
    bytes: usize,
}

impl Weight {
    /// What a null takes where it is spelled out, which depends only on the type.
    fn of_null(kind: &DataType) -> Self {
        let inside = || {
            children(kind).iter().fold(Self::default(), |sum, child| {
                sum.plus(Self::of_null(child.data_type())).plus(Self { cells: 1, bytes: 0 })
            })
        };
        match kind {
            DataType::FixedSizeBinary(length) => Self { cells: 0, bytes: length.unsigned_abs() as usize },
            DataType::FixedSizeList(_, length) => inside().times(length.unsigned_abs() as usize),
            DataType::Struct(_) | DataType::Union(..) => inside(),
            DataType::Dictionary(_, values) => Self::of_null(values),
            DataType::RunEndEncoded(_, values) => Self::of_null(values.data_type()),
            _ => Self::of_levels(count_leaves(kind)),
        }
    }

    /// What a list with so many flat fields in it takes beyond a cell.
    fn of_levels(leaves: usize) -> Self {
        Self { cells: 0, bytes: BYTES_PER_LEVEL * leaves.saturating_sub(1) }
    }

    fn printed_bytes(self) -> usize {
        self.cells.saturating_mul(BYTES_PER_CELL).saturating_add(self.bytes)
    }

    fn plus(self, other: Self) -> Self {
        Self { cells: self.cells.saturating_add(other.cells), bytes: self.bytes.saturating_add(other.bytes) }
    }

    fn times(self, count: usize) -> Self {
        Self { cells: self.cells.saturating_mul(count), bytes: self.bytes.saturating_mul(count) }
    }
}

/// Adds up weights, and gives up above a bound. That bounds its time too, however much is shared.
struct Scales {
    total: Weight,
    most_bytes: usize,
}

impl Scales {
    fn weigh(columns: &[Node], rows: &Range<usize>, most_bytes: usize) -> Option<Weight> {
        let mut scales = Self { total: Weight::default(), most_bytes };
        columns.iter().try_for_each(|column| scales.add_rows(column, rows.clone()))?;
        Some(scales.total)
    }

    fn add(&mut self, weight: Weight) -> Option<()> {
        self.total = self.total.plus(weight);
        (self.total.printed_bytes() <= self.most_bytes).then_some(())
    }

    fn add_cells(&mut self, node: &Node, rows: Range<usize>) -> Option<()> {
        self.add(Weight { cells: rows.len(), bytes: 0 })?;
        self.add_rows(node, rows)
    }

    fn add_rows(&mut self, node: &Node, mut rows: Range<usize>) -> Option<()> {
        let Some(last) = rows.clone().next_back() else { return Some(()) };
        if matches!(node.layout, Layout::List { .. } | Layout::Map { .. }) {
            self.add(Weight::of_levels(node.leaves).times(rows.len()))?;
        }
        match &node.layout {
            Layout::Flat => self.add(Weight { cells: 0, bytes: flat_bytes(node.array, rows) }),
            Layout::Shared { place, values } => rows.try_for_each(|row| match node.array.is_null(row) {
                true => self.add(Weight::of_null(values.array.data_type())),
                false => self.add_rows(values, only(place(row))),
            }),
            Layout::List { span, items, is_view: true } => {
                rows.try_for_each(|row| self.add_cells(items, span(row)))
            }
            Layout::List { span, items, .. } => self.add_cells(items, span(rows.start).start..span(last).end),
            Layout::Map { span, keys, values } => {
                let entries = span(rows.start).start..span(last).end;
                self.add_cells(keys, entries.clone()).and_then(|()| self.add_cells(values, entries))
            }
            Layout::Struct(fields) => fields.iter().try_for_each(|(name, field)| {
                self.add(Weight { cells: 0, bytes: name.len() }.times(rows.len()))?;
                self.add_cells(field, rows.clone())
            }),
            Layout::Union(union, alternatives) => rows.try_for_each(|row| {
                let mut stored =
                    alternatives.iter().filter(|(id, _)| !union.is_dense() || *id == union.type_id(row));
                stored.try_for_each(|(_, alternative)| {
                    self.add_cells(alternative, only(union.value_offset(row)))
                })
            }),
        }
    }
}

fn only(row: usize) -> Range<usize> {
    row..row + 1
}

fn flat_bytes(array: &dyn Array, rows: Range<usize>) -> usize {
    fn between<Offset: OffsetSizeTrait>(offsets: &[Offset], rows: Range<usize>) -> usize {
        (offsets[rows.end] - offsets[rows.start]).as_usize()
    }
    match array.data_type() {
        DataType::Utf8 => between(array.as_string::<i32>().offsets(), rows),
        DataType::LargeUtf8 => between(array.as_string::<i64>().offsets(), rows),
        DataType::Binary => between(array.as_binary::<i32>().offsets(), rows),
        DataType::LargeBinary => between(array.as_binary::<i64>().offsets(), rows),
        DataType::Utf8View => viewed_bytes(&array.as_string_view().views()[rows]),
        DataType::BinaryView => viewed_bytes(&array.as_binary_view().views()[rows]),
        kind @ DataType::FixedSizeBinary(_) => Weight::of_null(kind).times(rows.len()).bytes,
        _ => 0,
    }
}

/// A view starts with the length of its string.
fn viewed_bytes(views: &[u128]) -> usize {
    views.iter().map(|&view| view as u32 as usize).sum()
}

/// The weights of all rows, in stretches. A heavy row is a stretch by itself.
pub struct Weights {
    /// The rows and the bytes before each stretch, and last those of the whole table.
    marks: Vec<(u64, usize)>,
}

impl Weights {
    /// Weighs the table, unless it stands for more than is allowed.
    pub fn of(batches: &[RecordBatch], allowance: &mut Allowance, budget: &mut Budget) -> Result<Self, Flaw> {
        let mut weights = Self { marks: vec![(0, 0); 2] };
        for batch in batches {
            allowance.count(batch.num_rows().saturating_mul(batch.num_columns().max(1)))?;
            let columns = batch.schema_ref().fields().iter().zip(batch.columns());
            let columns = columns.filter(|(_, array)| !has_fixed_weight(array.data_type()));
            let columns: Vec<_> = columns.map(|(field, array)| Node::new(field, array)).collect();
            let step = if columns.is_empty() { usize::MAX } else { ROWS_AT_ONCE };
            for start in (0..batch.num_rows()).step_by(step) {
                let rows = start..start.saturating_add(step).min(batch.num_rows());
                weights.add_block(&columns, rows, allowance, budget)?;
            }
        }
        Ok(weights)
    }

    /// What these rows hold beyond one number in each cell, or up to two stretches more.
    pub fn bytes_in(&self, rows: Range<u64>) -> usize {
        let first = self.marks.partition_point(|&(row, _)| row <= rows.start).saturating_sub(1);
        let last = self.marks.partition_point(|&(row, _)| row < rows.end).min(self.marks.len() - 1);
        self.marks[last].1.saturating_sub(self.marks[first].1)
    }

    fn add_block(
        &mut self,
        columns: &[Node],
        rows: Range<usize>,
        allowance: &mut Allowance,
        budget: &mut Budget,
    ) -> Result<(), Flaw> {
        let is_single = rows.len() == 1;
        match Scales::weigh(columns, &rows, if is_single { allowance.max_row_bytes } else { STRETCH_BYTES }) {
            Some(weight) => {
                budget.spend(weight.cells.saturating_add(rows.len().saturating_mul(columns.len())))?;
                allowance.count(weight.cells)?;
                allowance.expand(weight.bytes)?;
                self.push(rows.len() as u64, weight.printed_bytes());
                Ok(())
            }
            None if is_single => Err(Excess::RowBytes(allowance.max_row_bytes).into()),
            None => {
                rows.into_iter().try_for_each(|row| self.add_block(columns, only(row), allowance, budget))
            }
        }
    }

    fn push(&mut self, rows: u64, bytes: usize) {
        let [.., start, end] = &mut self.marks[..] else { return };
        let further = (end.0 + rows, end.1 + bytes);
        if further.1 - start.1 <= STRETCH_BYTES { *end = further } else { self.marks.push(further) }
    }
}

fn has_fixed_weight(kind: &DataType) -> bool {
    kind.is_primitive() || matches!(kind, DataType::Boolean | DataType::Null)
}
