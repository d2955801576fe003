//! Draws parameters that put every part of a formula on the scale of the data.
//!
//! It goes from the whole model inwards, and tells each term how large it should be. The model is as large as the target, and
//! the argument of `exp` or `tanh` changes by about 1. So what multiplies a column there is a rate, what divides it is a
//! width, and what is taken from it is a location. In the argument of `sin` they are a frequency, a period and a phase.

use super::{
    anatomy::{Role, Set, TermId},
    scene::{NEGATIVE, Scene},
};
use crate::math::power::{ln, pow};

/// How often a draw pays no heed to the formula, in case that misleads.
const BLIND: f64 = 0.1;
/// How often a factor that is the same in every row is taken for the amplitude, and so is drawn before the rest.
const AMPLITUDE_FIRST: f64 = 0.25;
/// The usual range of an exponent.
const EXPONENTS: (f64, f64) = (0.3, 5.0);
/// So many values are tried on a term that cannot be solved for its parameters.
const TRIES: usize = 12;

/// What a term should look like.
#[derive(Clone, Copy)]
enum Wish {
    Size(f64),
    /// It should pass through this value, and change by about 1.
    Around(f64),
    /// It is an angle with this turn.
    Angle(f64),
}

/// What a term that is the same in every row should be.
#[derive(Clone, Copy)]
enum Goal {
    Exactly(f64),
    /// With either sign.
    Size(f64),
}

impl Wish {
    const PLAIN: Self = Self::Size(1.0);

    fn size(self) -> f64 {
        match self {
            Self::Size(size) | Self::Angle(size) => size,
            Self::Around(_) => 1.0,
        }
    }

    /// The wish for what gives this one when it is divided by `factor`.
    fn times(self, factor: f64) -> Self {
        let size = (self.size() * factor).abs();
        match self {
            _ if !size.is_normal() => self,
            Self::Angle(_) => Self::Angle(size),
            Self::Size(_) | Self::Around(_) => Self::Size(size),
        }
    }
}

impl Goal {
    fn number(self) -> f64 {
        let (Self::Exactly(x) | Self::Size(x)) = self;
        x
    }

    fn map(self, change: impl FnOnce(f64) -> f64) -> Self {
        match self {
            Self::Exactly(x) => Self::Exactly(change(x)),
            Self::Size(x) => Self::Size(change(x).abs()),
        }
    }
}

impl Scene<'_> {
    /// `params` with new values for those that are `open`, for a target of this `size`.
    pub fn draw(&mut self, params: &[f64], open: Set, size: f64) -> Vec<f64> {
        (self.params, self.open) = (params.into(), open);
        if let Some(whole) = self.setting.anatomy.whole.filter(|_| !self.dice.chance(BLIND)) {
            self.shape(whole, Wish::Size(size));
        }
        self.fill(open);
        std::mem::take(&mut self.params)
    }

    /// Gives a value to every open parameter of a term.
    fn shape(&mut self, id: TermId, wish: Wish) {
        let term = &self.setting.anatomy.terms[id];
        match (term.role, &term.operands[..]) {
            _ if !self.is_open(id) => {}
            _ if !term.varies => {
                let size = wish.size() * self.dice.magnitude(0.5, 2.0);
                self.aim(id, Goal::Size(size))
            }
            (Role::Sum(sign), &[left, right]) => self.shape_sum([left, right], sign, wish),
            (Role::Product, &[left, right]) => self.shape_product([left, right], wish),
            (Role::Quotient, &[above, below]) => self.shape_quotient(above, below, wish),
            (Role::Power, &[base, exponent]) => self.shape_power(base, exponent, wish),
            (Role::Multiple(factor), &[x]) => self.shape(x, wish.times(1.0 / factor)),
            (Role::Raised(power), &[x]) => self.shape(x, Wish::PLAIN.times(pow(wish.size(), 1.0 / power))),
            (Role::Exponential, &[x]) => self.shape(x, Wish::Around(ln(wish.size()))),
            (Role::Wave(turn), &[x]) => self.shape(x, Wish::Angle(turn)),
            (Role::Choice, operands) => operands.iter().for_each(|&operand| self.shape(operand, wish)),
            (_, &[x]) => self.shape(x, Wish::PLAIN),
            (_, operands) => self.shape_arguments(operands, wish),
        }
    }

    fn shape_sum(&mut self, operands: [TermId; 2], sign: f64, wish: Wish) {
        let [first, second] = self.varying_first(operands);
        let is_angle = matches!(wish, Wish::Angle(_));
        if !self.is_open(second) || !self.is_open(first) && self.varies(second) {
            // One is known, and the other should be able to rival it.
            let (known, open) = if self.is_open(first) { (second, first) } else { (first, second) };
            let is_rival = !is_angle && (!self.varies(known) || self.dice.chance(0.5));
            let wish = if is_rival { Wish::PLAIN.times(self.typical(known)) } else { wish };
            return self.shape(open, wish);
        }
        self.shape(first, wish);
        if self.varies(second) {
            return self.shape(second, wish);
        }
        // A difference is most often taken from a location, and a sum is most often with a constant of like size.
        let is_location =
            self.dice.chance(if sign < 0.0 || matches!(wish, Wish::Around(_)) { 0.8 } else { 0.3 });
        let offset = match wish {
            Wish::Angle(turn) => turn * self.dice.between(-0.5, 0.5),
            Wish::Around(level) if is_location && sign > 0.0 => level - self.location(first),
            _ if is_location => -sign * self.location(first),
            _ if self.dice.chance(if sign < 0.0 { 0.8 } else { 0.2 }) => -sign * self.outside(first),
            _ => self.extent(first),
        };
        self.aim(second, Goal::Exactly(offset));
    }

    fn shape_product(&mut self, operands: [TermId; 2], wish: Wish) {
        let [first, second] = self.varying_first(operands);
        if !self.varies(second) && matches!(wish, Wish::Size(_)) && self.dice.chance(AMPLITUDE_FIRST) {
            self.shape(second, wish);
        }
        if !self.is_open(second) {
            let wish = wish.times(1.0 / self.typical(second));
            return self.shape(first, wish);
        }
        self.shape(first, Wish::PLAIN);
        if self.varies(second) {
            let wish = Wish::PLAIN.times(wish.size() / self.typical(first));
            self.shape(second, wish);
        } else if self.is_open(second) {
            let goal = self.factor_for(first, wish);
            self.aim(second, goal);
        }
    }

    fn shape_quotient(&mut self, above: TermId, below: TermId, wish: Wish) {
        if !self.varies(below) && self.is_open(below) {
            self.shape(above, Wish::PLAIN);
            let goal = self.factor_for(above, wish).map(f64::recip);
            return self.aim(below, goal);
        } else if !self.varies(above) && matches!(wish, Wish::Size(_)) && self.dice.chance(AMPLITUDE_FIRST) {
            self.shape(above, wish);
        }
        let size = if self.is_open(above) { 1.0 } else { self.typical(above) / wish.size() };
        self.shape(below, Wish::PLAIN.times(size));
        if self.is_open(above) {
            // In `exp(-E/T)` it is the change of `1/T` that counts, which is less than its size.
            let (typical, is_exponent) = (self.typical(below), matches!(wish, Wish::Around(_)));
            let factor = if is_exponent { typical * typical / self.extent(below) } else { typical };
            self.shape(above, wish.times(factor));
        }
    }

    fn shape_power(&mut self, base: TermId, exponent: TermId, wish: Wish) {
        if !self.varies(exponent) {
            self.aim_exponent(exponent);
            let size = pow(wish.size(), 1.0 / self.typical(exponent));
            self.shape(base, Wish::PLAIN.times(size));
        } else if self.is_open(base) && !self.varies(base) {
            self.shape(exponent, Wish::PLAIN);
            let rate = self.dice.sign(0.5) / self.extent(exponent);
            self.aim(base, Goal::Exactly(pxfm::f_exp(rate)));
        } else {
            self.shape(base, Wish::PLAIN);
            let per_unit = 1.0 / ln(self.typical(base));
            self.shape(exponent, Wish::Around(per_unit * ln(wish.size())));
        }
    }

    /// In a function such as `norm.dist` or `min`, an argument that does not vary is a location or a width for one that does.
    fn shape_arguments(&mut self, operands: &[TermId], wish: Wish) {
        let (varying, constant): (Vec<_>, Vec<_>) =
            operands.iter().partition(|&&operand| self.varies(operand));
        varying.iter().for_each(|&operand| self.shape(operand, wish));
        for operand in constant {
            let beside = varying[self.dice.below(varying.len())];
            let value = if self.dice.chance(0.5) { self.location(beside) } else { self.extent(beside) };
            self.aim(operand, Goal::Exactly(value));
        }
    }

    /// What a term that varies should be multiplied by.
    fn factor_for(&mut self, id: TermId, wish: Wish) -> Goal {
        match wish {
            Wish::Angle(turn) => Goal::Exactly(turn / self.period(id)),
            _ => Goal::Size(wish.size() / self.extent(id)),
        }
    }

    /// Solves a term that is the same in every row for its open parameters.
    fn aim(&mut self, id: TermId, goal: Goal) {
        let terms = &self.setting.anatomy.terms;
        let (term, size) = (&terms[id], goal.number().abs());
        match (term.role, &term.operands[..]) {
            _ if !self.is_open(id) => {}
            (Role::Parameter(param), _) => {
                let value = self.signed(goal);
                self.set(param, value);
            }
            (Role::Multiple(factor), &[x]) => self.aim(x, goal.map(|x| x / factor)),
            (Role::Raised(power), &[x]) => self.aim(x, Goal::Exactly(pow(size, 1.0 / power))),
            (Role::Exponential, &[x]) => self.aim(x, Goal::Exactly(ln(size))),
            (Role::Power, &[base, exponent]) if self.is_open(base) => {
                self.aim_exponent(exponent);
                let root = pow(size, 1.0 / self.typical(exponent));
                self.aim(base, Goal::Exactly(root));
            }
            (Role::Power, &[base, exponent]) => {
                let logarithm = ln(size) / ln(self.typical(base));
                self.aim(exponent, Goal::Exactly(logarithm));
            }
            (Role::Sum(_) | Role::Product | Role::Quotient, &[left, right])
                if terms[left].params & terms[right].params & self.open == 0 =>
            {
                self.aim_pair(term.role, [left, right], goal)
            }
            (Role::Product, &[left, right]) => {
                [right, left].into_iter().for_each(|factor| self.aim(factor, Goal::Exactly(size.sqrt())))
            }
            _ => self.aim_by_trial(id, size),
        }
    }

    /// For two operands that have no open parameter in common.
    fn aim_pair(&mut self, role: Role, [left, right]: [TermId; 2], goal: Goal) {
        let solves_left = !self.is_open(right) || self.is_open(left) && self.dice.chance(0.5);
        let (open, other) = if solves_left { (left, right) } else { (right, left) };
        self.fill(self.setting.anatomy.terms[other].params);
        let known = self.typical(other);
        let goal = match (role, solves_left) {
            (Role::Sum(sign), true) => Goal::Exactly(self.signed(goal) - sign * known),
            (Role::Sum(sign), false) => Goal::Exactly(sign * (self.signed(goal) - known)),
            (Role::Quotient, true) => goal.map(|x| x * known),
            (Role::Quotient, false) => goal.map(|x| known / x),
            _ => goal.map(|x| x / known),
        };
        self.aim(open, goal);
    }

    fn aim_by_trial(&mut self, id: TermId, size: f64) {
        let (open, params) = (self.open, self.setting.anatomy.terms[id].params);
        let tries = (0..TRIES).map(|_| {
            self.open = open;
            self.fill(params);
            (ln((self.typical(id) / size).abs()).abs(), self.params.clone())
        });
        if let Some((_, nearest)) = tries.min_by(|one, other| one.0.total_cmp(&other.0)) {
            self.params = nearest;
        }
    }

    fn aim_exponent(&mut self, id: TermId) {
        let size = self.dice.magnitude(EXPONENTS.0, EXPONENTS.1);
        self.aim(id, Goal::Size(size));
    }

    fn signed(&mut self, goal: Goal) -> f64 {
        match goal {
            Goal::Exactly(value) => value,
            Goal::Size(size) => size * self.dice.sign(NEGATIVE),
        }
    }

    fn varies(&self, id: TermId) -> bool {
        self.setting.anatomy.terms[id].varies
    }

    fn varying_first(&self, [left, right]: [TermId; 2]) -> [TermId; 2] {
        if self.varies(left) { [left, right] } else { [right, left] }
    }
}
