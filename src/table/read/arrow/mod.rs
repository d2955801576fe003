//! Reads Arrow and Parquet. Both are decoded into Arrow's arrays, in which the cells stay until a part needs them.

mod allowance;
mod batches;
mod codec;
mod flaw;
mod inputs;
mod ipc;
mod pandas;
mod parquet;
mod scalar;
mod schema;
mod shown;
mod source;
mod weight;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, SchemaRef};
use bytes::Bytes;

use self::{allowance::Allowance, flaw::Flaw, inputs::Feed, shown::Style, source::Arrays, weight::Weights};
use super::{
    Header, OpenTable,
    error::TableError,
    options::{ReadOptions, Wanted},
};
use crate::{
    budget::Budget,
    table::{
        arrays::contains,
        source::Table,
        write::{Format, Original},
    },
};

/// More than a thread of the network has to spend, since the length of an upload says little about its cost.
const STEPS_TO_OPEN: usize = 100_000;

/// A table as arrays.
struct Decoded {
    schema: SchemaRef,
    /// Their strings may be stored in other ways than the schema says.
    batches: Vec<RecordBatch>,
}

struct OpenArrays {
    format: Format,
    headers: Vec<Header>,
    decoded: Decoded,
    weights: Weights,
}

pub fn has_signature(bytes: &[u8]) -> bool {
    ipc::has_signature(bytes) || parquet::has_signature(bytes)
}

pub fn open(
    bytes: Bytes,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Box<dyn OpenTable>, TableError> {
    if bytes.is_empty() {
        return Err(TableError::empty());
    }
    budget.spend(STEPS_TO_OPEN)?;
    let (format, name) =
        if parquet::has_signature(&bytes) { (Format::Parquet, "Parquet") } else { (Format::Arrow, "Arrow") };
    let table =
        OpenArrays::new(bytes, format, options.max_bytes(), budget).map_err(|flaw| flaw.refusal(name))?;
    Ok(Box::new(table))
}

impl OpenArrays {
    fn new(bytes: Bytes, format: Format, max_bytes: usize, budget: &mut Budget) -> Result<Self, Flaw> {
        // What is stored and what that stands for are each held to the limits.
        let mut stored = Allowance::new(bytes.len(), max_bytes);
        let mut meant = stored.clone();
        let decoded = match format {
            Format::Parquet => parquet::decode(&bytes, &mut stored, budget)?,
            _ => ipc::decode(bytes, &mut stored, budget)?,
        };
        decoded.batches.iter().try_for_each(schema::check_nulls)?;
        let weights = Weights::of(&decoded.batches, &mut meant, budget)?;
        let headers = decoded.schema.fields().iter();
        let headers = headers
            .map(|field| Header { text: field.name().into(), is_nested: is_nested(field.data_type()) });
        Ok(Self { format, headers: headers.collect(), decoded, weights })
    }
}

/// Whether cells of this type may be lists or records.
fn is_nested(kind: &DataType) -> bool {
    let only_holds_others = |kind: &DataType| {
        matches!(kind, DataType::Dictionary(..) | DataType::RunEndEncoded(..) | DataType::Union(..))
    };
    contains(kind, &|kind| kind.is_nested() && !only_holds_others(kind))
}

impl OpenTable for OpenArrays {
    fn format(&self) -> Format {
        self.format
    }

    fn headers(&self) -> &[Header] {
        &self.headers
    }

    fn load(
        self: Box<Self>,
        wanted: &Wanted,
        options: &ReadOptions,
        budget: &mut Budget,
    ) -> Result<Table, TableError> {
        let Self { format, headers, decoded, weights } = *self;
        let feed = |&column: &usize| Feed::new(&decoded, column, wanted.is_text[column], options, budget);
        let feeds = wanted.inputs.iter().map(feed).collect::<Result<_, _>>()?;
        let style = Style::of(format, wanted.format, options.rules.is_exact());
        let headings =
            Header::headings(&headers, decoded.schema.fields().iter().map(|field| field.data_type().clone()));
        let original = Original::Schema(decoded.schema.clone());
        let loses_metadata = wanted.shown_as().is_some_and(|format| !format.has_schema());
        let notices = if loses_metadata { pandas::losses(&decoded.schema) } else { Vec::new() };
        let source = Box::new(Arrays::new(decoded, weights, feeds, style));
        Ok(Table { source, headings, original, notices })
    }
}
