//! Kernels for the hyperbolic functions and their inverses.

use fearless_simd::prelude::*;

use super::{
    Call,
    exponential::{EXP_M1_ERROR, PAIR_RANGE, exp_m1_parts, exp_parts},
    logarithm::rounded_ln,
    pair::{
        Pack, Pair, is_between, is_moderate, polynomial, root_of_one_less_square, root_of_square_plus, splat,
    },
    tables,
};
use crate::math::two_to;

/// From here on, the tangent and the cotangent round to 1.
const SATURATED: f64 = 22.0;

/// `(E - 1)/(E + 1)` for `E = e^2|x|`, or the series below 2^-5, where that would cancel.
///
/// Error of the quotient: `E` is off by 2^-66.4 of itself, which moves it by at most half of that.
/// Error of the series: five roundings of the cubic term, `5 × 2^-53 × x²/3 < 2^-62.2` of the result.
pub fn tanh(call: &Call, out: &mut [f64]) {
    #[inline(always)]
    fn kernel<S: Simd>(x: Pack<S>) -> Pack<S> {
        let a = x.abs();
        let (value, scale) = exp_parts(a.min(SATURATED) * 2.0, splat(x, 0.0));
        let e = Pair::ordered_sum(value.hi * scale, value.lo * scale);
        let (above, below) =
            (Pair::ordered_sum(e.hi, splat(x, -1.0)), Pair::ordered_sum(e.hi, splat(x, 1.0)));
        let quotient = Pair { lo: above.lo + e.lo, ..above }.over(Pair { lo: below.lo + e.lo, ..below });
        let (is_small, series) = (a.simd_lt(two_to(-5)), a * a * a * polynomial(a * a, tables::TANH_SERIES));
        let tanh = Pair { hi: is_small.select(a, quotient.hi), lo: is_small.select(series, quotient.lo) };
        tanh.round_if_sure(is_small.select(a * two_to(-62), splat(x, two_to(-66))), a.simd_ge(two_to(-200)))
            .copysign(x)
    }
    run!(call, out, |x| kernel(x));
}

/// `1 + 2/(e^2|x| - 1)`.
pub fn coth(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        let gain = exp_m1_parts(x.abs().min(SATURATED) * 2.0);
        rounded(gain.plus_double(2.0).over(gain), x).copysign(x)
    });
}

pub fn sinh(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| (rounded(twice_sinh(x.abs()), x) * 0.5).copysign(x));
}

pub fn csch(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| (rounded(twice_sinh(x.abs()).inverse(), x) * 2.0).copysign(x));
}

pub fn cosh(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| rounded(twice_cosh(x.abs()), x) * 0.5);
}

pub fn sech(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| rounded(twice_cosh(x.abs()).inverse(), x) * 2.0);
}

/// `G + G/(G + 1)` for `G = e^x - 1`, in which nothing cancels.
#[inline(always)]
fn twice_sinh<S: Simd>(x: Pack<S>) -> Pair<S> {
    let gain = exp_m1_parts(x);
    gain.plus(gain.over(gain.plus_double(1.0)))
}

#[inline(always)]
fn twice_cosh<S: Simd>(x: Pack<S>) -> Pair<S> {
    let power = exp_m1_parts(x).plus_double(1.0);
    power.plus(power.inverse())
}

/// Rounds a function of `G = e^|x| - 1`. None of those here changes by a larger part of itself than `G` does.
#[inline(always)]
fn rounded<S: Simd>(value: Pair<S>, x: Pack<S>) -> Pack<S> {
    value.round_if_sure(value.hi * EXP_M1_ERROR, is_between(x.abs(), two_to(-200), PAIR_RANGE))
}

/// `ln(|x| + sqrt(x² + 1))`.
pub fn asinh(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        rounded_ln(root_of_square_plus(x, 1.0).plus(Pair::of(x.abs())), is_moderate(x)).copysign(x)
    });
}

/// `ln(x + sqrt(x² - 1))`.
pub fn acosh(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        rounded_ln(root_of_square_plus(x, -1.0).plus(Pair::of(x)), is_between(x, 1.0, two_to(200)))
    });
}

pub fn atanh(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| half_ln_of_ratio(splat(x, 1.0), x.abs()).copysign(x));
}

pub fn acoth(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| half_ln_of_ratio(x.abs(), splat(x, 1.0)).copysign(x));
}

/// `ln((large + small)/(large - small))/2`.
#[inline(always)]
fn half_ln_of_ratio<S: Simd>(large: Pack<S>, small: Pack<S>) -> Pack<S> {
    let ratio = Pair::ordered_sum(large, small).over(Pair::ordered_sum(large, -small));
    rounded_ln(ratio, large.simd_gt(small) & is_moderate(large)) * 0.5
}

/// `ln((1 + sqrt(1 - x²))/x)`.
pub fn asech(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        let power = root_of_one_less_square(x).plus_double(1.0).over(Pair::of(x));
        rounded_ln(power, is_between(x, two_to(-200), 1.0))
    });
}

/// `ln((1 + sqrt(x² + 1))/|x|)`.
pub fn acsch(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        let power = root_of_square_plus(x, 1.0).plus_double(1.0).over(Pair::of(x.abs()));
        rounded_ln(power, is_moderate(x)).copysign(x)
    });
}
