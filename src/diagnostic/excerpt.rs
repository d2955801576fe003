//! A user's text, made safe to show inside a message.

use std::fmt::{self, Write};

const MAX_CHARS: usize = 80;

/// Text that is short, stays on one line, and names its invisible characters by code point.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Excerpt(String);

impl<T: AsRef<str> + ?Sized> From<&T> for Excerpt {
    fn from(text: &T) -> Self {
        let mut excerpt = String::new();
        for (index, c) in text.as_ref().chars().enumerate() {
            if index == MAX_CHARS {
                excerpt.push('…');
                break;
            } else if is_visible(c, index == 0) {
                excerpt.push(c);
            } else {
                let _ = write!(excerpt, "U+{:04X}", u32::from(c));
            }
        }
        Self(excerpt)
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

fn is_visible(c: char, is_first: bool) -> bool {
    // The standard library escapes what it knows to be unprintable, and marks that combine.
    let is_blank_letter = matches!(c, '\u{115F}' | '\u{1160}' | '\u{2800}' | '\u{3164}' | '\u{FFA0}');
    let combines = !is_first && unicode_normalization::char::is_combining_mark(c);
    matches!(c, ' '..='~') || combines || (c.escape_debug().len() == 1 && !is_blank_letter)
}
