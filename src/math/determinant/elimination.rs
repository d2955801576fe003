//! Gaussian elimination in one of two precisions, and how far off its determinant may be.
//!
//! The factors are exactly those of a matrix that is off by some `Δ`. So the determinant is off by the factor
//! `det(I - E)`, where `E = (LU)⁻¹Δ`, and its relative error is about the sum of the eigenvalues of `E`.

use smallvec::{SmallVec, smallvec};

use crate::{
    budget::Budget,
    diagnostic::Fault,
    math::{extended::Extended, lanes::Lanes, real::Real, two_to, wide::Wide},
};

/// The small matrices of a sweep's rows stay off the heap.
pub type Few<T> = SmallVec<[T; 16]>;

/// How many vectors measure the error.
const PROBES: usize = 4;
/// The margin for their scatter. At worst they miss by as much once in a million times, which is when `E` has rank 1.
const SAFETY: f64 = 32.0;

/// A precision to eliminate in.
pub trait Cell: Copy + Into<Wide> {
    /// More than the error of an operation, relative to the sum of its terms' magnitudes.
    const ERROR: f64;
    /// Multiply-adds for each step of the budget.
    const PRODUCTS_PER_STEP: usize;

    fn over(self, divisor: Self) -> Self;
    fn less_product(self, x: Self, y: Self) -> Self;

    #[inline(always)]
    fn rough(self) -> f64 {
        self.into().hi
    }
}

impl Cell for f64 {
    const ERROR: f64 = two_to(-53);
    const PRODUCTS_PER_STEP: usize = 16;

    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        self / divisor
    }

    #[inline(always)]
    fn less_product(self, x: Self, y: Self) -> Self {
        self - x * y
    }
}

impl Cell for Wide {
    const ERROR: f64 = two_to(-101);
    const PRODUCTS_PER_STEP: usize = 4;

    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        self / divisor
    }

    /// With half the steps of a product and a difference, since the error may be relative to the terms.
    #[inline(always)]
    fn less_product(self, x: Self, y: Self) -> Self {
        let product = Self::product(x.hi, y.hi);
        let Self { hi, lo } = Self::sum(self.hi, -product.hi);
        Self::ordered_sum(hi, lo + (self.lo - x.hi.mul_add(y.lo, x.lo.mul_add(y.hi, product.lo))))
    }
}

/// A matrix whose rows and columns each have their largest cell between 1/2 and 1, so that nothing overflows. What
/// underflows is far less than the rounding errors of its row.
pub struct Scaled {
    pub cells: Few<f64>,
    pub size: usize,
    /// The power of two that has been taken out of the determinant.
    pub twos: i64,
}

impl Scaled {
    /// There is none if a row or a column is all zeros.
    pub fn new(cells: &[f64], size: usize) -> Option<Self> {
        let exponent = |x: f64| (x != 0.0).then(|| libm::frexp(x).1);
        let (mut of_rows, mut of_columns): (Few<i32>, Few<Option<i32>>) = (Few::new(), smallvec![None; size]);
        for row in cells.chunks(size) {
            let of_row = exponent(row.iter().fold(0.0, |largest, cell| cell.abs().max(largest)))?;
            for (of_column, &cell) in of_columns.iter_mut().zip(row) {
                *of_column = exponent(cell).map(|own| own - of_row).max(*of_column);
            }
            of_rows.push(of_row);
        }
        let of_columns: Few<i32> = of_columns.into_iter().collect::<Option<_>>()?;
        let mut scaled = Few::from_slice(cells);
        for (row, of_row) in scaled.chunks_mut(size).zip(&of_rows) {
            for (cell, of_column) in row.iter_mut().zip(&of_columns) {
                *cell = libm::scalbn(*cell, -of_row - of_column);
            }
        }
        let twos = of_rows.iter().chain(&of_columns).map(|&exponent| i64::from(exponent)).sum();
        Some(Self { cells: scaled, size, twos })
    }
}

/// `L` below the diagonal, without its ones, and `U` from there on.
pub struct Factors<T> {
    cells: Few<T>,
    size: usize,
    /// Which row of the matrix each has come from.
    origins: Few<usize>,
    is_negated: bool,
}

impl<T: Cell> Factors<T> {
    /// There are none if a column is left without a pivot.
    pub fn new(cells: &[T], size: usize, budget: &mut Budget) -> Result<Option<Self>, Fault> {
        let mut factors = Self { cells: cells.into(), size, origins: (0..size).collect(), is_negated: false };
        for column in 0..size {
            if !factors.choose_pivot(column) {
                return Ok(None);
            }
            let rows = Lanes::best().run(
                #[inline(always)]
                || factors.clear_below(column),
            );
            budget.spend(size + rows * (size - column) / T::PRODUCTS_PER_STEP)?;
        }
        Ok(Some(factors))
    }

    /// Brings the largest cell that is left in `column` to the diagonal, and says whether it can divide.
    fn choose_pivot(&mut self, column: usize) -> bool {
        let size = self.size;
        let magnitude = |row: usize| self.cells[row * size + column].rough().abs();
        let best = (column..size)
            .fold(column, |best, row| if magnitude(row) > magnitude(best) { row } else { best });
        let can_divide = magnitude(best).is_normal();
        if best != column {
            let (above, below) = self.cells.split_at_mut(best * size);
            above[column * size..][..size].swap_with_slice(&mut below[..size]);
            self.origins.swap(column, best);
            self.is_negated ^= true;
        }
        can_divide
    }

    /// Tells how many rows that has changed.
    #[inline(always)]
    fn clear_below(&mut self, column: usize) -> usize {
        let (above, below) = self.cells.split_at_mut((column + 1) * self.size);
        let (pivot_row, mut changed) = (&above[column * self.size..], 0);
        for row in below.chunks_mut(self.size) {
            if row[column].rough() != 0.0 {
                let factor = row[column].over(pivot_row[column]);
                row[column] = factor;
                for (cell, &above) in row[column + 1..].iter_mut().zip(&pivot_row[column + 1..]) {
                    *cell = cell.less_product(factor, above);
                }
                changed += 1;
            }
        }
        changed
    }

    fn rows(&self) -> impl DoubleEndedIterator<Item = (usize, &[T])> {
        self.cells.chunks(self.size).enumerate()
    }

    pub fn determinant(&self) -> Extended {
        let sign = Extended::scaled(if self.is_negated { -Wide::ONE } else { Wide::ONE }, 0);
        self.rows().fold(sign, |product, (i, row)| product.times(&Extended::scaled(row[i].into(), 0)))
    }

    /// A bound on the determinant's relative error, or NaN. It is near the truth for a matrix that is small or has a
    /// strong diagonal, and otherwise grows exponentially with the size.
    ///
    /// For `n` rows, `|Δ| <= (n + 2)·ERROR·|L||U|`. Substituting with every term taken as positive bounds the inverse of
    /// a factor. That gives the row sums of `|E|`, the largest of which bounds each of its `n` eigenvalues. Twice their
    /// sum also covers the roundings here, and those in the product of the pivots.
    pub fn proven_error(&self) -> f64 {
        let weigh = |cells: &[T], weights: &[f64]| {
            cells.iter().zip(weights).map(|(cell, weight)| cell.rough().abs() * weight).sum::<f64>()
        };
        let mut sums: Few<f64> =
            self.rows().map(|(i, row)| row[i..].iter().map(|cell| cell.rough().abs()).sum()).collect();
        for (i, row) in self.rows().rev().chain(self.rows()) {
            // Upwards this multiplies by `|L|`, and downwards by the bound on its inverse.
            sums[i] += weigh(&row[..i], &sums);
        }
        for (i, row) in self.rows().rev() {
            sums[i] = (sums[i] + weigh(&row[i + 1..], &sums[i + 1..])) / row[i].rough().abs();
        }
        let largest = sums
            .iter()
            .fold(0.0, |largest, &sum| if sum.is_nan() { f64::INFINITY } else { sum.max(largest) });
        2.0 * (self.size * (self.size + 2)) as f64 * T::ERROR * largest
    }

    /// An estimate of the same, from what `E` makes of a few scattered vectors. The `matrix` is the one that was factored.
    ///
    /// For such a vector `z`, `z·Ez` is the trace on average. It scatters by about the Frobenius norm of `E`, whose square is
    /// the average of `|Ez|²`.
    pub fn measured_error(&self, matrix: &[T], budget: &mut Budget) -> Result<f64, Fault> {
        budget.spend(2 * PROBES * matrix.len() / Wide::PRODUCTS_PER_STEP)?;
        let probes: Vec<_> = (0..self.size)
            .map(|row| Probes { hi: std::array::from_fn(|k| scattered(row * PROBES + k)), lo: [0.0; PROBES] })
            .collect();
        let mut images = Lanes::best().run(
            #[inline(always)]
            || self.residuals(matrix, &probes),
        );
        let subtract = |cells: &[T], images: &[[f64; PROBES]], from: [f64; PROBES]| {
            let pairs = cells.iter().zip(images);
            pairs.fold(from, |rest, (cell, image)| std::array::from_fn(|k| rest[k] - cell.rough() * image[k]))
        };
        for (i, row) in self.rows() {
            images[i] = subtract(&row[..i], &images, images[i]);
        }
        for (i, row) in self.rows().rev() {
            images[i] =
                subtract(&row[i + 1..], &images[i + 1..], images[i]).map(|rest| rest / row[i].rough());
        }
        let pairs = || images.as_flattened().iter().zip(probes.iter().flat_map(|probe| probe.hi));
        let trace = pairs().map(|(image, probe)| image * probe).sum::<f64>() / PROBES as f64;
        let norm = (pairs().map(|(image, _)| image * image).sum::<f64>() / PROBES as f64).sqrt();
        Ok(trace.abs() + SAFETY * norm + self.size as f64 * Wide::ERROR)
    }

    /// `Δ` times each probe, with twice a double's bits.
    #[inline(always)]
    fn residuals(&self, matrix: &[T], probes: &[Probes]) -> Vec<[f64; PROBES]> {
        let (mut negated_upper, mut residuals) = (Vec::new(), Vec::new());
        for (i, row) in self.rows() {
            let own = Probes::default().less_products(&row[i..], &probes[i..]);
            let product = own.negated().less_products(&row[..i], &negated_upper);
            residuals
                .push(product.less_products(&matrix[self.origins[i] * self.size..][..self.size], probes).hi);
            negated_upper.push(own);
        }
        residuals
    }
}

/// A [`Wide`] number for each probe, laid out for vector instructions.
#[derive(Clone, Copy, Default)]
struct Probes {
    hi: [f64; PROBES],
    lo: [f64; PROBES],
}

impl Probes {
    #[inline(always)]
    fn negated(self) -> Self {
        Self { hi: self.hi.map(|x| -x), lo: self.lo.map(|x| -x) }
    }

    #[inline(always)]
    fn less_products<T: Cell>(mut self, cells: &[T], others: &[Self]) -> Self {
        for (&cell, other) in cells.iter().zip(others) {
            for k in 0..PROBES {
                let [own, other] = [&self, other].map(|probes| Wide { hi: probes.hi[k], lo: probes.lo[k] });
                Wide { hi: self.hi[k], lo: self.lo[k] } = own.less_product(cell.into(), other);
            }
        }
        self
    }
}

/// A number that seems random for each `index`, with mean 0 and variance 1.
fn scattered(index: usize) -> f64 {
    /// 2^64 over the golden ratio.
    const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;
    let bits = (0..3).fold(index as u64 + 1, |bits, _| (bits ^ bits >> 32).wrapping_mul(MIXER));
    bits as i64 as f64 * two_to(-63) * 3.0_f64.sqrt()
}
