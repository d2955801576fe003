//! A column whose cells may be of any kinds.

use super::{
    cell::Cell,
    handle::{Content, Handle, Store},
};
use crate::{
    diagnostic::Fault,
    value::{Kinds, Value},
};

/// In its methods, `None` is a cell that has failed. A blank has not.
#[derive(Clone, Debug, Default)]
pub struct Mixed {
    pub handles: Vec<Handle>,
    pub store: Store,
}

impl Mixed {
    /// `len` cells that have failed, until they are written.
    pub fn failed(len: usize) -> Self {
        Self { handles: vec![Handle::FAILED; len], store: Store::default() }
    }

    pub fn push(&mut self, value: Option<Value>) {
        let handle = self.handle_for(value);
        self.handles.push(handle);
    }

    pub fn set(&mut self, row: usize, value: Option<Value>) {
        self.handles[row] = self.handle_for(value);
    }

    pub fn value(&self, row: usize) -> Option<Value> {
        self.store.value(self.handles[row])
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        let handle = self.handles[row];
        match handle.content {
            Content::Failed | Content::Blank => Cell::Blank,
            Content::Double(x) => Cell::Double(x),
            Content::Scaled(x) => Cell::Scaled(x),
            Content::Date(date) => Cell::Date(date),
            Content::Text => Cell::Text(self.store.text(handle)),
            Content::Other(index) => Cell::of_value(self.store.other(index)),
        }
    }

    #[inline]
    pub fn has_failed(&self, row: usize) -> bool {
        matches!(self.handles[row].content, Content::Failed)
    }

    /// Whether a cell has a value, and that is no number.
    #[inline]
    pub fn has_other_than_number(&self, row: usize) -> bool {
        !self.has_failed(row) && self.store.kind(self.handles[row]) != Kinds::NUMBER
    }

    /// A text of which each of its own is a part, unless some are values by themselves.
    pub fn joined_texts(&self) -> Option<&str> {
        let is_other = |handle: &Handle| matches!(handle.content, Content::Other(_));
        (!self.handles.iter().any(is_other)).then(|| self.store.all_text())
    }

    pub fn has_text(&self) -> bool {
        self.handles.iter().any(|&handle| self.store.kind(handle) == Kinds::TEXT)
    }

    /// Replaces each value with what `convert` makes of it.
    pub fn convert(&mut self, mut convert: impl FnMut(&Value) -> Result<Value, Fault>) -> Result<(), Fault> {
        let converted =
            (0..self.handles.len()).map(|row| self.value(row).as_ref().map(&mut convert).transpose());
        converted.collect::<Result<_, _>>().map(|converted| *self = converted)
    }

    /// Takes the spellings off its numbers and dates.
    pub fn forget_spellings(&mut self) {
        for row in 0..self.handles.len() {
            match self.handles[row] {
                handle if handle.is_spelled() => self.handles[row] = Handle::of(handle.content),
                Handle { content: Content::Other(index), .. } => {
                    self.set(row, Some(self.store.other(index).plain().clone()))
                }
                _ => {}
            }
        }
    }

    fn handle_for(&mut self, value: Option<Value>) -> Handle {
        value.map_or(Handle::FAILED, |value| self.store.add(value))
    }
}

impl FromIterator<Option<Value>> for Mixed {
    fn from_iter<I: IntoIterator<Item = Option<Value>>>(values: I) -> Self {
        let mut store = Store::default();
        let handles = values.into_iter().map(|value| value.map_or(Handle::FAILED, |value| store.add(value)));
        Self { handles: handles.collect(), store }
    }
}
