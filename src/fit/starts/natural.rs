//! Chooses among parameters that give the same curve: the slowest waves, positive signs, and phases within half a turn of 0.

use super::{
    Candidate,
    anatomy::{Anatomy, Set, members},
    linear::Projection,
};
use crate::{budget::Budget, diagnostic::Outcome, fit::data::Data};

/// A wave is slower than another if it makes less than this part of the other's turns.
const SLOWER: f64 = 0.99;

/// The index of the most natural of `equals`, which have one sum of squares.
pub fn slowest(equals: &[Candidate], anatomy: &Anatomy, data: &Data, budget: &mut Budget) -> Outcome<usize> {
    let (mut best, mut values) = ((0, f64::INFINITY), Vec::new());
    for (index, candidate) in equals.iter().enumerate() {
        let mut turns = 0.0;
        for (angle, turn) in anatomy.angles() {
            budget.spend(data.target.len() * anatomy.cost(angle))?;
            let angles = (0..data.target.len())
                .map(|row| anatomy.value(angle, &candidate.params, data, row, &mut values));
            let (low, high) =
                angles.fold((f64::NAN, f64::NAN), |(low, high), angle| (low.min(angle), high.max(angle)));
            turns += (high - low) / turn;
        }
        best = if turns < SLOWER * best.1 { (index, turns) } else { best };
    }
    Ok(best.0)
}

/// The same curve with as few negative parameters as mirroring those that are `open` can give.
pub fn with_usual_signs(
    mut best: Candidate,
    projection: &mut Projection,
    anatomy: &Anatomy,
    open: Set,
    budget: &mut Budget,
) -> Outcome<Candidate> {
    let phases: Vec<_> = anatomy.phases().into_iter().filter(|(param, _)| open >> param & 1 == 1).collect();
    let signed: Vec<_> =
        members(open).filter(|param| phases.iter().all(|(phase, _)| phase != param)).collect();
    let (linear, bounds) = (projection.linear.clone(), projection.model.bounds);
    let oddity = |params: &[f64]| {
        [&signed, &linear].map(|some| some.iter().filter(|&&param| params[param] < 0.0).count())
    };
    let mut consider = |best: &mut Candidate, negated: &[usize], turned: Option<usize>| -> Outcome<()> {
        let mut params = best.params.clone();
        negated.iter().for_each(|&param| params[param] = -params[param]);
        for &(phase, turn) in &phases {
            let angle = params[phase] + if turned == Some(phase) { turn / 2.0 } else { 0.0 };
            let nearest_zero = angle - turn * (angle / turn).round();
            params[phase] = if bounds[phase].contain(nearest_zero) { nearest_zero } else { angle };
        }
        if params != best.params
            && params.iter().zip(bounds).all(|(&param, bounds)| bounds.contain(param))
            && let Some(other) = projection.solve(params, budget)?
            && other.is_as_low_as(best, projection.model)
            && (oddity(&other.params) < oddity(&best.params) || negated.is_empty() && turned.is_none())
        {
            best.params = other.params;
        }
        Ok(())
    };
    for &param in &signed {
        // A frequency changes its sign together with its phase, and a factor together with another.
        for partner in [None].into_iter().chain(members(open).filter(|&other| other != param).map(Some)) {
            if best.params[param] < 0.0 {
                consider(&mut best, &Vec::from_iter([param].into_iter().chain(partner)), None)?;
            }
        }
    }
    for turned in phases.iter().map(|&(phase, _)| Some(phase)).chain([None]) {
        consider(&mut best, &[], turned)?;
    }
    Ok(best)
}
