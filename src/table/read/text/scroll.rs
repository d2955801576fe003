//! The text of a table, seen through windows, so that it need not all be in memory.

use std::{ops::Range, sync::Arc};

use bytes::Bytes;

use crate::{diagnostic::Fault, table::read::encoding::line_at};

/// Lines are counted in windows of this size.
const COUNTED_AT_ONCE: usize = 1 << 20;

/// A file, of which any thread can read any part.
pub trait Pages: Send + Sync {
    fn len(&self) -> usize;

    /// All the bytes in `range`, which is within its length.
    fn read(&self, range: Range<usize>) -> Result<Bytes, Fault>;
}

/// The bytes of some pages, without any mark before or after the text.
#[derive(Clone)]
pub struct Scroll {
    pages: Arc<dyn Pages>,
    span: Range<usize>,
}

impl Pages for Bytes {
    fn len(&self) -> usize {
        Bytes::len(self)
    }

    fn read(&self, range: Range<usize>) -> Result<Bytes, Fault> {
        Ok(self.slice(range))
    }
}

impl Scroll {
    /// The text that starts at `start` in `pages`.
    pub fn new(pages: Arc<dyn Pages>, start: usize) -> Result<Self, Fault> {
        /// Old programs end a file with this.
        const END_OF_FILE: u8 = 0x1A;
        let len = pages.len().max(start);
        let is_marked = len > start && pages.read(len - 1..len)?[..] == [END_OF_FILE];
        Ok(Self { pages, span: start..len - usize::from(is_marked) })
    }

    pub fn len(&self) -> usize {
        self.span.len()
    }

    /// As much of `range` as it has, less a character that the end would cut.
    pub fn window(&self, range: Range<usize>) -> Result<Bytes, Fault> {
        let mut bytes = self.bytes(range.start..range.end.saturating_add(1))?;
        let starts_character = |&at: &usize| bytes.get(at).is_none_or(|byte| byte & 0xC0 != 0x80);
        let end = (0..=range.len()).rev().take(char::MAX_LEN_UTF8).find(starts_character);
        bytes.truncate(end.unwrap_or(range.len()));
        Ok(bytes)
    }

    /// Where a line starts that is the first to do so in `range`, which does not start the text.
    pub fn first_line_in(&self, range: Range<usize>) -> Result<Option<usize>, Fault> {
        let before = self.bytes(range.start - 1..range.end - 1)?;
        Ok(memchr::memchr(b'\n', &before).map(|at| range.start + at))
    }

    /// The line of the byte at `offset`. It serves a message, so what cannot be read has no lines.
    pub fn line_at(&self, offset: usize) -> usize {
        let ends_from = |start: usize| {
            let len = COUNTED_AT_ONCE.min(offset - start);
            // Whether a carriage return ends a line depends on the next two bytes.
            self.bytes(start..start + len + 2).map_or(0, |bytes| line_at(&bytes, len.min(bytes.len())) - 1)
        };
        1 + (0..offset).step_by(COUNTED_AT_ONCE).map(ends_from).sum::<usize>()
    }

    fn bytes(&self, range: Range<usize>) -> Result<Bytes, Fault> {
        let place = |offset: usize| self.span.start + offset.min(self.len());
        self.pages.read(place(range.start)..place(range.end))
    }
}
