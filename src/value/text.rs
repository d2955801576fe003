//! Text, and how two texts compare.

use std::{borrow::Cow, cmp::Ordering, fmt, ops::Deref, sync::Arc};

use smol_str::SmolStr;
use unicode_normalization::{IsNormalized, UnicodeNormalization, char::is_combining_mark, is_nfc_quick};

use crate::diagnostic::Fault;

/// A text as it was given or made. Whatever counts or compares its characters puts it in NFC first.
#[derive(Clone, PartialEq, Eq)]
pub struct Text(Arc<Contents>);

#[derive(PartialEq, Eq)]
struct Contents {
    text: SmolStr,
    printed_len: usize,
}

impl Text {
    pub fn new(text: &str) -> Self {
        Self(Arc::new(Contents { text: text.into(), printed_len: printed_len(text) }))
    }

    /// A number that only its copies share while it lives. To get it reads none of its memory.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Its bytes in JSON, without the quotes.
    pub(super) fn printed_len(&self) -> usize {
        self.0.printed_len
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0.text
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (**self).fmt(f)
    }
}

/// No fewer than the bytes of `text` in JSON, without the quotes.
pub(super) fn printed_len(text: &str) -> usize {
    let escaped =
        |byte: u8| if byte < b' ' { r"\u0000".len() } else { 1 + usize::from(matches!(byte, b'"' | b'\\')) };
    text.bytes().map(escaped).sum()
}

/// Refuses a text of more than `limit` code points.
#[inline]
pub fn check_length(text: &str, limit: usize) -> Result<(), Fault> {
    if text.len() > limit && text.chars().count() > limit {
        Err(Fault::TextTooLong { limit })
    } else {
        Ok(())
    }
}

/// `text` in Unicode's NFC.
pub fn normalized(text: &str) -> Cow<'_, str> {
    if is_normal(text) { text.into() } else { text.nfc().collect::<String>().into() }
}

/// Whether a quick look shows `text` to be in NFC. It then does for each part of it too.
#[inline]
pub fn is_normal(text: &str) -> bool {
    text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes
}

/// `c` without its case. One character gives one, so positions in a folded text are those in the text.
pub fn fold(c: char) -> char {
    match c {
        'ς' => 'σ',
        _ => c.to_lowercase().next().unwrap_or(c),
    }
}

/// `text` in NFC and without case: texts are equal if these are.
pub fn folded(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_lowercase() } else { normalized(text).chars().map(fold).collect() }
}

/// Whether two texts are the same but for case.
#[inline]
pub fn are_equal(left: &str, right: &str) -> bool {
    match left.is_ascii() && right.is_ascii() {
        true => left.eq_ignore_ascii_case(right),
        false => left.nfc().map(fold).eq(right.nfc().map(fold)),
    }
}

/// Without case, by code points. Accents count only where all else is equal, so `é` is beside `e`.
pub fn order(left: &str, right: &str) -> Ordering {
    if left.is_ascii() && right.is_ascii() {
        let lower = |byte: u8| byte.to_ascii_lowercase();
        return left.bytes().map(lower).cmp(right.bytes().map(lower));
    }
    fn bare(text: &str) -> impl Iterator<Item = char> {
        text.nfc().map(fold).nfd().filter(|&c| !is_combining_mark(c))
    }
    bare(left).cmp(bare(right)).then_with(|| left.nfc().map(fold).cmp(right.nfc().map(fold)))
}
