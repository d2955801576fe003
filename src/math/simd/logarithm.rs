//! Kernels for the logarithms.

use fearless_simd::prelude::*;

use super::{
    Call,
    pair::{Mask, Pack, Pair, SHIFT, is_between, look_up, polynomial, splat},
    tables,
};
use crate::math::{two_to, wide::Wide};

/// The relative error of [`ln_parts`].
pub(super) const LN_ERROR: f64 = two_to(-65);
/// Its absolute error, since its `r` is below 2^-8.
pub(super) const LN_ABSOLUTE_ERROR: f64 = two_to(-73);
/// The relative error of a [`Pair`] after a few steps without cancellation, which is an absolute one of its logarithm.
const ARGUMENT_ERROR: f64 = two_to(-98);

/// `ln(x)` as `hi + lo`, for a positive, normal `x`.
///
/// With `x = 2^k × z` and a short `c` near `1/z`, it is `k·ln(2) - ln(c) + ln(1 + r)`, where
/// `r = z·c - 1` is exact and below 2^-8. The sum of the two leading constants is exact too.
///
/// Error, relative to `r`: the series stops short of `r^8/9 < 2^-67.1`, and five roundings of the
/// cubic term add `5 × 2^-53 × r²/3 < 2^-68.2`. `r` is at most twice the result: below 2^-65.5.
#[inline(always)]
pub(super) fn ln_parts<S: Simd>(x: Pack<S>) -> Pair<S> {
    // The bias keeps the exponent positive, so that no signed shift is needed.
    let offset = x.to_bits() + ((1024 << 52) - tables::LOG_START);
    let k = Pack::from_bits((offset >> 52) | SHIFT.to_bits()) - (SHIFT + 1024.0);
    let z = Pack::from_bits((offset & ((1 << 52) - 1)) + tables::LOG_START);
    let [inverse, ln_hi, ln_lo] = look_up(&tables::LOG, offset >> 44);
    let r = z.mul_add(inverse, -1.0);
    let linear = Pair::ordered_sum(k.mul_add(tables::LN_2[0], ln_hi), r);
    let Pair { hi, lo } = Pair::near(r * -0.5, r, linear.hi);
    let small = lo + (linear.lo + k.mul_add(tables::LN_2[1], ln_lo));
    Pair { hi, lo: (r * r * r).mul_add(polynomial(r, tables::LOG_SERIES), small) }
}

#[inline(always)]
pub(super) fn has_logarithm<S: Simd>(x: Pack<S>) -> Mask<S> {
    is_between(x, f64::MIN_POSITIVE, f64::MAX)
}

/// The logarithm of a normalised number, with the error of [`ln_parts`] and less than 2^-102 more.
#[inline(always)]
pub(super) fn ln_of_pair<S: Simd>(x: Pair<S>) -> Pair<S> {
    let Pair { hi, lo } = ln_parts(x.hi);
    Pair { hi, lo: lo + x.lo / x.hi }
}

/// The correctly rounded logarithm of a number that is within [`ARGUMENT_ERROR`] of `x`, or NaN.
#[inline(always)]
pub(super) fn rounded_ln<S: Simd>(x: Pair<S>, in_range: Mask<S>) -> Pack<S> {
    let ln = ln_of_pair(x);
    ln.round_if_sure(ln.hi.abs().mul_add(LN_ERROR, ARGUMENT_ERROR), in_range & has_logarithm(x.hi))
}

pub fn ln(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        let ln = ln_parts(x);
        ln.round_if_sure(ln.hi * LN_ERROR, has_logarithm(x))
    });
}

pub fn ln_1p(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| rounded_ln(Pair::sum(x, splat(x, 1.0)), x.simd_gt(-1.0)));
}

pub fn log2(call: &Call, out: &mut [f64]) {
    scaled_ln(call, tables::LOG2_E, out);
}

pub fn log10(call: &Call, out: &mut [f64]) {
    scaled_ln(call, tables::LOG10_E, out);
}

/// Error: that of [`ln_parts`], and three roundings in terms below 2^-16.5 of the result, which add
/// 2^-67.9. The sum is below 2^-65.2.
fn scaled_ln(call: &Call, [hi, lo]: [f64; 2], out: &mut [f64]) {
    run!(call, out, |x| {
        let value = ln_parts(x).times(Pair::splat(x, Wide { hi, lo }));
        value.round_if_sure(value.hi * LN_ERROR, has_logarithm(x))
    });
}

pub fn log(call: &Call, out: &mut [f64]) {
    match call.uniform(1) {
        Some(2.0) => log2(call, out),
        Some(10.0) => log10(call, out),
        // The compiler takes the logarithm of the base out of this loop.
        Some(base) => run!(call, out, |x| quotient_of_logarithms(x, splat(x, base))),
        None => run!(call, out, |x, base| quotient_of_logarithms(x, base)),
    }
}

/// Error: twice that of [`ln_parts`]. The sign of a zero is left to the scalar routine.
#[inline(always)]
fn quotient_of_logarithms<S: Simd>(x: Pack<S>, base: Pack<S>) -> Pack<S> {
    let value = ln_parts(x).normalised().over(ln_parts(base).normalised());
    value.round_if_sure(value.hi * (2.0 * LN_ERROR), has_logarithm(x) & has_logarithm(base) & x.simd_ne(1.0))
}
