//! Reads one sheet of a workbook.

use bytes::Bytes;

use super::{error::TableError, sparse::Sparse};
use crate::{budget::Budget, column::Sent};

/// The cells of one sheet.
pub struct Sheet {
    pub name: String,
    /// The names of the workbook's other sheets.
    pub others: Vec<String>,
    /// The rows that have a cell, each with its number from 1, and their cells that are not blank, from left to right.
    /// No column is beyond [`MAX_COLUMNS`](crate::table::MAX_COLUMNS).
    pub cells: Sparse<Sent>,
}

/// Whether `bytes` start as a zip archive or a compound file does.
pub fn has_signature(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

/// The sheet of this name or number, or else the first. The file may unpack to `max_bytes`.
pub fn read(_: Bytes, _sheet: Option<&str>, _max_bytes: usize, _: &mut Budget) -> Result<Sheet, TableError> {
    Err(TableError::new("workbooks are not read"))
}
