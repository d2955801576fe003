//! Built-ins on numbers that carry their rate of change, which is how `diff` is exact.

use super::Context;
use crate::{
    builtins::{
        chain::Application,
        entry::{Body, Derivative},
        library::calculus::INTEGRATE,
        operation::Operation,
        rule::Algebra,
        workshop::Workshop,
    },
    diagnostic::Fault,
    syntax::Literal,
    value::Value,
};

/// What the chain rule costs for each argument.
const STEPS_PER_ARGUMENT: usize = 50;

impl Context<'_> {
    /// The value of `operation` for numbers of which some vary at `level`, and none at a higher one.
    pub(super) fn on_varying(
        &mut self,
        operation: Operation,
        args: &[Value],
        level: usize,
    ) -> Result<Value, Fault> {
        self.budget.spend(STEPS_PER_ARGUMENT * args.len())?;
        let (args, changes): (Vec<_>, Vec<_>) = args.iter().map(|arg| arg.split_at_level(level)).unzip();
        let result = self.apply(operation, &args)?;
        let application = Application { operation, args: &args, result: &result };
        let not_here = || Err(Fault::NoDerivativeAt { operation: operation.arguments(&args).quoted() });
        let change = match application.change(self, &changes) {
            Err(fault) if fault.is_undefined() => return not_here(),
            change => change?,
        };
        let is_at_corner = match (operation.builtin.derivative, operation.builtin.corner) {
            // At a tie, the order of the arguments decides whose change is taken.
            (Derivative::Extreme(_) | Derivative::ByRank(_), _) => {
                let (args, changes): (Vec<_>, Vec<_>) = args.iter().cloned().zip(changes).rev().unzip();
                let rate = |change: &Option<Value>| change.as_ref().map_or(Ok(0.0), Value::nearest_double);
                rate(&Application { args: &args, ..application }.change(self, &changes)?)? != rate(&change)?
            }
            (_, Some(corner)) => !application.evaluate(self, corner, 0)?.is_zero(),
            (_, None) => false,
        };
        if is_at_corner {
            return not_here();
        } else if operation.builtin.jumps() && self.is_in_integral {
            // A jump that moves inside an integral adds to its derivative, though no sample shows it.
            return Err(Fault::NoDerivative { name: INTEGRATE.name.into() });
        }
        Ok(match change {
            Some(change) => Value::varying(result, change, level),
            None => result,
        })
    }
}

impl Algebra for Context<'_> {
    type Term = Value;

    fn number(&mut self, literal: &Literal) -> Result<Value, Fault> {
        Value::from_literal(literal, self.precision().is_some())
    }

    fn apply(&mut self, operation: Operation, args: &[Value]) -> Result<Value, Fault> {
        match (operation.builtin.body, args) {
            (Body::Choice, [test, then, otherwise]) => {
                Ok(if test.is_zero() { otherwise } else { then }.clone())
            }
            _ => Context { budget: self.budget, is_in_integral: false, ..*self }.apply(operation, args),
        }
    }

    fn unless(
        &mut self,
        test: Value,
        value: &dyn Fn(&mut Self) -> Result<Value, Fault>,
    ) -> Result<Value, Fault> {
        if test.is_zero() { value(self) } else { Ok(self.whole(0)) }
    }
}
