//! Reads the tables that people upload.
//!
//! An upload is checked once and then kept as it came. Each part of a sweep decodes its own rows, so
//! memory stays in proportion to the upload, and the decoding is shared by all threads.

mod arrow;
mod cell;
mod convention;
mod csv;
mod encoding;
mod error;
mod input;
mod ipc;
mod layout;

use std::collections::HashMap;

use bytes::Bytes;
pub use error::TableError;
use indexmap::IndexSet;
pub use input::CellRules;

use super::{heading::unused_name, source::Table};
use crate::{budget::Budget, syntax::Name};

/// What is known about an upload beforehand.
pub struct ReadOptions<'a> {
    /// The names that the formulas would take from a column.
    pub wanted: &'a IndexSet<Name>,
    /// Whether a name has another meaning, which a header that differs in case must not take from it.
    pub has_value: &'a dyn Fn(&Name) -> bool,
    /// The decimal symbol, if the request states one.
    pub decimal: Option<char>,
    /// The decimal symbol, if the request or its session states one.
    pub habitual_decimal: Option<char>,
    /// Whether a name is declared to be text, so that its column is whatever it looks like.
    pub is_text: &'a dyn Fn(&Name) -> bool,
    pub rules: CellRules,
    /// The encoding of text, if the request states one.
    pub charset: Option<&'a str>,
    /// How large compressed data may become.
    pub max_bytes: usize,
}

/// Reads text or Arrow, whichever the bytes are. A claim to be Arrow is believed.
pub fn read(
    bytes: Bytes,
    claims_arrow: bool,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Table, TableError> {
    if claims_arrow || ipc::has_signature(&bytes) {
        arrow::read(bytes, options, budget)
    } else {
        csv::read(bytes, options, budget)
    }
}

/// How a header compares with a name: without case, and without the spaces around it.
fn folded(header: &str) -> String {
    Name::new(header.trim()).to_lowercase()
}

/// The wanted names that have a column, and the index of each one's column. A header that is
/// spelled as the name wins over one that differs in case.
fn match_columns(
    headers: &[String],
    ReadOptions { wanted, has_value, .. }: &ReadOptions,
) -> Result<(IndexSet<Name>, Vec<usize>), TableError> {
    let (mut exactly, mut loosely) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
    for (index, header) in headers.iter().enumerate() {
        exactly.entry(Name::new(header.trim())).or_default().push(index);
        // A column that is `T` to the formula is not its `t` as well.
        if !wanted.contains(header.trim()) {
            loosely.entry(folded(header)).or_default().push(index);
        }
    }
    let (mut names, mut columns) = (IndexSet::new(), Vec::new());
    for name in *wanted {
        match exactly.get(name).or_else(|| loosely.get(&folded(name))).map(Vec::as_slice) {
            Some(&[first, second, ..]) => {
                return Err(TableError::TwoColumns {
                    name: name.into(),
                    first: first + 1,
                    second: second + 1,
                });
            }
            Some(&[column]) if has_value(name) && !exactly.contains_key(name) => {
                return Err(TableError::TwoMeanings {
                    name: name.into(),
                    column: headers[column].trim().into(),
                });
            }
            Some(&[column]) => {
                names.insert(name.clone());
                columns.push(column);
            }
            _ => {}
        }
    }
    Ok((names, columns))
}

/// The headers as distinct names. One that is empty or repeated is numbered by its column.
fn distinct_names(headers: &[String]) -> IndexSet<Name> {
    let mut names = IndexSet::new();
    for (index, header) in headers.iter().map(|header| header.trim()).enumerate() {
        let header = if header.is_empty() { &format!("column_{}", index + 1) } else { header };
        names.insert(unused_name(header, index + 1, &names));
    }
    names
}
