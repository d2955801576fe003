//! The bounds on what one job may cost.

use std::time::Duration;

/// The largest nesting limit that may be configured. Stored text is read back under this one, so
/// that lowering a limit never locks anyone out of their definitions.
pub const NESTING_CEILING: usize = 1024;

/// A thread stack on which every pass over a tree of [`NESTING_CEILING`] levels fits.
pub const STACK_BYTES: usize = 32 << 20;

/// The values of a run may come to this many times the cells of the largest array that is allowed.
const ARRAYS_AT_ONCE: usize = 8;

const MAX_HELPERS: usize = 8;

/// What the core refuses to exceed.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Code points in one formula.
    pub formula_length: usize,
    /// Brackets inside brackets, and operators that apply to operators.
    pub nesting: usize,
    /// User functions in progress at once.
    pub call_depth: usize,
    /// Computing time for an evaluation, or for one row of a sweep.
    pub eval_time: Duration,
    /// Computing time for a sweep, added up over its threads.
    pub sweep_time: Duration,
    /// Cells in an array.
    pub array_len: usize,
    /// Code points in a text.
    pub text_length: usize,
    /// Rows in a sweep.
    pub sweep_rows: u64,
    /// An upload or an import, as it is sent and when it is unpacked.
    pub upload_bytes: usize,
    /// An answer that is built in memory, as a sweep's is not.
    pub answer_bytes: usize,
    /// Threads that work on one job at once.
    pub threads: usize,
}

impl Limits {
    /// The limits that hold unless a flag says otherwise.
    pub const DEFAULT: Self = Self {
        formula_length: 100_000,
        nesting: 256,
        call_depth: 1000,
        eval_time: Duration::from_secs(1),
        sweep_time: Duration::from_secs(30),
        array_len: 1_000_000,
        text_length: 1_000_000,
        sweep_rows: 100_000_000,
        upload_bytes: 128 << 20,
        answer_bytes: 64 << 20,
        threads: 1,
    };

    /// The values that one run holds at once, where a double counts as one and a text as one for each 8 bytes.
    pub const fn values_at_once(&self) -> usize {
        ARRAYS_AT_ONCE * self.array_len
    }

    /// The threads that a job may start for itself while it is prepared. Many jobs may do so at once, so they are few.
    pub fn helpers(&self) -> usize {
        self.threads.min(MAX_HELPERS)
    }

    /// For text that the printer wrote from a tree that had passed the configured limits.
    pub const STORED: Self = Self { formula_length: usize::MAX, nesting: NESTING_CEILING, ..Self::DEFAULT };
}
