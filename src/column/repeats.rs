//! Finds the cells that have come before. Most columns of text have few distinct ones.

use std::hash::{BuildHasher, Hasher};

use foldhash::{HashMap, fast::RandomState};

use super::handle::{Content, Handle, Store};
use crate::value::Value;

/// So many distinct rows still fit the caches. If a table has more, they are unlikely to come again.
const MOST_ROWS: usize = 1 << 16;

/// Something for each of some distinct rows of cells, which all have one length.
#[derive(Debug)]
pub struct Repeats<T> {
    /// The rows that are their own keys.
    short: HashMap<[u64; 4], T>,
    hasher: RandomState,
    /// For the hash of any other row, where its cells start in `cells`. Of two rows with one hash, only the first is kept.
    entries: HashMap<u64, (usize, T)>,
    cells: Vec<Handle>,
    store: Store,
}

/// One row of some columns.
#[derive(Clone, Copy)]
pub struct RowOf<'a> {
    pub columns: &'a [&'a [Handle]],
    pub store: &'a Store,
    pub row: usize,
}

/// What a row is looked for by.
#[derive(Clone, Copy)]
pub enum Key {
    Whole([u64; 4]),
    Hash(u64),
}

impl<T> Repeats<T> {
    /// It has none for a row with a value of its own, which would be slow to compare.
    #[inline(always)]
    pub fn key(&self, RowOf { columns, store, row }: RowOf) -> Option<Key> {
        if let [only] = columns
            && let Some(packed) = store.packed(only[row])
        {
            return Some(Key::Whole(packed));
        }
        let mut hasher = self.hasher.build_hasher();
        columns
            .iter()
            .try_for_each(|cells| store.hash(cells[row], &mut hasher))
            .map(|()| Key::Hash(hasher.finish()))
    }

    /// What it has for the row with this `key`.
    #[inline(always)]
    pub fn get(&self, key: Key, RowOf { columns, store, row }: RowOf) -> Option<&T> {
        let (start, found) = match key {
            Key::Whole(packed) => return self.short.get(&packed),
            Key::Hash(hash) => self.entries.get(&hash)?,
        };
        let mut pairs = columns.iter().zip(&self.cells[*start..]);
        pairs.all(|(cells, &kept)| store.are_identical(cells[row], &self.store, kept)).then_some(found)
    }

    /// Keeps what `make` gives for the row with this `key`, unless it is full or has that key.
    pub fn keep(&mut self, key: Key, RowOf { columns, store, row }: RowOf, make: impl FnOnce() -> T) {
        match key {
            _ if self.is_full() => {}
            Key::Whole(packed) => _ = self.short.entry(packed).or_insert_with(make),
            Key::Hash(hash) if self.entries.contains_key(&hash) => {}
            Key::Hash(hash) => {
                self.entries.insert(hash, (self.cells.len(), make()));
                let copy =
                    |cells: &&[Handle]| self.store.add_text(cells[row].content, store.text(cells[row]));
                self.cells.extend(columns.iter().map(copy));
            }
        }
    }

    pub fn is_full(&self) -> bool {
        self.len() == MOST_ROWS
    }

    /// About the memory that it takes.
    pub fn size(&self) -> usize {
        self.len() * size_of::<([u64; 4], T)>() + size_of_val(&self.cells[..]) + self.store.text_len()
    }

    fn len(&self) -> usize {
        self.short.len() + self.entries.len()
    }
}

impl Repeats<Option<Value>> {
    /// The value of a cell. It shares its memory with those that were the same.
    #[inline]
    pub fn shared(&mut self, cell: Handle, store: &Store) -> Option<Value> {
        let row = RowOf { columns: &[&[cell]], store, row: 0 };
        let is_bare = matches!(cell.content, Content::Double(_) | Content::Date(_)) && !cell.is_spelled();
        let Some(key) = self.key(row).filter(|_| !is_bare) else { return store.value(cell) };
        self.get(key, row).cloned().unwrap_or_else(|| {
            let value = store.value(cell);
            self.keep(key, row, || value.clone());
            value
        })
    }
}

impl<T> Default for Repeats<T> {
    fn default() -> Self {
        Self {
            short: HashMap::default(),
            hasher: RandomState::default(),
            entries: HashMap::default(),
            cells: Vec::new(),
            store: Store::default(),
        }
    }
}
