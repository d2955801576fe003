//! The zip archive of an xlsx or ods file, whose parts unpack only as far as a limit allows.

use std::{
    cell::Cell,
    collections::HashMap,
    io::{self, Cursor, Read, Seek, SeekFrom, Write},
    rc::Rc,
};

use bytes::Bytes;
use zip::{
    ZipArchive, ZipWriter,
    read::{ArchiveOffset, Config, ZipFile},
};

use super::{refusal, xml::Xml};
use crate::{budget::Budget, diagnostic::Excerpt, table::read::error::TableError};

const MAX_PARTS: usize = u16::MAX as usize;
/// The list of parts takes many times its size in memory.
const MAX_DIRECTORY_BYTES: usize = 8 << 20;
/// The record with which an archive can claim more than [`MAX_PARTS`], and where it has its length and its two counts.
const ZIP64_END: &[u8] = b"PK\x06\x06";
const ZIP64_LENGTH_AT: usize = 4;
const ZIP64_COUNTS_AT: [usize; 2] = [24, 32];

#[derive(Clone)]
pub struct Package {
    archive: ZipArchive<Rationed>,
    /// The index of each part, by its [`key`].
    parts: HashMap<String, usize>,
    pub packed_bytes: usize,
    /// The limit on uploads.
    pub max_bytes: usize,
    /// What the parts that are yet to be opened may unpack to.
    pub room: u64,
}

/// Bytes of which only so many may be read.
#[derive(Clone)]
pub struct Rationed {
    bytes: Cursor<Bytes>,
    ration: Rc<Cell<usize>>,
}

impl Package {
    pub fn open(bytes: Bytes, max_bytes: usize) -> Result<Self, TableError> {
        if claims_too_many_parts(&bytes) {
            return Err(refusal::too_many("parts", MAX_PARTS));
        }
        let (packed_bytes, ration) = (bytes.len(), Rc::new(Cell::new(MAX_DIRECTORY_BYTES)));
        let reader = Rationed { bytes: Cursor::new(bytes), ration: ration.clone() };
        let archive = ZipArchive::with_config(Config { archive_offset: ArchiveOffset::Known(0) }, reader);
        if ration.replace(usize::MAX) == 0 {
            return Err(refusal::too_many("bytes in its list of parts", MAX_DIRECTORY_BYTES));
        }
        let archive = archive.map_err(|_| {
            refusal::damaged(format_args!("it ends at byte {packed_bytes} without a sound list of its parts"))
        })?;
        let parts =
            archive.file_names_raw().map(|name| key(&String::from_utf8_lossy(name))).zip(0..).collect();
        Ok(Self { archive, parts, packed_bytes, max_bytes, room: max_bytes as u64 })
    }

    pub fn has(&self, part: &str) -> bool {
        self.parts.contains_key(&key(part))
    }

    /// Opens a part, if there is room for the size that it claims. The reader holds it to that.
    pub fn xml<'a>(
        &'a mut self,
        part: &str,
        budget: &'a mut Budget,
    ) -> Result<Xml<'a, ZipFile<'a, Rationed>>, TableError> {
        let (index, name) = (self.index_of(part)?, Excerpt::from(part));
        if self.archive.by_index_data(index).is_ok_and(|entry| entry.encrypted()) {
            return Err(refusal::encrypted());
        }
        let file = self.archive.by_index(index);
        let file = file.map_err(|error| refusal::damaged(format_args!("in the part `{name}`, {error}")))?;
        let size = file.size();
        self.room = self.room.checked_sub(size).ok_or_else(|| {
            TableError::unpacks_too_far(format_args!("the workbook, with its part `{name}`,"), self.max_bytes)
        })?;
        Ok(Xml::new(file, name, size, budget))
    }

    /// Adds a part to another archive under the name `copy`, without unpacking it.
    pub fn copy(
        &mut self,
        part: &str,
        archive: &mut ZipWriter<impl Write + Seek>,
        copy: &str,
    ) -> Result<(), TableError> {
        let file = self.archive.by_index_raw(self.index_of(part)?);
        file.and_then(|file| archive.raw_copy_file_rename(file, copy)).map_err(refusal::damaged)
    }

    fn index_of(&self, part: &str) -> Result<usize, TableError> {
        let missing = || refusal::damaged(format_args!("the part `{}` is missing", Excerpt::from(part)));
        self.parts.get(&key(part)).copied().ok_or_else(missing)
    }
}

impl Read for Rationed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.by_ref().take(self.ration.get() as u64).read(buffer)?;
        self.ration.update(|ration| ration - count);
        Ok(count)
    }
}

impl Seek for Rationed {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(position)
    }
}

/// A part's name without what writers disagree on: its case and its slashes.
fn key(name: &str) -> String {
    name.replace('\\', "/").trim_start_matches('/').to_ascii_lowercase()
}

/// Memory is reserved for the parts that an archive claims, before any of them is read.
fn claims_too_many_parts(bytes: &[u8]) -> bool {
    memchr::memmem::find_iter(bytes, ZIP64_END).any(|start| {
        let field = |at: usize| bytes.get(start + at..)?.first_chunk().copied().map(u64::from_le_bytes);
        // Packed data may have the signature by chance, but then not a length that fits the file.
        field(ZIP64_LENGTH_AT).is_some_and(|length| length <= bytes.len() as u64)
            && ZIP64_COUNTS_AT.into_iter().filter_map(field).any(|count| count > MAX_PARTS as u64)
    })
}
