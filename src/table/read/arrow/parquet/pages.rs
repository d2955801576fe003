//! Finds the pages of a column in a row group, and unpacks them once their sizes have been paid for.

use bytes::Bytes;
use parquet::{
    basic::{Encoding, Type as Physical},
    column::page::Page,
    schema::types::ColumnDescriptor,
};

use super::{delta, thrift::Struct, types::variant};
use crate::{
    budget::Budget,
    table::read::arrow::{
        allowance::Allowance,
        codec::{Codec, Unpacker},
        flaw::Flaw,
    },
};

const STEPS_PER_HEADER: usize = 100;
/// The length that comes before a plain string, and before the levels of a page of the first version.
const LENGTH_BYTES: usize = size_of::<u32>();
pub const INT96_BYTES: usize = 12;
const LONGEST_DECIMAL: usize = 32;

/// The numbers of the fields of a `ColumnMetaData`.
mod column {
    pub const CODEC: usize = 4;
    pub const VALUES: usize = 5;
    pub const DATA_OFFSET: usize = 9;
    pub const DICTIONARY_OFFSET: usize = 11;
}

/// The numbers of the fields of a `PageHeader`.
mod header {
    pub const UNPACKED_LENGTH: usize = 2;
    pub const PACKED_LENGTH: usize = 3;
    pub const DATA: usize = 5;
    pub const DICTIONARY: usize = 7;
    pub const DATA_V2: usize = 8;
}

/// The pages of one column in one row group.
pub struct Chunk {
    /// Nulls count, and so do empty lists.
    pub values: usize,
    /// Where its last page ends in the file.
    pub end: usize,
    codec: Option<Codec>,
    pages: Vec<Packed>,
}

struct Packed {
    /// With its bytes as they are in the file.
    page: Page,
    offset: usize,
    unpacked_length: usize,
}

impl Chunk {
    /// Follows the page headers in `content` from where `description` says that they start.
    pub fn find(
        description: &Struct,
        content: &Bytes,
        allowance: &mut Allowance,
        budget: &mut Budget,
    ) -> Result<Self, Flaw> {
        let values = description.whole(column::VALUES).ok_or_else(Flaw::damaged)?;
        let mut chunk =
            Self { values: 0, end: 0, codec: codec(description.whole(column::CODEC))?, pages: Vec::new() };
        // Some writers give a dictionary that is not there the offset 0.
        let starts =
            [column::DICTIONARY_OFFSET, column::DATA_OFFSET].map(|field| description.whole::<usize>(field));
        let mut offset = starts.into_iter().flatten().filter(|&start| start > 0).min().unwrap_or(0);
        while chunk.values < values {
            chunk.add_page(content, offset, allowance, budget).map_err(|flaw| flaw.at_byte(offset))?;
            offset = chunk.end;
        }
        if chunk.values > values {
            return Err(Flaw::malformed("its pages hold more values than the footer states").at_byte(offset));
        }
        Ok(chunk)
    }

    fn add_page(
        &mut self,
        content: &Bytes,
        offset: usize,
        allowance: &mut Allowance,
        budget: &mut Budget,
    ) -> Result<(), Flaw> {
        let cut_off = || Flaw::malformed("a page lies outside the file");
        let mut rest = content.get(offset..).ok_or_else(cut_off)?;
        let header = Struct::take(&mut rest)?;
        let start = content.len() - rest.len();
        let packed_length: usize = header.whole(header::PACKED_LENGTH).ok_or_else(Flaw::damaged)?;
        let unpacked_length: usize = header.whole(header::UNPACKED_LENGTH).ok_or_else(Flaw::damaged)?;
        let packed = content.slice_ref(rest.get(..packed_length).ok_or_else(cut_off)?);
        self.end = start + packed_length;
        budget.spend(STEPS_PER_HEADER + start - offset)?;
        // Chunks may overlap, so even a page that stays as it is counts each time.
        allowance.unpack(unpacked_length.max(packed_length))?;
        allowance.hold(size_of::<Packed>())?;
        let page = page_of(&header, packed)
            .ok_or_else(|| Flaw::malformed("a page is of an unknown kind or encoding"))?;
        if page.is_dictionary_page() && !self.pages.is_empty() {
            return Err(Flaw::malformed("a dictionary comes after other pages"));
        } else if has_keys(&page) && !self.pages.first().is_some_and(|first| first.page.is_dictionary_page())
        {
            return Err(Flaw::malformed("a page has keys, but no dictionary comes before it"));
        } else if page.is_data_page() {
            self.values = self.values.saturating_add(page.num_values() as usize);
        }
        // The library takes a page without values for the end of the chunk.
        if page.is_dictionary_page() || page.num_values() > 0 {
            self.pages.push(Packed { page, offset, unpacked_length });
        }
        Ok(())
    }

    pub fn start(&self) -> Option<usize> {
        self.pages.first().map(|first| first.offset)
    }

    pub fn dictionary_length(&self) -> usize {
        let dictionary = self.pages.first().filter(|first| first.page.is_dictionary_page());
        dictionary.map_or(0, |dictionary| dictionary.page.num_values() as usize)
    }

    /// Whether it is a dictionary and keys alone. Writers go on with plain values when a dictionary grows large.
    pub fn is_all_keys(&self) -> bool {
        self.dictionary_length() > 0 && self.pages.iter().skip(1).all(|packed| has_keys(&packed.page))
    }

    pub fn most_categories(&self) -> usize {
        if self.is_all_keys() { self.dictionary_length() } else { self.values }
    }

    pub fn unpack(
        &self,
        column: &ColumnDescriptor,
        unpacker: &mut Unpacker,
        budget: &mut Budget,
    ) -> Result<Vec<Page>, Flaw> {
        let unpack = |packed: &Packed| {
            let page = packed.unpack(self.codec, unpacker, budget).and_then(|page| {
                let has_values = values_in(&page, column).is_some_and(|values| {
                    !page.is_dictionary_page()
                        || is_sound_dictionary(values, page.num_values() as usize, column)
                });
                if has_values {
                    Ok(page)
                } else {
                    Err(Flaw::malformed("a page does not hold what its header states"))
                }
            });
            page.map_err(|flaw| flaw.at_byte(packed.offset))
        };
        self.pages.iter().map(unpack).collect()
    }
}

fn has_keys(page: &Page) -> bool {
    page.is_data_page() && matches!(page.encoding(), Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY)
}

impl Packed {
    fn unpack(
        &self,
        codec: Option<Codec>,
        unpacker: &mut Unpacker,
        budget: &mut Budget,
    ) -> Result<Page, Flaw> {
        let mut page = self.page.clone();
        let (bytes, levels, codec) = match &mut page {
            Page::DataPageV2 { buf, rep_levels_byte_len, def_levels_byte_len, is_compressed, .. } => {
                let levels = rep_levels_byte_len.saturating_add(*def_levels_byte_len) as usize;
                (buf, levels, codec.filter(|_| *is_compressed))
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0, codec),
        };
        if let Some(codec) = codec {
            budget.reserve(self.unpacked_length)?;
            let mut unpacked = vec![0; self.unpacked_length];
            let (out_levels, out) = unpacked.split_at_mut_checked(levels).ok_or_else(Flaw::damaged)?;
            let (levels, packed) = bytes.split_at_checked(levels).ok_or_else(Flaw::damaged)?;
            out_levels.copy_from_slice(levels);
            unpacker.fill(out, packed, codec, budget)?;
            *bytes = unpacked.into();
        }
        Ok(page)
    }
}

/// The numbers are those of `parquet.thrift`.
fn codec(number: Option<i32>) -> Result<Option<Codec>, Flaw> {
    Ok(Some(match number.ok_or_else(Flaw::damaged)? {
        0 => return Ok(None),
        1 => Codec::Snappy,
        2 => Codec::Gzip,
        4 => Codec::Brotli,
        5 => Codec::Lz4Legacy,
        6 => Codec::Zstd,
        7 => Codec::Lz4Block,
        _ => return Err(Flaw::malformed("it is compressed with none of Snappy, gzip, Brotli, LZ4 and zstd")),
    }))
}

/// The numbers are those of `parquet.thrift`.
fn page_of(header: &Struct, buf: Bytes) -> Option<Page> {
    let encoding =
        |details: &Struct, field| variant(Encoding::VARIANTS, details.whole(field), |each| each as i32);
    if let Some(details) = header.inner(header::DICTIONARY) {
        return Some(Page::DictionaryPage {
            buf,
            num_values: details.whole(1)?,
            encoding: encoding(&details, 2)?,
            is_sorted: false,
        });
    }
    Some(match header.inner(header::DATA) {
        Some(details) => Page::DataPage {
            buf,
            num_values: details.whole(1)?,
            encoding: encoding(&details, 2)?,
            def_level_encoding: encoding(&details, 3)?,
            rep_level_encoding: encoding(&details, 4)?,
            statistics: None,
        },
        None => {
            let details = header.inner(header::DATA_V2)?;
            Page::DataPageV2 {
                buf,
                num_values: details.whole(1)?,
                num_nulls: details.whole(2)?,
                num_rows: details.whole(3)?,
                encoding: encoding(&details, 4)?,
                def_levels_byte_len: details.whole(5)?,
                rep_levels_byte_len: details.whole(6)?,
                is_compressed: details.truth(7).unwrap_or(true),
                statistics: None,
            }
        }
    })
}

/// The bytes of an unpacked page that come after its levels.
pub fn values_in<'a>(page: &'a Page, column: &ColumnDescriptor) -> Option<&'a [u8]> {
    let after_levels = |bytes: &'a [u8], highest: i16, encoding| match encoding {
        _ if highest == 0 => Some(bytes),
        Encoding::RLE => {
            let (length, rest) = bytes.split_first_chunk()?;
            rest.get(u32::from_le_bytes(*length) as usize..)
        }
        _ => bytes.get((page.num_values() as usize * (highest.ilog2() as usize + 1)).div_ceil(8)..),
    };
    match page {
        Page::DictionaryPage { buf, .. } => Some(buf),
        Page::DataPage { buf, rep_level_encoding, def_level_encoding, .. } => {
            let rest = after_levels(buf, column.max_rep_level(), *rep_level_encoding)?;
            after_levels(rest, column.max_def_level(), *def_level_encoding)
        }
        Page::DataPageV2 { buf, rep_levels_byte_len, def_levels_byte_len, .. } => {
            buf.get(rep_levels_byte_len.checked_add(*def_levels_byte_len)? as usize..)
        }
    }
}

/// The library spells out the decimals of a dictionary for each row before it finds that one is too long.
fn is_sound_dictionary(mut values: &[u8], count: usize, column: &ColumnDescriptor) -> bool {
    let take_decimal = |_| {
        let length = u32::from_le_bytes(values.split_off(..LENGTH_BYTES)?.try_into().ok()?) as usize;
        values.split_off(..length).filter(|decimal| decimal.len() <= LONGEST_DECIMAL).map(drop)
    };
    let has_decimals = column.physical_type() == Physical::BYTE_ARRAY && column.type_precision() > 0;
    !has_decimals || (0..count).try_for_each(take_decimal).is_some()
}

/// Pays for what decoding an unpacked page takes beyond a fixed width for each value.
pub fn pay_for_deltas(page: &Page, column: &ColumnDescriptor, allowance: &mut Allowance) -> Result<(), Flaw> {
    let (values, count) = (values_in(page, column).unwrap_or_default(), page.num_values() as usize);
    let strings = match page.encoding() {
        // A page of nulls may leave out even the header of its lengths.
        _ if values.is_empty() => return Ok(()),
        Encoding::DELTA_LENGTH_BYTE_ARRAY => delta::check_lengths(values, count).map(|()| 0),
        Encoding::DELTA_BYTE_ARRAY => delta::prefixed_bytes(values, count),
        _ => return Ok(()),
    };
    let strings = strings.ok_or_else(|| Flaw::malformed("the lengths of a page's strings are damaged"))?;
    allowance.hold(count.saturating_mul(2 * LENGTH_BYTES))?;
    Ok(allowance.unpack(strings.saturating_sub(values.len()))?)
}
