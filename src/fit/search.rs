//! The Levenberg-Marquardt method, as a search within a trusted radius.

use nalgebra::{DMatrix, DVector};

use super::model::{Local, Model};
use crate::{budget::Budget, diagnostic::Outcome};

const MAX_TRIALS: usize = 5000;
/// Directions that are this much weaker than the strongest are not moved in.
const WEAK: f64 = 1e-14;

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

/// The left singular vectors, the singular values, and the right singular vectors as rows.
pub fn decompose(matrix: DMatrix<f64>) -> Option<(DMatrix<f64>, DVector<f64>, DMatrix<f64>)> {
    let svd = Some(matrix).filter(|matrix| matrix.iter().all(|cell| cell.is_finite()))?.try_svd_unordered(
        true,
        true,
        f64::EPSILON,
        10_000,
    )?;
    Some((svd.u?, svd.singular_values, svd.v_t?))
}

impl Search {
    pub const ALL: [Self; 5] = [
        Self { measure: Measure::Proportion, reach: 0.5, nudge: 0.0 },
        Self { measure: Measure::Effect, reach: 1.0, nudge: 0.0 },
        Self { measure: Measure::Effect, reach: 100.0, nudge: 0.0 },
        Self { measure: Measure::Proportion, reach: 0.01, nudge: 0.0 },
        Self { measure: Measure::Proportion, reach: 0.5, nudge: 0.3 },
    ];

    /// A minimum and the number of steps to it, if it finds one.
    pub fn run(
        self,
        model: &mut Model,
        mut here: Local,
        budget: &mut Budget,
    ) -> Outcome<Option<(Local, usize)>> {
        if self.nudge > 0.0 {
            let apart = here.params.map_with_location(|index, _, x| {
                x + self.nudge * (index + 1) as f64 / here.params.len() as f64
                    * if x == 0.0 { 1.0 } else { x }
            });
            here = model.at(apart.as_slice(), budget)?.unwrap_or(here);
        }
        let start = here.params.map(|x| if x == 0.0 { 1.0 } else { x.abs() });
        let mut scale = DVector::zeros(start.len());
        let (mut radius, mut steps) = (f64::NAN, 0);
        for _ in 0..MAX_TRIALS {
            budget.spend(200 + 5 * start.len().pow(3))?;
            scale = match self.measure {
                Measure::Effect => scale.sup(&here.lengths()),
                Measure::Proportion => here.params.zip_map(&start, |x, start| 1.0 / x.abs().max(0.1 * start)),
            };
            let units = scale.map(|scale| if scale > 0.0 { scale } else { 1.0 });
            if radius.is_nan() {
                radius = self.reach * start.component_mul(&units).norm();
            }
            let (Some((full, gain)), Some((step, predicted))) =
                (here.step(&here.lengths(), f64::INFINITY), here.step(&units, radius))
            else {
                break;
            };
            let is_tiny = |step: &DVector<f64>, part: f64| {
                step.iter().zip(&here.params).all(|(step, x)| step.abs() <= part * x.abs())
            };
            if gain <= 1e-22 * here.rss || is_tiny(&full, 1e-14) {
                return Ok(Some((here, steps)));
            }
            // So near the minimum the sum of squares is too flat to judge by, and the pull decides.
            let is_near = gain <= 1e-11 * here.rss + model.noise() || is_tiny(&full, 1e-9);
            let trial = model.at((&here.params + if is_near { &full } else { &step }).as_slice(), budget)?;
            if is_near {
                match trial.filter(|trial| {
                    trial.pull.norm() < 0.98 * here.pull.norm()
                        && trial.rss <= here.rss * (1.0 + 1e-8) + model.noise()
                }) {
                    Some(trial) => (here, steps) = (trial, steps + 1),
                    None => return Ok(Some((here, steps))),
                }
                continue;
            }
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
                    return Ok((gain <= 1e-8 * here.rss).then_some((here, steps)));
                }
                None => {}
            }
        }
        Ok(None)
    }
}

impl Local {
    /// The length of each column of the Jacobian.
    fn lengths(&self) -> DVector<f64> {
        DVector::from_iterator(self.params.len(), self.triangle.column_iter().map(|column| column.norm()))
    }

    /// The best step that is no longer than `radius` when multiplied by `units`, and how much it should
    /// lower the sum of squares.
    fn step(&self, units: &DVector<f64>, radius: f64) -> Option<(DVector<f64>, f64)> {
        let units = units.map(|unit| if unit > 0.0 { unit } else { 1.0 });
        let (left, values, right) = decompose(DMatrix::from_fn(units.len(), units.len(), |row, column| {
            self.triangle[(row, column)] / units[column]
        }))?;
        let (pull, strongest) = (left.tr_mul(&self.pull), values.max());
        let along = |damping: f64| {
            values.zip_map(&pull, |value, pull| {
                if value > WEAK * strongest { pull / (value + damping / value) } else { 0.0 }
            })
        };
        // Newton's method on the inverse of the length, which is nearly linear in the damping.
        let mut damping = 0.0;
        for _ in 0..50 {
            let step = along(damping);
            let length = step.norm();
            if length <= 1.05 * radius {
                break;
            }
            let slope: f64 = step
                .iter()
                .zip(&values)
                .filter(|(step, _)| **step != 0.0)
                .map(|(step, value)| step / length * (step / length) / (value * value + damping))
                .sum();
            damping += (length / radius - 1.0) / slope;
        }
        let step = along(damping);
        let reached = step.component_mul(&values);
        Some((right.tr_mul(&step).component_div(&units), reached.dot(&(2.0 * pull - &reached))))
            .filter(|(_, gain)| gain.is_finite())
    }
}
