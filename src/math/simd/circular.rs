//! Kernels for the sine, cosine, tangent and arctangent, in radians.

use fearless_simd::{prelude::*, u64x8};

use super::{
    pair::{Mask, Pack, Pair, SHIFT, WIDTH, is_between, look_up, polynomial, splat},
    tables,
};
use crate::math::{
    lanes::{Block, Lanes},
    two_to,
};

/// The relative error of [`Reduced::sin_past`].
const SIN_ERROR: f64 = two_to(-62);
/// The absolute error of a [`Reduced`] angle, for each unit of the whole angle.
const REDUCTION_ERROR: f64 = two_to(-104);
/// The steps of the table in a right angle.
const QUARTER: u64 = 64;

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
    /// The first step is exact, since its result is a multiple of 2^-59 below 2^-6. The step of the
    /// table is known to 2^-112, so with one rounding the error is below `2^-105 × |x|`.
    #[inline(always)]
    fn new(x: Pack<S>) -> Self {
        let shifted = x.mul_add(1.0 / tables::SIN_STEP[0], SHIFT);
        let k = shifted - SHIFT;
        let rough = k.mul_add(-tables::SIN_STEP[0], x);
        let r = k.mul_add(-tables::SIN_STEP[1], rough);
        let (r_lo, square) = (k.mul_add(-tables::SIN_STEP[1], rough - r), r * r);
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
    /// 2^-63.1; leaving out `S·r·r_lo` gives 2^-65.3; the cosine's series stops short of 2^-65.1; five
    /// roundings of the cubic term give 2^-66. The sum is below 2^-62.3.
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
    is_between(x.abs(), two_to(-200), two_to(30))
}

#[inline(always)]
fn sin_past<S: Simd, const STEPS: u64>(x: Pack<S>) -> Pack<S> {
    let sin = Reduced::new(x).sin_past(STEPS);
    sin.round_if_sure(sin.hi.abs().mul_add(SIN_ERROR, x.abs() * REDUCTION_ERROR), is_reducible(x))
}

pub fn sin(lanes: Lanes, x: Block, out: &mut [f64]) {
    run!(lanes, sin_past::<_, 0>, pxfm::f_sin, out, x);
}

pub fn cos(lanes: Lanes, x: Block, out: &mut [f64]) {
    run!(lanes, sin_past::<_, QUARTER>, pxfm::f_cos, out, x);
}

/// Error: those of the sine and the cosine, and that of the angle times the slope, `1 + tan²`.
pub fn tan(lanes: Lanes, x: Block, out: &mut [f64]) {
    #[inline(always)]
    fn kernel<S: Simd>(x: Pack<S>) -> Pack<S> {
        let angle = Reduced::new(x);
        let tan = angle.sin_past(0).normalised().over(angle.sin_past(QUARTER).normalised());
        let error =
            tan.hi.abs().mul_add(2.0 * SIN_ERROR, tan.hi.mul_add(tan.hi, 1.0) * x.abs() * REDUCTION_ERROR);
        tan.round_if_sure(error, is_reducible(x))
    }
    run!(lanes, kernel, pxfm::f_tan, out, x);
}

/// With `n/d` as `|x|` or its inverse, whichever is at most 1, and `c` as the nearest multiple of
/// 1/128, `atan(n/d) = atan(c) + atan(u)` for `u = (n - c·d)/(d + c·n)`. That numerator is exact, and
/// `|u| <= 2^-8` is never much above the result.
///
/// Error: the series stops short of `u^8/9 < 2^-67.1`; using only the high part of `u` in it gives
/// `2^-52 × u² = 2^-68`, and five roundings of the cubic term 2^-68.2. The sum is below 2^-66.
pub fn atan(lanes: Lanes, x: Block, out: &mut [f64]) {
    #[inline(always)]
    fn kernel<S: Simd>(x: Pack<S>) -> Pack<S> {
        let a = x.abs();
        let (n, d, is_small) = (a.min(1.0), a.max(1.0), a.simd_lt(1.0));
        let shifted = (n / d).mul_add(128.0, SHIFT);
        let c = (shifted - SHIFT) * (1.0 / 128.0);
        // Above 1, the result is a right angle less the arctangent of the inverse.
        let numerator = c.mul_sub(d, n);
        let numerator = Pair { hi: is_small.select(-numerator, numerator), lo: splat(x, 0.0) };
        let [base_hi, base_lo] = look_up(&tables::ATAN, is_small.select(shifted, shifted + 256.0).to_bits());
        let u = numerator.over(Pair::near(c, n, d));
        let (Pair { hi, lo }, square) = (Pair::ordered_sum(base_hi, u.hi), u.hi * u.hi);
        let lo = (square * u.hi).mul_add(polynomial(square, tables::ATAN_SERIES), lo + (base_lo + u.lo));
        Pair { hi, lo }.round_if_sure(hi * two_to(-65), is_between(a, two_to(-200), two_to(200))).copysign(x)
    }
    run!(lanes, kernel, pxfm::f_atan, out, x);
}
