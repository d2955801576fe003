//! Gives a syntax tree its meaning and its value.
//!
//! [`resolve`] looks up every name and [`check`] finds every type, which gives the [`TypedTree`]. All else is
//! made from that tree: the code that the [`Machine`] runs, derivatives, and the graph of a sweep.

mod check;
mod code;
mod declare;
mod definition;
mod digits;
mod environment;
mod expectation;
mod machine;
mod memo;
mod pipeline;
mod proofread;
mod reads;
mod registry;
mod resolve;
mod routines;
mod rowwise;
mod scope;
mod silhouette;
mod spelling;
mod symbolic;
pub mod typed;
mod verify;

pub use code::{Code, Fragment, Program};
pub use declare::{Strictness, declare};
pub use definition::Definition;
pub use environment::{Declarations, Environment, Settings, Variables};
pub use expectation::Expect;
pub use machine::{Captured, Machine, TraceEntry};
pub use pipeline::{Evaluation, Wishes};
pub use reads::{Outline, inputs_of};
pub use registry::{Edit, Entry, Registry};
pub use rowwise::refuse_statistics_of_one;
pub use scope::holders;
pub use spelling::localise;
pub use symbolic::derivative;
pub use typed::TypedTree;

#[cfg(test)]
mod integral_tests;
#[cfg(test)]
pub mod kind_tests;
#[cfg(test)]
mod proofread_tests;
#[cfg(test)]
mod tests;
