//! What compound interest makes of one unit.

use crate::math::real::{Real, Reckoned, bits_from_highest, require};

/// Up to this many whole periods are multiplied out, which is quicker than a logarithm and can be exact.
const MAX_MULTIPLIED_PERIODS: u32 = 1 << 20;

/// The two factors of a rate over some periods. Neither is found from the other, since that would cancel.
pub struct Growth<R> {
    /// What a unit at the start comes to: `(1 + rate)^periods`.
    pub of_sum: R,
    /// What a unit at the end of each period comes to: `(of_sum - 1)/rate`, or its limit at the rate 0.
    pub of_payments: R,
}

impl<R: Real> Growth<R> {
    /// At a rate of -1 or below, only whole periods have a meaning.
    pub fn over(rate: &R, periods: &R) -> Reckoned<Self> {
        match periods.whole().filter(|count| count.unsigned_abs() <= MAX_MULTIPLIED_PERIODS) {
            Some(count @ 0..) => Ok(Self::multiplied_out(rate, count.unsigned_abs())),
            Some(count) => Self::multiplied_out(rate, count.unsigned_abs()).backwards(),
            None if rate.is_negligible() && rate.times(periods).is_negligible() => {
                Self::linear(rate, periods)
            }
            None => Self::by_logarithm(rate, periods),
        }
    }

    fn multiplied_out(rate: &R, periods: u32) -> Self {
        let base = rate.plus_whole(1);
        let (mut of_sum, mut of_payments) = (rate.constant(1), rate.constant(0));
        for has_one_more in bits_from_highest(periods) {
            of_payments = of_payments.times(&of_sum.plus_whole(1));
            of_sum = of_sum.times(&of_sum);
            if has_one_more {
                of_payments = of_payments.plus(&of_sum);
                of_sum = of_sum.times(&base);
            }
        }
        Self { of_sum, of_payments }
    }

    /// The growth over as many periods into the past.
    fn backwards(self) -> Reckoned<Self> {
        let Self { of_sum, of_payments } = self;
        Ok(Self {
            of_payments: of_payments.negated().over(&of_sum)?,
            of_sum: of_sum.constant(1).over(&of_sum)?,
        })
    }

    /// The first two terms of each factor's binomial series.
    fn linear(rate: &R, periods: &R) -> Reckoned<Self> {
        let interest = rate.times(periods);
        let on_payments = interest.times(&periods.plus_whole(-1)).over(&rate.constant(2))?;
        Ok(Self { of_sum: interest.plus_whole(1), of_payments: periods.plus(&on_payments) })
    }

    fn by_logarithm(rate: &R, periods: &R) -> Reckoned<Self> {
        let logarithm = rate.ln_1p()?.times(periods);
        Ok(Self { of_sum: logarithm.exp()?, of_payments: logarithm.exp_m1()?.over(rate)? })
    }
}

/// Goes on only if a period at this rate leaves some of the money.
pub fn require_above_total_loss(rate: &impl Real) -> Reckoned<()> {
    require(rate.plus_whole(1).sign()?.is_gt())
}
