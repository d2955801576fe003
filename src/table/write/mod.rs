//! The formats in which a table is written.

mod arrow;
mod csv;
mod dialect;
mod json;
mod parquet;
mod typed;
mod xlsx;

use std::ops::Range;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use serde::Deserialize;
use utoipa::ToSchema;

pub use self::dialect::Dialect;
use super::heading::Heading;
use crate::{
    budget::Budget,
    column::{Column, Sent},
    diagnostic::Fault,
    limits::Limits,
};

/// Written text is paid for, so that the budget sees its memory grow. Escapes, and cells that share one long value,
/// can make it far more than the batch holds.
const BYTES_PER_STEP: usize = 16;

/// The format of a table.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Json,
    Ndjson,
    Csv,
    Tsv,
    Arrow,
    Parquet,
    Xlsx,
    Svg,
}

/// The media types of each format, its own first.
const MEDIA_TYPES: &[(Format, &[&str])] = &[
    (Format::Json, &["application/json"]),
    (
        Format::Ndjson,
        &["application/x-ndjson", "application/ndjson", "application/jsonl", "application/x-jsonlines"],
    ),
    (Format::Csv, &["text/csv; charset=utf-8", "text/csv", "application/csv"]),
    (Format::Tsv, &["text/tab-separated-values; charset=utf-8", "text/tab-separated-values"]),
    (Format::Svg, &["image/svg+xml"]),
    (Format::Arrow, &["application/vnd.apache.arrow.stream", "application/vnd.apache.arrow.file"]),
    (Format::Parquet, &["application/vnd.apache.parquet", "application/x-parquet", "application/parquet"]),
    (Format::Xlsx, &["application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"]),
];

/// What an answer keeps of the upload whose columns it starts with, beside their cells.
pub enum Original {
    None,
    /// How a text table is written back, and its header in that dialect, without an end of line.
    Text {
        dialect: Dialect,
        header: Vec<u8>,
    },
    /// That of Arrow or Parquet, with its metadata.
    Schema(SchemaRef),
    /// The name of a workbook's sheet, and the cells of its header if it has one. They may be years or dates.
    Sheet {
        name: String,
        header: Vec<Sent>,
    },
}

/// All that is known about an answer before its rows.
pub struct Layout<'a> {
    pub headings: &'a [Heading],
    /// How many of those are the source's: all that it has, or none.
    pub shown: usize,
    pub original: &'a Original,
    /// For text, unless the original has another.
    pub dialect: Dialect,
    pub row_count: u64,
    pub limits: &'a Limits,
}

/// Consecutive rows of an answer.
///
/// The source's columns come first. Where the answer is in a form like the upload's, they are in `lines` or in `originals`,
/// as they came, and [`Column::Unread`] keeps their places in `columns`.
pub struct Batch {
    /// The index of the first row in the whole table.
    pub first: u64,
    pub len: usize,
    pub columns: Vec<Column>,
    /// From text to text.
    pub lines: Option<Lines>,
    /// From Arrow or Parquet to either: a slice of each of the upload's batches that has some of the rows.
    pub originals: Vec<RecordBatch>,
}

/// The start of each row, written already.
pub struct Lines {
    pub bytes: Vec<u8>,
    /// Where each row is in those.
    pub rows: Vec<Range<usize>>,
}

impl Batch {
    pub fn new(rows: Range<u64>, columns: Vec<Column>) -> Self {
        Self {
            first: rows.start,
            len: (rows.end - rows.start) as usize,
            columns,
            lines: None,
            originals: Vec::new(),
        }
    }

    /// The text that `write_row` appends for each of its rows.
    #[inline]
    fn as_text(
        &self,
        budget: &mut Budget,
        mut write_row: impl FnMut(&mut Vec<u8>, usize),
    ) -> Result<Vec<u8>, Fault> {
        let mut out = self.buffer();
        for row in 0..self.len {
            let start = out.len();
            write_row(&mut out, row);
            budget.spend((out.len() - start) / BYTES_PER_STEP)?;
        }
        Ok(out)
    }

    /// Room for it as text, if its cells are numbers.
    fn buffer(&self) -> Vec<u8> {
        let written = self.lines.as_ref().map_or(0, |lines| lines.bytes.len());
        let cells = self.columns.iter().filter(|column| !matches!(column, Column::Unread)).count();
        Vec::with_capacity(written + self.len * (cells * 21 + 3))
    }
}

/// Writes a table, part by part. There is always a first part, even if it has no rows.
pub trait Encoder: Send + Sync {
    /// Whether a part's bytes depend on the parts before. Then it gets them one at a time and in order, may give no bytes
    /// for some, and ends the table with the last.
    fn is_sequential(&self) -> bool {
        false
    }

    /// What comes before the rows.
    fn head(&self) -> Vec<u8> {
        Vec::new()
    }

    fn rows(&self, batch: &Batch, budget: &mut Budget) -> Result<Vec<u8>, Fault>;

    /// What comes after the rows. `report` is a JSON object of counts and errors.
    fn tail(&self, _report: &[u8]) -> Vec<u8> {
        Vec::new()
    }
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

    /// Whether it is delimited text.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv)
    }

    /// Whether it states the type of each column before any row.
    pub fn has_schema(self) -> bool {
        matches!(self, Self::Arrow | Self::Parquet)
    }

    /// Its encoder, unless it is a picture, which has no parts.
    pub fn encoder(self, layout: &Layout) -> Result<Option<Box<dyn Encoder>>, Fault> {
        Ok(Some(match self {
            Self::Svg => return Ok(None),
            Self::Json => Box::new(json::Json::new(layout.headings)),
            Self::Ndjson => Box::new(json::Lines::new(layout.headings)),
            Self::Csv | Self::Tsv => Box::new(csv::Csv::new(layout, self)),
            Self::Arrow => Box::new(arrow::Arrow::new(layout)?),
            Self::Parquet => parquet::encoder(layout)?,
            Self::Xlsx => xlsx::encoder(layout)?,
        }))
    }
}
