//! Built-ins on decimals.

use smallvec::SmallVec;

use super::Context;
use crate::{
    builtins::{
        entry::DecimalRule,
        operation::Operation,
        rule::{Bindings, Rule},
    },
    diagnostic::Fault,
    math::decimal::{Decimal, NoResult, Precision},
    value::{Conventions, Value},
};

/// The cost of anything slow. It is never done on a thread that serves connections.
const SLOW_STEPS: usize = 25_000;
/// A rule is evaluated with this many more digits than its result and its arguments have together.
const GUARD_DIGITS: usize = 20;
/// The digits of an argument count towards that up to this many past the precision.
const MAX_EXCESS_DIGITS: usize = 50;

impl Context<'_> {
    /// The value of `operation` for decimal `args`.
    pub(super) fn on_decimals(
        &mut self,
        operation: Operation,
        args: &[Value],
        precision: Precision,
    ) -> Result<Value, Fault> {
        let Operation { builtin, unit, .. } = operation;
        let mut decimals = SmallVec::<[_; 4]>::new();
        for arg in args {
            decimals.push(arg.decimal()?.clone());
        }
        // Numbers of different magnitudes are lined up digit by digit.
        let span = decimals
            .iter()
            .map(Decimal::digits_and_order)
            .map(|(digits, order)| digits + order)
            .fold(precision.0, usize::max);
        self.budget.commit_to(decimals.len() * (builtin.cost as usize + span + span * span / 4096))?;
        decimals.extend(
            builtin.params.iter().skip(args.len()).filter_map(|param| param.default).map(Decimal::from),
        );
        let computed = match builtin.decimal {
            DecimalRule::Unsupported => return Err(Fault::NoDecimalForm { name: operation.name().into() }),
            DecimalRule::Direct(compute) => compute(precision, &decimals),
            DecimalRule::Slow(compute) => {
                self.budget.spend(SLOW_STEPS).map(|()| compute(precision, &decimals, unit))?
            }
            DecimalRule::OfCurve(curve) => {
                self.budget.spend(SLOW_STEPS).map(|()| precision.curve(curve, &decimals[0], unit))?
            }
            DecimalRule::Enclosed(formula) => precision
                .settle(&decimals, self.budget, formula)
                .map_err(|reason| reason.into_fault(operation.name(), || operation.failure(args)))?,
            DecimalRule::Formula(rule) => {
                let digits = decimals.iter().map(Decimal::digits).fold(0, usize::max);
                let wider =
                    Precision(precision.0 + digits.min(precision.0 + MAX_EXCESS_DIGITS) + GUARD_DIGITS);
                let conventions = &Conventions { precision: Some(wider), ..*self.conventions };
                let mut context = Context { budget: self.budget, conventions, shelf: None, ..*self };
                let bindings = Bindings { args, current: 0, result: None, unit };
                match Rule::of(builtin, rule)?.evaluate(&mut context, &bindings) {
                    Ok(value) => precision.round(value.decimal()?.clone()),
                    Err(fault) if fault.is_undefined() => Err(NoResult::Undefined),
                    Err(fault) => return Err(fault),
                }
            }
        };
        computed.map(Value::Decimal).map_err(|reason| match reason {
            NoResult::Undefined => operation.failure(args),
            NoResult::Overflow => Fault::Overflow,
        })
    }
}
