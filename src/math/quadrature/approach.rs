//! The integral beside a singular end, as the limit of those over ever shorter pieces towards it.

use super::{
    NoIntegral,
    rule::Estimate,
    stretch::{Stretch, Trouble, just_inside},
};
use crate::math::two_to;

/// The pieces whose sums are extrapolated.
const TERMS: i32 = 14;
/// How many halvings further in the terms are checked to shrink as before, if doubles go that far, and otherwise.
const DEEPEST: i32 = 300;
const SHALLOW: i32 = 38;
/// Terms that shrink more slowly than by this factor are taken to diverge.
const SLOWEST_RATE: f64 = 0.9995;
/// A term of which this part is rounding tells nothing.
const NOISY: f64 = 0.02;
/// The least step towards 0, and towards another end as a part of that.
const LEAST_STEP: f64 = two_to(-900);
const LEAST_PART: f64 = two_to(-20);

impl<E> Stretch<'_, E> {
    /// How far from a singular `end` to extrapolate, in a stretch that goes on for `length`. Nothing else should happen that near.
    pub(super) fn calm_step(&self, end: f64, length: f64) -> f64 {
        // A power of two keeps the distances to the end exact.
        let longest = libm::scalbn(1.0, libm::frexp(length.abs().min(f64::MAX)).1 - 4).copysign(length);
        let is_calm = |step: &f64| {
            let [near, far] = [just_inside(end, end + step), just_inside(end + step, end)];
            self.guide.suspicion(near.min(far), near.max(far)).is_none()
        };
        std::iter::successors(Some(longest), |step| Some(step / 4.0))
            .take_while(|step| step.abs() >= (end.abs() * LEAST_PART).max(LEAST_STEP))
            .find(is_calm)
            .map_or(longest, |calm| if calm == longest { calm } else { calm / 16.0 })
    }

    /// The integral between `end` and `end + step`.
    pub(super) fn approach(&mut self, end: f64, step: f64) -> Result<Estimate, NoIntegral<E>> {
        let guide = self.guide;
        let mut piece = |halvings: i32| {
            let (far, near) = (end + step * two_to(-halvings), end + step * two_to(-halvings - 1));
            match self.piece([(far.min(near), None), (far.max(near), None)]) {
                Ok(piece) => Ok(piece.estimate),
                Err(Trouble::Fatal(reason)) => Err(reason),
                Err(Trouble::At(_)) => Err(self.failure()),
            }
        };
        let terms = (0..TERMS).map(&mut piece).collect::<Result<Vec<_>, _>>()?;
        // The terms must shrink, and go on shrinking at that rate as far as doubles can tell.
        let finest = if end == 0.0 { -1000 } else { libm::frexp(end).1 - 42 };
        let deepest = (libm::frexp(step).1 - finest).clamp(TERMS, DEEPEST);
        let rate = terms[TERMS as usize - 1].value / terms[TERMS as usize - 2].value;
        let mut rate_at = |halvings| {
            let (near, far, distance) =
                (piece(halvings + 1)?, piece(halvings)?, step * two_to(-halvings - 1));
            let is_noise = guide.noise(end + distance) * distance.abs() > NOISY * near.mass;
            if is_noise { Err(NoIntegral::NoConvergence) } else { Ok(near.value / far.value) }
        };
        let deep_rate = rate_at(deepest).or_else(|_: NoIntegral<E>| rate_at(deepest.min(SHALLOW)))?;
        if !(rate > 0.0 && rate.max(deep_rate) < SLOWEST_RATE && (rate / deep_rate - 1.0).abs() < 0.1) {
            return Err(NoIntegral::NoConvergence);
        }
        let sums: Vec<f64> = terms
            .iter()
            .scan(0.0, |sum, term| Some(*sum + term.value).inspect(|&next| *sum = next))
            .collect();
        let (value, error) = limit(&sums);
        let known = terms.iter().fold(Estimate::default(), |total, &term| total.plus(term));
        Ok(Estimate { value, error: error + known.error, ..known })
    }
}

/// The limit of a sequence by Wynn's epsilon algorithm, and an estimate of its error.
fn limit(sequence: &[f64]) -> (f64, f64) {
    let (mut previous, mut current) = (vec![0.0; sequence.len() + 1], sequence.to_vec());
    let mut best = (f64::NAN, f64::INFINITY);
    for order in 0..sequence.len() - 3 {
        for three in current.windows(3).filter(|_| order % 2 == 0) {
            let spread = (three[2] - three[1]).abs() + (three[1] - three[0]).abs();
            best = if spread < best.1 { (three[2], spread) } else { best };
        }
        let next = current
            .windows(2)
            .zip(&previous[1..])
            .map(|(pair, before)| before + 1.0 / (pair[1] - pair[0]))
            .collect();
        previous = std::mem::replace(&mut current, next);
    }
    best
}
