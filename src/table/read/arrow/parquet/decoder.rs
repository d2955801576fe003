//! Has the library decode the pages of a row group, which are unpacked and paid for.

use std::{cell::RefCell, sync::Arc, vec};

use arrow_array::{ArrayRef, cast::AsArray};
use arrow_cast::cast;
use arrow_schema::{DataType, FieldRef, Fields};
use parquet::{
    arrow::{
        ProjectionMask,
        arrow_reader::{ParquetRecordBatchReader, RowGroups},
        parquet_to_arrow_field_levels,
    },
    column::page::{Page, PageIterator, PageMetadata, PageReader},
    errors::{ParquetError, Result as Decoded},
    file::metadata::{FileMetaData, ParquetMetaData, RowGroupMetaData},
    schema::types::{SchemaDescriptor, Type, TypePtr},
};

use crate::{
    budget::Budget,
    table::read::arrow::flaw::{Flaw, without_panic},
};

/// Between two batches the budget is asked.
pub const ROWS_PER_BATCH: usize = 65_536;
const STEPS_PER_BATCH: usize = 1000;

/// Decodes one of the table's columns. They take turns, so that the unpacked pages of only one are held.
pub struct Decoder {
    /// Of a file that has this column alone.
    metadata: ParquetMetaData,
}

impl Decoder {
    pub fn new(column: &TypePtr) -> Result<Self, Flaw> {
        let root = Type::group_type_builder("schema").with_fields(vec![column.clone()]).build()?;
        let schema = Arc::new(SchemaDescriptor::new(Arc::new(root)));
        Ok(Self {
            metadata: ParquetMetaData::new(FileMetaData::new(1, 0, None, None, schema, None), Vec::new()),
        })
    }

    /// The number of its flat fields, each of which has pages of its own.
    pub fn leaf_count(&self) -> usize {
        self.metadata.file_metadata().schema_descr().num_columns()
    }

    /// The `rows` cells of `field` that the pages hold, with [`ROWS_PER_BATCH`] in each array but the last.
    pub fn decode(
        &self,
        field: &FieldRef,
        rows: usize,
        pages: Vec<Vec<Page>>,
        budget: &mut Budget,
    ) -> Result<Vec<ArrayRef>, Flaw> {
        let page_bytes = pages.iter().flatten().map(|page| page.buffer().len()).sum();
        let group = RowGroup { rows, columns: RefCell::new(pages), metadata: &self.metadata };
        without_panic(|| {
            let (schema, hint) =
                (self.metadata.file_metadata().schema_descr(), Fields::from([field.clone()]));
            let levels = parquet_to_arrow_field_levels(schema, ProjectionMask::all(), Some(&hint))?;
            let reader = ParquetRecordBatchReader::try_new_with_row_groups(
                &levels,
                &group,
                rows.clamp(1, ROWS_PER_BATCH),
                None,
            )?;
            let (mut arrays, mut left) = (Vec::new(), rows);
            let miscounted = || Flaw::malformed("a row group does not have the rows that the footer states");
            for batch in reader {
                let array = batch?.remove_column(0);
                budget.spend(STEPS_PER_BATCH + array.get_buffer_memory_size())?;
                if array.len() != left.min(ROWS_PER_BATCH) {
                    return Err(miscounted());
                }
                // The library joins the fields of a list or a struct without checking that their levels agree.
                array.to_data().validate()?;
                left -= array.len();
                arrays.push(array);
            }
            if left == 0 { compacted(arrays, page_bytes) } else { Err(miscounted()) }
        })
    }
}

/// Views of strings as plain strings, unless those would take more than the views and the pages that they keep.
fn compacted(arrays: Vec<ArrayRef>, page_bytes: usize) -> Result<Vec<ArrayRef>, Flaw> {
    let Some(views) = arrays.iter().map(|array| array.as_string_view_opt()).collect::<Option<Vec<_>>>()
    else {
        return Ok(arrays);
    };
    let lengths = views.iter().flat_map(|views| views.lengths());
    let (count, bytes) = lengths.fold((0, 0), |(count, bytes), length| (count + 1, bytes + length as usize));
    if bytes + count * size_of::<i32>() > (page_bytes + count * size_of::<u128>()).min(i32::MAX as usize) {
        return Ok(arrays);
    }
    arrays.into_iter().map(|array| Ok(cast(&array, &DataType::Utf8)?)).collect()
}

struct RowGroup<'a> {
    rows: usize,
    /// The library asks for each once, and a page is freed when it has been decoded.
    columns: RefCell<Vec<Vec<Page>>>,
    metadata: &'a ParquetMetaData,
}

impl RowGroups for RowGroup<'_> {
    fn num_rows(&self) -> usize {
        self.rows
    }

    fn column_chunks(&self, column: usize) -> Decoded<Box<dyn PageIterator>> {
        let pages = self.columns.borrow_mut().get_mut(column).map(std::mem::take);
        let pages = pages.ok_or_else(|| ParquetError::General("a row group lacks a column".into()))?;
        Ok(Box::new(OneChunk(Some(Pages(pages.into_iter())))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::empty())
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.metadata
    }
}

struct OneChunk(Option<Pages>);

impl Iterator for OneChunk {
    type Item = Decoded<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(Ok(Box::new(self.0.take()?)))
    }
}

impl PageIterator for OneChunk {}

struct Pages(vec::IntoIter<Page>);

impl Iterator for Pages {
    type Item = Decoded<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(Ok)
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Decoded<Option<Page>> {
        Ok(self.0.next())
    }

    fn peek_next_page(&mut self) -> Decoded<Option<PageMetadata>> {
        Ok(self.0.as_slice().first().map(|page| PageMetadata {
            num_rows: if let Page::DataPageV2 { num_rows, .. } = page {
                Some(*num_rows as usize)
            } else {
                None
            },
            num_levels: page.is_data_page().then(|| page.num_values() as usize),
            is_dict: page.is_dictionary_page(),
        }))
    }

    fn skip_next_page(&mut self) -> Decoded<()> {
        self.get_next_page().map(drop)
    }
}
