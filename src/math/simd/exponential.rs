//! Kernels for `e^x` and `e^x - 1`.

use fearless_simd::{prelude::*, u64x8};

use super::{
    Call,
    pair::{Pack, Pair, SHIFT, is_between, look_up, polynomial, splat},
    tables,
};
use crate::math::two_to;

/// Up to this magnitude, `e^x` is a normal double.
pub(super) const EXP_RANGE: f64 = 707.0;
/// Up to this, so are the low parts of `e^x` and of its inverse.
pub(super) const PAIR_RANGE: f64 = 600.0;
/// The absolute error of [`exp_parts`].
pub(super) const EXP_ERROR: f64 = two_to(-65);
/// The relative error of [`exp_m1_parts`].
pub(super) const EXP_M1_ERROR: f64 = two_to(-67);

/// `e^(x + tail)` as `(hi + lo) × scale`, where `hi` is about 1 to 2 and `scale` a power of two.
///
/// With `x = k·ln(2)/256 + r` and `|r| < 2^-9.5`, it is `2^(k/256) × e^r`. The first step of the
/// reduction is exact, since its result is a multiple of 2^-62 below 2^-9.
///
/// Error, for `hi` up to 2: the series stops short of `r^6/720 < 2^-66.6`, and the roundings in terms
/// below 2^-20 add less than 2^-70. Doubled, that is below 2^-65.4.
#[inline(always)]
pub(super) fn exp_parts<S: Simd>(x: Pack<S>, tail: Pack<S>) -> (Pair<S>, Pack<S>) {
    let shifted = x.mul_add(1.0 / tables::EXP_STEP[0], SHIFT);
    let (k, bits) = (shifted - SHIFT, shifted.to_bits());
    let (r_hi, r_lo) = (k.mul_add(-tables::EXP_STEP[0], x), k.mul_add(-tables::EXP_STEP[1], tail));
    let r = r_hi + r_lo;
    let rest = (r * r).mul_add(polynomial(r, tables::EXP_SERIES), r_lo);
    let [power_hi, power_lo] = look_up(&tables::EXP, bits);
    let Pair { hi, lo } = Pair::near(power_hi, r_hi, power_hi);
    let lo = lo + power_hi.mul_add(rest, power_lo.mul_add(r, power_lo));
    (Pair { hi, lo }, scale_of(bits))
}

/// `2^floor(k/256)`, for the `k` in the low bits.
#[inline(always)]
fn scale_of<S: Simd>(bits: u64x8<S>) -> Pack<S> {
    Pack::from_bits(((bits >> 8) << 52) + 1.0_f64.to_bits())
}

/// `e^x - 1`, normalised, as `(P - 1) + P·(e^r - 1)` for `P = 2^(k/256)`. The reduction is that of [`exp_parts`].
///
/// Error, relative to the second term, which is hardly above the result: the series stops short of
/// `r^6/5040 < 2^-69.3`, and ten roundings of the cubic term add `10 × 2^-53 × r²/6 < 2^-71.2`. The sum is below 2^-68.
#[inline(always)]
pub(super) fn exp_m1_parts<S: Simd>(x: Pack<S>) -> Pair<S> {
    let shifted = x.mul_add(1.0 / tables::EXP_STEP[0], SHIFT);
    let (k, bits) = (shifted - SHIFT, shifted.to_bits());
    let Pair { hi: r, lo: r_lo } =
        Pair::ordered_sum(k.mul_add(-tables::EXP_STEP[0], x), k * -tables::EXP_STEP[1]);
    let Pair { hi, lo } = Pair::near(r * 0.5, r, r);
    let lo = (r * r * r).mul_add(polynomial(r, tables::EXP_M1_SERIES), lo + r_lo.mul_add(r, r_lo));
    let ([power_hi, power_lo], scale) = (look_up(&tables::EXP, bits), scale_of(bits));
    let power = Pair { hi: power_hi * scale, lo: power_lo * scale };
    power.plus_double(-1.0).plus(power.times(Pair { hi, lo })).normalised()
}

/// The correctly rounded `e^x`, or NaN.
#[inline(always)]
pub(super) fn rounded_exp<S: Simd>(x: Pack<S>) -> Pack<S> {
    let (value, scale) = exp_parts(x, splat(x, 0.0));
    value.round_if_sure(splat(x, EXP_ERROR), x.abs().simd_le(EXP_RANGE)) * scale
}

pub fn exp(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| rounded_exp(x));
}

pub fn exp_m1(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        let value = exp_m1_parts(x);
        value.round_if_sure(value.hi * EXP_M1_ERROR, is_between(x.abs(), two_to(-200), PAIR_RANGE))
    });
}
