//! The elementary functions of [`Long`] numbers, by their series.

use std::{
    f64::consts::{FRAC_2_PI, LN_2, LOG2_E},
    sync::LazyLock,
};

use super::Long;
use crate::math::simd::tables;

/// `1/n!`, until `(π/4)^n/n!` is below the last bit.
static INVERSE_FACTORIALS: LazyLock<[Long; 56]> = LazyLock::new(|| {
    let mut term = Long::whole(1);
    std::array::from_fn(|n| {
        term = term / n.max(1) as f64;
        term
    })
});

impl Long {
    pub fn half_pi() -> Self {
        Self::fraction(tables::QUARTER_PI).scale(1)
    }

    /// `e^self`, for a magnitude of a few thousand at most.
    pub fn exp(self) -> Self {
        let twos = (self.nearest() * LOG2_E).round();
        let rest = self - Self::fraction(tables::LN_2_BITS) * twos;
        rest.polynomial(INVERSE_FACTORIALS.iter()).scale(twos as i32)
    }

    /// The logarithm of a positive number. Near 1 its error is absolute, not relative.
    pub fn ln(self) -> Self {
        let guess = Self::from(pxfm::f_log(self.leading()) + f64::from(self.exponent) * LN_2);
        let reached = guess.exp();
        let ratio = (self - reached) / (self + reached);
        guess + ratio.odd_series(ratio * ratio).scale(1)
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

    /// The angle of the point `(x, self)`, which is on neither axis.
    pub fn atan2(self, x: Self) -> Self {
        let larger = self.exponent.max(x.exponent);
        let guess = pxfm::f_atan2(self.scale(-larger).nearest(), x.scale(-larger).nearest());
        let quarters = (guess * FRAC_2_PI).round();
        let rest = -Self::half_pi() * quarters + guess;
        let (sin, cos) = (rest.sin_past(quarters as i32), rest.sin_past(quarters as i32 + 1));
        let tangent = (self * cos - x * sin) / (x * cos + self * sin);
        tangent.odd_series(-(tangent * tangent)) + guess
    }

    /// `atanh` or `atan` of a number below 2^-40, given its square or the negative of that.
    fn odd_series(self, square: Self) -> Self {
        // Over their common denominator, 1 + square/3 + square²/5.
        self * ((square * 3.0 + 5.0) * square + 15.0) / 15.0
    }

    fn polynomial<'a>(self, coefficients: impl DoubleEndedIterator<Item = &'a Self>) -> Self {
        coefficients.rfold(Self::ZERO, |sum, &coefficient| sum * self + coefficient)
    }
}
