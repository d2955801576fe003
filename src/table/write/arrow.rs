//! Writes a table as an Arrow IPC stream, with a record batch for each part.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, RecordBatch, StringArray, TimestampMicrosecondArray,
};
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};

use super::{Batch, Encoder, Layout};
use crate::{
    budget::Budget,
    calendar::{Date, MICROS_PER_DAY},
    column::{Cell, Column},
    diagnostic::Fault,
};

pub struct Arrow {
    schema: SchemaRef,
}

impl Arrow {
    pub fn new(Layout { headings, .. }: &Layout) -> Self {
        let fields = headings.iter().map(|heading| Field::new(&*heading.name, heading.kind.clone(), true));
        Self { schema: Arc::new(Schema::new(fields.collect::<Vec<_>>())) }
    }

    /// The bytes of the schema, and those that `write` adds after it.
    fn encode(
        &self,
        write: impl FnOnce(&mut StreamWriter<Vec<u8>>) -> Result<(), ArrowError>,
    ) -> (Vec<u8>, Vec<u8>) {
        let encoded = StreamWriter::try_new(Vec::new(), &self.schema).and_then(|mut writer| {
            let schema = std::mem::take(writer.get_mut());
            write(&mut writer).map(|()| (schema, std::mem::take(writer.get_mut())))
        });
        encoded.expect("the columns have their headings' types, and a vector takes every write")
    }
}

impl Encoder for Arrow {
    fn head(&self) -> Vec<u8> {
        self.encode(|_| Ok(())).0
    }

    fn rows(&self, batch: &Batch, _: &mut Budget) -> Result<Vec<u8>, Fault> {
        let made = batch.columns.iter().zip(self.schema.fields()).skip(batch.originals.len());
        let made = made.map(|(column, field)| array(column, field.data_type(), batch.len));
        let arrays = batch.originals.iter().cloned().chain(made);
        Ok(self
            .encode(|writer| writer.write(&RecordBatch::try_new(self.schema.clone(), arrays.collect())?))
            .1)
    }

    fn tail(&self, _: &[u8]) -> Vec<u8> {
        self.encode(StreamWriter::finish).1
    }
}

fn array(column: &Column, kind: &DataType, len: usize) -> ArrayRef {
    if let (Column::Doubles(cells), DataType::Float64) = (column, kind) {
        // Adding zero turns -0 into 0.
        return Arc::new(
            cells.iter().map(|&cell| cell.is_finite().then_some(cell + 0.0)).collect::<Float64Array>(),
        );
    }
    let cells = (0..len).map(|row| column.cell(row));
    let since_1970 = |cell| {
        if let Cell::Date(date) = cell { Some(date.micros() - Date::UNIX_EPOCH.micros()) } else { None }
    };
    match kind {
        DataType::Float64 => Arc::new(
            cells
                .map(|cell| if let Cell::Double(x) = cell { Some(x + 0.0) } else { None })
                .collect::<Float64Array>(),
        ),
        DataType::Boolean => Arc::new(
            cells
                .map(|cell| if let Cell::Truth(holds) = cell { Some(holds) } else { None })
                .collect::<BooleanArray>(),
        ),
        DataType::Date32 => Arc::new(
            cells.map(|cell| Some((since_1970(cell)? / MICROS_PER_DAY) as i32)).collect::<Date32Array>(),
        ),
        DataType::Timestamp(..) => Arc::new(cells.map(since_1970).collect::<TimestampMicrosecondArray>()),
        _ => Arc::new(cells.map(Cell::text).collect::<StringArray>()),
    }
}
