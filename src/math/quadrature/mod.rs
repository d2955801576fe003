//! Definite integrals, by adaptive use of Fejér's second [`rule`].
//!
//! Samples alone can miss a narrow feature, so a [`Guide`] that knows the formula says where one may hide. The rule never
//! samples the ends of a piece, so it can work beside a singularity. Where halving runs out of doubles before the error is
//! small, the rest of the way is [extrapolated](approach).

mod approach;
mod rule;
mod stretch;

use std::cell::Cell;

use self::{rule::Estimate, stretch::Stretch};
use super::two_to;

/// The promised relative error, and the one that is aimed at.
const TOLERANCE: f64 = 1e-10;
const AIM: f64 = 1e-12;
/// Rounding hides errors below this part of the integral of the magnitude.
const NOISE: f64 = 2e-15;
/// The even pieces that a stretch starts with, at first and in a search for a narrow peak.
const COARSE: usize = 2;
const FINE: usize = 256;
/// The halvings that may be spent on suspicions that lead to no jump. Interval arithmetic cannot see that `x - x` is 0, so some
/// suspicions never end.
const PATIENCE: usize = 4000;
/// A tail starts this many times as far out as the finite limit, or further.
const LEAST_REACH: f64 = 64.0;
/// Nothing is looked for beyond this, and no tail starts near it.
const HORIZON: f64 = 1e300;
const FURTHEST_REACH: f64 = 1e290;

/// Why there is no value.
#[derive(Debug)]
pub enum NoIntegral<E> {
    NoConvergence,
    /// The integrand failed, here and at too many other points to pass over.
    Undefined(E),
    Stopped(E),
}

/// The inner error is a failure at one point; the outer one ends the work. An overflow is not finite.
pub type Integrand<'a, E> = dyn FnMut(f64) -> Result<Result<f64, E>, E> + 'a;

/// What the formula of an integrand tells beyond its samples.
pub trait Guide {
    /// What may hide between samples from `low` to `high`, if anything.
    fn suspicion(&self, low: f64, high: f64) -> Option<Suspicion>;
    /// A point between the two at which the formula switches from one smooth stretch to another.
    fn switch(&self, low: f64, high: f64) -> Option<f64>;
    /// How far rounding may have moved the value at `x`.
    fn noise(&self, x: f64) -> f64;
}

#[derive(Clone, Copy)]
pub struct Suspicion {
    /// How far the integrand's values may lie apart.
    pub spread: f64,
    /// Whether it may switch there. Otherwise it is only steep.
    pub may_switch: bool,
}

pub struct Integral<E> {
    pub value: Result<f64, NoIntegral<E>>,
    /// Whether more digits or a wider range of them might change the verdict.
    pub wants_digits: bool,
}

/// What all the stretches of one integral share.
struct Effort {
    max_pieces: usize,
    patience: Cell<usize>,
    /// Whether an integrand has overflowed, failed, or lost most of its digits.
    has_lacked_digits: Cell<bool>,
}

/// The integral of `f` from `a` to `b`, either of which may be infinite, with at most so many pieces in a stretch.
pub fn integrate<E>(
    f: &mut Integrand<E>,
    guide: &dyn Guide,
    [a, b]: [f64; 2],
    max_pieces: usize,
) -> Integral<E> {
    if a == b {
        return Integral { value: Ok(0.0), wants_digits: false };
    } else if a > b {
        let reversed = integrate(f, guide, [b, a], max_pieces);
        return Integral { value: reversed.value.map(|value| -value), ..reversed };
    }
    let effort = &Effort { max_pieces, patience: PATIENCE.into(), has_lacked_digits: false.into() };
    let mut value = with_error(f, guide, effort, [a, b], 0.0);
    let wants_digits =
        effort.has_lacked_digits.get() && !matches!(value, Ok(_) | Err(NoIntegral::Stopped(_)));
    if matches!(value, Err(NoIntegral::NoConvergence)) {
        let [(low, below), (high, above)] =
            [a, b].map(|end| cut_off(f, 0.0_f64.clamp(a, b), end).unwrap_or((end, 0.0)));
        if (low, high) != (a, b) {
            effort.patience.set(PATIENCE);
            value = with_error(f, guide, effort, [low, high], below + above);
        }
    }
    Integral { value, wants_digits }
}

/// The integral, unless its error and `other_error` together break the promise.
fn with_error<E>(
    f: &mut Integrand<E>,
    guide: &dyn Guide,
    effort: &Effort,
    limits: [f64; 2],
    other_error: f64,
) -> Result<f64, NoIntegral<E>> {
    let mut total = over_all(f, guide, effort, limits, COARSE)?;
    // An integrand that was zero wherever it was sampled may have a narrow peak in a part that the guide cannot see into.
    if total.mass == 0.0 {
        total = over_all(f, guide, effort, limits, FINE)?;
    }
    let is_accurate = total.error + total.noise + other_error
        <= (TOLERANCE * total.value.abs()).max(10.0 * NOISE * total.mass);
    if is_accurate && total.mass.is_finite() { Ok(total.value) } else { Err(NoIntegral::NoConvergence) }
}

/// The last point towards an infinite `end` before the integrand overflows, as `exp(2x)*exp(-3x)` does,
/// and an estimate of the integral that is lost beyond it.
fn cut_off<E>(f: &mut Integrand<E>, centre: f64, end: f64) -> Option<(f64, f64)> {
    let point = |distance: f64| centre + distance.copysign(end);
    let mut size = |distance: f64| f(point(distance)).ok().map(|value| value.map_or(0.0, f64::abs));
    let distances = (0..60).map(|power| centre.abs().max(1.0) * two_to(power)).filter(|_| end.is_infinite());
    let mut far = distances
        .map_while(|distance| Some((distance, size(distance)?)))
        .find(|(_, size)| !size.is_finite())?
        .0;
    let mut near = far / 2.0;
    for _ in 0..10 {
        let middle = near.midpoint(far);
        *if size(middle)?.is_finite() { &mut near } else { &mut far } = middle;
    }
    // Several points, since an integrand that oscillates may be small at one by chance.
    let lost =
        [1.0, 0.99, 0.97, 0.93].map(|part| size(near * part).unwrap_or(f64::NAN) * near).iter().sum::<f64>();
    Some((point(near), lost)).filter(|_| lost.is_finite())
}

/// Integrates the finite middle directly, and each infinite tail over the inverse of the distance.
fn over_all<E>(
    f: &mut Integrand<E>,
    guide: &dyn Guide,
    effort: &Effort,
    [a, b]: [f64; 2],
    fineness: usize,
) -> Result<Estimate, NoIntegral<E>> {
    let centre = 0.0_f64.clamp(a, b);
    let [below, above] = [a, b].map(|end| end.is_infinite().then(|| Tail::towards(end, centre, guide)));
    let [low, high] =
        [(&below, a), (&above, b)].map(|(tail, end)| tail.as_ref().map_or(end, |tail| tail.at(1.0)));
    let mut total = Stretch::new(&mut |x| f(x), guide, effort, fineness).integral(low, high, 0.0)?;
    for tail in [below, above].into_iter().flatten() {
        let mut mapped = |t: f64| match f(tail.at(t)) {
            // An inner integral may diverge at infinity itself.
            Err(error) if t == 0.0 => Ok(Err(error)),
            sample => Ok(sample?.map(|y| tail.stretched(y, t))),
        };
        total = total.plus(Stretch::new(&mut mapped, &tail, effort, fineness).integral(
            0.0,
            1.0,
            AIM * total.value.abs(),
        )?);
    }
    Ok(total)
}

/// The way to infinity from `centre + reach`, as a function of `t` from 1 down to 0.
struct Tail<'a> {
    centre: f64,
    reach: f64,
    guide: &'a dyn Guide,
}

impl<'a> Tail<'a> {
    /// It starts beyond all that the guide suspects, unless that never ends.
    fn towards(end: f64, centre: f64, guide: &'a dyn Guide) -> Self {
        let least = (centre.abs().max(1.0) * LEAST_REACH).min(f64::MAX - centre.abs());
        let is_calm_from = |reach: f64| {
            // Each slice is as many times longer as all before it.
            let mut slices = std::iter::successors(Some((reach, 2.0 * reach)), |&(_, far)| {
                (far < HORIZON).then(|| (far, (far * (far / reach)).min(HORIZON)))
            });
            slices.all(|(near, far)| {
                let [near, far] = [near, far].map(|distance| centre + distance.copysign(end));
                guide.suspicion(near.min(far), near.max(far)).is_none()
            })
        };
        let mut reach = least;
        if least < FURTHEST_REACH && !is_calm_from(least) && is_calm_from(FURTHEST_REACH) {
            let reaches: Vec<f64> = std::iter::successors(Some(4.0 * least), |reach| Some(4.0 * reach))
                .take_while(|&reach| reach < FURTHEST_REACH)
                .collect();
            // Most are calm soon, and a suspicion of what lies very far out may be one of interval arithmetic alone.
            let soon = reaches.iter().take(4).position(|&reach| is_calm_from(reach));
            let first = soon.unwrap_or_else(|| reaches.partition_point(|&reach| !is_calm_from(reach)));
            reach = reaches.get(first).copied().unwrap_or(FURTHEST_REACH);
        }
        Self { centre, reach: reach.copysign(end), guide }
    }

    fn at(&self, t: f64) -> f64 {
        self.centre + self.reach / t
    }

    /// A height of the integrand as one over `t`.
    fn stretched(&self, height: f64, t: f64) -> f64 {
        if height == 0.0 { 0.0 } else { height * self.reach.abs() / t / t }
    }
}

impl Guide for Tail<'_> {
    fn suspicion(&self, _: f64, _: f64) -> Option<Suspicion> {
        None
    }

    fn switch(&self, _: f64, _: f64) -> Option<f64> {
        None
    }

    fn noise(&self, t: f64) -> f64 {
        self.stretched(self.guide.noise(self.at(t)), t)
    }
}
