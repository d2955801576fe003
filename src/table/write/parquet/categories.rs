//! Writes a column of categories with the upload's own dictionary.
//!
//! The library would list them as they first appear, and leave out those that no row has. But to a data frame their order
//! is what makes `low` less than `high`.

use arrow_array::{Array, ArrayRef};
use arrow_data::ArrayData;
use bytes::Bytes;
use indexmap::IndexSet;
use parquet::{
    basic::{Compression, Encoding},
    column::{
        page::{CompressedPage, Page, PageWriter},
        writer::ColumnCloseResult,
    },
    errors::{ParquetError, Result},
    file::{
        metadata::ColumnChunkMetaData,
        writer::{SerializedPageWriter, SerializedRowGroupWriter, TrackedWrite},
    },
    schema::types::ColumnDescPtr,
};

use crate::table::arrays::{Layout, Node};

const ROWS_PER_PAGE: usize = 16_384;
/// What a category takes beside its bytes.
const BYTES_PER_CATEGORY: usize = 32;

/// One column of a row group.
pub struct Categories {
    column: ColumnDescPtr,
    categories: IndexSet<Box<[u8]>, foldhash::fast::RandomState>,
    keys: Vec<Option<u32>>,
    /// The dictionary that was last taken over.
    adopted: Option<ArrayData>,
    /// How many more bytes of dictionaries are taken over. Beyond that, a category is added when a row has it.
    room: usize,
    /// Of the categories that rows have added.
    added_bytes: usize,
}

impl Categories {
    pub fn new(column: ColumnDescPtr, room: usize) -> Self {
        Self {
            column,
            categories: IndexSet::default(),
            keys: Vec::new(),
            adopted: None,
            room,
            added_bytes: 0,
        }
    }

    pub fn added_bytes(&self) -> usize {
        self.added_bytes
    }

    /// Adds the rows of an array of strings, in whatever way that stores them.
    pub fn write(&mut self, array: &ArrayRef) {
        let node = Node::annotated(None, array);
        if let Layout::Shared { values, .. } = &node.layout {
            self.adopt(values);
        }
        for row in 0..array.len() {
            let key = bytes_at(&node, row).map(|category| {
                self.categories.get_index_of(category).unwrap_or_else(|| {
                    self.added_bytes += BYTES_PER_CATEGORY + category.len();
                    self.categories.insert_full(category.into()).0
                })
            });
            self.keys.push(key.map(|key| key as u32));
        }
    }

    fn adopt(&mut self, dictionary: &Node) {
        let data = dictionary.array.to_data();
        if self.adopted.as_ref().is_some_and(|adopted| adopted.ptr_eq(&data)) {
            return;
        }
        self.adopted = Some(data);
        for category in (0..dictionary.array.len()).map(|row| bytes_at(dictionary, row)) {
            self.room = self.room.saturating_sub(BYTES_PER_CATEGORY + category.map_or(0, <[u8]>::len));
            if self.room == 0 {
                return;
            }
            self.categories.extend(category.map(Box::from));
        }
    }

    pub fn append_to(self, group: &mut SerializedRowGroupWriter<Vec<u8>>) -> Result<()> {
        let mut sink = TrackedWrite::new(Vec::new());
        let mut pages = SerializedPageWriter::new(&mut sink);
        let dictionary = pages.write_page(self.dictionary_page()?)?;
        let mut unpacked_size = dictionary.uncompressed_size;
        for keys in self.keys.chunks(ROWS_PER_PAGE) {
            unpacked_size += pages.write_page(self.data_page(keys)?)?.uncompressed_size;
        }
        let bytes = Bytes::from(sink.into_inner()?);
        let metadata = ColumnChunkMetaData::builder(self.column)
            .set_compression(Compression::SNAPPY)
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
            .set_num_values(self.keys.len() as i64)
            .set_total_compressed_size(bytes.len() as i64)
            .set_total_uncompressed_size(unpacked_size as i64)
            .set_dictionary_page_offset(Some(0))
            .set_data_page_offset(dictionary.bytes_written as i64)
            .build()?;
        let (bytes_written, rows_written) = (bytes.len() as u64, self.keys.len() as u64);
        group.append_column(
            &bytes,
            ColumnCloseResult {
                bytes_written,
                rows_written,
                metadata,
                bloom_filter: None,
                column_index: None,
                offset_index: None,
            },
        )
    }

    fn dictionary_page(&self) -> Result<CompressedPage> {
        let mut plain = Vec::new();
        self.categories.iter().for_each(|category| write_with_length(&mut plain, category));
        let num_values = self.categories.len() as u32;
        let page = Page::DictionaryPage {
            buf: compressed(&plain)?,
            num_values,
            encoding: Encoding::PLAIN,
            is_sorted: false,
        };
        Ok(CompressedPage::new(page, plain.len()))
    }

    fn data_page(&self, keys: &[Option<u32>]) -> Result<CompressedPage> {
        let mut plain = Vec::new();
        if self.column.max_def_level() > 0 {
            write_with_length(
                &mut plain,
                &bit_packed(&Vec::from_iter(keys.iter().map(|key| key.is_some().into())), 1),
            );
        }
        let width = self.categories.len().max(1).ilog2() + 1;
        plain.push(width as u8);
        plain.extend(bit_packed(&Vec::from_iter(keys.iter().flatten().copied()), width));
        let page = Page::DataPage {
            buf: compressed(&plain)?,
            num_values: keys.len() as u32,
            encoding: Encoding::RLE_DICTIONARY,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        Ok(CompressedPage::new(page, plain.len()))
    }
}

fn bytes_at<'a>(node: &Node<'a>, row: usize) -> Option<&'a [u8]> {
    node.find(row).and_then(|(node, row)| node.bytes(row))
}

fn write_with_length(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}

fn compressed(plain: &[u8]) -> Result<Bytes> {
    snap::raw::Encoder::new().compress_vec(plain).map(Bytes::from).map_err(ParquetError::from)
}

/// Runs of Parquet's hybrid encoding that pack each number into `width` bits, in groups of eight.
fn bit_packed(numbers: &[u32], width: u32) -> Vec<u8> {
    /// The most whose count fits in a header of one byte.
    const GROUPS_PER_RUN: usize = 63;
    let (mut out, mut pending, mut pending_bits) = (Vec::new(), 0_u64, 0);
    for run in numbers.chunks(8 * GROUPS_PER_RUN) {
        let groups = run.len().div_ceil(8);
        out.push((groups << 1 | 1) as u8);
        for &number in run.iter().chain(std::iter::repeat(&0)).take(8 * groups) {
            pending |= u64::from(number) << pending_bits;
            pending_bits += width;
            while pending_bits >= 8 {
                out.push(pending as u8);
                (pending, pending_bits) = (pending >> 8, pending_bits - 8);
            }
        }
    }
    out
}
