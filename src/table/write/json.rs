//! Writes a table as one JSON object, or as one for each row.

use super::{Encoder, buffer_for};
use crate::{
    numeral::write_shortest,
    table::{Column, Heading, column::Cell},
};

/// `{"columns": […], "rows": [[…], …], …}`.
pub struct Json {
    head: String,
}

/// `{"x": …, "value": …}` on each line.
pub struct Lines {
    /// What comes before each cell.
    keys: Vec<String>,
}

impl Json {
    pub fn new(headings: &[Heading]) -> Self {
        let names: Vec<_> = headings.iter().map(|heading| &heading.name).collect();
        Self { head: format!(r#"{{"columns":{},"rows":["#, serde_json::json!(names)) }
    }
}

impl Encoder for Json {
    fn head(&self) -> Vec<u8> {
        self.head.clone().into()
    }

    fn rows(&self, first: u64, len: usize, columns: &[Column]) -> Vec<u8> {
        let mut out = buffer_for(len, columns);
        for row in 0..len {
            if first > 0 || row > 0 {
                out.push(b',');
            }
            for (index, column) in columns.iter().enumerate() {
                out.push(if index == 0 { b'[' } else { b',' });
                write_cell(&mut out, column.cell(row));
            }
            out.push(b']');
        }
        out
    }

    fn tail(&self, report: &[u8]) -> Vec<u8> {
        [b"],", &report[1..]].concat()
    }
}

impl Lines {
    pub fn new(headings: &[Heading]) -> Self {
        let key = |(index, heading): (usize, &Heading)| {
            format!("{}{}:", if index == 0 { '{' } else { ',' }, serde_json::json!(heading.name))
        };
        Self { keys: headings.iter().enumerate().map(key).collect() }
    }
}

impl Encoder for Lines {
    fn rows(&self, _: u64, len: usize, columns: &[Column]) -> Vec<u8> {
        let mut out = buffer_for(len, columns);
        for row in 0..len {
            for (key, column) in self.keys.iter().zip(columns) {
                out.extend_from_slice(key.as_bytes());
                write_cell(&mut out, column.cell(row));
            }
            out.extend_from_slice(b"}\n");
        }
        out
    }
}

#[inline]
fn write_cell(out: &mut Vec<u8>, cell: Cell) {
    match cell {
        Cell::Number(number) => write_shortest(out, number),
        Cell::Text(text) => serde_json::to_writer(out, text).expect("a vector takes every write"),
        Cell::Decimal(digits) => {
            ["\"", digits, "\""].iter().for_each(|piece| out.extend_from_slice(piece.as_bytes()))
        }
        Cell::Empty => out.extend_from_slice(b"null"),
    }
}
