//! Trigonometry in any unit of angle.
//!
//! Degrees and grads are reduced exactly, in their own unit, so that `sin(180)` is 0.

use std::f64::consts::FRAC_PI_4;

use super::{two_to, wide::Wide};

/// The unit in which angles are given and returned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Angle {
    #[default]
    Radians,
    Degrees,
    Grads,
}

impl Angle {
    pub fn right(self) -> Wide {
        match self {
            Self::Radians => Wide::HALF_PI,
            Self::Degrees => 90.0.into(),
            Self::Grads => 100.0.into(),
        }
    }

    /// One of this unit in the unit `target`.
    pub(super) fn size_in(self, target: Self) -> Wide {
        target.right() / self.right()
    }

    /// The angle `x`, given in this unit, in the unit `target`.
    pub fn convert(self, x: f64, target: Self) -> f64 {
        if self == target || x.is_infinite() {
            return x;
        }
        let (fraction, exponent) = Wide::from(x).split();
        (fraction * target.right() / self.right()).round_scaled(exponent)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Opposite,
    Adjacent,
    Hypotenuse,
}

use Side::*;

pub fn sin(x: f64, unit: Angle) -> f64 {
    ratio(x, unit, pxfm::f_sin, Opposite, Hypotenuse)
}

pub fn cos(x: f64, unit: Angle) -> f64 {
    ratio(x, unit, pxfm::f_cos, Adjacent, Hypotenuse)
}

pub fn tan(x: f64, unit: Angle) -> f64 {
    ratio(x, unit, pxfm::f_tan, Opposite, Adjacent)
}

pub fn cot(x: f64, unit: Angle) -> f64 {
    if x == 0.0 { f64::NAN } else { ratio(x, unit, pxfm::f_cot, Adjacent, Opposite) }
}

pub fn sec(x: f64, unit: Angle) -> f64 {
    ratio(x, unit, pxfm::f_sec, Hypotenuse, Adjacent)
}

pub fn csc(x: f64, unit: Angle) -> f64 {
    if x == 0.0 { f64::NAN } else { ratio(x, unit, pxfm::f_csc, Hypotenuse, Opposite) }
}

/// The ratio of two sides of the right triangle with the angle `x`.
fn ratio(x: f64, unit: Angle, in_radians: fn(f64) -> f64, numerator: Side, denominator: Side) -> f64 {
    if !x.is_finite() {
        return f64::NAN;
    } else if unit == Angle::Radians {
        return in_radians(x);
    }
    // The sine of a tiny angle is linear, so it can be computed clear of underflow and scaled back.
    let lift = if x.abs() < two_to(-500) { 400 } else { 0 };
    let right = unit.right().hi;
    let turn = x * two_to(lift) % (4.0 * right);
    let quarters = (turn / right).round();
    let rest = Wide::HALF_PI * (turn - quarters * right) / right;
    let length = |side| match side {
        Opposite => rest.sin_past(quarters as i32),
        Adjacent => rest.sin_past(quarters as i32 + 1),
        Hypotenuse => Wide::ONE,
    };
    let order = i32::from(numerator == Opposite) - i32::from(denominator == Opposite);
    match length(denominator) {
        Wide { hi: 0.0, .. } => f64::NAN,
        divisor => (length(numerator) / divisor).round_scaled(-lift * order),
    }
}

pub fn asin(x: f64, unit: Angle) -> f64 {
    if unit == Angle::Radians { pxfm::f_asin(x) } else { direction(x.into(), other_leg(1.0, x), unit) }
}

pub fn acos(x: f64, unit: Angle) -> f64 {
    if unit == Angle::Radians { pxfm::f_acos(x) } else { direction(other_leg(1.0, x), x.into(), unit) }
}

pub fn atan(x: f64, unit: Angle) -> f64 {
    if unit == Angle::Radians { pxfm::f_atan(x) } else { atan2(x, 1.0, unit) }
}

pub fn acot(x: f64, unit: Angle) -> f64 {
    atan2(if x < 0.0 { -1.0 } else { 1.0 }, x.abs(), unit)
}

pub fn asec(x: f64, unit: Angle) -> f64 {
    direction(other_leg(x.abs(), 1.0), x.signum().into(), unit)
}

pub fn acsc(x: f64, unit: Angle) -> f64 {
    direction(x.signum().into(), other_leg(x.abs(), 1.0), unit)
}

pub fn atan2(y: f64, x: f64, unit: Angle) -> f64 {
    if unit == Angle::Radians { pxfm::f_atan2(y, x) } else { direction(y.into(), x.into(), unit) }
}

/// `sqrt(hypotenuse² - leg²)`, where one of the two is 1.
fn other_leg(hypotenuse: f64, leg: f64) -> Wide {
    match hypotenuse {
        _ if leg.abs() > hypotenuse => f64::NAN.into(),
        _ if hypotenuse > two_to(60) => hypotenuse.into(),
        _ => (Wide::sum(hypotenuse, -leg) * Wide::sum(hypotenuse, leg)).sqrt(),
    }
}

/// The angle of the point `(x, y)`.
fn direction(y: Wide, x: Wide, unit: Angle) -> f64 {
    if [x.hi, y.hi].iter().any(|coordinate| *coordinate == 0.0 || !coordinate.is_finite()) {
        let eighths = (pxfm::f_atan2(y.hi, x.hi) / FRAC_PI_4).round();
        return (unit.right() * (eighths / 2.0)).hi;
    }
    let in_unit = |radians: Wide| radians * unit.right() / Wide::HALF_PI;
    let ((y_fraction, y_exponent), (x_fraction, x_exponent)) = (y.split(), x.split());
    if x.hi > 0.0 && y_exponent - x_exponent < -200 {
        return in_unit(y_fraction / x_fraction).round_scaled(y_exponent - x_exponent);
    }
    let larger = x_exponent.max(y_exponent);
    in_unit(y.scale(-larger).atan2(x.scale(-larger))).hi
}
