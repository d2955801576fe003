//! Has the library decode the pages of a row group, which are unpacked and paid for.

use std::{cell::RefCell, sync::Arc, vec};

use arrow_array::RecordBatch;
use arrow_schema::Fields;
use parquet::{
    arrow::{
        ProjectionMask,
        arrow_reader::{ParquetRecordBatchReader, RowGroups},
        parquet_to_arrow_field_levels,
    },
    column::page::{Page, PageIterator, PageMetadata, PageReader},
    errors::{ParquetError, Result as Decoded},
    file::metadata::{FileMetaData, ParquetMetaData, RowGroupMetaData},
    schema::types::SchemaDescriptor,
};

use crate::{
    budget::Budget,
    table::read::arrow::flaw::{Flaw, without_panic},
};

/// Between two batches the budget is asked.
pub const ROWS_PER_BATCH: usize = 65_536;

/// The rows that the pages of each of the schema's columns hold, as arrays of the types of `fields`.
pub fn decode(
    schema: &Arc<SchemaDescriptor>,
    fields: &Fields,
    rows: usize,
    columns: Vec<Vec<Page>>,
    budget: &mut Budget,
) -> Result<Vec<RecordBatch>, Flaw> {
    let metadata =
        ParquetMetaData::new(FileMetaData::new(1, 0, None, None, schema.clone(), None), Vec::new());
    let group = RowGroup { rows, columns: RefCell::new(columns), metadata };
    without_panic(|| {
        let levels = parquet_to_arrow_field_levels(schema, ProjectionMask::all(), Some(fields))?;
        let reader = ParquetRecordBatchReader::try_new_with_row_groups(
            &levels,
            &group,
            rows.clamp(1, ROWS_PER_BATCH),
            None,
        )?;
        let (mut batches, mut found) = (Vec::new(), 0);
        for batch in reader {
            budget.check()?;
            let batch = batch?;
            // The library joins the fields of a list or a struct without checking that their levels agree.
            batch.columns().iter().try_for_each(|array| array.to_data().validate())?;
            found += batch.num_rows();
            batches.push(batch);
            if found > rows {
                break;
            }
        }
        if found == rows {
            Ok(batches)
        } else {
            Err(Flaw::malformed("a row group does not have the rows that the footer states"))
        }
    })
}

struct RowGroup {
    rows: usize,
    /// The library asks for each once, and a page is freed when it has been decoded.
    columns: RefCell<Vec<Vec<Page>>>,
    metadata: ParquetMetaData,
}

impl RowGroups for RowGroup {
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
        &self.metadata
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
