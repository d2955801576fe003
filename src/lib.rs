//! Evaluates the formulas people type: correctly rounded, with errors that point at the token.
//!
//! [`Formula`] is the engine without the service. `run` is the whole `formulad` program; it needs the feature
//! `service`, which is on by default and brings in tokio, the stores and TLS. `docs/architecture.md` is the
//! map of what lies between them.

// The proof that a connection's future is `Send` goes down through every layer to the socket of the database.
#![recursion_limit = "256"]
// Jobs build without the service, which keeps them free of it, though only the service calls them.
#![cfg_attr(not(feature = "service"), allow(dead_code, unused_imports))]

mod budget;
mod builtins;
mod calendar;
#[cfg(feature = "service")]
mod cli;
mod column;
mod crew;
mod diagnostic;
mod engine;
mod fit;
mod format;
mod formula;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod growth;
mod heap;
#[cfg(feature = "service")]
mod http;
mod job;
mod limits;
mod math;
mod numeral;
#[cfg(feature = "service")]
mod session;
mod sweep;
mod syntax;
mod table;
mod value;

#[cfg(feature = "service")]
pub use cli::run;
pub use formula::{Error, Formula, Value};
pub use heap::Metered;
