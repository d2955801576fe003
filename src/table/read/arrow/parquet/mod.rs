//! Decodes a Parquet file into Arrow's arrays.
//!
//! The library believes the sizes that a file states. So the footer and the page headers are read here, everything that
//! they state is paid for, and only then does the library see the pages.

mod columns;
mod decoder;
mod delta;
mod int96;
mod pages;
mod thrift;
mod types;

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Field, Fields, Schema, TimeUnit};
use bytes::Bytes;
use parquet::{basic::Type as Physical, file::metadata::KeyValue, schema::types::ColumnDescriptor};

use self::{
    columns::{Bill, Leaf},
    decoder::{Decoder, ROWS_PER_BATCH},
    pages::Chunk,
    thrift::Struct,
};
use super::{
    Decoded,
    allowance::{Allowance, MAX_FIELDS, MAX_SCHEMA_BYTES},
    codec::Unpacker,
    flaw::{Excess, Flaw},
};
use crate::budget::Budget;

const MAGIC: &[u8] = b"PAR1";
const ENCRYPTED_MAGIC: &[u8] = b"PARE";
const LOOK_AHEAD: usize = 256;
/// The footer is passed over once for each level of its nesting.
const STEPS_PER_FOOTER_BYTE: usize = 4;

/// The numbers of the fields of a `FileMetaData`, and of the structs in it.
mod field {
    pub const SCHEMA: usize = 2;
    pub const ROWS: usize = 3;
    pub const ROW_GROUPS: usize = 4;
    pub const METADATA: usize = 5;
    pub const ENCRYPTION: usize = 8;
    pub const GROUP_CHUNKS: usize = 1;
    pub const GROUP_ROWS: usize = 3;
    pub const CHUNK_DESCRIPTION: usize = 3;
    pub const KEY: usize = 1;
    pub const VALUE: usize = 2;
}

struct RowGroup {
    rows: usize,
    chunks: Vec<Chunk>,
}

/// Text may start with the same four letters, but has no control characters after them.
pub fn has_signature(bytes: &[u8]) -> bool {
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    [MAGIC, ENCRYPTED_MAGIC].iter().any(|magic| bytes.starts_with(magic))
        && bytes.iter().take(LOOK_AHEAD).any(is_control)
}

pub(super) fn decode(bytes: &Bytes, allowance: &mut Allowance, budget: &mut Budget) -> Result<Decoded, Flaw> {
    let start = footer_start(bytes).map_err(|flaw| flaw.at_byte(bytes.len()))?;
    budget.commit_to((bytes.len() - start).saturating_mul(STEPS_PER_FOOTER_BYTE))?;
    Struct::take(&mut &bytes[start..])
        .and_then(|footer| decode_content(&bytes.slice(..start), &footer, allowance, budget))
        .map_err(|flaw| flaw.at_byte(start))
}

fn footer_start(bytes: &[u8]) -> Result<usize, Flaw> {
    if bytes.ends_with(ENCRYPTED_MAGIC) {
        return Err(Flaw::malformed("it is encrypted"));
    }
    let start = bytes.strip_suffix(MAGIC).and_then(<[u8]>::split_last_chunk);
    start.and_then(|(rest, length)| rest.len().checked_sub(u32::from_le_bytes(*length) as usize)).ok_or_else(
        || Flaw::malformed("the file does not end with its footer: it is cut off, or more bytes follow"),
    )
}

fn decode_content(
    content: &Bytes,
    footer: &Struct,
    allowance: &mut Allowance,
    budget: &mut Budget,
) -> Result<Decoded, Flaw> {
    if footer.has(field::ENCRYPTION) {
        return Err(Flaw::malformed("it is encrypted"));
    }
    let (stored, annotations) = types::read(footer.list(field::SCHEMA))?;
    if annotations.is_empty() {
        return Err(Flaw::malformed("it has no columns"));
    }
    let groups = find_row_groups(content, footer, stored.columns(), allowance, budget)?;
    let mut unpacker = Unpacker::default();
    let mut leaves = Vec::new();
    for (index, (column, annotation)) in stored.columns().iter().zip(annotations).enumerate() {
        let chunks = groups.iter().map(|group| &group.chunks[index]);
        let most_categories = chunks.clone().map(Chunk::most_categories).max().unwrap_or(0);
        let unit =
            unit_of_int96(column, chunks, &mut unpacker, budget).map_err(|flaw| in_column(flaw, column))?;
        leaves.push(Leaf { column, annotation, unit, most_categories });
    }
    let schema = Arc::new(columns::stated_schema(&stored, &leaves, metadata(footer)?)?);
    for RowGroup { rows, chunks } in &groups {
        let fields = columns::decoded_fields(&schema, &leaves, chunks);
        budget.spend(fields.size())?;
        let batches = rows.div_ceil(ROWS_PER_BATCH).max(1);
        let mut bill = Bill { rows: *rows, batches, chunks: leaves.iter().zip(chunks), allowance };
        fields.iter().try_for_each(|field| bill.pay_for(field))?;
    }
    budget.reserve(allowance.paid().0)?;
    let decoders = stored.root_schema().get_fields().iter().map(Decoder::new).collect::<Result<_, _>>()?;
    let mut table = Table { schema: &schema, leaves, decoders, unpacker, batches: Vec::new() };
    groups.into_iter().try_for_each(|group| table.add(&group, allowance, budget))?;
    let batches = table.batches;
    Ok(Decoded { schema, batches })
}

/// The row groups that have been decoded so far.
struct Table<'a> {
    schema: &'a Schema,
    leaves: Vec<Leaf<'a>>,
    decoders: Vec<Decoder>,
    unpacker: Unpacker,
    batches: Vec<RecordBatch>,
}

impl Table<'_> {
    fn add(&mut self, group: &RowGroup, allowance: &mut Allowance, budget: &mut Budget) -> Result<(), Flaw> {
        let mut chunks = group.chunks.iter().zip(&self.leaves).peekable();
        let (mut fields, mut batches) = (Vec::new(), vec![Vec::new(); group.rows.div_ceil(ROWS_PER_BATCH)]);
        for (decoder, field) in
            self.decoders.iter().zip(&columns::decoded_fields(self.schema, &self.leaves, &group.chunks))
        {
            let start = chunks.peek().and_then(|(chunk, _)| chunk.start());
            let unpack = |(chunk, Leaf { column, .. }): (&Chunk, &Leaf)| {
                let pages = chunk.unpack(column, &mut self.unpacker, budget)?;
                let before = allowance.paid().1;
                pages.iter().try_for_each(|page| pages::pay_for_deltas(page, column, allowance))?;
                budget.reserve(allowance.paid().1 - before)?;
                Ok::<_, Flaw>(pages)
            };
            let pages: Result<_, _> = chunks.by_ref().take(decoder.leaf_count()).map(unpack).collect();
            let arrays = pages.and_then(|pages| decoder.decode(field, group.rows, pages, budget));
            let arrays =
                arrays.map_err(|flaw| start.into_iter().fold(flaw.in_column(field.name()), Flaw::at_byte))?;
            let kind = arrays.first().map_or(field.data_type(), |array| array.data_type());
            fields.push(Field::clone(field).with_data_type(kind.clone()));
            batches.iter_mut().zip(arrays).for_each(|(batch, array)| batch.push(array));
        }
        // Row groups mostly agree, and then they share one copy of the names and the metadata.
        let fields = Fields::from(fields);
        let shared = self.batches.last().map(RecordBatch::schema).filter(|last| *last.fields() == fields);
        allowance.hold(if shared.is_some() { 0 } else { fields.size() })?;
        let schema = shared.unwrap_or_else(|| Arc::new(Schema::new(fields)));
        for arrays in batches {
            self.batches.push(RecordBatch::try_new(schema.clone(), arrays)?);
        }
        Ok(())
    }
}

fn in_column(flaw: Flaw, column: &ColumnDescriptor) -> Flaw {
    flaw.in_column(column.path().parts().first().map_or(column.name(), String::as_str))
}

/// Each has one chunk for each of `columns`.
fn find_row_groups(
    content: &Bytes,
    footer: &Struct,
    columns: &[Arc<ColumnDescriptor>],
    allowance: &mut Allowance,
    budget: &mut Budget,
) -> Result<Vec<RowGroup>, Flaw> {
    let mut groups = Vec::new();
    for group in footer.list(field::ROW_GROUPS) {
        allowance.hold(size_of::<RowGroup>() + columns.len() * size_of::<Chunk>())?;
        let (rows, mut descriptions) =
            (group.whole(field::GROUP_ROWS).ok_or_else(Flaw::damaged)?, group.list(field::GROUP_CHUNKS));
        let find = |column: &Arc<ColumnDescriptor>| {
            let description = descriptions
                .next()
                .and_then(|chunk| chunk.inner(field::CHUNK_DESCRIPTION))
                .ok_or_else(Flaw::damaged)?;
            Chunk::find(&description, content, allowance, budget).map_err(|flaw| in_column(flaw, column))
        };
        let chunks: Vec<_> = columns.iter().map(find).collect::<Result<_, _>>()?;
        if rows > 0 || chunks.iter().any(|chunk| chunk.values > 0) {
            groups.push(RowGroup { rows, chunks });
        }
    }
    let rows = groups.iter().map(|group| group.rows).fold(0, usize::saturating_add);
    if footer.whole::<usize>(field::ROWS).ok_or_else(Flaw::damaged)? > rows {
        return Err(Flaw::malformed("its row groups have fewer rows than it states"));
    }
    // The footer of a second file would point into the first, and the rows of the second would be lost.
    let end = groups.iter().flat_map(|group| &group.chunks).map(|chunk| chunk.end).max().unwrap_or(0);
    let mut seams = memchr::memmem::find_iter(&content[end..], b"PAR1PAR1");
    if seams.any(|seam| footer_start(&content[..end + seam + MAGIC.len()]).is_ok()) {
        return Err(Flaw::malformed("it is several files joined together"));
    }
    Ok(groups)
}

fn unit_of_int96<'a>(
    column: &ColumnDescriptor,
    chunks: impl Iterator<Item = &'a Chunk>,
    unpacker: &mut Unpacker,
    budget: &mut Budget,
) -> Result<Option<TimeUnit>, Flaw> {
    if column.physical_type() != Physical::INT96 {
        return Ok(None);
    }
    let mut reach = int96::Reach::default();
    for chunk in chunks {
        chunk.unpack(column, unpacker, budget)?.iter().for_each(|page| reach.observe(page, column));
    }
    reach.unit().map(Some)
}

fn metadata(footer: &Struct) -> Result<Vec<KeyValue>, Flaw> {
    let (mut entries, mut bytes) = (Vec::new(), 0);
    for entry in footer.list(field::METADATA) {
        // Arrow's metadata is text, so other entries have no place in it.
        let Some((key, value)) = entry.text(field::KEY).zip(entry.text(field::VALUE)) else { continue };
        bytes += key.len() + value.len();
        if bytes > MAX_SCHEMA_BYTES || entries.len() == MAX_FIELDS {
            return Err(Excess::SchemaBytes.into());
        }
        entries.push(KeyValue::new(key.to_owned(), value.to_owned()));
    }
    Ok(entries)
}
