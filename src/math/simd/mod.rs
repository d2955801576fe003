//! Elementary functions over blocks, with the same bits as their scalar routines.
//!
//! A kernel has no branches, so it compiles to vector instructions. It computes a value to more than
//! a double's precision, with a bound on the error. If both ends of that interval round to the same
//! double, that double is the correctly rounded result. If not, which is so for a few lanes in a
//! thousand, or if the argument is special, the kernel answers NaN and the scalar routine is asked.
//!
//! The kernels need a fused multiply-add. Without one, every lane goes to the scalar routine.

/// Writes `$kernel` of the blocks to `$out`, then `$scalar` of them where that gave NaN.
macro_rules! run {
    ($lanes:ident, $kernel:expr, $scalar:expr, $out:ident, $($block:ident),*) => {{
        let scalar = |row| if $($block.at(row).is_nan())||* { f64::NAN } else { $scalar($($block.at(row)),*) };
        let whole = if $lanes.has_fma() { $out.len() / WIDTH * WIDTH } else { 0 };
        let (groups, rest) = $out.split_at_mut(whole);
        rest.iter_mut().zip(whole..).for_each(|(cell, row)| *cell = scalar(row));
        // A call inside the loop would push the kernel's constants out of their registers.
        for (batch, first) in groups.as_chunks_mut::<WIDTH>().0.chunks_mut(64).zip((0..).step_by(64)) {
            let mut unsure = 0;
            fearless_simd::dispatch!($lanes.0, simd => for (index, group) in batch.iter_mut().enumerate() {
                let values = $kernel($(super::load(simd, $block, first + index)),*);
                unsure |= u64::from(values.is_nan().any_true()) << index;
                values.store_array(group);
            });
            super::settle(batch, unsure, |offset| scalar(first * WIDTH + offset));
        }
    }};
}

mod circular;
mod exponential;
mod pair;
#[rustfmt::skip]
mod tables;

pub use circular::{atan, cos, sin, tan};
pub use exponential::{exp, ln, log2, log10, pow, tanh};
use fearless_simd::prelude::*;
use pair::{Pack, WIDTH};

use super::lanes::Block;

#[inline(always)]
fn load<S: Simd>(simd: S, block: Block, group: usize) -> Pack<S> {
    match block {
        Block::Uniform(value) => Pack::splat(simd, value),
        Block::Column(values) => Pack::load_array_ref(simd, &values.as_chunks().0[group]),
    }
}

/// Replaces each NaN with the scalar routine's answer, in the groups whose bit is set in `unsure`.
#[inline(always)]
fn settle(groups: &mut [[f64; WIDTH]], mut unsure: u64, scalar: impl Fn(usize) -> f64) {
    while unsure != 0 {
        let index = unsure.trailing_zeros() as usize;
        unsure &= unsure - 1;
        for (cell, offset) in groups[index].iter_mut().zip(index * WIDTH..).filter(|(cell, _)| cell.is_nan())
        {
            *cell = scalar(offset);
        }
    }
}

#[cfg(test)]
mod tests;
