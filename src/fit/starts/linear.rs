//! Parameters that enter a model linearly need no start: for any values of the others, their best ones can be solved for.
//!
//! That is the method of variable projection, with Kaufman's approximation of the derivatives.

use nalgebra::DVector;

use super::Candidate;
use crate::{
    budget::Budget,
    diagnostic::Outcome,
    fit::{
        bounds::{self, Bounds},
        local::{Local, steps_to_decompose},
        model::Model,
        search::{Search, Surface},
    },
};

/// A parameter is tested at so many points, and a whole model on so many rows.
pub const TEST_POINTS: usize = 4;
const TEST_ROWS: usize = 256;
/// A sum of squares is as predicted if it is within this part of that.
const AS_PREDICTED: f64 = 1e-9;
/// A parameter that is held at a bound may come free once the others have moved, so a bounded solution is repeated.
const BOUNDED_PASSES: usize = 3;

/// Whether all the parameters enter linearly, as far as can be seen from `params`.
pub fn is_linear(model: &mut Model, params: &[f64], budget: &mut Budget) -> Outcome<bool> {
    let sample = model.data.sample(TEST_ROWS, 1, budget)?;
    let model = &mut model.over(&sample);
    let Some(here) = model.at(params, budget)? else { return Ok(false) };
    are_linear(model, &here, &Vec::from_iter(0..params.len()), budget)
}

/// As many parameters as are linear together at all of `points`, the earlier ones first.
pub fn linear_parameters(model: &mut Model, points: &[Local], budget: &mut Budget) -> Outcome<Vec<usize>> {
    let mut linear = Vec::new();
    for param in 0..model.bounds.len() {
        linear.push(param);
        let telling = points.iter().filter(|here| linear.iter().all(|&param| has_effect(here, param)));
        let mut holds = false;
        for here in telling.take(TEST_POINTS) {
            holds = are_linear(model, here, &linear, budget)?;
            if !holds {
                break;
            }
        }
        if !holds {
            linear.pop();
        }
    }
    Ok(linear)
}

fn has_effect(here: &Local, param: usize) -> bool {
    here.triangle.column(param).norm().is_normal()
}

/// Whether long steps of these parameters, to both sides, change the sum of squares as their slopes say. Trying the model
/// works for every formula, where reading it would not.
fn are_linear(model: &mut Model, here: &Local, params: &[usize], budget: &mut Budget) -> Outcome<bool> {
    let (lengths, unbounded) = (here.lengths(), vec![Bounds::NONE; model.bounds.len()]);
    let effect = (here.rss + model.total_squares).sqrt();
    for side in [1.0, -1.0] {
        let mut step = DVector::zeros(lengths.len());
        for (&param, order) in params.iter().zip(2..) {
            // The steps are unequal, so that no two cancel, and long enough to change a sign.
            step[param] =
                side * f64::from(order).sqrt() * (effect / lengths[param]).max(here.params[param].abs());
        }
        let mut predicted = here.clone();
        predicted.advance(&step, &unbounded);
        if !predicted.rss.is_finite() {
            return Ok(false);
        }
        let found = model.at(predicted.params.as_slice(), budget)?;
        let tolerance = AS_PREDICTED * (predicted.rss + here.rss);
        if !found.is_some_and(|found| (found.rss - predicted.rss).abs() <= tolerance) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A model as a function of its other parameters, with the linear ones always at their best.
pub struct Projection<'a, 'b> {
    pub model: &'a mut Model<'b>,
    pub linear: Vec<usize>,
    pub others: Vec<usize>,
    linear_bounds: Vec<Bounds>,
    other_bounds: Vec<Bounds>,
}

impl<'a, 'b> Projection<'a, 'b> {
    pub fn new(model: &'a mut Model<'b>, linear: Vec<usize>) -> Self {
        let others: Vec<_> = (0..model.bounds.len()).filter(|param| !linear.contains(param)).collect();
        let bounds_of = |params: &[usize]| params.iter().map(|&param| model.bounds[param]).collect();
        Self { linear_bounds: bounds_of(&linear), other_bounds: bounds_of(&others), model, linear, others }
    }

    /// `params` with the best values for the linear ones, unless the model fails there.
    pub fn solve(&mut self, mut params: Vec<f64>, budget: &mut Budget) -> Outcome<Option<Candidate>> {
        // From 0, no digits are lost to a value that was far too large.
        self.linear.iter().for_each(|&param| params[param] = self.model.bounds[param].nearest(0.0));
        let Some(here) = self.model.at(&params, budget)? else { return Ok(None) };
        let (mut part, bounded) = (here.of_only(&self.linear), bounds::count(&self.linear_bounds));
        let passes = if bounded > 0 { BOUNDED_PASSES } else { self.linear.len().min(1) };
        for _ in 0..passes {
            budget.spend((1 + bounded) * steps_to_decompose(self.linear.len()))?;
            let Some((step, _)) = part.step(&part.lengths(), f64::INFINITY, &self.linear_bounds) else {
                return Ok(None);
            };
            part.advance(&step, &self.linear_bounds);
        }
        self.linear.iter().zip(&part.params).for_each(|(&param, &value)| params[param] = value);
        let is_finite = part.rss.is_finite() && params.iter().all(|param| param.is_finite());
        Ok(is_finite.then_some(Candidate { params, rss: part.rss, steps: 0 }))
    }

    /// Goes downhill from `start` for at most so many trials.
    pub fn improve(
        &mut self,
        start: Candidate,
        trials: usize,
        budget: &mut Budget,
    ) -> Outcome<Option<Candidate>> {
        if self.others.is_empty() {
            return Ok(Some(start));
        }
        let others: Vec<_> = self.others.iter().map(|&param| start.params[param]).collect();
        let Some(first) = self.at(&others, budget)? else { return Ok(None) };
        let end = Search::DIRECT.run(self, first, trials, budget)?;
        let solved = self.solve(self.with_others(end.here.params.as_slice()), budget)?;
        Ok(solved.map(|solved| Candidate { rss: end.here.rss, steps: start.steps + end.steps, ..solved }))
    }

    fn with_others(&self, others: &[f64]) -> Vec<f64> {
        let mut params = vec![0.0; self.model.bounds.len()];
        self.others.iter().zip(others).for_each(|(&param, &value)| params[param] = value);
        params
    }
}

impl Surface for Projection<'_, '_> {
    fn at(&mut self, others: &[f64], budget: &mut Budget) -> Outcome<Option<Local>> {
        if self.linear.is_empty() {
            return self.model.at(others, budget);
        }
        let Some(solved) = self.solve(self.with_others(others), budget)? else { return Ok(None) };
        let Some(here) = self.model.at(&solved.params, budget)? else { return Ok(None) };
        let is_free = |&param: &usize| !self.model.bounds[param].are_reached_by(here.params[param]);
        let (free, mut part) =
            (Vec::from_iter(self.linear.iter().copied().filter(is_free)), here.of_only(&self.others));
        budget.spend(steps_to_decompose(free.len()))?;
        Ok((free.is_empty() || part.discount(&here.of_only(&free)).is_some()).then_some(part))
    }

    fn bounds(&self) -> &[Bounds] {
        &self.other_bounds
    }

    fn noise(&self) -> f64 {
        self.model.noise()
    }
}
