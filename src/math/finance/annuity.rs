//! Loans and savings with equal payments. Each function solves this equation for one of its terms:
//!
//! `present·(1 + rate)^periods + payment·timing·((1 + rate)^periods - 1)/rate + future = 0`
//!
//! `timing` is `1 + rate` for payments in advance, and otherwise 1. The functions take the arguments of their
//! namesakes in Excel, and those that are left out are 0.

use super::{
    growth::{Growth, require_above_total_loss},
    search,
};
use crate::{
    budget::Budget,
    math::{
        extended::Extended,
        real::{NoValue, Real, Reckoned, require},
    },
};

/// Where the guess is among the arguments of `RATE`.
const GUESS_INDEX: usize = 5;

/// `PMT(rate, periods, present, future, type)`.
pub fn payment<R: Real>(args: &[R]) -> Reckoned<R> {
    let [rate, periods, present, future, timing] = &filled(args)?;
    require_above_total_loss(rate)?;
    let growth = growth(rate, periods, timing)?;
    present.times(&growth.of_sum).plus(future).negated().over(&growth.of_payments)
}

/// `PV(rate, periods, payment, future, type)`.
pub fn present_value<R: Real>(args: &[R]) -> Reckoned<R> {
    let [rate, periods, payment, future, timing] = &filled(args)?;
    let growth = growth(rate, periods, timing)?;
    payment.times(&growth.of_payments).plus(future).negated().over(&growth.of_sum)
}

/// `FV(rate, periods, payment, present, type)`.
pub fn future_value<R: Real>(args: &[R]) -> Reckoned<R> {
    let [rate, periods, payment, present, timing] = &filled(args)?;
    let growth = growth(rate, periods, timing)?;
    Ok(present.times(&growth.of_sum).plus(&payment.times(&growth.of_payments)).negated())
}

/// `NPER(rate, payment, present, future, type)`.
pub fn periods<R: Real>(args: &[R]) -> Reckoned<R> {
    let [rate, payment, present, future, timing] = &filled(args)?;
    let to_repay = present.plus(future).negated();
    if rate.sign()?.is_eq() {
        return to_repay.over(payment);
    }
    // What a payment repays beyond the interest grows by `1 + rate` in each period.
    let payment = at_end_of_period(payment, rate, timing)?;
    let (first, last) = (payment.plus(&present.times(rate)), payment.minus(&future.times(rate)));
    let gain = to_repay.times(rate).over(&first)?;
    let logarithm = if gain.is_near_zero() { gain.ln_1p()? } else { last.over(&first)?.ln()? };
    logarithm.over(&rate.ln_1p()?)
}

/// `RATE(periods, payment, present, future, type, guess)`. Doubles choose the root, so that both modes give the same one.
pub fn rate<R: Real>(args: &[R], budget: &mut Budget) -> Reckoned<R> {
    let guess = args.get(GUESS_INDEX).map_or(search::USUAL_GUESS, R::estimate);
    let start = nearest_rate(filled(&search::extended(args.iter().map(R::estimate))?)?, guess)?;
    let terms = filled(args)?;
    terms[0].root_near(start, budget, |rate, _| Ok(imbalance(rate, &terms)?.0))
}

fn nearest_rate(terms: [Extended; 5], guess: f64) -> Reckoned<f64> {
    let [periods, payment, present, future, timing] = terms;
    let amounts = match is_in_advance(&timing)? {
        true => [present.plus(&payment), payment, future],
        false => [present, payment, future.plus(&payment)],
    };
    if periods.estimate() > 1.0 && search::has_one_root(&amounts, guess)? {
        search::find_rate(0.0, |rate| {
            imbalance(rate, &terms).and_then(|(at_end, growth)| at_end.over(&growth))
        })
    } else {
        search::find_rate(guess, |rate| Ok(imbalance(rate, &terms)?.0))
    }
}

/// The left side of the equation at `rate`, and the growth of a sum.
fn imbalance<R: Real>(rate: &R, [periods, payment, present, future, timing]: &[R; 5]) -> Reckoned<(R, R)> {
    require(periods.sign()?.is_gt())?;
    require_above_total_loss(rate)?;
    let growth = growth(rate, periods, timing)?;
    Ok((present.times(&growth.of_sum).plus(&payment.times(&growth.of_payments)).plus(future), growth.of_sum))
}

/// `IPMT(rate, period, periods, present, future, type)`.
pub fn interest<R: Real>(args: &[R]) -> Reckoned<R> {
    let [rate, period, periods, present, future, timing] = &filled(args)?;
    let (past, whole_term) = instalment(rate, period, periods, timing)?;
    if is_before_any_interest(period, timing)? {
        return Ok(rate.constant(0));
    }
    // The balance is a weighted mean of its two ends, in which nothing cancels towards the end of a loan.
    let remaining = Growth::over(rate, &periods.minus(&period.plus_whole(-1)))?;
    let owed = present.times(&past.of_sum).times(&remaining.of_payments);
    future.times(&past.of_payments).minus(&owed).times(rate).over(&whole_term.of_payments)
}

/// `PPMT(rate, period, periods, present, future, type)`.
pub fn principal<R: Real>(args: &[R]) -> Reckoned<R> {
    let [rate, period, periods, present, future, timing] = &filled(args)?;
    let (past, whole_term) = instalment(rate, period, periods, timing)?;
    if is_before_any_interest(period, timing)? {
        return payment(&[rate, periods, present, future, timing].map(R::clone));
    }
    present.plus(future).negated().times(&past.of_sum).over(&whole_term.of_payments)
}

/// The growth before `period`, which must be one of the `periods`, and that over all of them.
fn instalment<R: Real>(rate: &R, period: &R, periods: &R, timing: &R) -> Reckoned<(Growth<R>, Growth<R>)> {
    let past = period.plus_whole(-1);
    require(past.sign()?.is_ge() && periods.minus(&past).sign()?.is_gt())?;
    require_above_total_loss(rate)?;
    Ok((Growth::over(rate, &past)?, growth(rate, periods, timing)?))
}

fn is_before_any_interest<R: Real>(period: &R, timing: &R) -> Reckoned<bool> {
    Ok(is_in_advance(timing)? && period.plus_whole(-1).sign()?.is_eq())
}

/// The growth of a sum, and of payments that have this timing.
fn growth<R: Real>(rate: &R, periods: &R, timing: &R) -> Reckoned<Growth<R>> {
    let growth = Growth::over(rate, periods)?;
    Ok(Growth { of_payments: at_end_of_period(&growth.of_payments, rate, timing)?, ..growth })
}

fn at_end_of_period<R: Real>(payment: &R, rate: &R, timing: &R) -> Reckoned<R> {
    Ok(if is_in_advance(timing)? { payment.times(&rate.plus_whole(1)) } else { payment.clone() })
}

fn is_in_advance(timing: &impl Real) -> Reckoned<bool> {
    Ok(timing.sign()?.is_ne())
}

/// The first `N` arguments, with 0 for those that are left out.
fn filled<R: Real, const N: usize>(args: &[R]) -> Reckoned<[R; N]> {
    let zero = args.first().ok_or(NoValue::Undefined)?.constant(0);
    Ok(std::array::from_fn(|index| args.get(index).unwrap_or(&zero).clone()))
}
