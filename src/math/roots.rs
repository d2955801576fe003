//! Finds where a function changes sign, and what speaks for that being a root.

use std::ops::RangeInclusive;

use super::two_to;

/// Over the last so many halvings, the values beside a root shrink unless rounding hides that.
const LAST_HALVINGS: usize = 16;
/// And over so many, unless it is a multiple one.
const MANY_HALVINGS: usize = 30;
/// Values this much smaller than those further off may be rounding alone.
const TINY: f64 = 1e-9;

/// A double at or beside which the sign changes.
pub struct Crossing {
    pub x: f64,
    pub evidence: Evidence,
}

#[derive(Clone, Copy)]
pub enum Evidence {
    ZeroAtEnd,
    /// The function is zero there, or its values have shrunk all the way.
    Root,
    /// They have stopped shrinking, as they do towards a jump or a pole, or where rounding takes over.
    Stalled {
        between: [f64; 2],
        has_shrunk: bool,
        is_tiny: bool,
    },
}

/// Why there is no root.
#[derive(Debug, PartialEq)]
pub enum NoRoot<E> {
    SameSign,
    Pole(f64),
    Stopped(E),
}

/// A function's value, `None` at a pole, or an error that ends the search.
pub type Sample<E> = Result<Option<f64>, E>;

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

/// A crossing between `a` and `b`. Bisection needs some sixty samples
/// for full precision, whatever the function is like.
pub fn find<E>(f: &mut dyn FnMut(f64) -> Sample<E>, a: f64, b: f64) -> Result<Crossing, NoRoot<E>> {
    let (a, b) = (a.min(b), a.max(b));
    // Halving never lands on 0, which is the commonest root. The function need not be defined there.
    let zero_is_root = a < 0.0
        && 0.0 < b
        && matches!(f(0.0), Ok(Some(0.0)))
        && !matches!(f(b.min(1.0) * two_to(-10)), Ok(Some(0.0)));
    let mut at = |x: f64| Ok(Point { x, y: f(x).map_err(NoRoot::Stopped)?.ok_or(NoRoot::Pole(x))? });
    let (mut low, mut high) = bracket(&mut at, a, b)?;
    if let Some(end) = [low, high].iter().find(|end| end.y == 0.0) {
        return Ok(Crossing { x: end.x, evidence: Evidence::ZeroAtEnd });
    } else if (low.y < 0.0) == (high.y < 0.0) {
        return Err(NoRoot::SameSign);
    }
    let mut further_off = low.y.abs().min(high.y.abs());
    let mut heights = Vec::new();
    loop {
        heights.push(low.y.abs().max(high.y.abs()));
        let x = low.x.midpoint(high.x);
        // Far from the crossing, a function may be of any size.
        if high.x - low.x > x.abs().max(1.0) {
            further_off = further_off.min(low.y.abs().max(high.y.abs()));
        }
        if zero_is_root && low.x <= 0.0 && 0.0 <= high.x && heights.len() > MANY_HALVINGS {
            return Ok(Crossing { x: 0.0, evidence: Evidence::Root });
        } else if x == low.x || x == high.x {
            break;
        }
        let middle = at(x)?;
        if middle.y == 0.0 {
            return Ok(Crossing { x, evidence: Evidence::Root });
        }
        *if (middle.y < 0.0) == (low.y < 0.0) { &mut low } else { &mut high } = middle;
    }
    let last = heights[heights.len() - 1];
    let has_shrunk =
        |halvings| last.is_finite() && last < 0.5 * heights[heights.len().saturating_sub(halvings)];
    let best = match low.y + high.y {
        0.0 if (sum_around(&mut at, low.x, high.x, a..=b) < 0.0) == (low.y < 0.0) => high,
        _ if low.y.abs() <= high.y.abs() => low,
        _ => high,
    };
    let evidence = match has_shrunk(LAST_HALVINGS) {
        true => Evidence::Root,
        false => Evidence::Stalled {
            between: [low.x, high.x],
            has_shrunk: has_shrunk(MANY_HALVINGS),
            is_tiny: last < TINY * further_off,
        },
    };
    Ok(Crossing { x: best.x, evidence })
}

/// The sum of the values at some doubles on each side of two neighbours. Rounding errors cancel in it,
/// so it has the sign of the function half-way between them.
fn sum_around<E>(
    at: &mut impl FnMut(f64) -> Result<Point, E>,
    low: f64,
    high: f64,
    range: RangeInclusive<f64>,
) -> f64 {
    let pairs =
        (1..=16).map(|step| (high - low) * f64::from(step)).map(|distance| (low - distance, high + distance));
    pairs
        .take_while(|(left, right)| range.contains(left) && range.contains(right))
        .map_while(|(left, right)| Some(at(left).ok()?.y + at(right).ok()?.y))
        .sum()
}

/// Finite ends for the search. An end where the function is zero is a root.
fn bracket<E>(
    at: &mut impl FnMut(f64) -> Result<Point, NoRoot<E>>,
    a: f64,
    b: f64,
) -> Result<(Point, Point), NoRoot<E>> {
    if a.is_infinite() || b.is_infinite() {
        let start = 0.0_f64.clamp(a, b);
        let ends = |reach: f64| (a.max(start - reach), b.min(start + reach));
        for (a, b) in
            (0..1023).map(|exponent| ends(two_to(exponent))).filter(|(a, b)| a.is_finite() && b.is_finite())
        {
            let (low, high) = bracket(at, a, b)?;
            if low.y == 0.0 || high.y == 0.0 || (low.y < 0.0) != (high.y < 0.0) {
                return Ok((low, high));
            }
        }
        return Err(NoRoot::SameSign);
    }
    // A function that is zero beside an end as well has only underflowed there, so the end moves in.
    let mut end = |from: f64, to: f64| {
        let along = |part: f64| from * (1.0 - part) + to * part;
        let point = at(from)?;
        if point.y != 0.0 || from == to || at(along(two_to(-12)))?.y != 0.0 {
            return Ok(point);
        }
        (1..=256)
            .map(|step| at(along(f64::from(step) / 256.0)))
            .find(|point| !matches!(point, Ok(Point { y: 0.0, .. })))
            .unwrap_or(Ok(point))
    };
    Ok((end(a, b)?, end(b, a)?))
}
