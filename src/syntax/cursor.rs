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

    pub fn eat_while(&mut self, accept: impl Fn(char) -> bool) {
        while self.next_if(&accept).is_some() {}
    }

    /// Moves past what cannot be seen, so that a span starts on what can.
    pub fn skip_invisible(&mut self) {
        self.offset = self.text.len() - self.rest().trim_start_matches(is_invisible).len();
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

    #[inline]
    fn next(&mut self) -> Option<char> {
        loop {
            let c = self.rest().chars().next()?;
            self.offset += c.len_utf8();
            if c.is_ascii() {
                return Some(c);
            } else if !is_invisible(c) {
                return Some(fold(c));
            }
        }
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
