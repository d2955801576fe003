//! Rounding and remainders.

use super::{basic, is_whole, two_to};
use crate::numeral::Numeral;

/// The powers of ten that a double holds exactly.
pub const POWERS_OF_TEN: [f64; 23] = {
    let mut powers = [1.0; 23];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10.0;
        exponent += 1;
    }
    powers
};

/// Rounds `x` as it prints to `places` after the point, halves away from zero.
pub fn round(x: f64, places: f64) -> f64 {
    if !is_whole(places) {
        return f64::NAN;
    } else if places == 0.0 || x.is_infinite() {
        return x.round();
    }
    if places > 0.0
        && let Some(&scale) = POWERS_OF_TEN.get(places as usize)
    {
        // The scaled double is within 2^-52 of the scaled printed number, so away from a half the two
        // round alike. The quotient of two exact numbers is then the nearest double.
        let scaled = x * scale;
        if (scaled.fract().abs() - 0.5).abs() > scaled.abs() * two_to(-50) {
            return scaled.round() / scale;
        }
    }
    Numeral::shortest(x).round_to_places(places as i64).to_f64().copysign(x)
}

/// The next even whole number, going away from zero. It passes NaN on.
#[inline(always)]
pub fn even(x: f64) -> f64 {
    let whole = x.abs().ceil();
    (whole + parity(whole)).copysign(x)
}

/// The next odd whole number, going away from zero. Doubles end before the odd numbers do. It passes NaN on.
#[inline(always)]
pub fn odd(x: f64) -> f64 {
    let whole = x.abs().ceil();
    let magnitude =
        if whole.is_finite() && whole >= two_to(53) { whole } else { whole + (1.0 - parity(whole)) };
    if x < 0.0 { -magnitude } else { magnitude }
}

/// 1 if the whole part of `x` is odd, and 0 if it is even. It passes NaN on.
#[inline(always)]
pub fn parity(x: f64) -> f64 {
    2.0 * (0.5 * x.abs().trunc()).fract()
}

/// The remainder that has the divisor's sign.
pub fn modulo(x: f64, divisor: f64) -> f64 {
    let remainder = x % divisor;
    if remainder != 0.0 && (remainder < 0.0) != (divisor < 0.0) { remainder + divisor } else { remainder }
}

pub fn clamp(x: f64, low: f64, high: f64) -> f64 {
    basic::fail_if(low > high, basic::min(basic::max(x, low), high))
}
