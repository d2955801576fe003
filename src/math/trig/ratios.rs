//! The six ratios of an angle.
//!
//! In radians there are three stages. The first takes the steps of the kernel in `simd/circular.rs`, and is sure of all
//! but one argument in 200. The second is sure of all but one in ten million.

use Side::*;

use super::{Angle, turns};
use crate::math::{
    SHIFT,
    lanes::Lanes,
    long::Long,
    polynomial,
    simd::{
        circular::{QUARTER, REDUCIBLE, REDUCTION_ERROR, SIN_ERROR},
        tables,
    },
    two_to,
    wide::Wide,
};

/// Below this, the sine of `x` rounds to `x` and the cosine to 1.
const NEGLIGIBLE: f64 = two_to(-27);
/// The relative error of [`Reduced::closer_sin_past`].
const CLOSER_SIN_ERROR: f64 = two_to(-78);

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Opposite,
    Adjacent,
    Hypotenuse,
}

/// Of two sides of a right triangle: the numerator and the denominator.
#[derive(Clone, Copy)]
struct Ratio(Side, Side);

pub fn sin(x: f64, unit: Angle) -> f64 {
    match unit {
        Angle::Radians if x.abs() < NEGLIGIBLE => x,
        Angle::Radians => Lanes::best().run(
            #[inline(always)]
            || Ratio(Opposite, Hypotenuse).of_radians(x),
        ),
        _ => Ratio(Opposite, Hypotenuse).of_exact_unit(x, unit),
    }
}

pub fn cos(x: f64, unit: Angle) -> f64 {
    match unit {
        Angle::Radians if x.abs() < NEGLIGIBLE => 1.0,
        Angle::Radians => Lanes::best().run(
            #[inline(always)]
            || Ratio(Adjacent, Hypotenuse).of_radians(x),
        ),
        _ => Ratio(Adjacent, Hypotenuse).of_exact_unit(x, unit),
    }
}

pub fn tan(x: f64, unit: Angle) -> f64 {
    if unit == Angle::Radians { pxfm::f_tan(x) } else { Ratio(Opposite, Adjacent).of_exact_unit(x, unit) }
}

pub fn cot(x: f64, unit: Angle) -> f64 {
    with_pole_at_zero(x, unit, Adjacent)
}

pub fn csc(x: f64, unit: Angle) -> f64 {
    with_pole_at_zero(x, unit, Hypotenuse)
}

pub fn sec(x: f64, unit: Angle) -> f64 {
    match unit {
        Angle::Radians if x.abs() < NEGLIGIBLE => 1.0,
        Angle::Radians => Lanes::best().run(
            #[inline(always)]
            || Ratio(Hypotenuse, Adjacent).of_radians(x),
        ),
        _ => Ratio(Hypotenuse, Adjacent).of_exact_unit(x, unit),
    }
}

#[inline(always)]
fn with_pole_at_zero(x: f64, unit: Angle, numerator: Side) -> f64 {
    match unit {
        _ if x == 0.0 => f64::NAN,
        // The series' second term is below 2^-108 of the first, and no inverse of a double is so near a tie.
        Angle::Radians if x.abs() < NEGLIGIBLE * NEGLIGIBLE => 1.0 / x,
        Angle::Radians => Lanes::best().run(
            #[inline(always)]
            || Ratio(numerator, Opposite).of_radians(x),
        ),
        _ => Ratio(numerator, Opposite).of_exact_unit(x, unit),
    }
}

impl Ratio {
    #[inline(always)]
    fn of_radians(self, x: f64) -> f64 {
        if !x.is_finite() {
            return f64::NAN;
        }
        let angle = Reduced::new(x);
        self.round_if_sure(&angle, Reduced::sin_past, SIN_ERROR).unwrap_or_else(|| self.near_a_tie(x))
    }

    #[cold]
    #[inline(never)]
    fn near_a_tie(self, x: f64) -> f64 {
        let closer = Lanes::best().run(
            #[inline(always)]
            || self.round_if_sure(&Reduced::new(x), Reduced::closer_sin_past, CLOSER_SIN_ERROR),
        );
        closer.unwrap_or_else(|| {
            let (quarters, rest) = turns::in_quarters(x.abs());
            if x < 0.0 { self.precisely(-quarters, -rest) } else { self.precisely(quarters, rest) }
        })
    }

    /// Error: that of each sine, and that of the angle times the slope, which for a quotient is at most `1 + quotient²`.
    #[inline(always)]
    fn round_if_sure(self, angle: &Reduced, sin_past: fn(&Reduced, u64) -> Wide, error: f64) -> Option<f64> {
        let steps = |side| if side == Opposite { 0 } else { QUARTER };
        let (numerator, error_of_sines) = match self {
            Self(side, Hypotenuse) => {
                let sin = sin_past(angle, steps(side));
                return sin.round_if_sure(sin.hi.abs().mul_add(error, angle.error));
            }
            Self(Hypotenuse, _) => (Wide::ONE, error),
            Self(side, _) => (sin_past(angle, steps(side)), 2.0 * error),
        };
        let normalised = |Wide { hi, lo }| Wide::ordered_sum(hi, lo);
        let quotient = normalised(numerator).rough_quotient(normalised(sin_past(angle, steps(self.1))));
        let error_of_angle = quotient.hi.mul_add(quotient.hi, 1.0) * angle.error;
        quotient.round_if_sure(quotient.hi.abs().mul_add(error_of_sines, error_of_angle))
    }

    /// For degrees and grads.
    fn of_exact_unit(self, x: f64, unit: Angle) -> f64 {
        if !x.is_finite() {
            return f64::NAN;
        }
        // The sine of a tiny angle is linear, so it can be computed clear of underflow and scaled back.
        let lift = if x.abs() < two_to(-500) { 400 } else { 0 };
        let right = unit.right().hi;
        let turn = x * two_to(lift) % (4.0 * right);
        let quarters = (turn / right).round();
        let (left, quarters) = (turn - quarters * right, quarters as i32);
        let rest = Wide::HALF_PI * left / right;
        let length = |side| match side {
            Opposite => rest.sin_past(quarters),
            Adjacent => rest.sin_past(quarters + 1),
            Hypotenuse => Wide::ONE,
        };
        let order = i32::from(self.0 == Opposite) - i32::from(self.1 == Opposite);
        match length(self.1) {
            Wide { hi: 0.0, .. } => f64::NAN,
            divisor => (length(self.0) / divisor).settle(-lift * order, || {
                self.precisely(quarters, (Long::half_pi() * left / right).scale(-lift))
            }),
        }
    }

    /// For the angle that is `rest` radians past so many right angles.
    #[cold]
    fn precisely(self, quarters: i32, rest: Long) -> f64 {
        let length = |side| match side {
            Opposite => rest.sin_past(quarters),
            Adjacent => rest.sin_past(quarters + 1),
            Hypotenuse => Long::whole(1),
        };
        (length(self.0) / length(self.1)).nearest()
    }
}

/// An angle as `steps·π/128 + rest`, with `|rest| < 2^-6.3`.
struct Reduced {
    steps: u64,
    rest: Wide,
    /// Absolute.
    error: f64,
}

impl Reduced {
    #[inline(always)]
    fn new(x: f64) -> Self {
        if x.abs() > REDUCIBLE {
            let (steps, rest) = turns::in_steps(x.abs());
            let (steps, rest) = if x < 0.0 { (steps.wrapping_neg(), -rest) } else { (steps, rest) };
            return Self { steps, rest: rest * tables::SIN_STEP, error: REDUCTION_ERROR };
        }
        let [step, step_lo] = tables::SIN_STEP;
        let shifted = x.mul_add(1.0 / step, SHIFT);
        let steps = shifted - SHIFT;
        let rest = Wide::near(steps, -step_lo, steps.mul_add(-step, x));
        Self { steps: shifted.to_bits(), rest, error: x.abs() * REDUCTION_ERROR }
    }

    /// The sine and the cosine of its steps and so many `more`.
    #[inline(always)]
    fn table_past(&self, more: u64) -> [Wide; 2] {
        let row = |more| tables::SIN[self.steps.wrapping_add(more) as usize % tables::SIN.len()].into();
        [row(more), row(more + QUARTER)]
    }

    /// The sine of the angle plus `steps` of the table, as the kernel finds it. Its low part is not normalised.
    #[inline(always)]
    fn sin_past(&self, steps: u64) -> Wide {
        let ([sin, cos], Wide { hi: r, lo: r_lo }) = (self.table_past(steps), self.rest);
        let square = r * r;
        let sin_rest = (square * r).mul_add(polynomial(square, tables::SIN_SERIES), r_lo);
        let cos_rest = square * polynomial(square, tables::COS_SERIES);
        let Wide { hi, lo } = Wide::near(cos.hi, r, sin.hi);
        let small = lo + cos.lo.mul_add(r, sin.lo);
        Wide { hi, lo: sin.hi.mul_add(cos_rest, cos.hi.mul_add(sin_rest, small)) }
    }

    /// The same, with one more term of each series in two parts.
    ///
    /// Error, with each product at most twice the result: five roundings of the cosine's tail, which is below 2^-29.7,
    /// give 2^-79.3, and those of the sine's 2^-81.7. The series stop short of 2^-87.
    #[inline(always)]
    fn closer_sin_past(&self, steps: u64) -> Wide {
        let ([sin, cos], square) = (self.table_past(steps), self.rest * self.rest);
        let sin_tail = square.hi * polynomial(square.hi, tables::SIN_TAIL);
        let cos_tail = square.hi * polynomial(square.hi, tables::COS_TAIL);
        let sin_of_rest = self.rest + self.rest * square * (-Wide::from(tables::SIXTH) + sin_tail);
        sin + sin * square * Wide::ordered_sum(-0.5, cos_tail) + cos * sin_of_rest
    }
}
