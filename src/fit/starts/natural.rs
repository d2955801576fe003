//! Chooses among parameters that give the same curve: the slowest waves, positive signs, and phases within half a turn of 0.

use super::{
    Candidate,
    anatomy::{Set, has, members},
    linear::Projection,
    scene::Setting,
};
use crate::{budget::Budget, diagnostic::Outcome};

/// A wave is faster than another if it makes more than this many times its turns.
const FASTER: f64 = 1.01;

/// The changes of parameters that may leave the curve as it is.
pub struct Symmetries<'a> {
    setting: Setting<'a>,
    /// The parameters that may change, beside the linear ones.
    open: Set,
    /// Those of them that are phases, each with its turn, and the rest.
    phases: Vec<(usize, f64)>,
    signed: Vec<usize>,
    linear: Vec<usize>,
}

impl<'a> Symmetries<'a> {
    pub fn new(setting: Setting<'a>, open: Set, linear: &[usize]) -> Self {
        let mut phases = setting.anatomy.phases();
        phases.retain(|&(param, _)| has(open, param));
        let signed = members(open).filter(|param| phases.iter().all(|(phase, _)| phase != param)).collect();
        Self { setting, open, phases, signed, linear: linear.into() }
    }

    /// The index of the most natural of `equals`, which have one sum of squares.
    pub fn most_natural(&self, equals: &[Candidate], budget: &mut Budget) -> Outcome<usize> {
        let turns =
            equals.iter().map(|equal| self.turns(&equal.params, budget)).collect::<Outcome<Vec<_>>>()?;
        let fewest = turns.iter().copied().fold(f64::INFINITY, f64::min);
        let rank = |&index: &usize| (turns[index] > FASTER * fewest, self.negatives(&equals[index].params));
        Ok((0..equals.len()).min_by_key(rank).unwrap_or(0))
    }

    pub fn reduce_phases(&self, params: &mut [f64]) {
        for &(phase, turn) in &self.phases {
            let reduced = params[phase] - turn * (params[phase] / turn).round();
            if self.setting.bounds[phase].contain(reduced) {
                params[phase] = reduced;
            }
        }
    }

    /// The same curve with as few negative parameters as mirroring can give.
    pub fn with_usual_signs(
        &self,
        mut best: Candidate,
        projection: &mut Projection,
        budget: &mut Budget,
    ) -> Outcome<Candidate> {
        self.reduce_phases(&mut best.params);
        for &param in &self.signed {
            // A width changes its sign alone, a frequency together with its phase, and a factor together with another.
            for partner in [param].into_iter().chain(members(self.open)) {
                if best.params[param] < 0.0 {
                    let mut mirrored = best.params.clone();
                    (mirrored[param], mirrored[partner]) = (-mirrored[param], -mirrored[partner]);
                    self.prefer(mirrored, &mut best, projection, budget)?;
                }
            }
        }
        // Half a turn changes the sign of an amplitude.
        for &(phase, turn) in &self.phases {
            let mut turned = best.params.clone();
            turned[phase] += turn / 2.0;
            self.prefer(turned, &mut best, projection, budget)?;
        }
        Ok(best)
    }

    /// Makes `params` those of `best`, if they fit as well with fewer negative signs.
    fn prefer(
        &self,
        mut params: Vec<f64>,
        best: &mut Candidate,
        projection: &mut Projection,
        budget: &mut Budget,
    ) -> Outcome<()> {
        self.reduce_phases(&mut params);
        if params.iter().zip(self.setting.bounds).all(|(&param, bounds)| bounds.contain(param))
            && let Some(other) = projection.solve(params, budget)?
            && other.is_as_low_as(best, projection.model)
            && self.negatives(&other.params) < self.negatives(&best.params)
        {
            best.params = other.params;
        }
        Ok(())
    }

    /// A negative width or rate is odder than a negative amplitude, so those are counted first.
    fn negatives(&self, params: &[f64]) -> [usize; 2] {
        [&self.signed, &self.linear].map(|some| some.iter().filter(|&&param| params[param] < 0.0).count())
    }

    /// How many turns all the waves make over the data.
    fn turns(&self, params: &[f64], budget: &mut Budget) -> Outcome<f64> {
        let (Setting { anatomy, data, .. }, mut values, mut turns) = (self.setting, Vec::new(), 0.0);
        for (angle, turn) in anatomy.angles() {
            budget.spend(data.target.len() * anatomy.cost(angle))?;
            let angles =
                (0..data.target.len()).map(|row| anatomy.value(angle, params, data, row, &mut values));
            let (low, high) =
                angles.fold((f64::NAN, f64::NAN), |(low, high), angle| (low.min(angle), high.max(angle)));
            turns += (high - low) / turn;
        }
        Ok(turns)
    }
}
