//! Splits delimited text into rows and fields, without copying any of it.
//!
//! Nothing is carried from one row to the next, so any thread can begin at the start of any row.

use std::{borrow::Cow, ops::Range};

use memchr::{memchr, memchr2};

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
    fields: Vec<Field>,
}

#[derive(Clone, Copy)]
struct Field {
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
        Self { text, syntax, span: offset..offset, next: offset, spans_lines: false, fields: Vec::new() }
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
            let field = self.field_at(bytes, at)?;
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
        (self.span.end, self.next) = (at, at + end_of_line);
        Ok(true)
    }

    #[inline]
    fn field_at(&mut self, bytes: &[u8], start: usize) -> Result<Field, Flaw> {
        let delimiter = self.syntax.delimiter;
        let ends_field = |byte: &u8| *byte == delimiter || matches!(byte, b'\n' | b'\r');
        let end_from =
            |at: usize| bytes[at..].iter().position(ends_field).map_or(bytes.len(), |len| at + len);
        let after_spaces = |at: usize| {
            at + bytes[at..].iter().take_while(|&&byte| byte == b' ' && delimiter != b' ').count()
        };
        let open = after_spaces(start);
        if bytes.get(open) != Some(&b'"') || !self.syntax.has_quotes {
            return Ok(Field { start, end: end_from(open), is_quoted: false });
        }
        let close = closing_quote(bytes, open);
        let spans_lines = close.is_none_or(|close| memchr2(b'\n', b'\r', &bytes[open..close]).is_some());
        match close.map(|close| after_spaces(close + 1)) {
            Some(end) if bytes.get(end).is_none_or(ends_field) => {
                self.spans_lines |= spans_lines;
                Ok(Field { start, end, is_quoted: true })
            }
            // Quotes that enclose only a part, as in `"wide" pipe`, belong to the text. So does a lone one after a space.
            Some(rest) if !spans_lines && open == start => {
                Ok(Field { start, end: end_from(rest), is_quoted: false })
            }
            _ if open > start => Ok(Field { start, end: end_from(open), is_quoted: false }),
            _ => Err(Flaw::OpenQuote),
        }
    }

    pub fn delimiter(&self) -> u8 {
        self.syntax.delimiter
    }

    /// The number of its fields.
    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// The number of its fields up to the last that is not empty.
    #[inline]
    pub fn reach(&self) -> usize {
        (0..self.width()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it has nothing, and so is no row of a table. A lone `""` is how writers spell a row of one empty cell.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.reach() == 0 && !matches!(self.fields[..], [Field { is_quoted: true, .. }])
    }

    /// All of it as it was sent, without its end of line.
    pub fn line(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    /// A field as it was sent. One that the row lacks is empty.
    #[inline]
    pub fn raw(&self, column: usize) -> &'a str {
        self.fields.get(column).map_or("", |field| &self.text[field.start..field.end])
    }

    /// The text of a field between its quotes, if it has those, with its own quotes still doubled.
    #[inline]
    pub fn quoted(&self, column: usize) -> Option<&'a str> {
        self.fields.get(column).filter(|field| field.is_quoted)?;
        self.raw(column).trim_matches(' ').strip_prefix('"')?.strip_suffix('"')
    }

    /// What a field holds, without the spaces around that.
    #[inline]
    pub fn cell(&self, column: usize) -> Cow<'a, str> {
        let trim = |text: &'a str| match (text.as_bytes().first(), text.as_bytes().last()) {
            (Some(first), Some(last)) if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
            _ => text.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}'),
        };
        match self.quoted(column).map(trim) {
            Some(text) if text.contains('"') => text.replace("\"\"", "\"").into(),
            Some(text) => text.into(),
            None => trim(self.raw(column)).into(),
        }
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
