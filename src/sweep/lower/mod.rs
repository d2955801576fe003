//! Turns a typed tree into vertices of a graph, with its definitions inlined.
//!
//! Only expressions of the type number get a vertex. Where one has no block form, it alone becomes a
//! fallback.

mod fragment;

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use self::fragment::Condition;
use super::{
    fallback::Fallback,
    graph::{Graph, VertexId},
};
use crate::{
    budget::Budget,
    builtins::{
        Operation,
        library::{arithmetic::NEGATE, arrays::ARRAY, logic::TRUTH},
    },
    diagnostic::{Fault, Span},
    engine::{
        Code, Program, TypedTree,
        typed::{Body, Effect, Joint, Kind, Link, MAIN, NodeId, Routine, RoutineId},
    },
    value::{Type, Value},
};

/// Beyond this many visits to nodes, a program is taken to explode, and falls back whole.
const MAX_VISITS: usize = 500_000;
/// Beyond this depth, a call whose end depends on the row is taken to recurse, and falls back.
const MAX_CALLS_IN_BRANCHES: usize = 100;
/// Inlining recurses, and stops when it has used this much of the native stack, whose size it does not know.
const MAX_STACK_BYTES: usize = 768 << 10;
/// A visit costs about as much as this many steps of the machine.
const STEPS_PER_VISIT: usize = 16;

/// The vertex for the value of `program`, which is at `index` in its plan.
pub fn lower(
    program: &mut Program,
    index: usize,
    graph: &mut Graph,
    budget: &mut Budget,
) -> Result<VertexId, Fault> {
    // No operation on decimals has a block form.
    if program.tree.precision.is_some() {
        return Ok(fall_back_whole(program, index, graph));
    }
    let mut lowering = Lowering {
        tree: &program.tree,
        code: &mut program.code,
        program: index,
        graph,
        budget,
        slots: vec![None; program.tree.slots.len()],
        answer: None,
        arrays: HashMap::new(),
        conditions: Vec::new(),
        callers: Vec::new(),
        recursive: HashSet::new(),
        visits: 0,
        stack_base: stack_address(),
    };
    match lowering.statements() {
        Ok(vertex) => Ok(vertex),
        Err(Stop::Whole | Stop::Recursion(_)) => Ok(fall_back_whole(program, index, graph)),
        Err(Stop::Fault(fault)) => Err(*fault),
    }
}

/// The vertex that runs all of `program` on the machine.
pub fn fall_back_whole(program: &Program, index: usize, graph: &mut Graph) -> VertexId {
    let inputs = program.tree.inputs().collect::<IndexSet<_>>().into_iter().collect();
    let mask = graph.constant(1.0);
    graph.fallback(Fallback { program: index, fragment: None, captured: Vec::new(), inputs }, vec![mask])
}

/// Why an expression got no vertex.
enum Stop {
    /// The outermost open call of this routine must fall back.
    Recursion(RoutineId),
    /// The whole program must.
    Whole,
    Fault(Box<Fault>),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(Box::new(fault))
    }
}

/// What a variable or an argument stands for. Registers hold doubles, so an array can be one only if it is
/// known now.
#[derive(Clone)]
enum Bound {
    Number(VertexId),
    Array(Value),
}

impl Bound {
    fn number(&self) -> Option<VertexId> {
        if let Self::Number(vertex) = self { Some(*vertex) } else { None }
    }

    fn array(&self) -> Option<Value> {
        if let Self::Array(array) = self { Some(array.clone()) } else { None }
    }
}

/// A routine that is being inlined.
#[derive(Clone, Copy)]
struct Frame<'f> {
    routine: RoutineId,
    args: &'f [Bound],
    /// Whether it depends on the row if the current node is evaluated.
    is_in_branch: bool,
}

struct Lowering<'a> {
    tree: &'a TypedTree,
    code: &'a mut Code,
    program: usize,
    graph: &'a mut Graph,
    budget: &'a mut Budget,
    slots: Vec<Option<Bound>>,
    answer: Option<Bound>,
    /// The arrays of constants that are written out, so that inlining makes each once.
    arrays: HashMap<(RoutineId, NodeId), Option<Value>>,
    conditions: Vec<Condition>,
    /// The calls that are being inlined, outermost first: each with the routine that makes it.
    callers: Vec<(RoutineId, Span)>,
    /// The routines that inlining has given up on.
    recursive: HashSet<RoutineId>,
    visits: usize,
    stack_base: usize,
}

impl Lowering<'_> {
    fn statements(&mut self) -> Result<VertexId, Stop> {
        let frame = Frame { routine: MAIN, args: &[], is_in_branch: false };
        let (mut last, mut checks) = (None, Vec::new());
        for statement in self.tree.statements().0 {
            let Effect::Keep { slot } = statement.effect else { return Err(Stop::Whole) };
            let mut bound = self.bind(frame, statement.value)?.ok_or(Stop::Whole)?;
            last = bound.number();
            if let Bound::Number(value) = &mut bound {
                *value = self.graph.finite(*value);
                self.conditions.push(Condition::Succeeded(*value));
                checks.push(*value);
            }
            if let Some(slot) = slot {
                self.slots[slot] = Some(bound.clone());
            }
            self.answer = Some(bound);
        }
        // The last needs no check, since an infinite cell counts as failed.
        let result = last.ok_or(Stop::Whole)?;
        Ok(checks.iter().rev().skip(1).fold(result, |result, &check| self.graph.guard(result, check)))
    }

    /// What the value of a node can be passed on as, if anything.
    fn bind(&mut self, frame: Frame, id: NodeId) -> Result<Option<Bound>, Stop> {
        match self.tree.routines[frame.routine][id].ty {
            Type::Number => Ok(Some(Bound::Number(self.operand(frame, id)?))),
            Type::Vector | Type::Matrix | Type::Any => Ok(self.known_array(frame, id).map(Bound::Array)),
        }
    }

    /// The value of a node, if it is an array that was given or is written out.
    fn known_array(&mut self, frame: Frame, id: NodeId) -> Option<Value> {
        let (routine, max_len) = (&self.tree.routines[frame.routine], self.tree.limits.array_len);
        match routine[id].kind {
            Kind::Given(_, ref array @ Value::Array(_)) => Some(array.clone()),
            Kind::Param(index) => frame.args[index].array(),
            Kind::Slot(slot) => self.slots[slot].as_ref()?.array(),
            Kind::Answer => self.answer.as_ref()?.array(),
            Kind::Apply(operation, _) if *operation.builtin == ARRAY => self
                .arrays
                .entry((frame.routine, id))
                .or_insert_with(|| written_out(routine, id, max_len))
                .clone(),
            _ => None,
        }
    }

    /// The vertex of a node whose type is number.
    fn expression(&mut self, frame: Frame, id: NodeId) -> Result<VertexId, Stop> {
        self.visit(1)?;
        let (routine, conditions) = (&self.tree.routines[frame.routine], self.conditions.len());
        let vertex = match routine[id].kind {
            Kind::Call(callee, ref args) => self.call(frame, id, callee, args),
            ref kind if !has_block_form(routine, kind) => self.fall_back(frame, id),
            Kind::Literal(_, ref value) | Kind::Given(_, ref value) => {
                Ok(self.graph.constant(value.double()?))
            }
            Kind::Input(_, index) => Ok(self.graph.input(index)),
            Kind::Param(index) => frame.args[index].number().ok_or(Stop::Whole),
            // After a script, even one that does not run, a name is read before it is assigned.
            Kind::Slot(slot) => self.slots[slot].as_ref().and_then(Bound::number).ok_or(Stop::Whole),
            Kind::Answer => self.answer.as_ref().and_then(Bound::number).ok_or(Stop::Whole),
            Kind::Apply(operation, ref args) => {
                self.operands(frame, args).and_then(|args| self.apply(operation, &args))
            }
            Kind::Truth(operand) => self
                .expression(frame, operand)
                .and_then(|operand| self.apply(Operation::function(&TRUTH), &[operand])),
            Kind::InDegrees(degrees) => self.expression(frame, degrees),
            Kind::Chain(first, ref links) => self.chain(frame, first, links),
            Kind::Conditional { test, then, otherwise } => self.expression(frame, test).and_then(|test| {
                let arm = |arm| move |this: &mut Self, frame: Frame| this.expression(frame, arm);
                self.branch(frame, test, arm(then), arm(otherwise))
            }),
            Kind::Form { .. } | Kind::Local(_) | Kind::Free(_) => {
                Err(Fault::Internal { what: "a node has no vertex" }.into())
            }
        };
        self.conditions.truncate(conditions);
        vertex
    }

    /// The vertex of a node that must succeed before the machine goes on.
    fn operand(&mut self, frame: Frame, id: NodeId) -> Result<VertexId, Stop> {
        let vertex = self.expression(frame, id)?;
        self.conditions.push(Condition::Succeeded(vertex));
        Ok(vertex)
    }

    fn operands(&mut self, frame: Frame, ids: &[NodeId]) -> Result<Vec<VertexId>, Stop> {
        let mut vertices = Vec::with_capacity(ids.len());
        for &id in ids {
            vertices.push(self.operand(frame, id)?);
        }
        Ok(vertices)
    }

    fn apply(&mut self, operation: Operation, args: &[VertexId]) -> Result<VertexId, Stop> {
        // Constants are folded on the spot.
        self.budget.spend(operation.builtin.cost as usize * args.len())?;
        Ok(self.graph.apply(operation, args))
    }

    fn chain(&mut self, frame: Frame, first: NodeId, links: &[Link]) -> Result<VertexId, Stop> {
        let mut left = self.expression(frame, first)?;
        let (mut previous, conditions) = (left, self.conditions.len());
        for (index, link) in links.iter().enumerate() {
            self.visit(1)?;
            self.conditions.truncate(conditions);
            self.conditions.push(Condition::Succeeded(left));
            let right = |this: &mut Self, frame: Frame| this.expression(frame, link.operand);
            let constant = |value| move |this: &mut Self, _: Frame| Ok(this.graph.constant(value));
            left = match link.joint {
                Joint::And => self.branch(frame, left, right, constant(0.0))?,
                Joint::Or => self.branch(frame, left, constant(1.0), right)?,
                Joint::Compare(operation) if index > 0 => {
                    let held = previous;
                    let compare = |this: &mut Self, frame: Frame| {
                        previous = right(this, frame)?;
                        this.apply(operation, &[held, previous])
                    };
                    self.branch(frame, left, compare, constant(0.0))?
                }
                Joint::Apply(operation) | Joint::Compare(operation) => {
                    previous = right(self, frame)?;
                    self.apply(operation, &[left, previous])?
                }
            };
        }
        Ok(left)
    }

    /// Chooses between two arms. If the test is the same in every row, the other arm is not looked at.
    fn branch(
        &mut self,
        frame: Frame,
        test: VertexId,
        then: impl FnOnce(&mut Self, Frame) -> Result<VertexId, Stop>,
        otherwise: impl FnOnce(&mut Self, Frame) -> Result<VertexId, Stop>,
    ) -> Result<VertexId, Stop> {
        match self.graph.value(test).filter(|test| !test.is_nan()) {
            Some(0.0) => return otherwise(self, frame),
            Some(_) => return then(self, frame),
            None => {}
        }
        let frame = Frame { is_in_branch: true, ..frame };
        self.conditions.push(Condition::IsTrue(test));
        let then = then(self, frame)?;
        self.conditions.pop();
        self.conditions.push(Condition::IsFalse(test));
        let otherwise = otherwise(self, frame)?;
        self.conditions.pop();
        Ok(self.graph.select(test, then, otherwise))
    }

    fn call(
        &mut self,
        frame: Frame,
        id: NodeId,
        callee: RoutineId,
        args: &[NodeId],
    ) -> Result<VertexId, Stop> {
        // A script assigns, which only a whole run can follow.
        let Body::Expression(body) = self.tree.routines[callee].body else { return Err(Stop::Whole) };
        let routine = &self.tree.routines[frame.routine];
        if !args.iter().all(|&arg| routine[arg].ty == Type::Number || self.known_array(frame, arg).is_some())
        {
            return self.fall_back(frame, id);
        }
        let mut bound = Vec::with_capacity(args.len());
        for &arg in args {
            bound.push(self.bind(frame, arg)?.ok_or(Stop::Whole)?);
        }
        let is_too_deep = self.callers.len() >= self.tree.limits.call_depth
            || (frame.is_in_branch && self.callers.len() >= MAX_CALLS_IN_BRANCHES)
            || self.stack_base.abs_diff(stack_address()) > MAX_STACK_BYTES;
        let inlined = if is_too_deep || (frame.is_in_branch && self.recursive.contains(&callee)) {
            Err(Stop::Recursion(callee))
        } else {
            self.callers.push((frame.routine, routine[id].span));
            let inlined = self.expression(Frame { routine: callee, args: &bound, ..frame }, body);
            self.callers.pop();
            inlined
        };
        match inlined {
            Ok(result) => Ok(bound
                .iter()
                .filter_map(Bound::number)
                .fold(result, |result, arg| self.graph.guard(result, arg))),
            Err(Stop::Recursion(deep)) if deep == callee && !self.is_open(frame, callee) => {
                self.recursive.insert(callee);
                self.fallback(frame, id, args.iter().copied().zip(bound).collect())
            }
            Err(stop) => Err(stop),
        }
    }

    fn is_open(&self, frame: Frame, routine: RoutineId) -> bool {
        frame.routine == routine || self.callers.iter().any(|&(caller, _)| caller == routine)
    }

    fn visit(&mut self, nodes: usize) -> Result<(), Stop> {
        self.visits += nodes;
        self.budget.spend(nodes * STEPS_PER_VISIT)?;
        if self.visits > MAX_VISITS { Err(Stop::Whole) } else { Ok(()) }
    }
}

/// Whether a node that gives a number can do so from numbers alone, and without a loop.
fn has_block_form(routine: &Routine, kind: &Kind) -> bool {
    let is_on_doubles = match kind {
        Kind::Apply(operation, _) => operation.builtin.takes_doubles(),
        Kind::Chain(_, links) => links.iter().all(|link| match link.joint {
            Joint::Apply(operation) | Joint::Compare(operation) => operation.builtin.takes_doubles(),
            Joint::And | Joint::Or => true,
        }),
        Kind::Form { .. } => false,
        _ => true,
    };
    is_on_doubles && kind.operands().iter().all(|&operand| routine[operand].ty == Type::Number)
}

/// The value of a node that is a number with or without a minus sign, or an array of such nodes.
fn written_out(routine: &Routine, id: NodeId, max_len: usize) -> Option<Value> {
    match &routine[id].kind {
        Kind::Literal(_, number) => Some(number.clone()),
        Kind::Apply(operation, args) if *operation.builtin == NEGATE => {
            Some(Value::Float(-written_out(routine, args[0], max_len)?.as_float()?))
        }
        Kind::Apply(operation, items) if *operation.builtin == ARRAY => {
            let items = items.iter().map(|&item| written_out(routine, item, max_len));
            Value::from_items(&items.collect::<Option<Vec<_>>>()?, max_len).ok()
        }
        _ => None,
    }
}

/// A place in the caller's part of the native stack.
#[inline(always)]
fn stack_address() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}
