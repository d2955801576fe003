//! Writes a table as delimited text that is safe to open in a spreadsheet.

use super::{Batch, Dialect, Encoder, as_json};
use crate::{
    column::{Cell, Column},
    numeral::{Numeral, write_shortest},
    table::heading::Heading,
};

pub struct Csv {
    names: Batch,
    dialect: Dialect,
}

impl Csv {
    pub fn new(headings: &[Heading], dialect: Dialect) -> Self {
        let name = |heading: &Heading| Column::Texts(vec![heading.name.as_ref().into()]);
        Self { names: Batch::new(0..1, headings.iter().map(name).collect()), dialect }
    }

    fn write_number(&self, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
        let start = out.len();
        write(out);
        if self.dialect.decimal != b'.'
            && let Some(point) = out[start..].iter_mut().find(|byte| **byte == b'.')
        {
            *point = self.dialect.decimal;
        }
    }

    fn write_text(&self, out: &mut Vec<u8>, text: &str) {
        let looks_like_formula =
            text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
        let is_negative_number =
            || text.starts_with('-') && Numeral::parse(&text.replace(',', ".")).is_some();
        let guard = if looks_like_formula && !is_negative_number() { "'" } else { "" };
        // The reader may split at another delimiter than this one, and find a formula after it.
        if text.contains(['"', '\n', '\r', ',', ';', '\t', char::from(self.dialect.delimiter)]) {
            out.extend_from_slice(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
        } else {
            out.extend_from_slice(guard.as_bytes());
            out.extend_from_slice(text.as_bytes());
        }
    }
}

impl Encoder for Csv {
    fn head(&self) -> Vec<u8> {
        self.rows(&self.names)
    }

    fn rows(&self, batch: &Batch) -> Vec<u8> {
        let mut out = batch.buffer();
        for row in 0..batch.len {
            for (index, column) in batch.columns.iter().enumerate() {
                if index > 0 {
                    out.push(self.dialect.delimiter);
                }
                match column.cell(row) {
                    Cell::Double(number) => self.write_number(&mut out, |out| write_shortest(out, number)),
                    Cell::Decimal(decimal) => self.write_number(&mut out, |out| decimal.write_plain(out)),
                    // Readers skip an empty line, which would shift the rows after it.
                    Cell::Blank | Cell::Text("") if batch.columns.len() == 1 => {
                        out.extend_from_slice(b"\"\"")
                    }
                    Cell::Text(text) => self.write_text(&mut out, text),
                    Cell::Date(date) => out.extend_from_slice(date.to_string().as_bytes()),
                    Cell::Truth(holds) => out.extend_from_slice(if holds { b"true" } else { b"false" }),
                    Cell::Nested(value) => self.write_text(&mut out, &as_json(value)),
                    Cell::Blank => {}
                }
            }
            out.push(b'\n');
        }
        out
    }
}
