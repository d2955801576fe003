//! Evaluates the formulas people type: correctly rounded, with errors that point at the token.
//!
//! [`Formula`] is the engine without the service. [`run`] is the whole `formulad` program.
//! `docs/architecture.md` is the map of what lies between them.

mod budget;
mod builtins;
mod cli;
mod diagnostic;
mod engine;
mod fit;
mod formula;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod http;
mod limits;
mod math;
mod numeral;
mod session;
mod sweep;
mod syntax;
mod table;
mod value;

pub use cli::run;
pub use formula::{Error, Formula};
