//! Writes a table as one JSON object, or as one for each row.

use super::{Batch, Encoder};
use crate::{
    budget::Budget, column::Cell, diagnostic::Fault, numeral::write_shortest, table::heading::Heading,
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

    fn rows(&self, batch: &Batch, budget: &mut Budget) -> Result<Vec<u8>, Fault> {
        batch.as_text(budget, |out, row| {
            if batch.first > 0 || row > 0 {
                out.push(b',');
            }
            for (index, column) in batch.columns.iter().enumerate() {
                out.push(if index == 0 { b'[' } else { b',' });
                write_cell(out, column.cell(row));
            }
            out.push(b']');
        })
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
    fn rows(&self, batch: &Batch, budget: &mut Budget) -> Result<Vec<u8>, Fault> {
        batch.as_text(budget, |out, row| {
            for (key, column) in self.keys.iter().zip(&batch.columns) {
                out.extend_from_slice(key.as_bytes());
                write_cell(out, column.cell(row));
            }
            out.extend_from_slice(b"}\n");
        })
    }
}

#[inline]
fn write_cell(out: &mut Vec<u8>, cell: Cell) {
    match cell {
        Cell::Double(number) => write_shortest(out, number),
        Cell::Text(text) => serde_json::to_writer(out, text).expect("a vector takes every write"),
        Cell::Decimal(decimal) => {
            out.push(b'"');
            decimal.write_plain(out);
            out.push(b'"');
        }
        Cell::Scaled(x) => {
            out.push(b'"');
            x.write_plain(out);
            out.push(b'"');
        }
        Cell::Blank => out.extend_from_slice(b"null"),
        Cell::Truth(holds) => out.extend_from_slice(if holds { b"true" } else { b"false" }),
        Cell::Date(_) | Cell::Time(_) | Cell::Duration(_) => {
            write_cell(out, Cell::Text(&cell.text().unwrap_or_default()))
        }
        Cell::Json(_) | Cell::Nested(_) => out.extend_from_slice(cell.text().unwrap_or_default().as_bytes()),
    }
}
