//! The built-in constants, functions and operators.
//!
//! Each module here imports only those before it: [`param`], [`arguments`], [`workshop`], [`shelf`], [`shortcut`] and [`entry`] say
//! what a built-in is, [`library`] declares each one, [`rule`] reads the formulas in their entries, [`chain`] is the chain rule over
//! those, [`course`] bounds a built-in over intervals, and [`context`] applies a built-in to values.

mod arguments;
mod chain;
mod context;
mod course;
mod entry;
pub mod library;
mod operation;
mod param;
mod pattern;
mod result;
mod rule;
mod shelf;
mod shortcut;
mod unknowns;
mod workshop;

pub use arguments::Arguments;
pub use chain::Application;
pub use context::Context;
pub use entry::{BlockKernel, Body, Builtin, Calculator, Course, Form, Need, Needs, Sample, Unroller};
pub use library::{GROUPS, all, counterpart, find, find_spoken, is_established, operators};
pub use operation::Operation;
pub use param::{Accepts, Presence};
pub use pattern::forget_patterns_beyond;
pub use rule::{Algebra, Bindings, Rule};
pub use shelf::{Place, Purpose, Shelf};
pub use shortcut::Shortcut;
pub use unknowns::Unknowns;
pub use workshop::Workshop;

#[cfg(test)]
pub mod tests;
