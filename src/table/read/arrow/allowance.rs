//! The limits on what an upload in Arrow or Parquet may stand for. Each size is paid for before its memory is taken.

use super::flaw::Excess;

/// Columns, and the fields inside them.
pub const MAX_FIELDS: usize = 65_536;
/// A column counts as one level, a list or a struct in it as one more, and a map as two.
pub const MAX_NESTING: usize = 32;
/// Names and metadata, each as often as it is used.
pub const MAX_SCHEMA_BYTES: usize = 16 << 20;
/// A row may stand for the first, or for as many bytes as were sent up to the second. Its text may be six times as long.
const ROW_BYTES: (usize, usize) = (8 << 20, 32 << 20);
/// About what an array takes apart from its data.
pub const BYTES_PER_ARRAY: usize = 128;

/// Arrays may take this many halves of the limit on uploads, which ten million views of strings need.
const HELD_HALVES: usize = 3;
/// Strings may come to this many times the limit when each use of a shared one counts. That much is never held at once.
const EXPANDED_FACTOR: usize = 4;
/// There may be a cell for every so many bytes of the limit, or else one for each byte that was sent.
const BYTES_PER_CELL: usize = 4;

/// What has been paid for so far.
#[derive(Clone)]
pub struct Allowance {
    unpacked: Meter,
    held: Meter,
    expanded: Meter,
    cells: Meter,
    pub max_row_bytes: usize,
}

#[derive(Clone)]
struct Meter {
    used: usize,
    limit: usize,
}

impl Meter {
    fn up_to(limit: usize) -> Self {
        Self { used: 0, limit }
    }

    fn add(&mut self, amount: usize, excess: fn(usize) -> Excess) -> Result<(), Excess> {
        self.used =
            self.used.checked_add(amount).filter(|&used| used <= self.limit).ok_or(excess(self.limit))?;
        Ok(())
    }
}

impl Allowance {
    /// For an upload of `sent_bytes`, under the limit `max_bytes`.
    pub fn new(sent_bytes: usize, max_bytes: usize) -> Self {
        Self {
            unpacked: Meter::up_to(max_bytes),
            held: Meter::up_to((max_bytes / 2).saturating_mul(HELD_HALVES)),
            expanded: Meter::up_to(max_bytes.saturating_mul(EXPANDED_FACTOR)),
            cells: Meter::up_to(sent_bytes.max(max_bytes / BYTES_PER_CELL)),
            max_row_bytes: sent_bytes.clamp(ROW_BYTES.0, ROW_BYTES.1),
        }
    }

    /// Pays for what comes out of a codec.
    pub fn unpack(&mut self, bytes: usize) -> Result<(), Excess> {
        self.unpacked.add(bytes, Excess::Unpacked)
    }

    /// Pays for what is made of that, and kept.
    pub fn hold(&mut self, bytes: usize) -> Result<(), Excess> {
        self.held.add(bytes, Excess::Held)
    }

    /// Pays for strings that will be gone through.
    pub fn expand(&mut self, bytes: usize) -> Result<(), Excess> {
        self.expanded.add(bytes, Excess::Expanded)
    }

    pub fn count(&mut self, cells: usize) -> Result<(), Excess> {
        self.cells.add(cells, Excess::Cells)
    }

    /// The bytes that have been paid for as held, and as unpacked.
    pub fn paid(&self) -> (usize, usize) {
        (self.held.used, self.unpacked.used)
    }
}
