//! The reciprocal hyperbolic functions and the inverses that have poles.

use super::{two_to, wide::Wide};

/// Below this, and above its inverse, the second term of each series is beyond 120 bits.
const TINY: f64 = two_to(-60);
const HUGE: f64 = two_to(60);
/// `e^-x` is zero as a double from here on.
const VANISHING: f64 = 800.0;

pub fn coth(x: f64) -> f64 {
    odd_with_pole(x, |x| {
        let decay = Wide::from(-2.0 * x).exp_m1();
        ((decay + 2.0) / -decay).hi
    })
}

pub fn csch(x: f64) -> f64 {
    odd_with_pole(x, |x| twice_decay_over(x, -Wide::from(-2.0 * x).exp_m1()))
}

pub fn sech(x: f64) -> f64 {
    let x = x.abs().min(VANISHING);
    twice_decay_over(x, Wide::from(-2.0 * x).exp_m1() + 2.0)
}

/// An odd function that is `1/x` near zero.
fn odd_with_pole(x: f64, of_positive: impl Fn(f64) -> f64) -> f64 {
    match x.abs() {
        0.0 => f64::NAN,
        ..TINY => 1.0 / x,
        magnitude => of_positive(magnitude.min(VANISHING)).copysign(x),
    }
}

/// `2e^-x / divisor`.
fn twice_decay_over(x: f64, divisor: Wide) -> f64 {
    let (near_one, twos) = Wide::from(-x).exp_split();
    (near_one / divisor).round_scaled(twos + 1)
}

pub fn atanh(x: f64) -> f64 {
    if x.abs() < 1.0 { pxfm::f_atanh(x) } else { f64::NAN }
}

pub fn acoth(x: f64) -> f64 {
    match x.abs() {
        ..=1.0 => f64::NAN,
        HUGE.. => 1.0 / x,
        magnitude => (0.5 * (Wide::from(2.0) / Wide::sum(magnitude, -1.0)).ln_1p().hi).copysign(x),
    }
}

pub fn asech(x: f64) -> f64 {
    match x {
        _ if x <= 0.0 || x > 1.0 => f64::NAN,
        ..TINY => ln_of_two_over(x),
        _ => {
            let gap = Wide::sum(1.0, -x);
            ((gap + (gap * Wide::sum(1.0, x)).sqrt()) / x).ln_1p().hi
        }
    }
}

pub fn acsch(x: f64) -> f64 {
    let magnitude = match x.abs() {
        0.0 => f64::NAN,
        x @ ..TINY => ln_of_two_over(x),
        x @ HUGE.. => 1.0 / x,
        x => ((Wide::ONE / ((Wide::product(x, x) + 1.0).sqrt() + x) + 1.0) / x).ln_1p().hi,
    };
    magnitude.copysign(x)
}

fn ln_of_two_over(x: f64) -> f64 {
    (Wide::LN_2 - Wide::from(x).ln()).hi
}
