//! Powers and the elementary functions of decimals.
//!
//! The library cannot be interrupted, so arguments whose answer is evident, and would be slow to
//! prove, never reach it.

use dashu_int::IBig;

use super::{Computed, Decimal, NoResult, Precision, settled};
use crate::math::trig::Angle;

/// A function of one number that the library has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Exp,
    ExpM1,
    Ln,
    Ln1p,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

impl Precision {
    pub fn pi(self) -> Computed {
        settled(Ok(self.context().pi(None)))
    }

    pub fn curve(self, curve: Curve, x: &Decimal, unit: Angle) -> Computed {
        use Curve::*;
        let (context, repr, turn) = (self.context(), &*x.0, full_turn(unit));
        let is_tiny = x.is_zero() || x.rough_order() < -(self.0 as isize) - 5;
        let is_huge = x.abs() > 20_000.into();
        settled(match (curve, turn) {
            (Exp | Cos | Cosh, _) if is_tiny => return Ok(1.into()),
            (ExpM1 | Ln1p | Sinh | Tanh | Asinh | Atanh, _) | (Sin | Tan | Asin | Atan, None) if is_tiny => {
                return self.round(x.clone());
            }
            (Acos, _) if is_tiny => return self.angle_of(&1.into(), &0.into(), unit),
            (Exp, _) if is_huge && x.is_negative() => return Ok(0.into()),
            (ExpM1 | Tanh, _) if is_huge && x.is_negative() => return Ok((-1).into()),
            (Tanh, _) if is_huge => return Ok(1.into()),
            (Exp | ExpM1 | Sinh | Cosh, _) if is_huge => return Err(NoResult::Overflow),
            (Exp, _) => context.exp(repr, None),
            (ExpM1, _) => context.exp_m1(repr, None),
            (Ln, _) => context.ln(repr, None),
            (Ln1p, _) => context.ln_1p(repr, None),
            (Log2, _) => context.log2(repr, None),
            (Log10, _) => context.log10(repr, None),
            (Sin, None) => context.sin(repr, None),
            (Cos, None) => context.cos(repr, None),
            (Tan, None) => context.tan(repr, None),
            (Asin, None) => context.asin(repr, None),
            (Acos, None) => context.acos(repr, None),
            (Atan, None) => context.atan(repr, None),
            (Sin, Some(turn)) => context.sin_unit(repr, turn, None),
            (Cos, Some(turn)) => context.cos_unit(repr, turn, None),
            (Tan, Some(turn)) => context.tan_unit(repr, turn, None),
            (Asin, Some(turn)) => context.asin_unit(repr, turn, None),
            (Acos, Some(turn)) => context.acos_unit(repr, turn, None),
            (Atan, Some(turn)) => context.atan_unit(repr, turn, None),
            (Sinh, _) => context.sinh(repr, None),
            (Cosh, _) => context.cosh(repr, None),
            (Tanh, _) => context.tanh(repr, None),
            (Asinh, _) => context.asinh(repr, None),
            (Acosh, _) => context.acosh(repr, None),
            (Atanh, _) => context.atanh(repr, None),
        })
    }

    /// The angle of the point `(x, y)`.
    pub fn angle_of(self, y: &Decimal, x: &Decimal, unit: Angle) -> Computed {
        match full_turn(unit) {
            _ if y.is_zero() && !x.is_negative() => Ok(0.into()),
            None => settled(self.context().atan2(&y.0, &x.0, None)),
            Some(turn) => settled(self.context().atan2_unit(&y.0, &x.0, turn, None)),
        }
    }

    /// An angle in degrees, in `unit`.
    pub fn in_unit(self, degrees: &Decimal, unit: Angle) -> Computed {
        let half_turn =
            full_turn(unit).map_or_else(|| Self(self.0 + 20).pi(), |turn| Ok((turn / 2).into()))?;
        self.divide(&degrees.times(&half_turn), &180.into())
    }

    pub fn power(self, x: &Decimal, y: &Decimal) -> Computed {
        let (whole, base) = (y.whole(), x.abs());
        if x.is_negative() && whole.is_none() || x.is_zero() && y.is_negative() {
            return Err(NoResult::Undefined);
        }
        let is_odd = whole.as_ref().is_some_and(|whole| whole % 2 != 0);
        let signed = |power: Decimal| if x.is_negative() && is_odd { power.negated() } else { power };
        if y.is_zero() || x.is_zero() || base == 1.into() {
            return Ok(signed(u8::from(y.is_zero() || !x.is_zero()).into()));
        }
        // While its digits are few, a whole power is computed exactly.
        let small = whole
            .and_then(|whole| isize::try_from(whole).ok())
            .filter(|n| n.unsigned_abs().saturating_mul(x.digits()) < 4000);
        if let Some(n) = small {
            let exact = Decimal::new(IBig::pow(x.significand(), n.unsigned_abs()), x.0.exponent() * n.abs());
            return if n < 0 { self.divide(&1.into(), &exact) } else { self.round(exact) };
        }
        // With 30 digits more, one rounding of e^(y·ln x) is as good as exact.
        let wide = Self(self.0 + 35);
        let exponent = wide.multiply(&wide.curve(Curve::Ln, &base, Angle::Radians)?, y);
        let grows = (base > 1.into()) != y.is_negative();
        match exponent {
            Ok(exponent) => {
                self.round(Self(self.0 + 25).curve(Curve::Exp, &exponent, Angle::Radians)?).map(signed)
            }
            Err(_) if grows => Err(NoResult::Overflow),
            Err(_) => Ok(0.into()),
        }
    }
}

fn full_turn(unit: Angle) -> Option<usize> {
    match unit {
        Angle::Radians => None,
        Angle::Degrees => Some(360),
        Angle::Grads => Some(400),
    }
}
