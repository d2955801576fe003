//! Kernels for the six ratios of an angle, and for a change of its unit.

use fearless_simd::{prelude::*, u64x8};

use super::{
    Call,
    pair::{Mask, Pack, Pair, SHIFT, is_between, is_moderate, look_up, polynomial},
    tables,
};
use crate::math::{trig::Angle, two_to, wide::Wide};

/// The relative error of [`Reduced::sin_past`].
pub(in crate::math) const SIN_ERROR: f64 = two_to(-62);
/// The absolute error of a [`Reduced`] angle, for each unit of the whole angle. It also keeps a kernel from being sure
/// of a zero, and so of its sign.
pub(in crate::math) const REDUCTION_ERROR: f64 = two_to(-104);
/// The relative error of a change of unit, here and in the scalar routine together.
const CONVERSION_ERROR: f64 = two_to(-96);
/// Up to here, two doubles of π reduce an angle.
pub(in crate::math) const REDUCIBLE: f64 = two_to(30);
/// The steps of the table in a right angle.
pub(in crate::math) const QUARTER: u64 = 64;

/// Degrees or grads, in which a step of the table is a short number.
#[derive(Clone, Copy)]
struct ExactUnit {
    step: f64,
    in_radians: Wide,
}

impl ExactUnit {
    fn of(unit: Angle) -> Option<Self> {
        (unit != Angle::Radians).then(|| Self {
            step: unit.right().hi / QUARTER as f64,
            in_radians: unit.size_in(Angle::Radians),
        })
    }
}

/// An angle as `k·π/128 + r + r_lo`, with `|r| < 2^-6.3`, and the small parts of the sine and cosine of `r`.
struct Reduced<S: Simd> {
    k: u64x8<S>,
    r: Pack<S>,
    /// `sin(r + r_lo) - r`.
    sin_rest: Pack<S>,
    /// `cos(r) - 1`.
    cos_rest: Pack<S>,
}

impl<S: Simd> Reduced<S> {
    /// In radians the first step is exact, since its result is a multiple of 2^-59 below 2^-6. The step of the
    /// table is known to 2^-112, so with one rounding the error is below `2^-105 × |x|`. In the other units the whole
    /// reduction is exact, and only what is left is converted.
    #[inline(always)]
    fn new(x: Pack<S>, unit: Option<ExactUnit>) -> Self {
        let (shifted, Pair { hi: r, lo: r_lo }) = match unit {
            None => {
                let shifted = x.mul_add(1.0 / tables::SIN_STEP[0], SHIFT);
                let k = shifted - SHIFT;
                let rough = k.mul_add(-tables::SIN_STEP[0], x);
                let hi = k.mul_add(-tables::SIN_STEP[1], rough);
                (shifted, Pair { hi, lo: k.mul_add(-tables::SIN_STEP[1], rough - hi) })
            }
            Some(ExactUnit { step, in_radians }) => {
                let shifted = x.mul_add(1.0 / step, SHIFT);
                (shifted, Pair::of((shifted - SHIFT).mul_add(-step, x)).times(Pair::splat(x, in_radians)))
            }
        };
        let square = r * r;
        Self {
            k: shifted.to_bits(),
            r,
            sin_rest: (square * r).mul_add(polynomial(square, tables::SIN_SERIES), r_lo),
            cos_rest: square * polynomial(square, tables::COS_SERIES),
        }
    }

    /// The sine of the angle plus `steps` of the table, as `S + C·r + S·cos_rest + C·sin_rest`.
    ///
    /// Error, with `|S|` at most twice the result: six roundings of `S·cos_rest < 2^-13.7 × S` give
    /// 2^-63.1; leaving out `S·r·r_lo` gives 2^-64.3; the cosine's series stops short of 2^-65.1; five
    /// roundings of the cubic term give 2^-66. The sum is below 2^-62.2.
    #[inline(always)]
    fn sin_past(&self, steps: u64) -> Pair<S> {
        let [sin_hi, sin_lo] = look_up(&tables::SIN, self.k + steps);
        let [cos_hi, cos_lo] = look_up(&tables::SIN, self.k + (steps + QUARTER));
        let Pair { hi, lo } = Pair::near(cos_hi, self.r, sin_hi);
        let small = lo + cos_lo.mul_add(self.r, sin_lo);
        Pair { hi, lo: sin_hi.mul_add(self.cos_rest, cos_hi.mul_add(self.sin_rest, small)) }
    }
}

#[inline(always)]
fn is_reducible<S: Simd>(x: Pack<S>) -> Mask<S> {
    is_between(x.abs(), two_to(-200), REDUCIBLE)
}

pub fn sin(call: &Call, out: &mut [f64]) {
    sine(call, 0, out);
}

pub fn cos(call: &Call, out: &mut [f64]) {
    sine(call, QUARTER, out);
}

pub fn csc(call: &Call, out: &mut [f64]) {
    inverse_of_sine(call, 0, out);
}

pub fn sec(call: &Call, out: &mut [f64]) {
    inverse_of_sine(call, QUARTER, out);
}

pub fn tan(call: &Call, out: &mut [f64]) {
    tangent(call, false, out);
}

pub fn cot(call: &Call, out: &mut [f64]) {
    tangent(call, true, out);
}

fn sine(call: &Call, steps: u64, out: &mut [f64]) {
    let unit = ExactUnit::of(call.unit);
    run!(call, out, |x| {
        let sin = Reduced::new(x, unit).sin_past(steps);
        sin.round_if_sure(sin.hi.abs().mul_add(SIN_ERROR, x.abs() * REDUCTION_ERROR), is_reducible(x))
    });
}

fn inverse_of_sine(call: &Call, steps: u64, out: &mut [f64]) {
    let unit = ExactUnit::of(call.unit);
    run!(call, out, |x| {
        rounded_quotient(Reduced::new(x, unit).sin_past(steps).normalised().inverse(), SIN_ERROR, x)
    });
}

fn tangent(call: &Call, is_inverted: bool, out: &mut [f64]) {
    let unit = ExactUnit::of(call.unit);
    run!(call, out, |x| {
        let angle = Reduced::new(x, unit);
        let (sin, cos) = (angle.sin_past(0).normalised(), angle.sin_past(QUARTER).normalised());
        rounded_quotient(if is_inverted { cos.over(sin) } else { sin.over(cos) }, 2.0 * SIN_ERROR, x)
    });
}

/// Error: that of its sines, and that of the angle `x` times the slope, which is at most `1 + quotient²`.
#[inline(always)]
fn rounded_quotient<S: Simd>(quotient: Pair<S>, error_of_sines: f64, x: Pack<S>) -> Pack<S> {
    let error_of_angle = quotient.hi.mul_add(quotient.hi, 1.0) * x.abs() * REDUCTION_ERROR;
    quotient.round_if_sure(quotient.hi.abs().mul_add(error_of_sines, error_of_angle), is_reducible(x))
}

/// Angles in the unit `from` as angles in the unit `to`.
pub fn convert(call: &Call, from: Angle, to: Angle, out: &mut [f64]) {
    let factor = from.size_in(to);
    run!(call, out, |x| {
        let angle = Pair::of(x).times(Pair::splat(x, factor));
        angle.round_if_sure(angle.hi * CONVERSION_ERROR, is_moderate(x))
    });
}
