//! The rows of a text table. It converts only the cells that are read, and from text to text copies the others.

use std::ops::Range;

use super::{
    copy::Copier,
    fields::Fields,
    index::Index,
    lattice::Lattice,
    scroll::Scroll,
    settle::Treatment,
    split::{Row, Syntax},
};
use crate::{
    budget::Budget,
    calendar::read_iso_date,
    column::{Column, Sent},
    diagnostic::Fault,
    sweep::{Need, Rows},
    table::{
        read::cells::{CellRules, Input},
        source::Source,
        write::{Batch, Dialect},
    },
    value::Value,
};

/// A text that has been surveyed.
pub struct Text {
    pub text: Scroll,
    pub syntax: Syntax,
    /// The fields that most rows have.
    pub width: usize,
    pub index: Index,
    pub columns: Vec<Treatment>,
    /// The column of each input.
    pub inputs: Vec<usize>,
    pub rules: CellRules,
    /// That of the answer, if it is text.
    pub dialect: Option<Dialect>,
    /// Whether a cell that spells a day in ISO 8601 goes back as a date.
    pub shows_dates: bool,
    pub is_numeric: bool,
}

/// What is being made of the rows of one part.
struct Gathering<'a> {
    table: &'a Text,
    /// Each with its index and its column.
    inputs: Vec<(usize, usize, Input<'a>)>,
    copier: Option<Copier<'a>>,
    /// The columns of an answer that has types.
    cells: Vec<Column>,
}

impl Source for Text {
    fn row_count(&self) -> u64 {
        self.index.row_count
    }

    fn is_numeric(&self) -> bool {
        self.is_numeric
    }

    fn bytes_in(&self, rows: Range<u64>) -> usize {
        self.index.locate(&rows).0.len()
    }

    fn read(
        &self,
        range: Range<u64>,
        need: &dyn Fn(usize) -> Need,
        shown: bool,
        budget: &mut Budget,
    ) -> Result<(Rows, Batch), Fault> {
        let ((span, skipped), len) = (self.index.locate(&range), (range.end - range.start) as usize);
        budget.spend(span.len())?;
        let window = self.text.window(span)?;
        // The survey has checked these rows, so only a file that is being written can fail here.
        let text = simdutf8::basic::from_utf8(&window).map_err(|_| Fault::FileChanged)?;
        let needed = self.inputs.iter().enumerate().filter(|&(index, _)| need(index) != Need::Nothing);
        let input = |(index, &column): (usize, &usize)| {
            (index, column, Input::new(&self.rules, self.columns[column].convention, need(index), len))
        };
        let inputs = needed.map(input).collect();
        let copier = |dialect| Copier::new(text, self.syntax, &self.columns, &self.rules, dialect);
        let copier = self.dialect.filter(|_| shown).map(copier);
        let empty = |treatment: &Treatment| match treatment.is_all_numbers && !self.rules.is_exact() {
            true => Column::Doubles(Vec::with_capacity(len)),
            false => Column::Sent(Vec::with_capacity(len)),
        };
        let cells = self.columns.iter().filter(|_| shown && copier.is_none()).map(empty).collect();

        let mut gathering = Gathering { table: self, inputs, copier, cells };
        let (mut row, mut lattice) =
            (Row::before(text, 0, self.syntax), Lattice::new(text, self.syntax, self.width));
        for (mut left, is_wanted) in [(skipped, false), (len, true)] {
            while left > 0 {
                if lattice.advance(&mut row, left, text.len()) {
                    left -= lattice.row_count();
                    is_wanted.then(|| gathering.add(&lattice));
                } else if !matches!(row.advance(), Ok(true)) {
                    return Err(Fault::FileChanged);
                } else if !row.is_empty() {
                    left -= 1;
                    is_wanted.then(|| gathering.add(&row));
                }
            }
        }

        let Gathering { inputs, copier, cells, .. } = gathering;
        let mut columns = vec![Column::Unread; self.inputs.len()];
        inputs.into_iter().for_each(|(index, _, input)| columns[index] = input.finish());
        let batch = match copier {
            Some(copier) => Batch {
                lines: Some(copier.lines),
                ..Batch::new(range.clone(), vec![Column::Unread; self.columns.len()])
            },
            None => Batch::new(range.clone(), cells),
        };
        Ok((Rows { first: range.start, len, columns, runs: Vec::new() }, batch))
    }
}

impl Gathering<'_> {
    /// Takes in one column after another, so that each loop does one thing.
    fn add<'t>(&mut self, rows: &impl Fields<'t>) {
        let all = 0..rows.row_count();
        for &mut (_, column, ref mut input) in &mut self.inputs {
            for (first, batch) in rows.batches(column) {
                input.push_batch(&batch, |index| rows.field(first + index, column).cell());
            }
        }
        self.copier.iter_mut().for_each(|copier| copier.add(rows));
        for (column, (cells, &treatment)) in self.cells.iter_mut().zip(&self.table.columns).enumerate() {
            let texts = all.clone().map(|row| rows.field(row, column).cell());
            let double = |cell: &str| treatment.number(cell, &self.table.rules)?.as_float();
            match cells {
                Column::Doubles(cells) => cells.extend(texts.map(|cell| double(&cell).unwrap_or(f64::NAN))),
                Column::Sent(cells) => cells.extend(texts.map(|cell| self.table.typed(&cell, treatment))),
                _ => {}
            }
        }
    }
}

impl Text {
    /// A cell for a form that has types.
    fn typed(&self, cell: &str, treatment: Treatment) -> Sent {
        let is_day =
            self.shows_dates && treatment.convention.decimal.is_some() && cell.len() == "2026-12-19".len();
        match treatment.number(cell, &self.rules) {
            Some(Value::Float(x)) => Sent::Double(x),
            Some(Value::Decimal(decimal)) => Sent::Decimal(decimal),
            _ if is_day && let Some(date) = read_iso_date(cell, self.rules.conventions.zone) => {
                Sent::Date(date)
            }
            _ => Sent::text_or_blank(cell),
        }
    }
}
