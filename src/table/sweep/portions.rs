//! Which rows go into each part of a sweep.
//!
//! The size of a part follows from its inputs. Results can be far longer, which shows only when they are computed. So a part of the
//! usual size has little room for them, and once that has not been enough, the rest of the table goes in small parts.

use std::ops::Range;

use super::Sweep;
use crate::{
    budget::Budget,
    crew,
    diagnostic::{Diagnostic, Fault, Outcome},
};

/// A part holds about this many cells: enough to pay for a change of thread, and few enough for the
/// second-level cache.
const CELLS_PER_PART: usize = 65_536;
const FEWEST_ROWS: usize = 32;
/// About the most that a number takes when it is written.
pub const BYTES_PER_CELL: usize = 24;
const BYTES_PER_PART: usize = CELLS_PER_PART * BYTES_PER_CELL;
/// Going columnwise holds many columns at once, so they are kept short.
pub(super) const ROWS_OF_ANY_KINDS: usize = 4096;
/// So many small parts make one of the usual size.
pub(super) const SMALL_PARTS: usize = 16;

/// The rows of one part.
#[derive(Clone)]
pub struct Portion {
    pub rows: Range<u64>,
    is_small: bool,
}

/// Why [`Sweep::each_portion`] leaves its portions.
enum Interruption<Stop> {
    Shrink(Portion),
    Stop(Stop),
}

impl Portion {
    /// The bytes that its long results may take, if that is less than an answer may.
    pub(super) fn room(&self) -> Option<usize> {
        (!self.is_small).then_some(BYTES_PER_PART)
    }
}

impl Sweep {
    /// There is always one, so that an empty table takes the same way as any other.
    pub fn first_portion(&self) -> Portion {
        self.portion_at(0, false)
    }

    pub fn portion_after(&self, portion: &Portion) -> Option<Portion> {
        (portion.rows.end < self.row_count()).then(|| self.portion_at(portion.rows.end, portion.is_small))
    }

    /// The portion to go on with in place of one that has failed, if it was too large.
    pub fn smaller_than(&self, portion: &Portion, error: &Diagnostic) -> Option<Portion> {
        let lacks_room = matches!(error.fault, Fault::AnswerTooLarge { .. }) && !portion.is_small;
        lacks_room.then(|| self.portion_at(portion.rows.start, true))
    }

    /// Has up to so many `threads` do `work` on each portion, and hands `take` the results in order.
    pub fn each_portion<Made: Send, Stop: From<Box<Diagnostic>>>(
        &self,
        threads: usize,
        budget: &mut Budget,
        work: impl Fn(&Portion, &mut Budget) -> Outcome<Made> + Sync,
        mut take: impl FnMut(Made) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut first = self.first_portion();
        loop {
            let portions = std::iter::successors(Some(first), |portion| self.portion_after(portion));
            let make = |portion: Portion, budget: &mut Budget| (work(&portion, budget), portion);
            let outcome = crew::in_order(threads, portions, budget, make, |(made, portion), _| match made {
                Ok(made) => take(made).map_err(Interruption::Stop),
                Err(error) if let Some(smaller) = self.smaller_than(&portion, &error) => {
                    Err(Interruption::Shrink(smaller))
                }
                Err(error) => Err(Interruption::Stop(error.into())),
            });
            match outcome {
                Ok(()) => return Ok(()),
                Err(Interruption::Stop(stop)) => return Err(stop),
                Err(Interruption::Shrink(smaller)) => first = smaller,
            }
        }
    }

    fn portion_at(&self, start: u64, is_small: bool) -> Portion {
        let at_most = match self.cells_per_part() / self.width {
            rows if is_small => rows / SMALL_PARTS,
            rows if self.is_of_doubles() => rows,
            rows => rows.min(ROWS_OF_ANY_KINDS),
        };
        Portion { rows: self.rows_from(start, at_most), is_small }
    }

    /// Whether it makes only doubles. A decimal can print as thousands of digits, and a text as more.
    pub(super) fn is_of_doubles(&self) -> bool {
        self.conventions.precision.is_none() && self.stages.is_numeric()
    }

    /// A part costs something for each column, so that of a very wide table is larger.
    fn cells_per_part(&self) -> usize {
        (self.width * FEWEST_ROWS).clamp(CELLS_PER_PART, 4 * CELLS_PER_PART)
    }

    /// At most so many rows from `start` on, and fewer where their inputs are long.
    pub(super) fn rows_from(&self, start: u64, at_most: usize) -> Range<u64> {
        let powers = (1..=at_most.max(1).ilog2()).rev();
        let mut sizes = powers.map(|power| start..self.row_count().min(start + (1 << power)));
        let fitting = sizes.find(|rows| self.source.bytes_in(rows.clone()) <= BYTES_PER_PART);
        fitting.unwrap_or(start..self.row_count().min(start + 1))
    }
}
