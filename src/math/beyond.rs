//! Elementary functions of [`Extended`] numbers, for values beyond the range or the digits of a double.
//!
//! A value that is out of reach is larger than [`largest`]. One that is undecided is left to the routines for doubles.

use std::cmp::Ordering;

use super::{
    extended::Extended,
    is_whole,
    real::{MAX_LOGARITHM, NoValue, Real, Reckoned, require},
    trig::Angle,
    two_to,
    wide::Wide,
};

/// From here on, four terms of Stirling's series give more digits than a double has.
const LEAST_FOR_STIRLING: f64 = 100.0;
/// Reducing a larger angle would leave fewer digits than a double has.
const LARGEST_ANGLE: f64 = two_to(50);
/// The logarithm of a number that is lost beside 1.
const NEGLIGIBLE_LOGARITHM: f64 = -100.0;

pub fn pi() -> Extended {
    Extended::scaled(Wide::HALF_PI * 2.0, 0)
}

/// The largest exponential that is computed.
pub fn largest() -> Reckoned<Extended> {
    Extended::of(MAX_LOGARITHM)?.exp()
}

pub fn whole(number: i64) -> Extended {
    Extended::scaled((number as f64).into(), 0)
}

pub fn order(x: Extended, y: Extended) -> Ordering {
    x.minus(&y).sign().unwrap_or(Ordering::Equal)
}

pub fn abs(x: Extended) -> Extended {
    if x.is_negative() { x.negated() } else { x }
}

pub fn sum(terms: &[Extended]) -> Extended {
    terms.iter().fold(whole(0), |sum, term| sum.plus(term))
}

pub fn product(factors: &[Extended]) -> Extended {
    factors.iter().fold(whole(1), |product, factor| product.times(factor))
}

pub fn hypot(coordinates: &[Extended]) -> Reckoned<Extended> {
    coordinates.iter().fold(whole(0), |sum, x| sum.plus(&x.times(x))).sqrt()
}

/// Unlike [`Real::exp`], it takes what is out of reach below for 0.
pub fn exp(x: Extended) -> Reckoned<Extended> {
    x.exp().or_else(|reason| if x.is_negative() { Ok(whole(0)) } else { Err(reason) })
}

pub fn pow(x: Extended, y: Extended) -> Reckoned<Extended> {
    match y.whole() {
        Some(count @ 0..) => Ok(x.power(count.unsigned_abs())),
        Some(count) => whole(1).over(&x.power(count.unsigned_abs())),
        None if x.is_zero() => require(!y.is_negative()).map(|()| x),
        None if x.is_negative() && is_whole(y.nearest()) => Err(NoValue::Undecided),
        None => exp(x.ln()?.times(&y)),
    }
}

/// A negative `x` has a root if `n` is odd.
pub fn root(x: Extended, n: Extended) -> Reckoned<Extended> {
    if x.is_negative() && n.whole().is_some_and(|n| n % 2 != 0) {
        return root(x.negated(), n).map(|root| root.negated());
    }
    pow(x, whole(1).over(&n)?)
}

pub fn log(x: Extended, base: Extended) -> Reckoned<Extended> {
    x.ln()?.over(&base.ln()?)
}

pub fn sinh(x: Extended) -> Reckoned<Extended> {
    x.exp_m1()?.minus(&x.negated().exp_m1()?).over(&whole(2))
}

pub fn cosh(x: Extended) -> Reckoned<Extended> {
    x.exp()?.plus(&x.negated().exp()?).over(&whole(2))
}

pub fn tanh(x: Extended) -> Reckoned<Extended> {
    match -2.0 * x.nearest().abs() {
        ..NEGLIGIBLE_LOGARITHM => x.over(&abs(x)),
        _ => sinh(x)?.over(&cosh(x)?),
    }
}

pub fn asinh(x: Extended) -> Reckoned<Extended> {
    let square = x.times(&x);
    let magnitude = abs(x).plus(&square.over(&square.plus_whole(1).sqrt()?.plus_whole(1))?).ln_1p()?;
    Ok(if x.is_negative() { magnitude.negated() } else { magnitude })
}

/// The sine of `x` and so many right angles.
pub fn sin_past(x: Extended, quarters: i32, unit: Angle) -> Reckoned<Extended> {
    if x.nearest().abs() > LARGEST_ANGLE {
        return Err(NoValue::Undecided);
    }
    let rights = (x.nearest() / unit.right().hi).round();
    let rest = (x.wide() - unit.right() * rights) * unit.size_in(Angle::Radians);
    Ok(Extended::scaled(rest.sin_past((rights % 4.0) as i32 + quarters), 0))
}

pub fn atan(x: Extended, unit: Angle) -> Reckoned<Extended> {
    let larger = if x.is_smaller_than(whole(1)) { whole(1) } else { abs(x) };
    let radians = x.over(&larger)?.wide().atan2(whole(1).over(&larger)?.wide());
    Ok(Extended::scaled(radians * Angle::Radians.size_in(unit), 0))
}

/// Only for large arguments, since doubles serve for the others.
pub fn ln_gamma(x: Extended) -> Reckoned<Extended> {
    if x.nearest() < LEAST_FOR_STIRLING {
        return Err(NoValue::Undecided);
    }
    let (half, inverse) = (whole(1).over(&whole(2))?, whole(1).over(&x)?);
    let mut sum = x.minus(&half).times(&x.ln()?).minus(&x).plus(&pi().times(&whole(2)).ln()?.times(&half));
    for (divisor, power) in [(12, 1), (-360, 3), (1260, 5), (-1680, 7)] {
        sum = sum.plus(&inverse.power(power).over(&whole(divisor))?);
    }
    Ok(sum)
}

/// The logarithm of `n!`.
pub fn ln_factorial(n: Extended) -> Reckoned<Extended> {
    match n.whole().map(i64::from) {
        Some(small) if (small as f64) < LEAST_FOR_STIRLING => {
            (2..=small).fold(whole(1), |product, factor| product.times(&whole(factor))).ln()
        }
        _ => ln_gamma(n.plus_whole(1)),
    }
}

/// The logarithm of `n!/(n - k)!`.
pub fn ln_permutations(n: Extended, k: Extended) -> Reckoned<Extended> {
    // The difference of far larger logarithms would have too few digits.
    n.whole().ok_or(NoValue::Undecided)?;
    Ok(ln_factorial(n)?.minus(&ln_factorial(n.minus(&k))?))
}
