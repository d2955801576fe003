//! Kernels for the error function and the normal distribution.
//!
//! The scalar routines of the distribution combine correctly rounded functions in plain doubles. The kernels find the
//! same roundings, and then take the same steps.

use std::f64::consts::{FRAC_2_SQRT_PI, SQRT_2};

use fearless_simd::prelude::*;

use super::{
    Call,
    estimate::Estimate,
    exponential::{EXP_ERROR, exp_parts, rounded_exp},
    logarithm::ln_parts,
    pair::{Mask, Pack, Pair, SHIFT, is_between, is_moderate, look_up, only_where, polynomial, splat},
    tables,
    wide::Wides,
};
use crate::math::{
    special::{HALF_ROOT_TWO, ROOT_TAU},
    two_to,
};

const ROWS_PER_UNIT: f64 = 64.0;
/// The end of the table. Long before it, `erfc` is lost beside 1.
const TABLE_END: f64 = 7.99;
/// Up to this many deviations, a density is a normal double.
const DENSITY_RANGE: f64 = 30.0;
/// The relative error of a few steps on pairs.
const PAIR_ERROR: f64 = two_to(-98);

/// `erfc(x)` for `x` from 0 to the end of the table, normalised.
///
/// With `c` as the nearest point of the table and `h = x - c`, it is `erfc(c) - slope(c)·h·Σ B(k)/(k + 1)!`, where
/// `B(0) = 1`, `B(1) = p = -2ch`, and `B(k + 1) = p·B(k) - 2h²k·B(k - 1)`, as for Hermite's polynomials. `|p|` is at most 1/8.
///
/// Error: the terms from `k = 2` on are doubles, and together hardly above `(2c² + 1)·h²/3`. Their roundings and what the
/// series leaves out come to less than 2^-50 of that.
#[inline(always)]
fn erfc_parts<S: Simd>(x: Pack<S>) -> Estimate<S> {
    let shifted = x.mul_add(ROWS_PER_UNIT, SHIFT);
    let c = (shifted - SHIFT) * (1.0 / ROWS_PER_UNIT);
    let h = x - c;
    let (p, q) = (c * h * -2.0, h * h * -2.0);
    let (mut earlier, mut latest, mut tail) = (splat(x, 1.0), p, splat(x, 0.0));
    for index in 0..tables::ERFC_WEIGHTS.len() {
        (earlier, latest) = (latest, p.mul_add(latest, q * (index + 1) as f64 * earlier));
        tail = latest.mul_add(tables::ERFC_WEIGHTS[index], tail);
    }
    let Pair { hi, lo } = Pair::near(-c, h, splat(x, 1.0));
    let [erfc_hi, erfc_lo, slope_hi, slope_lo] = look_up(&tables::ERFC, shifted.to_bits());
    let change =
        Pair { hi: slope_hi, lo: slope_lo }.times(Pair::of(-h)).times(Pair::ordered_sum(hi, lo + tail));
    let tail_error = p.mul_sub(p, q) * (two_to(-49) / 6.0);
    Estimate {
        value: Pair { hi: erfc_hi, lo: erfc_lo }.plus(change).normalised(),
        error: change.hi.abs().mul_add(tail_error, erfc_hi * PAIR_ERROR),
    }
}

/// The correctly rounded `erfc(x)`, or NaN.
#[inline(always)]
fn rounded_erfc<S: Simd>(x: Pack<S>) -> Pack<S> {
    let (Estimate { value, error }, is_negative) = (erfc_parts(x.abs().min(TABLE_END)), x.simd_lt(0.0));
    Pair::select(is_negative, value.negated().plus_double(2.0), value)
        .round_if_sure(is_negative.select(error + PAIR_ERROR, error), x.simd_le(TABLE_END))
}

pub fn erfc(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| rounded_erfc(x));
}

pub fn erf(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        let Estimate { value, error } = erfc_parts(x.abs().min(TABLE_END));
        value.negated().plus_double(1.0).round_if_sure(error + PAIR_ERROR, is_moderate(x)).copysign(x)
    });
}

pub fn normcdf(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| probability_below(Pair::of(x)));
}

/// Step by step as in the scalar routine. A score that it would clamp is beyond
/// the range of one of the two roundings.
#[inline(always)]
fn probability_below<S: Simd>(score: Pair<S>) -> Pack<S> {
    let Wides(z) = Wides(Pair::splat(score.hi, HALF_ROOT_TWO)) * Wides(score.negated());
    (rounded_erfc(z.hi) - z.lo * FRAC_2_SQRT_PI * rounded_exp(-z.hi * z.hi)) * 0.5
}

/// Whether the scalar routine finds the score without scaling anything.
#[inline(always)]
fn has_plain_score<S: Simd>(distance: Pair<S>, deviation: Pack<S>) -> Mask<S> {
    (is_moderate(distance.hi) | distance.hi.simd_eq(0.0)) & is_between(deviation, two_to(-90), two_to(90))
}

/// Error: that of [`exp_parts`]. The exponent is good to 2^-90.
#[inline(always)]
fn density<S: Simd>(score: Pair<S>, deviation: Pack<S>) -> Pack<S> {
    let square = score.times(score);
    let (power, scale) = exp_parts(square.hi * -0.5, square.lo * -0.5);
    let value = power.normalised().over(Pair::splat(deviation, ROOT_TAU).times(Pair::of(deviation)));
    value.round_if_sure(value.hi * EXP_ERROR, score.hi.abs().simd_le(DENSITY_RANGE)) * scale
}

/// The arguments are `x`, and whether it is cumulative.
pub fn standard_distribution(call: &Call, out: &mut [f64]) {
    match call.uniform(1) {
        Some(0.0) => run!(call, out, |x| density(Pair::of(x), splat(x, 1.0))),
        Some(_) => normcdf(call, out),
        None => call.row_by_row(out),
    }
}

/// The arguments are `x`, the mean, the deviation, and whether it is cumulative.
pub fn distribution(call: &Call, out: &mut [f64]) {
    match call.uniform(3) {
        Some(0.0) => run!(call, out, |x, mean, deviation| {
            let distance = Pair::sum(x, -mean);
            let score = distance.over(Pair::of(deviation));
            only_where(has_plain_score(distance, deviation), density(score, deviation))
        }),
        Some(_) => run!(call, out, |x, mean, deviation| {
            let distance = Pair::sum(x, -mean);
            only_where(
                has_plain_score(distance, deviation),
                probability_below((Wides(distance) / Wides::of(deviation)).0),
            )
        }),
        None => call.row_by_row(out),
    }
}

/// The correctly rounded `y` whose `erfc` is `tail`, which is between 0 and 1, or NaN.
///
/// For a guess `g` and Newton's step `d` from there, `y = g + d + g·d² + (4g² + 1)·d³/3 + (12g³ + 7g)·d⁴/6 + …`.
///
/// Error: that of `erfc(g)` over the slope; 2^-46 of the step, for the slope's own; and twice the last term above, which is
/// left out.
#[inline(always)]
fn rounded_inverse_erfc<S: Simd>(tail: Pack<S>) -> Pack<S> {
    let ln = ln_parts(tail * (splat(tail, 2.0) - tail));
    let root = (ln.hi + ln.lo).abs().sqrt();
    let guess = root * polynomial(root - tables::GUESS_CENTRE, tables::INVERSE_ERFC_GUESS);
    let (reached, square) = (erfc_parts(guess), guess * guess);
    let (power, scale) = exp_parts(square, splat(tail, 0.0));
    let inverse_slope = (power.hi + power.lo) * scale * (1.0 / FRAC_2_SQRT_PI);
    let step = ((reached.value.hi - tail) + reached.value.lo) * inverse_slope;
    let (step_squared, cubic) = (step * step, square.mul_add(4.0 / 3.0, 1.0 / 3.0));
    let left_out = step_squared * step_squared * square.mul_add(4.0, 3.0) * (guess + 1.0);
    let error = (reached.error * inverse_slope).mul_add(2.0, step.abs().mul_add(two_to(-46), left_out));
    let in_range = is_between(tail, two_to(-200), 1.0)
        & root.simd_le(2.0 * tables::GUESS_CENTRE)
        & step.abs().simd_lt(two_to(-12));
    Pair { hi: guess, lo: step_squared.mul_add(step.mul_add(cubic, guess), step) }
        .round_if_sure(error, in_range)
}

/// `-√2·erfcinv(2p)`, where `erfcinv(2 - c) = -erfcinv(c)`.
#[inline(always)]
fn standard_quantile<S: Simd>(p: Pack<S>) -> Pack<S> {
    let tail = p.simd_gt(0.5).select(splat(p, 1.0) - p, p) * 2.0;
    (rounded_inverse_erfc(tail) * SQRT_2).copysign(p - 0.5)
}

pub fn standard_inverse(call: &Call, out: &mut [f64]) {
    run!(call, out, |p| standard_quantile(p));
}

/// A standard quantile that is sure is not 0, so for the mean 0 and the deviation 1 this leaves it as it is.
pub fn inverse(call: &Call, out: &mut [f64]) {
    run!(call, out, |p, mean, deviation| {
        only_where(deviation.simd_gt(0.0), standard_quantile(p).mul_add(deviation, mean))
    });
}
