//! Splits delimited text into rows and fields, without copying any of it.
//!
//! Nothing is carried from one row to the next, so any thread can begin at the start of any row.

use std::{borrow::Cow, ops::Range};

use memchr::{memchr, memchr2};

use super::{
    fields::Fields,
    marks::{Class, Marks},
};
use crate::table::heading::MAX_COLUMNS;

/// No row is longer, which bounds what one can cost.
pub const MAX_ROW_BYTES: usize = 4 << 20;

/// What splits a text.
#[derive(Clone, Copy)]
pub struct Syntax {
    pub delimiter: u8,
    /// Whether quotes enclose fields, or are characters like any other.
    pub has_quotes: bool,
}

/// One row of a text. Splitting the next one reuses its memory.
pub struct Row<'a> {
    text: &'a str,
    syntax: Syntax,
    /// Where it is, without its end of line.
    pub span: Range<usize>,
    /// Where the next starts.
    pub next: usize,
    /// Whether a quoted field has a line break.
    pub spans_lines: bool,
    fields: Vec<Extent>,
    /// They stand at `next`.
    marks: Marks<'a>,
    /// The furthest that the search for the end of a quoted field has gone.
    searched: usize,
}

#[derive(Clone, Copy)]
struct Extent {
    start: usize,
    end: usize,
    is_quoted: bool,
}

/// Why a row cannot be split.
pub enum Flaw {
    OpenQuote,
    TooLong,
}

impl<'a> Row<'a> {
    /// It stands before the row of `text` at `offset`.
    pub fn before(text: &'a str, offset: usize, syntax: Syntax) -> Self {
        let (span, marks) =
            (offset..offset, Marks::new(text.as_bytes(), offset, Class::Structure(syntax.delimiter)));
        Self { text, syntax, span, next: offset, spans_lines: false, fields: Vec::new(), marks, searched: 0 }
    }

    /// Moves on to the next row, and says whether there is one. An empty line is a row too.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Flaw> {
        let (start, whole) = (self.next, self.text.as_bytes());
        let bytes = &whole[..whole.len().min(start + MAX_ROW_BYTES)];
        (self.span, self.spans_lines) = (start..start, false);
        self.fields.clear();
        if start >= bytes.len() {
            return Ok(false);
        }
        let mut at = start;
        loop {
            let end = self.marks.take().min(bytes.len());
            let field = match bytes.get(end) {
                Some(b'"') => self.field_with_quote(bytes, at, end)?,
                _ => Extent { start: at, end, is_quoted: false },
            };
            // No table has more columns, so empty fields beyond them need not be kept.
            if self.fields.len() <= MAX_COLUMNS || (field.end > at && self.fields.len() < 2 * MAX_COLUMNS) {
                self.fields.push(field);
            }
            at = field.end;
            if bytes.get(at) != Some(&self.syntax.delimiter) {
                break;
            }
            at += 1;
        }
        let end_of_line = match bytes[at..] {
            [] if bytes.len() < whole.len() => return Err(Flaw::TooLong),
            [] => 0,
            [b'\r', b'\r', b'\n', ..] => 3,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        (1..end_of_line).for_each(|_| _ = self.marks.take());
        (self.span.end, self.next) = (at, at + end_of_line);
        Ok(true)
    }

    /// Goes on with the row at `offset`.
    pub fn skip_to(&mut self, offset: usize) {
        if offset != self.next {
            self.next = offset;
            self.marks.seek(offset);
        }
    }

    /// The rows so far would have been split alike in any text that has the same bytes up to here.
    #[inline]
    pub fn horizon(&self) -> usize {
        self.searched.max(self.next) + "\r\n".len()
    }

    /// The field at `start`, whose first mark is the `quote`. It takes the marks up to the one that ends the field.
    #[inline]
    fn field_with_quote(&mut self, bytes: &[u8], start: usize, quote: usize) -> Result<Extent, Flaw> {
        // Most quotes enclose a whole field that has no other mark.
        if quote == start && self.syntax.has_quotes {
            let (close, end) = (self.marks.take(), self.marks.take());
            if end == close + 1 && matches!(bytes.get(close..=end), Some(&[b'"', after]) if after != b'"') {
                return Ok(Extent { start, end, is_quoted: true });
            }
        }
        let field = self.field_at(bytes, start)?;
        self.marks.seek(field.end + 1);
        Ok(field)
    }

    #[inline(never)]
    fn field_at(&mut self, bytes: &[u8], start: usize) -> Result<Extent, Flaw> {
        let delimiter = self.syntax.delimiter;
        let ends_field = |byte: &u8| *byte == delimiter || matches!(byte, b'\n' | b'\r');
        let end_from =
            |at: usize| bytes[at..].iter().position(ends_field).map_or(bytes.len(), |len| at + len);
        let after_spaces = |at: usize| {
            at + bytes[at..].iter().take_while(|&&byte| byte == b' ' && delimiter != b' ').count()
        };
        let open = after_spaces(start);
        if bytes.get(open) != Some(&b'"') || !self.syntax.has_quotes {
            return Ok(Extent { start, end: end_from(open), is_quoted: false });
        }
        let close = closing_quote(bytes, open);
        let spans_lines = close.is_none_or(|close| memchr2(b'\n', b'\r', &bytes[open..close]).is_some());
        let after_quotes = close.map(|close| after_spaces(close + 1));
        self.searched = self.searched.max(after_quotes.unwrap_or(bytes.len()));
        match after_quotes {
            Some(end) if bytes.get(end).is_none_or(ends_field) => {
                self.spans_lines |= spans_lines;
                Ok(Extent { start, end, is_quoted: true })
            }
            // Quotes that enclose only a part, as in `"wide" pipe`, belong to the text. So does a lone one after a space.
            Some(rest) if !spans_lines && open == start => {
                Ok(Extent { start, end: end_from(rest), is_quoted: false })
            }
            _ if open > start => Ok(Extent { start, end: end_from(open), is_quoted: false }),
            _ => Err(Flaw::OpenQuote),
        }
    }

    pub fn delimiter(&self) -> u8 {
        self.syntax.delimiter
    }

    /// The number of its fields up to the last that is not empty.
    #[inline]
    pub fn reach(&self) -> usize {
        match self.bytes(0, self.width().saturating_sub(1)) {
            [first, ..] if first.is_ascii_graphic() && *first != b'"' => self.width(),
            _ => (0..self.width()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1),
        }
    }

    /// Whether it has nothing, and so is no row of a table. A lone `""` is how writers spell a row of one empty cell.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.reach() == 0 && !matches!(self.fields[..], [Extent { is_quoted: true, .. }])
    }

    /// All of it as it was sent, without its end of line.
    pub fn line(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    /// A field as it was sent.
    pub fn raw(&self, column: usize) -> &'a str {
        self.field(0, column).raw
    }

    pub fn cell(&self, column: usize) -> Cow<'a, str> {
        self.field(0, column).cell()
    }

    pub fn cells(&self) -> impl Iterator<Item = Cow<'a, str>> {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// Whether a space follows each delimiter that stands before something, as in a sentence.
    pub fn is_spaced(&self) -> bool {
        let reach = self.reach();
        reach > 1 && (1..reach).all(|column| self.raw(column).starts_with(' '))
    }
}

impl<'a> Fields<'a> for Row<'a> {
    fn text(&self) -> &'a str {
        self.text
    }

    fn row_count(&self) -> usize {
        1
    }

    fn width(&self) -> usize {
        self.fields.len()
    }

    fn line_place(&self, _: usize) -> Range<usize> {
        self.span.clone()
    }

    #[inline]
    fn place(&self, _: usize, column: usize) -> Range<usize> {
        self.fields.get(column).map_or(0..0, |field| field.start..field.end)
    }

    #[inline]
    fn is_quoted(&self, _: usize, column: usize) -> bool {
        self.fields.get(column).is_some_and(|field| field.is_quoted)
    }
}

/// The quote that closes the one at `open`.
fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
