//! Kernels for rounding to places and to multiples, and for the remainder.
//!
//! The step must be short, positive and the same in every row. They then take the very steps of
//! [`ShortDecimal::count_in`], which are exact, so that a tie needs no scalar routine.

use fearless_simd::prelude::*;

use super::{
    Call,
    pair::{Pack, only_where, splat},
};
use crate::math::{
    decimal::Towards,
    is_whole,
    multiples::{SHORT, ShortDecimal},
    two_to,
};

/// How many times `step` goes into `x` as it prints, or NaN if the multiples there are not short.
#[inline(always)]
fn count_in<S: Simd>(x: Pack<S>, step: ShortDecimal, towards: Towards) -> Pack<S> {
    let (size, is_negative) = (x.abs(), x.simd_lt(0.0));
    let scaled = size * step.scale;
    let estimate = if step.units == 1.0 { scaled } else { scaled / step.units };
    let magnitude = if towards == Towards::Nearest {
        let below = estimate.floor();
        size.simd_ge(multiple(below + 0.5, step)).select(below + 1.0, below)
    } else {
        let nearest = estimate.round();
        let boundary = multiple(nearest, step);
        let outer = size.simd_gt(boundary).select(nearest + 1.0, nearest);
        let inner = size.simd_lt(boundary).select(nearest - 1.0, nearest);
        match towards {
            Towards::Up => is_negative.select(inner, outer),
            Towards::Down => is_negative.select(outer, inner),
            Towards::Away => outer,
            Towards::Zero | Towards::Nearest => inner,
        }
    };
    only_where((scaled + step.units).simd_lt(SHORT), is_negative.select(-magnitude, magnitude))
}

#[inline(always)]
fn multiple<S: Simd>(count: Pack<S>, step: ShortDecimal) -> Pack<S> {
    count * step.units / step.scale
}

/// The second argument as a step.
fn given_step(call: &Call) -> Option<ShortDecimal> {
    call.uniform(1).filter(|&step| step > 0.0).and_then(ShortDecimal::of)
}

fn to_multiple(call: &Call, step: Option<ShortDecimal>, towards: Towards, out: &mut [f64]) {
    match step {
        Some(step) => run!(call, out, |x| multiple(count_in(x, step, towards), step)),
        None => call.row_by_row(out),
    }
}

/// The scalar routine also gives the double nearest to the rounded decimal, but it keeps the sign of -0.
pub fn round(call: &Call, out: &mut [f64]) {
    match call.uniform(1).filter(|&places| is_whole(places)) {
        Some(0.0) => run!(call, out, |x| x.round()),
        Some(places) if let Some(step) = ShortDecimal::last_place(places) => {
            run!(call, out, |x| multiple(count_in(x.abs(), step, Towards::Nearest), step).copysign(x))
        }
        _ => call.row_by_row(out),
    }
}

pub fn towards_zero(call: &Call, out: &mut [f64]) {
    match (call.leading(), call.uniform(1).map(f64::trunc)) {
        ([x], Some(0.0)) => call.lanes.map1(x, out, f64::trunc),
        (_, places) => to_multiple(call, places.and_then(ShortDecimal::last_place), Towards::Zero, out),
    }
}

pub fn away_from_zero(call: &Call, out: &mut [f64]) {
    match call.uniform(1).map(f64::trunc) {
        Some(0.0) => run!(call, out, |x| x.abs().ceil().copysign(x)),
        places => to_multiple(call, places.and_then(ShortDecimal::last_place), Towards::Away, out),
    }
}

pub fn floor(call: &Call, out: &mut [f64]) {
    match (call.leading(), call.uniform(1)) {
        ([x], Some(1.0)) => call.lanes.map1(x, out, f64::floor),
        _ => to_multiple(call, given_step(call), Towards::Down, out),
    }
}

pub fn ceiling(call: &Call, out: &mut [f64]) {
    match (call.leading(), call.uniform(1)) {
        ([x], Some(1.0)) => call.lanes.map1(x, out, f64::ceil),
        _ => to_multiple(call, given_step(call), Towards::Up, out),
    }
}

/// The signs must agree.
pub fn nearest(call: &Call, out: &mut [f64]) {
    let Some(step) = given_step(call) else { return call.row_by_row(out) };
    run!(call, out, |x| only_where(x.simd_ge(0.0), multiple(count_in(x, step, Towards::Nearest), step)));
}

pub fn quotient(call: &Call, out: &mut [f64]) {
    let Some(step) = given_step(call) else { return call.row_by_row(out) };
    run!(call, out, |x| count_in(x, step, Towards::Zero));
}

/// The scalar routine gives `x - floor(x/y)·y` rounded once, and a zero the sign of `x`. Rounding keeps order, so the
/// floor of the rounded quotient is never too small. Where it is too large, the remainder has the wrong sign.
pub fn modulo(call: &Call, out: &mut [f64]) {
    run!(call, out, |x, y| {
        let count = (x / y).floor();
        let (remainder, zero) = ((-count).mul_add(y, x), splat(x, 0.0).copysign(x));
        let has_right_sign = remainder.simd_eq(remainder.copysign(y));
        only_where(
            has_right_sign & count.abs().simd_lt(two_to(52)),
            remainder.simd_eq(0.0).select(zero, remainder),
        )
    });
}

pub fn clamp(call: &Call, out: &mut [f64]) {
    run!(call, out, |x, low, high| {
        let raised = low.simd_gt(x).select(low, x);
        only_where(low.simd_le(high), high.simd_lt(raised).select(high, raised))
    });
}
