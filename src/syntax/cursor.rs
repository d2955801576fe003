//! Reads text the way it looks: without zero-width characters, and with look-alikes folded.

use crate::diagnostic::Span;

/// A position in a text. Copy it to look ahead.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub text: &'a str,
    pub offset: usize,
}

impl Cursor<'_> {
    pub fn peek(mut self) -> Option<char> {
        self.next()
    }

    pub fn peek_second(mut self) -> Option<char> {
        self.nth(1)
    }

    pub fn next_if(&mut self, accept: impl FnOnce(char) -> bool) -> Option<char> {
        let mut ahead = *self;
        let c = ahead.next().filter(|&c| accept(c))?;
        *self = ahead;
        Some(c)
    }

    pub fn eat(&mut self, expected: char) -> bool {
        self.next_if(|c| c == expected).is_some()
    }

    pub fn eat_while(&mut self, accept: impl Fn(char) -> bool + Copy) {
        while self.next_if(accept).is_some() {}
    }

    /// Moves past what cannot be seen, so that a span starts on what can.
    #[inline]
    pub fn skip_invisible(&mut self) {
        if self.text.as_bytes().get(self.offset).is_some_and(|byte| !byte.is_ascii()) {
            self.offset = self.text.len() - self.rest().trim_start_matches(is_invisible).len();
        }
    }

    #[cold]
    fn next_visible(&mut self) -> Option<char> {
        self.skip_invisible();
        let c = self.rest().chars().next()?;
        self.offset += c.len_utf8();
        Some(fold(c))
    }

    pub fn rest(&self) -> &str {
        &self.text[self.offset..]
    }

    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.offset)
    }
}

impl Iterator for Cursor<'_> {
    type Item = char;

    #[inline(always)]
    fn next(&mut self) -> Option<char> {
        let byte = *self.text.as_bytes().get(self.offset)?;
        if !byte.is_ascii() {
            return self.next_visible();
        }
        self.offset += 1;
        Some(byte.into())
    }
}

/// Characters without width. Those that reorder text are not among them: they could make a
/// formula look like another.
pub fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{200B}'
            ..='\u{200F}'
                | '\u{202A}'
                | '\u{202C}'
                | '\u{202D}'
                | '\u{2060}'
                | '\u{2061}'
                | '\u{FE0F}'
                | '\u{FEFF}'
    )
}

fn fold(c: char) -> char {
    match c {
        '−' | '–' | '‐' | '‑' => '-',
        '’' | '′' => '\'',
        _ => c,
    }
}
