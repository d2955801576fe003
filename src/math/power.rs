//! Powers, roots and logarithms.

use super::{cube_root::cbrt, is_whole, long::Long, wide::Wide};

/// `x^y`. It passes NaN on, even from `NaN^0`.
pub fn pow(x: f64, y: f64) -> f64 {
    let is_undefined = x.is_nan() || y.is_nan() || (x == 0.0 && y < 0.0) || (x < 0.0 && !is_whole(y));
    if is_undefined { f64::NAN } else { pxfm::f_pow(x, y) }
}

/// The `n`th root, which a negative `x` has if `n` is odd.
pub fn root(x: f64, n: f64) -> f64 {
    if n == 0.0 || (x < 0.0 && (n % 2.0).abs() != 1.0) {
        return f64::NAN;
    } else if x < 0.0 {
        return -root(-x, n);
    } else if n == 3.0 {
        return cbrt(x.abs());
    }
    let estimate = pow(x, 1.0 / n);
    let exponent_is_exact = n.mul_add(1.0 / n, -1.0) == 0.0;
    if exponent_is_exact || !(pxfm::f_log(x) / n).abs().le(&800.0) || n.is_infinite() {
        return estimate;
    }
    let (near_one, twos) = (Wide::from(x).ln() / n).exp_split();
    near_one.settle(twos, || (Long::from(x).ln() / n).exp().nearest())
}

pub fn ln(x: f64) -> f64 {
    if x > 0.0 { pxfm::f_log(x) } else { f64::NAN }
}

pub fn log2(x: f64) -> f64 {
    if x > 0.0 { pxfm::f_log2(x) } else { f64::NAN }
}

pub fn log10(x: f64) -> f64 {
    if x > 0.0 { pxfm::f_log10(x) } else { f64::NAN }
}

pub fn log1p(x: f64) -> f64 {
    if x > -1.0 { pxfm::f_log1p(x) } else { f64::NAN }
}

/// The logarithm of `x` to `base`. Rounding it once makes it exact at exact powers.
pub fn log(x: f64, base: f64) -> f64 {
    match base {
        2.0 => log2(x),
        10.0 => log10(x),
        _ if x <= 0.0 || base <= 0.0 || base == 1.0 => f64::NAN,
        _ if x.is_infinite() || base.is_infinite() => ln(x) / ln(base),
        _ => (Wide::from(x).ln() / Wide::from(base).ln())
            .settle(0, || (Long::from(x).ln() / Long::from(base).ln()).nearest()),
    }
}

/// The length of the vector with these coordinates.
pub fn hypot(coordinates: &[f64]) -> f64 {
    if let [x, y] = *coordinates {
        return pxfm::f_hypot(x, y);
    }
    let largest = coordinates.iter().fold(0.0, |largest, x| x.abs().max(largest));
    if largest.is_infinite() {
        return largest;
    }
    let exponent = libm::frexp(largest).1;
    let scaled = coordinates.iter().map(|&x| libm::scalbn(x, -exponent));
    scaled.fold(Wide::default(), |sum, x| sum + Wide::product(x, x)).sqrt().round_scaled(exponent)
}
