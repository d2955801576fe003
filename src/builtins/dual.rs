//! Built-ins on numbers that carry their rate of change, which is how `diff` is exact.

use super::{
    Builtin, Context,
    chain::{Algebra, Application, Derivative},
};
use crate::{diagnostic::Fault, math::trig::Angle, syntax::Literal, value::Value};

impl Context<'_> {
    /// The value of `builtin` for numbers of which some vary at `level`, and none at a higher one.
    pub(super) fn varying(
        &mut self,
        builtin: &'static Builtin,
        args: &[Value],
        level: usize,
    ) -> Result<Value, Fault> {
        self.budget.spend(50 * args.len())?;
        let (args, changes): (Vec<_>, Vec<_>) = args.iter().map(|arg| arg.split_at_level(level)).unzip();
        let result = self.apply(builtin, &args)?;
        let application = Application { builtin, args: &args, result: &result, unit: self.unit };
        let not_here = || Fault::NoDerivativeAt { operation: builtin.show(&args) };
        let change = match application.change(self, &changes) {
            Err(fault) if fault.is_undefined() => return Err(not_here()),
            change => change?,
        };
        let is_at_corner = match builtin.derivative {
            // At a tie, the order of the arguments decides whose change is taken.
            Derivative::Extreme(_) | Derivative::Median => {
                let (args, changes): (Vec<_>, Vec<_>) = args.iter().cloned().zip(changes).rev().unzip();
                let rate = |change: &Option<Value>| change.as_ref().map_or(0.0, Value::approximate);
                rate(&Application { args: &args, ..application }.change(self, &changes)?) != rate(&change)
            }
            _ => !builtin.corner.is_empty() && !application.read(self, builtin.corner, 0)?.is_zero(),
        };
        if is_at_corner {
            return Err(not_here());
        } else if builtin.jumps() && self.is_in_integral {
            // A jump that moves inside an integral adds to its derivative, though no sample shows it.
            return Err(Fault::NoDerivative { name: "integrate".into() });
        }
        Ok(match change {
            Some(change) => Value::varying(result, change, level),
            None => result,
        })
    }
}

impl Algebra for Context<'_> {
    type Term = Value;

    fn number(&mut self, literal: &Literal) -> Value {
        self.whole(literal.value as usize)
    }

    fn apply(&mut self, builtin: &'static Builtin, args: &[Value], unit: Angle) -> Result<Value, Fault> {
        if builtin.name == "if" {
            return Ok(args[if args[0].is_zero() { 2 } else { 1 }].clone());
        }
        Context { budget: self.budget, unit, is_in_integral: false, ..*self }.apply(builtin, args)
    }

    fn unless(
        &mut self,
        test: Value,
        value: &dyn Fn(&mut Self) -> Result<Value, Fault>,
    ) -> Result<Value, Fault> {
        if test.is_zero() { value(self) } else { Ok(self.whole(0)) }
    }
}
