//! Works out from a column's cells which decimal symbol it uses, and whether it is numbers at all.

use super::cell::{is_code, plain_number};

/// What the cells of a column have shown.
#[derive(Clone, Default)]
pub struct Evidence {
    /// Cells that are numbers only with a decimal point.
    points: u64,
    /// Cells that are numbers only with a decimal comma.
    commas: u64,
    /// The first cell like `1.234` and the first like `1,234`, each with the offset of its row.
    doubtful: [Option<(String, usize)>; 2],
    pub has_words: bool,
    pub has_codes: bool,
}

/// What speaks for a decimal symbol from outside a column.
pub struct Surroundings {
    /// The request's.
    pub stated: Option<char>,
    /// The session's, which was not chosen for this table.
    pub habitual: Option<char>,
    /// The one that the table's other columns agree on.
    pub shared: Option<char>,
    /// Whether semicolons split the cells, as they do where the comma is decimal.
    pub has_semicolons: bool,
}

impl Evidence {
    /// Notes a cell of the row at `offset`.
    pub fn observe(&mut self, cell: &str, offset: usize) {
        let symbol = cell.bytes().find(|byte| matches!(byte, b'.' | b','));
        let plain = match (plain_number(cell, '.'), symbol.and_then(|_| plain_number(cell, ','))) {
            (None, None) => return self.has_words |= !cell.is_empty(),
            (Some(plain), Some(_)) => {
                self.doubtful[usize::from(symbol == Some(b','))]
                    .get_or_insert_with(|| (cell.to_owned(), offset));
                plain
            }
            (Some(plain), None) => {
                self.points += u64::from(symbol.is_some());
                plain
            }
            (None, Some(plain)) => {
                self.commas += 1;
                plain
            }
        };
        self.has_codes |= is_code(&plain);
    }

    /// The decimal symbol that all of these columns point to, if they point to one.
    pub fn unanimous<'a>(columns: impl IntoIterator<Item = &'a Self>) -> Option<char> {
        match columns
            .into_iter()
            .fold((0, 0), |(points, commas), column| (points + column.points, commas + column.commas))
        {
            (1.., 0) => Some('.'),
            (0, 1..) => Some(','),
            _ => None,
        }
    }

    /// The column's decimal symbol, or the cell that has two readings and the offset of its row.
    ///
    /// A wrong choice makes a cell like `2,5` fail, but silently multiplies one like `1,234`. So a
    /// majority decides only where there is no such cell.
    pub fn decimal(&self, surroundings: &Surroundings) -> Result<char, &(String, usize)> {
        let own = Self::unanimous([self]);
        let Some(doubtful) = self.doubtful.iter().flatten().next() else {
            let majority =
                if self.commas > self.points || (self.commas == self.points && surroundings.has_semicolons) {
                    ','
                } else {
                    '.'
                };
            return Ok(own.or(surroundings.stated).or(surroundings.habitual).unwrap_or(majority));
        };
        let is_divided = self.points > 0 && self.commas > 0;
        let usual = match (&self.doubtful, surroundings.has_semicolons) {
            ([Some(_), None], false) => Some('.'),
            ([None, Some(_)], true) => Some(','),
            _ => None,
        };
        let outside = surroundings.shared.or(agreed(usual, surroundings.habitual)).filter(|_| !is_divided);
        match surroundings.stated {
            Some(_) => agreed(surroundings.stated, own),
            None => own.or(outside),
        }
        .ok_or(doubtful)
    }

    /// Whether every cell that is not empty is a number under `decimal`.
    pub fn is_all_numbers(&self, decimal: char) -> bool {
        !self.has_words && if decimal == '.' { self.commas == 0 } else { self.points == 0 }
    }
}

/// The symbol that either gives, unless the other contradicts it.
fn agreed(one: Option<char>, other: Option<char>) -> Option<char> {
    one.or(other).filter(|&symbol| other.is_none_or(|other| other == symbol))
}
