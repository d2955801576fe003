//! Kernels for the statistics of a few values in each row.

use fearless_simd::prelude::*;

use super::{
    Call,
    call::Group,
    estimate::Estimate,
    pair::{Mask, Pack, Pair, is_between, is_whole, only_where, splat},
    wide::Wides,
};
use crate::math::{lanes::Block, two_to};

/// Between these magnitudes no sum overflows, and no low part underflows.
const LEAST: f64 = two_to(-800);
const GREATEST: f64 = two_to(800);

/// A number that is off by at most `lost`. Sums of a few doubles often fall on a tie, which no rounding test can settle.
/// But mostly nothing is lost, and then one addition of the two parts rounds correctly.
struct Total<S: Simd> {
    value: Pair<S>,
    lost: Pack<S>,
    in_range: Mask<S>,
}

impl<S: Simd> Total<S> {
    #[inline(always)]
    fn of(group: Group<S>, first: Block, rest: &[Block]) -> Self {
        let (mut value, mut lost) = (Pair::of(group.load(first)), group.splat(0.0));
        let mut size = value.hi.abs();
        for &block in rest {
            let term = group.load(block);
            let high = Pair::sum(value.hi, term);
            let low = Pair::sum(value.lo, high.lo);
            (value, lost, size) = (Pair { hi: high.hi, lo: low.hi }, lost + low.lo.abs(), size + term.abs());
        }
        Self { value, lost, in_range: size.simd_lt(GREATEST) }
    }

    /// The remainder of a rounded quotient is a double, so each step knows exactly what it loses.
    #[inline(always)]
    fn over(self, count: f64) -> Self {
        let total = Pair::sum(self.value.hi, self.value.lo);
        let hi = total.hi / count;
        let rest = Pair::sum(hi.mul_add(-count, total.hi), total.lo);
        let lo = rest.hi / count;
        Self {
            value: Pair { hi, lo },
            lost: self.lost + rest.lo.abs() + lo.mul_add(-count, rest.hi).abs(),
            in_range: self.in_range & (total.hi.abs().simd_gt(LEAST) | total.hi.simd_eq(0.0)),
        }
    }

    /// An error must be large enough to move the low part. A zero comes out positive, as it does from the scalar routine.
    #[inline(always)]
    fn rounded(self) -> Pack<S> {
        let error = self.value.lo.abs().mul_add(two_to(-51), self.lost * 2.0);
        self.value.round_if_sure(self.lost.simd_eq(0.0).select(self.lost, error), self.in_range)
    }
}

pub fn sum(call: &Call, out: &mut [f64]) {
    let [first, ref rest @ ..] = *call.args else { return call.row_by_row(out) };
    run!(call, out, group => Total::of(group, first, rest).rounded());
}

pub fn mean(call: &Call, out: &mut [f64]) {
    let [first, ref rest @ ..] = *call.args else { return call.row_by_row(out) };
    let count = call.args.len() as f64;
    run!(call, out, group => Total::of(group, first, rest).over(count).rounded());
}

/// Keeping the exponent apart, as the scalar routine does, changes nothing while every product so far is normal.
pub fn product(call: &Call, out: &mut [f64]) {
    let args = call.args;
    run!(call, out, group => {
        let mut product = group.splat(1.0);
        for &block in args {
            product *= group.load(block);
            product = only_where(is_between(product.abs(), LEAST, GREATEST), product);
        }
        product
    });
}

pub fn count(call: &Call, out: &mut [f64]) {
    let args = call.args;
    run!(call, out, group => {
        let mut count = group.splat(args.len() as f64);
        for &block in args {
            count = only_where(!group.load(block).is_nan(), count);
        }
        count
    });
}

/// The sum of the squares, and its relative error, here and in the scalar routine together. The low part grows with each term.
#[inline(always)]
fn squares<S: Simd>(group: Group<S>, args: &[Block]) -> (Pair<S>, f64) {
    let mut total = Pair::of(group.splat(0.0));
    for &block in args {
        let term = group.load(block);
        total = total.plus(Pair::product(term, term));
    }
    (total.normalised(), args.len() as f64 * args.len() as f64 * two_to(-98))
}

pub fn sum_of_squares(call: &Call, out: &mut [f64]) {
    let args = call.args;
    run!(call, out, group => {
        let (total, error) = squares(group, args);
        total.round_if_sure(total.hi * error, is_between(total.hi, LEAST, GREATEST))
    });
}

pub fn hypot(call: &Call, out: &mut [f64]) {
    let args = call.args;
    run!(call, out, group => {
        let (total, error) = squares(group, args);
        let length = total.sqrt();
        length.round_if_sure(length.hi * error, is_between(total.hi, LEAST, GREATEST))
    });
}

/// The variance with `lost` degrees of freedom, from the distances to the first value. The scalar routine takes them to
/// the mean, where less cancels.
#[inline(always)]
fn estimated_variance<S: Simd>(group: Group<S>, first: Block, rest: &[Block], lost: usize) -> Estimate<S> {
    let (first, count) = (group.load(first), rest.len() as f64 + 1.0);
    let (mut offset, mut squares) = (Estimate::of(group.splat(0.0)), Estimate::of(group.splat(0.0)));
    for &block in rest {
        let distance = Estimate::exact(Pair::sum(group.load(block), -first));
        (offset, squares) = (offset + distance, squares + distance * distance);
    }
    let spread = squares * Estimate::of(splat(first, count)) - offset * offset;
    spread / Estimate::of(splat(first, count * (count - lost as f64)))
}

pub fn variance(call: &Call, lost: usize, out: &mut [f64]) {
    let [first, ref rest @ ..] = *call.args else { return call.row_by_row(out) };
    run!(call, out, group => estimated_variance(group, first, rest, lost).rounded());
}

pub fn deviation(call: &Call, lost: usize, out: &mut [f64]) {
    let [first, ref rest @ ..] = *call.args else { return call.row_by_row(out) };
    run!(call, out, group => estimated_variance(group, first, rest, lost).sqrt().rounded());
}

/// A percentile between the neighbours `low` and `high`, at the fraction `above/below` of the way to the `last` index.
///
/// It often falls on a tie, so this takes the scalar routine's steps. For arguments of these magnitudes nothing overflows or
/// underflows, so it makes no difference that the routine keeps an exponent apart.
pub fn between(call: &Call, out: &mut [f64]) {
    run!(call, out, |low, high, above, below, index, last| {
        let mut in_range = is_whole(index) & is_whole(last) & (index.abs() + last.abs()).simd_lt(two_to(53));
        for number in [low, high, above, below] {
            in_range &= is_between(number.abs(), two_to(-80), two_to(80)) | number.simd_eq(0.0);
        }
        let (low, high, below) = (Wides::of(low), Wides::of(high), Wides::of(below));
        let rest = Wides::of(above) * Wides::of(last) - below * Wides::of(index);
        let value = ((low * below + rest * (high - low)) / below).0.hi;
        only_where(in_range & is_between(value.abs(), LEAST, GREATEST), value)
    });
}
