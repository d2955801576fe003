//! Determinants that are exact and rounded once, or for a large matrix of fractions at least accurate.
//!
//! Elimination in doubles is tried first, then with twice their bits. Each bounds its own error, and answers only if
//! that is small enough. What is left, which includes every singular matrix, is computed exactly.

mod elimination;
mod modular;
mod reading;
#[cfg(test)]
mod tests;

use elimination::{Cell, Factors, Scaled};
use reading::Reading;

use super::{ALL_WHOLES_BELOW, extended::Extended, is_whole, real::Real, two_to, wide::Wide};
use crate::{budget::Budget, diagnostic::Fault};

/// With up to so many rows, every bound is proven and every determinant correctly rounded.
const FEW_ROWS: usize = 20;
/// The relative error that is allowed where there are more, unless all cells are whole.
const TOLERANCE: f64 = 1e-9;
/// The bounds leave out terms of second order, so a larger one says nothing.
const LARGEST_ERROR: f64 = two_to(-10);
/// A product of two such numbers keeps its low part.
const MODERATE: std::ops::Range<f64> = two_to(-400)..two_to(400);

/// The determinant of the matrix that has `size` rows of as many finite `cells`.
pub fn determinant(cells: &[f64], size: usize, budget: &mut Budget) -> Result<f64, Fault> {
    if size == 2
        && let Some(value) = crosswise(cells, budget)?
    {
        return Ok(value);
    }
    // Even if many cells are zero, what could not be done for a full matrix is not begun.
    budget.commit_to(size.saturating_pow(3) / 3 / f64::PRODUCTS_PER_STEP)?;
    let diagonal = diagonal_of_triangle(cells, size);
    let cells = diagonal.as_deref().unwrap_or(cells);
    let Some(scaled) = Scaled::new(cells, size) else { return Ok(0.0) };
    let goal = Goal { is_whole: cells.iter().all(|&cell| is_whole(cell)), is_large: size > FEW_ROWS };
    if goal.is_large
        && let Some(value) = goal.attempt(&scaled, &scaled.cells, budget)?
    {
        return Ok(value);
    }
    let reading = Reading::of(cells, budget)?;
    match goal.attempt(&scaled, &reading.widened(cells, &scaled.cells, budget)?, budget)? {
        Some(value) => Ok(value),
        None => reading.exact_determinant(cells, size, budget),
    }
}

/// That of two rows by its formula, unless that may leave the range, or cancels too far to be rounded.
fn crosswise(cells: &[f64], budget: &mut Budget) -> Result<Option<f64>, Fault> {
    let [a, b, c, d] = Reading::of(cells, budget)?.widened(cells, cells, budget)?[..] else {
        return Ok(None);
    };
    let (down, up) = (a * d, b * c);
    let error = (down.hi.abs() + up.hi.abs()) * Wide::ERROR;
    let is_moderate = cells.iter().all(|&cell| cell == 0.0 || MODERATE.contains(&cell.abs()));
    Ok((down - up).round_if_sure(error).filter(|&value| is_moderate && value != 0.0))
}

/// A large triangular matrix without what is off its diagonal. That does not count, but can make it ill-conditioned.
fn diagonal_of_triangle(cells: &[f64], size: usize) -> Option<Vec<f64>> {
    let rows = || cells.chunks(size).enumerate();
    let is_clear = |part: &[f64]| part.iter().all(|&cell| cell == 0.0);
    let is_triangular =
        || rows().all(|(i, row)| is_clear(&row[..i])) || rows().all(|(i, row)| is_clear(&row[i + 1..]));
    let keep = |(index, &cell): (usize, &f64)| if index % (size + 1) == 0 { cell } else { 0.0 };
    (size > FEW_ROWS && is_triangular()).then(|| cells.iter().enumerate().map(keep).collect())
}

/// What decides whether an estimate is good enough.
#[derive(Clone, Copy)]
struct Goal {
    is_whole: bool,
    is_large: bool,
}

impl Goal {
    /// The determinant, if eliminating the scaled `cells` in their precision is enough to tell it.
    fn attempt<T: Cell>(
        self,
        scaled: &Scaled,
        cells: &[T],
        budget: &mut Budget,
    ) -> Result<Option<f64>, Fault> {
        let Some(factors) = Factors::new(cells, scaled.size, budget)? else { return Ok(None) };
        let estimate = factors.determinant().times(&Extended::scaled(Wide::ONE, scaled.twos));
        Ok(match self.accept(estimate, factors.proven_error()) {
            None if self.is_large => self.accept(estimate, factors.measured_error(cells, budget)?),
            verdict => verdict,
        })
    }

    /// The answer, if an `estimate` with this relative `error` settles it.
    fn accept(self, estimate: Extended, error: f64) -> Option<f64> {
        let end = |error| estimate.times(&Extended::scaled(Wide::sum(1.0, error), 0)).nearest();
        let [inner, outer] = (error < LARGEST_ERROR).then(|| [end(-error), end(error)])?;
        if inner == outer {
            Some(inner)
        } else if self.is_whole {
            let (least, most) = (inner.abs().ceil(), outer.abs().floor());
            (least == most && most < ALL_WHOLES_BELOW).then_some(least.copysign(inner))
        } else {
            (self.is_large && error <= TOLERANCE).then(|| estimate.nearest())
        }
    }
}
