//! Linear algebra on decimals, computed exactly and rounded once.

use dashu_int::IBig;

use super::{Computed, Decimal, Precision, ten_to};
use crate::{budget::Budget, diagnostic::Fault};

/// What a product of two short numbers costs.
const STEPS_PER_PRODUCT: usize = 16;
/// A product of longer ones costs a step for so many pairs of digits.
const DIGIT_PAIRS_PER_STEP: usize = 1500;

impl Precision {
    /// The cells of the product of two matrices, all row by row. Each sums `inner` products, and that is not 0.
    pub fn matrix_product(
        self,
        left: &[Decimal],
        right: &[Decimal],
        inner: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Computed>, Fault> {
        let columns = right.len() / inner;
        let ((left_digits, left_exponent), (right_digits, right_exponent)) = (extent(left), extent(right));
        let products = left.len().saturating_mul(columns);
        budget.commit_to(cost(products, left_digits.max(right_digits) + self.0))?;
        let (left, right) = (in_units(left, left_exponent), in_units(right, right_exponent));
        let mut cells = Vec::new();
        for row in left.chunks(inner) {
            budget.spend(right.len())?;
            for column in 0..columns {
                let sum = row.iter().zip(right[column..].iter().step_by(columns)).map(|(x, y)| x * y).sum();
                cells.push(self.round(Decimal::new(sum, left_exponent + right_exponent)));
            }
        }
        Ok(cells)
    }

    /// The determinant of the matrix that has `size` rows of as many `cells`.
    pub fn determinant(self, cells: &[Decimal], size: usize, budget: &mut Budget) -> Result<Computed, Fault> {
        let (mut rows, exponent) = whole_rows(cells, size, budget)?;
        Ok(self.round(Decimal::new(eliminate(&mut rows, budget)?, exponent * size as isize)))
    }

    /// The cells of its inverse.
    pub fn inverse(
        self,
        cells: &[Decimal],
        size: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Computed>, Fault> {
        let (mut rows, exponent) = whole_rows(cells, size, budget)?;
        for (index, row) in rows.iter_mut().enumerate() {
            row.extend((0..size).map(|column| IBig::from(column == index)));
        }
        let divisor = Decimal::new(eliminate(&mut rows, budget)?, exponent);
        if divisor.is_zero() {
            return Err(Fault::SingularMatrix);
        }
        budget.commit_to(cost(cells.len(), divisor.digits() + self.0))?;
        let adjugate = rows.into_iter().flat_map(|row| row.into_iter().skip(size));
        Ok(adjugate.map(|cell| self.divide(&cell.into(), &divisor)).collect())
    }
}

/// The rows of a square matrix as whole multiples of a power of ten, and its exponent. It pays for their elimination.
fn whole_rows(cells: &[Decimal], size: usize, budget: &mut Budget) -> Result<(Vec<Vec<IBig>>, isize), Fault> {
    let (digits, exponent) = extent(cells);
    // The cells grow by their first length with each column.
    budget.commit_to(cost(cells.len().saturating_mul(2 * size), digits.saturating_mul(size)))?;
    Ok((cells.chunks(size).map(|row| in_units(row, exponent)).collect(), exponent))
}

/// Bareiss's elimination, in which every division is exact. It gives the determinant of the square at the left. Unless
/// that is 0, the further columns are then multiplied by it and by the square's inverse.
fn eliminate(rows: &mut [Vec<IBig>], budget: &mut Budget) -> Result<IBig, Fault> {
    let mut previous = IBig::ONE;
    for column in 0..rows.len() {
        let Some(found) = (column..rows.len()).find(|&row| !rows[row][column].is_zero()) else {
            return Ok(IBig::ZERO);
        };
        if found != column {
            // An exchange of rows alone would change the determinant's sign.
            rows.swap(found, column);
            rows[found].iter_mut().for_each(|cell| *cell *= -1);
        }
        let pivot_row = std::mem::take(&mut rows[column]);
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            budget.spend(STEPS_PER_PRODUCT * row.len())?;
            let factor = row[column].clone();
            for (cell, above) in row.iter_mut().zip(&pivot_row).skip(column + 1) {
                *cell = (&*cell * &pivot_row[column] - &factor * above) / &previous;
            }
        }
        previous = pivot_row[column].clone();
        rows[column] = pivot_row;
    }
    Ok(previous)
}

/// How many digits `cells` span together, and the exponent of the last of those.
fn extent(cells: &[Decimal]) -> (usize, isize) {
    let others = || cells.iter().filter(|cell| !cell.is_zero());
    let exponent = others().map(|cell| cell.0.exponent()).min().unwrap_or(0);
    (others().map(|cell| cell.rough_order().abs_diff(exponent)).max().unwrap_or(0), exponent)
}

fn in_units(cells: &[Decimal], exponent: isize) -> Vec<IBig> {
    let scaled = |cell: &Decimal| cell.significand() * ten_to(cell.0.exponent().abs_diff(exponent));
    cells.iter().map(|cell| if cell.is_zero() { IBig::ZERO } else { scaled(cell) }).collect()
}

fn cost(products: usize, digits: usize) -> usize {
    products.saturating_mul(STEPS_PER_PRODUCT + digits.saturating_mul(digits) / DIGIT_PAIRS_PER_STEP)
}
