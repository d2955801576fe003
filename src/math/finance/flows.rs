//! The present value of amounts that fall due at different times.

use super::{growth::require_above_total_loss, search};
use crate::{
    budget::Budget,
    math::real::{Real, Reckoned},
};

/// Excel's year has this many days, even a leap year.
const DAYS_IN_YEAR: u32 = 365;
/// The most operations that the growth over one gap between dates takes.
const OPERATIONS_PER_GAP: usize = 48;

/// When the amounts of a list fall due.
#[derive(Clone, Debug)]
pub enum Schedule {
    /// One in each period, of which so many pass before the first.
    Periodic { delay: u32 },
    /// Each so many days after the one before it. The rate is yearly.
    Dated { gaps: Vec<u32> },
}

impl Schedule {
    /// What `amounts` are worth at the start. They are carried forward to the end and then discounted together,
    /// so that amounts which cancel exactly give exactly 0.
    pub fn present_value<R: Real>(&self, rate: &R, amounts: &[R], budget: &mut Budget) -> Reckoned<R> {
        let base = rate.plus_whole(1);
        let mut total = rate.constant(0);
        match self {
            Self::Periodic { delay } => {
                for amount in amounts {
                    budget.spend(2 * rate.cost())?;
                    total = total.times(&base).plus(amount);
                }
                let count = u32::try_from(amounts.len()).unwrap_or(u32::MAX);
                total.over(&base.power(count.saturating_sub(1).saturating_add(*delay)))
            }
            Self::Dated { gaps } => {
                require_above_total_loss(rate)?;
                let daily = rate.ln_1p()?.over(&rate.constant(DAYS_IN_YEAR.into()))?.exp()?;
                let growth =
                    |days: u32| base.power(days / DAYS_IN_YEAR).times(&daily.power(days % DAYS_IN_YEAR));
                let mut days = 0_u32;
                for (amount, &gap) in amounts.iter().zip(gaps) {
                    budget.spend(OPERATIONS_PER_GAP * rate.cost())?;
                    total = total.times(&growth(gap)).plus(amount);
                    days = days.saturating_add(gap);
                }
                total.over(&growth(days))
            }
        }
    }

    /// The double nearest to a rate at which `amounts` are worth 0, from a search that starts at `guess`.
    pub fn rate_of_return(&self, amounts: &[f64], guess: f64, budget: &mut Budget) -> Reckoned<f64> {
        let amounts = search::extended(amounts.iter().copied())?;
        let guess = if search::has_one_root(&amounts, guess)? { 0.0 } else { guess };
        search::find_rate(guess, |rate| self.present_value(rate, &amounts, budget))
    }
}
