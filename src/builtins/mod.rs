//! The built-in constants, functions and operators.
//!
//! Each module here imports only those before it: [`param`] and [`entry`] say what a built-in is, [`library`]
//! declares each one, [`rule`] reads the formulas in their entries, [`chain`] is the chain rule over those,
//! and [`context`] applies a built-in to values.

mod chain;
mod context;
mod entry;
pub mod library;
mod operation;
mod param;
mod rule;

pub use chain::Application;
pub use context::Context;
pub use entry::{BlockKernel, Body, Builtin, Calculator, Form};
pub use library::{GROUPS, all, counterpart, find, find_spoken, operators};
pub use operation::Operation;
pub use param::Arguments;
pub use rule::Algebra;

#[cfg(test)]
pub mod tests;
