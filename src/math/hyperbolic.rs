//! The reciprocal hyperbolic functions and the inverses that have poles.

use super::{long::Long, two_to, wide::Wide};

/// Below this, and above its inverse, the second term of each series is beyond 120 bits.
const TINY: f64 = two_to(-60);
const HUGE: f64 = two_to(60);
/// `e^-x` is zero as a double from here on.
const VANISHING: f64 = 800.0;

pub fn coth(x: f64) -> f64 {
    odd_with_pole(x, |x| {
        let decay = Wide::from(-2.0 * x).exp_m1();
        ((decay + 2.0) / -decay).settle(0, || {
            let growth = Long::from(2.0 * x).exp();
            ((growth + 1.0) / (growth - 1.0)).nearest()
        })
    })
}

pub fn csch(x: f64) -> f64 {
    odd_with_pole(x, |x| twice_decay_over(x, -Wide::from(-2.0 * x).exp_m1(), -1.0))
}

pub fn sech(x: f64) -> f64 {
    let x = x.abs().min(VANISHING);
    twice_decay_over(x, Wide::from(-2.0 * x).exp_m1() + 2.0, 1.0)
}

/// An odd function that is `1/x` near zero.
fn odd_with_pole(x: f64, of_positive: impl Fn(f64) -> f64) -> f64 {
    match x.abs() {
        0.0 => f64::NAN,
        ..TINY => 1.0 / x,
        magnitude => of_positive(magnitude.min(VANISHING)).copysign(x),
    }
}

/// `2e^-x / divisor`, where the divisor is `1 + sign·e^-2x`.
fn twice_decay_over(x: f64, divisor: Wide, sign: f64) -> f64 {
    let (near_one, twos) = Wide::from(-x).exp_split();
    (near_one / divisor).settle(twos + 1, || {
        let decay = Long::from(-x).exp();
        (decay * 2.0 / (decay * decay * sign + 1.0)).nearest()
    })
}

pub fn atanh(x: f64) -> f64 {
    if x.abs() < 1.0 { pxfm::f_atanh(x) } else { f64::NAN }
}

pub fn acoth(x: f64) -> f64 {
    match x.abs() {
        ..=1.0 => f64::NAN,
        HUGE.. => 1.0 / x,
        magnitude => {
            let precisely = || ((Long::from(magnitude) + 1.0) / (Long::from(magnitude) - 1.0)).ln().nearest();
            (0.5 * (Wide::from(2.0) / Wide::sum(magnitude, -1.0)).ln_1p().settle(0, precisely)).copysign(x)
        }
    }
}

pub fn asech(x: f64) -> f64 {
    let estimate = match x {
        _ if x <= 0.0 || x > 1.0 => return f64::NAN,
        ..TINY => ln_of_two_over(x),
        _ => {
            let gap = Wide::sum(1.0, -x);
            ((gap + (gap * Wide::sum(1.0, x)).sqrt()) / x).ln_1p()
        }
    };
    estimate.settle(0, || area_of_inverse(x, -1.0))
}

pub fn acsch(x: f64) -> f64 {
    let estimate = match x.abs() {
        0.0 => return f64::NAN,
        HUGE.. => return 1.0 / x,
        x @ ..TINY => ln_of_two_over(x),
        x => ((Wide::ONE / ((Wide::product(x, x) + 1.0).sqrt() + x) + 1.0) / x).ln_1p(),
    };
    estimate.settle(0, || area_of_inverse(x.abs(), 1.0)).copysign(x)
}

fn ln_of_two_over(x: f64) -> Wide {
    Wide::LN_2 - Wide::from(x).ln()
}

/// `ln((1 + sqrt(1 + sign·x²))/x)`.
#[cold]
fn area_of_inverse(x: f64, sign: f64) -> f64 {
    (((Long::from(x) * x * sign + 1.0).sqrt() + 1.0) / x).ln().nearest()
}
