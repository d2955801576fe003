//! The integral between two finite points, by splitting the piece with the largest error until the errors are small in all.
//!
//! A piece is split where its formula switches, and otherwise in half. A point at which the integrand fails becomes the end of
//! two stretches.

use std::collections::BinaryHeap;

use super::{
    AIM, COARSE, Effort, Guide, Integrand, NOISE, NoIntegral, TOLERANCE,
    rule::{self, Estimate, Heights},
};
use crate::{
    math::{statistics::ExactSum, two_to},
    numeral::Numeral,
};

const MAX_BREAKS: usize = 40;
/// No piece is split that is narrower than this part of its distance from 0.
const FINEST_PART: f64 = two_to(-43);
/// Nor one at 0 that is narrower than this part of the stretch, or of 1.
const FINEST_AT_ZERO: f64 = 1e-100;
/// Unless nothing has been found so far. Then it may go on to this width.
const FINEST_OF_ALL: f64 = 1e-305;
/// Stands for an unbounded spread, so that of two such pieces the wider is split first.
const LARGEST_SPREAD: f64 = 1e150;
/// A search for a switch that finds none costs as much as so many halvings.
const COST_OF_VAIN_SEARCH: usize = 20;
/// The relative change that makes a switch a jump.
const LEAST_JUMP: f64 = 1e-9;

/// With more pieces than this, it is checked whether they are spent on rounding alone.
const PIECES_BEFORE_NOISE: usize = 400;
/// Noise within this part of the stretch from an end comes from a singularity there.
const NEAR_END: f64 = two_to(-14);
/// The parts of a piece at which an integrand is checked to be milder than `1/x`, and the ratio that shows it is not.
const DEPTHS: [f64; 2] = [two_to(-100), two_to(-200)];
const HARDLY_LESS: f64 = 0.99;

/// A point, and the integrand's value there if it has one.
type End = (f64, Option<f64>);

pub struct Piece {
    ends: [End; 2],
    middle: End,
    pub estimate: Estimate,
    /// The most that may hide between its samples.
    doubt: f64,
    may_switch: bool,
}

/// Why splitting stopped early.
pub enum Trouble<E> {
    /// The integrand fails, or is singular, at this point.
    At(f64),
    Fatal(NoIntegral<E>),
}

pub struct Stretch<'a, E> {
    f: &'a mut Integrand<'a, E>,
    pub(super) guide: &'a dyn Guide,
    effort: &'a Effort,
    /// The even pieces to start with.
    fineness: usize,
    breaks: usize,
    first_failure: Option<E>,
}

impl<'a, E> Stretch<'a, E> {
    pub(super) fn new(
        f: &'a mut Integrand<'a, E>,
        guide: &'a dyn Guide,
        effort: &'a Effort,
        fineness: usize,
    ) -> Self {
        Self { f, guide, effort, fineness, breaks: 0, first_failure: None }
    }

    /// The integral, where an error of `allowance` is small enough whatever the value.
    pub fn integral(&mut self, a: f64, b: f64, allowance: f64) -> Result<Estimate, NoIntegral<E>> {
        let point = match self.adapt(a, b, allowance) {
            Ok(estimate) => return Ok(estimate),
            Err(Trouble::Fatal(reason)) => return Err(reason),
            Err(Trouble::At(point)) => point,
        };
        // Rounding can make an integrand that is singular at an end fail just beside it too.
        let near = (b - a).min(point.abs().max(1.0) * two_to(10)) * two_to(-44);
        let point = [a, b].into_iter().find(|end| (point - end).abs() <= near).unwrap_or(point);
        self.breaks += 1;
        if self.breaks > MAX_BREAKS {
            return Err(self.failure());
        } else if point != a && point != b {
            return Ok(self.integral(a, point, allowance)?.plus(self.integral(point, b, allowance)?));
        }
        let step = self.calm_step(point, if point == a { b - a } else { a - b });
        let (low, high) = if point == a { (a + step, b) } else { (a, b + step) };
        Ok(self.approach(point, step)?.plus(self.integral(low, high, allowance)?))
    }

    /// Whether the integrand grows like `1/x` or faster towards the end of `piece` at 0, however little of that shows in the samples.
    fn diverges_at_zero(&mut self, piece: &Piece) -> bool {
        let [(low, _), (high, _)] = piece.ends;
        if low != 0.0 && high != 0.0 {
            return false;
        }
        // What fails only that far in is left to the pieces.
        let probes = DEPTHS
            .map(|part| (low + high) * part)
            .map(|x| (x, (self.f)(x).ok().and_then(Result::ok).unwrap_or(0.0).abs()));
        let [outer, inner] = probes.map(|(x, height)| height * x.abs());
        outer.is_normal()
            && inner.is_finite()
            && inner >= HARDLY_LESS * outer
            && probes.iter().all(|&(x, height)| height > 2.0 * self.guide.noise(x))
    }

    /// Why the integrand cannot be followed any further.
    pub(super) fn failure(&mut self) -> NoIntegral<E> {
        self.first_failure.take().map_or(NoIntegral::NoConvergence, NoIntegral::Undefined)
    }

    fn adapt(&mut self, a: f64, b: f64, allowance: f64) -> Result<Estimate, Trouble<E>> {
        let mut pieces = self.first_pieces(a, b)?;
        let mut finest_at_zero = FINEST_AT_ZERO * (b - a).min(1.0);
        loop {
            if self.effort.patience.get() == 0 && pieces.iter().any(|piece| piece.doubt > 0.0) {
                pieces = pieces
                    .into_iter()
                    .map(|piece| Piece { doubt: 0.0, may_switch: false, ..piece })
                    .collect();
            }
            let mut total =
                pieces.iter().fold(Estimate::default(), |total, piece| total.plus(piece.estimate));
            total.error += pieces.iter().map(|piece| piece.doubt).sum::<f64>();
            if total.error <= (AIM * total.value.abs()).max(NOISE * total.mass).max(allowance)
                || pieces.len() > self.effort.max_pieces
            {
                if pieces.iter().any(|piece| self.diverges_at_zero(piece)) {
                    return Err(Trouble::Fatal(NoIntegral::NoConvergence));
                }
                total.value =
                    pieces.iter().map(|piece| piece.estimate.value).collect::<ExactSum>().total().hi;
                return Ok(total);
            }
            if pieces.len() > PIECES_BEFORE_NOISE && total.noise > TOLERANCE * total.mass {
                let noisiest =
                    pieces.iter().max_by(|one, other| one.estimate.noise.total_cmp(&other.estimate.noise));
                let is_near = |end: &f64| {
                    noisiest.is_some_and(|piece| (piece.middle.0 - end).abs() < (b - a) * NEAR_END)
                };
                return [a, b].into_iter().find(is_near).map_or(Ok(total), |end| Err(Trouble::At(end)));
            }
            // Adding up costs as much as there are pieces, so more are split at a time as they grow.
            for _ in 0..=pieces.len() / 64 {
                let Some(piece) = pieces.pop() else { break };
                let [(low, at_low), (high, at_high)] = piece.ends;
                if piece.doubt > 0.0 && total.mass == 0.0 {
                    finest_at_zero = finest_at_zero.min((high - low) * FINEST_AT_ZERO).max(FINEST_OF_ALL);
                }
                let finest = if low <= 0.0 && 0.0 <= high { finest_at_zero } else { low.abs() * FINEST_PART };
                if high - low > finest {
                    pieces.extend(self.split(piece)?);
                } else if total.error <= 0.5 * TOLERANCE * total.value.abs()
                    && at_low.is_some()
                    && at_high.is_some()
                {
                    return Ok(total);
                } else {
                    let end = [a, b].into_iter().find(|&end| end == low || end == high);
                    return Err(Trouble::At(end.unwrap_or_else(|| plainest(low, high))));
                }
            }
        }
    }

    /// Even pieces, and in a long stretch ever longer ones from 0, near which most features lie.
    fn first_pieces(&mut self, a: f64, b: f64) -> Result<BinaryHeap<Piece>, Trouble<E>> {
        let even = (1..self.fineness)
            .map(|index| index as f64 / self.fineness as f64)
            .map(|part| a * (1.0 - part) + b * part);
        let distances: Vec<f64> = match self.fineness {
            COARSE => (0..512)
                .map(|power| two_to(2 * power))
                .take_while(|&distance| b - a > distance.max(16.0))
                .collect(),
            _ => (-60..60).flat_map(|power| [1.0, 1.4].map(|factor| factor * two_to(power))).collect(),
        };
        let growing = distances
            .into_iter()
            .flat_map(|distance| [-distance, distance].map(|offset| 0.0_f64.clamp(a, b) + offset));
        let mut inner: Vec<f64> = even.chain(growing).filter(|&x| a < x && x < b).collect();
        inner.sort_by(f64::total_cmp);
        inner.dedup();
        let (mut pieces, mut low) = (BinaryHeap::new(), self.end_from_inside(a, b)?);
        for x in inner {
            let value = self.sample(x)?.ok();
            let [high, next] = self.sides((x, value), low.0, b)?;
            pieces.push(self.piece([std::mem::replace(&mut low, next), high])?);
        }
        let high = self.end_from_inside(b, a)?;
        pieces.push(self.piece([low, high])?);
        Ok(pieces)
    }

    /// A point between `low` and `high` as the end of the piece on each side. They differ if the formula switches just there.
    fn sides(&mut self, point: End, low: f64, high: f64) -> Result<[End; 2], Trouble<E>> {
        Ok(match self.guide.switch(just_inside(point.0, low), just_inside(point.0, high)) {
            Some(_) => [self.end_from_inside(point.0, low)?, self.end_from_inside(point.0, high)?],
            None => [point; 2],
        })
    }

    /// An end with the value that the integrand has just beside it, on the side of `other`. A jump at the very end is no part of
    /// the piece.
    fn end_from_inside(&mut self, x: f64, other: f64) -> Result<End, Trouble<E>> {
        Ok((x, if self.sample(x)?.is_ok() { self.sample(just_inside(x, other))?.ok() } else { None }))
    }

    fn split(&mut self, piece: Piece) -> Result<[Piece; 2], Trouble<E>> {
        let Piece { ends: [low, high], middle, doubt, may_switch, estimate } = piece;
        let switch =
            may_switch.then(|| self.guide.switch(just_inside(low.0, high.0), just_inside(high.0, low.0)));
        let [left, right] = match switch.flatten() {
            Some(x) => [self.end_from_inside(x, low.0)?, self.end_from_inside(x, high.0)?],
            None => self.sides(middle, low.0, high.0)?,
        };
        let jumps =
            left.1.zip(right.1).is_some_and(|(left, right)| (left - right).abs() > LEAST_JUMP * left.abs());
        let cost = if switch == Some(None) {
            COST_OF_VAIN_SEARCH
        } else {
            usize::from(doubt > estimate.error && !jumps)
        };
        self.effort.patience.update(|patience| patience.saturating_sub(cost));
        Ok([self.piece([low, left])?, self.piece([right, high])?])
    }

    pub(super) fn piece(&mut self, ends: [End; 2]) -> Result<Piece, Trouble<E>> {
        let [(low, at_low), (high, at_high)] = ends;
        let mut heights = Heights::default();
        for (height, x) in heights.iter_mut().zip(rule::nodes(low, high)) {
            *height = self.sample(x)?.map_err(|failure| {
                // A divisor may have cancelled to 0.
                self.effort.has_lacked_digits.set(true);
                self.first_failure = self.first_failure.take().or(failure);
                Trouble::At(x)
            })?;
        }
        let (centre, radius, at_centre) =
            (low.midpoint(high), high / 2.0 - low / 2.0, heights[heights.len() / 2]);
        let mut estimate = Estimate::of(&heights, [at_low, at_high], radius);
        if !estimate.error.is_finite() {
            return Err(Trouble::Fatal(NoIntegral::NoConvergence));
        }
        // Where all has cancelled, as in the tail of `1 - erf(x)`, the pieces before show whether that matters.
        let noise = if at_centre == 0.0 { 0.0 } else { self.guide.noise(centre) * 2.0 * radius };
        if noise > TOLERANCE * estimate.mass {
            estimate.noise = noise;
            self.effort.has_lacked_digits.set(true);
        }
        let is_patient = self.effort.patience.get() > 0;
        let suspicion = is_patient
            .then(|| self.guide.suspicion(just_inside(low, high), just_inside(high, low)))
            .flatten();
        let doubt = suspicion
            .map_or(0.0, |suspicion| (suspicion.spread.min(LARGEST_SPREAD) * 2.0 * radius).min(f64::MAX));
        let may_switch = suspicion.is_some_and(|suspicion| suspicion.may_switch);
        Ok(Piece { ends, middle: (centre, Some(at_centre)), estimate, doubt, may_switch })
    }

    /// The integrand's value, or its failure, which is `None` for an overflow.
    fn sample(&mut self, x: f64) -> Result<Result<f64, Option<E>>, Trouble<E>> {
        let value = (self.f)(x).map_err(|error| Trouble::Fatal(NoIntegral::Stopped(error)))?;
        Ok(value.map_err(Some).and_then(|y| if y.is_finite() { Ok(y) } else { Err(None) }))
    }
}

/// A few doubles from `end` towards `other`, since rounding can make a formula switch more than once at one place.
pub(super) fn just_inside(end: f64, other: f64) -> f64 {
    const DOUBLES: f64 = 4.0;
    let margin = (DOUBLES * (end.abs() - end.abs().next_down())).min((other / 4.0 - end / 4.0).abs());
    end + margin.copysign(other - end)
}

/// The number with the fewest digits near a tiny interval, which is where a typed singularity is.
fn plainest(low: f64, high: f64) -> f64 {
    let (middle, width) = (Numeral::shortest(low.midpoint(high)), high - low);
    let rounded = (-20..120).map(|places| middle.round_to_places(places).to_f64());
    rounded.into_iter().find(|x| (low - 4.0 * width..=high + 4.0 * width).contains(x)).unwrap_or(low)
}

/// Pieces are ordered by what they may be out by.
impl Ord for Piece {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        (self.estimate.error + self.doubt).total_cmp(&(other.estimate.error + other.doubt))
    }
}

impl PartialOrd for Piece {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Piece {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Piece {}
