//! Numbers of about 106 bits, each the sum of two doubles.
//!
//! Its functions are good to about 100 bits. Operands must stay well inside the range of doubles.

use std::{
    f64::consts,
    ops::{Add, Div, Mul, Neg, Sub},
    sync::LazyLock,
};

use super::two_to;

/// More than the relative error of a dozen operations and functions, none of which cancels. The worst is an
/// exponential near the end of the doubles, which has 800 times the error of its argument, or 2^-92.
const FORMULA_ERROR: f64 = two_to(-85);

/// `hi + lo`, where `hi` is that sum rounded to a double.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wide {
    pub hi: f64,
    pub lo: f64,
}

/// `1/n!`, as far as the series below need it.
static INVERSE_FACTORIALS: LazyLock<[Wide; 28]> = LazyLock::new(|| {
    let mut term = Wide::ONE;
    std::array::from_fn(|n| {
        term = term / n.max(1) as f64;
        term
    })
});

impl Wide {
    pub const ONE: Self = Self { hi: 1.0, lo: 0.0 };
    pub const LN_2: Self = Self { hi: consts::LN_2, lo: 2.3190468138462996e-17 };
    pub const LN_10: Self = Self { hi: consts::LN_10, lo: -2.1707562233822494e-16 };
    pub const HALF_PI: Self = Self { hi: consts::FRAC_PI_2, lo: 6.123233995736766e-17 };

    /// `a + b`, exactly.
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        let b_part = hi - a;
        Self { hi, lo: (a - (hi - b_part)) + (b - b_part) }
    }

    /// `a * b`, exactly.
    #[inline(always)]
    pub fn product(a: f64, b: f64) -> Self {
        let hi = a * b;
        Self { hi, lo: a.mul_add(b, -hi) }
    }

    /// `large + small`, exactly, where `large` is at least as large in magnitude.
    #[inline(always)]
    pub(super) fn ordered_sum(large: f64, small: f64) -> Self {
        let hi = large + small;
        Self { hi, lo: small - (hi - large) }
    }

    /// `a*b + c` to twice a double's precision, where the result is within a factor of 2 of `c`, or `c` is 0.
    #[inline(always)]
    pub(super) fn near(a: f64, b: f64, c: f64) -> Self {
        let hi = a.mul_add(b, c);
        Self { hi, lo: a.mul_add(b, c - hi) }
    }

    /// `self / divisor` to 2^-102 with one division. The low part may be a few units of the high one's last place.
    #[inline(always)]
    pub(super) fn rough_quotient(self, divisor: Self) -> Self {
        let inverse = 1.0 / divisor.hi;
        let hi = self.hi * inverse;
        Self { hi, lo: (hi.mul_add(divisor.hi, -self.hi) + hi.mul_add(divisor.lo, -self.lo)) * -inverse }
    }

    /// The nearest double, if it is the same with `error` added or taken away.
    #[inline(always)]
    pub(super) fn round_if_sure(self, error: f64) -> Option<f64> {
        let (above, below) = (self.hi + (self.lo + error), self.hi + (self.lo - error));
        (above == below).then_some(above)
    }

    /// The double nearest to a short formula's value, of which `self × 2^exponent` is an estimate. If that is too near a
    /// tie, as one in 2^31 is, the answer is left to `precisely`.
    #[inline]
    pub(super) fn settle(self, exponent: i32, precisely: impl FnOnce() -> f64) -> f64 {
        let (rounded, error) = (self.round_scaled(exponent), self.hi * FORMULA_ERROR);
        let is_sure = if rounded.abs() > f64::MIN_POSITIVE {
            self.round_if_sure(error).is_some()
        } else {
            (self + error).round_scaled(exponent) == (self - error).round_scaled(exponent)
        };
        if is_sure || !self.hi.is_finite() { rounded } else { precisely() }
    }

    /// `self × 2^exponent`.
    pub fn scale(self, exponent: i32) -> Self {
        Self { hi: libm::scalbn(self.hi, exponent), lo: libm::scalbn(self.lo, exponent) }
    }

    /// The double nearest to `self × 2^exponent`, rounded once even if it is subnormal.
    pub fn round_scaled(self, exponent: i32) -> f64 {
        let rounded = libm::scalbn(self.hi, exponent);
        if rounded.abs() > f64::MIN_POSITIVE {
            return rounded;
        }
        // `hi` alone may lie on a tie that `lo` breaks.
        let dropped = self.hi - libm::scalbn(rounded, -exponent);
        let is_tie = dropped.abs() == libm::scalbn(1.0, -1075 - exponent);
        if is_tie && self.lo * dropped.signum() > 0.0 {
            rounded + f64::from_bits(1).copysign(dropped)
        } else {
            rounded
        }
    }

    /// A magnitude in `[0.5, 1)` and the power of two that goes with it.
    pub fn split(self) -> (Self, i32) {
        let exponent = libm::frexp(self.hi).1;
        (self.scale(-exponent), exponent)
    }

    pub fn sqrt(self) -> Self {
        let root = self.hi.sqrt();
        if root == 0.0 {
            self
        } else {
            Self::ordered_sum(root, (self - Self::product(root, root)).hi / (2.0 * root))
        }
    }

    /// `e^self` as a number near 1 and a power of two.
    pub fn exp_split(self) -> (Self, i32) {
        let twos = (self.hi * consts::LOG2_E).round();
        ((self - Self::LN_2 * twos).exp_m1_near_zero() + 1.0, twos as i32)
    }

    /// `e^self - 1`.
    pub fn exp_m1(self) -> Self {
        if self.hi.abs() < 0.5 {
            return self.exp_m1_near_zero();
        }
        let (near_one, twos) = self.exp_split();
        near_one.scale(twos) - 1.0
    }

    fn exp_m1_near_zero(self) -> Self {
        // The series converges fast for a sixteenth; e^2x - 1 = (e^x - 1)(e^x + 1) leads back.
        let x = self * 0.0625;
        let series = x * x.polynomial(INVERSE_FACTORIALS[1..16].iter());
        (0..4).fold(series, |e, _| e * (e + 2.0))
    }

    /// `ln(1 + self)`: the double's answer and one step of Newton's method.
    pub fn ln_1p(self) -> Self {
        let guess = Self::from(pxfm::f_log1p(self.hi));
        let reached = guess.exp_m1();
        guess + (self - reached) / (reached + 1.0)
    }

    /// The logarithm of a positive, finite number.
    pub fn ln(self) -> Self {
        let (fraction, exponent) = self.split();
        let (near_one, exponent) =
            if fraction.hi < 0.75 { (fraction * 2.0, exponent - 1) } else { (fraction, exponent) };
        (near_one - 1.0).ln_1p() + Self::LN_2 * f64::from(exponent)
    }

    /// The sine of `quarters` right angles plus `self`, which is at most half of one.
    pub fn sin_past(self, quarters: i32) -> Self {
        let minus_square = -(self * self);
        let value = match quarters & 1 {
            0 => self * minus_square.polynomial(INVERSE_FACTORIALS[1..].iter().step_by(2)),
            _ => minus_square.polynomial(INVERSE_FACTORIALS.iter().step_by(2)),
        };
        if quarters & 2 == 0 { value } else { -value }
    }

    /// The angle of the point `(x, self)`, where the larger coordinate is near 1.
    pub fn atan2(self, x: Self) -> Self {
        let guess = Self::from(pxfm::f_atan2(self.hi, x.hi));
        let quarters = (guess.hi * consts::FRAC_2_PI).round();
        let rest = guess - Self::HALF_PI * quarters;
        let (sin, cos) = (rest.sin_past(quarters as i32), rest.sin_past(quarters as i32 + 1));
        guess + (self * cos - x * sin) / (x * cos + self * sin)
    }

    fn polynomial<'a>(self, coefficients: impl DoubleEndedIterator<Item = &'a Self>) -> Self {
        coefficients.rfold(Self::default(), |sum, &coefficient| sum * self + coefficient)
    }
}

impl From<f64> for Wide {
    fn from(hi: f64) -> Self {
        Self { hi, lo: 0.0 }
    }
}

impl From<[f64; 2]> for Wide {
    #[inline(always)]
    fn from([hi, lo]: [f64; 2]) -> Self {
        Self { hi, lo }
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self { hi: -self.hi, lo: -self.lo }
    }
}

impl<T: Into<Self>> Add<T> for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: T) -> Self {
        let other = other.into();
        let (high, low) = (Self::sum(self.hi, other.hi), Self::sum(self.lo, other.lo));
        let sum = Self::ordered_sum(high.hi, high.lo + low.hi);
        Self::ordered_sum(sum.hi, sum.lo + low.lo)
    }
}

impl<T: Into<Self>> Sub<T> for Wide {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: T) -> Self {
        self.add(other.into().neg())
    }
}

impl<T: Into<Self>> Mul<T> for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        let high = Self::product(self.hi, other.hi);
        Self::ordered_sum(high.hi, high.lo + (self.hi * other.lo + self.lo * other.hi))
    }
}

impl<T: Into<Self>> Div<T> for Wide {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: T) -> Self {
        let divisor = divisor.into();
        let quotient = self.hi / divisor.hi;
        Self::ordered_sum(quotient, (self - divisor * quotient).hi / divisor.hi)
    }
}
