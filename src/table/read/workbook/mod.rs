//! Reads one sheet of a workbook.
//!
//! calamine decodes the cells of xlsx and xls, but it believes what a file claims and loads much that a table does not
//! need. So it never sees an upload, only an extract: a workbook of the one sheet, whose sizes have been checked.

mod array_formulas;
mod biff;
mod cell;
mod grid;
mod ods;
mod package;
mod refusal;
mod tabs;
mod xls;
mod xlsx;
mod xml;

use bytes::Bytes;

use self::{grid::Grid, package::Package, tabs::Tabs};
use super::{error::TableError, sparse::Sparse};
use crate::{budget::Budget, column::Sent};

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE_SIGNATURE: &[u8] = b"\xD0\xCF\x11\xE0";
/// Opening even the smallest workbook costs about this many steps.
const STEPS_TO_OPEN: usize = 100_000;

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
    bytes.starts_with(ZIP_SIGNATURE) || bytes.starts_with(COMPOUND_FILE_SIGNATURE)
}

/// The sheet of this name or number, or else the first that is shown. The file may unpack to `max_bytes`.
pub fn read(
    bytes: Bytes,
    sheet: Option<&str>,
    max_bytes: usize,
    budget: &mut Budget,
) -> Result<Sheet, TableError> {
    budget.spend(STEPS_TO_OPEN + bytes.len())?;
    let (tabs, grid) = if bytes.starts_with(ZIP_SIGNATURE) {
        read_zipped(Package::open(bytes, max_bytes)?, sheet, budget)
    } else {
        xls::read(bytes, sheet, max_bytes, budget)
    }?;
    let name = grid.name().to_owned();
    Ok(Sheet { others: tabs.others_than(&name), name, cells: grid.into_rows(budget)? })
}

fn read_zipped(
    package: Package,
    sheet: Option<&str>,
    budget: &mut Budget,
) -> Result<(Tabs, Grid), TableError> {
    if package.has(xlsx::ROOT_RELATIONSHIPS) {
        xlsx::read(package, sheet, budget)
    } else if package.has(ods::MANIFEST) || package.has(ods::CONTENT) {
        ods::read(package, sheet, budget)
    } else {
        Err(refusal::no_workbook("a zip archive").hint("unpack it, and send the table itself"))
    }
}
