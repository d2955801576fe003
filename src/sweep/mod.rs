//! Evaluates formulas for many rows.
//!
//! The programs of a sweep become one graph, and the graph a tape that runs over blocks of rows.
//! The tape only knows that a cell failed; the machine is asked why, and takes over what the tape
//! cannot hold.

mod decimal;
mod fused;
mod gradient;
mod graph;
mod grid;
mod plan;
mod rows;
mod summary;
mod tape;
mod trace;

pub use decimal::{DecimalSummary, Decimals};
pub use gradient::Gradient;
pub use grid::{Axis, Combine, Extent, Grid};
pub use plan::{Failure, Plan};
pub use rows::Rows;
pub use summary::{Statistics, Summary};

#[cfg(test)]
mod tests;
