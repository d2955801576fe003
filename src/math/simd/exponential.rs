//! Kernels for the exponential, the logarithms, powers and the hyperbolic tangent.

use fearless_simd::prelude::*;

use super::{
    pair::{Mask, Pack, Pair, SHIFT, WIDTH, is_between, look_up, polynomial, splat},
    tables,
};
use crate::math::{
    basic::divide,
    is_whole,
    lanes::{Block, Lanes},
    power, two_to,
};

/// Up to this magnitude, `e^x` is a normal double.
const EXP_RANGE: f64 = 707.0;
/// The absolute error of [`exp_parts`].
const EXP_ERROR: f64 = two_to(-65);
/// The relative error of [`ln_parts`].
const LN_ERROR: f64 = two_to(-65);

/// `e^(x + tail)` as `(hi + lo) × scale`, where `hi` is about 1 to 2 and `scale` a power of two.
///
/// With `x = k·ln(2)/256 + r` and `|r| < 2^-9.5`, it is `2^(k/256) × e^r`. The first step of the
/// reduction is exact, since its result is a multiple of 2^-62 below 2^-9.
///
/// Error, for `hi` up to 2: the series stops short of `r^6/720 < 2^-66.6`, and the roundings in terms
/// below 2^-20 add less than 2^-70. Doubled, that is below 2^-65.4.
#[inline(always)]
fn exp_parts<S: Simd>(x: Pack<S>, tail: Pack<S>) -> (Pair<S>, Pack<S>) {
    let shifted = x.mul_add(1.0 / tables::EXP_STEP[0], SHIFT);
    let (k, bits) = (shifted - SHIFT, shifted.to_bits());
    let (r_hi, r_lo) = (k.mul_add(-tables::EXP_STEP[0], x), k.mul_add(-tables::EXP_STEP[1], tail));
    let r = r_hi + r_lo;
    let rest = (r * r).mul_add(polynomial(r, tables::EXP_SERIES), r_lo);
    let [power_hi, power_lo] = look_up(&tables::EXP, bits);
    let Pair { hi, lo } = Pair::near(power_hi, r_hi, power_hi);
    let lo = lo + power_hi.mul_add(rest, power_lo.mul_add(r, power_lo));
    (Pair { hi, lo }, Pack::from_bits(((bits >> 8) << 52) + 1.0_f64.to_bits()))
}

/// `ln(x)` as `hi + lo`, for a positive, normal `x`.
///
/// With `x = 2^k × z` and a short `c` near `1/z`, it is `k·ln(2) - ln(c) + ln(1 + r)`, where
/// `r = z·c - 1` is exact and below 2^-8. The sum of the two leading constants is exact too.
///
/// Error, relative to `r`: the series stops short of `r^8/9 < 2^-67.1`, and five roundings of the
/// cubic term add `5 × 2^-53 × r²/3 < 2^-68.2`. `r` is at most twice the result: below 2^-65.5.
#[inline(always)]
fn ln_parts<S: Simd>(x: Pack<S>) -> Pair<S> {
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
fn has_logarithm<S: Simd>(x: Pack<S>) -> Mask<S> {
    is_between(x, f64::MIN_POSITIVE, f64::MAX)
}

pub fn exp(lanes: Lanes, x: Block, out: &mut [f64]) {
    #[inline(always)]
    fn kernel<S: Simd>(x: Pack<S>) -> Pack<S> {
        let (value, scale) = exp_parts(x, splat(x, 0.0));
        value.round_if_sure(splat(x, EXP_ERROR), x.abs().simd_le(EXP_RANGE)) * scale
    }
    run!(lanes, kernel, pxfm::f_exp, out, x);
}

pub fn ln(lanes: Lanes, x: Block, out: &mut [f64]) {
    #[inline(always)]
    fn kernel<S: Simd>(x: Pack<S>) -> Pack<S> {
        let ln = ln_parts(x);
        ln.round_if_sure(ln.hi * LN_ERROR, has_logarithm(x))
    }
    run!(lanes, kernel, power::ln, out, x);
}

pub fn log2(lanes: Lanes, x: Block, out: &mut [f64]) {
    run!(lanes, scaled_ln::<_, 2>, power::log2, out, x);
}

pub fn log10(lanes: Lanes, x: Block, out: &mut [f64]) {
    run!(lanes, scaled_ln::<_, 10>, power::log10, out, x);
}

/// Error: that of [`ln_parts`], and three roundings in terms below 2^-16.5 of the result, which add
/// 2^-67.9. The sum is below 2^-65.2.
#[inline(always)]
fn scaled_ln<S: Simd, const BASE: u32>(x: Pack<S>) -> Pack<S> {
    let [factor_hi, factor_lo] = if BASE == 2 { tables::LOG2_E } else { tables::LOG10_E };
    let ln = ln_parts(x);
    let Pair { hi, lo } = Pair::product(ln.hi, splat(x, factor_hi));
    Pair { hi, lo: ln.lo.mul_add(factor_hi, ln.hi.mul_add(factor_lo, lo)) }
        .round_if_sure(hi * LN_ERROR, has_logarithm(x))
}

pub fn pow(lanes: Lanes, [x, y]: [Block; 2], out: &mut [f64]) {
    match y {
        Block::Uniform(1.0) => lanes.map1(x, out, |x| x),
        Block::Uniform(2.0) => lanes.map1(x, out, |x| x * x),
        Block::Uniform(-1.0) => lanes.map1(x, out, |x| divide(1.0, x)),
        // Adding zero turns the root of -0 into the +0 that a power gives.
        Block::Uniform(0.5) => lanes.map1(x, out, |x| x.sqrt() + 0.0),
        Block::Uniform(3.0) => run!(lanes, small_power::<_, 3>, power::pow, out, x, y),
        Block::Uniform(4.0) => run!(lanes, small_power::<_, 4>, power::pow, out, x, y),
        Block::Uniform(5.0) => run!(lanes, small_power::<_, 5>, power::pow, out, x, y),
        Block::Uniform(6.0) => run!(lanes, small_power::<_, 6>, power::pow, out, x, y),
        Block::Uniform(7.0) => run!(lanes, small_power::<_, 7>, power::pow, out, x, y),
        Block::Uniform(8.0) => run!(lanes, small_power::<_, 8>, power::pow, out, x, y),
        Block::Uniform(whole) if is_whole(whole) => run!(lanes, whole_power, power::pow, out, x, y),
        _ => run!(lanes, any_power, power::pow, out, x, y),
    }
}

/// Error: each product keeps all but the rounding of its low part, which is below `N × 2^-106` of
/// it. The sum is below 2^-99.
#[inline(always)]
fn small_power<S: Simd, const N: usize>(x: Pack<S>, _: Pack<S>) -> Pack<S> {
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
    half.simd_eq(half.floor()).select(magnitude, magnitude.copysign(x))
}

/// `e^t` for `t = y·ln(x)`.
///
/// Error: that of [`exp_parts`], and the error of `t`, which is `|t|` times that of [`ln_parts`] and
/// is relative to a `hi` of up to 2.
#[inline(always)]
fn any_power<S: Simd>(x: Pack<S>, y: Pack<S>) -> Pack<S> {
    let ln = ln_parts(x).normalised();
    let t = Pair::product(y, ln.hi);
    let (value, scale) = exp_parts(t.hi, y.mul_add(ln.lo, t.lo));
    let error = t.hi.abs().mul_add(2.0 * LN_ERROR, EXP_ERROR);
    value.round_if_sure(error, has_logarithm(x) & t.hi.abs().simd_le(EXP_RANGE)) * scale
}

/// `(E - 1)/(E + 1)` for `E = e^2|x|`, or the series below 2^-5, where that would cancel.
///
/// Error of the quotient: `E` is off by 2^-66.4 of itself, which moves it by at most half of that.
/// Error of the series: five roundings of the cubic term, `5 × 2^-53 × x²/3 < 2^-62.2` of the result.
pub fn tanh(lanes: Lanes, x: Block, out: &mut [f64]) {
    #[inline(always)]
    fn kernel<S: Simd>(x: Pack<S>) -> Pack<S> {
        let a = x.abs();
        // From 22 on, the result rounds to 1.
        let (value, scale) = exp_parts(a.min(22.0) * 2.0, splat(x, 0.0));
        let e = Pair::ordered_sum(value.hi * scale, value.lo * scale);
        let (above, below) =
            (Pair::ordered_sum(e.hi, splat(x, -1.0)), Pair::ordered_sum(e.hi, splat(x, 1.0)));
        let quotient = Pair { lo: above.lo + e.lo, ..above }.over(Pair { lo: below.lo + e.lo, ..below });
        let (is_small, series) = (a.simd_lt(two_to(-5)), a * a * a * polynomial(a * a, tables::TANH_SERIES));
        let tanh = Pair { hi: is_small.select(a, quotient.hi), lo: is_small.select(series, quotient.lo) };
        tanh.round_if_sure(is_small.select(a * two_to(-62), splat(x, two_to(-66))), a.simd_ge(two_to(-200)))
            .copysign(x)
    }
    run!(lanes, kernel, pxfm::f_tanh, out, x);
}
