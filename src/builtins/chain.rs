//! The chain rule, for anything that built-ins can be applied to.
//!
//! An entry states its partial derivatives as rules. Evaluating them over numbers gives `diff`, over the
//! vertices of a graph a fit's Jacobian, and over symbols `/derivative`.

use super::{
    entry::{Body, Builtin, Derivative, NO_CHANGE},
    library::{
        arithmetic::{ADD, MULTIPLY},
        logic::IF,
        trigonometry::DEGREES,
    },
    operation::Operation,
    rule::{Algebra, Bindings, Rule},
};
use crate::{diagnostic::Fault, math::trig::Angle, syntax::Literal};

/// An operation with its arguments and its result.
pub struct Application<'a, T> {
    pub operation: Operation,
    pub args: &'a [T],
    pub result: &'a T,
}

impl<T: Clone> Application<'_, T> {
    /// The change of the result for these changes of the arguments. `None` is no change.
    pub fn change<A: Algebra<Term = T>>(
        &self,
        algebra: &mut A,
        changes: &[Option<T>],
    ) -> Result<Option<T>, Fault> {
        let builtin = self.operation.builtin;
        let mut total = None;
        for (index, change) in changes.iter().enumerate() {
            let Some(change) = change else { continue };
            let rule = match builtin.derivative {
                Derivative::Unsupported => {
                    return Err(Fault::NoDerivative { name: self.operation.name().into() });
                }
                Derivative::Zero => return Ok(None),
                Derivative::Extreme(prefers) => {
                    return self.change_of_extreme(algebra, prefers, changes).map(Some);
                }
                // The arguments past the last parameter are repetitions of it.
                Derivative::Partials(rules) => rules[index.min(builtin.params.len() - 1)],
                Derivative::ByRank(rule) => rule,
            };
            if rule == NO_CHANGE {
                continue;
            }
            let partial = self.evaluate(algebra, rule, index)?;
            let term = algebra.scale(builtin, partial, change.clone())?;
            total = Some(match total {
                Some(sum) => algebra.apply(Operation::operator(&ADD), &[sum, term])?,
                None => term,
            });
        }
        match (total, self.factor_for_unit()) {
            (Some(total), Some(factor)) => {
                let factor = self.evaluate(algebra, factor, 0)?;
                algebra.apply(Operation::operator(&MULTIPLY), &[total, factor]).map(Some)
            }
            (total, _) => Ok(total),
        }
    }

    /// The value of one of the built-in's rules, for the argument with the index `current`.
    pub(super) fn evaluate<A: Algebra<Term = T>>(
        &self,
        algebra: &mut A,
        rule: &'static str,
        current: usize,
    ) -> Result<T, Fault> {
        let bindings =
            Bindings { args: self.args, current, result: Some(self.result), unit: self.operation.unit };
        Rule::of(self.operation.builtin, rule)?.evaluate(algebra, &bindings)
    }

    /// Rules are written for radians, but for that of `°`, which converts by itself.
    fn factor_for_unit(&self) -> Option<&'static str> {
        match (self.operation.builtin.body, self.operation.unit) {
            _ if *self.operation.builtin == DEGREES => None,
            (Body::OfAngle(_), Angle::Degrees) => Some("pi/180"),
            (Body::OfAngle(_), Angle::Grads) => Some("pi/200"),
            (Body::ToAngle(_), Angle::Degrees) => Some("180/pi"),
            (Body::ToAngle(_), Angle::Grads) => Some("200/pi"),
            _ => None,
        }
    }

    fn change_of_extreme<A: Algebra<Term = T>>(
        &self,
        algebra: &mut A,
        prefers: &'static Builtin,
        changes: &[Option<T>],
    ) -> Result<T, Fault> {
        let zero = algebra.number(&Literal::from(0))?;
        let change = |index: usize| changes[index].clone().unwrap_or(zero.clone());
        let (mut best, mut best_change) = (self.args[0].clone(), change(0));
        for (index, arg) in self.args.iter().enumerate().skip(1) {
            let pair = [best, arg.clone()];
            let stays = algebra.apply(Operation::operator(prefers), &pair)?;
            best_change = algebra.apply(Operation::operator(&IF), &[stays, best_change, change(index)])?;
            best = algebra.apply(self.operation, &pair)?;
        }
        Ok(best_change)
    }
}
