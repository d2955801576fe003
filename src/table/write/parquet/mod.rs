//! Writes a table as Parquet. Only the row group that is being filled is held: each is sent when it is full.

mod categories;
mod types;

use std::sync::{Arc, Mutex};

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Field, Schema};
use parquet::{
    arrow::{
        add_encoded_arrow_schema_to_metadata,
        arrow_writer::{ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves},
    },
    basic::Compression,
    errors::ParquetError,
    file::{
        metadata::KeyValue,
        properties::{EnabledStatistics, WriterProperties},
        writer::SerializedFileWriter,
    },
    schema::types::SchemaDescriptor,
};

use self::categories::Categories;
use super::{Batch, Encoder, Layout, typed};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    table::{arrays::standalone, heading::MAX_COLUMNS},
};

/// A row group ends with the part that takes it to any of these.
const GROUP_ROWS: usize = 1 << 20;
const GROUP_CELLS: usize = 1 << 22;
const GROUP_BYTES: usize = 12 << 20;
/// A row group repeats so much of the upload's dictionaries, which its columns of categories share equally.
const DICTIONARY_BYTES: usize = 16 << 20;
/// Each flat field has a writer of a few kB.
const MAX_LEAVES: usize = 2 * MAX_COLUMNS;
/// The library sets aside about 100 kB for the dictionary of each column, so wider tables do without.
const MOST_COLUMNS_WITH_DICTIONARIES: usize = 512;
/// What the footer holds of each column of each row group, and so what stays in memory until the end.
const BYTES_PER_CHUNK: usize = 512;
/// A column whose dictionary grows beyond this goes on with plain values, since few of them repeat.
const DICTIONARY_PAGE_BYTES: usize = 256 << 10;
const STEPS_PER_CELL: usize = 8;

const UNWRITABLE: Fault = Fault::Internal { what: "a Parquet file cannot be written" };

struct Parquet {
    row_count: u64,
    max_footer_bytes: usize,
    file: Mutex<File>,
}

struct File {
    /// As the library is given them, each with whether it is of categories.
    fields: Vec<(Field, bool)>,
    writer: SerializedFileWriter<Vec<u8>>,
    factory: ArrowRowGroupWriterFactory,
    /// One for each field, or none between two row groups.
    columns: Vec<ColumnWriter>,
    rows: usize,
}

/// One of the answer's columns, in the row group that is being filled.
enum ColumnWriter {
    /// One for each of its flat fields.
    Leaves(Vec<ArrowColumnWriter>),
    Categories(Box<Categories>),
}

pub fn encoder(layout: &Layout) -> Result<Box<dyn Encoder>, Fault> {
    let stated = typed::schema(layout, types::stated);
    let encoded: Vec<_> = stated.fields().iter().map(|field| types::encoded(field)).collect();
    let stored = SchemaDescriptor::new(types::stored(&encoded)?);
    if stored.num_columns() > MAX_LEAVES {
        return Err(Fault::TooManyColumns { limit: MAX_LEAVES });
    }
    let writer = SerializedFileWriter::new(
        Vec::new(),
        stored.root_schema_ptr(),
        Arc::new(properties(&stated, &stored)),
    );
    let writer = writer.map_err(|_| UNWRITABLE)?;
    let factory = ArrowRowGroupWriterFactory::try_new(&writer, Arc::new(Schema::new(encoded.clone())))
        .map_err(|_| UNWRITABLE)?;
    let are_categories =
        stated.fields().iter().map(|field| matches!(field.data_type(), DataType::Dictionary(..)));
    let file = File {
        fields: encoded.into_iter().zip(are_categories).collect(),
        writer,
        factory,
        columns: Vec::new(),
        rows: 0,
    };
    Ok(Box::new(Parquet {
        row_count: layout.row_count,
        max_footer_bytes: layout.limits.answer_bytes,
        file: Mutex::new(file),
    }))
}

fn properties(stated: &Schema, stored: &SchemaDescriptor) -> WriterProperties {
    let metadata = stated.metadata().iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
    // An index of the pages would have to be held until the end.
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(stored.num_columns() <= MOST_COLUMNS_WITH_DICTIONARIES)
        .set_dictionary_page_size_limit(DICTIONARY_PAGE_BYTES)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
        .set_key_value_metadata(Some(metadata.collect()))
        .build();
    add_encoded_arrow_schema_to_metadata(stated, &mut properties);
    properties
}

impl Encoder for Parquet {
    fn is_sequential(&self) -> bool {
        true
    }

    fn rows(&self, batch: &Batch, budget: &mut Budget) -> Result<Vec<u8>, Fault> {
        let mut file = self.file.lock().map_err(|_| UNWRITABLE)?;
        if file.footer_bytes() > self.max_footer_bytes {
            return Err(Fault::AnswerTooLarge { limit: self.max_footer_bytes });
        } else if batch.len > 0 {
            file.add(batch, budget)?;
        }
        let is_last = batch.first + batch.len as u64 == self.row_count;
        if !is_last && !file.is_full() {
            return Ok(Vec::new());
        }
        file.end_row_group(is_last).map_err(|_| UNWRITABLE)
    }
}

impl File {
    fn add(&mut self, batch: &Batch, budget: &mut Budget) -> Result<(), Fault> {
        if self.columns.is_empty() {
            self.columns = self.start_row_group().map_err(|_| UNWRITABLE)?;
        }
        self.rows += batch.len;
        let kept = batch.originals.first().map_or(0, |piece| piece.num_columns());
        for (index, ((writer, (field, _)), column)) in
            self.columns.iter_mut().zip(&self.fields).zip(&batch.columns).enumerate()
        {
            budget.spend(batch.len * STEPS_PER_CELL)?;
            let written = match index < kept {
                true => batch.originals.iter().try_for_each(|piece| writer.write(field, piece.column(index))),
                false => writer.write(field, &typed::array(column, field.data_type(), batch.len, budget)?),
            };
            // A value may be too large for the finer unit in which it is stored.
            written.map_err(|_| types::misfit(field))?;
        }
        Ok(())
    }

    fn start_row_group(&self) -> Result<Vec<ColumnWriter>, ParquetError> {
        let stored = self.writer.schema_descr();
        let room = DICTIONARY_BYTES
            / self.fields.iter().filter(|(_, is_of_categories)| *is_of_categories).count().max(1);
        let mut columns: Vec<_> = self.fields.iter().map(|_| ColumnWriter::Leaves(Vec::new())).collect();
        for (leaf, writer) in self
            .factory
            .create_column_writers(self.writer.flushed_row_groups().len())?
            .into_iter()
            .enumerate()
        {
            let index = stored.get_column_root_idx(leaf);
            match (&mut columns[index], self.fields[index].1) {
                (ColumnWriter::Leaves(leaves), false) => leaves.push(writer),
                (column, _) => {
                    *column = ColumnWriter::Categories(Box::new(Categories::new(stored.column(leaf), room)))
                }
            }
        }
        Ok(columns)
    }

    /// With the row group that is being filled.
    fn footer_bytes(&self) -> usize {
        (self.writer.flushed_row_groups().len() + 1)
            * self.writer.schema_descr().num_columns()
            * BYTES_PER_CHUNK
    }

    fn is_full(&self) -> bool {
        self.rows >= GROUP_ROWS
            || self.rows * self.writer.schema_descr().num_columns() >= GROUP_CELLS
            || self.columns.iter().map(ColumnWriter::bytes).sum::<usize>() >= GROUP_BYTES
    }

    /// Gives the bytes of the file since the last row group. After the last one they include the footer.
    fn end_row_group(&mut self, is_last: bool) -> Result<Vec<u8>, ParquetError> {
        if std::mem::take(&mut self.rows) > 0 {
            let mut group = self.writer.next_row_group()?;
            for column in self.columns.drain(..) {
                match column {
                    ColumnWriter::Leaves(leaves) => leaves
                        .into_iter()
                        .try_for_each(|leaf| leaf.close()?.append_to_row_group(&mut group))?,
                    ColumnWriter::Categories(categories) => categories.append_to(&mut group)?,
                }
            }
            group.close()?;
        }
        if is_last {
            self.writer.finish()?;
        }
        self.writer.flush()?;
        Ok(std::mem::take(self.writer.inner_mut()))
    }
}

impl ColumnWriter {
    fn write(&mut self, field: &Field, array: &ArrayRef) -> Result<(), ParquetError> {
        match self {
            Self::Categories(categories) => categories.write(array),
            Self::Leaves(writers) => {
                for (writer, leaf) in
                    writers.iter_mut().zip(compute_leaves(field, &standalone(array, field.data_type())?)?)
                {
                    writer.write(&leaf)?;
                }
            }
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Leaves(writers) => writers.iter().map(ArrowColumnWriter::get_estimated_total_bytes).sum(),
            Self::Categories(categories) => categories.added_bytes(),
        }
    }
}
