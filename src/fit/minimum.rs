//! Chooses the minimum: that below the caller's start or, where some of that is missing, the best of many.

use super::{
    adequacy::Adequacy,
    local::Local,
    model::Model,
    search::{End, MAX_TRIALS, Search},
    spread::Spread,
    starts,
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Hint, Outcome},
    syntax::Name,
};

/// Where a parameter without a start is tried first.
const USUAL_START: f64 = 1.0;
/// Up to this many cells of the Jacobian, every search is tried even after one has succeeded.
const CHEAP_CELLS: usize = 20_000;
/// On a larger table, a search from the usual start does no more work than on one of that size, but has at least these trials.
const MIN_TRIALS: usize = 30;
/// From one start, a later search wins only if it lowers the sum of squares by this part.
const DISTINCT: f64 = 1e-6;
/// Another start wins only if it lowers that by the variance of one row, or by this part.
const CLEARLY: f64 = 0.01;
/// A point that is lower by this many variances discredits a minimum, even if it is no answer itself.
const DISCREDITING: f64 = 25.0;
/// The rows on which starts are sought. The second sample is for a table that the first leaves in doubt.
const SAMPLES: [usize; 2] = [256, 4096];
/// The trials that lead from a start that was found to the minimum of the whole table.
const FINAL_TRIALS: usize = 100;

/// A minimum at which the data fix every parameter.
pub struct Minimum {
    pub end: Local,
    pub spread: Spread,
    pub steps: usize,
    /// Whether a far lower point is known.
    pub is_outdone: bool,
}

/// The answer for parameters with these `names`, some of which have been `given` a start.
pub fn find(
    model: &mut Model,
    names: &[Name],
    given: &[Option<f64>],
    budget: &mut Budget,
) -> Outcome<Minimum> {
    let start: Vec<_> = given
        .iter()
        .zip(model.bounds)
        .map(|(given, bounds)| given.unwrap_or(bounds.nearest(USUAL_START)))
        .collect();
    if given.iter().all(Option::is_some) {
        return descend(model, names, &start, MAX_TRIALS, budget)?;
    }
    let rows = model.data.counted_rows();
    let trials = (MAX_TRIALS * CHEAP_CELLS / (rows * names.len())).clamp(MIN_TRIALS, MAX_TRIALS);
    let usual = match descend(model, names, &start, trials, budget)? {
        // No start mends a cell that has no number.
        Err(error) if matches!(error.fault, Fault::MissingInput { .. }) => return Err(error),
        Ok(minimum) if is_final(model, &minimum, budget)? => return Ok(minimum),
        usual => usual,
    };
    let mut contest = Contest { names, usual, found: None, dead_end: None };
    for size in SAMPLES {
        let sample = model.data.sample(size, 1, budget)?;
        for candidate in starts::find(&mut model.over(&sample), given, rows, budget)? {
            if contest.enter(model, &candidate, budget)? {
                break;
            }
        }
        if rows <= size || contest.is_settled(model, budget)? {
            break;
        }
    }
    if trials < MAX_TRIALS && contest.is_empty() {
        return descend(model, names, &start, MAX_TRIALS, budget)?;
    }
    contest.decide(model)
}

/// Whether no other start could do better.
fn is_final(model: &mut Model, minimum: &Minimum, budget: &mut Budget) -> Outcome<bool> {
    // Few rows can hide a misfit, and a search on them is cheap.
    let enough = if is_cheap(model) { Adequacy::Exact } else { Adequacy::Plausible };
    Ok(Adequacy::of(model, &minimum.end, budget)? <= enough
        || starts::is_linear(model, minimum.end.params.as_slice(), budget)?)
}

fn is_cheap(model: &Model) -> bool {
    model.data.counted_rows() * model.bounds.len() <= CHEAP_CELLS
}

/// The minima that have been reached so far.
struct Contest<'a> {
    names: &'a [Name],
    /// What has come of the usual start.
    usual: Outcome<Minimum>,
    /// The best from a start that was found.
    found: Option<Minimum>,
    /// The lowest sum of squares at which such a start has led to no answer, and why.
    dead_end: Option<(f64, Fault)>,
}

impl Contest<'_> {
    /// Whether the candidate leads to an answer.
    fn enter(
        &mut self,
        model: &mut Model,
        candidate: &starts::Candidate,
        budget: &mut Budget,
    ) -> Outcome<bool> {
        let Some(first) = model.at(&candidate.params, budget)? else { return Ok(false) };
        let End { here, steps, is_minimum } = Search::DIRECT.run(model, first, FINAL_TRIALS, budget)?;
        let has_arrived = is_minimum || here.is_at_rounding();
        match Spread::at(&here, self.names)
            .and_then(|spread| has_arrived.then_some(spread).ok_or(Fault::FitDiverges))
        {
            Ok(spread) => {
                if self.found.as_ref().is_none_or(|best| here.rss < best.end.rss * (1.0 - DISTINCT)) {
                    self.found = Some(Minimum {
                        end: here,
                        spread,
                        steps: candidate.steps + steps,
                        is_outdone: false,
                    });
                }
                Ok(true)
            }
            Err(fault) => {
                if self.dead_end.as_ref().is_none_or(|(lowest, _)| here.rss < *lowest) {
                    self.dead_end = Some((here.rss, fault));
                }
                Ok(false)
            }
        }
    }

    fn is_empty(&self) -> bool {
        self.usual.is_err() && self.found.is_none() && self.dead_end.is_none()
    }

    /// Whether the lowest minimum leaves only noise.
    fn is_settled(&self, model: &mut Model, budget: &mut Budget) -> Outcome<bool> {
        let minima = self.usual.iter().chain(&self.found);
        match minima.min_by(|one, other| one.end.rss.total_cmp(&other.end.rss)) {
            Some(best) => Ok(Adequacy::of(model, &best.end, budget)? <= Adequacy::Plausible),
            None => Ok(false),
        }
    }

    /// The usual start wins a tie, so a caller who knows what it leads to can rely on the signs.
    fn decide(self, model: &Model) -> Outcome<Minimum> {
        let freedom = (model.data.counted_rows() - self.names.len()) as f64;
        let is_outdone = |minimum: &Minimum| {
            let margin = |lowest: f64| DISCREDITING * lowest / freedom + model.negligible();
            self.dead_end.as_ref().is_some_and(|&(lowest, _)| minimum.end.rss - lowest > margin(lowest))
        };
        let is_clearly_lower = |found: &Minimum, usual: &Minimum| {
            usual.end.rss - found.end.rss > found.end.rss * CLEARLY.min(1.0 / freedom) + model.negligible()
        };
        let best = match (self.usual, self.found) {
            (Ok(usual), Some(found)) if is_clearly_lower(&found, &usual) => found,
            (Ok(usual), _) => usual,
            (Err(_), Some(found)) if !is_outdone(&found) => found,
            (Err(why), _) => return Err(self.dead_end.map_or(why, |(_, fault)| refusal(fault))),
        };
        Ok(Minimum { is_outdone: is_outdone(&best), ..best })
    }
}

/// The minimum below `start`, or why there is none. The outer error ends the fit, and the inner one only this attempt.
///
/// No one way of taking steps suits every problem, so several are tried, the most cautious first.
fn descend(
    model: &mut Model,
    names: &[Name],
    start: &[f64],
    trials: usize,
    budget: &mut Budget,
) -> Outcome<Outcome<Minimum>> {
    let Some(first) = model.at(start, budget)? else {
        let why = model.explain(start, budget);
        return if budget.is_exhausted() { Err(why) } else { Ok(Err(why)) };
    };

    let (mut best, mut dependent) = (None::<Minimum>, None);
    for search in Search::ALL {
        let End { here: end, steps, is_minimum: true } = search.run(model, first.clone(), trials, budget)?
        else {
            continue;
        };
        let is_better = |best: &Minimum| end.rss < best.end.rss * (1.0 - DISTINCT) - model.noise();
        match Spread::at(&end, names) {
            Ok(spread) if best.as_ref().is_none_or(is_better) => {
                best = Some(Minimum { end, spread, steps, is_outdone: false })
            }
            Ok(_) => {}
            Err(fault) => dependent = dependent.or(Some(fault)),
        }
        if best.is_some() && !is_cheap(model) {
            break;
        }
    }
    Ok(best.ok_or_else(|| refusal(dependent.unwrap_or(Fault::FitDiverges))))
}

fn refusal(fault: Fault) -> Box<Diagnostic> {
    if matches!(fault, Fault::NoEffect { .. }) { fault.hint(Hint::Start) } else { fault.into() }
}
