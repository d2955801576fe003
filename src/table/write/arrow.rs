//! Writes a table as an Arrow IPC stream, with a record batch for each part.

use std::{borrow::Cow, sync::Arc};

use arrow_array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};

use super::{Batch, Encoder};
use crate::{
    column::{Cell, Column},
    numeral::Numeral,
    table::heading::Heading,
};

pub struct Arrow {
    schema: SchemaRef,
}

impl Arrow {
    pub fn new(headings: &[Heading]) -> Self {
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

    fn rows(&self, batch: &Batch) -> Vec<u8> {
        let made = batch.columns.iter().zip(self.schema.fields()).skip(batch.originals.len());
        let made = made.map(|(column, field)| array(column, field.data_type(), batch.len));
        let arrays = batch.originals.iter().cloned().chain(made);
        self.encode(|writer| writer.write(&RecordBatch::try_new(self.schema.clone(), arrays.collect())?)).1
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
    let text = |row| match column.cell(row) {
        Cell::Double(number) => Some(Cow::Owned(Numeral::shortest(number).to_string())),
        Cell::Decimal(decimal) => Some(decimal.to_string().into()),
        Cell::Text(text) => Some(text.into()),
        Cell::Blank => None,
    };
    Arc::new((0..len).map(text).collect::<StringArray>())
}
