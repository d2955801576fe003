//! What a built-in does with the most usual cells of a table, said so that it can be done without making values.
//!
//! A shortcut is never needed, and may pass on any row. Where it answers, it gives just what the built-in's body does.

use std::{cmp::Ordering, ops::Range};

use crate::{calendar::Day, math::decimal::Scaled};

/// A text here is ASCII, unless it says otherwise, so its bytes are its characters.
#[derive(Clone, Copy, Debug)]
pub enum Shortcut {
    /// Whether it holds for two numbers or two dates in this order. If it tests equality, it takes any texts too.
    Compare(fn(Ordering) -> bool),
    /// The exact result for decimals, before it is rounded to the precision. Arguments that are left out arrive as their defaults.
    Exact(fn(&[Scaled]) -> Option<Scaled>),
    /// A number that the day of a date has.
    OfDay(fn(Day) -> i64),
    /// For one that does not need all its arguments: whether the last that it has needed is its value, by the index of that and their
    /// number. They may be single values of any kind.
    Latest(fn(usize, usize) -> bool),
    /// Joins any texts.
    Join,
    /// The length of a text.
    Length,
    /// Changes the case of a text.
    Recase(fn(&mut str)),
    /// The part of a text of this length, for the whole numbers that follow it. It may reach beyond the end.
    Part(fn(usize, &[usize]) -> Option<Range<usize>>),
}
