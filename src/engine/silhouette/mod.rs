//! The formula of an integral or an equation as a function of its variable alone, to be bounded over intervals.
//!
//! The machine gives the formula's values. Its silhouette shows what samples cannot: where it switches, where it is steep, and
//! how many digits cancel. What cannot be bounded, such as an inner integral, is opaque, and so is whatever is computed from that.

mod inspect;

use indexmap::IndexSet;
pub use inspect::Inspector;
use smallvec::SmallVec;

use super::environment::QuickHasher;
use crate::{
    builtins::{
        Algebra, Bindings, Body, Builtin, Course, Operation, Rule, Unroller,
        library::{
            arithmetic::{ADD, MULTIPLY},
            logic::{NOT, TRUTH},
            powers::SQUARE,
        },
    },
    diagnostic::Fault,
    syntax::Literal,
};

/// An index into the parts. Operands come before their users.
pub type PartId = usize;

/// One number of the formula.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Variable,
    Opaque,
    /// The bits of a double, and the lowest level at which a derivative passes through it.
    Constant(u64, Option<usize>),
    Apply(Operation, SmallVec<[PartId; 3]>),
    /// The second where the first is not zero, otherwise the third.
    Select([PartId; 3]),
}

/// What a part depends on, which is the most that any of its operands does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Dependence {
    None,
    OnVariable,
    Opaque,
}

#[derive(Clone, Copy)]
struct Facts {
    dependence: Dependence,
    /// If it depends on nothing.
    value: f64,
    /// The lowest level at which a derivative passes through it.
    level: Option<usize>,
    /// Whether it stands for true or false.
    is_test: bool,
}

pub struct Silhouette {
    parts: IndexSet<Part, QuickHasher>,
    facts: Vec<Facts>,
    /// The formula's value.
    pub root: PartId,
    /// Whether its parts compute just what the machine does, rather than only follow its course.
    pub is_faithful: bool,
}

impl Silhouette {
    pub const VARIABLE: PartId = 0;
    pub const OPAQUE: PartId = 1;

    pub fn new() -> Self {
        let mut silhouette =
            Self { parts: IndexSet::default(), facts: Vec::new(), root: Self::OPAQUE, is_faithful: true };
        for (part, dependence) in
            [(Part::Variable, Dependence::OnVariable), (Part::Opaque, Dependence::Opaque)]
        {
            silhouette.add(part, Facts { dependence, value: f64::NAN, level: None, is_test: false });
        }
        silhouette
    }

    pub fn len(&self) -> usize {
        self.parts.len()
    }

    /// Whether the formula stands for true or false.
    pub fn is_test(&self) -> bool {
        self.facts[self.root].is_test
    }

    /// Whether its value can be computed from its parts.
    pub fn is_complete(&self) -> bool {
        self.is_faithful && self.facts[self.root].dependence != Dependence::Opaque
    }

    /// A number that does not depend on the variable, but may vary at a `level` and above.
    pub fn given(&mut self, value: f64, level: Option<usize>) -> PartId {
        self.add(
            Part::Constant(value.to_bits(), level),
            Facts { dependence: Dependence::None, value, level, is_test: false },
        )
    }

    /// The lowest level at which any of `parts` varies.
    pub fn level(&self, parts: &[PartId]) -> Option<usize> {
        parts.iter().filter_map(|&part| self.facts[part].level).min()
    }

    /// The operation must take doubles.
    pub fn operate(&mut self, operation: Operation, operands: &[PartId]) -> PartId {
        let (builtin, mut facts) = (operation.builtin, self.facts_from(operands));
        let varies = |&operand: &PartId| self.facts[operand].dependence != Dependence::None;
        match (builtin.course, operands) {
            _ if facts.dependence == Dependence::None => {
                let args: SmallVec<[f64; 3]> =
                    operands.iter().map(|&operand| self.facts[operand].value).collect();
                facts.value = operation.on_doubles_or_nan(&args);
            }
            // Unlike the product of two intervals, a square is never negative.
            (_, &[x, y]) if *builtin == MULTIPLY && x == y => {
                return self.operate(Operation::function(&SQUARE), &[x]);
            }
            (Course::Like(rule), _) => {
                let bindings = Bindings { args: operands, current: 0, result: None, unit: operation.unit };
                return Rule::of(builtin, rule)
                    .and_then(|rule| rule.evaluate(self, &bindings))
                    .unwrap_or(Self::OPAQUE);
            }
            (Course::Unknown, _) => facts.dependence = Dependence::Opaque,
            (Course::Steps, [_, others @ ..]) if others.iter().any(varies) => {
                facts.dependence = Dependence::Opaque
            }
            _ => {}
        }
        facts.is_test = builtin.course == Course::Comparison
            || [&NOT, &TRUTH].contains(&builtin)
            || ([&ADD, &MULTIPLY].contains(&builtin)
                && operands.iter().all(|&operand| self.facts[operand].is_test));
        self.add(Part::Apply(operation, operands.into()), facts)
    }

    fn facts_from(&self, operands: &[PartId]) -> Facts {
        let dependence = operands.iter().map(|&operand| self.facts[operand].dependence).max();
        Facts {
            dependence: dependence.unwrap_or(Dependence::None),
            value: f64::NAN,
            level: self.level(operands),
            is_test: false,
        }
    }

    fn add(&mut self, part: Part, facts: Facts) -> PartId {
        let (id, is_new) = self.parts.insert_full(part);
        self.facts.extend(is_new.then_some(facts));
        id
    }
}

/// Failures are not followed, so what is unrolled is not faithful.
impl Unroller for Silhouette {
    fn constant(&mut self, value: f64) -> PartId {
        self.given(value, None)
    }

    fn value(&self, number: PartId) -> Option<f64> {
        let Facts { dependence, value, .. } = self.facts[number];
        (dependence == Dependence::None).then_some(value)
    }

    fn apply(&mut self, builtin: &'static Builtin, args: &[PartId]) -> PartId {
        self.operate(Operation::function(builtin), args)
    }

    fn select(&mut self, test: PartId, then: PartId, otherwise: PartId) -> PartId {
        if let Some(test) = self.value(test) {
            return if test == 0.0 { otherwise } else { then };
        }
        let test =
            if self.facts[test].is_test { test } else { self.operate(Operation::function(&TRUTH), &[test]) };
        // `and` and `or` choose between a test and a constant.
        let is_truth = |arm: PartId| self.facts[arm].is_test || matches!(self.value(arm), Some(0.0 | 1.0));
        let is_test = is_truth(then)
            && is_truth(otherwise)
            && (self.facts[then].is_test || self.facts[otherwise].is_test);
        self.add(
            Part::Select([test, then, otherwise]),
            Facts { is_test, ..self.facts_from(&[test, then, otherwise]) },
        )
    }

    fn guard(&mut self, value: PartId, _: PartId) -> PartId {
        self.is_faithful = false;
        value
    }

    fn has_failed(&mut self, _: PartId) -> PartId {
        self.is_faithful = false;
        self.constant(0.0)
    }

    fn failure(&mut self) -> PartId {
        self.constant(f64::NAN)
    }

    fn may_lack_match(&self) -> bool {
        false
    }

    fn doubt(&mut self, _: PartId) {
        self.is_faithful = false;
    }
}

impl Algebra for Silhouette {
    type Term = PartId;

    fn number(&mut self, literal: &Literal) -> Result<PartId, Fault> {
        Ok(self.constant(literal.value))
    }

    fn apply(&mut self, operation: Operation, args: &[PartId]) -> Result<PartId, Fault> {
        Ok(match (operation.builtin.body, args) {
            (Body::Choice, &[test, then, otherwise]) => self.select(test, then, otherwise),
            _ => self.operate(operation, args),
        })
    }

    fn unless(
        &mut self,
        test: PartId,
        value: &dyn Fn(&mut Self) -> Result<PartId, Fault>,
    ) -> Result<PartId, Fault> {
        let (zero, value) = (self.constant(0.0), value(self)?);
        Ok(self.select(test, zero, value))
    }
}
