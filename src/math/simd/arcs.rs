//! Kernels for the inverse circular functions, each as the direction of a point.

use fearless_simd::prelude::*;

use super::{
    Call,
    pair::{
        Pack, Pair, SHIFT, is_moderate, look_up, polynomial, root_of_one_less_square, root_of_square_plus,
        splat,
    },
    tables,
};
use crate::math::{trig::Angle, two_to, wide::Wide};

/// The relative error of [`acute_angle`] for coordinates that are doubles.
pub(in crate::math) const ERROR_OF_DOUBLES: f64 = two_to(-65);
/// The same for any, with the few roundings of a change of quadrant and of unit.
const ERROR_OF_PAIRS: f64 = two_to(-64);

/// The angle of the point `(x, y)` in the first quadrant. `low_parts` are those of the coordinates, if they have any.
///
/// With `n/d` as `y/x` or its inverse, whichever is at most 1, and `c` as the nearest multiple of
/// 1/128, `atan(n/d) = atan(c) + atan(u)` for `u = (n - c·d)/(d + c·n)`. That numerator is exact, and
/// `|u| <= 2^-8` is never much above the result.
///
/// Error: the series stops short of `u^8/9 < 2^-67.1`; using only the high part of `u` in it gives
/// `2^-52 × u² = 2^-68`, and five roundings of the cubic term 2^-68.2. The sum is below 2^-66. Low parts put up to 2^-49.5
/// of the result into the low part of `u`, which makes the sum 2^-64.7.
#[inline(always)]
fn acute_angle<S: Simd>(y: Pack<S>, x: Pack<S>, low_parts: Option<[Pack<S>; 2]>) -> Pair<S> {
    let (n, d, is_flat) = (y.min(x), y.max(x), y.simd_lt(x));
    let shifted = (n / d).mul_add(128.0, SHIFT);
    let c = (shifted - SHIFT) * (1.0 / 128.0);
    // For a steep point, the result is a right angle less the arctangent of the inverse.
    let numerator = c.mul_sub(d, n);
    let (mut numerator, mut denominator) =
        (Pair::of(is_flat.select(-numerator, numerator)), Pair::near(c, n, d));
    if let Some([y_lo, x_lo]) = low_parts {
        numerator.lo = is_flat.select((-c).mul_add(x_lo, y_lo), c.mul_sub(y_lo, x_lo));
        denominator.lo += is_flat.select(c.mul_add(y_lo, x_lo), c.mul_add(x_lo, y_lo));
    }
    let [base_hi, base_lo] = look_up(&tables::ATAN, is_flat.select(shifted, shifted + 256.0).to_bits());
    let u = numerator.over(denominator);
    let (Pair { hi, lo }, square) = (Pair::ordered_sum(base_hi, u.hi), u.hi * u.hi);
    Pair { hi, lo: (square * u.hi).mul_add(polynomial(square, tables::ATAN_SERIES), lo + (base_lo + u.lo)) }
}

/// The correctly rounded angle of the point `(x, y)` above the axis, or NaN. A `radian` is given in the unit of the result.
#[inline(always)]
fn direction<S: Simd>(y: Pair<S>, x: Pair<S>, radian: Wide) -> Pack<S> {
    let is_left = x.hi.simd_lt(0.0);
    let acute = acute_angle(y.hi, x.hi.abs(), Some([y.lo, is_left.select(-x.lo, x.lo)]));
    let Pair { hi, lo } = Pair::ordered_sum(splat(y.hi, 2.0 * Wide::HALF_PI.hi), -acute.hi);
    let obtuse = Pair { hi, lo: (lo + 2.0 * Wide::HALF_PI.lo) - acute.lo };
    let angle = Pair::select(is_left, obtuse, acute).times(Pair::splat(y.hi, radian));
    angle.round_if_sure(angle.hi * ERROR_OF_PAIRS, is_moderate(y.hi) & is_moderate(x.hi))
}

#[inline(always)]
fn one<S: Simd>(like: Pack<S>) -> Pair<S> {
    Pair::of(splat(like, 1.0))
}

pub fn atan(call: &Call, out: &mut [f64]) {
    if call.unit == Angle::Radians {
        run!(call, out, |x| {
            let angle = acute_angle(x.abs(), splat(x, 1.0), None);
            angle.round_if_sure(angle.hi * ERROR_OF_DOUBLES, is_moderate(x)).copysign(x)
        });
    } else {
        let radian = Angle::Radians.size_in(call.unit);
        run!(call, out, |x| direction(Pair::of(x.abs()), one(x), radian).copysign(x));
    }
}

pub fn acot(call: &Call, out: &mut [f64]) {
    let radian = Angle::Radians.size_in(call.unit);
    run!(call, out, |x| direction(one(x), Pair::of(x.abs()), radian).copysign(x));
}

pub fn atan2(call: &Call, out: &mut [f64]) {
    let radian = Angle::Radians.size_in(call.unit);
    run!(call, out, |y, x| direction(Pair::of(y.abs()), Pair::of(x), radian).copysign(y));
}

pub fn asin(call: &Call, out: &mut [f64]) {
    let radian = Angle::Radians.size_in(call.unit);
    run!(call, out, |x| direction(Pair::of(x.abs()), root_of_one_less_square(x), radian).copysign(x));
}

pub fn acos(call: &Call, out: &mut [f64]) {
    let radian = Angle::Radians.size_in(call.unit);
    run!(call, out, |x| direction(root_of_one_less_square(x), Pair::of(x), radian));
}

pub fn asec(call: &Call, out: &mut [f64]) {
    let radian = Angle::Radians.size_in(call.unit);
    run!(call, out, |x| direction(root_of_square_plus(x, -1.0), Pair::of(splat(x, 1.0).copysign(x)), radian));
}

pub fn acsc(call: &Call, out: &mut [f64]) {
    let radian = Angle::Radians.size_in(call.unit);
    run!(call, out, |x| direction(one(x), root_of_square_plus(x, -1.0), radian).copysign(x));
}
