//! Evaluates formulas for many rows.
//!
//! The typed trees of a sweep are [lowered](lower) to one [`graph`], and the graph becomes a [`tape`] that
//! runs over blocks of rows. An expression that has no block form is a [`fallback`] on that tape. The tape
//! only knows that a cell failed; the machine is asked why. Formulas of text, dates or decimals go [`columnwise`] instead.

mod columnwise;
mod fallback;
mod gradient;
mod graph;
mod grid;
mod lower;
mod plan;
mod rows;
mod stages;
mod summary;
mod tape;
mod watch;

pub use gradient::Gradient;
pub use grid::{Axis, Combine, Extent, Grid};
pub use plan::{Plan, Results};
pub use rows::{Need, Rows};
pub use stages::{Failure, Stages};
pub use summary::{Statistics, Summary};

#[cfg(test)]
mod tests;
#[cfg(test)]
mod unrolling_tests;
