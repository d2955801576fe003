//! Narrows a root that is known as a double down to an interval that is sure to hold it.

use super::{Decimal, Interval, Towards, interval::OPERATIONS_PER_FORMULA};
use crate::{
    budget::Budget,
    math::real::{NoValue, Real, Reckoned},
};

/// The digits of the start that can be trusted, even at a double root.
const TRUSTED_DIGITS: isize = 12;
/// Each step of the secant method gives 1.6 times the digits, so this many reach any precision.
const MAX_STEPS: usize = 30;
/// The last digits of a root that the errors of its function may spoil, at the first try.
const NOISY_DIGITS: usize = 6;

impl Interval {
    /// The root of the continuous `function` that is near the finite `start`, to this interval's digits.
    pub(super) fn enclose_root(
        &self,
        start: f64,
        budget: &mut Budget,
        function: impl Fn(&Self, &mut Budget) -> Reckoned<Self>,
    ) -> Reckoned<Self> {
        let (start, digits) = (Decimal::as_printed(start), self.digits);
        let mut at = |x: &Decimal| {
            budget.commit_to(OPERATIONS_PER_FORMULA * self.cost())?;
            function(&Self::around(x, digits), budget)
        };
        // Only an exact value shows a root that is 0, or that lies on a tie, or at which no sign changes.
        let short = start.to_places(TRUSTED_DIGITS, Towards::Nearest);
        if at(&short).is_ok_and(|value| value.is_zero()) {
            return Ok(Self::around(&short, digits));
        }
        let root = secant(start, digits, &mut at)?;
        let short = root.to_digits(digits - 2 * NOISY_DIGITS, Towards::Nearest);
        if at(&short)?.is_zero() {
            return Ok(Self::around(&short, digits));
        }
        let noise = std::iter::successors(Some(NOISY_DIGITS), |noisy| Some(2 * noisy));
        for sure in noise.map_while(|noisy| digits.checked_sub(noisy + TRUSTED_DIGITS.unsigned_abs() / 2)) {
            let margin = root.abs().times(&Decimal::power_of_ten(-(sure as isize)));
            let (low, high) = (root.plus(&margin.negated()), root.plus(&margin));
            if at(&low)?.times(&at(&high)?).high.is_negative() {
                return Ok(Self { low, high, digits });
            }
        }
        Err(NoValue::Undecided)
    }
}

/// The point at which the secant method can no longer tell which way to go.
fn secant(
    start: Decimal,
    digits: usize,
    at: &mut impl FnMut(&Decimal) -> Reckoned<Interval>,
) -> Reckoned<Decimal> {
    let offset = Decimal::power_of_ten(start.rough_order() - TRUSTED_DIGITS);
    let mut earlier = Interval::around(&start.plus(&offset), digits);
    let (mut earlier_value, mut latest) = (at(&earlier.low)?, Interval::around(&start, digits));
    for _ in 0..MAX_STEPS {
        let value = at(&latest.low)?;
        let step = match value.times(&latest.minus(&earlier)).over(&value.minus(&earlier_value)) {
            Ok(step) if step.sign().is_ok_and(|sign| sign.is_ne()) => step,
            _ => break,
        };
        let next = Interval::around(&latest.minus(&step).low, digits);
        (earlier, earlier_value) = (std::mem::replace(&mut latest, next), value);
    }
    Ok(latest.low)
}
