//! The instructions that decide what is evaluated, for all but a test that is a double.

use super::{Machine, Op, Run};
use crate::{
    builtins::{Accepts, Builtin, Context, Need, Operation, Workshop, library::logic::TRUTH},
    diagnostic::{Fault, Outcome, Promised},
    value::Value,
};

impl Machine {
    /// Opens a conditional on `test`, whose second arm starts at `otherwise`.
    #[inline(never)]
    pub(super) fn branch(&mut self, run: &mut Run, test: Value, otherwise: usize) -> Outcome<()> {
        let test = match test {
            Value::Array(_) | Value::Failed(_) => test,
            single if single.is_number() => single,
            single => {
                let read = self.context(run).read(Accepts::Test, &single).map(|test| test.into_owned());
                self.settle(run.program, read.map_err(Into::into))?
            }
        };
        if let Some(ties) = &mut self.ties {
            ties.note(Operation::function(&TRUTH), std::slice::from_ref(&test), &Value::Blank, run.budget)?;
        }
        if let Value::Failed(_) = test {
            // Neither arm is evaluated, and the failure is the value.
            let Op::Else { join } = self.at.instructions(run.program)[otherwise - 1].op else {
                return Err(Fault::Internal { what: "a conditional has no second arm" }.into());
            };
            self.push(test.clone());
            self.at.next = join;
        } else if test.is_zero() {
            self.at.next = otherwise;
        } else if catches_in_arms(run, &test) {
            self.open_attempts += 1;
        }
        self.tests.push(test);
        Ok(())
    }

    /// Closes a conditional, which the text wrote as `name`.
    #[inline(never)]
    pub(super) fn join(&mut self, run: &mut Run, name: &str, test: &Value, leaves_gaps: bool) -> Outcome<()> {
        if test.is_array() {
            self.open_attempts -= usize::from(catches_in_arms(run, test));
            let arms = self.first_of(2)?;
            let otherwise = if leaves_gaps { Value::Blank } else { self.stack[arms + 1].value.clone() };
            let args = [test.clone(), self.stack[arms].value.clone(), otherwise];
            let chosen = run
                .program
                .recall(&mut self.context(run), None, &args, |context| choose(context, name, &args))
                .0?;
            self.replace(run.program, arms, self.settle(run.program, Ok(chosen))?)?;
        }
        if let (Some(trace), [], Some(top)) = (&mut self.trace, self.callers.as_slice(), self.stack.last()) {
            let stops_early = !test.is_array() && name == if test.is_zero() { "and" } else { "or" };
            let operands = [test, &top.value].into_iter().take(if stops_early { 1 } else { 2 });
            trace.record(name, operands, &top.value, self.at.span(run.program));
        }
        Ok(())
    }

    /// Asks `builtin` whether it needs its argument at `index`, whose code ends before `next`. A blank stands in for
    /// each that it does not need.
    #[inline(never)]
    pub(super) fn ask(&mut self, run: &mut Run, builtin: &Builtin, index: usize, next: usize) -> Outcome<()> {
        let (needs, earlier) = (
            builtin.needs.promised("a built-in needs every argument")?,
            &self.stack[self.first_of(index)?..],
        );
        let need = needs(&mut self.context(run), index, &|index| &earlier[index].value);
        let mut skip_to = (need != Need::Yes).then_some(next);
        while let Some(next) = skip_to {
            run.budget.spend(1)?;
            self.push(Value::Blank);
            self.at.next = next;
            skip_to = match self.at.instructions(run.program)[next].op {
                Op::Ask { next, .. } if need == Need::NoMore => Some(next as usize),
                _ => None,
            };
        }
        Ok(())
    }
}

/// `args` are a test and its two arms. Lists of lists nest only so deep.
fn choose(context: &mut Context, name: &str, args: &[Value]) -> Result<Value, Fault> {
    match &args[0] {
        Value::Array(_) => {
            context.cell_by_cell(name, args, |_| true, |context, cells| choose(context, name, cells))
        }
        failure @ Value::Failed(_) => Ok(failure.clone()),
        test => Ok(args[if context.holds(test)? { 1 } else { 2 }].clone()),
    }
}

/// In a spreadsheet, a cell of an arm may fail as long as its test does not choose it.
fn catches_in_arms(run: &Run, test: &Value) -> bool {
    test.is_array() && run.program.tree.conventions.is_spreadsheet()
}
