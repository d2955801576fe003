//! A model over its data, reduced at each point to a small linear problem.
//!
//! The Jacobian is never held whole. Each block of rows is folded into its triangular factor while it
//! is still in the cache, which also avoids squaring its condition. The libraries for this method
//! want the whole matrix, and cannot be interrupted.

use nalgebra::{DMatrix, DVector};

use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Hint, Outcome},
    engine::Program,
    math::lanes::{Block, Lanes},
    sweep::Gradient,
};

const BLOCK_ROWS: usize = 1024;

/// Columns that are equally long.
pub struct Data {
    /// The model's first inputs. The parameters follow them.
    pub inputs: Vec<Vec<f64>>,
    pub target: Vec<f64>,
    /// None is negative.
    pub weights: Option<Vec<f64>>,
}

pub struct Model {
    gradient: Gradient,
    data: Data,
    /// The roots of the weights.
    scales: Option<Vec<f64>>,
    /// The weighted sum of the squares of the target.
    size: f64,
}

/// The problem as it looks from one point: to make `triangle × step` equal `pull`.
#[derive(Clone)]
pub struct Local {
    pub params: DVector<f64>,
    pub triangle: DMatrix<f64>,
    pub pull: DVector<f64>,
    pub rss: f64,
}

impl Model {
    pub fn new(program: Program, data: Data, parameters: usize, budget: &mut Budget) -> Result<Self, Fault> {
        let gradient = Gradient::new(program, data.inputs.len()..data.inputs.len() + parameters, budget)?;
        let scales =
            data.weights.as_ref().map(|weights| weights.iter().map(|weight| weight.sqrt()).collect());
        let size = data.weighted(|y| y * y);
        Ok(Self { gradient, data, scales, size })
    }

    /// The rows that have any weight.
    pub fn counted_rows(&self) -> usize {
        self.data
            .weights
            .as_ref()
            .map_or(self.data.target.len(), |weights| weights.iter().filter(|&&weight| weight > 0.0).count())
    }

    /// The weighted sum of the squares of the target's distances from its mean.
    pub fn total_squares(&self) -> f64 {
        let origin = self.data.target[0];
        let mean = self.data.weighted(|y| y - origin) / self.data.weighted(|_| 1.0);
        self.data.weighted(|y| (y - origin - mean) * (y - origin - mean))
    }

    /// A sum of squares this small is made of rounding errors.
    pub fn noise(&self) -> f64 {
        self.size * 1e-29
    }

    /// The problem at `params`, unless the model or a derivative fails there for some row.
    pub fn at(&mut self, params: &[f64], budget: &mut Budget) -> Outcome<Option<Local>> {
        let (count, rows) = (params.len(), self.data.target.len());
        // The residuals are one more column, so the factor's last column is the right-hand side.
        let mut factor = DMatrix::zeros(count + 1, count + 1);
        let mut columns = vec![vec![0.0; BLOCK_ROWS.min(rows)]; count + 1];
        for range in (0..rows).step_by(BLOCK_ROWS).map(|first| first..rows.min(first + BLOCK_ROWS)) {
            budget.spend(100 + range.len() * count * count / 8)?;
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
        Ok(rss.is_finite().then(|| Local { params: DVector::from_row_slice(params), triangle, pull, rss }))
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

impl Data {
    fn blocks<'a>(&'a self, params: &'a [f64]) -> impl Iterator<Item = Block<'a>> {
        self.inputs
            .iter()
            .map(|column| Block::Column(column))
            .chain(params.iter().copied().map(Block::Uniform))
    }

    fn weighted(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.target
            .iter()
            .enumerate()
            .map(|(row, &y)| of(y) * self.weights.as_ref().map_or(1.0, |weights| weights[row]))
            .sum()
    }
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
