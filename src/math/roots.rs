//! Finds where a function changes sign, and makes sure that it is a root.

use std::ops::RangeInclusive;

use super::two_to;

/// Why there is no root.
#[derive(Debug, PartialEq)]
pub enum NoRoot<E> {
    SameSign,
    /// The sign changes here, at a pole or a jump.
    Jump(f64),
    Stopped(E),
}

/// A function's value, `None` at a pole, or an error that ends the search.
pub type Sample<E> = Result<Option<f64>, E>;

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

/// A double between `a` and `b` at or beside which the sign changes. Bisection needs some sixty samples
/// for full precision, whatever the function is like.
pub fn find<E>(f: &mut dyn FnMut(f64) -> Sample<E>, a: f64, b: f64) -> Result<f64, NoRoot<E>> {
    let (a, b) = (a.min(b), a.max(b));
    // Halving never lands on 0, which is the commonest root. The function need not be defined there.
    let zero_is_root = a < 0.0
        && 0.0 < b
        && matches!(f(0.0), Ok(Some(0.0)))
        && !matches!(f(b.min(1.0) * two_to(-10)), Ok(Some(0.0)));
    let mut at = |x: f64| Ok(Point { x, y: f(x).map_err(NoRoot::Stopped)?.ok_or(NoRoot::Jump(x))? });
    let (mut low, mut high) = bracket(&mut at, a, b)?;
    if let Some(end) = [low, high].iter().find(|end| end.y == 0.0) {
        return Ok(end.x);
    } else if (low.y < 0.0) == (high.y < 0.0) {
        return Err(NoRoot::SameSign);
    }
    let smaller_end = low.y.abs().min(high.y.abs());
    let mut heights = Vec::new();
    loop {
        heights.push(low.y.abs().max(high.y.abs()));
        let x = low.x.midpoint(high.x);
        if zero_is_root && low.x <= 0.0 && 0.0 <= high.x && heights.len() > 30 {
            return Ok(0.0);
        } else if x == low.x || x == high.x {
            break;
        }
        let middle = at(x)?;
        if middle.y == 0.0 {
            return Ok(x);
        }
        *if (middle.y < 0.0) == (low.y < 0.0) { &mut low } else { &mut high } = middle;
    }
    // Towards a root the values shrink, until rounding hides that. Towards a jump or a pole they do not.
    let (last, earlier) = (heights[heights.len() - 1], heights[heights.len().saturating_sub(30)]);
    let best = match low.y + high.y {
        0.0 if (sum_around(&mut at, low.x, high.x, a..=b) < 0.0) == (low.y < 0.0) => high,
        _ if low.y.abs() <= high.y.abs() => low,
        _ => high,
    };
    if last.is_finite() && (last < 0.5 * earlier || last < 1e-9 * smaller_end) {
        Ok(best.x)
    } else {
        Err(NoRoot::Jump(best.x))
    }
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
