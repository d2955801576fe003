//! Tables in and out. A table is handled in parts, so that threads can share it and memory stays small.

mod arrays;
mod heading;
mod plot;
mod read;
mod source;
mod sweep;
mod write;

pub use heading::{Heading, MAX_COLUMNS, unused_name};
pub use plot::{MAX_CURVES, Plot};
pub use read::{
    CellRules, Delimiter, Header, HeaderChoice, OpenTable, Packing, Pages, ReadOptions, Reading, TableError,
    Wanted, open, open_on_disk,
};
pub use source::{Notice, Table};
pub use sweep::{OnFailure, Part, Portion, Sweep, Tally};
pub use write::{Dialect, Encoder, Format, Layout};
