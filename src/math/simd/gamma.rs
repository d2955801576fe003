//! Kernels for the gamma function of positive numbers, and for its logarithm.
//!
//! Both take Stirling's series at `x + 10`, and come back by `Γ(x + 10) = Γ(x)·x·(x + 1)·…·(x + 9)`.

use fearless_simd::prelude::*;

use super::{
    Call,
    exponential::{EXP_ERROR, exp_parts},
    logarithm::{LN_ABSOLUTE_ERROR, ln_of_pair},
    pair::{Pack, Pair, is_between, polynomial, splat},
    tables,
};
use crate::math::{two_to, wide::Wide};

const SHIFT_BY: f64 = 10.0;
/// The series stops short of 2^-72, and eleven roundings of its terms from `1/360y³ < 2^-18.4` on add 2^-67.9.
const SERIES_ERROR: f64 = two_to(-67);
const LEAST: f64 = two_to(-100);
/// Up to here, `Γ(x + 10)` is a double.
const GREATEST_OF_GAMMA: f64 = 160.0;
const GREATEST_OF_LOGARITHM: f64 = two_to(40);

/// `ln Γ(x + 10)`, normalised, and its absolute error. That includes one more logarithm's.
#[inline(always)]
fn stirling<S: Simd>(x: Pack<S>) -> (Pair<S>, Pack<S>) {
    let [[twelfth, twelfth_lo], [constant, constant_lo]] = [tables::TWELFTH, tables::HALF_LN_TAU];
    let y = Pair::sum(x, splat(x, SHIFT_BY));
    let (inverse, leading) =
        (y.inverse(), y.plus_double(-0.5).times(ln_of_pair(y).normalised()).plus(y.negated()));
    let Pair { hi, lo } = inverse.times(Pair::splat(x, Wide { hi: twelfth, lo: twelfth_lo }));
    let square = inverse.hi * inverse.hi;
    let series =
        Pair { hi, lo: (square * inverse.hi).mul_add(polynomial(square, tables::STIRLING_SERIES), lo) };
    let value = leading.plus(Pair::splat(x, Wide { hi: constant, lo: constant_lo })).plus(series);
    (value.normalised(), y.hi.mul_add(LN_ABSOLUTE_ERROR, SERIES_ERROR))
}

/// `x·(x + 1)·…·(x + 9)`. Factors that are equally far from the ends give `x·(x + 9)` plus a whole number.
#[inline(always)]
fn rising_product<S: Simd>(x: Pack<S>) -> Pair<S> {
    let ends = Pair::sum(x, splat(x, SHIFT_BY - 1.0)).times(Pair::of(x));
    let outer = ends.times(ends.plus_double(1.0 * 8.0)).times(ends.plus_double(2.0 * 7.0));
    outer.times(ends.plus_double(3.0 * 6.0).times(ends.plus_double(4.0 * 5.0))).normalised()
}

pub fn gamma(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        let (logarithm, error) = stirling(x);
        let (power, scale) = exp_parts(logarithm.hi, logarithm.lo);
        let value = power.normalised().over(rising_product(x));
        value.round_if_sure(value.hi * (error + EXP_ERROR), is_between(x, LEAST, GREATEST_OF_GAMMA)) * scale
    });
}

pub fn ln_gamma(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| {
        let (logarithm, error) = stirling(x);
        let value = logarithm.plus(ln_of_pair(rising_product(x)).negated());
        value.round_if_sure(error, is_between(x, LEAST, GREATEST_OF_LOGARITHM))
    });
}
