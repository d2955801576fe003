//! The Levenberg-Marquardt method, as a search within a trusted radius.

use nalgebra::DVector;

use super::{
    bounds::{self, Bounds},
    local::{Local, steps_to_decompose},
    model::Model,
};
use crate::{budget::Budget, diagnostic::Outcome};

pub const MAX_TRIALS: usize = 5000;

/// A sum of squares as a function of some parameters.
pub trait Surface {
    /// The problem at `params`, unless the model fails there.
    fn at(&mut self, params: &[f64], budget: &mut Budget) -> Outcome<Option<Local>>;
    fn bounds(&self) -> &[Bounds];
    /// A sum of squares this small is made of rounding errors.
    fn noise(&self) -> f64;
}

impl Surface for Model<'_> {
    fn at(&mut self, params: &[f64], budget: &mut Budget) -> Outcome<Option<Local>> {
        Model::at(self, params, budget)
    }

    fn bounds(&self) -> &[Bounds] {
        self.bounds
    }

    fn noise(&self) -> f64 {
        Model::noise(self)
    }
}

/// Where a search has stopped.
pub struct End {
    pub here: Local,
    pub steps: usize,
    pub is_minimum: bool,
}

/// One way of taking steps.
#[derive(Clone, Copy)]
pub struct Search {
    measure: Measure,
    /// The first radius, as a part of the size of the start.
    reach: f64,
    /// How far the start is moved apart, since equal values can keep two like terms equal for ever.
    nudge: f64,
}

/// What makes a step long.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    /// Its effect on the model.
    Effect,
    /// Its size beside the parameter, which keeps one with little effect from being thrown far.
    Proportion,
}

impl Search {
    pub const ALL: [Self; 5] = [
        Self { measure: Measure::Proportion, reach: 0.5, nudge: 0.0 },
        Self { measure: Measure::Effect, reach: 1.0, nudge: 0.0 },
        Self { measure: Measure::Effect, reach: 100.0, nudge: 0.0 },
        Self { measure: Measure::Proportion, reach: 0.01, nudge: 0.0 },
        Self { measure: Measure::Proportion, reach: 0.5, nudge: 0.3 },
    ];

    /// For a start that is already on the scale of the data.
    pub const DIRECT: Self = Self::ALL[1];

    /// Goes downhill, and tries at most so many points.
    pub fn run(
        self,
        model: &mut impl Surface,
        mut here: Local,
        trials: usize,
        budget: &mut Budget,
    ) -> Outcome<End> {
        if self.nudge > 0.0 {
            let apart = here.params.map_with_location(|index, _, x| {
                let part = self.nudge * (index + 1) as f64 / here.params.len() as f64;
                model.bounds()[index].add(x, part * if x == 0.0 { 1.0 } else { x })
            });
            here = model.at(apart.as_slice(), budget)?.unwrap_or(here);
        }
        let start = here.params.map(|x| if x == 0.0 { 1.0 } else { x.abs() });
        let mut scale = DVector::zeros(start.len());
        let (mut radius, mut steps) = (f64::NAN, 0);
        let decompositions = 2 * (1 + bounds::count(model.bounds()));
        for _ in 0..trials {
            budget.spend(decompositions * steps_to_decompose(start.len()))?;
            scale = match self.measure {
                Measure::Effect => scale.sup(&here.lengths()),
                Measure::Proportion => here.params.zip_map(&start, |x, start| 1.0 / x.abs().max(0.1 * start)),
            };
            let units = scale.map(|scale| if scale > 0.0 { scale } else { 1.0 });
            if radius.is_nan() {
                radius = self.reach * start.component_mul(&units).norm();
            }
            let Some((full, gain)) = here.step(&here.lengths(), f64::INFINITY, model.bounds()) else { break };
            let is_tiny = |step: &DVector<f64>, part: f64| {
                step.iter().zip(&here.params).all(|(step, x)| step.abs() <= part * x.abs())
            };
            if gain <= 1e-22 * here.rss || is_tiny(&full, 1e-14) {
                return Ok(End { here, steps, is_minimum: true });
            }
            // So near the minimum the sum of squares is too flat to judge by, and the pull decides.
            let is_near = gain <= 1e-11 * here.rss + model.noise() || is_tiny(&full, 1e-9);
            if is_near {
                let trial = model.at(here.after(&full, model.bounds()).as_slice(), budget)?;
                match trial.filter(|trial| {
                    trial.pull.norm() < 0.98 * here.pull.norm()
                        && trial.rss <= here.rss * (1.0 + 1e-8) + model.noise()
                }) {
                    Some(trial) => (here, steps) = (trial, steps + 1),
                    None => return Ok(End { here, steps, is_minimum: true }),
                }
                continue;
            }
            let Some((step, predicted)) = here.step(&units, radius, model.bounds()) else { break };
            let trial = model.at(here.after(&step, model.bounds()).as_slice(), budget)?;
            // A point outside the model's domain is just a very bad one.
            let agreement =
                trial.as_ref().map_or(f64::NEG_INFINITY, |trial| (here.rss - trial.rss) / predicted);
            let length = step.component_mul(&units).norm();
            radius = match agreement {
                0.75.. => radius.max(2.0 * length),
                0.25.. => radius,
                -1.0.. => 0.5 * length,
                _ => 0.25 * length,
            };
            match trial.filter(|_| agreement > 1e-4) {
                Some(trial) => (here, steps) = (trial, steps + 1),
                None if is_tiny(&step, 1e-15) || predicted <= 1e-17 * here.rss => {
                    return Ok(End { is_minimum: gain <= 1e-8 * here.rss, here, steps });
                }
                None => {}
            }
        }
        Ok(End { here, steps, is_minimum: false })
    }
}
