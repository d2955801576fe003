//! Writes a table as delimited text.

use super::{Batch, Dialect, Encoder, Format, Layout, Original};
use crate::{budget::Budget, column::Cell, diagnostic::Fault, numeral::write_shortest};

pub struct Csv {
    head: Vec<u8>,
    dialect: Dialect,
    /// How many columns a batch has as lines, if it has those.
    shown: usize,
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

    #[inline]
    fn write_cell(&self, out: &mut Vec<u8>, cell: Cell) {
        let dialect = self.dialect;
        match cell {
            Cell::Double(number) => dialect.write_number(out, |out| write_shortest(out, number)),
            Cell::Decimal(decimal) => dialect.write_number(out, |out| decimal.write_plain(out)),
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

    fn rows(&self, batch: &Batch, _: &mut Budget) -> Result<Vec<u8>, Fault> {
        let (mut out, mut copied) = (batch.buffer(), 0);
        let written = if batch.lines.is_some() { self.shown } else { 0 };
        for row in 0..batch.len {
            let start = out.len();
            if let Some(lines) = &batch.lines {
                out.extend_from_slice(&lines.bytes[copied..lines.ends[row]]);
                copied = lines.ends[row];
            }
            for (index, column) in batch.columns.iter().enumerate().skip(written) {
                if index > 0 {
                    out.push(self.dialect.delimiter);
                }
                self.write_cell(&mut out, column.cell(row));
            }
            end_row(&mut out, start);
        }
        Ok(out)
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
