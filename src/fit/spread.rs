//! How closely the data fix the parameters at a minimum.

use nalgebra::DMatrix;

use super::local::{Local, decompose};
use crate::{
    diagnostic::{Excerpt, Fault},
    syntax::Name,
};

/// Below this ratio of singular values, the data do not determine some combination of the parameters.
const DEPENDENT: f64 = 1e-11;
/// A parameter with a larger share in such a combination is named.
const INVOLVED: f64 = 1e-3;

pub struct Spread {
    /// The standard errors for residuals of deviation 1.
    pub errors: Vec<f64>,
    /// A column of length 1 for each parameter. The product of two is their correlation.
    directions: DMatrix<f64>,
}

impl Spread {
    /// The spread at `end`, unless the data cannot tell the parameters apart.
    pub fn at(end: &Local, names: &[Name]) -> Result<Self, Fault> {
        let lengths = end.lengths();
        // Where squares underflow, their errors would make dependent parameters seem independent.
        if let Some((name, _)) =
            names.iter().zip(&lengths).find(|&(_, length)| !(length * length).is_normal())
        {
            return Err(Fault::NoEffect { name: name.into() });
        }
        let (_, values, mut directions) = decompose(end.in_units(&lengths)).ok_or(Fault::FitDiverges)?;
        let is_weak = |direction: &usize| values[*direction] < DEPENDENT * values.max();
        let is_involved = |param: usize| {
            (0..names.len()).filter(is_weak).any(|weak| directions[(weak, param)].abs() > INVOLVED)
        };
        let involved: Vec<_> = names
            .iter()
            .enumerate()
            .filter(|&(param, _)| is_involved(param))
            .map(|(_, name)| format!("`{}`", Excerpt::from(name)))
            .collect();
        if !involved.is_empty() {
            return Err(Fault::Indistinguishable { names: involved.join(", ") });
        }
        let errors = directions.column_iter_mut().zip(&lengths).map(|(mut direction, length)| {
            direction.component_div_assign(&values);
            direction.normalize_mut() / length
        });
        Ok(Self { errors: errors.collect(), directions })
    }

    /// The covariance matrix that goes with these standard errors. A cell is `None` if it is beyond the range of doubles.
    pub fn covariance(&self, errors: &[f64]) -> Vec<Vec<Option<f64>>> {
        let cell = |row: usize, column: usize| {
            let correlation = if row == column {
                1.0
            } else {
                self.directions.column(row).dot(&self.directions.column(column))
            };
            let product = errors[row] * errors[column];
            (product.is_normal() || errors[row] == 0.0 || errors[column] == 0.0)
                .then_some(correlation * product + 0.0)
        };
        (0..errors.len()).map(|row| (0..errors.len()).map(|column| cell(row, column)).collect()).collect()
    }
}
