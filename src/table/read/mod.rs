//! Reads the tables that people upload.
//!
//! It takes two steps. [`open`] finds the form and the headers, which the caller matches with its formulas. [`OpenTable::load`]
//! then checks every row, and settles how the columns that are wanted are read. The upload is kept as it came: each part of
//! a sweep decodes its own rows, so memory stays in proportion to the upload, and the decoding is shared by all threads.

mod arrow;
mod cells;
mod encoding;
mod error;
mod options;
mod packing;
mod records;
mod shape;
mod sheet;
mod sparse;
mod text;
mod workbook;

use std::{collections::HashSet, sync::Arc};

use arrow_schema::DataType;
use bytes::Bytes;
use smol_str::{SmolStr, format_smolstr};

use self::error::STRIPPED;
pub use self::{
    cells::CellRules,
    error::TableError,
    options::{Delimiter, HeaderChoice, ReadOptions, Reading, Wanted},
    packing::Packing,
    text::Pages,
};
use super::{
    heading::{Heading, unused_name},
    source::Table,
    write::Format,
};
use crate::budget::Budget;

/// An upload whose headers are known.
pub trait OpenTable {
    /// The format in which it goes back, unless another is asked for.
    fn format(&self) -> Format;

    fn headers(&self) -> &[Header];

    /// What else to try, if a formula names a column that it does not have.
    fn advice(&self) -> Option<String> {
        None
    }

    fn load(
        self: Box<Self>,
        wanted: &Wanted,
        options: &ReadOptions,
        budget: &mut Budget,
    ) -> Result<Table, TableError>;
}

/// The top of a column.
pub struct Header {
    /// It may be empty, or the same as another's.
    pub text: SmolStr,
    /// Whether its cells may be lists or records.
    pub is_nested: bool,
}

/// Opens a table of whatever form its bytes have, once they are [unpacked](Packing). Only where they do not say does its media
/// type count.
pub fn open(
    bytes: Bytes,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Box<dyn OpenTable>, TableError> {
    // Binary data without any line break or zero has had those taken out.
    let is_stripped = options.may_be_stripped
        && bytes.iter().take(64).any(|byte| byte.is_ascii_control() && *byte != b'\t')
        && memchr::memchr3(b'\n', b'\r', 0, &bytes).is_none();
    let table = match options.claim {
        _ if workbook::has_signature(&bytes) => sheet::open(bytes, options, budget),
        _ if arrow::has_signature(&bytes) => arrow::open(bytes, options, budget),
        Some(Format::Arrow) => arrow::open(bytes, options, budget),
        Some(Format::Parquet) => {
            Err(TableError::new("the body is not Parquet, which starts with `PAR1` at byte 0"))
        }
        Some(Format::Xlsx) => {
            Err(TableError::new("the body is no workbook, which starts with `PK` at byte 0"))
        }
        claim => {
            budget.spend(bytes.len() * 8)?;
            let text = encoding::decode(bytes, options.reading.charset.as_deref(), budget)?;
            match matches!(claim, Some(Format::Json | Format::Ndjson)) || records::has_signature(&text) {
                true => records::open(text, options, budget),
                false => text::open(Arc::new(text), 0, options, budget),
            }
        }
    }
    .map_err(|error| if is_stripped { error.hint(STRIPPED) } else { error })?;
    refuse_unused_choices(table, options)
}

/// Opens a table that stays in its file, if it is delimited text in UTF-8. No other form can.
pub fn open_on_disk(
    pages: Arc<dyn Pages>,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Option<Box<dyn OpenTable>>, TableError> {
    /// The form is told from this many bytes.
    const START_BYTES: usize = 4096;
    let start = pages.read(0..pages.len().min(START_BYTES))?;
    let is_other = Packing::of(&start).is_some()
        || workbook::has_signature(&start)
        || arrow::has_signature(&start)
        || options.claim.is_some_and(|claim| !claim.is_text());
    match encoding::start_of_utf8(&start, options.reading.charset.as_deref()) {
        Some(offset) if !is_other && !records::has_signature(&start[offset..]) => {
            refuse_unused_choices(text::open(pages, offset, options, budget)?, options).map(Some)
        }
        _ => Ok(None),
    }
}

fn refuse_unused_choices(
    table: Box<dyn OpenTable>,
    options: &ReadOptions,
) -> Result<Box<dyn OpenTable>, TableError> {
    match options.reading.unused_by(table.format()) {
        Some(name) => Err(TableError::new(format_args!("`{name}` does not apply to a table of this form"))
            .hint("`sheet` is for workbooks, `header` for those and text, and `delimiter` and `quotes` for text")),
        None => Ok(table),
    }
}

impl Header {
    pub fn flat(text: &str) -> Self {
        Self { text: text.into(), is_nested: false }
    }

    /// Those of a table that has none.
    fn numbered(width: usize) -> Vec<Self> {
        (1..=width).map(|number| Self::flat(&format!("column_{number}"))).collect()
    }

    /// A name of its own for each. One that is empty or repeated is numbered by its column, as in `column_1` and `n_2`.
    pub fn names(headers: &[Self]) -> Vec<SmolStr> {
        let mut taken: HashSet<SmolStr> = headers.iter().map(|header| header.text.clone()).collect();
        let mut given = HashSet::new();
        let name = |(header, number): (&Self, usize)| {
            let made = match header.text.trim() {
                "" => format_smolstr!("column_{number}"),
                _ if given.insert(header.text.clone()) => return header.text.clone(),
                repeated => format_smolstr!("{repeated}_{number}"),
            };
            let name = unused_name(&made, number, |name| taken.contains(name));
            taken.insert(name.clone());
            name
        };
        headers.iter().zip(1..).map(name).collect()
    }

    /// The headings of columns of these types.
    fn headings(headers: &[Self], kinds: impl IntoIterator<Item = DataType>) -> Vec<Heading> {
        let heading =
            |((header, name), kind): ((&Self, _), _)| Heading { name, spelling: header.text.clone(), kind };
        headers.iter().zip(Self::names(headers)).zip(kinds).map(heading).collect()
    }
}
