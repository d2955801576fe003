//! What a kernel is given, and how the rows that it is unsure of come to the scalar routine.

use fearless_simd::prelude::*;

use super::pair::{Pack, WIDTH};
use crate::math::{
    lanes::{Block, Lanes},
    trig::Angle,
};

/// Writes a function's value for each row.
pub type Kernel = fn(&Call, &mut [f64]);

/// A batch has a group for each bit of the number that tells which of them are unsure.
const GROUPS_PER_BATCH: usize = u64::BITS as usize;

/// Fills a batch that starts at the group with this index, and tells which of its groups have a NaN.
type FillBatch<'a> = dyn Fn(&mut [[f64; WIDTH]], usize) -> u64 + 'a;

/// A function's arguments for a block of rows.
pub struct Call<'a> {
    pub lanes: Lanes,
    /// With the defaults of those that are left out.
    pub args: &'a [Block<'a>],
    pub unit: Angle,
    /// The scalar routine's value for a row, or NaN if an argument is.
    pub scalar: &'a dyn Fn(usize) -> f64,
}

/// The rows that fill one vector.
#[derive(Clone, Copy)]
pub struct Group<S: Simd> {
    pub simd: S,
    pub index: usize,
}

impl<'a> Call<'a> {
    /// The first arguments. One that is lacking is NaN, which leaves every row to the scalar routine.
    #[inline(always)]
    pub(super) fn leading<const N: usize>(&self) -> [Block<'a>; N] {
        std::array::from_fn(|index| self.args.get(index).copied().unwrap_or(Block::Uniform(f64::NAN)))
    }

    /// The argument at `index`, if it is the same finite number in every row.
    #[inline(always)]
    pub(super) fn uniform(&self, index: usize) -> Option<f64> {
        match self.args.get(index) {
            Some(&Block::Uniform(value)) if value.is_finite() => Some(value),
            _ => None,
        }
    }

    /// Asks the scalar routine for every row.
    pub(super) fn row_by_row(&self, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(row, cell)| *cell = (self.scalar)(row));
    }

    /// Has `fill_batch` write the whole groups of `out`, and the scalar routine each NaN among them and the rows that
    /// are left. A call inside the kernel's loop would push its constants out of their registers.
    pub(super) fn fill(&self, out: &mut [f64], fill_batch: &FillBatch) {
        let (groups, rest) = out.as_chunks_mut::<WIDTH>();
        rest.iter_mut().zip(groups.len() * WIDTH..).for_each(|(cell, row)| *cell = (self.scalar)(row));
        for (batch, first) in groups.chunks_mut(GROUPS_PER_BATCH).zip((0..).step_by(GROUPS_PER_BATCH)) {
            let mut unsure = fill_batch(batch, first);
            while unsure != 0 {
                let offset = unsure.trailing_zeros() as usize;
                unsure &= unsure - 1;
                let cells = batch[offset].iter_mut().zip((first + offset) * WIDTH..);
                cells.filter(|(cell, _)| cell.is_nan()).for_each(|(cell, row)| *cell = (self.scalar)(row));
            }
        }
    }
}

impl<S: Simd> Group<S> {
    #[inline(always)]
    pub fn load(self, block: Block) -> Pack<S> {
        match block {
            Block::Uniform(value) => self.splat(value),
            Block::Column(values) => Pack::load_array_ref(self.simd, &values.as_chunks().0[self.index]),
        }
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> Pack<S> {
        Pack::splat(self.simd, value)
    }
}

/// What becomes of a batch, which is never empty, on a processor that has no kernels.
pub fn leave_unsure(batch: &mut [[f64; WIDTH]]) -> u64 {
    batch.fill([f64::NAN; WIDTH]);
    u64::MAX >> (GROUPS_PER_BATCH - batch.len())
}
