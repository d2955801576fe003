//! Places in a text: bytes inside the engine, code points and lines for people.

/// A range of bytes that starts and ends on character boundaries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The offsets fit because no formula may be 4 GiB long.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// The part of `text` that the span covers.
    #[inline]
    pub fn of(self, text: &str) -> &str {
        text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

/// A span as people and editors count it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    /// Code points before the span.
    pub start: usize,
    /// Code points before its end.
    pub end: usize,
    /// The line of its start, from 1.
    pub line: usize,
    /// The column of its start, from 1.
    pub column: usize,
}

impl Location {
    /// Where `span` lies in `text`.
    pub fn of(span: Span, text: &str) -> Self {
        Locator::new(text.get(..span.end as usize).unwrap_or(text)).locate(span)
    }
}

/// Finds any number of spans in one text, each in logarithmic time.
pub struct Locator {
    /// The offset of each code point.
    offsets: Vec<u32>,
    /// The index of the first code point of each line after the first.
    line_starts: Vec<usize>,
}

impl Locator {
    pub fn new(text: &str) -> Self {
        let ends_line = |&(_, (offset, c)): &(usize, (usize, char))| {
            is_line_break(c) && !text[offset..].starts_with("\r\n")
        };
        Self {
            offsets: text.char_indices().map(|(offset, _)| offset as u32).collect(),
            line_starts: text
                .char_indices()
                .enumerate()
                .filter(ends_line)
                .map(|(index, _)| index + 1)
                .collect(),
        }
    }

    pub fn locate(&self, span: Span) -> Location {
        let [start, end] =
            [span.start, span.end].map(|offset| self.offsets.partition_point(|&other| other < offset));
        let lines = self.line_starts.partition_point(|&first| first <= start);
        Location {
            start,
            end,
            line: lines + 1,
            column: start + 1 - lines.checked_sub(1).map_or(0, |last| self.line_starts[last]),
        }
    }
}

/// Whether `c` ends a line.
pub fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}
