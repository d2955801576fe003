//! Gives a tree its meaning and its value.
//!
//! Binding resolves every name and lays the tree out as a [`Program`]. The [`Machine`] runs one,
//! and is the reference for every faster way of doing so.

mod bind;
mod declare;
mod definition;
mod environment;
mod inputs;
mod machine;
mod program;
mod registry;
mod scope;
mod spelling;
mod symbolic;

pub use bind::outline;
pub use declare::{Strictness, declare};
pub use definition::Definition;
pub use environment::{Environment, Evaluation, Settings, Variables};
pub use inputs::inputs_of;
pub use machine::{Machine, Step};
pub use program::{Instruction, Op, Program};
pub use registry::{Edit, Entry, Registry};
pub use spelling::localise;
pub use symbolic::derivative;

/// Reading a byte of text costs about as much as this many steps of the machine.
const STEPS_PER_BYTE: usize = 4;

#[cfg(test)]
mod tests;
