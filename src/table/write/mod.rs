//! The formats in which a table is written.

mod arrow;
mod csv;
mod json;

use std::ops::Range;

use arrow_array::ArrayRef;
use serde::Deserialize;
use utoipa::ToSchema;

use super::heading::Heading;
use crate::{column::Column, value::Value};

/// The format of a table.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Json,
    Ndjson,
    Csv,
    Tsv,
    Arrow,
    Svg,
}

/// The media types of each format, its own first.
const MEDIA_TYPES: &[(Format, &[&str])] = &[
    (Format::Json, &["application/json"]),
    (Format::Ndjson, &["application/x-ndjson", "application/ndjson", "application/jsonl"]),
    (Format::Csv, &["text/csv; charset=utf-8", "text/csv", "application/csv"]),
    (Format::Tsv, &["text/tab-separated-values; charset=utf-8", "text/tab-separated-values"]),
    (Format::Svg, &["image/svg+xml"]),
    (Format::Arrow, &["application/vnd.apache.arrow.stream", "application/vnd.apache.arrow.file"]),
];

/// The separators of a text table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dialect {
    pub delimiter: u8,
    pub decimal: u8,
}

/// Consecutive rows of an answer.
pub struct Batch {
    /// The index of the first row in the whole table.
    pub first: u64,
    pub len: usize,
    pub columns: Vec<Column>,
    /// For an upload in Arrow, its columns as they came. They are the first, and go back in Arrow unchanged.
    pub originals: Vec<ArrayRef>,
}

impl Batch {
    pub fn new(rows: Range<u64>, columns: Vec<Column>) -> Self {
        Self { first: rows.start, len: (rows.end - rows.start) as usize, columns, originals: Vec::new() }
    }

    /// Room for it as text, if its cells are numbers.
    fn buffer(&self) -> Vec<u8> {
        Vec::with_capacity(self.len * (self.columns.len() * 21 + 3))
    }
}

/// Writes a table, in parts that do not depend on each other.
pub trait Encoder: Send + Sync {
    /// What comes before the rows.
    fn head(&self) -> Vec<u8> {
        Vec::new()
    }

    fn rows(&self, batch: &Batch) -> Vec<u8>;

    /// What comes after the rows. `report` is a JSON object of counts and errors.
    fn tail(&self, _report: &[u8]) -> Vec<u8> {
        Vec::new()
    }
}

/// A list or a record in one cell.
fn as_json(value: &Value) -> String {
    serde_json::to_string(value).expect("no number in a cell still varies")
}

impl Format {
    /// The format of a media type, which may have parameters.
    pub fn of_media_type(media_type: &str) -> Option<Self> {
        let essence = media_type.split(';').next()?.trim();
        MEDIA_TYPES
            .iter()
            .find(|(_, names)| names.iter().any(|name| name.eq_ignore_ascii_case(essence)))
            .map(|&(format, _)| format)
    }

    pub fn media_type(self) -> &'static str {
        MEDIA_TYPES.iter().find(|&&(format, _)| format == self).map_or("", |(_, names)| names[0])
    }

    /// Its encoder, unless it is a picture, which has no parts.
    pub fn encoder(self, headings: &[Heading], dialect: Dialect) -> Option<Box<dyn Encoder>> {
        Some(match self {
            Self::Svg => return None,
            Self::Json => Box::new(json::Json::new(headings)),
            Self::Ndjson => Box::new(json::Lines::new(headings)),
            Self::Csv => Box::new(csv::Csv::new(headings, dialect)),
            Self::Tsv => Box::new(csv::Csv::new(headings, Dialect { delimiter: b'\t', ..dialect })),
            Self::Arrow => Box::new(arrow::Arrow::new(headings)),
        })
    }
}
