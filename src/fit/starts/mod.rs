//! Finds starts from the data.
//!
//! The [`linear`] parameters are solved for. The others are [drawn](draw) on the scales that the [`anatomy`] of the formula and
//! the data suggest, in rounds. Each round goes downhill from the best of some fresh draws, and from the best of some
//! variations on the lowest point so far. The dice are the same every time, and the work is bounded in steps, not in time.

mod anatomy;
mod clues;
mod draw;
mod linear;
mod natural;
mod scene;

pub use self::linear::is_linear;
use self::{
    anatomy::{Anatomy, Set, has, members},
    linear::{Projection, TEST_POINTS, linear_parameters},
    natural::Symmetries,
    scene::{Scene, Setting},
};
use super::{adequacy::Adequacy, dice::Dice, model::Model};
use crate::{budget::Budget, diagnostic::Outcome};

/// The steps that the rounds may take, and again what comes before and after them. A costly model gets fewer rounds.
const ALLOWANCE: usize = 200_000_000;
/// The points at which parameters are tested for being linear are sought in so many draws.
const TEST_DRAWS: usize = 200;
/// Of so many draws, so many are followed downhill, for so many trials.
const DRAWS: usize = 24;
const FOLLOWED: usize = 2;
const TRIALS: usize = 25;
/// So many of the lowest points are followed further, for so many trials.
const FINALISTS: usize = 4;
const FINAL_TRIALS: usize = 200;
/// For each parameter that is drawn, so many rounds without progress end the search; more while the best is in doubt.
const PATIENCE: usize = 1;
const PATIENCE_IN_DOUBT: usize = 6;
const MAX_ROUNDS: usize = 80;
/// With fewer degrees of freedom than this, a wrong minimum can look like noise, so the best is always in doubt.
const FEW: usize = 40;
/// Sums of squares within this part of each other belong to one minimum, and a gain of that part is progress.
const SAME: f64 = 1e-7;
const PROGRESS: f64 = 1e-3;
/// How often a variation shakes one parameter, and by up to how many times the change that would spoil the fit.
const SHAKES: f64 = 0.25;
const MAX_SHAKE: f64 = 12.0;

/// A value for every parameter.
#[derive(Clone)]
pub struct Candidate {
    pub params: Vec<f64>,
    pub rss: f64,
    /// The steps that have led to it.
    pub steps: usize,
}

impl Candidate {
    fn is_as_low_as(&self, other: &Self, model: &Model) -> bool {
        self.rss <= other.rss * (1.0 + SAME) + model.negligible()
    }
}

/// A few distinct starts, the best first. `model` is over a sample of `table_rows`, and the parameters that have been `given` a
/// start are never drawn.
pub fn find(
    model: &mut Model,
    given: &[Option<f64>],
    table_rows: usize,
    budget: &mut Budget,
) -> Outcome<Vec<Candidate>> {
    let (data, bounds, columns) = (model.data, model.bounds, model.columns_read());
    let anatomy = Anatomy::of(model.tree(), data.inputs.len());
    let setting = Setting { anatomy: &anatomy, data, bounds, columns: &columns, table_rows };
    let size = data.target.iter().fold(f64::MIN_POSITIVE, |size, cell| cell.abs().max(size));
    let mut explorer = Explorer {
        fresh: Scene::new(setting, data.target.clone(), Dice::default()),
        // A linear parameter is an amplitude, so this leaves a plain size for what it multiplies.
        template: given.iter().map(|given| given.unwrap_or(size)).collect(),
        open: (0..given.len())
            .filter(|&param| given[param].is_none())
            .fold(0, |open, param| open | 1 << param),
        size,
        reached: Vec::new(),
    };
    let mut linear = Vec::new();
    within_allowance(budget, |allowance, budget| {
        explorer.linear_parameters(model, allowance, budget).map(|found| linear = found)
    })?;
    explorer.open = linear.iter().fold(explorer.open, |open, param| open & !(1 << param));
    let projection = &mut Projection::new(model, linear);
    within_allowance(budget, |allowance, budget| explorer.explore(projection, allowance, budget))?;
    within_allowance(budget, |allowance, budget| explorer.finish(projection, allowance, budget))?;
    explorer.reached.truncate(FINALISTS);
    Ok(explorer.reached)
}

/// Runs `work` until it is done or has spent an allowance, which is no failure. `budget` is charged by the clock, so it pays
/// for that work whenever it is checked.
fn within_allowance(
    budget: &mut Budget,
    work: impl FnOnce(&mut Budget, &mut Budget) -> Outcome<()>,
) -> Outcome<()> {
    budget.check()?;
    let mut allowance = Budget::of_steps(ALLOWANCE);
    let outcome = work(&mut allowance, budget);
    budget.check()?;
    if allowance.is_exhausted() { Ok(()) } else { outcome }
}

struct Explorer<'a> {
    /// For draws that owe nothing to earlier ones.
    fresh: Scene<'a>,
    /// Values for the parameters that are not drawn.
    template: Vec<f64>,
    /// Those that are.
    open: Set,
    /// The size of the target.
    size: f64,
    /// Where going downhill has led, the lowest first.
    reached: Vec<Candidate>,
}

impl<'a> Explorer<'a> {
    fn linear_parameters(
        &mut self,
        model: &mut Model,
        allowance: &mut Budget,
        budget: &mut Budget,
    ) -> Outcome<Vec<usize>> {
        let mut points = Vec::new();
        for _ in 0..TEST_DRAWS {
            budget.check()?;
            let params = self.draw_afresh(allowance)?;
            points.extend(model.at(&params, allowance)?);
            let telling = points.iter().filter(|here| here.lengths().iter().all(|length| length.is_normal()));
            if telling.count() == TEST_POINTS {
                break;
            }
        }
        linear_parameters(model, &points, allowance)
    }

    fn explore(
        &mut self,
        projection: &mut Projection,
        allowance: &mut Budget,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let drawn = self.open.count_ones() as usize;
        let (mut lowest, mut idle_rounds, mut patience) = (f64::INFINITY, 0, PATIENCE_IN_DOUBT);
        let mut variations = None;
        for _ in 0..MAX_ROUNDS {
            let count = if drawn == 0 { 1 } else { DRAWS };
            let draws = (0..count).map(|_| self.draw_afresh(allowance)).collect::<Outcome<_>>()?;
            self.follow_best(draws, projection, allowance, budget)?;
            if let Some(variations) = &mut variations {
                let draws = (0..count).map(|_| self.vary(variations, allowance)).collect::<Outcome<_>>()?;
                self.follow_best(draws, projection, allowance, budget)?;
            }
            idle_rounds += 1;
            if let Some(best) = self.reached.first().filter(|best| best.rss < lowest * (1.0 - PROGRESS))
                && let Some(here) = projection.model.at(&best.params, allowance)?
            {
                (lowest, idle_rounds) = (best.rss, 0);
                patience = match Adequacy::of(projection.model, &here, allowance)? {
                    Adequacy::Exact => break,
                    Adequacy::Plausible if self.fresh.setting.table_rows >= best.params.len() + FEW => {
                        PATIENCE
                    }
                    _ => PATIENCE_IN_DOUBT,
                };
                let residuals = projection.model.residuals(&best.params, allowance)?;
                variations = Some(Variations {
                    scene: Scene::new(self.fresh.setting, residuals, Dice(best.rss.to_bits())),
                    params: best.params.clone(),
                    tolerances: here
                        .lengths()
                        .iter()
                        .map(|length| projection.model.total_squares.sqrt() / length)
                        .collect(),
                });
            }
            if drawn == 0 || idle_rounds > patience * drawn {
                break;
            }
        }
        Ok(())
    }

    fn draw_afresh(&mut self, allowance: &mut Budget) -> Outcome<Vec<f64>> {
        let params = self.fresh.draw(&self.template, self.open, self.size);
        allowance.spend(std::mem::take(&mut self.fresh.steps))?;
        Ok(params)
    }

    /// Draws one term of the best point again, which can move a peak to where one is missing. Or shakes one parameter, which
    /// can cross a narrow ridge.
    fn vary(&self, variations: &mut Variations, allowance: &mut Budget) -> Outcome<Vec<f64>> {
        let Variations { scene, params, tolerances } = variations;
        let (mut params, open) = (params.clone(), Vec::from_iter(members(self.open)));
        let param = open[scene.dice.below(open.len())];
        if scene.dice.chance(SHAKES) {
            let step = scene.dice.sign(0.5) * scene.dice.magnitude(1.0, MAX_SHAKE) * tolerances[param];
            params[param] =
                scene.setting.bounds[param].add(params[param], if step.is_finite() { step } else { 0.0 });
            return Ok(params);
        }
        let terms = &scene.setting.anatomy.terms;
        let mut groups: Vec<_> =
            terms.iter().map(|term| term.params & self.open).chain([1 << param]).collect();
        groups.retain(|&group| has(group, param));
        groups.sort_unstable();
        groups.dedup();
        let group = groups[scene.dice.below(groups.len())];
        let params = scene.draw(&params, group, self.size);
        allowance.spend(terms.len() + std::mem::take(&mut scene.steps))?;
        Ok(params)
    }

    fn follow_best(
        &mut self,
        draws: Vec<Vec<f64>>,
        projection: &mut Projection,
        allowance: &mut Budget,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let mut solved = Vec::new();
        for params in draws {
            budget.check()?;
            solved.extend(projection.solve(params, allowance)?);
        }
        solved.sort_by(|one, other| one.rss.total_cmp(&other.rss));
        // Neighbours in rank are often in one valley.
        for start in solved.into_iter().step_by(2).take(FOLLOWED) {
            budget.check()?;
            if let Some(end) = projection.improve(start, TRIALS, allowance)? {
                self.reached.insert(self.reached.partition_point(|other| other.rss <= end.rss), end);
            }
        }
        Ok(())
    }

    /// Leaves one natural point for each of the lowest minima.
    fn finish(
        &mut self,
        projection: &mut Projection,
        allowance: &mut Budget,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let symmetries = Symmetries::new(self.fresh.setting, self.open, &projection.linear);
        for rank in 0..FINALISTS {
            budget.check()?;
            let Some(first) = self.reached.get(rank) else { break };
            let is_equal = |other: &Candidate| other.is_as_low_as(first, projection.model);
            let end = rank + 1 + self.reached[rank + 1..].partition_point(is_equal);
            let chosen = rank + symmetries.most_natural(&self.reached[rank..end], allowance)?;
            self.reached.swap(rank, chosen);
            self.reached.drain(rank + 1..end);
            // A phase that has been thrown far has lost digits, which it finds again near 0.
            let mut start = self.reached[rank].clone();
            symmetries.reduce_phases(&mut start.params);
            if let Some(lowest) = projection.improve(start, FINAL_TRIALS, allowance)? {
                self.reached[rank] = symmetries.with_usual_signs(lowest, projection, allowance)?;
            }
        }
        // One that was still on its way may have passed another.
        self.reached.truncate(FINALISTS);
        for rank in 1..self.reached.len() {
            if !self.reached[0].is_as_low_as(&self.reached[rank], projection.model) {
                self.reached[..=rank].rotate_right(1);
            }
        }
        Ok(())
    }
}

/// What is needed to vary the lowest point.
struct Variations<'a> {
    /// Its clues are that point's residuals.
    scene: Scene<'a>,
    params: Vec<f64>,
    /// The change of each parameter that would spoil the fit.
    tolerances: Vec<f64>,
}
