//! Turns a typed tree into vertices of a graph, with its definitions inlined.
//!
//! Only expressions of the type number get a vertex. Where one has no block form, it alone becomes a fallback,
//! and its operands that are numbers stay on the graph as holes in it.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::{
    fallback::Fallback,
    graph::{Graph, VertexId},
};
use crate::{
    budget::Budget,
    builtins::{Operation, library::logic::TRUTH},
    diagnostic::{Fault, Span},
    engine::{
        Captured, Code, Program, TypedTree,
        typed::{Body, Effect, Joint, Kind, Link, MAIN, NodeId, Operands, Routine, RoutineId},
    },
    value::Type,
};

/// Beyond this many visits to nodes, a program is taken to explode, and falls back whole.
const MAX_VISITS: usize = 500_000;
/// Beyond this depth, a call whose end depends on the row is taken to recurse, and falls back.
const MAX_CALLS_IN_BRANCHES: usize = 100;
/// Inlining recurses, and stops when it has used this much of the native stack, whose size it does not know.
const MAX_STACK_BYTES: usize = 768 << 10;
/// Each hole needs a register until its fallback has run.
const MAX_HOLES: usize = 64;
/// A visit costs about as much as this many steps of the machine.
const STEPS_PER_VISIT: usize = 16;

/// The vertex for the value of `program`, which is at `index` in its plan.
pub fn lower(
    program: &mut Program,
    index: usize,
    graph: &mut Graph,
    budget: &mut Budget,
) -> Result<VertexId, Fault> {
    let mut lowering = Lowering {
        tree: &program.tree,
        code: &mut program.code,
        program: index,
        graph,
        budget,
        slots: vec![None; program.tree.slots.len()],
        answer: None,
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

/// Something that is so in every row where the machine gets as far as the current node.
#[derive(Clone, Copy)]
enum Condition {
    Succeeded(VertexId),
    IsTrue(VertexId),
    IsFalse(VertexId),
}

/// A routine that is being inlined.
#[derive(Clone, Copy)]
struct Frame<'f> {
    routine: RoutineId,
    args: &'f [VertexId],
    /// Whether it depends on the row if the current node is evaluated.
    is_in_branch: bool,
}

/// The nodes of a fallback that the graph computes for it.
type Holes = IndexMap<NodeId, VertexId>;

struct Lowering<'a> {
    tree: &'a TypedTree,
    code: &'a mut Code,
    program: usize,
    graph: &'a mut Graph,
    budget: &'a mut Budget,
    slots: Vec<Option<VertexId>>,
    answer: Option<VertexId>,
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
        let (mut values, tree) = (Vec::new(), self.tree);
        for statement in tree.statements().0 {
            // Registers hold doubles, so neither a decimal nor an array can pass from one operation to the next.
            let (Effect::Keep { slot }, Type::Number, None) =
                (statement.effect, tree.routines[MAIN][statement.value].ty, tree.precision)
            else {
                return Err(Stop::Whole);
            };
            let value = self.expression(frame, statement.value)?;
            let checked = self.graph.finite(value);
            self.conditions.push(Condition::Succeeded(checked));
            values.push((value, checked));
            self.answer = Some(checked);
            if let Some(slot) = slot {
                self.slots[slot] = Some(checked);
            }
        }
        // The last needs no check, since an infinite cell counts as failed.
        let (result, _) = values.pop().ok_or(Stop::Whole)?;
        Ok(values.iter().rfold(result, |result, &(_, checked)| self.graph.guard(result, checked)))
    }

    /// The vertex of a node whose type is number.
    fn expression(&mut self, frame: Frame, id: NodeId) -> Result<VertexId, Stop> {
        self.visit(1)?;
        let (routine, conditions) = (&self.tree.routines[frame.routine], self.conditions.len());
        let vertex = match routine[id].kind {
            ref kind if !has_block_form(routine, kind) => self.fall_back(frame, id),
            Kind::Literal(_, ref value) | Kind::Given(_, ref value) => {
                Ok(self.graph.constant(value.double()?))
            }
            Kind::Input(_, index) => Ok(self.graph.input(index)),
            Kind::Param(index) => Ok(frame.args[index]),
            // After a script, even one that does not run, a name is read before it is assigned.
            Kind::Slot(slot) => self.slots[slot].ok_or(Stop::Whole),
            Kind::Answer => self.answer.ok_or(Stop::Whole),
            Kind::Apply(operation, ref args) => {
                self.operands(frame, args).and_then(|args| self.apply(operation, &args))
            }
            Kind::Truth(operand) => self
                .expression(frame, operand)
                .and_then(|operand| self.apply(Operation::function(&TRUTH), &[operand])),
            Kind::InDegrees(degrees) => self.expression(frame, degrees),
            Kind::Call(callee, ref args) => self.call(frame, id, callee, args),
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
        let vertices = self.operands(frame, args)?;
        let is_too_deep = self.callers.len() >= self.tree.limits.call_depth
            || (frame.is_in_branch && self.callers.len() >= MAX_CALLS_IN_BRANCHES)
            || self.stack_base.abs_diff(stack_address()) > MAX_STACK_BYTES;
        let inlined = if is_too_deep || (frame.is_in_branch && self.recursive.contains(&callee)) {
            Err(Stop::Recursion(callee))
        } else {
            self.callers.push((frame.routine, self.tree.routines[frame.routine][id].span));
            let inlined = self.expression(Frame { routine: callee, args: &vertices, ..frame }, body);
            self.callers.pop();
            inlined
        };
        match inlined {
            Ok(result) => Ok(vertices.iter().fold(result, |result, &arg| self.graph.guard(result, arg))),
            Err(Stop::Recursion(routine)) if routine == callee && !self.is_open(frame, callee) => {
                self.recursive.insert(callee);
                self.fallback(frame, id, args.iter().copied().zip(vertices).collect())
            }
            Err(stop) => Err(stop),
        }
    }

    fn is_open(&self, frame: Frame, routine: RoutineId) -> bool {
        frame.routine == routine || self.callers.iter().any(|&(caller, _)| caller == routine)
    }

    /// The vertex of a node without a block form.
    fn fall_back(&mut self, frame: Frame, id: NodeId) -> Result<VertexId, Stop> {
        let routine = &self.tree.routines[frame.routine];
        let (mut holes, mut pending) = (Holes::new(), strict_operands(&routine[id].kind).into_vec());
        pending.reverse();
        while let Some(operand) = pending.pop().filter(|_| holes.len() < MAX_HOLES) {
            self.visit(1)?;
            match (&routine[operand].kind, routine[operand].ty) {
                (Kind::Literal(..) | Kind::Given(..), _) => {}
                (_, Type::Number) => _ = holes.insert(operand, self.operand(frame, operand)?),
                (kind, _) => pending.extend(strict_operands(kind).into_iter().rev()),
            }
        }
        self.fallback(frame, id, holes)
    }

    fn fallback(&mut self, frame: Frame, id: NodeId, mut holes: Holes) -> Result<VertexId, Stop> {
        let (variables, inputs) = self.captures(frame, id, &mut holes)?;
        self.visit(self.conditions.len() + self.callers.len())?;
        let nodes = holes.keys().copied().collect();
        let fragment =
            match self.code.add_fragment(self.tree, (frame.routine, id), &nodes, self.callers.clone()) {
                Err(Fault::ProgramTooLarge { .. }) => return Err(Stop::Whole),
                fragment => Some(fragment?),
            };
        let (captured, vertices): (Vec<_>, Vec<_>) =
            holes.into_values().map(|vertex| (Captured::Hole, vertex)).chain(variables).unzip();
        let operands = [vec![self.mask()], vertices].concat();
        let inputs = inputs.into_iter().collect();
        Ok(self.graph.fallback(Fallback { program: self.program, fragment, captured, inputs }, operands))
    }

    /// The variables and the inputs that the node at `root` reads outside its holes, itself or through calls.
    /// The parameters that it reads are added to the holes.
    fn captures(
        &mut self,
        frame: Frame,
        root: NodeId,
        holes: &mut Holes,
    ) -> Result<(IndexMap<Captured, VertexId>, IndexSet<usize>), Stop> {
        let (mut variables, mut inputs, mut callees) = (IndexMap::new(), IndexSet::new(), HashSet::new());
        // A node comes with the callee that it is in, if it is not part of `root` itself.
        let mut pending = vec![(None, root)];
        while let Some((callee, id)) = pending.pop() {
            self.visit(1)?;
            let kind = &self.tree.routines[callee.unwrap_or(frame.routine)][id].kind;
            match *kind {
                _ if callee.is_none() && holes.contains_key(&id) => continue,
                Kind::Param(index) if callee.is_none() => _ = holes.insert(id, frame.args[index]),
                Kind::Input(_, index) => _ = inputs.insert(index),
                Kind::Slot(slot) => {
                    _ = variables.insert(Captured::Slot(slot), self.slots[slot].ok_or(Stop::Whole)?)
                }
                Kind::Answer => _ = variables.insert(Captured::Answer, self.answer.ok_or(Stop::Whole)?),
                Kind::Call(routine, _) if callees.insert(routine) => match self.tree.routines[routine].body {
                    Body::Expression(body) => pending.push((Some(routine), body)),
                    Body::Statements { .. } | Body::Pending => return Err(Stop::Whole),
                },
                _ => {}
            }
            pending.extend(kind.operands().into_iter().map(|operand| (callee, operand)));
        }
        Ok((variables, inputs))
    }

    /// A vertex that fails in the rows where the machine would not get this far.
    fn mask(&mut self) -> VertexId {
        let (reached, unreached) = (self.graph.constant(1.0), self.graph.constant(f64::NAN));
        self.conditions.iter().fold(reached, |mask, condition| match *condition {
            Condition::Succeeded(vertex) => self.graph.guard(mask, vertex),
            Condition::IsTrue(test) => self.graph.select(test, mask, unreached),
            Condition::IsFalse(test) => self.graph.select(test, unreached, mask),
        })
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

/// The operands that are evaluated exactly once whenever the node is, in that order.
fn strict_operands(kind: &Kind) -> Operands {
    match kind {
        Kind::Apply(_, operands) | Kind::Call(_, operands) | Kind::Form { operands, .. } => operands.clone(),
        Kind::Chain(_, links) if links.iter().all(|link| matches!(link.joint, Joint::Apply(_))) => {
            kind.operands()
        }
        _ => Operands::new(),
    }
}

/// A place in the caller's part of the native stack.
#[inline(always)]
fn stack_address() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}
