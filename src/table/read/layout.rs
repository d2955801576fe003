//! Finds the delimiter and the header of a text table, which may have a title above it.

use std::{cmp::Reverse, collections::HashSet};

use csv::{ByteRecord, Reader, ReaderBuilder};
use indexmap::IndexSet;

use super::{TableError, folded};
use crate::{diagnostic::Fault, syntax::Name, table::heading::MAX_COLUMNS};

/// The header is looked for among this many rows, within this many bytes.
const SAMPLE_ROWS: usize = 60;
const SAMPLE_BYTES: usize = 1 << 20;

/// How a table is laid out.
pub struct Layout {
    pub delimiter: u8,
    pub headers: Vec<String>,
    /// The offset of the header's row.
    pub start: usize,
}

pub fn reader(text: &[u8], delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text)
}

/// A cell without the spaces around it. Delimiters are ASCII, so it is UTF-8 as the whole text is.
pub fn trimmed(cell: &[u8]) -> &str {
    std::str::from_utf8(cell).unwrap_or_default().trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}')
}

/// The number of cells up to the last that is not empty.
pub fn filled_width(record: &ByteRecord) -> usize {
    record.len() - record.iter().rev().take_while(|cell| trimmed(cell).is_empty()).count()
}

/// The header is the row that names the most `wanted` columns; among equals, the first that has
/// words and is as wide as the rows below it.
pub fn find(text: &[u8], wanted: &IndexSet<Name>) -> Result<Layout, TableError> {
    let (skipped, delimiters) = match text.strip_prefix(b"\"").unwrap_or(text).split_at_checked(4) {
        Some((directive, [delimiter, b'\r' | b'\n' | b'"', ..]))
            if directive.eq_ignore_ascii_case(b"sep=") && delimiter.is_ascii() =>
        {
            (text.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(text.len()), vec![*delimiter])
        }
        _ => (0, b"\t;,|".to_vec()),
    };
    let wanted: HashSet<String> = wanted.iter().map(|name| folded(name)).collect();
    let sample = &text[skipped..text.len().min(skipped + SAMPLE_BYTES)];
    let mut best: Option<(_, u8, ByteRecord)> = None;
    for delimiter in delimiters {
        let records = reader(sample, delimiter).into_byte_records().flatten();
        let rows: Vec<ByteRecord> = records.filter(|row| filled_width(row) > 0).take(SAMPLE_ROWS).collect();
        let widths: Vec<usize> = rows.iter().map(filled_width).collect();
        for (index, row) in rows.iter().enumerate() {
            let names: HashSet<String> = row.iter().map(|cell| folded(trimmed(cell))).collect();
            let (below, width) = (&widths[index + 1..], widths[index]);
            let mostly_fits = below.iter().filter(|&&other| other > width).count() * 2 <= below.len();
            let has_words = names.iter().any(|name| name.contains(char::is_alphabetic));
            let score = (
                names.intersection(&wanted).count(),
                has_words,
                mostly_fits && (index == 0 || !below.is_empty()),
                width > 1,
                Reverse(index),
                width,
            );
            if best.as_ref().is_none_or(|(best, ..)| score > *best) {
                best = Some((score, delimiter, row.clone()));
            }
        }
    }
    let (_, delimiter, header) = best.ok_or(TableError::Empty)?;
    if header.len() > MAX_COLUMNS {
        return Err(Fault::TooManyColumns { limit: MAX_COLUMNS }.into());
    }
    let start = skipped + header.position().map_or(0, |position| position.byte() as usize);
    Ok(Layout { delimiter, headers: header.iter().map(|cell| trimmed(cell).to_owned()).collect(), start })
}
