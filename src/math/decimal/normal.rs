//! The normal distribution on intervals.

use std::{
    cmp::Ordering,
    f64::consts::{LN_10, TAU},
};

use super::Interval;
use crate::{
    budget::Budget,
    math::{
        real::{NoValue, Real, Reckoned, require},
        special,
    },
};

/// So many deviations out, a density is below every decimal, even if the deviation is the smallest one.
const FAR_OUT: i64 = 300;
/// What a term of a series or of a continued fraction takes.
const OPERATIONS_PER_TERM: usize = 4;

/// The density at `x`, or the probability below it.
pub fn distribution(
    [x, mean, deviation]: [&Interval; 3],
    is_cumulative: bool,
    budget: &mut Budget,
) -> Reckoned<Interval> {
    require(deviation.sign()?.is_gt())?;
    let score = x.minus(mean).over(deviation)?;
    let is_below = score.sign()?.is_lt();
    let distance = if is_below { score.negated() } else { score };
    // Further out, the value is between 0 and what it is there.
    let bounded =
        |function: &mut dyn FnMut(&Interval) -> Reckoned<Interval>| match distance.low > FAR_OUT.into() {
            true => function(&distance.constant(FAR_OUT)).map(Interval::down_to_zero),
            false => function(&distance),
        };
    if !is_cumulative {
        return bounded(&mut density)?.over(deviation);
    }
    let tail = bounded(&mut |distance| tail(distance, budget))?;
    Ok(if is_below { tail } else { tail.negated().plus_whole(1) })
}

/// The number below which the probability is `p`.
pub fn quantile([p, mean, deviation]: [&Interval; 3], budget: &mut Budget) -> Reckoned<Interval> {
    let complement = p.negated().plus_whole(1);
    require(p.sign()?.is_gt() && complement.sign()?.is_gt() && deviation.sign()?.is_gt())?;
    let score = match p.minus(&complement).sign()? {
        Ordering::Less => distance_of(p, budget)?.negated(),
        Ordering::Equal => p.constant(0),
        Ordering::Greater => distance_of(&complement, budget)?,
    };
    Ok(score.times(deviation).plus(mean))
}

/// The distance beyond which a tail has this `probability`, which is below a half.
fn distance_of(probability: &Interval, budget: &mut Budget) -> Reckoned<Interval> {
    let logarithm = probability.ln()?;
    let start = match probability.estimate() {
        near if near.is_normal() => -special::norminv(near),
        // The tail is nearly density/distance.
        _ => {
            let square = -2.0 * logarithm.estimate();
            (square - pxfm::f_log(TAU * square)).sqrt()
        }
    };
    // The logarithm of the tail is almost a parabola, which suits the secant method from any such start.
    probability
        .root_near(start, budget, |distance, budget| Ok(tail(distance, budget)?.ln()?.minus(&logarithm)))
}

fn density(score: &Interval) -> Reckoned<Interval> {
    let two = score.constant(2);
    score.times(score).over(&two)?.negated().exp()?.over(&Interval::pi(score.digits)?.times(&two).sqrt()?)
}

/// The probability beyond `distance`.
fn tail(distance: &Interval, budget: &mut Budget) -> Reckoned<Interval> {
    let estimate = distance.estimate();
    if estimate.abs() > 2.0 * FAR_OUT as f64 {
        return Err(NoValue::Undecided);
    } else if estimate > (distance.digits as f64).sqrt() {
        return Ok(density(distance)?.times(&tail_over_density(distance, budget)?));
    }
    let half = distance.constant(1).over(&distance.constant(2))?;
    Ok(half.minus(&density(distance)?.times(&middle_over_density(distance, budget)?)))
}

/// `z + z³/3 + z⁵/(3·5) + …`.
fn middle_over_density(z: &Interval, budget: &mut Budget) -> Reckoned<Interval> {
    let square = z.times(z);
    let halving_from = 2.0 * square.estimate();
    let (mut sum, mut term, mut divisor) = (z.clone(), z.clone(), 1);
    let order = |x: &Interval| x.low.rough_order().max(x.high.rough_order());
    while !term.is_zero()
        && ((divisor as f64) < halving_from || order(&term) > order(&sum) - z.digits as isize)
    {
        budget.spend(OPERATIONS_PER_TERM * z.cost())?;
        divisor += 2;
        term = term.times(&square).over(&z.constant(divisor))?;
        sum = sum.plus(&term);
    }
    // Each further term is below half of the one before, so together they are below the last.
    Ok(sum.plus(&term.times(&z.constant(1).down_to_zero())))
}

/// `1/(z + 1/(z + 2/(z + 3/(z + …))))`, for a positive `z`.
fn tail_over_density(z: &Interval, budget: &mut Budget) -> Reckoned<Interval> {
    // The error at depth n is about e^(-2z√n), or less while n is below z². A wrong depth only costs width.
    let root_of_depth = z.digits as f64 * LN_10 / (2.0 * z.estimate());
    let depth = (root_of_depth * root_of_depth) as i64 + z.digits as i64;
    let mut rest = z.constant(depth + 1).over(z)?.down_to_zero();
    for numerator in (1..=depth).rev() {
        budget.spend(OPERATIONS_PER_TERM * z.cost())?;
        rest = z.constant(numerator).over(&z.plus(&rest))?;
    }
    z.constant(1).over(&z.plus(&rest))
}
