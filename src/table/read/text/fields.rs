//! The fields of some rows that have been split, however that was done.

use std::{borrow::Cow, ops::Range};

use crate::table::read::cells::{Batch, FIELDS, Short};

/// Consecutive rows with equally many fields.
pub trait Fields<'a> {
    /// The whole text that they are in.
    fn text(&self) -> &'a str;

    fn row_count(&self) -> usize;

    fn width(&self) -> usize;

    /// Where a row is, without its end of line.
    fn line_place(&self, row: usize) -> Range<usize>;

    /// Where a field is. One that the rows lack is empty.
    fn place(&self, row: usize, column: usize) -> Range<usize>;

    fn is_quoted(&self, row: usize, column: usize) -> bool;

    #[inline(always)]
    fn bytes(&self, row: usize, column: usize) -> &'a [u8] {
        &self.text().as_bytes()[self.place(row, column)]
    }

    /// A field as it was sent, if it is a short number.
    #[inline(always)]
    fn short(&self, row: usize, column: usize) -> Option<Short<'a>> {
        let place = self.place(row, column);
        Short::ending(&self.text().as_bytes()[..place.end], place.len())
    }

    /// The fields of a column in batches, each with its first row.
    #[inline(always)]
    fn batches(
        &self,
        column: usize,
    ) -> impl Iterator<Item = (usize, Batch<'a, impl Fn(usize) -> Range<usize> + Copy>)>
    where
        Self: Sized,
    {
        (0..self.row_count()).step_by(FIELDS).map(move |first| {
            let (text, count) = (self.text(), FIELDS.min(self.row_count() - first));
            (first, Batch { text, count, place: move |index| self.place(first + index, column) })
        })
    }

    #[inline(always)]
    fn field(&self, row: usize, column: usize) -> Field<'a> {
        Field { raw: &self.text()[self.place(row, column)], is_quoted: self.is_quoted(row, column) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field<'a> {
    /// As it was sent.
    pub raw: &'a str,
    pub is_quoted: bool,
}

impl<'a> Field<'a> {
    /// Its text between its quotes, if it has those, with its own quotes still doubled.
    #[inline]
    pub fn quoted(self) -> Option<&'a str> {
        let enclosed = |text: &'a str| text.strip_prefix('"')?.strip_suffix('"');
        self.is_quoted.then(|| enclosed(self.raw).or_else(|| enclosed(self.raw.trim_matches(' '))))?
    }

    /// What it holds, without the spaces around that.
    #[inline(always)]
    pub fn cell(self) -> Cow<'a, str> {
        if !self.is_quoted && is_trimmed(self.raw) { self.raw.into() } else { self.unwrapped() }
    }

    fn unwrapped(self) -> Cow<'a, str> {
        let trim = |text: &'a str| match is_trimmed(text) {
            true => text,
            false => text.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}'),
        };
        match self.quoted().map(trim) {
            Some(text) if text.bytes().any(|byte| byte == b'"') => text.replace("\"\"", "\"").into(),
            Some(text) => text.into(),
            None => trim(self.raw).into(),
        }
    }
}

#[inline(always)]
fn is_trimmed(text: &str) -> bool {
    let is_visible = |end: Option<&u8>| end.is_some_and(u8::is_ascii_graphic);
    is_visible(text.as_bytes().first()) && is_visible(text.as_bytes().last())
}
