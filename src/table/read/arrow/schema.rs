//! Reads an Arrow schema, and refuses one that is too large or whose types make no sense.

use arrow_array::{RecordBatch, cast::AsArray};
use arrow_ipc::{Footer, Message, convert::try_fb_to_schema};
use arrow_schema::{DataType, Field, Schema};
use flatbuffers::VerifierOptions;

use super::{
    allowance::{MAX_FIELDS, MAX_NESTING, MAX_SCHEMA_BYTES},
    flaw::{Excess, Flaw},
};
use crate::{
    diagnostic::Fault,
    table::{
        arrays::{Layout, Node, children},
        heading::MAX_COLUMNS,
    },
};

/// A field has a table of its own, one for its type, two for a dictionary, and some for metadata.
const TABLES_PER_FIELD: usize = 8;
/// Those around the fields, and those inside the innermost.
const OTHER_TABLE_LEVELS: usize = 8;

/// Parts of a flatbuffer can be shared. The verifier counts each as often as it is reached, as a copy would hold it.
const BOUNDS: VerifierOptions = VerifierOptions {
    max_depth: MAX_NESTING + OTHER_TABLE_LEVELS,
    max_tables: MAX_FIELDS * TABLES_PER_FIELD,
    max_apparent_size: MAX_SCHEMA_BYTES,
    ignore_missing_null_terminator: false,
};

pub fn verified_message(bytes: &[u8]) -> Result<Message<'_>, Flaw> {
    arrow_ipc::root_as_message_with_opts(&BOUNDS, bytes).map_err(Flaw::from)
}

pub fn verified_footer(bytes: &[u8]) -> Result<Footer<'_>, Flaw> {
    arrow_ipc::root_as_footer_with_opts(&BOUNDS, bytes).map_err(Flaw::from)
}

/// The schema of a message or a footer that has been verified.
pub fn decode(encoded: arrow_ipc::Schema) -> Result<Schema, Flaw> {
    if !encoded.endianness().equals_to_target_endianness() {
        return Err(Flaw::malformed("its byte order is not this machine's"));
    }
    if let Some(column) = encoded.fields().into_iter().flatten().find(|&field| has_wide_integers(field)) {
        let flaw = Flaw::foreign("it has integers of more than 64 bits, which Arrow does not define");
        return Err(flaw.in_column(column.name().unwrap_or_default()));
    }
    let schema = try_fb_to_schema(encoded)?;
    check(&schema).map(|()| schema)
}

/// Polars writes its `Int128` so.
fn has_wide_integers(field: arrow_ipc::Field) -> bool {
    field.type_as_int().is_some_and(|integer| integer.bitWidth() > 64)
        || field.children().into_iter().flatten().any(has_wide_integers)
}

pub fn check(schema: &Schema) -> Result<(), Flaw> {
    if schema.fields().len() > MAX_COLUMNS {
        return Err(Fault::TooManyColumns { limit: MAX_COLUMNS }.into());
    }
    let mut extent = Extent::default();
    for field in schema.fields() {
        extent.add(field, Path::default()).map_err(|flaw| flaw.in_column(field.name()))?;
    }
    Ok(())
}

/// Refuses nulls inside a list or a map whose type says that it has none. The libraries overlook some of those.
pub fn check_nulls(batch: &RecordBatch) -> Result<(), Flaw> {
    let mut columns = batch.schema_ref().fields().iter().zip(batch.columns());
    match columns
        .find(|(field, array)| field.data_type().is_nested() && !keeps_promises(&Node::new(field, array)))
    {
        Some((field, _)) => {
            Err(Flaw::malformed("it has nulls where its type allows none").in_column(field.name()))
        }
        None => Ok(()),
    }
}

fn keeps_promises(node: &Node) -> bool {
    let fits = |field: &Field, inner: &Node| {
        (field.is_nullable() || !inner.array.is_nullable()) && keeps_promises(inner)
    };
    match (&node.layout, node.array.data_type()) {
        (Layout::Flat, _) => true,
        (Layout::Shared { values, .. }, _) => keeps_promises(values),
        // A null list of a fixed length has null items, whatever their type says.
        (Layout::List { items, .. }, DataType::FixedSizeList(item, _)) => {
            (item.is_nullable() || items.array.logical_null_count() == items.array.null_count())
                && keeps_promises(items)
        }
        (Layout::List { items, .. }, kind) => children(kind).iter().all(|item| fits(item, items)),
        (Layout::Map { keys, values, .. }, _) => {
            let (key, value) = node.array.as_map().entries_fields();
            fits(key, keys) && fits(value, values)
        }
        (Layout::Struct(fields), _) => fields.iter().all(|(_, field)| keeps_promises(field)),
        (Layout::Union(_, alternatives), _) => alternatives.iter().all(|(_, each)| keeps_promises(each)),
    }
}

/// The way from the table down to a field.
#[derive(Clone, Copy, Default)]
pub struct Path {
    pub depth: usize,
    bytes: usize,
}

/// The size of a schema so far.
#[derive(Default)]
pub struct Extent {
    fields: usize,
    /// Parquet spells out the whole path of each field, so a long name counts once for each field below it.
    path_bytes: usize,
}

impl Extent {
    /// Counts the field `name` at the end of `path`, and gives its own path.
    pub fn count(&mut self, name: &str, path: Path) -> Result<Path, Excess> {
        let path = Path { depth: path.depth + 1, bytes: path.bytes + size_of::<String>() + name.len() };
        self.fields += 1;
        self.path_bytes += path.bytes;
        match self {
            Self { fields, .. } if *fields > MAX_FIELDS => Err(Excess::Fields),
            Self { path_bytes, .. } if *path_bytes > MAX_SCHEMA_BYTES => Err(Excess::SchemaBytes),
            _ => Ok(path),
        }
    }

    fn add(&mut self, field: &Field, path: Path) -> Result<(), Flaw> {
        let path = self.count(field.name(), path)?;
        if path.depth > MAX_NESTING {
            return Err(Excess::Nesting.into());
        } else if !is_sound(field.data_type()) {
            return Err(Flaw::malformed("its type is not a valid one"));
        }
        children(field.data_type()).into_iter().try_for_each(|child| self.add(child, path))
    }
}

/// Whether arrays of this type can exist. The library takes that for granted.
fn is_sound(kind: &DataType) -> bool {
    match kind {
        DataType::Dictionary(_, values) => is_sound(values),
        DataType::FixedSizeList(_, length) | DataType::FixedSizeBinary(length) => *length >= 0,
        DataType::Map(entries, _) => {
            matches!(entries.data_type(), DataType::Struct(pair) if pair.len() == 2 && !pair[0].is_nullable())
                && !entries.is_nullable()
        }
        DataType::RunEndEncoded(ends, _) => ends.data_type().is_run_ends_type() && !ends.is_nullable(),
        DataType::Union(fields, _) => !fields.is_empty(),
        _ => true,
    }
}
