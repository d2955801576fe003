//! Kernels for the formulas of [`finance`](crate::math::finance), over whole periods at a rate that is not 0.

use fearless_simd::prelude::*;

use super::{
    Call,
    estimate::Estimate,
    pair::{Mask, Pack, Pair, is_between, is_moderate, is_whole, splat},
};
use crate::math::two_to;

const MAX_PERIODS: f64 = 4096.0;
/// The low part of an `n`th power grows to `n × 2^-52` of it, and each product leaves out that of two low parts. In all
/// that is below `n² × 2^-103`, which is also more than the scalar routine's error.
const POWER_ERROR: f64 = MAX_PERIODS * MAX_PERIODS * two_to(-100);

/// A rate, and when payments fall due.
#[derive(Clone, Copy)]
struct Terms<S: Simd> {
    rate: Pack<S>,
    is_in_advance: bool,
}

impl<S: Simd> Terms<S> {
    /// `1 + rate`.
    #[inline(always)]
    fn base(self) -> Pair<S> {
        Pair::sum(splat(self.rate, 1.0), self.rate)
    }

    /// `(1 + rate)^periods`.
    #[inline(always)]
    fn growth(self, periods: Pack<S>) -> Estimate<S> {
        let in_range = is_whole(periods) & is_between(periods, 0.0, MAX_PERIODS) & self.rate.simd_gt(-1.0);
        let (mut power, mut square) = (Pair::of(splat(periods, 1.0)), self.base());
        let mut left = in_range.select(periods, splat(periods, 0.0));
        while left.simd_gt(0.0).any_true() {
            let half = (left * 0.5).floor();
            power = Pair::select(left.simd_gt(half + half), power.times(square), power);
            (square, left) = (square.times(square), half);
        }
        Estimate { value: power.normalised(), error: power.hi * POWER_ERROR }
            .only_where(in_range & is_moderate(power.hi))
    }

    /// What a unit at the end of each period comes to, if a unit at the start comes to `growth`.
    #[inline(always)]
    fn savings(self, growth: Estimate<S>) -> Estimate<S> {
        (growth - Estimate::of(splat(self.rate, 1.0))) / Estimate::of(self.rate)
    }

    #[inline(always)]
    fn at_end_of_period(self, payment: Estimate<S>) -> Estimate<S> {
        if self.is_in_advance { payment * Estimate::exact(self.base()) } else { payment }
    }

    /// The same as [`Self::savings`] for payments with this timing.
    #[inline(always)]
    fn annuity(self, growth: Estimate<S>) -> Estimate<S> {
        self.at_end_of_period(self.savings(growth))
    }

    /// Whether `period` is one of the `periods`, and has any interest.
    #[inline(always)]
    fn has_interest(self, period: Pack<S>, periods: Pack<S>) -> Mask<S> {
        is_whole(period)
            & period.simd_ge(if self.is_in_advance { 2.0 } else { 1.0 })
            & period.simd_le(periods)
    }
}

/// Whether payments are in advance, if the argument at `index` says the same for every row.
fn timing(call: &Call, index: usize) -> Option<bool> {
    call.uniform(index).map(|timing| timing != 0.0)
}

pub fn payment(call: &Call, out: &mut [f64]) {
    let Some(is_in_advance) = timing(call, 4) else { return call.row_by_row(out) };
    run!(call, out, |rate, periods, present, future| {
        let terms = Terms { rate, is_in_advance };
        let growth = terms.growth(periods);
        (-(Estimate::of(present) * growth + Estimate::of(future)) / terms.annuity(growth)).rounded()
    });
}

pub fn present_value(call: &Call, out: &mut [f64]) {
    let Some(is_in_advance) = timing(call, 4) else { return call.row_by_row(out) };
    run!(call, out, |rate, periods, payment, future| {
        let terms = Terms { rate, is_in_advance };
        let growth = terms.growth(periods);
        (-(Estimate::of(payment) * terms.annuity(growth) + Estimate::of(future)) / growth).rounded()
    });
}

pub fn future_value(call: &Call, out: &mut [f64]) {
    let Some(is_in_advance) = timing(call, 4) else { return call.row_by_row(out) };
    run!(call, out, |rate, periods, payment, present| {
        let terms = Terms { rate, is_in_advance };
        let growth = terms.growth(periods);
        (-(Estimate::of(present) * growth + Estimate::of(payment) * terms.annuity(growth))).rounded()
    });
}

/// With `P` and `W` for the growth over the past and the whole term, the balance is `(present·(W - P) - future·(P - 1))/(W - 1)`.
pub fn interest(call: &Call, out: &mut [f64]) {
    let Some(is_in_advance) = timing(call, 5) else { return call.row_by_row(out) };
    run!(call, out, |rate, period, periods, present, future| {
        let (terms, one) = (Terms { rate, is_in_advance }, Estimate::of(splat(rate, 1.0)));
        let (past, whole_term) = (terms.growth(period - 1.0), terms.growth(periods));
        let owed = Estimate::of(present) * (whole_term - past) - Estimate::of(future) * (past - one);
        let interest = -owed * Estimate::of(rate) / terms.at_end_of_period(whole_term - one);
        interest.only_where(terms.has_interest(period, periods)).rounded()
    });
}

pub fn principal(call: &Call, out: &mut [f64]) {
    let Some(is_in_advance) = timing(call, 5) else { return call.row_by_row(out) };
    run!(call, out, |rate, period, periods, present, future| {
        let (terms, to_repay) = (Terms { rate, is_in_advance }, -Estimate::exact(Pair::sum(present, future)));
        let principal = to_repay * terms.growth(period - 1.0) / terms.annuity(terms.growth(periods));
        principal.only_where(terms.has_interest(period, periods)).rounded()
    });
}

pub fn periods(call: &Call, out: &mut [f64]) {
    let Some(is_in_advance) = timing(call, 4) else { return call.row_by_row(out) };
    run!(call, out, |rate, payment, present, future| {
        let payment = Terms { rate, is_in_advance }.at_end_of_period(Estimate::of(payment));
        let first = payment + Estimate::of(present) * Estimate::of(rate);
        let gain = -Estimate::exact(Pair::sum(present, future)) * Estimate::of(rate) / first;
        (gain.ln_1p() / Estimate::of(rate).ln_1p()).rounded()
    });
}

/// The arguments are a rate, and the amounts that fall due after one period, after two, and so on.
pub fn net_present_value(call: &Call, out: &mut [f64]) {
    let [rate, first, ref rest @ ..] = *call.args else { return call.row_by_row(out) };
    run!(call, out, group => {
        let base = Estimate::exact(Pair::sum(group.splat(1.0), group.load(rate)));
        let (mut total, mut growth) = (Estimate::of(group.load(first)), base);
        for &amount in rest {
            (total, growth) = (total * base + Estimate::of(group.load(amount)), growth * base);
        }
        (total / growth).rounded()
    });
}
