//! Evaluates a silhouette: at a point, over an interval, or with twice the digits.

use std::cell::{Cell, RefCell};

use smallvec::SmallVec;

use super::{Dependence, Part, PartId, Silhouette};
use crate::{
    builtins::{Course, Operation},
    math::{
        basic,
        extended::Extended,
        extent::Extent,
        quadrature::{Guide, Suspicion},
        real::NoValue,
        two_to,
    },
    numeral::Numeral,
};

/// A search for a switch bounds the formula over at most this many intervals.
const MAX_INTERVALS: usize = 200;
/// What it costs to evaluate one part at a point, over an interval, and with twice the digits.
const STEPS_AT_POINT: usize = 4;
const STEPS_OVER_INTERVAL: usize = 25;
const STEPS_IN_FULL: usize = 100;
/// Twice the digits have this part of the noise.
const NOISE_IN_FULL: f64 = two_to(-48);

/// Which smooth stretch of each switching part a point is in.
type Sides = SmallVec<[u64; 8]>;

/// Why a part has no value with twice the digits.
#[derive(Clone, Copy)]
enum Lack {
    Undefined,
    OutOfReach,
}

/// A silhouette, and room to evaluate it.
pub struct Inspector {
    silhouette: Silhouette,
    /// The parts that depend on the variable, and are not opaque.
    varying: Vec<PartId>,
    values: RefCell<Vec<f64>>,
    extents: RefCell<Vec<Extent>>,
    /// The work that has not been paid for.
    steps: Cell<usize>,
    /// Whether the samples are of a derivative of the formula, which its bounds say nothing about.
    pub is_of_rate: Cell<bool>,
    /// Whether the samples have twice the digits.
    pub is_in_full: Cell<bool>,
}

impl Inspector {
    pub fn new(silhouette: Silhouette) -> Self {
        let facts = &silhouette.facts;
        let extent = |facts: &super::Facts| match facts.dependence {
            Dependence::None => Extent::point(facts.value),
            _ => Extent::ALL,
        };
        Self {
            varying: (0..facts.len()).filter(|&id| facts[id].dependence == Dependence::OnVariable).collect(),
            values: RefCell::new(facts.iter().map(|facts| facts.value).collect()),
            extents: RefCell::new(facts.iter().map(extent).collect()),
            silhouette,
            steps: 0.into(),
            is_of_rate: false.into(),
            is_in_full: false.into(),
        }
    }

    /// The steps of the budget that it has taken since it was last asked.
    pub fn take_steps(&self) -> usize {
        self.steps.take()
    }

    /// Whether the formula is in two smooth stretches at these points.
    pub fn switches_between(&self, x: f64, y: f64) -> bool {
        self.sides(x, &|_| true) != self.sides(y, &|_| true)
    }

    /// A point between the two where a part switches whose place moves with a derivative below `level`.
    pub fn moving_switch(&self, low: f64, high: f64, level: usize) -> Option<f64> {
        let moves = |id: PartId| self.silhouette.facts[id].level.is_some_and(|lowest| lowest < level);
        self.switching(&moves).next()?;
        self.search(low, high, &moves, &mut { MAX_INTERVALS })
    }

    /// Whether rounding alone may keep the value at `x` from being zero, if the silhouette can tell.
    pub fn may_be_zero(&self, x: f64) -> Option<bool> {
        let bounds = self.silhouette.is_complete().then(|| self.bound(Extent::point(x), true))?;
        Some(bounds.contains(0.0) && bounds.width().is_finite())
    }

    /// Whether [`Self::in_full`] has more digits than the machine.
    pub fn has_more_digits(&self) -> bool {
        let is_known =
            |operation: Operation| operation.is_extended() || operation.builtin.course == Course::Steps;
        self.silhouette.is_complete()
            && self.silhouette.level(&[self.silhouette.root]).is_none()
            && self.applications().all(|(_, operation, _)| is_known(operation))
    }

    /// The value at `x`, computed with twice the digits and without overflow or underflow on the way, if the formula is defined
    /// there. It is NaN where even that is out of reach.
    pub fn in_full(&self, x: f64) -> Option<f64> {
        self.steps.update(|steps| steps + self.silhouette.len() * STEPS_IN_FULL);
        let of_double =
            |x: f64| Extended::of(x).map_err(|_| if x.is_nan() { Lack::Undefined } else { Lack::OutOfReach });
        let mut values = Vec::<Result<Extended, Lack>>::with_capacity(self.silhouette.len());
        for part in &self.silhouette.parts {
            values.push(match *part {
                Part::Variable => of_double(x),
                Part::Opaque => Err(Lack::OutOfReach),
                Part::Constant(bits, _) => of_double(f64::from_bits(bits)),
                Part::Select([test, then, otherwise]) => {
                    values[test].and_then(|test| values[if test.is_zero() { otherwise } else { then }])
                }
                Part::Apply(operation, ref operands) => {
                    let args: Result<SmallVec<[_; 3]>, _> =
                        operands.iter().map(|&operand| values[operand]).collect();
                    args.and_then(|args| match operation.on_extended(&args) {
                        Err(NoValue::OutOfReach | NoValue::Undecided) => {
                            let doubles: SmallVec<[_; 3]> = args.iter().map(|arg| arg.nearest()).collect();
                            of_double(operation.on_doubles_or_nan(&doubles))
                        }
                        value => value.map_err(|_| Lack::Undefined),
                    })
                }
            });
        }
        match values[self.silhouette.root] {
            Ok(value) => Some(value.nearest()),
            Err(Lack::OutOfReach) => Some(f64::NAN),
            Err(Lack::Undefined) => None,
        }
    }

    /// The operations that depend on the variable.
    fn applications(&self) -> impl Iterator<Item = (PartId, Operation, &[PartId])> {
        self.varying.iter().filter_map(|&id| match &self.silhouette.parts[id] {
            Part::Apply(operation, operands) => Some((id, *operation, &operands[..])),
            _ => None,
        })
    }

    /// Those of them that have corners or jumps, and that `counts` takes.
    fn switching(
        &self,
        counts: &dyn Fn(PartId) -> bool,
    ) -> impl Iterator<Item = (PartId, Operation, &[PartId])> {
        self.applications().filter(move |&(id, operation, _)| operation.builtin.may_switch() && counts(id))
    }

    /// Fills `values`.
    fn evaluate(&self, x: f64) {
        self.steps.update(|steps| steps + self.varying.len() * STEPS_AT_POINT);
        let values = &mut *self.values.borrow_mut();
        for &id in &self.varying {
            values[id] = match self.silhouette.parts[id] {
                Part::Apply(operation, ref operands) => {
                    operation.on_doubles_or_nan(&picked(values, operands))
                }
                Part::Select([test, then, otherwise]) => {
                    basic::select(values[test], values[then], values[otherwise])
                }
                _ => x,
            };
        }
    }

    /// Fills `extents`, and gives that of the formula. If it `counts_rounding`, they hold what exact arithmetic would give.
    fn bound(&self, x: Extent, counts_rounding: bool) -> Extent {
        self.steps.update(|steps| steps + self.varying.len() * STEPS_OVER_INTERVAL);
        let extents = &mut *self.extents.borrow_mut();
        for &id in &self.varying {
            extents[id] = match self.silhouette.parts[id] {
                Part::Apply(operation, ref operands) => {
                    let extent = operation.extent(&picked(extents, operands)).unwrap_or(Extent::ALL);
                    if counts_rounding && !operation.builtin.may_switch() { extent.widened() } else { extent }
                }
                Part::Select([test, then, otherwise]) => match extents[test] {
                    Extent { low: 0.0, high: 0.0 } => extents[otherwise],
                    test if test.contains(0.0) => extents[then].joined(extents[otherwise]),
                    _ => extents[then],
                },
                _ => x,
            };
        }
        extents[self.silhouette.root]
    }

    /// Whether a part that `counts` may switch within the interval that was last bounded.
    fn may_switch(&self, counts: &dyn Fn(PartId) -> bool) -> bool {
        let extents = self.extents.borrow();
        self.switching(counts)
            .any(|(id, operation, operands)| operation.may_switch(&picked(&extents, operands), extents[id]))
    }

    /// The same for whether any is steep.
    fn is_steep(&self, low: f64, high: f64) -> bool {
        let (extents, mut ends) = (self.extents.borrow(), None);
        self.applications().any(|(_, operation, operands)| {
            operation.is_steep(&picked(&extents, operands), &mut |index| {
                let values_at = |x| {
                    self.evaluate(x);
                    self.values.borrow().clone()
                };
                let [below, above] = ends.get_or_insert_with(|| [low, high].map(values_at));
                below[operands[index]].abs().min(above[operands[index]].abs())
            })
        })
    }

    fn sides(&self, x: f64, counts: &dyn Fn(PartId) -> bool) -> Sides {
        self.evaluate(x);
        let values = self.values.borrow();
        // A part that fails is on a side of its own, and the two zeros are on one.
        let side = |(id, operation, operands): (PartId, Operation, &[PartId])| {
            let side = operation.side(&picked(&values, operands), values[id]).filter(|side| !side.is_nan());
            side.map_or(u64::MAX, |side| (side + 0.0).to_bits())
        };
        self.switching(counts).map(side).collect()
    }

    /// Halves every interval in which a part that `counts` may switch, until one has ends on different sides.
    fn search(
        &self,
        low: f64,
        high: f64,
        counts: &dyn Fn(PartId) -> bool,
        intervals_left: &mut usize,
    ) -> Option<f64> {
        let below = self.sides(low, counts);
        if below != self.sides(high, counts) {
            let (mut low, mut high) = (low, high);
            while let Some(middle) = between(low, high) {
                *if self.sides(middle, counts) == below { &mut low } else { &mut high } = middle;
            }
            // The one that was typed has fewer digits.
            return [high, low].into_iter().min_by_key(|&x| Numeral::shortest(x).digits().0.len());
        }
        *intervals_left = intervals_left.checked_sub(1)?;
        self.bound(Extent { low, high }, false);
        let middle = between(low, high).filter(|_| self.may_switch(counts))?;
        self.search(low, middle, counts, intervals_left)
            .or_else(|| self.search(middle, high, counts, intervals_left))
    }
}

impl Guide for Inspector {
    fn suspicion(&self, low: f64, high: f64) -> Option<Suspicion> {
        self.applications()
            .find(|(_, operation, _)| operation.builtin.may_switch() || operation.builtin.may_be_steep())?;
        let bounds = self.bound(Extent { low, high }, false);
        let is_known = !self.is_of_rate.get() && !self.is_in_full.get() && bounds.low.is_finite();
        let spread = if is_known { bounds.width() } else { f64::INFINITY };
        let may_switch = spread > 0.0 && self.may_switch(&|_| true);
        (may_switch || (spread > 0.0 && self.is_steep(low, high))).then_some(Suspicion { spread, may_switch })
    }

    fn switch(&self, low: f64, high: f64) -> Option<f64> {
        self.switching(&|_| true).next()?;
        self.search(low, high, &|_| true, &mut { MAX_INTERVALS })
    }

    fn noise(&self, x: f64) -> f64 {
        if self.is_of_rate.get() || !self.silhouette.is_complete() {
            return 0.0;
        }
        // Each operation is widened by two doubles, and rounds by half of one at most.
        let noise = self.bound(Extent::point(x), true).width() / 4.0;
        let (extents, is_in_full) = (self.extents.borrow(), self.is_in_full.get());
        // The bounds say nothing of a part whose true size has been followed.
        let is_out_of_range = |&id: &PartId| {
            let largest = extents[id].magnitudes().high;
            largest.is_infinite() || (is_in_full && largest < f64::MIN_POSITIVE)
        };
        match self.varying.iter().any(is_out_of_range) {
            true => 0.0,
            false if is_in_full => noise * NOISE_IN_FULL,
            false => noise,
        }
    }
}

fn picked<T: Copy>(all: &[T], ids: &[PartId]) -> SmallVec<[T; 3]> {
    ids.iter().map(|&id| all[id]).collect()
}

/// The double that has as many others on each side up to these two, unless they are neighbours.
fn between(low: f64, high: f64) -> Option<f64> {
    let rank = |x: f64| x.abs().to_bits() as i64 * if x < 0.0 { -1 } else { 1 };
    let middle = rank(low).midpoint(rank(high));
    Some(f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)).filter(|&x| low < x && x < high)
}
