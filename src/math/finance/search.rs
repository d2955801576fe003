//! Finds a rate above -1 at which a balance is zero.
//!
//! Newton's method from the guess chooses among several roots, as in Excel. If it leads nowhere, the change of
//! sign nearest to the guess is taken. Either way a rate is given only once it has been shown to be a root.

use crate::math::{
    extended::Extended,
    real::{NoValue, Real, Reckoned},
    two_to,
};

/// Where Excel starts.
pub const USUAL_GUESS: f64 = 0.1;

/// Enough for a double root, where each step gains only one bit.
const MAX_NEWTON_STEPS: usize = 100;
/// The slope is taken over this part of `1 + rate`, on each side. A balance has the bits to spare for that.
const SLOPE_REACH: f64 = two_to(-30);
/// A root is looked for within this part of `1 + rate` from where Newton's method ends.
const ROOT_REACH: f64 = two_to(-44);
/// A balance touches zero where it is this many times smaller than at that reach on both sides.
const DEPTH_OF_TOUCH: i64 = 256;
/// The scan's first step in `ln(1 + rate)`, and how each step exceeds the last.
const FIRST_SCAN_STEP: f64 = two_to(-8);
const SCAN_GROWTH: f64 = 1.125;
/// With these, the scan spans every double above -1 from any guess.
const SCAN_STEPS: usize = 88;

/// The double nearest to a root of `balance`.
pub fn find_rate(guess: f64, balance: impl FnMut(&Extended) -> Reckoned<Extended>) -> Reckoned<f64> {
    let mut search = Search { balance };
    let start = search.sample(guess)?.ok_or(NoValue::NoRate)?;
    let end = search.newton(start)?;
    match search.root_beside(end)? {
        Some(root) => Ok(root),
        None => search.scan(start),
    }
}

/// Whether amounts that fall due in this order have just one root, or else may have several. They have no more roots than
/// changes of sign. With one, the guess has nothing to choose, and their present value leads to it in few steps from 0.
pub fn has_one_root(amounts: &[Extended], guess: f64) -> Reckoned<bool> {
    let signs = amounts.iter().filter(|amount| !amount.is_zero()).map(|amount| amount.is_negative());
    let changes = signs.clone().zip(signs.skip(1)).filter(|(earlier, later)| earlier != later).count();
    if changes == 0 || guess <= -1.0 { Err(NoValue::NoRate) } else { Ok(changes == 1) }
}

/// The terms of a balance, which has no root to find if any of them is beyond the doubles.
pub fn extended(terms: impl Iterator<Item = f64>) -> Reckoned<Vec<Extended>> {
    terms.map(|term| Extended::of(term).map_err(|_| NoValue::NoRate)).collect()
}

#[derive(Clone, Copy)]
struct Sample {
    rate: f64,
    balance: Extended,
}

impl Sample {
    fn is_opposite(self, other: Self) -> bool {
        self.balance.times(&other.balance).is_negative()
    }
}

struct Search<F> {
    balance: F,
}

impl<F: FnMut(&Extended) -> Reckoned<Extended>> Search<F> {
    /// `None` where there is no balance.
    fn sample(&mut self, rate: f64) -> Reckoned<Option<Sample>> {
        if rate <= -1.0 {
            return Ok(None);
        }
        match Extended::of(rate).and_then(|rate| (self.balance)(&rate)) {
            Err(stopped @ NoValue::Stopped(_)) => Err(stopped),
            balance => Ok(balance.ok().map(|balance| Sample { rate, balance })),
        }
    }

    fn either_side(&mut self, rate: f64, reach: f64) -> Reckoned<Option<(Sample, Sample)>> {
        Ok(self.sample(rate - reach)?.zip(self.sample(rate + reach)?))
    }

    /// The last point that Newton's method comes to.
    fn newton(&mut self, mut point: Sample) -> Reckoned<Sample> {
        for _ in 0..MAX_NEWTON_STEPS {
            // The steps would only ever come nearer to a root at 0.
            if point.rate.abs() < SLOPE_REACH
                && let Some(zero) = self.sample(0.0)?.filter(|zero| zero.balance.is_zero())
            {
                return Ok(zero);
            }
            let Some((below, above)) = self.either_side(point.rate, SLOPE_REACH * (1.0 + point.rate))? else {
                break;
            };
            let Ok(spans) = point.balance.over(&above.balance.minus(&below.balance)) else { break };
            let step = spans.nearest() * (above.rate - below.rate);
            let Some(next) = self.sample(point.rate - step)? else { break };
            point = next;
            if step.abs() <= f64::EPSILON * point.rate.abs() {
                break;
            }
        }
        Ok(point)
    }

    /// The root at or right beside `point`, if there is one.
    fn root_beside(&mut self, point: Sample) -> Reckoned<Option<f64>> {
        let far = ROOT_REACH * (1.0 + point.rate);
        for reach in [2.0 * f64::EPSILON * point.rate.abs(), far] {
            let Some((below, above)) = self.either_side(point.rate, reach)? else { break };
            if let Some(other) = [below, above].into_iter().find(|&side| side.is_opposite(point)) {
                return self.bisect(point, other).map(Some);
            }
            let raised = point.balance.times(&point.balance.constant(DEPTH_OF_TOUCH));
            if reach == far && raised.is_smaller_than(below.balance) && raised.is_smaller_than(above.balance)
            {
                return Ok(Some(point.rate));
            }
        }
        Ok(None)
    }

    /// The root at the first change of sign, going outwards from `start` on both sides.
    fn scan(&mut self, start: Sample) -> Reckoned<f64> {
        let centre = pxfm::f_log1p(start.rate);
        let (mut sides, mut distance, mut step) = ([(start, 1.0), (start, -1.0)], 0.0, FIRST_SCAN_STEP);
        for _ in 0..SCAN_STEPS {
            distance += step;
            step *= SCAN_GROWTH;
            for (inner, direction) in &mut sides {
                let rate =
                    pxfm::f_expm1(centre + *direction * distance).clamp((-1.0_f64).next_up(), f64::MAX);
                match self.sample(rate)? {
                    Some(outer) if outer.is_opposite(*inner) => return self.bisect(*inner, outer),
                    Some(outer) if !outer.balance.is_zero() => *inner = outer,
                    _ => {}
                }
            }
        }
        Err(NoValue::NoRate)
    }

    /// The double nearest to the root between two samples of opposite signs.
    fn bisect(&mut self, mut one: Sample, mut other: Sample) -> Reckoned<f64> {
        loop {
            let rate = halfway(one.rate, other.rate);
            if rate == one.rate || rate == other.rate {
                return Ok(if one.balance.is_smaller_than(other.balance) { one.rate } else { other.rate });
            }
            let middle = self.sample(rate)?.ok_or(NoValue::NoRate)?;
            if middle.balance.is_zero() {
                return Ok(rate);
            }
            *if middle.is_opposite(one) { &mut other } else { &mut one } = middle;
        }
    }
}

/// The middle one of the doubles between two, or 0 if that is among them. At most 64 halvings leave neighbours.
fn halfway(one: f64, other: f64) -> f64 {
    if one.min(other) < 0.0 && 0.0 < one.max(other) {
        return 0.0;
    }
    f64::from_bits(one.abs().to_bits().midpoint(other.abs().to_bits())).copysign(one + other)
}
