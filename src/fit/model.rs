//! A model over its data, reduced at each point to a small linear problem.
//!
//! The Jacobian is never held whole. Each block of rows is folded into its triangular factor while it
//! is still in the cache, which also avoids squaring its condition. The libraries for this method
//! want the whole matrix, and cannot be interrupted.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::{bounds::Bounds, data::Data, local::Local};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Hint, Outcome},
    engine::TypedTree,
    math::lanes::Lanes,
    sweep::Gradient,
};

const BLOCK_ROWS: usize = 1024;
const STEPS_PER_BLOCK: usize = 100;
/// The rounding errors of a sum of squares, as a part of the squares of the target.
const ROUNDING: f64 = 1e-29;
/// A model that leaves only this part of the target's variation matches it exactly.
const EXACT: f64 = 1e-16;

pub struct Model<'a> {
    gradient: &'a mut Gradient,
    pub data: &'a Data,
    /// Those of each parameter.
    pub bounds: &'a [Bounds],
    /// The roots of the weights.
    scales: Option<Vec<f64>>,
    /// The weighted sum of the squares of the target.
    size: f64,
    /// The weighted sum of the squares of the target's distances from its mean.
    pub total_squares: f64,
}

impl<'a> Model<'a> {
    pub fn new(gradient: &'a mut Gradient, data: &'a Data, bounds: &'a [Bounds]) -> Self {
        let scales =
            data.weights.as_ref().map(|weights| weights.iter().map(|weight| weight.sqrt()).collect());
        let (size, total_squares) = data.squares();
        Self { gradient, data, bounds, scales, size, total_squares }
    }

    /// The same formula over other rows.
    pub fn over<'b>(&'b mut self, data: &'b Data) -> Model<'b> {
        Model::new(self.gradient, data, self.bounds)
    }

    pub fn tree(&self) -> &TypedTree {
        &self.gradient.program().tree
    }

    /// The columns that the formula reads.
    pub fn columns_read(&self) -> Vec<usize> {
        let mut columns: Vec<_> =
            self.tree().inputs().filter(|&input| input < self.data.inputs.len()).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// A sum of squares this small is made of rounding errors.
    pub fn noise(&self) -> f64 {
        self.size * ROUNDING
    }

    /// Sums of squares that differ by no more than this are equally good, however small they are.
    pub fn negligible(&self) -> f64 {
        EXACT * self.total_squares + 100.0 * self.noise()
    }

    /// The problem at `params`, unless the model or a derivative fails there for some row.
    pub fn at(&mut self, params: &[f64], budget: &mut Budget) -> Outcome<Option<Local>> {
        let (count, rows) = (params.len(), self.data.target.len());
        // The residuals are one more column, so the factor's last column is the right-hand side.
        let mut factor = DMatrix::zeros(count + 1, count + 1);
        let mut columns = vec![vec![0.0; BLOCK_ROWS.min(rows)]; count + 1];
        for range in blocks_of(rows) {
            budget.spend(STEPS_PER_BLOCK + range.len() * count * count / 8)?;
            let inputs: Vec<_> = self.data.blocks(params).map(|block| block.rows(range.clone())).collect();
            let mut block: Vec<_> = columns.iter_mut().map(|column| &mut column[..range.len()]).collect();
            self.gradient.fill(&inputs, &mut block, budget)?;
            let (target, scales) =
                (&self.data.target[range.clone()], self.scales.as_ref().map(|scales| &scales[range]));
            Lanes::best().run(
                #[inline(always)]
                || {
                    block[count].iter_mut().zip(target).for_each(|(cell, target)| *cell = target - *cell);
                    for (column, scales) in
                        block.iter_mut().zip(std::iter::repeat(scales).map_while(|scales| scales))
                    {
                        column
                            .iter_mut()
                            .zip(scales)
                            .for_each(|(cell, &scale)| *cell = if scale > 0.0 { *cell * scale } else { 0.0 });
                    }
                    fold_in(&mut factor, &mut block);
                },
            );
            if factor.iter().any(|cell| !cell.is_finite()) {
                return Ok(None);
            }
        }
        let (triangle, pull) =
            (factor.view((0, 0), (count, count)).into(), factor.column(count).rows(0, count).into());
        let rss = factor.column(count).norm_squared();
        let (params, floor) =
            (DVector::from_row_slice(params), factor[(count, count)] * factor[(count, count)]);
        Ok(rss.is_finite().then_some(Local { params, triangle, pull, rss, floor }))
    }

    /// The target less the model in each row, without weights. It is not finite where the model fails.
    pub fn residuals(&mut self, params: &[f64], budget: &mut Budget) -> Outcome<Vec<f64>> {
        let rows = self.data.target.len();
        let mut columns = vec![vec![0.0; BLOCK_ROWS.min(rows)]; params.len() + 1];
        budget.reserve(rows * size_of::<f64>())?;
        let mut residuals = Vec::with_capacity(rows);
        for range in blocks_of(rows) {
            budget.spend(STEPS_PER_BLOCK + range.len())?;
            let inputs: Vec<_> = self.data.blocks(params).map(|block| block.rows(range.clone())).collect();
            let mut block: Vec<_> = columns.iter_mut().map(|column| &mut column[..range.len()]).collect();
            self.gradient.fill(&inputs, &mut block, budget)?;
            let pairs = self.data.target[range].iter().zip(&columns[params.len()]);
            residuals.extend(pairs.map(|(target, value)| target - value));
        }
        Ok(residuals)
    }

    /// Why [`Self::at`] has no answer.
    pub fn explain(&self, params: &[f64], budget: &mut Budget) -> Box<Diagnostic> {
        let inputs: Vec<_> = self.data.blocks(params).collect();
        let mut rows = (0..self.data.target.len())
            .filter(|&row| self.scales.as_ref().is_none_or(|scales| scales[row] > 0.0));
        let failure = rows.find_map(|row| match self.gradient.row(&inputs, row, budget).err()? {
            error if matches!(error.fault, Fault::MissingInput { .. }) => {
                Some(error.hint(Hint::InRow { row }))
            }
            error => Some(error.hint(Hint::AtStart { row })),
        });
        failure.unwrap_or_else(|| Fault::Overflow.hint(Hint::AtStart { row: 0 }))
    }
}

fn blocks_of(rows: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(BLOCK_ROWS).map(move |first| first..rows.min(first + BLOCK_ROWS))
}

/// Makes `factor` that of the rows that it stands for and of `block` below them, by Householder's reflections.
#[inline(always)]
fn fold_in(factor: &mut DMatrix<f64>, block: &mut [&mut [f64]]) {
    for pivot in 0..block.len() {
        let (done, later) = block.split_at_mut(pivot + 1);
        let (column, top) = (&*done[pivot], factor[(pivot, pivot)]);
        let below = dot(column, column);
        if below == 0.0 {
            continue;
        }
        let length = -(top * top + below).sqrt().copysign(top);
        factor[(pivot, pivot)] = length;
        for (other, index) in later.iter_mut().zip(pivot + 1..) {
            let amount = (factor[(pivot, index)] + dot(column, other) / (top - length)) / length;
            factor[(pivot, index)] += amount * (top - length);
            other.iter_mut().zip(column).for_each(|(cell, along)| *cell += amount * along);
        }
    }
}

#[inline(always)]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    const STRANDS: usize = 16;
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<STRANDS>(), right.as_chunks::<STRANDS>());
    let mut sums = [0.0; STRANDS];
    for (left, right) in left.iter().zip(right) {
        (0..STRANDS).for_each(|strand| sums[strand] += left[strand] * right[strand]);
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
}
