//! Runs a program for one value. Its answers are the reference for every other back end.

mod choices;
mod failures;
mod forms;
mod trace;

use std::{collections::HashSet, rc::Rc};

use smallvec::SmallVec;
pub use trace::{Trace, TraceEntry};

use self::{
    failures::{lead_to, raised},
    forms::Ties,
};
use super::{
    code::{Fragment, Instruction, Op, Program},
    digits::{LargeWhole, MAX_LARGE_WHOLES},
    registry::Entry,
    typed::{Initial, MAIN, NodeId, Routine, Written},
};
use crate::{
    budget::Budget,
    builtins::{Context, Operation, library::logic::TRUTH},
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Promised, Span},
    math::ALL_WHOLES_BELOW,
    syntax::Name,
    value::Value,
};

/// The code never takes more from one of the machine's stacks than it has put there.
const UNDERFLOW: &str = "the machine lacks a value";

/// Bounds the memory of a deep recursion with many arguments.
const MAX_OPERANDS: usize = 2_000_000;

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
    held: Option<Operand>,
    /// The test of each open conditional.
    tests: Vec<Value>,
    /// The variable of each open form.
    locals: Vec<Value>,
    open_integrals: usize,
    /// While a `diff` is open.
    ties: Option<Ties>,
    /// The arguments in progress whose failures are caught.
    open_attempts: usize,
    /// No fewer than the cells of the arrays and texts that are held.
    cells: usize,
    /// The record, if one is being kept.
    pub trace: Option<Trace>,
    /// The numbers that were needed exactly but may have been rounded, if they are being collected.
    pub(super) large_wholes: Option<Vec<LargeWhole>>,
}

#[derive(Clone)]
struct Operand {
    value: Value,
    /// For an infinite value, the error to report if it reaches a result.
    overflow: Option<Rc<Diagnostic>>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    sequence: usize,
    /// The instruction after the one being run.
    next: usize,
    /// Where the routine's arguments start on the stack.
    base: usize,
}

/// What stays the same throughout a run.
struct Run<'a> {
    program: &'a Program,
    inputs: &'a [Option<Value>],
    /// How many calls may be in progress.
    call_depth: usize,
    budget: &'a mut Budget,
}

/// Something that a fragment finds in place, where a whole run would have computed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Captured {
    /// The value of its next hole.
    Hole,
    Slot(usize),
    Answer,
}

impl Machine {
    /// The value of `program`, if its last statement has one. An input that is `None` fails where it is read.
    pub fn run(
        &mut self,
        program: &Program,
        inputs: &[Option<Value>],
        budget: &mut Budget,
    ) -> Outcome<Option<Value>> {
        self.slots.clear();
        self.reset(program, MAIN);
        self.execute(&mut Run { program, inputs, call_depth: program.tree.limits.call_depth, budget })?;
        Ok(self.answer().filter(|_| program.tree.statements().1))
    }

    /// The same for a program that must have a value, and one that `accept` takes.
    pub fn run_for(
        &mut self,
        accept: impl FnOnce(Value) -> Result<Value, Fault>,
        program: &Program,
        inputs: &[Option<Value>],
        budget: &mut Budget,
    ) -> Outcome<Value> {
        let value = self.run(program, inputs, budget)?.ok_or(Fault::NoValue).and_then(accept);
        value.map_err(|fault| match program.tree.statements().0.last() {
            Some(last) => fault.at(last.span),
            None => fault.into(),
        })
    }

    /// The value of one fragment of `program`, which may be infinite. The machine must have run nothing else.
    pub fn run_fragment(
        &mut self,
        program: &Program,
        fragment: &Fragment,
        inputs: &[Option<Value>],
        captured: impl Iterator<Item = (Captured, Value)>,
        budget: &mut Budget,
    ) -> Outcome<Value> {
        self.reset(program, fragment.sequence);
        for (place, value) in captured {
            match place {
                Captured::Hole => self.push(value),
                Captured::Slot(slot) => self.slots[slot] = Some(value),
                Captured::Answer => self.answer = Some(value),
            }
        }
        let call_depth = program.tree.limits.call_depth - fragment.callers.len();
        self.execute(&mut Run { program, inputs, call_depth, budget })
            .map_err(|error| lead_to(program, fragment, error))?;
        Ok(self.pop()?.value)
    }

    /// It leaves the slots as they are, since each run of a fragment is given the same ones anew.
    fn reset(&mut self, program: &Program, sequence: usize) {
        self.stack.clear();
        if self.stack.capacity() == 0 {
            self.stack = Vec::with_capacity(16);
        }
        self.callers.clear();
        self.tests.clear();
        self.open_attempts = 0;
        self.slots.resize(program.tree.slots.len(), None);
        (self.at, self.answer, self.cells) = (Position { sequence, next: 0, base: 0 }, None, 0);
    }

    fn execute(&mut self, run: &mut Run) -> Outcome<()> {
        while let Some(instruction) = self.at.instructions(run.program).get(self.at.next) {
            self.at.next += 1;
            self.step(run, &instruction.op).map_err(|error| self.place(run.program, error))?;
        }
        Ok(())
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
        program
            .tree
            .writes
            .iter()
            .filter_map(|(name, written)| Some((name.clone(), entry(written)?)))
            .collect()
    }

    #[inline(always)]
    fn step(&mut self, run: &mut Run, op: &Op) -> Outcome<()> {
        let program = run.program;
        run.budget.spend(1)?;
        match *op {
            Op::Push(ref value) => self.push(value.clone()),
            Op::Input { index, ref name } => self.input(run, index, name)?,
            Op::Param(index) => {
                self.stack.push(self.stack.get(self.at.base + index).promised(UNDERFLOW)?.clone())
            }
            Op::Load(slot) => self.load(run, slot)?,
            Op::Local(depth) => {
                let local = self.locals.iter().nth_back(depth).promised(UNDERFLOW)?;
                self.push_result(program, local.clone(), None)
            }
            Op::Form { operation, form, is_of_list, count, after } => {
                self.apply_form(run, operation, form, is_of_list, count as usize)?;
                self.at.next = after as usize;
            }
            Op::Yield => return Err(Fault::Internal { what: "a formula ended outside its form" }.into()),
            // A definition that a script reached may read `ans` though that script did not run.
            Op::Answer => {
                let answer = self.answer().or_else(|| program.tree.earlier_answer.clone());
                self.push(answer.ok_or_else(|| Fault::UnknownName { name: (&Name::ANS).into() })?)
            }
            Op::Hold => self.held = Some(self.stack.last().promised(UNDERFLOW)?.clone()),
            Op::Held => self.stack.push(self.held.take().promised(UNDERFLOW)?),
            Op::Apply { operation, count, node } => self.apply(run, operation, count as usize, node)?,
            Op::Ask { builtin, index, next } => self.ask(run, builtin, index as usize, next as usize)?,
            Op::Attempt => self.open_attempts += 1,
            Op::Attempted => self.open_attempts -= 1,
            Op::Call { routine, count } => {
                if self.callers.len() >= run.call_depth {
                    let limit = program.tree.limits.call_depth;
                    return Err(Fault::RecursionLimit { limit }.hint(Hint::BaseCase));
                } else if self.stack.len() > MAX_OPERANDS {
                    return Err(Fault::TooManyValues { limit: MAX_OPERANDS }.into());
                }
                let callee = Position { sequence: routine, next: 0, base: self.first_of(count)? };
                if self.open_attempts == 0 || !self.fails_call(callee.base) {
                    self.callers.push(std::mem::replace(&mut self.at, callee));
                }
            }
            Op::Return => {
                let (result, callee) = (self.pop()?, self.at);
                self.at = self.callers.pop().promised(UNDERFLOW)?;
                if self.trace.is_some()
                    && let Some(origin) = &callee.routine(program).origin
                {
                    self.record(program, origin.name(), callee.base, &result.value);
                }
                self.stack.truncate(callee.base);
                self.stack.push(result);
            }
            Op::Branch { otherwise } => match self.pop()?.value {
                test @ Value::Float(x) => {
                    if x == 0.0 {
                        self.at.next = otherwise;
                    }
                    self.tests.push(test);
                }
                test => self.branch(run, test, otherwise)?,
            },
            // An array chooses cell by cell, so it needs both arms.
            Op::Else { .. } if matches!(self.tests.last(), Some(Value::Array(_))) => {}
            Op::Else { join } => self.at.next = join,
            Op::Join { name, leaves_gaps } => match self.tests.pop().promised(UNDERFLOW)? {
                Value::Float(_) if self.trace.is_none() => {}
                test => self.join(run, name, &test, leaves_gaps)?,
            },
            Op::Discard => drop(self.pop()?),
            Op::Finish { slot } => {
                if let Some(overflow) = self.stack.last_mut().and_then(|top| top.overflow.take()) {
                    return Err(Box::new(Rc::unwrap_or_clone(overflow)));
                }
                let value = self.stack.last().promised(UNDERFLOW)?.value.clone();
                if let Some(why) = value.failure() {
                    return Err(raised(why));
                } else if let Some(slot) = slot {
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
        let input = run.inputs.get(index).promised(UNDERFLOW)?;
        let value = input.clone().ok_or_else(|| Fault::MissingInput { name: name.into() }.into());
        self.push_result(run.program, self.settle(run.program, value)?, None);
        Ok(())
    }

    fn load(&mut self, run: &Run, slot: usize) -> Outcome<()> {
        let declared = &run.program.tree.slots[slot];
        match (&self.slots[slot], &declared.initial) {
            (Some(value), _) | (None, Initial::Value(value)) => self.push(value.clone()),
            (None, Initial::Input(index)) => self.input(run, *index, &declared.name)?,
            (None, Initial::Unset) => return Err(Fault::UnknownName { name: (&declared.name).into() }.into()),
        }
        Ok(())
    }

    /// Most operations make a finite double of one or two others, and pay for nothing else that a value can
    /// be.
    #[inline(always)]
    fn apply(&mut self, run: &mut Run, operation: Operation, count: usize, node: NodeId) -> Outcome<()> {
        let first = self.first_of(count)?;
        if let ([Operand { value: Value::Float(x), overflow: None }, rest @ ..], None) =
            (&mut self.stack[first..], &self.trace)
        {
            let result = match rest {
                [] => operation.on_doubles(&[*x]),
                [Operand { value: Value::Float(y), overflow: None }] => operation.on_doubles(&[*x, *y]),
                _ => None,
            };
            let is_plain = |result: &f64| match operation.builtin.exact_args {
                0 => result.is_finite(),
                1 => result.is_finite() && x.abs() < ALL_WHOLES_BELOW,
                _ => false,
            };
            if let Some(result) = result.filter(is_plain) {
                *x = result;
                if count == 2 {
                    // It is a bare double, so this only saves asking what there is to drop.
                    std::mem::forget(self.stack.pop());
                }
                return Ok(run.budget.spend(operation.builtin.cost as usize * count)?);
            }
        }
        self.apply_to_values(run, operation, first, node)
    }

    #[inline(never)]
    fn apply_to_values(
        &mut self,
        run: &mut Run,
        operation: Operation,
        first: usize,
        node: NodeId,
    ) -> Outcome<()> {
        let args: SmallVec<[Value; 3]> =
            self.stack[first..].iter().map(|operand| operand.value.clone()).collect();
        if self.large_wholes.is_some() {
            self.note_large_wholes(run.program, operation, &args);
        }
        let (program, mut context) = (run.program, self.context(run));
        let (result, culprit) =
            program.recall(&mut context, Some(operation), &args, |context| context.apply(operation, &args));
        let result = result.map_err(|fault| match culprit {
            Some(operand) if fault.is_about_a_value() => {
                self.place_at_operand(program, fault.into(), node, operand)
            }
            _ => fault.into(),
        });
        let result = self.settle(program, result)?;
        if let Some(ties) = &mut self.ties {
            ties.note(operation, &args, &result, run.budget)?;
        }
        let is_written = !operation.builtin.is_constant() && *operation.builtin != TRUTH;
        if self.trace.is_some() && is_written {
            self.record(program, operation.name(), first, &result);
        }
        self.replace(program, first, result)
    }

    #[cold]
    fn note_large_wholes(&mut self, program: &Program, operation: Operation, args: &[Value]) {
        let room = MAX_LARGE_WHOLES - self.large_wholes.as_ref().map_or(0, Vec::len);
        let noted =
            |number| LargeWhole { number, warning: self.place(program, program.rounded_operand(operation)) };
        let found: Vec<_> = program.large_wholes(operation, args).take(room).map(noted).collect();
        self.large_wholes.get_or_insert_default().extend(found);
    }

    #[inline(always)]
    fn context<'a>(&self, run: &'a mut Run) -> Context<'a> {
        Context {
            is_in_integral: self.open_integrals > 0,
            is_catching: self.open_attempts > 0,
            ..run.program.context(run.budget)
        }
    }

    /// A failed argument fails a call, as it would have stopped it. It says whether one did.
    #[inline(never)]
    fn fails_call(&mut self, first: usize) -> bool {
        let args = || self.stack[first..].iter().map(|operand| &operand.value);
        // With a list, the failure must reach each cell.
        let failure = args()
            .find(|arg| matches!(arg, Value::Failed(_)))
            .filter(|_| !args().any(Value::is_array))
            .cloned();
        let Some(failure) = failure else { return false };
        self.stack.truncate(first);
        self.push(failure);
        true
    }

    /// Replaces the operands from `first` on with their result.
    #[inline(always)]
    fn replace(&mut self, program: &Program, first: usize, result: Value) -> Outcome<()> {
        let inherited = self.stack.drain(first..).find_map(|operand| operand.overflow);
        let made = if result.address().is_some() { result.size() / size_of::<f64>() } else { 0 };
        self.push_result(program, result, inherited);
        self.cells = self.cells.saturating_add(made);
        if made > 0 && self.cells > 2 * program.tree.limits.values_at_once() {
            self.count_cells(program)
        } else {
            Ok(())
        }
    }

    /// Counts what the arrays and texts that are still held come to.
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
            .filter(|value| value.address().is_some_and(|address| seen.insert(address)))
            .fold(0, |cells, value| cells.saturating_add(value.size() / size_of::<f64>()));
        let limit = program.tree.limits.values_at_once();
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

    #[inline(always)]
    fn pop(&mut self) -> Result<Operand, Fault> {
        self.stack.pop().promised(UNDERFLOW)
    }

    /// The place of the first of the top `count` operands.
    #[inline(always)]
    fn first_of(&self, count: usize) -> Result<usize, Fault> {
        self.stack.len().checked_sub(count).promised(UNDERFLOW)
    }

    /// Notes that the operands from `first` on gave `value`, if this is an operation of the text itself.
    #[inline(always)]
    fn record(&mut self, program: &Program, op: &str, first: usize, value: &Value) {
        if let (Some(trace), []) = (&mut self.trace, self.callers.as_slice()) {
            trace.record(
                op,
                self.stack[first..].iter().map(|operand| &operand.value),
                value,
                self.at.span(program),
            );
        }
    }
}

impl Position {
    #[inline(always)]
    fn instructions<'a>(&self, program: &'a Program) -> &'a [Instruction] {
        &program.code.sequences[self.sequence].instructions
    }

    fn routine<'a>(&self, program: &'a Program) -> &'a Routine {
        &program.tree.routines[program.code.sequences[self.sequence].routine]
    }

    fn span(&self, program: &Program) -> Span {
        self.instructions(program)[self.next - 1].span
    }
}
