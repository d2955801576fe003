//! Writes a table as an Arrow IPC stream. Each part stands alone: it carries nothing of the rows of another.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};
use arrow_select::concat::concat;

use super::{Batch, Encoder, Layout, typed};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    table::arrays::{contains, standalone},
};

const MISFIT: Fault = Fault::Internal { what: "a column does not have the type of its heading" };
/// A continuation mark and the length 0.
const END_OF_STREAM: [u8; 8] = [0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0];
/// About what a number takes with its bit for null, and what describes and pads a column.
const BYTES_PER_CELL: usize = 9;
const BYTES_PER_COLUMN: usize = 256;

pub struct Arrow {
    /// Without the names and the metadata of the columns, which the library would encode again for each part.
    bare_schema: SchemaRef,
    head: Vec<u8>,
    /// Whether the upload's batches become one in each part. Joined dictionaries or runs may outgrow their types.
    joins_batches: bool,
}

impl Arrow {
    pub fn new(layout: &Layout) -> Result<Self, Fault> {
        let schema = typed::schema(layout, unshared);
        let head = std::mem::take(StreamWriter::try_new(Vec::new(), &schema).map_err(|_| MISFIT)?.get_mut());
        let is_shared = |kind: &DataType| {
            matches!(kind, DataType::Dictionary(..) | DataType::RunEndEncoded(..) | DataType::Union(..))
        };
        let joins_batches = !schema.fields().iter().any(|field| contains(field.data_type(), &is_shared));
        let bare = schema.fields().iter().map(|field| Field::new("", field.data_type().clone(), true));
        Ok(Self { bare_schema: Arc::new(Schema::new(bare.collect::<Vec<_>>())), head, joins_batches })
    }

    fn kinds(&self) -> impl Iterator<Item = &DataType> {
        self.bare_schema.fields().iter().map(|field| field.data_type())
    }

    /// Those of the upload's columns, and then the ones that were `made`.
    fn record_batches(&self, batch: &Batch, made: Vec<ArrayRef>) -> Result<Vec<RecordBatch>, ArrowError> {
        let kept = batch.columns.len() - made.len();
        if self.joins_batches || batch.originals.is_empty() {
            let joined = |(index, kind)| {
                let pieces = batch.originals.iter().map(|piece| standalone(piece.column(index), kind));
                concat(&Vec::from_iter(pieces.collect::<Result<Vec<_>, _>>()?.iter().map(AsRef::as_ref)))
            };
            let arrays = self.kinds().enumerate().take(kept).map(joined).chain(made.into_iter().map(Ok));
            return Ok(vec![RecordBatch::try_new(
                self.bare_schema.clone(),
                arrays.collect::<Result<_, _>>()?,
            )?]);
        }
        let mut start = 0;
        let complete = |piece: &RecordBatch| {
            let kept = piece.columns().iter().zip(self.kinds()).map(|(array, kind)| standalone(array, kind));
            let made = made.iter().map(|array| Ok(array.slice(start, piece.num_rows())));
            let arrays = kept.chain(made).collect::<Result<_, _>>()?;
            start += piece.num_rows();
            RecordBatch::try_new(self.bare_schema.clone(), arrays)
        };
        batch.originals.iter().map(complete).collect()
    }

    fn encode(&self, batch: &Batch, made: Vec<ArrayRef>) -> Result<Vec<u8>, ArrowError> {
        let room = batch.columns.len() * (batch.len * BYTES_PER_CELL + BYTES_PER_COLUMN);
        let mut writer = StreamWriter::try_new(Vec::with_capacity(room), &self.bare_schema)?;
        writer.get_mut().clear();
        if batch.len == 0 {
            writer.write(&RecordBatch::new_empty(self.bare_schema.clone()))?;
        } else {
            self.record_batches(batch, made)?.iter().try_for_each(|batch| writer.write(batch))?;
        }
        Ok(std::mem::take(writer.get_mut()))
    }
}

/// A column that is a dictionary or string views goes back as plain values.
fn unshared(field: Field) -> Field {
    match field.data_type().clone() {
        DataType::Dictionary(_, values) => unshared(typed::unpacked(field, *values)),
        DataType::Utf8View => field.with_data_type(DataType::Utf8),
        _ => field,
    }
}

impl Encoder for Arrow {
    fn head(&self) -> Vec<u8> {
        self.head.clone()
    }

    fn rows(&self, batch: &Batch, budget: &mut Budget) -> Result<Vec<u8>, Fault> {
        let kept = batch.originals.first().map_or(0, RecordBatch::num_columns);
        let columns = batch.columns.iter().zip(self.kinds()).skip(kept);
        let made = columns.map(|(column, kind)| typed::array(column, kind, batch.len, budget));
        let made = made.collect::<Result<Vec<_>, _>>()?;
        budget.reserve(made.iter().map(|array| array.get_buffer_memory_size()).sum())?;
        self.encode(batch, made).map_err(|_| MISFIT)
    }

    fn tail(&self, _: &[u8]) -> Vec<u8> {
        END_OF_STREAM.into()
    }
}
