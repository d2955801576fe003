//! The Arrow types of a Parquet file's columns: those that the answer states, and those in which cells are decoded.

use arrow_schema::{DataType, Field, Fields, Schema, TimeUnit};
use base64::{Engine, prelude::BASE64_STANDARD};
use parquet::{
    arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema, parquet_to_arrow_schema},
    basic::{self, ConvertedType, LogicalType, Type as Physical},
    file::metadata::KeyValue,
    schema::types::{ColumnDescriptor, SchemaDescriptor},
};

use super::pages::{Chunk, INT96_BYTES};
use crate::table::{
    arrays::{Annotation, children, is_binary, map_leaves},
    read::arrow::{
        allowance::{Allowance, BYTES_PER_ARRAY},
        flaw::{Flaw, without_panic},
        ipc::CONTINUATION,
        schema,
    },
};

const BYTES_OF_VIEW: usize = size_of::<u128>();
/// For each list that a value is in: its levels while it is decoded, and an offset.
const BYTES_PER_LIST_LEVEL: usize = 8;

/// A column of the file, with what is known of it beyond the library's view.
pub struct Leaf<'a> {
    pub column: &'a ColumnDescriptor,
    pub annotation: Option<Annotation>,
    /// For INT96, the finest unit that holds all its values.
    pub unit: Option<TimeUnit>,
    /// The most distinct values that one row group may have.
    pub most_categories: usize,
}

/// The table's schema, with the types and the metadata that its writer noted down in Arrow's terms.
pub fn stated_schema(
    stored: &SchemaDescriptor,
    leaves: &[Leaf],
    mut metadata: Vec<KeyValue>,
) -> Result<Schema, Flaw> {
    let noted = metadata.extract_if(.., |entry| entry.key == ARROW_SCHEMA_META_KEY).last();
    let noted = noted.and_then(|entry| entry.value).map(|text| noted_schema(&text)).transpose()?.flatten();
    let convert = |metadata: &Vec<_>| without_panic(|| Ok(parquet_to_arrow_schema(stored, Some(metadata))?));
    // The note is only a hint. Where it does not fit, the file's own types are right.
    let hinted = noted.and_then(|noted| {
        let hint = encode_arrow_schema(&with_leaves(&noted, leaves, as_hint));
        metadata.push(KeyValue::new(ARROW_SCHEMA_META_KEY.into(), hint));
        let hinted = convert(&metadata).ok();
        metadata.pop();
        hinted
    });
    let stated = with_leaves(&hinted.map_or_else(|| convert(&metadata), Ok)?, leaves, as_stated);
    schema::check(&stated).map(|()| stated)
}

/// `None` if it cannot be read, as when it has a type that only its writer knows.
fn noted_schema(text: &str) -> Result<Option<Schema>, Flaw> {
    let Ok(bytes) = BASE64_STANDARD.decode(text) else { return Ok(None) };
    let message =
        bytes.strip_prefix(&CONTINUATION).and_then(|rest| rest.get(size_of::<u32>()..)).unwrap_or(&bytes);
    match schema::verified_message(message)
        .and_then(|message| message.header_as_schema().map(schema::decode).transpose())
    {
        Err(flaw) if flaw.is_malformed() => Ok(None),
        noted => noted,
    }
}

fn with_leaves<Each>(
    schema: &Schema,
    leaves: impl IntoIterator<Item = Each>,
    change: impl Fn(Field, Each) -> Field,
) -> Schema {
    let mut leaves = leaves.into_iter();
    let mut change = |field| match leaves.next() {
        Some(leaf) => change(field, leaf),
        None => field,
    };
    let fields: Fields = schema.fields().iter().map(|field| map_leaves(field, &mut change)).collect();
    Schema::new_with_metadata(fields, schema.metadata().clone())
}

/// Only strings come back as dictionaries, and a zone holds even where the writer had to change the unit.
fn as_hint(field: Field, leaf: &Leaf) -> Field {
    let kind = match field.data_type() {
        DataType::Dictionary(_, values) if !values.is_string() && !is_binary(values) => values,
        kind => kind,
    };
    let kind = match (kind, leaf.column.logical_type_ref()) {
        (DataType::Timestamp(_, zone), Some(LogicalType::Timestamp(stored))) => {
            let unit = match stored.unit {
                basic::TimeUnit::MILLIS => TimeUnit::Millisecond,
                basic::TimeUnit::MICROS => TimeUnit::Microsecond,
                basic::TimeUnit::NANOS => TimeUnit::Nanosecond,
            };
            DataType::Timestamp(unit, zone.clone())
        }
        (DataType::Date64, Some(LogicalType::Date)) => DataType::Date32,
        (DataType::Dictionary(key, values), _) if !has_room(key, leaf.most_categories) => {
            DataType::Dictionary(Box::new(DataType::Int32), values.clone())
        }
        // The library would take the bytes for UTF-8 without a look.
        (DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View, None) if !is_text(leaf.column) => {
            DataType::Binary
        }
        (kind, _) => kind.clone(),
    };
    field.with_data_type(kind)
}

/// Whether keys of this type can tell so many categories apart, or all the cells that a table may have.
fn has_room(key: &DataType, categories: usize) -> bool {
    match key.primitive_width() {
        Some(bytes @ (1 | 2)) => categories <= 1 << (8 * bytes - usize::from(key.is_signed_integer())),
        _ => true,
    }
}

fn as_stated(mut field: Field, leaf: &Leaf) -> Field {
    if let (DataType::Timestamp(TimeUnit::Nanosecond, zone), Some(unit)) = (field.data_type(), leaf.unit) {
        field.set_data_type(DataType::Timestamp(unit, zone.clone()));
    }
    leaf.annotation.into_iter().fold(field, |field, annotation| annotation.put_on(field))
}

fn is_text(column: &ColumnDescriptor) -> bool {
    column.converted_type() == ConvertedType::UTF8
}

/// The fields in which a row group is decoded. Its strings stay in their pages, however often one is repeated.
pub fn decoded_fields(stated: &Schema, leaves: &[Leaf], chunks: &[Chunk]) -> Fields {
    let as_decoded = |field: Field, (leaf, chunk): (&Leaf, &Chunk)| {
        let kind = field.data_type();
        if !(kind.is_string() || is_binary(kind) || matches!(kind, DataType::Dictionary(..))) {
            return field;
        }
        let dictionary = |values| DataType::Dictionary(Box::new(DataType::Int32), Box::new(values));
        field.with_data_type(match (chunk.is_all_keys(), is_text(leaf.column)) {
            (true, true) => dictionary(DataType::Utf8),
            (true, false) => dictionary(DataType::Binary),
            (false, true) => DataType::Utf8View,
            (false, false) => DataType::BinaryView,
        })
    };
    with_leaves(stated, leaves.iter().zip(chunks), as_decoded).fields
}

/// How many cells a null above a field stands for in it, since a list of fixed length is never empty.
#[derive(Clone, Copy)]
struct Padding {
    per_row: usize,
    /// Below a list of any length, where the number of nulls is known only to be no more than that of values.
    per_value: Option<usize>,
}

/// Pays for the arrays that a row group is going to be decoded into.
pub struct Bill<'a, Chunks> {
    pub rows: usize,
    pub batches: usize,
    pub chunks: Chunks,
    pub allowance: &'a mut Allowance,
}

impl<'a, Chunks: Iterator<Item = (&'a Leaf<'a>, &'a Chunk)>> Bill<'_, Chunks> {
    pub fn pay_for(&mut self, column: &Field) -> Result<(), Flaw> {
        self.add(column.data_type(), Padding { per_row: 1, per_value: None })
    }

    fn add(&mut self, kind: &DataType, padding: Padding) -> Result<(), Flaw> {
        self.allowance.hold(self.batches.saturating_mul(BYTES_PER_ARRAY))?;
        let padding = match (kind, padding.per_value) {
            (DataType::FixedSizeList(_, length), None) => Padding {
                per_row: padding.per_row.saturating_mul(length.unsigned_abs() as usize),
                per_value: None,
            },
            (DataType::FixedSizeList(_, length), Some(cells)) => {
                Padding { per_value: Some(cells.saturating_mul(length.unsigned_abs() as usize)), ..padding }
            }
            (DataType::Struct(_), _) => padding,
            (_, cells) if kind.is_nested() => Padding { per_value: cells.or(Some(1)), ..padding },
            _ => return self.add_leaf(kind, padding),
        };
        children(kind).into_iter().try_for_each(|child| self.add(child.data_type(), padding))
    }

    fn add_leaf(&mut self, kind: &DataType, padding: Padding) -> Result<(), Flaw> {
        let (Leaf { column, .. }, chunk) =
            self.chunks.next().ok_or_else(|| Flaw::malformed("a row group lacks a column"))?;
        let cells = self
            .rows
            .saturating_mul(padding.per_row)
            .max(chunk.values.saturating_mul(padding.per_value.unwrap_or(1)));
        self.allowance.count(cells)?;
        let stored_width = match column.physical_type() {
            Physical::BOOLEAN => 1,
            Physical::INT32 | Physical::FLOAT => size_of::<u32>(),
            Physical::INT64 | Physical::DOUBLE => size_of::<u64>(),
            Physical::INT96 => INT96_BYTES,
            Physical::BYTE_ARRAY => BYTES_OF_VIEW,
            Physical::FIXED_LEN_BYTE_ARRAY => column.type_length().unsigned_abs() as usize,
        };
        let width = match kind {
            DataType::Dictionary(..) => size_of::<i32>(),
            _ => stored_width.max(kind.primitive_width().unwrap_or(0)),
        };
        let levels = BYTES_PER_LIST_LEVEL * column.max_rep_level().unsigned_abs() as usize
            + column.max_def_level().unsigned_abs() as usize / 8;
        self.allowance.hold(cells.saturating_mul(width + levels))?;
        Ok(self.allowance.hold(chunk.dictionary_length().saturating_mul(stored_width))?)
    }
}
