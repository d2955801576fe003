//! Definite integrals, by adaptive use of Fejér's second rule.
//!
//! The rule never samples the ends of a piece, so it can work beside a singularity. Where halving runs
//! out of doubles before the error is small, the rest of the way is extrapolated. A point at which the
//! integrand fails becomes the end of two stretches.

use std::{collections::BinaryHeap, sync::LazyLock};

use super::{statistics::ExactSum, two_to};
use crate::numeral::Numeral;

/// The promised relative error, and the one that is aimed at.
const TOLERANCE: f64 = 1e-10;
const AIM: f64 = 1e-12;
/// Rounding hides errors below this part of the integral of the magnitude.
const NOISE: f64 = 2e-15;
const MAX_PIECES: usize = 20_000;
const MAX_BREAKS: usize = 40;
/// The even pieces that a stretch starts with, at first and in a search for a narrow peak.
const COARSE: usize = 2;
const FINE: usize = 256;
/// The rule has one node fewer.
const ORDER: usize = 32;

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

struct Node {
    /// From -1 to 1.
    x: f64,
    weight: f64,
    /// Its weight in the rule of half the order.
    coarse_weight: f64,
    /// Its weight in the interpolating polynomial's value at 1.
    edge_weight: f64,
}

static RULE: LazyLock<Vec<Node>> = LazyLock::new(|| {
    let sin = |k: usize, n: usize| pxfm::f_sinpi(k as f64 / n as f64);
    let weight = |k, n: usize| {
        4.0 * sin(k, n) / n as f64 * (1..n).step_by(2).map(|odd| sin(odd * k, n) / odd as f64).sum::<f64>()
    };
    let node = |k| {
        let x = -pxfm::f_cospi(k as f64 / ORDER as f64);
        let (coarse_weight, sign) = if k % 2 == 0 { (weight(k / 2, ORDER / 2), -1.0) } else { (0.0, 1.0) };
        Node { x, weight: weight(k, ORDER), coarse_weight, edge_weight: sign * (1.0 + x) }
    };
    (1..ORDER).map(node).collect()
});

#[derive(Clone, Copy, Default)]
struct Estimate {
    value: f64,
    error: f64,
    /// The integral of the magnitude.
    mass: f64,
}

/// A stretch, with the integrand's values at its ends where it has them.
struct Piece {
    ends: [(f64, Option<f64>); 2],
    middle: (f64, Option<f64>),
    estimate: Estimate,
}

/// Why halving stopped early.
enum Trouble<E> {
    /// The integrand fails, or is singular, at this point.
    At(f64),
    Fatal(NoIntegral<E>),
}

struct Integrator<'a, E> {
    f: &'a mut Integrand<'a, E>,
    /// Pieces to start each stretch with.
    fineness: usize,
    breaks: usize,
    first_failure: Option<E>,
}

/// The integral of `f` from `a` to `b`, either of which may be infinite.
pub fn integrate<E>(f: &mut Integrand<E>, a: f64, b: f64) -> Result<f64, NoIntegral<E>> {
    if a >= b {
        return if a == b { Ok(0.0) } else { integrate(f, b, a).map(|value| -value) };
    }
    let whole = with_error(f, a, b, 0.0);
    if !matches!(whole, Err(NoIntegral::NoConvergence)) {
        return whole;
    }
    let [(low, below), (high, above)] =
        [a, b].map(|end| cut_off(f, 0.0_f64.clamp(a, b), end).unwrap_or((end, 0.0)));
    if (low, high) == (a, b) { whole } else { with_error(f, low, high, below + above) }
}

/// The integral, unless its error and `other_error` together break the promise.
fn with_error<E>(f: &mut Integrand<E>, a: f64, b: f64, other_error: f64) -> Result<f64, NoIntegral<E>> {
    let mut total = over_all(f, a, b, COARSE)?;
    // An integrand that was zero wherever it was sampled may have a narrow peak.
    if total.mass == 0.0 {
        total = over_all(f, a, b, FINE)?;
    }
    total.error += other_error;
    let is_accurate = total.error <= (TOLERANCE * total.value.abs()).max(10.0 * NOISE * total.mass);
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
fn over_all<E>(f: &mut Integrand<E>, a: f64, b: f64, fineness: usize) -> Result<Estimate, NoIntegral<E>> {
    let centre = 0.0_f64.clamp(a, b);
    let reach = centre.abs().max(1.0) * 64.0;
    let (low, high) =
        (if a.is_finite() { a } else { centre - reach }, if b.is_finite() { b } else { centre + reach });
    let mut total = Integrator::new(&mut |x| f(x), fineness).stretch(low, high)?;
    for (side, _) in [(-1.0, a), (1.0, b)].into_iter().filter(|(_, end)| end.is_infinite()) {
        let mut tail = |t: f64| {
            Ok(f(centre + side * reach / t)?.map(|y| if y == 0.0 { 0.0 } else { y * reach / t / t }))
        };
        total = total.plus(Integrator::new(&mut tail, fineness).stretch_within(
            0.0,
            1.0,
            AIM * total.value.abs(),
        )?);
    }
    Ok(total)
}

impl<'a, E> Integrator<'a, E> {
    fn new(f: &'a mut Integrand<'a, E>, fineness: usize) -> Self {
        Self { f, fineness, breaks: 0, first_failure: None }
    }

    fn stretch(&mut self, a: f64, b: f64) -> Result<Estimate, NoIntegral<E>> {
        self.stretch_within(a, b, 0.0)
    }

    /// The integral, where an error of `allowance` is small enough whatever the value.
    fn stretch_within(&mut self, a: f64, b: f64, allowance: f64) -> Result<Estimate, NoIntegral<E>> {
        let point = match self.adapt(a, b, allowance) {
            Ok(estimate) => return Ok(estimate),
            Err(Trouble::Fatal(reason)) => return Err(reason),
            Err(Trouble::At(point)) => point,
        };
        // Rounding can make an integrand that is singular at an end fail just beside it too.
        let point =
            [a, b].into_iter().find(|end| (point - end).abs() <= (b - a) * two_to(-44)).unwrap_or(point);
        self.breaks += 1;
        if self.breaks > MAX_BREAKS {
            return Err(self.first_failure.take().map_or(NoIntegral::NoConvergence, NoIntegral::Undefined));
        }
        // A power of two keeps the distances to the singular end exact.
        let step = libm::scalbn(1.0, libm::frexp(b - a).1 - 4);
        Ok(match point {
            _ if point == a => self.approach(a, step)?.plus(self.stretch_within(a + step, b, allowance)?),
            _ if point == b => self.approach(b, -step)?.plus(self.stretch_within(a, b - step, allowance)?),
            _ => self.stretch_within(a, point, allowance)?.plus(self.stretch_within(point, b, allowance)?),
        })
    }

    /// Halves the piece with the largest error until the errors are small in all.
    fn adapt(&mut self, a: f64, b: f64, allowance: f64) -> Result<Estimate, Trouble<E>> {
        let mut ends = Vec::new();
        for x in self.first_ends(a, b) {
            let value = self.sample(x)?.ok();
            // A jump at the very end of the stretch is no part of it.
            let inside = value.and((x == a).then(|| a.next_up()).or((x == b).then(|| b.next_down())));
            ends.push((x, inside.map_or(Ok(value), |inside| self.sample(inside).map(Result::ok))?));
        }
        let mut pieces = ends
            .windows(2)
            .map(|ends| self.piece([ends[0], ends[1]]))
            .collect::<Result<BinaryHeap<_>, _>>()?;
        loop {
            let mut total =
                pieces.iter().fold(Estimate::default(), |total, piece| total.plus(piece.estimate));
            if total.error <= (AIM * total.value.abs()).max(NOISE * total.mass).max(allowance)
                || pieces.len() > MAX_PIECES
            {
                total.value =
                    pieces.iter().map(|piece| piece.estimate.value).collect::<ExactSum>().total().hi;
                return Ok(total);
            }
            // Adding up costs as much as there are pieces, so more are halved at a time as they grow.
            for _ in 0..=pieces.len() / 64 {
                let Some(Piece { ends: [low, high], middle, .. }) = pieces.pop() else { break };
                if high.0 - low.0 <= (low.0.abs() * two_to(-43)).max(1e-100 * (b - a)) {
                    return match total.error <= 0.5 * TOLERANCE * total.value.abs()
                        && low.1.is_some()
                        && high.1.is_some()
                    {
                        true => Ok(total),
                        false => Err(Trouble::At(
                            [a, b]
                                .into_iter()
                                .find(|&end| end == low.0 || end == high.0)
                                .unwrap_or_else(|| plainest(low.0, high.0)),
                        )),
                    };
                }
                pieces.extend([self.piece([low, middle])?, self.piece([middle, high])?]);
            }
        }
    }

    /// Even pieces, and in a long stretch ever longer ones from 0, near which most features lie.
    fn first_ends(&self, a: f64, b: f64) -> Vec<f64> {
        let even = (1..self.fineness)
            .map(|index| index as f64 / self.fineness as f64)
            .map(|part| a * (1.0 - part) + b * part);
        let distances: Vec<f64> = match self.fineness {
            COARSE => (0..30).map(|power| two_to(2 * power)).filter(|_| b - a > 16.0).collect(),
            _ => (-60..60).flat_map(|power| [1.0, 1.4].map(|factor| factor * two_to(power))).collect(),
        };
        let growing = distances
            .into_iter()
            .flat_map(|distance| [-distance, distance].map(|offset| 0.0_f64.clamp(a, b) + offset));
        let mut ends: Vec<f64> = even.chain(growing).filter(|&x| a < x && x < b).chain([a, b]).collect();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        ends
    }

    fn piece(&mut self, ends: [(f64, Option<f64>); 2]) -> Result<Piece, Trouble<E>> {
        let (centre, radius) = (ends[0].0.midpoint(ends[1].0), ends[1].0 / 2.0 - ends[0].0 / 2.0);
        let mut values = [0.0; ORDER - 1];
        for (value, node) in values.iter_mut().zip(RULE.iter()) {
            let x = centre + radius * node.x;
            *value = self.sample(x)?.map_err(|failure| {
                self.first_failure = self.first_failure.take().or(failure);
                Trouble::At(x)
            })?;
        }
        let sum = |term: &dyn Fn(&Node, usize) -> f64| {
            RULE.iter().enumerate().map(|(index, node)| term(node, index)).sum::<f64>()
        };
        let fine =
            RULE.iter().zip(values).map(|(node, value)| node.weight * value).collect::<ExactSum>().total().hi;
        let mass = sum(&|node, index| node.weight * values[index].abs());
        // A jump between the last node and an end shows only in the value at that end.
        let predicted = [
            sum(&|node, index| node.edge_weight * values[ORDER - 2 - index]),
            sum(&|node, index| node.edge_weight * values[index]),
        ];
        let surprise: f64 = ends
            .iter()
            .zip(predicted)
            .filter_map(|(&(_, actual), predicted)| Some((actual? - predicted).abs()))
            .sum();
        let mut error = (fine - sum(&|node, index| node.coarse_weight * values[index])).abs()
            + surprise * (1.0 + RULE[0].x);
        // Where the two rules are far apart, as beside a singularity, both can be further still from the truth.
        if error > 1e-6 * mass {
            error = error.max(mass) * if ends.iter().any(|end| end.1.is_none()) { 30.0 } else { 1.0 };
        }
        let estimate = Estimate { value: fine * radius, error: error * radius, mass: mass * radius };
        if estimate.error.is_finite() {
            Ok(Piece { ends, middle: (centre, Some(values[ORDER / 2 - 1])), estimate })
        } else {
            Err(Trouble::Fatal(NoIntegral::NoConvergence))
        }
    }

    /// The integral between a singular `end` and `end + step`, from those over ever shorter pieces towards it.
    fn approach(&mut self, end: f64, step: f64) -> Result<Estimate, NoIntegral<E>> {
        const TERMS: i32 = 14;
        let mut piece = |halvings: i32| {
            let (far, near) = (end + step * two_to(-halvings), end + step * two_to(-halvings - 1));
            match self.piece([(far.min(near), None), (far.max(near), None)]) {
                Ok(piece) => Ok(piece.estimate),
                Err(Trouble::Fatal(reason)) => Err(reason),
                Err(Trouble::At(_)) => {
                    Err(self.first_failure.take().map_or(NoIntegral::NoConvergence, NoIntegral::Undefined))
                }
            }
        };
        let terms = (0..TERMS).map(&mut piece).collect::<Result<Vec<_>, _>>()?;
        // The terms must shrink, and go on shrinking at that rate as far as doubles can tell.
        let deepest =
            if end == 0.0 { 300 } else { (libm::frexp(step).1 - libm::frexp(end).1 + 42).clamp(TERMS, 300) };
        let rate = terms[TERMS as usize - 1].value / terms[TERMS as usize - 2].value;
        let mut rate_at = |halvings| Ok(piece(halvings + 1)?.value / piece(halvings)?.value);
        let deep_rate = rate_at(deepest).or_else(|_: NoIntegral<E>| rate_at(deepest.min(38)))?;
        if !(rate > 0.0 && rate.max(deep_rate) < 0.9995 && (rate / deep_rate - 1.0).abs() < 0.1) {
            return Err(NoIntegral::NoConvergence);
        }
        let sums: Vec<f64> = terms
            .iter()
            .scan(0.0, |sum, term| Some(*sum + term.value).inspect(|&next| *sum = next))
            .collect();
        let (value, error) = limit(&sums);
        let known = terms.iter().fold(Estimate::default(), |total, &term| total.plus(term));
        Ok(Estimate { value, error: error + known.error, mass: known.mass })
    }

    /// The integrand's value, or its failure, which is `None` for an overflow.
    fn sample(&mut self, x: f64) -> Result<Result<f64, Option<E>>, Trouble<E>> {
        let value = (self.f)(x).map_err(|error| Trouble::Fatal(NoIntegral::Stopped(error)))?;
        Ok(value.map_err(Some).and_then(|y| if y.is_finite() { Ok(y) } else { Err(None) }))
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

/// The number with the fewest digits near a tiny interval, which is where a typed singularity is.
fn plainest(low: f64, high: f64) -> f64 {
    let (middle, width) = (Numeral::shortest(low.midpoint(high)), high - low);
    let rounded = (-20..120).map(|places| middle.round_to_places(places).to_f64());
    rounded.into_iter().find(|x| (low - 4.0 * width..=high + 4.0 * width).contains(x)).unwrap_or(low)
}

impl Estimate {
    fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            error: self.error + other.error,
            mass: self.mass + other.mass,
        }
    }
}

/// Pieces are ordered by their errors.
impl Ord for Piece {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.estimate.error.total_cmp(&other.estimate.error)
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
