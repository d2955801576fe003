//! Whole jobs, from what a caller asks for to what it is told: an evaluation, a sweep, a fit.
//!
//! The service and the terminal both call these. What they add is how a request arrives, which threads work
//! on it, and where the answer goes.

mod base;
mod eval;
pub mod fit;
mod headers;
pub mod json;
mod options;
mod refusal;
pub mod sweep;
mod upload;

pub use base::{Base, declarations, with_types};
pub use eval::EvalResponse;
pub use options::{
    AngleUnit, CoercionKind, Conflict, DecimalSeparator, ListSeparator, LocaleTag, Moment, NumberKind,
    Options, Resolved, Whole, ZoneName,
};
pub use refusal::{Problem, Refusal, Text, TextSpan};
pub use upload::Upload;
