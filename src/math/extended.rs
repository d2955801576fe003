//! Numbers of about 106 bits whose exponent has no practical bound.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{
    real::{MAX_LOGARITHM, NoValue, Real, Reckoned, require},
    two_to,
    wide::Wide,
};
use crate::budget::Budget;

/// Between these magnitudes a product of two [`Wide`]s keeps all of its bits.
const SAFE_MAGNITUDES: std::ops::Range<f64> = two_to(-300)..two_to(300);
/// Scaling by this power of two takes every safe magnitude out of the range of doubles.
const OUT_OF_RANGE: i64 = 2000;

/// `wide × 2^twos`, where `wide` is 0 or of a safe magnitude. Ordinary numbers are never scaled.
#[derive(Clone, Copy, Debug)]
pub struct Extended {
    wide: Wide,
    twos: i64,
}

impl Extended {
    /// The double `x`, unless it is infinite.
    pub fn of(x: f64) -> Reckoned<Self> {
        require(x.is_finite()).map(|()| Self::new(x.into(), 0))
    }

    /// `wide × 2^twos`.
    pub(super) fn scaled(wide: Wide, twos: i64) -> Self {
        Self::new(wide, twos)
    }

    /// The value of `formula` for `args`, rounded once, or NaN if it has none.
    pub fn evaluate(args: &[f64], formula: impl FnOnce(&[Self]) -> Reckoned<Self>) -> f64 {
        let args: Reckoned<SmallVec<[Self; 6]>> = args.iter().map(|&arg| Self::of(arg)).collect();
        args.and_then(|args| formula(&args)).map_or(f64::NAN, Self::nearest)
    }

    /// The nearest double.
    pub fn nearest(self) -> f64 {
        if self.twos == 0 { self.wide.hi } else { self.wide.round_scaled(bounded(self.twos)) }
    }

    /// The number without its separate exponent, which may overflow or underflow.
    pub fn wide(self) -> Wide {
        self.in_units_of(0)
    }

    pub fn is_zero(self) -> bool {
        self.wide.hi == 0.0
    }

    pub fn is_negative(self) -> bool {
        self.wide.hi < 0.0
    }

    /// Whether its magnitude is below that of `other`.
    pub fn is_smaller_than(self, other: Self) -> bool {
        let magnitude = |x: Self| if x.is_negative() { x.negated() } else { x };
        magnitude(self).minus(&magnitude(other)).is_negative()
    }

    #[inline]
    fn new(wide: Wide, twos: i64) -> Self {
        if SAFE_MAGNITUDES.contains(&wide.hi.abs()) {
            return Self { wide, twos };
        }
        let (fraction, exponent) = wide.split();
        Self { wide: fraction, twos: if wide.hi == 0.0 { 0 } else { twos.saturating_add(exponent.into()) } }
    }

    /// The number divided by `2^twos`.
    #[inline]
    fn in_units_of(self, twos: i64) -> Wide {
        if twos == self.twos { self.wide } else { self.wide.scale(bounded(self.twos.saturating_sub(twos))) }
    }

    /// A function that is `x + O(x²)`, of a number near zero.
    fn through_origin(self, function: fn(Wide) -> Wide) -> Self {
        let wide = self.wide();
        if wide.hi.abs() < SAFE_MAGNITUDES.start { self } else { Self::new(function(wide), 0) }
    }
}

fn bounded(twos: i64) -> i32 {
    twos.clamp(-OUT_OF_RANGE, OUT_OF_RANGE) as i32
}

impl Real for Extended {
    #[inline]
    fn constant(&self, whole: i64) -> Self {
        Self { wide: (whole as f64).into(), twos: 0 }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let twos = match (self.is_zero(), other.is_zero()) {
            (true, _) => other.twos,
            (_, true) => self.twos,
            _ => self.twos.max(other.twos),
        };
        Self::new(self.in_units_of(twos) + other.in_units_of(twos), twos)
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        Self::new(self.wide * other.wide, self.twos.saturating_add(other.twos))
    }

    fn over(&self, divisor: &Self) -> Reckoned<Self> {
        require(!divisor.is_zero())?;
        Ok(Self::new(self.wide / divisor.wide, self.twos.saturating_sub(divisor.twos)))
    }

    #[inline]
    fn negated(&self) -> Self {
        Self { wide: -self.wide, twos: self.twos }
    }

    fn sqrt(&self) -> Reckoned<Self> {
        require(!self.is_negative())?;
        let half = self.twos / 2;
        Ok(Self::new(self.in_units_of(2 * half).sqrt(), half))
    }

    fn exp(&self) -> Reckoned<Self> {
        if self.nearest().abs() > MAX_LOGARITHM {
            return Err(NoValue::OutOfReach);
        }
        let (near_one, twos) = self.wide().exp_split();
        Ok(Self::new(near_one, twos.into()))
    }

    fn ln(&self) -> Reckoned<Self> {
        require(self.wide.hi > 0.0)?;
        Ok(Self::new(self.wide.ln() + Wide::LN_2 * self.twos as f64, 0))
    }

    fn exp_m1_near_zero(&self) -> Reckoned<Self> {
        Ok(self.through_origin(Wide::exp_m1))
    }

    fn ln_1p_near_zero(&self) -> Reckoned<Self> {
        Ok(self.through_origin(Wide::ln_1p))
    }

    fn sign(&self) -> Reckoned<Ordering> {
        self.wide.hi.partial_cmp(&0.0).ok_or(NoValue::Undefined)
    }

    fn whole(&self) -> Option<i32> {
        let whole = self.nearest() as i32;
        self.plus_whole(-i64::from(whole)).is_zero().then_some(whole)
    }

    fn is_negligible(&self) -> bool {
        self.nearest().abs() < two_to(-53)
    }

    fn estimate(&self) -> f64 {
        self.nearest()
    }

    fn cost(&self) -> usize {
        2
    }

    fn root_near(
        &self,
        start: f64,
        _: &mut Budget,
        _: impl Fn(&Self, &mut Budget) -> Reckoned<Self>,
    ) -> Reckoned<Self> {
        Self::of(start)
    }
}
