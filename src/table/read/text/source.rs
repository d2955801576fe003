//! The rows of a text table. It converts only the cells that are read, and from text to text copies the others.

use std::ops::Range;

use bytes::Bytes;

use super::split::{Row, Syntax};
use crate::{
    budget::Budget,
    calendar::read_iso_date,
    column::{Column, Sent},
    diagnostic::{Fault, Promised},
    numeral::write_shortest,
    sweep::{Need, Rows},
    table::{
        read::cells::{CellRules, Convention, Input, plain_number},
        source::Source,
        write::{Batch, Dialect, Lines},
    },
    value::Value,
};

/// A text that has been surveyed.
pub struct Text {
    pub text: Bytes,
    pub syntax: Syntax,
    /// The offset of each row that is not empty, and that of the end of the last.
    pub offsets: Vec<u32>,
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

/// How the cells of a column are read and shown.
#[derive(Clone, Copy)]
pub struct Treatment {
    pub convention: Convention,
    /// Whether a bare number goes back as the number that it is read as. Any other cell goes back as it came.
    pub shows_numbers: bool,
    /// Whether every cell that is not empty is such a number.
    pub is_all_numbers: bool,
}

impl Treatment {
    pub const AS_SENT: Self =
        Self { convention: Convention::TEXT, shows_numbers: false, is_all_numbers: false };

    #[inline]
    fn number(self, cell: &str, rules: &CellRules) -> Option<Value> {
        rules.number(&plain_number(cell, self.convention.decimal.filter(|_| self.shows_numbers)?)?)
    }
}

impl Source for Text {
    fn row_count(&self) -> u64 {
        self.offsets.len() as u64 - 1
    }

    fn is_numeric(&self) -> bool {
        self.is_numeric
    }

    fn bytes_in(&self, rows: Range<u64>) -> usize {
        self.span_of(&rows).len()
    }

    fn read(
        &self,
        range: Range<u64>,
        need: &dyn Fn(usize) -> Need,
        shown: bool,
        budget: &mut Budget,
    ) -> Result<(Rows, Batch), Fault> {
        let (span, len) = (self.span_of(&range), (range.end - range.start) as usize);
        budget.spend(span.len())?;
        let text =
            simdutf8::basic::from_utf8(&self.text[span.clone()]).ok().promised("a row is not UTF-8")?;
        let input = |(index, &column): (usize, &usize)| {
            (need(index) != Need::Nothing)
                .then(|| Input::new(&self.rules, self.columns[column].convention, need(index)))
        };
        let mut inputs: Vec<_> = self.inputs.iter().enumerate().map(input).collect();
        let mut lines = self.dialect.filter(|_| shown).map(|dialect| (dialect, Lines::default()));
        let empty = |treatment: &Treatment| match treatment.is_all_numbers && !self.rules.is_exact() {
            true => Column::Doubles(Vec::with_capacity(len)),
            false => Column::Sent(Vec::with_capacity(len)),
        };
        let mut cells: Vec<_> = self.columns.iter().filter(|_| shown && lines.is_none()).map(empty).collect();
        let mut row = Row::before(text, 0, self.syntax);
        for &offset in &self.offsets[range.start as usize..range.end as usize] {
            row.next = offset as usize - span.start;
            row.advance().ok().promised("a row that was split cannot be split again")?;
            for (input, &column) in inputs.iter_mut().zip(&self.inputs) {
                input.iter_mut().for_each(|input| input.push(&row.cell(column)));
            }
            if let Some((dialect, lines)) = &mut lines {
                self.copy(&row, *dialect, &mut lines.bytes);
                lines.ends.push(lines.bytes.len());
            }
            for (column, (cells, &treatment)) in cells.iter_mut().zip(&self.columns).enumerate() {
                let cell = row.cell(column);
                if let Column::Doubles(cells) = cells {
                    cells.push(
                        treatment
                            .number(&cell, &self.rules)
                            .and_then(|number| number.as_float())
                            .unwrap_or(f64::NAN),
                    );
                } else if let Column::Sent(cells) = cells {
                    cells.push(self.typed(&cell, treatment));
                }
            }
        }
        let columns = inputs.into_iter().map(|input| input.map_or(Column::Unread, Input::finish)).collect();
        let batch = match lines {
            Some((_, lines)) => Batch {
                lines: Some(lines),
                ..Batch::new(range.clone(), vec![Column::Unread; self.columns.len()])
            },
            None => Batch::new(range.clone(), cells),
        };
        Ok((Rows { first: range.start, len, columns, runs: Vec::new() }, batch))
    }
}

impl Text {
    fn span_of(&self, rows: &Range<u64>) -> Range<usize> {
        self.offsets[rows.start as usize] as usize..self.offsets[rows.end as usize] as usize
    }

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

    /// Adds a field for each column, in `dialect`.
    fn copy(&self, row: &Row, dialect: Dialect, out: &mut Vec<u8>) {
        for (column, treatment) in self.columns.iter().enumerate() {
            if column > 0 {
                out.push(dialect.delimiter);
            }
            match treatment.shows_numbers.then(|| treatment.number(&row.cell(column), &self.rules)).flatten()
            {
                Some(Value::Float(x)) => dialect.write_number(out, |out| write_shortest(out, x)),
                Some(Value::Decimal(decimal)) => dialect.write_number(out, |out| decimal.write_plain(out)),
                _ => copy_field(row, column, dialect, out),
            }
        }
    }
}

/// Adds a field byte for byte, unless it then would read as another cell in `dialect`, or run as a formula.
#[inline]
pub fn copy_field(row: &Row, column: usize, dialect: Dialect, out: &mut Vec<u8>) {
    let raw = row.raw(column);
    let is_harmless =
        |byte: u8| byte != dialect.delimiter && !matches!(byte, b'"' | b'=' | b'+' | b'-' | b'@' | b'\t');
    if raw.bytes().all(is_harmless) {
        return out.extend_from_slice(raw.as_bytes());
    }
    match row.quoted(column) {
        Some(text) if dialect.must_guard(text) => dialect.write_text(out, &text.replace("\"\"", "\"")),
        // After a space, most readers would not see the quote.
        Some(_) => out.extend_from_slice(raw.trim_matches(' ').as_bytes()),
        None if dialect.delimiter == row.delimiter() && !dialect.may_run(raw) => {
            out.extend_from_slice(raw.as_bytes())
        }
        None if !(raw.contains(['"', char::from(dialect.delimiter)]) || dialect.may_run(raw)) => {
            out.extend_from_slice(raw.as_bytes())
        }
        None => dialect.write_text(out, raw),
    }
}
