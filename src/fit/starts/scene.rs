//! Values for the parameters while they are being drawn, and the scales that terms have with them.

use std::collections::HashMap;

use super::{
    anatomy::{Anatomy, Set, TermId, members},
    clues::{Clues, RESOLUTION, Spectrum},
};
use crate::fit::{bounds::Bounds, data::Data, dice::Dice};

/// An extent is the least of up to so many distances, which makes it about as many times smaller than the whole range.
const MAX_NARROWING: f64 = 32.0;
/// How often a parameter of which only the size is known is made negative.
pub const NEGATIVE: f64 = 0.3;
/// How often a frequency is taken from the periodogram, and the fewest cycles that are tried otherwise.
const FROM_SPECTRUM: f64 = 0.75;
const FEWEST_CYCLES: f64 = 0.1;
/// A value that is moved to within a single bound keeps at least this part of the bound's size away from it.
const NEAR_BOUND: f64 = 1e-3;

/// A draw is paid for when it is done, so one that has taken this many steps makes the rest of its values up.
const MAX_STEPS: usize = 20_000_000;

/// What the draws of one search share.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub anatomy: &'a Anatomy,
    pub data: &'a Data,
    pub bounds: &'a [Bounds],
    /// The columns that the model reads.
    pub columns: &'a [usize],
    /// The rows of which `data` is a sample.
    pub table_rows: usize,
}

pub struct Scene<'a> {
    pub setting: Setting<'a>,
    clues: Clues,
    /// Along each term that has been asked for. A parameter usually only shifts or stretches such a term, which changes no peak.
    spectra: HashMap<TermId, Option<Spectrum>>,
    pub dice: Dice,
    pub params: Vec<f64>,
    /// The parameters that have no value yet.
    pub open: Set,
    /// The work that has not been paid for.
    pub steps: usize,
    values: Vec<f64>,
}

impl<'a> Scene<'a> {
    pub fn new(setting: Setting<'a>, signal: Vec<f64>, dice: Dice) -> Self {
        let (clues, spectra) = (Clues::new(signal), HashMap::new());
        Self { setting, clues, spectra, dice, params: Vec::new(), open: 0, steps: 0, values: Vec::new() }
    }

    pub fn is_open(&self, id: TermId) -> bool {
        self.setting.anatomy.terms[id].params & self.open != 0
    }

    /// Gives a parameter `value`, or something like it within its bounds.
    pub fn set(&mut self, param: usize, value: f64) {
        let value = if value.is_finite() { value } else { self.any_value() };
        let bounds @ Bounds { low, high } = self.setting.bounds[param];
        let distance = |bound: f64| value.abs().max(NEAR_BOUND * bound.abs());
        self.params[param] = match (low.is_finite(), high.is_finite()) {
            _ if bounds.contain(value) => value,
            _ if bounds.contain(-value) => -value,
            (true, true) if low > 0.0 && self.dice.chance(0.5) => {
                bounds.nearest(self.dice.magnitude(low, high))
            }
            (true, true) => bounds.nearest(self.dice.between(low, high)),
            (true, false) => low + distance(low),
            (false, _) => high - distance(high),
        };
        self.open &= !(1 << param);
    }

    /// Gives those of `params` that are open any value.
    pub fn fill(&mut self, params: Set) {
        for param in members(params & self.open) {
            let value = self.any_value();
            self.set(param, value);
        }
    }

    /// For a parameter whose place in the formula tells nothing: a plain number, or one on the scale of the target, of a
    /// column or of its inverse.
    pub fn any_value(&mut self) -> f64 {
        let (Setting { data, columns, .. }, row) = (self.setting, self.any_row());
        let plain = self.dice.sign(NEGATIVE) * self.dice.magnitude(0.1, 10.0);
        let column = columns.get(self.dice.below(columns.len())).map(|&column| &data.inputs[column]);
        let value = match (self.dice.below(8), column) {
            (0 | 1, _) => data.target[row] * self.dice.magnitude(0.5, 2.0),
            (2, Some(column)) => column[self.place()],
            (3, Some(column)) => self.extent_of(|_, row| column[row]).copysign(plain),
            (4, Some(column)) => self.extent_of(|_, row| column[row]).recip().copysign(plain),
            _ => plain,
        };
        if value.is_normal() { value } else { plain }
    }

    pub fn value(&mut self, id: TermId, row: usize) -> f64 {
        let Setting { anatomy, data, .. } = self.setting;
        if self.steps > MAX_STEPS {
            return f64::NAN;
        }
        self.steps += anatomy.cost(id);
        anatomy.value(id, &self.params, data, row, &mut self.values)
    }

    /// The value of a term in some row.
    pub fn typical(&mut self, id: TermId) -> f64 {
        let row = self.any_row();
        self.value(id, row)
    }

    /// The value of a term where a peak, a step or a corner may be.
    pub fn location(&mut self, id: TermId) -> f64 {
        let (row, other) = (self.place(), self.any_row());
        let (here, there) = (self.value(id, row), self.value(id, other));
        // Exactly on a row, a model may have a pole or no derivative.
        here + (there - here) * self.dice.fraction() / self.setting.data.target.len() as f64
    }

    /// A value just below or above all that a term has, as the pole of a quotient or the zero of a logarithm must be.
    pub fn outside(&mut self, id: TermId) -> f64 {
        let (last, side) = (self.setting.data.target.len() - 1, -self.dice.sign(NEGATIVE));
        // Most tables are sorted, and for the others some more rows come near enough.
        let rows = [0, last, self.any_row(), self.any_row(), self.any_row(), self.any_row()];
        let furthest = rows.map(|row| side * self.value(id, row)).into_iter().fold(f64::NAN, f64::max);
        side * (furthest + self.extent(id))
    }

    /// A width for a term: how far it is from 0 or from itself, between a few rows and all of them.
    pub fn extent(&mut self, id: TermId) -> f64 {
        self.extent_of(|scene, row| scene.value(id, row))
    }

    /// The length of a wave along a term.
    pub fn period(&mut self, id: TermId) -> f64 {
        if !self.spectra.contains_key(&id) {
            let variable: Vec<_> =
                (0..self.setting.data.target.len()).map(|row| self.value(id, row)).collect();
            let spectrum = self.clues.spectrum(&variable, self.setting.table_rows);
            self.steps += spectrum
                .as_ref()
                .map_or(0, |spectrum| (spectrum.limit / RESOLUTION) as usize * variable.len() / 2);
            self.spectra.insert(id, spectrum);
        }
        let Some(Some(Spectrum { peaks, limit, range })) = self.spectra.get(&id) else {
            return self.extent(id);
        };
        let rank = self.dice.below(peaks.len()).min(self.dice.below(peaks.len()));
        let cycles = match peaks.get(rank).filter(|_| self.dice.chance(FROM_SPECTRUM)) {
            Some(peak) => peak + self.dice.between(-RESOLUTION, RESOLUTION),
            None => self.dice.magnitude(FEWEST_CYCLES, *limit),
        };
        range / cycles.min(*limit)
    }

    fn extent_of(&mut self, mut cell: impl FnMut(&mut Self, usize) -> f64) -> f64 {
        let row = self.any_row();
        let origin = if self.dice.chance(0.5) { cell(self, row) } else { 0.0 };
        let mut least = f64::NAN;
        for _ in 0..self.dice.magnitude(1.0, MAX_NARROWING) as usize {
            let row = self.any_row();
            let distance = (cell(self, row) - origin).abs();
            least = if distance > 0.0 { least.min(distance) } else { least };
        }
        least * self.dice.magnitude(0.5, 4.0)
    }

    fn place(&mut self) -> usize {
        if self.dice.chance(0.5) { self.clues.notable_row(&mut self.dice) } else { self.any_row() }
    }

    fn any_row(&mut self) -> usize {
        self.dice.below(self.setting.data.target.len())
    }
}
