//! Finds the cells that match a key or a criterion. The look-ups, `sumifs` and its kin, `sort` and `unique` build on it.
//!
//! A [`Key`] is read once, and then held against many cells. Where there are many keys too, [`for_each_key`] answers
//! each distinct one once, and a [`Catalogue`] narrows the cells to those that may be equal.

mod catalogue;
mod criterion;
mod each;
mod finder;
mod key;
mod measure;
mod table;
pub mod wildcard;

pub use self::{
    catalogue::{Catalogue, Fingerprint, identity},
    criterion::Criterion,
    each::for_each_key,
    finder::{Finder, Search, Side, Sorting},
    key::Key,
    measure::{Measure, sorted},
    table::{Axis, Line, Table},
};

/// What it costs to look at a cell, beyond a step for each byte of its text.
const STEPS_PER_CELL: usize = 4;
