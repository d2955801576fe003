//! Collects the cells of a sheet in any order, and holds them to the limits. Cells without a value never count.

use std::fmt;

use rust_xlsxwriter::utility::column_number_to_name;

use super::refusal;
use crate::{
    budget::Budget,
    column::Sent,
    diagnostic::Excerpt,
    table::{
        heading::MAX_COLUMNS,
        read::{error::TableError, sparse::Sparse},
    },
};

/// The cells with a value in one sheet.
pub const MAX_CELLS: usize = 2_000_000;
const MAX_ROWS: usize = 1_048_576;
/// The cells from A1 to the last row and column with a value. An answer spells out those that are blank, too.
const MAX_EXTENT: usize = 50_000_000;
/// Sorting a cell into its row costs about this many steps.
const STEPS_PER_CELL: usize = 16;

/// Where a cell is, from 0.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub row: u32,
    pub column: u32,
}

pub struct Grid {
    name: String,
    cells: Vec<(Place, Sent)>,
    /// The last row and the last column with a value.
    corner: Place,
    text_bytes: usize,
    max_bytes: usize,
}

/// As a spreadsheet writes it: `B7`.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match u16::try_from(self.column).ok().filter(|&column| usize::from(column) < MAX_COLUMNS) {
            Some(column) => write!(f, "{}{}", column_number_to_name(column), u64::from(self.row) + 1),
            None => write!(f, "R{}C{}", u64::from(self.row) + 1, u64::from(self.column) + 1),
        }
    }
}

impl Grid {
    /// An empty sheet, whose texts may come to `max_bytes`.
    pub fn new(name: &str, max_bytes: usize) -> Self {
        Self { name: name.to_owned(), cells: Vec::new(), corner: Place::default(), text_bytes: 0, max_bytes }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn put(&mut self, place: Place, cell: Sent) -> Result<(), TableError> {
        self.fill(place, place, cell)
    }

    /// Puts the same cell in each place of the rectangle from `first` to `last`.
    pub fn fill(&mut self, first: Place, last: Place, cell: Sent) -> Result<(), TableError> {
        if cell == Sent::Blank {
            return Ok(());
        }
        self.reach(last)?;
        let count = (first.row..last.row + 1).len() * (first.column..last.column + 1).len();
        if self.cells.len() + count > MAX_CELLS {
            return Err(self.too_many_cells());
        }
        if let Sent::Text(text) | Sent::Error(text) = &cell {
            self.count_text(text.len().saturating_mul(count))?;
        }
        for row in first.row..=last.row {
            self.cells
                .extend((first.column..=last.column).map(|column| (Place { row, column }, cell.clone())));
        }
        Ok(())
    }

    /// Counts bytes of text that are about to be made. A file holds a text once, however many cells show it.
    pub fn count_text(&mut self, bytes: usize) -> Result<(), TableError> {
        self.text_bytes = self.text_bytes.saturating_add(bytes);
        if self.text_bytes > self.max_bytes {
            let what = format_args!("the text of the sheet `{}`", Excerpt::from(&self.name));
            return Err(TableError::unpacks_too_far(what, self.max_bytes));
        }
        Ok(())
    }

    pub fn cells_mut(&mut self) -> &mut [(Place, Sent)] {
        &mut self.cells
    }

    pub fn too_many_cells(&self) -> TableError {
        let name = Excerpt::from(&self.name);
        TableError::new(format_args!("the sheet `{name}` has more than {MAX_CELLS} cells with a value"))
            .hint("send the table as CSV or Parquet, or in several parts")
    }

    /// The refusal of a sheet whose values span more than `limit` cells.
    pub fn too_wide(&self, corner: Place, limit: usize) -> TableError {
        let name = Excerpt::from(&self.name);
        TableError::new(format_args!(
            "the values of the sheet `{name}` reach to {corner}; they may span {limit} cells, \
             in at most {MAX_ROWS} rows and {MAX_COLUMNS} columns"
        ))
        .hint("clear the cells that lie far from the table, or send it as CSV")
    }

    /// The refusal of a cell that cannot be read.
    pub fn damaged_at(&self, place: Place, reason: impl fmt::Display) -> TableError {
        refusal::damaged(format_args!(
            "the cell {place} of the sheet `{}` {reason}",
            Excerpt::from(&self.name)
        ))
    }

    pub fn into_rows(mut self, budget: &mut Budget) -> Result<Sparse<Sent>, TableError> {
        budget.commit_to(self.cells.len() * STEPS_PER_CELL)?;
        self.cells.sort_unstable_by_key(|&(place, _)| place);
        if let Some([(place, _), _]) = self.cells.array_windows().find(|[(one, _), (next, _)]| one == next) {
            return Err(self.damaged_at(*place, "has two values"));
        }
        let (mut rows, mut last_row) = (Sparse::default(), None);
        for (place, cell) in self.cells {
            if last_row.replace(place.row) != Some(place.row) {
                rows.start_row(place.row + 1);
            }
            rows.push(place.column, cell);
        }
        Ok(rows)
    }

    fn reach(&mut self, place: Place) -> Result<(), TableError> {
        self.corner =
            Place { row: self.corner.row.max(place.row), column: self.corner.column.max(place.column) };
        let (row, column) = (self.corner.row as usize, self.corner.column as usize);
        if row >= MAX_ROWS || column >= MAX_COLUMNS || (row + 1).saturating_mul(column + 1) > MAX_EXTENT {
            return Err(self.too_wide(self.corner, MAX_EXTENT));
        }
        Ok(())
    }
}
