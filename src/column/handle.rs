//! Cells of any kinds that take no memory of their own. Their texts lie together in a store.

use std::{
    hash::{Hash, Hasher},
    ops::Range,
};

use crate::{
    calendar::Date,
    math::decimal::{Decimal, Scaled},
    value::{Kinds, Value},
};

/// A longer text is shared with the value that has it, rather than copied.
const LONGEST_TEXT: usize = 1024;
/// So that an offset fits 32 bits, even when some stores are joined.
const MOST_TEXT_BYTES: usize = 64 << 20;

/// A text of up to so many bytes is moved together with those that follow it. A copy of fixed size needs no call and no loop.
const MOVED_AT_ONCE: usize = 16;

/// One cell. It has a meaning only together with its [`Store`].
#[derive(Clone, Copy, Debug)]
pub struct Handle {
    pub content: Content,
    /// Where the store has its text, or the spelling of its number or its date if it has one.
    start: u32,
    len: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    /// There is no value.
    Failed,
    Blank,
    Double(f64),
    Scaled(Scaled),
    Date(Date),
    Text,
    /// The store's value with this index.
    Other(usize),
}

/// What some handles refer to.
#[derive(Clone, Debug, Default)]
pub struct Store {
    text: String,
    others: Vec<Value>,
}

impl Handle {
    pub const FAILED: Self = Self::of(Content::Failed);
    pub const BLANK: Self = Self::of(Content::Blank);

    /// One without any text.
    #[inline(always)]
    pub const fn of(content: Content) -> Self {
        Self { content, start: 0, len: 0 }
    }

    /// A whole number, as a decimal or as a double.
    #[inline(always)]
    pub fn whole(number: i64, is_decimal: bool) -> Self {
        Self::of(if is_decimal {
            Content::Scaled(Scaled::new(number, 0))
        } else {
            Content::Double(number as f64)
        })
    }

    #[inline(always)]
    pub fn is_spelled(self) -> bool {
        self.len > 0 && !matches!(self.content, Content::Text)
    }

    pub fn text_len(self) -> usize {
        self.len as usize
    }

    /// The text that these bytes of its own text or spelling make.
    #[inline(always)]
    pub fn part(self, bytes: Range<usize>) -> Self {
        Self { content: Content::Text, start: self.start + bytes.start as u32, len: bytes.len() as u32 }
    }

    #[inline(always)]
    fn place(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

impl Store {
    /// The text or the spelling of a handle. That of [`Content::Other`] is not here.
    #[inline(always)]
    pub fn text(&self, handle: Handle) -> &str {
        &self.text[handle.place()]
    }

    pub fn other(&self, index: usize) -> &Value {
        &self.others[index]
    }

    /// The bytes of its texts.
    pub fn text_len(&self) -> usize {
        self.text.len()
    }

    /// About the memory that it holds on to.
    pub fn weight(&self) -> usize {
        self.others.iter().map(Value::size).fold(self.text.len(), usize::saturating_add)
    }

    /// All its texts, one after another.
    pub fn all_text(&self) -> &str {
        &self.text
    }

    /// The same as [`Self::add_text`] for the part of a `source` at `place`.
    #[inline(always)]
    pub fn add_part(&mut self, content: Content, source: &str, place: Range<usize>) -> Handle {
        let (start, len) = (self.text.len(), place.len());
        match source.get(place.start..place.start + MOVED_AT_ONCE) {
            Some(more) if len <= MOVED_AT_ONCE && start <= MOST_TEXT_BYTES => {
                self.text.push_str(more);
                self.text.truncate(start + len);
                Handle { content, start: start as u32, len: len as u32 }
            }
            _ => self.add_text(content, &source[place]),
        }
    }

    /// All that there is to a cell, if that fits a few words.
    #[inline(always)]
    pub fn packed(&self, handle: Handle) -> Option<[u64; 4]> {
        let (kind, bits) = match handle.content {
            _ if handle.len as usize > MOVED_AT_ONCE => return None,
            Content::Text => (0, 0),
            Content::Double(x) => (1, x.to_bits()),
            Content::Date(date) => (2, date.micros() as u64),
            _ => return None,
        };
        let (rest, mut last) = (&self.text.as_bytes()[handle.place().start..], [0; MOVED_AT_ONCE]);
        let bytes = rest.first_chunk().unwrap_or_else(|| {
            last[..rest.len()].copy_from_slice(rest);
            &last
        });
        let text = u128::from_le_bytes(*bytes) & !u128::MAX.unbounded_shl(8 * handle.len);
        Some([text as u64, (text >> 64) as u64, bits, u64::from(handle.len) << 8 | kind])
    }

    /// What the machine sees.
    pub fn value(&self, handle: Handle) -> Option<Value> {
        self.value_of(handle.content, self.text(handle))
    }

    fn value_of(&self, content: Content, text: &str) -> Option<Value> {
        let quantity = match content {
            Content::Failed => return None,
            Content::Blank => return Some(Value::Blank),
            Content::Text => return Some(Value::text(text)),
            Content::Other(index) => return Some(self.others[index].clone()),
            Content::Double(x) => Value::Float(x),
            Content::Scaled(x) => Value::Decimal(Decimal::of_scaled(x)),
            Content::Date(date) => Value::Date(date),
        };
        Some(if text.is_empty() { quantity } else { Value::spelled(quantity, text) })
    }

    /// As [`Value::kind`] says it.
    #[inline]
    pub fn kind(&self, handle: Handle) -> Kinds {
        match handle.content {
            Content::Failed => Kinds::NONE,
            Content::Blank => Kinds::BLANK,
            Content::Double(_) | Content::Scaled(_) => Kinds::NUMBER,
            Content::Date(_) => Kinds::DATE,
            Content::Text => Kinds::TEXT,
            Content::Other(index) => self.others[index].kind(),
        }
    }

    pub fn add(&mut self, value: Value) -> Handle {
        let (content, text) = match (value.plain(), &value) {
            (Value::Text(text), _) => (Some(Content::Text), &**text),
            (plain, Value::Spelled(spelled)) => (content_of(plain), &*spelled.spelling),
            (plain, _) => (content_of(plain), ""),
        };
        content.and_then(|content| self.try_add(content, text)).unwrap_or_else(|| self.add_other(value))
    }

    /// Adds a text, or a number or a date with its spelling.
    #[inline(always)]
    pub fn add_text(&mut self, content: Content, text: &str) -> Handle {
        let as_value = |store: &mut Self| {
            store.value_of(content, text).map_or(Handle::FAILED, |value| store.add_other(value))
        };
        self.try_add(content, text).unwrap_or_else(|| as_value(self))
    }

    fn add_other(&mut self, value: Value) -> Handle {
        self.others.push(value);
        Handle::of(Content::Other(self.others.len() - 1))
    }

    #[inline(always)]
    fn try_add(&mut self, content: Content, text: &str) -> Option<Handle> {
        let start = self.text.len();
        (text.len() <= LONGEST_TEXT && start <= MOST_TEXT_BYTES).then(|| {
            self.text.push_str(text);
            Handle { content, start: start as u32, len: text.len() as u32 }
        })
    }

    /// Adds the text that `write` appends to the store's own, if it says that it did so.
    #[inline(always)]
    pub fn write(&mut self, write: impl FnOnce(&mut Writer) -> Option<()>) -> Option<Handle> {
        let start = self.text.len();
        let len = write(&mut Writer { text: &mut self.text, start }).map(|()| self.text.len() - start);
        let len = len.filter(|_| start <= MOST_TEXT_BYTES);
        self.text.truncate(start + len.unwrap_or(0));
        Some(Handle { content: Content::Text, start: start as u32, len: len? as u32 })
    }

    /// Takes in all that `other` has, if there is room. It gives what makes a handle of that store one of this.
    pub fn join(&mut self, other: &Self) -> Option<impl Fn(Handle) -> Handle + use<>> {
        let (bytes, values) = (self.text.len(), self.others.len());
        (bytes <= MOST_TEXT_BYTES).then(|| {
            self.text.push_str(&other.text);
            self.others.extend_from_slice(&other.others);
            move |handle: Handle| match handle.content {
                Content::Other(index) => Handle::of(Content::Other(values + index)),
                _ => Handle { start: handle.start + bytes as u32, ..handle },
            }
        })
    }

    /// Feeds `hasher` with what [`Self::are_identical`] looks at, unless the cell is a value of its own.
    #[inline]
    pub fn hash(&self, handle: Handle, hasher: &mut impl Hasher) -> Option<()> {
        match handle.content {
            _ if handle.len > 0 => hasher.write(&self.text.as_bytes()[handle.place()]),
            Content::Double(x) => hasher.write_u64(x.to_bits()),
            Content::Scaled(x) => x.hash(hasher),
            Content::Date(date) => date.hash(hasher),
            Content::Other(_) => return None,
            Content::Failed | Content::Blank | Content::Text => hasher.write_u8(0),
        }
        Some(())
    }

    /// Whether no formula could tell one of its cells from an `other` of some `store`. Neither is a value of its own.
    #[inline]
    pub fn are_identical(&self, one: Handle, store: &Self, other: Handle) -> bool {
        let are_alike = match (one.content, other.content) {
            (Content::Double(x), Content::Double(y)) => x.to_bits() == y.to_bits(),
            (one, other) => one == other,
        };
        are_alike && self.text.as_bytes()[one.place()] == store.text.as_bytes()[other.place()]
    }
}

/// A text that is being made at the end of a store. It refuses to grow too long.
pub struct Writer<'a> {
    text: &'a mut String,
    start: usize,
}

impl Writer<'_> {
    /// Appends the text or the spelling of a handle of the same store.
    #[inline(always)]
    pub fn push_from(&mut self, handle: Handle) -> Option<()> {
        let (place, end) = (handle.place(), self.text.len() + handle.len as usize);
        self.has_room(place.len()).then(|| {
            let more = place.start..place.start + MOVED_AT_ONCE;
            if place.len() <= MOVED_AT_ONCE && self.text.is_char_boundary(more.end) {
                self.text.extend_from_within(more);
                self.text.truncate(end);
            } else {
                self.text.extend_from_within(place);
            }
        })
    }

    #[inline(always)]
    pub fn push(&mut self, text: &str) -> Option<()> {
        self.has_room(text.len()).then(|| self.text.push_str(text))
    }

    #[inline(always)]
    pub fn written(&self) -> usize {
        self.text.len() - self.start
    }

    /// What has been written.
    #[inline(always)]
    pub fn text(&mut self) -> &mut str {
        &mut self.text[self.start..]
    }

    #[inline(always)]
    fn has_room(&self, bytes: usize) -> bool {
        self.written() + bytes <= LONGEST_TEXT
    }
}

fn content_of(plain: &Value) -> Option<Content> {
    match plain {
        Value::Blank => Some(Content::Blank),
        Value::Float(x) if x.is_finite() => Some(Content::Double(*x)),
        Value::Decimal(decimal) => Scaled::of(decimal).map(Content::Scaled),
        Value::Date(date) => Some(Content::Date(*date)),
        _ => None,
    }
}
