//! A table of JSON records: an array of them, one on each line, or the object of columns that pandas writes.

use std::ops::Range;

use bytes::Bytes;
use indexmap::IndexMap;
use serde_json::value::RawValue;
use smol_str::SmolStr;

use super::{
    Header, OpenTable,
    error::TableError,
    options::{ReadOptions, Wanted},
    sparse::{self, Sparse, Store},
};
use crate::{
    budget::Budget,
    column::Sent,
    diagnostic::{Excerpt, Fault, Promised},
    table::{
        heading::{MAX_COLUMNS, unused_name},
        source::Table,
        write::Format,
    },
    value::json::{fields, items, unquoted},
};

/// Taking in a field costs about this many steps, beyond one for each byte.
const STEPS_PER_FIELD: usize = 20;
/// Records and fields take memory however short they are, so there is at most one for this many bytes of the limit on uploads.
const BYTES_PER_FIELD: usize = 12;

struct OpenRecords {
    text: Bytes,
    /// Where the value of each field is in the text.
    cells: Sparse<Range<u32>>,
    headers: Vec<Header>,
    format: Format,
}

/// Gathers the fields of records into columns, in the order in which they first come.
struct Gatherer<'a> {
    text: &'a str,
    cells: Sparse<Range<u32>>,
    columns: IndexMap<SmolStr, Facts>,
    /// The most records and fields that there may be together.
    limit: usize,
}

/// What the records so far have had under one name.
#[derive(Default)]
struct Facts {
    /// Whether it was a list or a record, and whether anything but null.
    has_nested: bool,
    has_values: bool,
    last_record: usize,
}

/// Well-formed JSON.
struct Json(Bytes);

/// Whether `text` starts as records do, and as no header of a text table would.
pub fn has_signature(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'['), Some(b'{' | b'[' | b']')) | (Some(b'{'), Some(b'"' | b'}'))
    )
}

/// Opens `bytes`, which are UTF-8.
pub fn open(
    bytes: Bytes,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Box<dyn OpenTable>, TableError> {
    let text = simdutf8::basic::from_utf8(&bytes).ok().promised("a decoded table is not UTF-8")?;
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>().map(|value| {
        value.map(RawValue::get).map_err(|error| {
            TableError::new(format_args!("the table is not JSON: {error}"))
                .hint("send an array of records, or one on each line; JSON has no comments, last commas or NaN, and null is a blank")
        })
    });
    let (first, second) = (values.next().ok_or_else(TableError::empty)??, values.next().transpose()?);
    let (limit, colons) = (options.max_bytes() / BYTES_PER_FIELD, memchr::memchr_iter(b':', &bytes).count());
    let mut gatherer =
        Gatherer { text, cells: Sparse::with_room(colons.min(limit)), columns: IndexMap::new(), limit };
    let is_by_line = options.claim == Some(Format::Ndjson) || second.is_some();
    match second {
        None if first.starts_with('[') => {
            items(first).try_for_each(|record| gatherer.add_record(record, budget))?
        }
        None if !is_by_line && is_by_column(first) => gatherer.add_columns(first, budget)?,
        _ => [first]
            .into_iter()
            .chain(second)
            .map(Ok)
            .chain(values)
            .try_for_each(|record| gatherer.add_record(record?, budget))?,
    }
    let Gatherer { cells, columns, .. } = gatherer;
    // A null may stand for a record.
    let header =
        |(text, facts): (_, Facts)| Header { text, is_nested: facts.has_nested || !facts.has_values };
    let mut headers: Vec<_> = columns.into_iter().map(header).collect();
    if cells.row_count() == 0 {
        // No record says which columns there are, and none lacks a name.
        headers = options.names.iter().map(|name| Header::flat(name)).collect();
    }
    let format = if is_by_line { Format::Ndjson } else { Format::Json };
    Ok(Box::new(OpenRecords { text: bytes.clone(), cells, headers, format }))
}

/// Whether each field of `object` is an object with the same keys, which name rows.
fn is_by_column(object: &str) -> bool {
    let columns = || fields(object).map(|(_, column)| column);
    let is_like_next = |(column, next): (&str, &str)| next.starts_with('{') && keys(column).eq(keys(next));
    // With one field, it is rather a record that holds another, unless the keys are numbers.
    let is_telling = |first: &str| columns().nth(1).is_some() || keys(first).next() == Some(r#""0""#);
    columns().next().is_some_and(|first| first.starts_with('{') && is_telling(first))
        && columns().zip(columns().skip(1)).all(is_like_next)
}

fn keys(object: &str) -> impl Iterator<Item = &str> {
    fields(object).map(|(key, _)| key)
}

impl<'a> Gatherer<'a> {
    fn add_record(&mut self, record: &'a str, budget: &mut Budget) -> Result<(), TableError> {
        budget.spend(STEPS_PER_FIELD)?;
        let number = self.start_row()?;
        if !record.starts_with('{') {
            return Err(TableError::new(format_args!(
                "record {number}, at byte {}, is not an object",
                self.span_of(record).start
            ))
            .hint(r#"each row is an object of its cells by name, as in `{"price": 2, "qty": 3}`"#));
        }
        let mut fields = fields(record).enumerate();
        fields.try_for_each(|(place, (key, value))| self.add_cell(place, key, value, budget))
    }

    /// The keys of the rows become a first column, unless they only count from 0.
    fn add_columns(&mut self, object: &'a str, budget: &mut Budget) -> Result<(), TableError> {
        let mut columns: Vec<_> =
            fields(object).take(MAX_COLUMNS + 1).map(|(key, cells)| (key, fields(cells))).collect();
        let row_keys = || fields(object).take(1).flat_map(|(_, cells)| keys(cells));
        let has_index = row_keys().enumerate().any(|(row, key)| key.trim_matches('"').parse() != Ok(row));
        let index_name =
            unused_name("index", 2, |name| columns.iter().any(|(key, _)| key.trim_matches('"') == name));
        let index_key = has_index.then(|| format!("\"{index_name}\""));
        for row_key in row_keys() {
            self.start_row()?;
            let cells = columns.iter_mut().filter_map(|(key, cells)| Some((*key, cells.next()?.1)));
            for (place, (key, value)) in
                index_key.iter().map(|key| (key.as_str(), row_key)).chain(cells).enumerate()
            {
                self.add_cell(place, key, value, budget)?;
            }
        }
        Ok(())
    }

    /// Starts the next row, and gives its number.
    fn start_row(&mut self) -> Result<usize, TableError> {
        let number = self.cells.row_count() + 1;
        if number + self.cells.cell_count() > self.limit {
            return Err(TableError::new(format_args!(
                "at record {number}, there are more than {} records and fields",
                self.limit
            ))
            .hint("send the table as CSV or in several parts, or raise `--max-upload-bytes`"));
        }
        self.cells.start_row(number as u32);
        Ok(number)
    }

    /// Adds the field that is at `place` in its record, which is most often its column too.
    fn add_cell(
        &mut self,
        place: usize,
        key: &str,
        value: &'a str,
        budget: &mut Budget,
    ) -> Result<(), TableError> {
        budget.spend(STEPS_PER_FIELD + key.len() + value.len())?;
        let number = self.cells.row_count();
        let name = unquoted(key)
            .map_err(|_| TableError::new(format_args!("a name in record {number} has half a character")))?;
        let column = match self.columns.get_index(place) {
            Some((known, _)) if **known == *name => place,
            _ => match self.columns.get_index_of(&*name) {
                Some(column) => column,
                None => self.columns.insert_full(name.as_ref().into(), Facts::default()).0,
            },
        };
        if column >= MAX_COLUMNS {
            return Err(Fault::TooManyColumns { limit: MAX_COLUMNS }.into());
        }
        let facts = &mut self.columns[column];
        if std::mem::replace(&mut facts.last_record, number) == number {
            return Err(TableError::new(format_args!(
                "record {number} has the field `{}` twice",
                Excerpt::from(&name)
            ))
            .hint("rename one"));
        }
        facts.has_nested |= value.starts_with(['[', '{']);
        facts.has_values |= value != "null";
        self.cells.push(column as u32, self.span_of(value));
        Ok(())
    }

    fn span_of(&self, part: &'a str) -> Range<u32> {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        start as u32..(start + part.len()) as u32
    }
}

impl OpenTable for OpenRecords {
    fn format(&self) -> Format {
        self.format
    }

    fn headers(&self) -> &[Header] {
        &self.headers
    }

    fn advice(&self) -> Option<String> {
        (self.cells.row_count() == 1 && self.headers.iter().any(|header| header.is_nested))
            .then(|| "the table is one record; if a list in it has the rows, send that list alone".to_owned())
    }

    fn load(
        self: Box<Self>,
        wanted: &Wanted,
        options: &ReadOptions,
        budget: &mut Budget,
    ) -> Result<Table, TableError> {
        sparse::load(Json(self.text), self.cells, &self.headers, wanted, options, budget)
    }
}

impl Store for Json {
    type Kept = Range<u32>;

    const HAS_PADDING: bool = false;

    fn cell(&self, span: &Range<u32>) -> Sent {
        let json = String::from_utf8_lossy(&self.0[span.start as usize..span.end as usize]);
        match json.as_bytes().first() {
            Some(b'"') => unquoted(&json)
                .map_or_else(|_| Sent::Error(json.as_ref().into()), |text| Sent::Text(text.into())),
            Some(b'n') => Sent::Blank,
            Some(b't' | b'f') => Sent::Truth(json == "true"),
            // Strings have no line breaks, so the indents around those are no part of a value.
            _ if json.contains(['\n', '\r']) => {
                Sent::Json(json.split(['\n', '\r']).map(str::trim_ascii).collect())
            }
            _ => Sent::Json(json.into()),
        }
    }

    fn size(&self, span: &Range<u32>) -> usize {
        span.len()
    }

    fn describe(&self, number: usize) -> String {
        format!("in record {number}")
    }
}
