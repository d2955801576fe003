//! The inverse circular functions, each as the direction of a point.
//!
//! The arctangent in radians first takes the steps of the kernel in `simd/arcs.rs`, which are sure of all but one
//! argument in 1,500.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use super::Angle;
use crate::math::{
    SHIFT,
    lanes::Lanes,
    long::Long,
    polynomial,
    simd::{arcs::ERROR_OF_DOUBLES, tables},
    two_to,
    wide::Wide,
};

/// Below this, the arctangent of `x` rounds to `x`.
const NEGLIGIBLE: f64 = two_to(-27);
/// From here on it rounds to a right angle.
const UPRIGHT: f64 = two_to(53);
/// Products of such coordinates keep their low parts.
const MODERATE: std::ops::RangeInclusive<f64> = two_to(-200)..=two_to(200);
/// Below this power of two, a slope is its own angle to 300 bits.
const FLAT: i32 = -150;
/// The table has so many rows for each unit of slope. Those for steep points start at twice that.
const ROWS_PER_UNIT: f64 = 128.0;
/// The relative error of [`Reduced::closer_angle`].
const CLOSER_ERROR: f64 = two_to(-81);

pub fn asin(x: f64, unit: Angle) -> f64 {
    if unit == Angle::Radians { pxfm::f_asin(x) } else { direction(Given(x), OtherLeg(1.0, x), unit) }
}

pub fn acos(x: f64, unit: Angle) -> f64 {
    if unit == Angle::Radians { pxfm::f_acos(x) } else { direction(OtherLeg(1.0, x), Given(x), unit) }
}

pub fn atan(x: f64, unit: Angle) -> f64 {
    match x.abs() {
        _ if unit != Angle::Radians => direction(Given(x), Given(1.0), unit),
        ..NEGLIGIBLE => x,
        UPRIGHT.. => FRAC_PI_2.copysign(x),
        slope => Lanes::best().run(
            #[inline(always)]
            || in_radians(slope, 1.0).copysign(x),
        ),
    }
}

pub fn acot(x: f64, unit: Angle) -> f64 {
    atan2(if x < 0.0 { -1.0 } else { 1.0 }, x.abs(), unit)
}

pub fn asec(x: f64, unit: Angle) -> f64 {
    direction(OtherLeg(x.abs(), 1.0), Given(x.signum()), unit)
}

pub fn acsc(x: f64, unit: Angle) -> f64 {
    direction(Given(x.signum()), OtherLeg(x.abs(), 1.0), unit)
}

pub fn atan2(y: f64, x: f64, unit: Angle) -> f64 {
    if unit != Angle::Radians {
        direction(Given(y), Given(x), unit)
    } else if MODERATE.contains(&y.abs()) && MODERATE.contains(&x.abs()) {
        Lanes::best().run(
            #[inline(always)]
            || in_radians(y.abs(), x).copysign(y),
        )
    } else {
        of_extreme_point(y, x)
    }
}

/// Its angle in radians.
fn of_extreme_point(y: f64, x: f64) -> f64 {
    if is_special(y) || is_special(x) {
        return pxfm::f_atan2(y, x);
    }
    let (y_exponent, x_exponent) = (libm::frexp(y).1, libm::frexp(x).1);
    if x > 0.0 && y_exponent - x_exponent < FLAT {
        return angle_of_flat_slope(y, x);
    }
    // So near any other half of an axis, all angles round alike.
    let moderate =
        |z: f64| libm::scalbn(z.abs(), -x_exponent.max(y_exponent)).max(*MODERATE.start()).copysign(z);
    atan2(moderate(y), moderate(x), Angle::Radians)
}

/// Whether this coordinate makes the angle a multiple of 45°, or leaves none.
fn is_special(coordinate: f64) -> bool {
    coordinate == 0.0 || !coordinate.is_finite()
}

/// The angle of a point above the axis, whose coordinates are moderate.
#[inline(always)]
fn in_radians(y: f64, x: f64) -> f64 {
    let angle = Reduced::new(y, x).angle();
    angle.round_if_sure(angle.hi * ERROR_OF_DOUBLES).unwrap_or_else(|| near_a_tie(y, x))
}

#[cold]
#[inline(never)]
fn near_a_tie(y: f64, x: f64) -> f64 {
    let angle = Lanes::best().run(
        #[inline(always)]
        || Reduced::new(y, x).closer_angle(),
    );
    angle.round_if_sure(angle.hi * CLOSER_ERROR).unwrap_or_else(|| Long::from(y).atan2(x.into()).nearest())
}

/// An angle as `base + atan(tangent)`, where `|tangent| <= 2^-8` is never much above the whole.
struct Reduced {
    base: Wide,
    tangent: Wide,
}

impl Reduced {
    #[inline(always)]
    fn new(y: f64, x: f64) -> Self {
        let is_flat = y < x.abs();
        let (lesser, greater) = if is_flat { (y, x.abs()) } else { (x.abs(), y) };
        let shifted = (lesser / greater).mul_add(ROWS_PER_UNIT, SHIFT);
        let slope = (shifted - SHIFT) / ROWS_PER_UNIT;
        // For a steep point, the angle is a right one less the arctangent of the inverse.
        let (row, sign) = if is_flat { (shifted, 1.0) } else { (shifted + 2.0 * ROWS_PER_UNIT, -1.0) };
        let base = Wide::from(tables::ATAN[row.to_bits() as usize % tables::ATAN.len()]);
        let tangent = Wide::from(sign * slope.mul_add(-greater, lesser))
            .rough_quotient(Wide::near(slope, lesser, greater));
        if x > 0.0 {
            return Self { base, tangent };
        }
        let Wide { hi, lo } = Wide::ordered_sum(2.0 * Wide::HALF_PI.hi, -base.hi);
        Self { base: Wide { hi, lo: lo + (2.0 * Wide::HALF_PI.lo - base.lo) }, tangent: -tangent }
    }

    /// As the kernel finds it.
    #[inline(always)]
    fn angle(&self) -> Wide {
        let Self { base, tangent } = self;
        let (Wide { hi, lo }, square) = (Wide::ordered_sum(base.hi, tangent.hi), tangent.hi * tangent.hi);
        let small = lo + (base.lo + tangent.lo);
        Wide { hi, lo: (square * tangent.hi).mul_add(polynomial(square, tables::ATAN_SERIES), small) }
    }

    /// The same, with one more term of the series in two parts.
    ///
    /// Error: the series stops short of 2^-83.4, and eight roundings of its tail, which is below 2^-34.3, give 2^-84.3.
    #[inline(always)]
    fn closer_angle(&self) -> Wide {
        let square = self.tangent * self.tangent;
        let tail = square.hi * polynomial(square.hi, tables::ATAN_TAIL);
        self.base + self.tangent + self.tangent * square * (-Wide::from(tables::THIRD) + tail)
    }
}

#[derive(Clone, Copy)]
enum Coordinate {
    Given(f64),
    /// Of the right triangle with this hypotenuse and this leg, one of which is 1.
    OtherLeg(f64, f64),
}

use Coordinate::*;

impl Coordinate {
    fn wide(self) -> Wide {
        match self {
            Given(length) => length.into(),
            OtherLeg(hypotenuse, leg) if leg.abs() > hypotenuse => f64::NAN.into(),
            OtherLeg(hypotenuse, _) if hypotenuse > two_to(60) => hypotenuse.into(),
            OtherLeg(hypotenuse, leg) => (Wide::sum(hypotenuse, -leg) * Wide::sum(hypotenuse, leg)).sqrt(),
        }
    }

    fn long(self) -> Long {
        match self {
            Given(length) => length.into(),
            OtherLeg(hypotenuse, leg) => (Long::from(hypotenuse) * hypotenuse - Long::from(leg) * leg).sqrt(),
        }
    }
}

/// The angle of any point, in any unit.
fn direction(up: Coordinate, across: Coordinate, unit: Angle) -> f64 {
    let (y, x) = (up.wide(), across.wide());
    if is_special(y.hi) || is_special(x.hi) {
        let eighths = (pxfm::f_atan2(y.hi, x.hi) / FRAC_PI_4).round();
        return (unit.right() * (eighths / 2.0)).hi;
    }
    let ((y_fraction, y_exponent), (x_fraction, x_exponent)) = (y.split(), x.split());
    let (radians, exponent) = if x.hi > 0.0 && y_exponent - x_exponent < FLAT {
        (y_fraction / x_fraction, y_exponent - x_exponent)
    } else {
        let larger = x_exponent.max(y_exponent);
        (y.scale(-larger).atan2(x.scale(-larger)), 0)
    };
    (radians * unit.right() / Wide::HALF_PI)
        .settle(exponent, || (up.long().atan2(across.long()) * unit.long_right() / Long::half_pi()).nearest())
}

/// The angle is a hair less than the slope, which matters where that is a tie between two subnormal doubles.
fn angle_of_flat_slope(y: f64, x: f64) -> f64 {
    /// No other quotient of two doubles is this near a tie.
    const HAIR: f64 = two_to(-150);
    match y / x {
        slope if slope.abs() > f64::MIN_POSITIVE => slope,
        _ => (Long::from(y) / x * (Long::whole(1) - HAIR)).nearest(),
    }
}
