//! Runs a program for one value. Its answers are the reference for every other back end.

mod forms;
mod steps;

use std::{collections::HashSet, rc::Rc};

use smallvec::SmallVec;
pub use steps::{Step, Steps};

use super::{
    Entry, Op, Program,
    program::{Initial, Written},
};
use crate::{
    budget::Budget,
    builtins::{Builtin, Context},
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Span},
    math::trig::Angle,
    syntax::Name,
    value::{Shape, Value},
};

/// Bounds the memory of a deep recursion with many arguments.
const MAX_OPERANDS: usize = 2_000_000;
/// The arrays of a run may hold this many times the cells of the largest that is allowed.
const ARRAYS_AT_ONCE: usize = 8;

/// The state of a run. Running again reuses its memory.
#[derive(Default)]
pub struct Machine {
    stack: Vec<Operand>,
    /// Where each call in progress was made, outermost first.
    callers: Vec<Position>,
    at: Position,
    /// The variables that have been assigned.
    slots: Vec<Option<Value>>,
    answer: Option<Value>,
    held: Operand,
    /// The test of each open conditional.
    tests: Vec<Value>,
    /// The variable of each open form.
    locals: Vec<Value>,
    open_integrals: usize,
    /// No fewer than the cells of the arrays that are held.
    cells: usize,
    /// The record, if one is being kept.
    pub steps: Option<Steps>,
}

#[derive(Clone, Default)]
struct Operand {
    value: Value,
    /// For an infinite value, the error to report if it reaches a result.
    overflow: Option<Rc<Diagnostic>>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    routine: usize,
    /// The instruction after the one being run.
    next: usize,
    /// Where the routine's arguments start on the stack.
    base: usize,
}

/// What stays the same throughout a run.
struct Run<'a> {
    program: &'a Program,
    inputs: &'a [Value],
    budget: &'a mut Budget,
}

impl Machine {
    /// The value of `program`, if its last statement has one. An input that is NaN is missing.
    pub fn run(
        &mut self,
        program: &Program,
        inputs: &[Value],
        budget: &mut Budget,
    ) -> Outcome<Option<Value>> {
        self.stack.clear();
        self.stack.reserve(16);
        self.callers.clear();
        self.tests.clear();
        self.slots.clear();
        self.slots.resize(program.slots.len(), None);
        (self.at, self.answer, self.cells) = (Position::default(), None, 0);
        let mut run = Run { program, inputs, budget };
        while let Some(instruction) = program.routines[self.at.routine].code.get(self.at.next) {
            self.at.next += 1;
            self.step(&mut run, &instruction.op).map_err(|error| self.place(program, error))?;
        }
        Ok(self.answer().filter(|_| program.has_value))
    }

    /// After a run, the value of the last statement that had one.
    pub fn answer(&self) -> Option<Value> {
        self.answer.clone()
    }

    /// After a run, what the program left each name as.
    pub fn writes(&self, program: &Program) -> Vec<(Name, Entry)> {
        let entry = |written: &Written| match written {
            Written::Slot(slot) => self.slots[*slot].clone().map(Entry::Variable),
            Written::Definition(definition) => Some(Entry::Definition(definition.clone())),
        };
        program.writes.iter().filter_map(|(name, written)| Some((name.clone(), entry(written)?))).collect()
    }

    #[inline(always)]
    fn step(&mut self, run: &mut Run, op: &Op) -> Outcome<()> {
        let program = run.program;
        run.budget.spend(1)?;
        match *op {
            Op::Push(ref value) => self.push(value.clone()),
            Op::Input { index, ref name } => self.input(run, index, name)?,
            Op::Param(index) => self.stack.push(self.stack[self.at.base + index].clone()),
            Op::Load(slot) => match (&self.slots[slot], &program.slots[slot]) {
                (Some(value), _) | (None, (_, Initial::Value(value))) => self.push(value.clone()),
                (None, (name, Initial::Input(index))) => self.input(run, *index, name)?,
                (None, (name, Initial::Unset)) => return Err(Fault::UnknownName { name: name.into() }.into()),
            },
            Op::Local(depth) => {
                self.push_result(program, self.locals[self.locals.len() - 1 - depth].clone(), None)
            }
            Op::Form { builtin, form, count, after } => {
                self.apply_form(run, builtin, form, count)?;
                self.at.next = after;
            }
            // The form that runs the body stops before this.
            Op::Yield => {}
            Op::Answer => self.push(self.answer().unwrap_or_default()),
            Op::Hold => self.held = self.stack.last().cloned().unwrap_or_default(),
            Op::Held => self.stack.push(self.held.clone()),
            Op::Apply { builtin, count, unit } => self.apply(run, builtin, count, unit)?,
            Op::Call { routine, count } => {
                if self.callers.len() >= program.limits.call_depth {
                    return Err(
                        Fault::RecursionLimit { limit: program.limits.call_depth }.hint(Hint::BaseCase)
                    );
                } else if self.stack.len() > MAX_OPERANDS {
                    return Err(Fault::TooManyValues { limit: MAX_OPERANDS }.into());
                }
                self.callers.push(self.at);
                self.at = Position { routine, next: 0, base: self.stack.len() - count };
            }
            Op::Return => {
                let (result, callee) = (self.pop(), self.at);
                self.at = self.callers.pop().unwrap_or_default();
                if let (Some(_), Some(origin)) = (&self.steps, &program.routines[callee.routine].origin) {
                    self.record(program, &origin.name, callee.base, &result.value);
                }
                self.stack.truncate(callee.base);
                self.stack.push(result);
            }
            Op::Branch { otherwise } => {
                let test = self.pop().value;
                if test.is_zero() {
                    self.at.next = otherwise;
                }
                self.tests.push(test);
            }
            // An array chooses cell by cell, so it needs both arms.
            Op::Else { .. } if matches!(self.tests.last(), Some(Value::Array(_))) => {}
            Op::Else { join } => self.at.next = join,
            Op::Join { name } => match self.tests.pop().unwrap_or_default() {
                Value::Float(_) if self.steps.is_none() => {}
                test => self.join(run, name, &test)?,
            },
            Op::Discard => drop(self.pop()),
            Op::Finish { slot } => {
                if let Some(overflow) = self.stack.last_mut().and_then(|top| top.overflow.take()) {
                    return Err(Box::new(Rc::unwrap_or_clone(overflow)));
                }
                let value = self.stack.last().cloned().unwrap_or_default().value;
                if let Some(slot) = slot {
                    self.record(program, "=", self.stack.len() - 1, &value);
                    self.slots[slot] = Some(value.clone());
                }
                self.stack.pop();
                self.answer = Some(value);
            }
        }
        Ok(())
    }

    fn input(&mut self, run: &Run, index: usize, name: &Name) -> Outcome<()> {
        match &run.inputs[index] {
            Value::Float(x) if x.is_nan() => return Err(Fault::MissingInput { name: name.into() }.into()),
            value => self.push_result(run.program, value.clone(), None),
        }
        Ok(())
    }

    /// Most operations make a finite double of one or two others, and pay for nothing else that a value can be.
    #[inline(always)]
    fn apply(&mut self, run: &mut Run, builtin: &'static Builtin, count: usize, unit: Angle) -> Outcome<()> {
        let first = self.stack.len() - count;
        if let ([Operand { value: Value::Float(x), overflow: None }, rest @ ..], None) =
            (&mut self.stack[first..], &self.steps)
        {
            let result = match rest {
                [] => builtin.call(&[*x], unit),
                [Operand { value: Value::Float(y), .. }] => builtin.call(&[*x, *y], unit),
                _ => f64::NAN,
            };
            if result.is_finite() {
                *x = result;
                self.stack.truncate(first + 1);
                return Ok(run.budget.spend(builtin.cost as usize * count)?);
            }
        }
        self.apply_to_values(run, builtin, first, unit)
    }

    #[inline(never)]
    fn apply_to_values(
        &mut self,
        run: &mut Run,
        builtin: &'static Builtin,
        first: usize,
        unit: Angle,
    ) -> Outcome<()> {
        let args: SmallVec<[Value; 3]> =
            self.stack[first..].iter().map(|operand| operand.value.clone()).collect();
        let result = self.context(run, unit).apply(builtin, &args)?;
        if builtin.is_written() {
            self.record(run.program, builtin.name, first, &result);
        }
        self.replace(run.program, first, result)
    }

    #[inline(always)]
    fn context<'a>(&self, run: &'a mut Run, unit: Angle) -> Context<'a> {
        Context {
            budget: run.budget,
            max_len: run.program.limits.array_len,
            unit,
            precision: run.program.precision,
            is_in_integral: self.open_integrals > 0,
        }
    }

    #[inline(never)]
    fn join(&mut self, run: &mut Run, name: &str, test: &Value) -> Outcome<()> {
        if test.shape() != Shape::Scalar {
            let arms = self.stack.len() - 2;
            let args = [test.clone(), self.stack[arms].value.clone(), self.stack[arms + 1].value.clone()];
            let mut context = self.context(run, Angle::Radians);
            let chosen = context
                .each(name, &args, |_, cells| Ok(cells[if cells[0].is_zero() { 2 } else { 1 }].clone()))?;
            self.replace(run.program, arms, chosen)?;
        }
        if let (Some(steps), [], Some(Operand { value, .. })) =
            (&mut self.steps, self.callers.as_slice(), self.stack.last())
        {
            let stops_early =
                test.shape() == Shape::Scalar && name == if test.is_zero() { "and" } else { "or" };
            let operands = [test, value].into_iter().take(if stops_early { 1 } else { 2 });
            steps.record(name, operands, value, self.at.span(run.program));
        }
        Ok(())
    }

    /// Replaces the operands from `first` on with their result.
    #[inline(always)]
    fn replace(&mut self, program: &Program, first: usize, result: Value) -> Outcome<()> {
        let inherited = self.stack.drain(first..).find_map(|operand| operand.overflow);
        let made = if let Value::Array(_) = &result { result.size() / size_of::<f64>() } else { 0 };
        self.push_result(program, result, inherited);
        self.cells += made;
        if made > 0 && self.cells > 2 * ARRAYS_AT_ONCE * program.limits.array_len {
            self.count_cells(program)
        } else {
            Ok(())
        }
    }

    /// Counts what the arrays that are still held come to.
    #[cold]
    fn count_cells(&mut self, program: &Program) -> Outcome<()> {
        let mut seen = HashSet::new();
        let held = self
            .stack
            .iter()
            .map(|operand| &operand.value)
            .chain(self.slots.iter().flatten())
            .chain(&self.tests);
        self.cells = held
            .filter(|value| value.shape() != Shape::Scalar && seen.insert(value.cells().as_ptr()))
            .map(|value| value.size() / size_of::<f64>())
            .sum();
        let limit = ARRAYS_AT_ONCE * program.limits.array_len;
        if self.cells > limit { Err(Fault::TooManyValues { limit }.into()) } else { Ok(()) }
    }

    /// Pushes a value that may be infinite. If it is, the blame is `inherited` from an operand or falls here.
    #[inline(always)]
    fn push_result(&mut self, program: &Program, value: Value, inherited: Option<Rc<Diagnostic>>) {
        let blame = || inherited.unwrap_or_else(|| self.place(program, Fault::Overflow.into()).into());
        let overflow = value.is_infinite().then(blame);
        self.stack.push(Operand { value, overflow });
    }

    #[inline(always)]
    fn push(&mut self, value: Value) {
        self.stack.push(Operand { value, overflow: None });
    }

    /// The binder emits no code that pops more than it pushed.
    #[inline(always)]
    fn pop(&mut self) -> Operand {
        self.stack.pop().unwrap_or_default()
    }

    /// Notes that the operands from `first` on gave `value`, if this is a step of the text itself.
    #[inline(always)]
    fn record(&mut self, program: &Program, op: &str, first: usize, value: &Value) {
        if let (Some(steps), []) = (&mut self.steps, self.callers.as_slice()) {
            steps.record(
                op,
                self.stack[first..].iter().map(|operand| &operand.value),
                value,
                self.at.span(program),
            );
        }
    }

    /// Places an error at the instruction being run, unless it has a place.
    #[cold]
    fn place(&self, program: &Program, error: Box<Diagnostic>) -> Box<Diagnostic> {
        if error.span.is_some() {
            return error;
        }
        let position = |level: usize| self.callers.get(level).unwrap_or(&self.at);
        error.reached(position(0).span(program), self.callers.len(), |level| {
            let origin = program.routines[position(level + 1).routine].origin.as_ref();
            origin
                .expect("every routine that is called has an origin")
                .frame(position(level + 1).span(program))
        })
    }
}

impl Position {
    fn span(&self, program: &Program) -> Span {
        program.routines[self.routine].code[self.next - 1].span
    }
}
