//! Nonlinear least squares: the parameters with which a formula comes nearest to data.
//!
//! A [`model`] reduces its [`data`] to a [`local`] linear problem at each point, and a [`search`] steps from one point to the
//! next. [`starts`] proposes where to begin, and [`minimum`] chooses among the ends. Then [`spread`] says how sure the
//! parameters are, and [`adequacy`] whether the model follows the data at all.

mod adequacy;
mod bounds;
mod constants;
mod data;
mod dice;
mod local;
mod minimum;
mod model;
mod search;
mod spread;
mod starts;
mod student;
#[cfg(test)]
mod tests;

use self::{adequacy::Adequacy, minimum::Minimum, model::Model};
pub use self::{bounds::Bounds, constants::mistaken_constants, data::Data};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Outcome},
    engine::Program,
    sweep::Gradient,
    syntax::Name,
};

/// The work on parameters grows with the cube of their number.
pub const MAX_PARAMETERS: usize = 100;

/// What is to be fitted. Each list has an item for each parameter.
pub struct Parameters {
    pub names: Vec<Name>,
    /// Each is within its bounds.
    pub start: Vec<Option<f64>>,
    pub bounds: Vec<Bounds>,
}

/// What a caller asks of a fit, beyond its parameters.
#[derive(Clone, Copy, Default)]
pub struct Wishes {
    /// Whether each weight is the inverse of its row's variance, and not only in proportion to that.
    pub is_sigma_absolute: bool,
    pub has_residuals: bool,
}

/// The answer.
#[derive(Debug)]
pub struct Fit {
    pub params: Vec<f64>,
    pub standard_errors: Vec<f64>,
    /// The ends of each 95% interval.
    pub intervals: Vec<[f64; 2]>,
    /// A cell is `None` if it is beyond the range of doubles.
    pub covariance: Vec<Vec<Option<f64>>>,
    /// The target less the model. One is not finite if the model fails in its row, which then has no weight.
    pub residuals: Option<Vec<f64>>,
    /// The weighted sum of the squares of the residuals.
    pub rss: f64,
    /// `None` if the target is constant.
    pub r2: Option<f64>,
    pub degrees_of_freedom: usize,
    pub iterations: usize,
    pub warnings: Vec<Fault>,
}

/// Fits `program`, whose inputs are the columns of `data` and then the parameters.
pub fn fit(
    program: Program,
    data: &Data,
    parameters: &Parameters,
    wishes: Wishes,
    budget: &mut Budget,
) -> Outcome<Fit> {
    let Parameters { names, start, bounds } = parameters;
    let mut gradient = Gradient::new(program, data.inputs.len()..data.inputs.len() + names.len(), budget)?;
    let rows = data.counted_rows();
    if rows <= names.len() {
        return Err(Fault::TooFewRows { rows, parameters: names.len() }.into());
    }
    let model = &mut Model::new(&mut gradient, data, bounds);
    let minimum = minimum::find(model, names, start, budget)?;
    let (params, rss) = (minimum.end.params.as_slice(), minimum.end.rss);

    let degrees_of_freedom = rows - names.len();
    let (deviation, reach) = match wishes.is_sigma_absolute {
        true => (1.0, student::NORMAL_REACH),
        false => ((rss / degrees_of_freedom as f64).sqrt(), student::reach(degrees_of_freedom)),
    };
    let standard_errors: Vec<_> = minimum.spread.errors.iter().map(|error| error * deviation).collect();
    let intervals: Vec<_> = params
        .iter()
        .zip(&standard_errors)
        .map(|(x, error)| [x - reach * error, x + reach * error])
        .collect();
    if intervals.as_flattened().iter().any(|end| !end.is_finite()) {
        return Err(Fault::Overflow.into());
    }
    let at_bounds = (names.iter().zip(bounds).zip(params))
        .filter(|((_, bounds), x)| bounds.are_reached_by(**x))
        .map(|((name, _), _)| Fault::AtBound { name: name.into() });
    let warnings =
        is_poor(model, &minimum, budget)?.then_some(Fault::PoorFit).into_iter().chain(at_bounds).collect();
    Ok(Fit {
        params: params.into(),
        covariance: minimum.spread.covariance(&standard_errors),
        standard_errors,
        intervals,
        residuals: wishes.has_residuals.then(|| model.residuals(params, budget)).transpose()?,
        rss,
        r2: Some(1.0 - rss / model.total_squares).filter(|r2| r2.is_finite()),
        degrees_of_freedom,
        iterations: minimum.steps,
        warnings,
    })
}

fn is_poor(model: &mut Model, minimum: &Minimum, budget: &mut Budget) -> Outcome<bool> {
    if minimum.is_outdone || Adequacy::is_beyond_doubt(model, minimum.end.rss) {
        return Ok(minimum.is_outdone);
    }
    Ok(match Adequacy::of(model, &minimum.end, budget)? {
        Adequacy::Poor => true,
        Adequacy::Idle => !starts::is_linear(model, minimum.end.params.as_slice(), budget)?,
        Adequacy::Exact | Adequacy::Plausible | Adequacy::Doubtful => false,
    })
}
