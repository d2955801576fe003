//! Writes a table as delimited text.

use super::{Batch, Dialect, Encoder, Format, Layout, Original};
use crate::{
    budget::Budget,
    column::{Cell, Column},
    diagnostic::Fault,
    numeral::{write_cents, write_shortest},
};

const SAMPLE_CELLS: usize = 4;

pub struct Csv {
    head: Vec<u8>,
    dialect: Dialect,
    /// How many columns a batch has as lines, if it has those.
    shown: usize,
}

/// What the cells of a column are like, where that makes them quicker to write.
#[derive(Clone, Copy, PartialEq)]
enum Usual {
    /// To try the way for money costs a little, so the first cells decide.
    Cents,
    /// No text needs quotes.
    BareTexts,
    Anything,
}

impl Usual {
    fn in_column(column: &Column, dialect: Dialect) -> Self {
        let is_money = |&x: &f64| !x.is_normal() || write_cents(&mut Vec::new(), x);
        match column {
            Column::Doubles(cells) if cells.iter().take(SAMPLE_CELLS).all(is_money) => Self::Cents,
            Column::Mixed(cells)
                if cells.joined_texts().is_some_and(|text| !dialect.may_need_quotes(text)) =>
            {
                Self::BareTexts
            }
            _ => Self::Anything,
        }
    }
}

impl Csv {
    pub fn new(layout: &Layout, format: Format) -> Self {
        let (dialect, mut head, written) = match layout.original {
            Original::Text { dialect, header } if layout.shown > 0 => {
                (*dialect, header.clone(), layout.shown)
            }
            Original::Text { dialect, .. } => (*dialect, Vec::new(), 0),
            _ => (layout.dialect.in_format(format), Vec::new(), 0),
        };
        for (index, heading) in layout.headings.iter().enumerate().skip(written) {
            head.extend((index > 0).then_some(dialect.delimiter));
            dialect.write_text(&mut head, &heading.spelling);
        }
        end_row(&mut head, 0);
        Self { head, dialect, shown: layout.shown }
    }

    #[inline(always)]
    fn write_cell(&self, out: &mut Vec<u8>, cell: Cell) {
        let dialect = self.dialect;
        match cell {
            Cell::Double(number) => dialect.write_number(out, |out| write_shortest(out, number)),
            Cell::Decimal(decimal) => dialect.write_number(out, |out| decimal.write_plain(out)),
            Cell::Scaled(x) => dialect.write_number(out, |out| x.write_plain(out)),
            Cell::Text(text) => dialect.write_text(out, text),
            Cell::Date(date) if !date.has_time() && dialect.delimiter != b'-' => {
                out.extend_from_slice(&date.spell_day())
            }
            Cell::Json(number) if !number.starts_with(['[', '{']) => {
                dialect.write_number(out, |out| out.extend_from_slice(number.as_bytes()))
            }
            Cell::Blank => {}
            // A negative duration needs no guard.
            Cell::Duration(_) => {
                Dialect { guards: false, ..dialect }.write_text(out, &cell.text().unwrap_or_default())
            }
            _ => dialect.write_text(out, &cell.text().unwrap_or_default()),
        }
    }
}

impl Encoder for Csv {
    fn head(&self) -> Vec<u8> {
        self.head.clone()
    }

    fn rows(&self, batch: &Batch, budget: &mut Budget) -> Result<Vec<u8>, Fault> {
        let written = if batch.lines.is_some() { self.shown } else { 0 };
        let columns: Vec<_> =
            batch.columns.iter().map(|column| (column, Usual::in_column(column, self.dialect))).collect();
        batch.as_text(budget, |out, row| {
            let start = out.len();
            if let Some(lines) = &batch.lines {
                out.extend_from_slice(&lines.bytes[lines.rows[row].clone()]);
            }
            for (index, &(column, usual)) in columns.iter().enumerate().skip(written) {
                if index > 0 {
                    out.push(self.dialect.delimiter);
                }
                match column.cell(row) {
                    Cell::Double(x) if usual == Usual::Cents => self
                        .dialect
                        .write_number(out, |out| _ = (!write_cents(out, x)).then(|| write_shortest(out, x))),
                    Cell::Text(text) if usual == Usual::BareTexts => {
                        self.dialect.write_without_quotes(out, text)
                    }
                    cell => self.write_cell(out, cell),
                }
            }
            end_row(out, start);
        })
    }
}

/// Ends the row that began at `start`. Readers skip an empty line, which would shift the rows after it.
#[inline]
fn end_row(out: &mut Vec<u8>, start: usize) {
    if out.len() == start {
        out.extend_from_slice(b"\"\"");
    }
    out.push(b'\n');
}
