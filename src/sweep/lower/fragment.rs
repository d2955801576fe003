//! Makes a fallback of each expression that gives a number but has no block form.
//!
//! The machine computes as little as it can: the operands that the graph can supply are holes in its code.

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use super::{Lowered, Lowering, OpenChoice, Stop, Task, UNDERFLOW};
use crate::{
    builtins::library::{arithmetic::NEGATE, arrays::ARRAY},
    diagnostic::Promised,
    engine::{
        Captured, Code,
        typed::{Contents, Joint, Kind, NodeId, Operands, Routine, RoutineId},
    },
    sweep::{fallback::Fallback, graph::VertexId},
    value::{Type, Value},
};

/// Each hole needs a register until its fallback has run.
const MAX_HOLES: usize = 64;

/// Where the fragments of one program go.
pub(super) struct Fragments<'a> {
    code: &'a mut Code,
    /// The program's place in its plan.
    program: usize,
    /// The arrays of constants that are written out, so that inlining makes each once.
    arrays: HashMap<(RoutineId, NodeId), Option<Value>>,
}

impl<'a> Fragments<'a> {
    pub fn new(code: &'a mut Code, program: usize) -> Self {
        Self { code, program, arrays: HashMap::new() }
    }
}

/// What a fragment reads from outside itself.
struct Captures {
    holes: IndexMap<NodeId, Lowered>,
    variables: IndexMap<Captured, Lowered>,
    inputs: IndexSet<usize>,
}

impl Lowering<'_> {
    /// Deals with the node if it has no block form, and says whether it did.
    pub(super) fn take_without_block_form(&mut self, id: NodeId) -> Result<bool, Stop> {
        if self.current()[id].ty != Type::NUMBER {
            let array = self.known_array(id).ok_or(Stop::GiveUp)?;
            self.values.push(Lowered::Array(array));
        } else if self.has_block_form(id) {
            return Ok(false);
        } else {
            let mut holes = Vec::new();
            self.find_holes(id, &mut holes);
            self.after(&holes, Task::Fragment(id, holes.clone()));
        }
        Ok(true)
    }

    /// Whether a node that gives a number can do so from what the graph has, and without a loop.
    fn has_block_form(&mut self, id: NodeId) -> bool {
        let routine = self.current();
        let is_on_doubles = match &routine[id].kind {
            Kind::Call(_, args) => return args.iter().all(|&arg| self.can_supply(arg)),
            Kind::Apply(operation, _) => operation.builtin.takes_doubles(),
            Kind::Chain(_, links) => links.iter().all(|link| match link.joint {
                Joint::Apply(operation) | Joint::Compare(operation) => operation.builtin.takes_doubles(),
                Joint::And | Joint::Or => true,
            }),
            Kind::Form { .. } => false,
            _ => true,
        };
        is_on_doubles
            && routine[id].kind.operands().iter().all(|&operand| routine[operand].ty == Type::NUMBER)
    }

    fn can_supply(&mut self, id: NodeId) -> bool {
        self.current()[id].ty == Type::NUMBER || self.known_array(id).is_some()
    }

    /// The value of a node, if it is an array that was given or is written out.
    fn known_array(&mut self, id: NodeId) -> Option<Value> {
        let (routine, max_len) = (self.current(), self.tree.limits.array_len);
        match &routine[id].kind {
            Kind::Given(_, array @ Value::Array(_)) => Some(array.clone()),
            Kind::Apply(operation, _) if *operation.builtin == ARRAY => {
                let known = self.fragments.as_mut()?.arrays.entry((self.routine, id));
                known.or_insert_with(|| written_out(routine, id, max_len)).clone()
            }
            name => self.look_up(name)?.array(),
        }
    }

    /// Adds the operands of a node that can be computed ahead of it, in order, and says whether those were all.
    /// None comes after an operation that may fail, since the machine would not get to it in such a row.
    fn find_holes(&mut self, id: NodeId, holes: &mut Vec<NodeId>) -> bool {
        let routine = self.current();
        leading_operands(&routine[id].kind).into_iter().all(|operand| match &routine[operand].kind {
            Kind::Literal(..) | Kind::Given(..) => true,
            _ if holes.len() == MAX_HOLES => false,
            _ if self.can_supply(operand) => {
                holes.push(operand);
                true
            }
            kind => {
                let is_list = matches!(kind, Kind::Apply(operation, _) if *operation.builtin == ARRAY);
                self.find_holes(operand, holes) && is_list
            }
        })
    }

    /// Gives up the inlining of a routine that calls itself, and makes a fallback of the call that entered it.
    pub(super) fn recursion_as_fragment(&mut self, recursive: RoutineId) -> Result<(), Stop> {
        while self.routine != recursive {
            self.leave()?;
        }
        let call = self.leave()?;
        self.tasks.truncate(call.tasks);
        self.choices.truncate(call.choices);
        self.values.truncate(call.values + self.current()[call.node].kind.operands().len());
        self.call_as_fragment(call.node)
    }

    /// Makes a fallback of a call whose arguments have been lowered.
    pub(super) fn call_as_fragment(&mut self, call: NodeId) -> Result<(), Stop> {
        self.finish_fragment(call, self.current()[call].kind.operands().into_vec())
    }

    /// Replaces the values of `holes` with the fallback of the node.
    pub(super) fn finish_fragment(&mut self, id: NodeId, holes: Vec<NodeId>) -> Result<(), Stop> {
        self.count_visits(self.values.len() + self.choices.len() + self.calls.len())?;
        let mut operands = vec![self.mask()];
        let first = self.values.len().checked_sub(holes.len()).promised(UNDERFLOW)?;
        let holes = holes.into_iter().zip(self.values.drain(first..)).collect();
        let Captures { holes, variables, inputs } = self.captures(id, holes)?;

        let callers =
            self.calls.iter().map(|call| (call.caller, self.tree.routines[call.caller][call.node].span));
        let Fragments { code, program, .. } = self.fragments.as_mut().promised("a fragment has no place")?;
        let nodes = holes.keys().copied().collect();
        let fragment = Some(code.add_fragment(self.tree, (self.routine, id), &nodes, callers.collect())?);
        let mut captured = Vec::new();
        for (place, value) in holes.into_values().map(|value| (Captured::Hole, value)).chain(variables) {
            captured.push((place, value.array()));
            operands.extend(value.number());
        }
        let fallback =
            Fallback { program: *program, fragment, captured, inputs: inputs.into_iter().collect() };
        let vertex = self.graph.fallback(fallback, operands);
        self.push(vertex);
        Ok(())
    }

    /// What the node at `root` reads, itself or through calls. The parameters that it reads become holes too.
    fn captures(&mut self, root: NodeId, holes: IndexMap<NodeId, Lowered>) -> Result<Captures, Stop> {
        let mut captures = Captures { holes, variables: IndexMap::new(), inputs: IndexSet::new() };
        // A node comes with the callee that it is in, if it is not part of `root` itself.
        let (mut pending, mut callees) = (vec![(None, root)], HashSet::new());
        while let Some((callee, id)) = pending.pop() {
            self.count_visits(1)?;
            let kind = &self.tree.routines[callee.unwrap_or(self.routine)][id].kind;
            let value = || self.look_up(kind).ok_or(Stop::GiveUp);
            match *kind {
                _ if callee.is_none() && captures.holes.contains_key(&id) => continue,
                Kind::Param(_) if callee.is_none() => _ = captures.holes.insert(id, value()?),
                Kind::Input(_, index) => _ = captures.inputs.insert(index),
                Kind::Slot(slot) => _ = captures.variables.insert(Captured::Slot(slot), value()?),
                Kind::Answer => _ = captures.variables.insert(Captured::Answer, value()?),
                Kind::Call(routine, _) if callees.insert(routine) => {
                    match self.tree.routines[routine].contents {
                        Contents::Expression(body) => pending.push((Some(routine), body)),
                        Contents::Statements { .. } | Contents::Pending => return Err(Stop::GiveUp),
                    }
                }
                _ => {}
            }
            pending.extend(kind.operands().into_iter().map(|operand| (callee, operand)));
        }
        Ok(captures)
    }

    /// A vertex that fails in the rows where the machine would not get this far.
    fn mask(&mut self) -> VertexId {
        let (reached, unreached) = (self.graph.constant(1.0), self.graph.constant(f64::NAN));
        let held = self.values.iter().filter_map(Lowered::number);
        let mask = held.fold(reached, |mask, value| self.graph.guard(mask, value));
        self.choices.iter().fold(mask, |mask, &OpenChoice { test, then }| match then {
            None => self.graph.select(test, mask, unreached),
            Some(_) => self.graph.select(test, unreached, mask),
        })
    }
}

/// The operands that are evaluated once, and before the node does anything itself.
fn leading_operands(kind: &Kind) -> Operands {
    match kind {
        Kind::Apply(_, operands) | Kind::Call(_, operands) | Kind::Form { operands, .. } => operands.clone(),
        Kind::Chain(first, links) if matches!(links[0].joint, Joint::Apply(_)) => {
            Operands::from_slice(&[*first, links[0].operand])
        }
        _ => Operands::new(),
    }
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
