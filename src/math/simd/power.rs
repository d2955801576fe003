//! Kernels for powers and roots.

use fearless_simd::prelude::*;

use super::{
    Call,
    exponential::{EXP_ERROR, EXP_RANGE, exp_parts},
    logarithm::{LN_ERROR, has_logarithm, ln_parts},
    pair::{Mask, Pack, Pair, is_moderate, is_whole, splat},
};
use crate::math::{self, basic::divide, two_to};

pub fn pow(call: &Call, out: &mut [f64]) {
    let (lanes, [base]) = (call.lanes, call.leading());
    match call.uniform(1) {
        Some(1.0) => lanes.map1(base, out, |x| x),
        Some(2.0) => lanes.map1(base, out, |x| x * x),
        Some(-1.0) => lanes.map1(base, out, |x| divide(1.0, x)),
        // Adding zero turns the root of -0 into the +0 that a power gives.
        Some(0.5) => lanes.map1(base, out, |x| x.sqrt() + 0.0),
        Some(3.0) => run!(call, out, |x| small_power::<_, 3>(x)),
        Some(4.0) => run!(call, out, |x| small_power::<_, 4>(x)),
        Some(5.0) => run!(call, out, |x| small_power::<_, 5>(x)),
        Some(6.0) => run!(call, out, |x| small_power::<_, 6>(x)),
        Some(7.0) => run!(call, out, |x| small_power::<_, 7>(x)),
        Some(8.0) => run!(call, out, |x| small_power::<_, 8>(x)),
        Some(whole) if math::is_whole(whole) => run!(call, out, |x, y| whole_power(x, y)),
        _ => run!(call, out, |x, y| any_power(x, y)),
    }
}

/// Error: each product keeps all but the rounding of its low part, which is below `N × 2^-106` of
/// it. The sum is below 2^-99.
#[inline(always)]
fn small_power<S: Simd, const N: usize>(x: Pack<S>) -> Pack<S> {
    let mut power = Pair::product(x, x);
    for _ in 2..N {
        let product = Pair::product(power.hi, x);
        power = Pair { lo: power.lo.mul_add(x, product.lo), ..product };
    }
    // A power that overflows is NaN by now.
    power.round_if_sure(power.hi * two_to(-98), power.hi.abs().simd_ge(two_to(-900)))
}

/// A negative number has a power too, which is negative if `y` is odd.
#[inline(always)]
fn whole_power<S: Simd>(x: Pack<S>, y: Pack<S>) -> Pack<S> {
    let (magnitude, half) = (any_power(x.abs(), y), y * 0.5);
    is_whole(half).select(magnitude, magnitude.copysign(x))
}

#[inline(always)]
fn any_power<S: Simd>(x: Pack<S>, y: Pack<S>) -> Pack<S> {
    let ln = ln_parts(x).normalised();
    let Pair { hi, lo } = Pair::product(y, ln.hi);
    exp_of_logarithm(Pair { hi, lo: y.mul_add(ln.lo, lo) }, has_logarithm(x))
}

pub fn root(call: &Call, out: &mut [f64]) {
    run!(call, out, |x, n| any_root(x, n));
}

pub fn cbrt(call: &Call, out: &mut [f64]) {
    run!(call, out, |x| any_root(x, splat(x, 3.0)));
}

/// A negative number has a root if `n` is odd.
#[inline(always)]
fn any_root<S: Simd>(x: Pack<S>, n: Pack<S>) -> Pack<S> {
    let has_root = x.simd_gt(0.0) | (is_whole(n) & !is_whole(n * 0.5));
    let t = ln_parts(x.abs()).normalised().over(Pair::of(n));
    exp_of_logarithm(t, has_root & has_logarithm(x.abs()) & is_moderate(n)).copysign(x)
}

/// `e^t`, where `t` is a multiple of a logarithm.
///
/// Error: that of [`exp_parts`], and the error of `t`, which is `|t|` times that of [`ln_parts`] and
/// is relative to a `hi` of up to 2.
#[inline(always)]
fn exp_of_logarithm<S: Simd>(t: Pair<S>, in_range: Mask<S>) -> Pack<S> {
    let (value, scale) = exp_parts(t.hi, t.lo);
    let error = t.hi.abs().mul_add(2.0 * LN_ERROR, EXP_ERROR);
    value.round_if_sure(error, in_range & t.hi.abs().simd_le(EXP_RANGE)) * scale
}
