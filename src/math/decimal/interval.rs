//! Intervals that are sure to hold a true value, and from them that value correctly rounded.
//!
//! An end is rounded outwards, and only if it has too many digits. So a result that is a short decimal comes
//! out as a single point, which is what settles an exact zero or an exact tie.

use std::cmp::Ordering;

use dashu_int::{IBig, ops::SquareRoot, ops::UnsignedAbs};

use super::{Computed, Curve, Decimal, MAX_PRECISION, Precision, Towards, ten_to};
use crate::{
    budget::Budget,
    math::{
        real::{MAX_LOGARITHM, NoValue, Real, Reckoned, require},
        trig::Angle,
    },
};

/// The first attempt has this many digits more than its result. Each further one has twice the digits.
const GUARD_DIGITS: usize = 20;
/// No attempt has more digits than this.
const MAX_WORKING_DIGITS: usize = 2 * (MAX_PRECISION as usize + GUARD_DIGITS);
/// A formula is charged in advance as so many operations, since its logarithms cannot be interrupted.
pub(super) const OPERATIONS_PER_FORMULA: usize = 200;
/// Exponentials of larger magnitudes are found by squaring, as they may be beyond the range of a decimal.
const MAX_DIRECT_LOGARITHM: f64 = 10_000.0;

/// The numbers from `low` to `high`, whose magnitudes may be far outside the range of a decimal.
#[derive(Clone, Debug)]
pub struct Interval {
    pub(super) low: Decimal,
    pub(super) high: Decimal,
    /// How many digits an operation keeps.
    pub(super) digits: usize,
}

impl Precision {
    /// The correctly rounded value of `formula` for `args`.
    pub fn settle(
        self,
        args: &[Decimal],
        budget: &mut Budget,
        formula: impl Fn(&[Interval], &mut Budget) -> Reckoned<Interval>,
    ) -> Reckoned<Computed> {
        let attempts = std::iter::successors(Some(self.0 + GUARD_DIGITS), |digits| Some(2 * digits));
        for digits in attempts.take_while(|&digits| digits <= MAX_WORKING_DIGITS) {
            budget.commit_to((OPERATIONS_PER_FORMULA + args.len()) * cost_of_operation(digits))?;
            let args: Vec<_> = args.iter().map(|arg| Interval::around(arg, digits)).collect();
            match formula(&args, budget).map(|value| [value.low, value.high].map(|end| self.round(end))) {
                Ok([low, high]) if low == high => return Ok(low),
                Ok(_) | Err(NoValue::Undecided) => {}
                Err(reason) => return Err(reason),
            }
        }
        Err(NoValue::Undecided)
    }
}

fn cost_of_operation(digits: usize) -> usize {
    200 + 2 * digits + digits * digits / 200
}

impl Decimal {
    /// Rounds to about `digits` significant digits, whatever the magnitude.
    pub(super) fn to_digits(&self, digits: usize, towards: Towards) -> Self {
        self.to_places(digits as isize - self.rough_order(), towards)
    }

    /// `10^exponent`.
    pub(super) fn power_of_ten(exponent: isize) -> Self {
        Self::new(IBig::ONE, exponent)
    }

    /// A bound on the sum that has about `digits` digits, however far apart the magnitudes are.
    fn bound_of_sum(&self, other: &Self, digits: usize, towards: Towards) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self }.clone();
        }
        let (large, small) =
            if self.rough_order() < other.rough_order() { (other, self) } else { (self, other) };
        let last_place = large.rough_order() - digits as isize - 2;
        let sum = match (small.rough_order() < last_place, small.is_negative(), towards) {
            (false, ..) => large.plus(small),
            (true, false, Towards::Up) => large.plus(&Self::power_of_ten(last_place)),
            (true, true, Towards::Down) => large.plus(&Self::power_of_ten(last_place).negated()),
            (true, ..) => large.clone(),
        };
        sum.to_digits(digits, towards)
    }

    /// A bound on the quotient that has about `digits` digits. The divisor is not 0.
    fn bound_of_quotient(&self, divisor: &Self, digits: usize, towards: Towards) -> Self {
        let shift = (digits + divisor.digits()).saturating_sub(self.digits());
        let dividend = Self::from(self.significand() * ten_to(shift));
        let last_place = self.0.exponent() - divisor.0.exponent() - shift as isize;
        dividend
            .count_of(&divisor.significand().clone().into(), towards)
            .times(&Self::power_of_ten(last_place))
    }

    /// A bound on the root of a number that is not negative.
    fn bound_of_root(&self, digits: usize, towards: Towards) -> Self {
        let shift = 2 * digits + self.0.exponent().rem_euclid(2).unsigned_abs();
        let square = (self.significand() * ten_to(shift)).unsigned_abs();
        let below = square.sqrt();
        let goes_up = towards == Towards::Up && below.sqr() != square;
        Self::new((below + u8::from(goes_up)).into(), (self.0.exponent() - shift as isize) / 2)
            .to_digits(digits, towards)
    }

    /// A bound on a curve whose value here is within the range of a decimal, unless the argument is not.
    fn bound_of_curve(&self, curve: Curve, digits: usize, towards: Towards) -> Reckoned<Self> {
        let is_tiny = self.is_zero() || self.rough_order() < -(digits as isize);
        let near = match curve {
            Curve::Exp if self.is_zero() => return Ok(1.into()),
            Curve::ExpM1 | Curve::Ln1p if is_tiny => self.clone(),
            _ => Precision(digits + 2).curve(curve, self, Angle::Radians).map_err(|_| NoValue::Undecided)?,
        };
        Ok(near.widened(digits, towards))
    }

    /// Moves a number outwards by more than an error in its digit after the first `digits`.
    fn widened(&self, digits: usize, towards: Towards) -> Self {
        let error = self.abs().times(&Self::power_of_ten(1 - digits as isize));
        self.bound_of_sum(&if towards == Towards::Up { error } else { error.negated() }, digits, towards)
    }
}

impl Interval {
    pub(super) fn around(x: &Decimal, digits: usize) -> Self {
        Self { low: x.to_digits(digits, Towards::Down), high: x.to_digits(digits, Towards::Up), digits }
    }

    pub(super) fn pi(digits: usize) -> Reckoned<Self> {
        let near = Precision(digits + 2).pi().map_err(|_| NoValue::Undecided)?;
        Ok(Self { low: near.widened(digits, Towards::Down), high: near.widened(digits, Towards::Up), digits })
    }

    /// The numbers from 0 to any of these, none of which is negative.
    pub(super) fn down_to_zero(self) -> Self {
        Self { low: 0.into(), ..self }
    }

    pub(super) fn is_zero(&self) -> bool {
        self.low.is_zero() && self.high.is_zero()
    }

    /// The values of a rising function, of which `bound` gives a lower or an upper bound.
    fn rising(&self, bound: impl Fn(&Decimal, Towards) -> Reckoned<Decimal>) -> Reckoned<Self> {
        Ok(Self { low: bound(&self.low, Towards::Down)?, high: bound(&self.high, Towards::Up)?, ..*self })
    }

    fn curve(&self, curve: Curve) -> Reckoned<Self> {
        self.rising(|end, towards| end.bound_of_curve(curve, self.digits, towards))
    }

    /// Whether none of its numbers is positive, and some are negative.
    fn is_below_zero(&self) -> bool {
        self.low.is_negative() && (self.high.is_negative() || self.high.is_zero())
    }
}

impl Real for Interval {
    fn constant(&self, whole: i64) -> Self {
        Self::around(&whole.into(), self.digits)
    }

    fn plus(&self, other: &Self) -> Self {
        Self {
            low: self.low.bound_of_sum(&other.low, self.digits, Towards::Down),
            high: self.high.bound_of_sum(&other.high, self.digits, Towards::Up),
            ..*self
        }
    }

    fn times(&self, other: &Self) -> Self {
        if other.is_below_zero() {
            return self.times(&other.negated()).negated();
        } else if other.low.is_negative() {
            // Each of its numbers is the sum of one from each side of zero.
            let below = Self { high: 0.into(), ..other.clone() };
            return self.times(&below).plus(&self.times(&other.clone().down_to_zero()));
        }
        let low = self.low.times(if self.low.is_negative() { &other.high } else { &other.low });
        let high = self.high.times(if self.high.is_negative() { &other.low } else { &other.high });
        Self {
            low: low.to_digits(self.digits, Towards::Down),
            high: high.to_digits(self.digits, Towards::Up),
            ..*self
        }
    }

    fn over(&self, divisor: &Self) -> Reckoned<Self> {
        match divisor.sign()? {
            Ordering::Equal => Err(NoValue::Undefined),
            Ordering::Less => self.negated().over(&divisor.negated()),
            Ordering::Greater => self.rising(|end, towards| {
                let moves_from_zero = end.is_negative() == (towards == Towards::Down);
                let divisor = if moves_from_zero { &divisor.low } else { &divisor.high };
                Ok(end.bound_of_quotient(divisor, self.digits, towards))
            }),
        }
    }

    fn negated(&self) -> Self {
        Self { low: self.high.negated(), high: self.low.negated(), ..*self }
    }

    fn sqrt(&self) -> Reckoned<Self> {
        require(self.sign()?.is_ge())?;
        self.rising(|end, towards| Ok(end.bound_of_root(self.digits, towards)))
    }

    fn exp(&self) -> Reckoned<Self> {
        let magnitude = self.estimate().abs();
        if magnitude <= MAX_DIRECT_LOGARITHM {
            return self.curve(Curve::Exp);
        } else if magnitude > MAX_LOGARITHM {
            let is_beyond = |end: &Decimal| end.numeral().to_f64().abs() > MAX_LOGARITHM;
            let are_all_beyond = self.sign().is_ok() && is_beyond(&self.low) && is_beyond(&self.high);
            return Err(if are_all_beyond { NoValue::OutOfReach } else { NoValue::Undecided });
        }
        let parts = (magnitude / MAX_DIRECT_LOGARITHM).ceil() as u32;
        Ok(self.over(&self.constant(parts.into()))?.curve(Curve::Exp)?.power(parts))
    }

    fn ln(&self) -> Reckoned<Self> {
        require(self.sign()?.is_gt())?;
        self.curve(Curve::Ln)
    }

    fn exp_m1_near_zero(&self) -> Reckoned<Self> {
        self.curve(Curve::ExpM1)
    }

    fn ln_1p_near_zero(&self) -> Reckoned<Self> {
        self.curve(Curve::Ln1p)
    }

    fn sign(&self) -> Reckoned<Ordering> {
        let [low, high] = [&self.low, &self.high].map(|end| end.significand().cmp(&IBig::ZERO));
        if low == high { Ok(low) } else { Err(NoValue::Undecided) }
    }

    fn whole(&self) -> Option<i32> {
        let may_fit = self.low == self.high && self.low.rough_order() <= i32::MAX.ilog10() as isize + 1;
        may_fit.then(|| i32::try_from(self.low.whole()?).ok())?
    }

    fn is_negligible(&self) -> bool {
        self.is_zero()
    }

    /// The end that is further from zero.
    fn estimate(&self) -> f64 {
        let [low, high] = [&self.low, &self.high].map(|end| end.numeral().to_f64());
        if low.abs() > high.abs() { low } else { high }
    }

    fn cost(&self) -> usize {
        cost_of_operation(self.digits)
    }

    fn root_near(
        &self,
        start: f64,
        budget: &mut Budget,
        function: impl Fn(&Self, &mut Budget) -> Reckoned<Self>,
    ) -> Reckoned<Self> {
        self.enclose_root(start, budget, function)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_digits_are_not_tried_on_an_exponential_that_is_out_of_reach() {
        let (attempts, mut budget) = (std::cell::Cell::new(0), Budget::of_steps(usize::MAX));
        let result = Precision(34).settle(&[Decimal::power_of_ten(18)], &mut budget, |args, _| {
            attempts.set(attempts.get() + 1);
            args[0].exp()
        });
        assert!(result.is_err());
        assert_eq!(attempts.get(), 1);
    }
}
