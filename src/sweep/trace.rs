//! Runs a program on nodes instead of numbers, which inlines its definitions into a graph.

use super::graph::{Graph, NodeId};
use crate::{
    budget::Budget,
    builtins::{Body, Builtin},
    diagnostic::Fault,
    engine::{Op, Program},
    value::Value,
};

/// Beyond these, the program is taken to recurse or to explode, and is left to the machine.
const MAX_STEPS: usize = 500_000;
const MAX_CALLS_IN_BRANCHES: usize = 100;

/// A step of tracing costs about as much as this many of the machine.
const STEP_COST: usize = 16;

/// The node for the value of `program`, or `None` if no graph of bounded size holds it.
pub fn trace(program: &Program, graph: &mut Graph, budget: &mut Budget) -> Result<Option<NodeId>, Fault> {
    let zero = graph.constant(0.0);
    let mut stack: Vec<NodeId> = Vec::new();
    // The open conditionals: the test of each, unless it is constant and only one arm is traced.
    let mut tests: Vec<Option<NodeId>> = Vec::new();
    let mut open_tests = 0;
    let mut callers = Vec::new();
    let mut slots = vec![None; program.slots.len()];
    // The values of the statements: as they are, and made to fail where they are infinite.
    let mut statements: Vec<(NodeId, NodeId)> = Vec::new();
    let (mut routine, mut next, mut base, mut held) = (0, 0, 0, zero);
    let pop = |stack: &mut Vec<NodeId>| stack.pop().unwrap_or(zero);

    for _ in 0..MAX_STEPS {
        let Some(instruction) = program.routines[routine].code.get(next) else {
            let Some((result, _)) = statements.pop() else { return Ok(None) };
            return Ok(Some(
                statements.iter().rfold(result, |result, &(_, checked)| graph.guard(result, checked)),
            ));
        };
        next += 1;
        budget.spend(STEP_COST)?;
        match instruction.op {
            Op::Push(Value::Float(value)) => stack.push(graph.constant(value)),
            // The graph has no arrays, no loops, and not the assignments of a script.
            Op::Push(_) | Op::Discard | Op::Apply { builtin: Builtin { body: Body::Whole(_), .. }, .. } => {
                return Ok(None);
            }
            Op::Form { .. } | Op::Local(_) | Op::Yield => return Ok(None),
            Op::Finish { .. } if routine > 0 => return Ok(None),
            Op::Input { index, .. } => stack.push(graph.input(index)),
            Op::Param(index) => stack.push(stack[base + index]),
            Op::Load(slot) => match slots[slot] {
                Some(assigned) => stack.push(assigned),
                // After a script, even one that does not run, a name is read before it is assigned.
                None => return Ok(None),
            },
            Op::Answer => stack.push(statements.last().map_or(zero, |&(_, checked)| checked)),
            Op::Hold => held = stack.last().copied().unwrap_or(zero),
            Op::Held => stack.push(held),
            Op::Apply { builtin, count, unit } => {
                budget.spend(builtin.cost as usize * count)?;
                let operands = stack.split_off(stack.len() - count);
                stack.push(graph.apply(builtin, unit, &operands));
            }
            Op::Call { routine: callee, count } => {
                if callers.len() >= program.limits.call_depth
                    || (open_tests > 0 && callers.len() >= MAX_CALLS_IN_BRANCHES)
                {
                    return Ok(None);
                }
                callers.push((routine, next, base));
                (routine, next, base) = (callee, 0, stack.len() - count);
            }
            Op::Return => {
                let result = pop(&mut stack);
                let result =
                    stack.drain(base..).fold(result, |result, argument| graph.guard(result, argument));
                stack.push(result);
                (routine, next, base) = callers.pop().unwrap_or_default();
            }
            Op::Branch { otherwise } => {
                let test = pop(&mut stack);
                let known = graph.value(test).filter(|test| !test.is_nan());
                if known == Some(0.0) {
                    next = otherwise;
                }
                open_tests += usize::from(known.is_none());
                tests.push(known.is_none().then_some(test));
            }
            Op::Else { join } if tests.last() == Some(&None) => next = join,
            Op::Else { .. } => {}
            Op::Join { .. } => {
                if let Some(test) = tests.pop().flatten() {
                    open_tests -= 1;
                    let (otherwise, then) = (pop(&mut stack), pop(&mut stack));
                    stack.push(graph.select(test, then, otherwise));
                }
            }
            Op::Finish { slot } => {
                let value = pop(&mut stack);
                let checked = graph.finite(value);
                statements.push((value, checked));
                if let Some(slot) = slot {
                    slots[slot] = Some(checked);
                }
            }
        }
    }
    Ok(None)
}
