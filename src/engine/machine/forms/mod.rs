//! Runs the built-ins that evaluate a formula again and again.

mod derivative;
mod draw;
mod integral;
mod root;

pub(super) use self::derivative::Ties;
use super::{Machine, Op, Run};
use crate::{
    builtins::{
        Arguments, Builtin, Calculator, Form, Operation, Workshop,
        library::arithmetic::{ADD, MULTIPLY},
    },
    diagnostic::{Fault, Outcome},
    math::{statistics::ExactSum, two_to},
    value::Value,
};

/// Bounds the native stack, on which each open form has a few frames.
const MAX_OPEN_FORMS: usize = 100;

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
            Form::Diff => self.derivative(run, &args[0]),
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
}
