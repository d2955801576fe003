//! The ranges that array formulas fill. In xlsx only the first cell of such a range says that it has a formula.

use std::collections::BTreeMap;

use super::grid::Place;
use crate::{budget::Budget, diagnostic::Fault, table::heading::MAX_COLUMNS};

#[derive(Default)]
pub struct ArrayFormulas {
    /// The last cell of each range, by its first.
    ranges: BTreeMap<Place, Place>,
    /// For each column, the last row of the latest range that has begun in it.
    last_rows: Vec<Option<u32>>,
}

impl ArrayFormulas {
    /// Adds a range such as `B2:B4`, and says how many there are.
    pub fn add(&mut self, range: &str) -> usize {
        self.ranges
            .extend(range.split_once(':').and_then(|(first, last)| place_of(first).zip(place_of(last))));
        self.ranges.len()
    }

    /// Whether the cell at `place` lies in one. It must be asked row by row.
    pub fn cover(&mut self, place: Place, budget: &mut Budget) -> Result<bool, Fault> {
        if let Some(last) = self.ranges.remove(&place) {
            self.last_rows.resize(MAX_COLUMNS, None);
            let columns =
                self.last_rows.get_mut(place.column as usize..=last.column as usize).unwrap_or_default();
            budget.spend(columns.len())?;
            columns.fill(Some(last.row));
        }
        Ok(self.last_rows.get(place.column as usize).is_some_and(|&last| Some(place.row) <= last))
    }
}

/// The place of a cell such as `B7`.
fn place_of(name: &str) -> Option<Place> {
    const LETTERS: u32 = 26;
    let (letters, digits) = name.split_at(name.find(|c: char| !c.is_ascii_uppercase())?);
    let column = letters.bytes().try_fold(0_u32, |number, letter| {
        number.checked_mul(LETTERS)?.checked_add(u32::from(letter - b'A') + 1)
    })?;
    Some(Place { row: digits.parse::<u32>().ok()?.checked_sub(1)?, column: column.checked_sub(1)? })
}
