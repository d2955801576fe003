//! Nonlinear least squares: the parameters with which a formula comes nearest to data.

mod model;
mod search;

use nalgebra::DMatrix;

pub use self::model::{Data, Model};
use self::{model::Local, search::Search};
use crate::{
    budget::Budget,
    diagnostic::{Excerpt, Fault, Hint, Outcome},
    syntax::Name,
};

/// The work on parameters grows with the cube of their number.
pub const MAX_PARAMETERS: usize = 100;
/// Below this ratio of singular values, the data do not determine some combination of the parameters.
const DEPENDENT: f64 = 1e-11;
/// Up to this many cells of the Jacobian, every search is tried even after one has succeeded.
const CHEAP_CELLS: usize = 20_000;

/// The answer.
#[derive(Debug)]
pub struct Fit {
    pub params: Vec<f64>,
    pub standard_errors: Vec<f64>,
    /// The weighted sum of the squares of the residuals.
    pub rss: f64,
    /// `None` if the target is constant.
    pub r2: Option<f64>,
    pub degrees_of_freedom: usize,
    pub iterations: usize,
}

/// Fits the parameters with these `names`, from `start`.
///
/// No one way of taking steps suits every problem, so several are tried from the same start, the most
/// cautious first. A later one wins only with a clearly better minimum.
pub fn fit(model: &mut Model, names: &[Name], start: &[f64], budget: &mut Budget) -> Outcome<Fit> {
    let rows = model.counted_rows();
    if rows <= names.len() {
        return Err(Fault::TooFewRows { rows, parameters: names.len() }.into());
    }
    let Some(first) = model.at(start, budget)? else { return Err(model.explain(start, budget)) };
    let (mut best, mut dependent) = (None::<(Local, Vec<f64>, usize)>, None);
    for search in Search::ALL {
        let Some((end, iterations)) = search.run(model, first.clone(), budget)? else { continue };
        match unit_errors(&end, names) {
            Ok(errors)
                if best
                    .as_ref()
                    .is_none_or(|(best, ..)| end.rss < best.rss * (1.0 - 1e-6) - model.noise()) =>
            {
                best = Some((end, errors, iterations))
            }
            Ok(_) => {}
            Err(fault) => dependent = dependent.or(Some(fault)),
        }
        if best.is_some() && rows * names.len() > CHEAP_CELLS {
            break;
        }
    }
    let Some((end, errors, iterations)) = best else {
        return Err(match dependent {
            Some(fault @ Fault::NoEffect { .. }) => fault.hint(Hint::Start),
            fault => fault.unwrap_or(Fault::FitDiverges).into(),
        });
    };
    let degrees_of_freedom = rows - names.len();
    let deviation = (end.rss / degrees_of_freedom as f64).sqrt();
    let standard_errors: Vec<f64> = errors.iter().map(|error| error * deviation).collect();
    if standard_errors.iter().any(|error| !error.is_finite()) {
        return Err(Fault::Overflow.into());
    }
    let r2 = Some(1.0 - end.rss / model.total_squares()).filter(|r2| r2.is_finite());
    Ok(Fit {
        params: end.params.as_slice().into(),
        standard_errors,
        rss: end.rss,
        r2,
        degrees_of_freedom,
        iterations,
    })
}

/// The standard errors for residuals of deviation 1, unless the data cannot tell the parameters apart.
fn unit_errors(end: &Local, names: &[Name]) -> Result<Vec<f64>, Fault> {
    let lengths: Vec<f64> = end.triangle.column_iter().map(|column| column.norm()).collect();
    if let Some((name, _)) = names.iter().zip(&lengths).find(|(_, length)| !length.is_normal()) {
        return Err(Fault::NoEffect { name: name.into() });
    }
    let scaled = DMatrix::from_fn(names.len(), names.len(), |row, column| {
        end.triangle[(row, column)] / lengths[column]
    });
    let (_, values, directions) = search::decompose(scaled).ok_or(Fault::FitDiverges)?;
    let is_weak = |direction: &usize| values[*direction] < DEPENDENT * values.max();
    let is_involved =
        |param: usize| (0..names.len()).filter(is_weak).any(|weak| directions[(weak, param)].abs() > 1e-3);
    let involved: Vec<_> = names
        .iter()
        .enumerate()
        .filter(|&(param, _)| is_involved(param))
        .map(|(_, name)| format!("`{}`", Excerpt::from(name)))
        .collect();
    if !involved.is_empty() {
        return Err(Fault::Indistinguishable { names: involved.join(", ") });
    }
    Ok(lengths
        .iter()
        .enumerate()
        .map(|(param, length)| directions.column(param).component_div(&values).norm() / length)
        .collect())
}
