//! `integrate`, and the derivatives that pass through it.

use crate::{
    builtins::library::{
        arithmetic::{ADD, MULTIPLY, SUBTRACT},
        calculus::INTEGRATE,
    },
    diagnostic::{Diagnostic, Fault, Outcome},
    engine::{
        machine::{Machine, Run},
        silhouette::Inspector,
    },
    math::{
        quadrature::{self, Integral, NoIntegral},
        two_to,
    },
    value::Value,
};

/// The most pieces of a stretch, in doubles and with twice the digits.
const MAX_PIECES: usize = 20_000;
const MAX_PIECES_IN_FULL: usize = 3000;
/// With more corners than this that move, an integral has no derivative.
const MAX_MOVING_SWITCHES: usize = 10_000;
/// A change across a switch is a jump if it is hardly larger between points this much further apart.
const FURTHER: f64 = 1024.0;
/// And if it is more than this part of the value.
const LEAST_JUMP: f64 = 1e-12;

/// A function of one number, through which derivatives may be passing.
type Integrand<'a> = dyn Fn(&mut Machine, &mut Run, f64) -> Outcome<Value> + 'a;

impl Machine {
    pub(super) fn integrate(&mut self, run: &mut Run, a: &Value, b: &Value) -> Outcome<Value> {
        let (low, high) = (a.nearest_double()?, b.nearest_double()?);
        if a.level().is_none() && b.level().is_none() {
            let inspector = Inspector::new(self.draw(run, None)?);
            return self.integral(
                run,
                &|machine, run, x| machine.number(run, x.into()),
                &inspector,
                [low, high],
            );
        }
        // Bounds that vary are moved into the integrand, by a change of variable.
        let (origin, scale, from, to) = match (low.is_finite(), high.is_finite()) {
            (true, true) => (a, self.compute(run, &SUBTRACT, [b.clone(), a.clone()])?, 0.0, 1.0),
            (true, false) => (a, 1.0.into(), 0.0, high),
            (false, true) => (b, 1.0.into(), low, 0.0),
            (false, false) => return Err(Fault::Overflow.into()),
        };
        let integrand = |machine: &mut Self, run: &mut Run, t: f64| {
            let offset = machine.compute(run, &MULTIPLY, [scale.clone(), t.into()])?;
            let x = machine.compute(run, &ADD, [origin.clone(), offset])?;
            let height = machine.number(run, x)?;
            machine.compute(run, &MULTIPLY, [height, scale.clone()])
        };
        let inspector = Inspector::new(self.draw(run, Some([origin, &scale]))?);
        self.integral(run, &integrand, &inspector, [from, to])
    }

    /// If the integrand proves to vary, its value and its rate are each integrated in their own right.
    fn integral(
        &mut self,
        run: &mut Run,
        f: &Integrand,
        inspector: &Inspector,
        limits: [f64; 2],
    ) -> Outcome<Value> {
        let mut level = None;
        let mut sample = |x| {
            run.budget.spend(inspector.take_steps())?;
            match f(self, run, x) {
                Ok(value) => {
                    level = level.max(value.level());
                    Ok(Ok(value.nearest_double()?))
                }
                Err(error) if matches!(error.fault, Fault::Indeterminate { .. } | Fault::Overflow) => {
                    Ok(Ok(f64::NAN))
                }
                Err(error) if fails_at_a_point(&error) => Ok(Err(error)),
                Err(error) => Err(error),
            }
        };
        let Integral { mut value, wants_digits } =
            quadrature::integrate(&mut sample, inspector, limits, MAX_PIECES);
        if wants_digits && level.is_none() && inspector.has_more_digits() {
            value = match (value, in_full(run, inspector, limits)) {
                // Only the machine can say why a formula fails.
                (failure @ Err(_), Err(NoIntegral::NoConvergence | NoIntegral::Undefined(_))) => failure,
                (_, value) => value,
            };
        }
        let value = value.map_err(|reason| match reason {
            NoIntegral::NoConvergence => Fault::IntegralDiverges.into(),
            NoIntegral::Undefined(error) | NoIntegral::Stopped(error) => error,
        })?;
        let Some(level) = level else { return Ok(value.into()) };
        let value = self.integral(
            run,
            &|machine, run, x| Ok(f(machine, run, x)?.split_at_level(level).0),
            inspector,
            limits,
        )?;
        let rate: &Integrand =
            &|machine, run, x| Ok(f(machine, run, x)?.split_at_level(level).1.unwrap_or(Value::Float(0.0)));
        if self.has_moving_jump(run, rate, inspector, limits, level)? {
            return Err(Fault::NoDerivative { name: INTEGRATE.name.into() }.into());
        }
        let was_of_rate = inspector.is_of_rate.replace(true);
        let rate = self.integral(run, rate, inspector, limits)?;
        inspector.is_of_rate.set(was_of_rate);
        Ok(Value::varying(value, rate, level))
    }

    /// Whether `f`, which is a rate at `level`, has a jump that moves at a lower one. It would add to that further derivative, though
    /// no sample shows it. Each corner of the formula makes such a jump.
    fn has_moving_jump(
        &mut self,
        run: &mut Run,
        f: &Integrand,
        inspector: &Inspector,
        [a, b]: [f64; 2],
        level: usize,
    ) -> Outcome<bool> {
        let (mut low, high) = (a.min(b).max(f64::MIN).next_up(), a.max(b).min(f64::MAX).next_down());
        for _ in 0..MAX_MOVING_SWITCHES {
            let Some(x) = (low < high).then(|| inspector.moving_switch(low, high, level)).flatten() else {
                return Ok(false);
            };
            run.budget.spend(inspector.take_steps())?;
            let margin = x.abs().max(two_to(-500)) * two_to(-48);
            let mut heights = [0.0; 4];
            for (height, offset) in heights.iter_mut().zip([-FURTHER, -1.0, 1.0, FURTHER]) {
                *height = f(self, run, x + offset * margin)?.nearest_double()?;
            }
            let (near, far) = ((heights[2] - heights[1]).abs(), (heights[3] - heights[0]).abs());
            if near > far / 2.0 && near > LEAST_JUMP * heights[1].abs() {
                return Ok(true);
            }
            low = x + margin;
        }
        Ok(true)
    }
}

/// The integral of the silhouette itself, which has twice the digits and neither overflows nor underflows.
fn in_full(
    run: &mut Run,
    inspector: &Inspector,
    limits: [f64; 2],
) -> Result<f64, NoIntegral<Box<Diagnostic>>> {
    inspector.is_in_full.set(true);
    let mut sample = |x| {
        run.budget.spend(inspector.take_steps())?;
        Ok(inspector.in_full(x).ok_or_else(|| Fault::IntegralDiverges.into()))
    };
    quadrature::integrate(&mut sample, inspector, limits, MAX_PIECES_IN_FULL).value
}

fn fails_at_a_point(error: &Diagnostic) -> bool {
    error.fault.is_undefined() || matches!(error.fault, Fault::NoDerivativeAt { .. })
}
