//! The gamma function and the normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, SQRT_2};

use super::{discrete, is_whole, wide::Wide};

const HALF_ROOT_TWO: Wide = Wide { hi: FRAC_1_SQRT_2, lo: -4.833646656726457e-17 };

pub fn gamma(x: f64) -> f64 {
    if is_whole(x) || x.is_infinite() { discrete::factorial(x - 1.0) } else { pxfm::f_tgamma(x) }
}

/// A function that has the gamma function's poles.
pub fn off_poles(x: f64, function: fn(f64) -> f64) -> f64 {
    if x <= 0.0 && (is_whole(x) || x.is_infinite()) { f64::NAN } else { function(x) }
}

pub fn normcdf(x: f64) -> f64 {
    // In the tail `erfc` multiplies its argument's rounding error by x², so its slope makes up for that.
    let z = HALF_ROOT_TWO * -x.clamp(-50.0, 50.0);
    0.5 * (pxfm::f_erfc(z.hi) - z.lo * FRAC_2_SQRT_PI * pxfm::f_exp(-z.hi * z.hi))
}

pub fn norminv(p: f64) -> f64 {
    if p > 0.0 && p < 1.0 { -SQRT_2 * pxfm::f_erfcinv(2.0 * p) } else { f64::NAN }
}
