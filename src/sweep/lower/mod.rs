//! Turns a typed tree into vertices of a graph, with its definitions inlined.
//!
//! A first attempt takes every value for a number, and gives up at the first thing that has no block form.
//! A second goes by the types, and makes a fallback of each such thing alone. Both are a loop over tasks,
//! since inlining can go deeper than the native stack. Before either, a sweep may try the first in a way that also
//! [unrolls](unroll()) short lists and choices.

mod fragment;
mod lowered;
mod unroll;

use std::collections::HashSet;

pub use self::unroll::unroll;
use self::{fragment::Fragments, lowered::Lowered, unroll::Unrolling};
use super::{
    fallback::Fallback,
    graph::{Graph, VertexId},
};
use crate::{
    budget::Budget,
    builtins::{
        Operation,
        library::{arrays::LEN, logic::TRUTH},
    },
    diagnostic::{Fault, Promised},
    engine::{
        Program, TypedTree,
        typed::{Contents, Effect, Initial, Joint, Kind, Link, MAIN, NodeId, Routine, RoutineId},
    },
    value::{Kinds, Type, Value},
};

/// Beyond this many visits to nodes, a formula is taken to explode. All second attempts of a plan share
/// one such allowance, which bounds the code that their fragments add.
pub const MAX_VISITS: usize = 500_000;
/// Beyond this depth, a call whose end depends on the row is taken to recurse without end.
const MAX_CALLS_IN_BRANCHES: usize = 100;
/// A visit costs about as much as this many steps of the machine.
const STEPS_PER_VISIT: usize = 16;

const UNDERFLOW: &str = "lowering lacks a value";

/// Whether `tree` only makes numbers of numbers. Then it is the same to it how a number was spelled, and a graph can stand
/// for it in every row whose inputs are numbers.
pub fn is_numeric(tree: &TypedTree) -> bool {
    let has_only_numbers = |value: &Value| Type::of(value).kinds == Kinds::NUMBER;
    let is_numeric = |routine: &Routine| {
        routine.nodes.iter().all(|node| match &node.kind {
            Kind::Given(_, value) | Kind::Constant(value) => has_only_numbers(value),
            Kind::Apply(operation, args) if *operation.builtin == LEN => routine[args[0]].ty.is_array(),
            Kind::Apply(operation, _) => operation.builtin.is_numeric(),
            _ => true,
        })
    };
    let initial_values = tree
        .slots
        .iter()
        .filter_map(|slot| if let Initial::Value(value) = &slot.initial { Some(value) } else { None });
    tree.routines.iter().all(is_numeric) && initial_values.chain(&tree.earlier_answer).all(has_only_numbers)
}

/// The vertex for the value of `tree`, if all that it evaluates has a block form.
pub fn lower_to_blocks(
    tree: &TypedTree,
    graph: &mut Graph,
    budget: &mut Budget,
) -> Result<Option<VertexId>, Fault> {
    Lowering::new(tree, None, graph, &mut { MAX_VISITS }, budget).attempt()
}

/// The vertex for the value of `program`, which is at `index` in its plan.
pub fn lower(
    program: &mut Program,
    index: usize,
    graph: &mut Graph,
    shared_visits: &mut usize,
    budget: &mut Budget,
) -> Result<VertexId, Fault> {
    if let Some(vertex) = lower_to_blocks(&program.tree, graph, budget)? {
        return Ok(vertex);
    }
    let fragments = Fragments::new(&mut program.code, index);
    let vertex = Lowering::new(&program.tree, Some(fragments), graph, shared_visits, budget).attempt()?;
    Ok(vertex.unwrap_or_else(|| whole_fallback(program, index, graph)))
}

/// The vertex that runs all of `program` on the machine.
pub fn whole_fallback(program: &Program, index: usize, graph: &mut Graph) -> VertexId {
    let mask = graph.constant(1.0);
    graph.fallback(Fallback::whole(program, index), vec![mask])
}

/// Why an attempt ends early.
enum Stop {
    GiveUp,
    Fault(Fault),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// What is left to do. A task takes its operands from the top of the stack of values, and puts its result there.
enum Task<'a> {
    Visit(NodeId),
    Apply(Operation, usize),
    /// The rest of a chain, and whether that is all of it.
    Links(&'a [Link], bool),
    Compare(Operation),
    Choose {
        then: Arm,
        otherwise: Arm,
    },
    Otherwise(Arm),
    Join,
    Enter {
        call: NodeId,
        callee: RoutineId,
        count: usize,
    },
    Return,
    /// Makes the fallback of a node. The values are those of its holes.
    Fragment(NodeId, Vec<NodeId>),
}

/// One side of a choice.
#[derive(Clone, Copy)]
enum Arm {
    Node(NodeId),
    Constant(f64),
    /// The next comparison of a chain.
    Compare(VertexId, Operation, NodeId),
}

/// A choice that depends on the row.
struct OpenChoice {
    test: VertexId,
    /// The value of its first arm, once that is done and the second is being lowered.
    then: Option<VertexId>,
}

/// A call that is being inlined.
#[derive(Clone, Copy)]
struct OpenCall {
    caller: RoutineId,
    node: NodeId,
    /// The heights of the stacks when it began. Its arguments are the values from there on.
    values: usize,
    tasks: usize,
    choices: usize,
}

struct Lowering<'a> {
    tree: &'a TypedTree,
    /// Only the second attempt makes any.
    fragments: Option<Fragments<'a>>,
    /// Only an attempt that unrolls has lists among its values.
    unrolling: Option<Unrolling>,
    graph: &'a mut Graph,
    visits_left: &'a mut usize,
    budget: &'a mut Budget,
    tasks: Vec<Task<'a>>,
    /// All that the machine would have computed and still hold at this point, the values of statements included.
    values: Vec<Lowered>,
    choices: Vec<OpenChoice>,
    calls: Vec<OpenCall>,
    routine: RoutineId,
    /// The routines of those calls.
    open_routines: HashSet<RoutineId>,
    /// The right operand of the latest comparison.
    compared: Option<VertexId>,
    slots: Vec<Option<Lowered>>,
    answer: Option<Lowered>,
}

impl<'a> Lowering<'a> {
    fn new(
        tree: &'a TypedTree,
        fragments: Option<Fragments<'a>>,
        graph: &'a mut Graph,
        visits_left: &'a mut usize,
        budget: &'a mut Budget,
    ) -> Self {
        Self {
            tree,
            fragments,
            unrolling: None,
            graph,
            visits_left,
            budget,
            tasks: Vec::new(),
            values: Vec::new(),
            choices: Vec::new(),
            calls: Vec::new(),
            routine: MAIN,
            open_routines: HashSet::new(),
            compared: None,
            slots: vec![None; tree.slots.len()],
            answer: None,
        }
    }

    fn attempt(&mut self) -> Result<Option<VertexId>, Fault> {
        match self.statements() {
            Ok(vertex) => Ok(Some(vertex)),
            Err(Stop::GiveUp) => Ok(None),
            Err(Stop::Fault(fault)) => Err(fault),
        }
    }

    fn statements(&mut self) -> Result<VertexId, Stop> {
        let mut last = None;
        for statement in self.tree.statements().0 {
            // No operation on decimals has a block form.
            let (Effect::Keep { slot }, None) = (statement.effect, self.tree.conventions.precision) else {
                return Err(Stop::GiveUp);
            };
            self.tasks.push(Task::Visit(statement.value));
            while let Some(task) = self.tasks.pop() {
                self.perform(task)?;
            }
            let value = self.values.last_mut().promised(UNDERFLOW)?;
            last = value.number();
            value.vertices_mut().iter_mut().for_each(|vertex| *vertex = self.graph.finite(*vertex));
            if let Some(slot) = slot {
                self.slots[slot] = Some(value.clone());
            }
            self.answer = Some(value.clone());
        }
        // The last needs no check, since an infinite cell counts as failed.
        let (result, earlier) = (last.ok_or(Stop::GiveUp)?, self.values.iter().rev().skip(1));
        Ok(earlier.flat_map(Lowered::vertices).fold(result, |result, &check| self.graph.guard(result, check)))
    }

    fn perform(&mut self, task: Task<'a>) -> Result<(), Stop> {
        match task {
            Task::Visit(id) => self.visit(id)?,
            Task::Apply(operation, count) => self.operate(operation, count)?,
            Task::Links(links, is_first) => self.link(links, is_first)?,
            Task::Compare(operation) => {
                self.compared = self.values.last().and_then(Lowered::number);
                self.operate(operation, 2)?;
            }
            Task::Choose { then, otherwise } => self.choose(then, otherwise)?,
            Task::Otherwise(arm) => {
                let then = self.pop()?;
                self.choices.last_mut().promised(UNDERFLOW)?.then = Some(then);
                self.start(arm);
            }
            Task::Join => {
                let (OpenChoice { test, then }, otherwise) =
                    (self.choices.pop().promised(UNDERFLOW)?, self.pop()?);
                let chosen = self.graph.select(test, then.promised(UNDERFLOW)?, otherwise);
                self.push(chosen);
            }
            Task::Enter { call, callee, count } => self.enter(call, callee, count)?,
            Task::Return => {
                let (mut result, call) = (self.values.pop().promised(UNDERFLOW)?, self.leave()?);
                let first = result.vertices_mut().first_mut().ok_or(Stop::GiveUp)?;
                for arg in self.values.drain(call.values..) {
                    *first =
                        arg.vertices().iter().fold(*first, |first, &check| self.graph.guard(first, check));
                }
                self.values.push(result);
            }
            Task::Fragment(id, holes) => self.finish_fragment(id, holes)?,
        }
        Ok(())
    }

    fn visit(&mut self, id: NodeId) -> Result<(), Stop> {
        self.count_visits(1)?;
        if self.fragments.is_some() && self.take_without_block_form(id)? {
            return Ok(());
        }
        match self.current()[id].kind {
            Kind::Given(_, ref value) if self.unrolling.is_some() => self.unroll_given(value)?,
            Kind::Literal(_, ref value) | Kind::Given(_, ref value) => {
                self.start(Arm::Constant(value.plain().as_float().ok_or(Stop::GiveUp)?))
            }
            Kind::Input(_, index) => self.values.push(Lowered::Number(self.graph.input(index))),
            // After a script, even one that does not run, a name is read before it is assigned.
            ref name @ (Kind::Param(_) | Kind::Slot(_) | Kind::Answer) => {
                let value = self.look_up(name).ok_or(Stop::GiveUp)?;
                self.count_visits(value.vertices().len().saturating_sub(1))?;
                self.values.push(value)
            }
            Kind::Apply(operation, ref args) => self.after(args, Task::Apply(operation, args.len())),
            Kind::Truth(operand) => self.after(&[operand], Task::Apply(Operation::function(&TRUTH), 1)),
            Kind::InDegrees(degrees) => self.tasks.push(Task::Visit(degrees)),
            Kind::Call(callee, ref args) => {
                self.after(args, Task::Enter { call: id, callee, count: args.len() })
            }
            Kind::Chain(first, ref links) => self.after(&[first], Task::Links(links, true)),
            Kind::Conditional { test, then, otherwise, .. } => {
                self.after(&[test], Task::Choose { then: Arm::Node(then), otherwise: Arm::Node(otherwise) })
            }
            Kind::Form { .. } | Kind::Local(_) | Kind::Free(_) | Kind::Declared(..) | Kind::Constant(_) => {
                return Err(Stop::GiveUp);
            }
        }
        Ok(())
    }

    /// Has `operands` visited from the left, and then `task` done.
    fn after(&mut self, operands: &[NodeId], task: Task<'a>) {
        self.tasks.push(task);
        self.tasks.extend(operands.iter().rev().copied().map(Task::Visit));
    }

    /// The value of a parameter, a slot or `ans`, if it has one by now.
    fn look_up(&self, name: &Kind) -> Option<Lowered> {
        match *name {
            Kind::Param(index) => self.values.get(self.calls.last()?.values + index).cloned(),
            Kind::Slot(slot) => self.slots[slot].clone(),
            Kind::Answer => self.answer.clone(),
            _ => None,
        }
    }

    fn operate(&mut self, operation: Operation, count: usize) -> Result<(), Stop> {
        let first = self.values.len().checked_sub(count).promised(UNDERFLOW)?;
        let args: Option<Vec<_>> = self.values[first..].iter().map(Lowered::number).collect();
        let Some(args) = args.filter(|_| operation.builtin.takes_doubles()) else {
            let args = self.values.split_off(first);
            return self.unroll_operation(operation, args);
        };
        self.values.truncate(first);
        // Constants are folded on the spot.
        self.budget.spend(operation.builtin.cost as usize * count)?;
        let result = self.graph.apply(operation, &args);
        self.push(result);
        Ok(())
    }

    fn link(&mut self, links: &'a [Link], is_first: bool) -> Result<(), Stop> {
        let [Link { joint, operand, .. }, ref rest @ ..] = *links else { return Ok(()) };
        self.tasks.push(Task::Links(rest, false));
        match joint {
            Joint::Apply(operation) => self.after(&[operand], Task::Apply(operation, 2)),
            Joint::Compare(operation) if is_first => self.after(&[operand], Task::Compare(operation)),
            Joint::Compare(operation) => {
                let next = Arm::Compare(self.compared.ok_or(Stop::GiveUp)?, operation, operand);
                self.choose(next, Arm::Constant(0.0))?
            }
            Joint::And => self.choose(Arm::Node(operand), Arm::Constant(0.0))?,
            Joint::Or => self.choose(Arm::Constant(1.0), Arm::Node(operand))?,
        }
        Ok(())
    }

    /// If the test is the same in every row, the other arm is not looked at.
    fn choose(&mut self, then: Arm, otherwise: Arm) -> Result<(), Stop> {
        let test = self.pop()?;
        match self.graph.value(test).filter(|test| !test.is_nan()) {
            Some(0.0) => self.start(otherwise),
            Some(_) => self.start(then),
            None => {
                self.choices.push(OpenChoice { test, then: None });
                self.tasks.extend([Task::Join, Task::Otherwise(otherwise)]);
                self.start(then);
            }
        }
        Ok(())
    }

    fn start(&mut self, arm: Arm) {
        match arm {
            Arm::Node(id) => self.tasks.push(Task::Visit(id)),
            Arm::Constant(value) => self.values.push(Lowered::Number(self.graph.constant(value))),
            Arm::Compare(left, operation, right) => {
                self.push(left);
                self.after(&[right], Task::Compare(operation));
            }
        }
    }

    fn enter(&mut self, call: NodeId, callee: RoutineId, count: usize) -> Result<(), Stop> {
        // A script assigns, which only a whole run can follow.
        let Contents::Expression(body) = self.tree.routines[callee].contents else {
            return Err(Stop::GiveUp);
        };
        let is_at_limit = self.calls.len() >= self.tree.limits.call_depth;
        if self.fragments.is_none() {
            if is_at_limit || (!self.choices.is_empty() && self.calls.len() >= MAX_CALLS_IN_BRANCHES) {
                return Err(Stop::GiveUp);
            }
        } else if is_at_limit {
            return self.call_as_fragment(call);
        } else if !self.open_routines.insert(callee) {
            return self.recursion_as_fragment(callee);
        }
        let values = self.values.len().checked_sub(count).promised(UNDERFLOW)?;
        let caller = std::mem::replace(&mut self.routine, callee);
        self.calls.push(OpenCall {
            caller,
            node: call,
            values,
            tasks: self.tasks.len(),
            choices: self.choices.len(),
        });
        self.after(&[body], Task::Return);
        Ok(())
    }

    fn leave(&mut self) -> Result<OpenCall, Fault> {
        let call = self.calls.pop().promised(UNDERFLOW)?;
        self.open_routines.remove(&std::mem::replace(&mut self.routine, call.caller));
        Ok(call)
    }

    fn current(&self) -> &'a Routine {
        &self.tree.routines[self.routine]
    }

    fn push(&mut self, vertex: VertexId) {
        self.values.push(Lowered::Number(vertex));
    }

    fn pop(&mut self) -> Result<VertexId, Stop> {
        self.values.pop().promised(UNDERFLOW)?.number().ok_or(Stop::GiveUp)
    }

    fn count_visits(&mut self, count: usize) -> Result<(), Stop> {
        *self.visits_left = self.visits_left.checked_sub(count).ok_or(Stop::GiveUp)?;
        Ok(self.budget.spend(count * STEPS_PER_VISIT)?)
    }
}
