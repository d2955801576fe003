//! The table that a model is fitted to, and samples of it.

use super::dice::Dice;
use crate::{budget::Budget, diagnostic::Fault, math::lanes::Block};

/// Columns that are equally long, and not empty.
pub struct Data {
    /// The model's first inputs. The parameters follow them.
    pub inputs: Vec<Vec<f64>>,
    pub target: Vec<f64>,
    /// None is negative.
    pub weights: Option<Vec<f64>>,
}

impl Data {
    /// The rows that have any weight.
    pub fn counted_rows(&self) -> usize {
        self.weights
            .as_ref()
            .map_or(self.target.len(), |weights| weights.iter().filter(|&&weight| weight > 0.0).count())
    }

    pub(super) fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// The weighted sums of the squares of the target, and of its distances from its mean.
    pub(super) fn squares(&self) -> (f64, f64) {
        let (origin, rows) =
            (self.target[0], || self.target.iter().enumerate().map(|(row, &y)| (y, self.weight(row))));
        let (size, sum, count) = rows().fold((0.0, 0.0, 0.0), |(size, sum, count), (y, weight)| {
            (size + y * y * weight, sum + (y - origin) * weight, count + weight)
        });
        let mean = sum / count;
        (size, rows().map(|(y, weight)| (y - origin - mean) * (y - origin - mean) * weight).sum())
    }

    pub(super) fn blocks<'a>(&'a self, params: &'a [f64]) -> impl Iterator<Item = Block<'a>> {
        self.inputs
            .iter()
            .map(|column| Block::Column(column))
            .chain(params.iter().copied().map(Block::Uniform))
    }

    /// The rows that have weight or, if there are more than `size`, that many of them in runs of `run` neighbours.
    ///
    /// The runs cover the table evenly but not regularly, since at regular places a fast wave looks like a slow one.
    pub(super) fn sample(&self, size: usize, run: usize, budget: &mut Budget) -> Result<Self, Fault> {
        let counted: Option<Vec<_>> = self
            .weights
            .as_ref()
            .map(|weights| (0..weights.len()).filter(|&row| weights[row] > 0.0).collect());
        let len = counted.as_ref().map_or(self.target.len(), Vec::len);
        budget.spend(counted.as_ref().map_or(0, Vec::len) + len.min(size) * (self.inputs.len() + 2) / 2)?;
        let (runs, mut dice) = (size / run, Dice::default());
        let run_in = |stretch: usize| {
            let (start, end) = (stretch * len / runs, (stretch + 1) * len / runs);
            let first = start + dice.below(end - start - run + 1);
            first..first + run
        };
        let mut rows: Vec<_> =
            if len <= size { (0..len).collect() } else { (0..runs).flat_map(run_in).collect() };
        if let Some(counted) = counted {
            rows.iter_mut().for_each(|row| *row = counted[*row]);
        }
        let pick = |column: &Vec<f64>| rows.iter().map(|&row| column[row]).collect();
        Ok(Self {
            inputs: self.inputs.iter().map(pick).collect(),
            target: pick(&self.target),
            weights: self.weights.as_ref().map(pick),
        })
    }
}
