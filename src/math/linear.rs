//! Linear algebra on nalgebra, in pieces that are small enough for the budget to interrupt.

use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::wide::Wide;
use crate::{budget::Budget, diagnostic::Fault};

/// Beyond this condition number, fewer than about three digits of a solution can be trusted.
const MAX_CONDITION: f64 = 1e13;
/// Rows of a product, or columns of a solution, between two looks at the budget.
const STRIP: usize = 64;
/// Multiply-adds for each step of the budget.
const WORK_PER_STEP: usize = 16;
/// Solutions that take more multiply-adds than this are not refined, which would take far longer than solving.
const MAX_REFINED_WORK: usize = 1_000_000;
/// Each round gains at least the three digits that the condition number leaves.
const REFINEMENTS: usize = 5;

/// `left × right`.
pub fn product(
    left: &DMatrix<f64>,
    right: &DMatrix<f64>,
    budget: &mut Budget,
) -> Result<DMatrix<f64>, Fault> {
    let mut product = DMatrix::zeros(left.nrows(), right.ncols());
    for first in (0..left.nrows()).step_by(STRIP) {
        let count = STRIP.min(left.nrows() - first);
        budget.spend(count * right.len() / WORK_PER_STEP)?;
        left.rows(first, count).mul_to(right, &mut product.rows_mut(first, count));
    }
    Ok(product)
}

/// The `x` for which `matrix × x` is `right`, unless the matrix is singular or nearly so.
pub fn solve(
    mut matrix: DMatrix<f64>,
    mut right: DMatrix<f64>,
    budget: &mut Budget,
) -> Result<DMatrix<f64>, Fault> {
    // Scaling by powers of two is exact, and keeps a mere choice of units from looking singular.
    let exponent = |largest: f64| -libm::frexp(largest).1;
    for (mut row, mut right) in matrix.row_iter_mut().zip(right.row_iter_mut()) {
        let shift = exponent(row.amax());
        row.iter_mut().chain(right.iter_mut()).for_each(|cell| *cell = libm::scalbn(*cell, shift));
    }
    let shifts: Vec<i32> = matrix.column_iter().map(|column| exponent(column.amax())).collect();
    matrix
        .column_iter_mut()
        .zip(&shifts)
        .for_each(|(mut column, &shift)| column.apply(|cell| *cell = libm::scalbn(*cell, shift)));

    let norm = matrix.column_iter().map(|column| column.lp_norm(1)).fold(0.0, f64::max);
    let system = (matrix.len() * right.ncols() <= MAX_REFINED_WORK).then(|| (matrix.clone(), right.clone()));
    let lu = factor(matrix, budget)?;
    if !inverse_norm(&lu).is_some_and(|inverse| norm * inverse < MAX_CONDITION) {
        return Err(Fault::SingularMatrix);
    }
    for first in (0..right.ncols()).step_by(STRIP) {
        let count = STRIP.min(right.ncols() - first);
        budget.spend(count * shifts.len().pow(2) / WORK_PER_STEP)?;
        lu.solve_mut(&mut right.columns_mut(first, count));
    }
    if let Some((matrix, wanted)) = system {
        refine(&mut right, &matrix, &wanted, &lu, budget)?;
    }
    right
        .row_iter_mut()
        .zip(&shifts)
        .for_each(|(mut row, &shift)| row.apply(|cell| *cell = libm::scalbn(*cell, shift)));
    Ok(right)
}

/// Takes the rounding errors of elimination out of `solution`, by solving for its residual, which
/// is found with twice the digits.
fn refine(
    solution: &mut DMatrix<f64>,
    matrix: &DMatrix<f64>,
    wanted: &DMatrix<f64>,
    lu: &LU<f64, Dyn, Dyn>,
    budget: &mut Budget,
) -> Result<(), Fault> {
    for _ in 0..REFINEMENTS {
        budget.spend(matrix.len() * wanted.ncols())?;
        let mut correction = wanted.map_with_location(|row, column, cell| {
            let products =
                (0..matrix.ncols()).map(|k| Wide::product(matrix[(row, k)], solution[(k, column)]));
            products.fold(Wide::from(cell), |rest, product| rest - product).hi
        });
        lu.solve_mut(&mut correction);
        let refined = &*solution + correction;
        if refined == *solution || refined.iter().any(|cell| !cell.is_finite()) {
            break;
        }
        *solution = refined;
    }
    Ok(())
}

/// A factorisation cannot be interrupted, so one that cannot finish in time is not begun.
fn factor(matrix: DMatrix<f64>, budget: &mut Budget) -> Result<LU<f64, Dyn, Dyn>, Fault> {
    budget.commit_to(matrix.nrows().saturating_pow(3) / 3 / WORK_PER_STEP)?;
    Ok(matrix.lu())
}

/// Hager's estimate of the 1-norm of the inverse, from a few solutions. It is rarely low by more than 3.
fn inverse_norm(lu: &LU<f64, Dyn, Dyn>) -> Option<f64> {
    let (lower, upper) = (lu.l(), lu.u());
    let len = lower.nrows();
    let alternating = DVector::from_fn(len, |index, _| {
        (1.0 + index as f64 / len as f64) * if index % 2 == 0 { 1.0 } else { -1.0 }
    });
    let mut estimate = lu.solve(&alternating)?.lp_norm(1) / alternating.lp_norm(1);
    let mut probe = DVector::repeat(len, 1.0 / len as f64);
    for _ in 0..4 {
        let image = lu.solve(&probe)?;
        estimate = estimate.max(Some(image.lp_norm(1)).filter(|norm| norm.is_finite())?);
        let mut slope =
            lower.tr_solve_lower_triangular(&upper.tr_solve_upper_triangular(&image.map(f64::signum))?)?;
        lu.p().inv_permute_rows(&mut slope);
        probe.fill(0.0);
        probe[slope.iamax()] = 1.0;
    }
    Some(estimate)
}
