//! `solve`, and the derivatives that pass through it.

use crate::{
    builtins::library::{
        arithmetic::{DIVIDE, SUBTRACT},
        calculus::SOLVE,
    },
    diagnostic::{Fault, Outcome},
    engine::{
        machine::{Machine, Run},
        silhouette::Inspector,
    },
    math::roots::{self, Crossing, Evidence, NoRoot},
    numeral::Numeral,
    value::Value,
};

impl Machine {
    pub(super) fn solve(&mut self, run: &mut Run, a: &Value, b: &Value) -> Outcome<Value> {
        let (a, b, mut level) = (a.nearest_double()?, b.nearest_double()?, None);
        let mut sample = |x: f64| match self.number(run, x.into()) {
            Ok(value) => {
                level = level.max(value.level());
                Ok(Some(value.nearest_double()?))
            }
            Err(error) if error.fault == Fault::DivisionByZero && x != a && x != b => Ok(None),
            Err(error) => Err(error),
        };
        let not_a_root = |x| Fault::NotARoot { at: Numeral::shortest(x).to_string() }.into();
        let mut root = Value::Float(match roots::find(&mut sample, a, b) {
            // A test is never negative, so it is either zero at an end or has one sign.
            Ok(Crossing { evidence: Evidence::ZeroAtEnd, .. }) if self.draw(run, None)?.is_test() => {
                return Err(Fault::NotAnEquation.into());
            }
            Ok(crossing) if self.is_root(run, &crossing)? => crossing.x,
            Ok(Crossing { x, .. }) | Err(NoRoot::Pole(x)) => return Err(not_a_root(x)),
            Err(NoRoot::SameSign) => return Err(Fault::NoSignChange.into()),
            Err(NoRoot::Stopped(error)) => return Err(error),
        });
        // The root moves with whatever varies. Each step of Newton's method doubles the orders that are right.
        for _ in 0..level.map_or(0, |level| (level + 1).ilog2() + 1) {
            let (height, slope) = (self.number(run, root.clone())?, self.rates(run, root.clone())?);
            let drift = self.compute(run, &SUBTRACT, [height.clone(), height.nearest_double()?.into()])?;
            let step = self
                .compute(run, &DIVIDE, [drift, slope])
                .map_err(|_| Fault::NoDerivative { name: SOLVE.name.into() })?;
            root = self.compute(run, &SUBTRACT, [root, step])?;
        }
        Ok(root)
    }

    /// Where the values have stopped shrinking, the formula tells rounding from a jump or a pole.
    fn is_root(&self, run: &mut Run, crossing: &Crossing) -> Result<bool, Fault> {
        let Evidence::Stalled { between: [low, high], has_shrunk, is_tiny } = crossing.evidence else {
            return Ok(true);
        };
        let inspector = Inspector::new(self.draw(run, None)?);
        Ok(!inspector.switches_between(low, high)
            && (has_shrunk || inspector.may_be_zero(crossing.x).unwrap_or(is_tiny)))
    }
}
