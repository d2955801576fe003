//! What built-ins that take values come to where all of those are numbers, written in built-ins of doubles.
//!
//! Each function here is an [`Unroll`](crate::builtins::entry::Unroll). Its result has the very bits of the body's, and fails
//! exactly where the body or an argument that it needs does, but in the rows that it casts doubt on.

pub mod choices;
pub mod lists;
pub mod lookups;
pub mod ranks;

use super::logic::EQUAL;
use crate::builtins::{entry::Unroller, unknowns::Unknown};

/// The value beside the first case that equals `x`, or else `default`. Without that, it fails.
fn first_equal(
    unroller: &mut dyn Unroller,
    x: Unknown,
    cases_and_values: &[[Unknown; 2]],
    default: Option<Unknown>,
) -> Unknown {
    let default = default.unwrap_or_else(|| unroller.failure());
    cases_and_values.iter().rfold(default, |otherwise, &[case, value]| {
        let is_equal = unroller.apply(&EQUAL, &[x, case]);
        unroller.select(is_equal, value, otherwise)
    })
}

/// The item whose place, counted from 1, is `place`. No other item matters.
fn pick(unroller: &mut dyn Unroller, place: Unknown, items: impl IntoIterator<Item = Unknown>) -> Unknown {
    let with_place = |(item, place): (Unknown, u32)| [unroller.constant(place.into()), item];
    let cases: Vec<_> = items.into_iter().zip(1..).map(with_place).collect();
    first_equal(unroller, place, &cases, None)
}

/// `value`, made to fail where any of `cells` does.
fn guarded(unroller: &mut dyn Unroller, value: Unknown, cells: &[Unknown]) -> Unknown {
    cells.iter().fold(value, |value, &cell| unroller.guard(value, cell))
}
