//! Finds where a function changes sign, and makes sure that it is a root.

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

/// The double between `a` and `b` that is nearest to a root. Bisection needs some sixty samples for
/// full precision, whatever the function is like.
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
    let best = if low.y.abs() <= high.y.abs() { low } else { high };
    if last.is_finite() && (last < 0.5 * earlier || last < 1e-9 * smaller_end) {
        Ok(best.x)
    } else {
        Err(NoRoot::Jump(best.x))
    }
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
