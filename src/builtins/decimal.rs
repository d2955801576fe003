//! Built-ins on decimals.

use super::{Application, Builtin, Context};
use crate::{
    diagnostic::Fault,
    math::{
        decimal::{Computed, Curve, Decimal, NoResult, Precision},
        trig::Angle,
    },
    value::Value,
};

/// How a built-in is computed in decimal.
#[derive(Clone, Copy, Debug)]
pub enum DecimalForm {
    /// It is not, since nothing may pass through a double.
    Unsupported,
    /// In time that grows with the digits of its arguments.
    Direct(fn(Precision, &[Decimal]) -> Computed),
    /// In far more.
    Slow(fn(Precision, &[Decimal], Angle) -> Computed),
    OfCurve(Curve),
    /// By a formula in `x` and `y`, with enough further digits to absorb its cancellation.
    Formula(&'static str),
}

/// The cost of anything slow. It is never done on a thread that serves connections.
const SLOW_STEPS: usize = 25_000;

impl Context<'_> {
    /// The value of `builtin` for decimal `args`.
    pub(super) fn in_decimal(
        &mut self,
        builtin: &'static Builtin,
        args: &[Value],
        precision: Precision,
    ) -> Result<Value, Fault> {
        let unsupported = || Fault::NoDecimalForm { name: builtin.name.into() };
        let mut decimals = smallvec::SmallVec::<[_; 4]>::new();
        for arg in args {
            decimals.push(arg.as_decimal().ok_or_else(unsupported)?.clone());
        }
        // Numbers of different magnitudes are lined up digit by digit.
        let span = decimals
            .iter()
            .map(|x| x.digits() + x.rough_order().unsigned_abs())
            .fold(precision.0, usize::max);
        self.budget.commit_to(decimals.len() * (builtin.cost as usize + span + span * span / 4096))?;
        let computed = match builtin.decimal {
            DecimalForm::Unsupported => return Err(unsupported()),
            DecimalForm::Direct(compute) => compute(precision, &decimals),
            DecimalForm::Slow(compute) => {
                self.budget.spend(SLOW_STEPS).map(|()| compute(precision, &decimals, self.unit))?
            }
            DecimalForm::OfCurve(curve) => {
                self.budget.spend(SLOW_STEPS).map(|()| precision.curve(curve, &decimals[0], self.unit))?
            }
            DecimalForm::Formula(formula) => {
                let digits = decimals.iter().map(Decimal::digits).max().unwrap_or(0).min(precision.0 + 50);
                let mut wide = Context {
                    budget: self.budget,
                    precision: Some(Precision(precision.0 + digits + 20)),
                    ..*self
                };
                match (Application { builtin, args, result: &Value::default(), unit: self.unit })
                    .read(&mut wide, formula, 0)
                {
                    Ok(value) => precision.round(value.as_decimal().cloned().ok_or_else(unsupported)?),
                    Err(fault) if fault.is_undefined() => Err(NoResult::Undefined),
                    Err(fault) => return Err(fault),
                }
            }
        };
        computed.map(Value::Decimal).map_err(|reason| match reason {
            NoResult::Undefined => builtin.failure(args),
            NoResult::Overflow => Fault::Overflow,
        })
    }
}
