//! Runs the built-ins that evaluate a formula again and again.

use super::{Machine, Op, Run};
use crate::{
    builtins::{
        Arguments, Builtin, Calculator, Form, Operation, Workshop,
        library::{
            arithmetic::{ADD, DIVIDE, MULTIPLY, SUBTRACT},
            calculus::SOLVE,
        },
    },
    diagnostic::{Diagnostic, Fault, Outcome},
    math::{
        quadrature::{self, NoIntegral},
        roots::{self, NoRoot},
        statistics::ExactSum,
        two_to,
    },
    numeral::Numeral,
    value::Value,
};

/// Bounds the native stack, on which each open form has a few frames.
const MAX_OPEN_FORMS: usize = 100;

/// A function of one number, through which derivatives may be passing.
type Integrand<'a> = dyn Fn(&mut Machine, &mut Run, f64) -> Outcome<Value> + 'a;

impl Machine {
    /// Replaces the top `count` operands with the value of the form whose body comes next.
    #[inline(never)]
    pub(super) fn apply_form(
        &mut self,
        run: &mut Run,
        operation: Operation,
        form: Form,
        is_of_list: bool,
        count: usize,
    ) -> Outcome<()> {
        let first = self.first_of(count)?;
        let args: Vec<_> = self.stack[first..].iter().map(|operand| operand.value.clone()).collect();
        // A form sees the failures of its formula as errors, and fails as a whole.
        let open_attempts = std::mem::take(&mut self.open_attempts);
        let result = self.form(run, operation, form, &args);
        self.open_attempts = open_attempts;
        if is_of_list && open_attempts > 0 && result.as_ref().is_err_and(|error| error.fault.is_catchable()) {
            return Err(Fault::FailedCells { name: operation.name().into() }.into());
        }
        let result = self.settle(run.program, result)?;
        self.record(run.program, operation.name(), first, &result);
        self.stack.truncate(first);
        self.replace(run.program, first, result)
    }

    /// `args` are those after the first two.
    fn form(&mut self, run: &mut Run, operation: Operation, form: Form, args: &[Value]) -> Outcome<Value> {
        if self.locals.len() >= MAX_OPEN_FORMS {
            return Err(Fault::TooDeep { limit: MAX_OPEN_FORMS }.into());
        }
        Arguments { params: &operation.builtin.params[2..], ..operation.arguments(args) }.check()?;
        let args = &args.iter().map(|arg| self.context(run).number(arg)).collect::<Result<Vec<_>, _>>()?;
        match form {
            Form::Solve | Form::Integrate if run.program.tree.conventions.precision.is_some() => {
                Err(Fault::NoDecimalForm { name: operation.name().into() }.into())
            }
            Form::Diff => self.derivative(run, args[0].clone()),
            Form::Solve => self.solve(run, &args[0], &args[1]),
            Form::Sum | Form::Product => self.series(run, operation, form, args),
            Form::Integrate => {
                self.open_integrals += 1;
                let integral = self.integrate(run, &args[0], &args[1]);
                self.open_integrals -= 1;
                integral
            }
        }
    }

    /// The value of the body where its variable is `x`. Even if it fails, the machine is as it was.
    fn body(&mut self, run: &mut Run, x: Value) -> Outcome<Value> {
        let (at, stack, callers, tests, trace) =
            (self.at, self.stack.len(), self.callers.len(), self.tests.len(), self.trace.take());
        self.locals.push(x);
        let value = loop {
            let op = &self.at.instructions(run.program)[self.at.next].op;
            self.at.next += 1;
            if matches!(op, Op::Yield) {
                break self.pop().map(|operand| operand.value).map_err(Into::into);
            } else if let Err(error) = self.step(run, op) {
                break Err(self.place(run.program, error));
            }
        };
        self.locals.pop();
        self.stack.truncate(stack);
        self.callers.truncate(callers);
        self.tests.truncate(tests);
        (self.at, self.trace, self.open_attempts) = (at, trace, 0);
        value
    }

    fn number(&mut self, run: &mut Run, x: Value) -> Outcome<Value> {
        let value = self.body(run, x)?;
        Ok(self.context(run).number(&value)?)
    }

    fn compute(&self, run: &mut Run, builtin: &'static Builtin, args: [Value; 2]) -> Outcome<Value> {
        Ok(self.context(run).call(builtin, &args)?)
    }

    fn derivative(&mut self, run: &mut Run, at: Value) -> Outcome<Value> {
        // Each open `diff` has a level of its own, above those of the inputs.
        let level = self.locals.len() + 1;
        let [zero, one] = [0, 1].map(|count| self.context(run).whole(count));
        let value = self
            .body(run, Value::varying(at, one, level))?
            .map_cells(|cell| self.context(run).number(cell))?;
        if value.is_infinite() {
            return Err(Fault::Overflow.into());
        }
        let rates = value.cells().iter().map(|cell| cell.split_at_level(level).1.unwrap_or(zero.clone()));
        Ok(Value::with_shape(value.shape(), rates)?)
    }

    fn series(
        &mut self,
        run: &mut Run,
        operation: Operation,
        form: Form,
        bounds: &[Value],
    ) -> Outcome<Value> {
        if bounds.iter().any(|bound| bound.level().is_some()) {
            return Err(Fault::NoDerivative { name: operation.name().into() }.into());
        }
        let (first, last) = bounds[0]
            .as_whole()
            .zip(bounds[1].as_whole())
            .ok_or_else(|| Fault::WholeBounds { name: operation.name().into() })?;
        run.budget.commit_to(usize::try_from(last - first).unwrap_or(0))?;
        let (operator, neutral) = if form == Form::Sum { (&ADD, 0) } else { (&MULTIPLY, 1) };
        let (mut total, mut exact) = (self.context(run).whole(neutral), ExactSum::default());
        for index in first..=last {
            let index = self.context(run).whole(index);
            match self.body(run, index)? {
                Value::Float(term) if form == Form::Sum && term.abs() < two_to(960) => exact.add(term),
                term => total = self.compute(run, operator, [total, term])?,
            }
        }
        match exact.total().hi {
            0.0 => Ok(total),
            sum => self.compute(run, operator, [total, sum.into()]),
        }
    }

    fn integrate(&mut self, run: &mut Run, a: &Value, b: &Value) -> Outcome<Value> {
        let (low, high) = (a.nearest_double()?, b.nearest_double()?);
        if a.level().is_none() && b.level().is_none() {
            return self.integral(run, &|machine, run, x| machine.number(run, x.into()), low, high);
        }
        // Bounds that vary are moved into the integrand, by a change of variable.
        let (origin, scale, from, to) = match (low.is_finite(), high.is_finite()) {
            (true, true) => (a, self.compute(run, &SUBTRACT, [b.clone(), a.clone()])?, 0.0, 1.0),
            (true, false) => (a, 1.0.into(), 0.0, high),
            (false, _) => {
                (b, 1.0.into(), low, if high.is_finite() { 0.0 } else { return Err(Fault::Overflow.into()) })
            }
        };
        let integrand = |machine: &mut Self, run: &mut Run, t: f64| {
            let offset = machine.compute(run, &MULTIPLY, [scale.clone(), t.into()])?;
            let x = machine.compute(run, &ADD, [origin.clone(), offset])?;
            let height = machine.number(run, x)?;
            machine.compute(run, &MULTIPLY, [height, scale.clone()])
        };
        self.integral(run, &integrand, from, to)
    }

    /// If the integrand proves to vary, its value and its rate are each integrated in their own right.
    fn integral(&mut self, run: &mut Run, f: &Integrand, a: f64, b: f64) -> Outcome<Value> {
        let mut level = None;
        let mut sample = |x| match f(self, run, x) {
            Ok(value) => {
                level = level.max(value.level());
                Ok(Ok(value.nearest_double()?))
            }
            Err(error) if matches!(error.fault, Fault::Indeterminate { .. }) => Ok(Ok(f64::NAN)),
            Err(error) if fails_at_a_point(&error) => Ok(Err(error)),
            Err(error) => Err(error),
        };
        let value = quadrature::integrate(&mut sample, a, b).map_err(|reason| match reason {
            NoIntegral::NoConvergence => Fault::IntegralDiverges.into(),
            NoIntegral::Undefined(error) | NoIntegral::Stopped(error) => error,
        })?;
        let Some(level) = level else { return Ok(value.into()) };
        let value =
            self.integral(run, &|machine, run, x| Ok(f(machine, run, x)?.split_at_level(level).0), a, b)?;
        let rate = self.integral(
            run,
            &|machine, run, x| Ok(f(machine, run, x)?.split_at_level(level).1.unwrap_or(Value::Float(0.0))),
            a,
            b,
        )?;
        Ok(Value::varying(value, rate, level))
    }

    fn solve(&mut self, run: &mut Run, a: &Value, b: &Value) -> Outcome<Value> {
        let (a, b, mut level) = (a.nearest_double()?, b.nearest_double()?, None);
        let mut sample = |x: f64| match self.number(run, x.into()) {
            Ok(value) => {
                level = level.max(value.level());
                Ok(Some(value.nearest_double()?))
            }
            Err(error) if error.fault == Fault::DivisionByZero && x != a && x != b => Ok(None),
            Err(error) => Err(error),
        };
        let root = roots::find(&mut sample, a, b).map_err(|reason| match reason {
            NoRoot::SameSign => Fault::NoSignChange.into(),
            NoRoot::Jump(x) => Fault::NotARoot { at: Numeral::shortest(x).to_string() }.into(),
            NoRoot::Stopped(error) => error,
        })?;
        // The root moves with whatever varies. Each step of Newton's method doubles the orders that are
        // right.
        let mut root = Value::Float(root);
        for _ in 0..level.map_or(0, |level| (level + 1).ilog2() + 1) {
            let (height, slope) = (self.number(run, root.clone())?, self.derivative(run, root.clone())?);
            let drift = self.compute(run, &SUBTRACT, [height.clone(), height.nearest_double()?.into()])?;
            let step = self
                .compute(run, &DIVIDE, [drift, slope])
                .map_err(|_| Fault::NoDerivative { name: SOLVE.name.into() })?;
            root = self.compute(run, &SUBTRACT, [root, step])?;
        }
        Ok(root)
    }
}

fn fails_at_a_point(error: &Diagnostic) -> bool {
    error.fault.is_undefined() || matches!(error.fault, Fault::NoDerivativeAt { .. })
}
