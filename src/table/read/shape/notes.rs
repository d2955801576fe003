//! Tells the notes below a table from its last rows.

use super::sketch::{Look, Sketch, is_numeric};

/// What a row of a table is like, for telling notes from rows.
pub struct Body {
    /// For each column.
    is_numeric: Vec<bool>,
    typical: Sketch,
    /// Whether empty lines stand between all rows, and so set nothing off.
    is_double_spaced: bool,
}

impl Body {
    /// That of a table of `width` columns that starts with `rows`, unless it has none.
    pub fn of(mut rows: Vec<Sketch>, width: usize) -> Option<Self> {
        let is_double_spaced = rows.len() > 2 && rows.iter().all(|row| row.follows_gap);
        let first_block =
            1 + rows.iter().skip(1).take_while(|row| is_double_spaced || !row.follows_gap).count();
        rows.truncate(first_block);
        let is_numeric = (0..width).map(|column| is_numeric(&rows, column)).collect();
        Some(Self { is_numeric, typical: rows.into_iter().next()?, is_double_spaced })
    }

    /// Whether `row`, which is among the last and after an empty line, is a note.
    pub fn is_note(&self, row: &Sketch) -> bool {
        let width = self.is_numeric.len();
        if row.is_remark(&self.typical) {
            let is_sentence = row.is_spaced && row.words_at_start() > 1;
            let is_announced = row.is_announced_remark() && (row.reach() > width || !row.has(Look::Datum));
            return !self.has_data(row) || is_sentence || is_announced;
        }
        match row.filled {
            _ if self.is_double_spaced || row.has(Look::Datum) => false,
            1 if width == 1 => self.is_numeric[0] && row.has(Look::Word) && row.words_at_start() > 1,
            1 if row.texts().any(|text| text.starts_with("___") || text.starts_with("---")) => true,
            // With its delimiters, a lone cell may be a long name whose other cells are missing.
            1 => row.words_at_start() > if row.width < self.typical.width { 1 } else { 3 },
            _ => row.reach() > width && row.words_at_start() > 1,
        }
    }

    /// Whether `row` may be among notes that have begun.
    pub fn continues_notes(&self, row: &Sketch) -> bool {
        self.is_note(row) || (!self.has_data(row) && (row.filled == 1 || self.is_numeric.contains(&true)))
    }

    /// Whether `row` has a number where the table has those.
    fn has_data(&self, row: &Sketch) -> bool {
        self.is_numeric
            .iter()
            .enumerate()
            .any(|(column, &is_numeric)| is_numeric && row.look(column).is_number())
    }
}
