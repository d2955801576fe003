//! Keeps what a built-in gave for the cells of earlier parts. The keys of a look-up, say, come again all through a table.
//!
//! A program's memo does the same for the machine, a value at a time. This takes its lock once for a whole column, and makes no
//! values.

use std::sync::{
    Arc, Mutex, PoisonError, RwLock,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use super::Operand;
use crate::{
    builtins::Operation,
    column::{Content, Handle, Repeats, RowOf, Store},
    engine::Program,
};

/// It has at most so many calls, and takes about so much memory for all of them.
const MAX_CALLS: usize = 64;
const MAX_BYTES: usize = 16 << 20;

/// It is shared by all the threads of a sweep.
#[derive(Debug, Default)]
pub struct Recollection {
    calls: Mutex<Vec<Arc<Call>>>,
    bytes: AtomicUsize,
}

/// A built-in with those of its operands that are the same in every row, and what it gave for the others.
#[derive(Debug)]
pub struct Call {
    operation: Operation,
    fixed: Vec<Option<Fixed>>,
    answers: RwLock<Answers>,
}

#[derive(Debug, PartialEq)]
enum Fixed {
    /// The address of one that its program keeps.
    List(usize),
    Double(u64, String),
    Single(Content, String),
}

#[derive(Debug, Default)]
struct Answers {
    results: Repeats<Handle>,
    /// That of the results.
    store: Store,
}

impl Recollection {
    /// That of `operation` on operands like these, unless it could not be known again or there is no room.
    pub fn call(
        &self,
        operation: Operation,
        operands: &[Operand],
        store: &Store,
        program: &Program,
    ) -> Option<Arc<Call>> {
        let fixed = |operand: &Operand| {
            let &Operand::Same(cell) = operand else { return Some(None) };
            Some(Some(match cell.content {
                Content::Other(index) => {
                    Fixed::List(Some(store.other(index)).filter(|list| program.keeps(list))?.address()?)
                }
                Content::Double(x) => Fixed::Double(x.to_bits(), store.text(cell).into()),
                single => Fixed::Single(single, store.text(cell).into()),
            }))
        };
        let fixed: Vec<_> = operands.iter().map(fixed).collect::<Option<_>>()?;
        let mut calls = self.calls.lock().unwrap_or_else(PoisonError::into_inner);
        let known = calls.iter().position(|call| call.operation == operation && call.fixed == fixed);
        let place = known.unwrap_or(calls.len());
        if known.is_none() && place < MAX_CALLS {
            calls.push(Arc::new(Call { operation, fixed, answers: RwLock::default() }));
        }
        calls.get(place).cloned()
    }

    /// Keeps the `results` that `rows` have for the `varying` operands of a call, as far as there is room.
    pub fn keep(
        &self,
        call: &Call,
        varying: &[&[Handle]],
        rows: &[usize],
        results: &[Handle],
        store: &Store,
    ) {
        let Answers { results: kept, store: own } =
            &mut *call.answers.write().unwrap_or_else(PoisonError::into_inner);
        for &row in rows {
            let (cells, result, size) =
                (RowOf { columns: varying, store, row }, results[row], kept.size() + own.text_len());
            if kept.is_full() || self.bytes.load(Relaxed) > MAX_BYTES {
                return;
            } else if let Some(key) = kept.key(cells).filter(|_| !matches!(result.content, Content::Other(_)))
            {
                kept.keep(key, cells, || own.add_text(result.content, store.text(result)));
                self.bytes.fetch_add(kept.size() + own.text_len() - size, Relaxed);
            }
        }
    }
}

impl Call {
    /// Writes the `results` that it knows for these `rows` of its `varying` operands, and gives the other rows.
    pub fn recall(
        &self,
        varying: &[&[Handle]],
        rows: &[usize],
        results: &mut [Handle],
        store: &mut Store,
    ) -> Vec<usize> {
        let answers = self.answers.read().unwrap_or_else(PoisonError::into_inner);
        // With the keys at hand, the processor waits for the memory of many rows at once.
        let keys: Vec<_> =
            rows.iter().map(|&row| answers.results.key(RowOf { columns: varying, store, row })).collect();
        let mut unknown = Vec::new();
        for (&row, key) in rows.iter().zip(keys) {
            match key.and_then(|key| answers.results.get(key, RowOf { columns: varying, store, row })) {
                Some(&result) => results[row] = store.add_text(result.content, answers.store.text(result)),
                None => unknown.push(row),
            }
        }
        unknown
    }
}
