//! Chooses the minimum: that below the caller's start or, where some of that is missing, the best of many.

use super::{
    adequacy::Adequacy,
    local::Local,
    model::Model,
    search::{End, Search},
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
        return descend(model, names, &start, budget)?;
    }
    let mut contest = Contest { names, start: &start, usual: None, found: None, dead_end: None };
    let rows = model.data.counted_rows();
    let is_large = rows * names.len() > CHEAP_CELLS;
    if !is_large {
        contest.try_usual(model, budget)?;
    }
    for size in SAMPLES {
        let sample = model.data.sample(size, 1, budget)?;
        let is_linear = starts::is_linear(&mut model.over(&sample), &start, budget)?;
        // A large table is too costly to wander about in, so the usual start must first do well on the sample.
        let mut rehearsal = None;
        if contest.usual.is_none() {
            let mut small = model.over(&sample);
            rehearsal = descend(&mut small, names, &start, budget)?.ok().map(|minimum| minimum.end);
            let adequacy = rehearsal.as_ref().map(|end| Adequacy::of(&mut small, end, budget)).transpose()?;
            if is_linear || adequacy.is_some_and(|adequacy| adequacy <= Adequacy::Plausible) {
                contest.try_usual(model, budget)?;
            }
        }
        // Few rows can hide a misfit, so for those only an exact match makes a search needless.
        let enough = if is_large { Adequacy::Plausible } else { Adequacy::Exact };
        if contest.is_settled(model, if is_linear { Adequacy::Poor } else { enough }, budget)? {
            break;
        }
        let mut small = model.over(&sample);
        let candidates = starts::find(&mut small, given, rows, budget)?;
        let is_beaten =
            |end: Local| candidates.iter().any(|other| is_clearly_lower(&small, other.rss, end.rss));
        if rehearsal.is_some_and(|end| !is_beaten(end)) {
            contest.try_usual(model, budget)?;
        }
        for candidate in candidates {
            if contest.try_found(model, &candidate, budget)? {
                break;
            }
        }
        if rows <= size || contest.is_settled(model, Adequacy::Plausible, budget)? {
            break;
        }
    }
    contest.decide(model, budget)
}

/// The minima that have been reached so far.
struct Contest<'a> {
    names: &'a [Name],
    /// The usual start, and what has come of it if it has been tried.
    start: &'a [f64],
    usual: Option<Outcome<Minimum>>,
    /// The best from a start that was found.
    found: Option<Minimum>,
    /// The lowest sum of squares at which such a start has led to no answer, and why.
    dead_end: Option<(f64, Fault)>,
}

impl Contest<'_> {
    fn try_usual(&mut self, model: &mut Model, budget: &mut Budget) -> Outcome<()> {
        if self.usual.is_none() {
            self.usual = Some(match descend(model, self.names, self.start, budget)? {
                // No start mends a cell that has no number.
                Err(error) if matches!(error.fault, Fault::MissingInput { .. }) => return Err(error),
                outcome => outcome,
            });
        }
        Ok(())
    }

    /// Whether the candidate leads to an answer.
    fn try_found(
        &mut self,
        model: &mut Model,
        candidate: &starts::Candidate,
        budget: &mut Budget,
    ) -> Outcome<bool> {
        let Some(first) = model.at(&candidate.params, budget)? else { return Ok(false) };
        let End { here, steps, is_minimum } = Search::brief(FINAL_TRIALS).run(model, first, budget)?;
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

    /// Whether some minimum is at least `enough`.
    fn is_settled(&self, model: &mut Model, enough: Adequacy, budget: &mut Budget) -> Outcome<bool> {
        let minima = self.usual.iter().flatten().chain(&self.found);
        match minima.min_by(|one, other| one.end.rss.total_cmp(&other.end.rss)) {
            Some(best) => Ok(enough == Adequacy::Poor || Adequacy::of(model, &best.end, budget)? <= enough),
            None => Ok(false),
        }
    }

    fn decide(mut self, model: &mut Model, budget: &mut Budget) -> Outcome<Minimum> {
        if self.found.is_none() {
            self.try_usual(model, budget)?;
        }
        let freedom = (model.data.counted_rows() - self.names.len()) as f64;
        let is_outdone = |minimum: &Minimum| {
            let margin = |lowest: f64| DISCREDITING * lowest / freedom + model.negligible();
            self.dead_end.as_ref().is_some_and(|&(lowest, _)| minimum.end.rss - lowest > margin(lowest))
        };
        let best = match (self.usual, self.found) {
            (Some(Ok(usual)), Some(found)) if is_clearly_lower(model, found.end.rss, usual.end.rss) => found,
            (Some(Ok(usual)), _) => usual,
            (_, Some(found)) if !is_outdone(&found) => found,
            (usual, _) => {
                let why = self.dead_end.map(|(_, fault)| refusal(fault));
                return Err(why.or(usual.and_then(Result::err)).unwrap_or_else(|| Fault::FitDiverges.into()));
            }
        };
        Ok(Minimum { is_outdone: is_outdone(&best), ..best })
    }
}

fn is_clearly_lower(model: &Model, rss: f64, other: f64) -> bool {
    let freedom = (model.data.counted_rows() - model.bounds.len()) as f64;
    other - rss > rss * CLEARLY.min(1.0 / freedom) + model.negligible()
}

/// The minimum below `start`, or why there is none. The outer error ends the fit, and the inner one only this attempt.
///
/// No one way of taking steps suits every problem, so several are tried, the most cautious first.
fn descend(
    model: &mut Model,
    names: &[Name],
    start: &[f64],
    budget: &mut Budget,
) -> Outcome<Outcome<Minimum>> {
    let Some(first) = model.at(start, budget)? else {
        let why = model.explain(start, budget);
        return if budget.is_exhausted() { Err(why) } else { Ok(Err(why)) };
    };
    let is_cheap = model.data.counted_rows() * names.len() <= CHEAP_CELLS;
    let (mut best, mut dependent) = (None::<Minimum>, None);
    for search in Search::ALL {
        let End { here: end, steps, is_minimum: true } = search.run(model, first.clone(), budget)? else {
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
        if best.is_some() && !is_cheap {
            break;
        }
    }
    Ok(best.ok_or_else(|| refusal(dependent.unwrap_or(Fault::FitDiverges))))
}

fn refusal(fault: Fault) -> Box<Diagnostic> {
    if matches!(fault, Fault::NoEffect { .. }) { fault.hint(Hint::Start) } else { fault.into() }
}
