//! Makes the fallback of an expression that has no block form.
//!
//! The machine computes as little as it can: the operands that the graph can supply are holes in its code.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::{Bound, Frame, Lowering, Stop};
use crate::{
    diagnostic::Fault,
    engine::{
        Captured,
        typed::{Body, Joint, Kind, NodeId, Operands},
    },
    sweep::{fallback::Fallback, graph::VertexId},
};

/// Each hole needs a register until its fallback has run.
const MAX_HOLES: usize = 64;

type Holes = IndexMap<NodeId, Bound>;

/// Something that is so in every row where the machine gets as far as the current node.
#[derive(Clone, Copy)]
pub(super) enum Condition {
    Succeeded(VertexId),
    IsTrue(VertexId),
    IsFalse(VertexId),
}

impl Lowering<'_> {
    /// The vertex of a node without a block form.
    pub(super) fn fall_back(&mut self, frame: Frame, id: NodeId) -> Result<VertexId, Stop> {
        let routine = &self.tree.routines[frame.routine];
        let (mut holes, mut pending) = (Holes::new(), strict_operands(&routine[id].kind).into_vec());
        pending.reverse();
        while let Some(operand) = pending.pop().filter(|_| holes.len() < MAX_HOLES) {
            self.visit(1)?;
            match &routine[operand].kind {
                Kind::Literal(..) | Kind::Given(..) => {}
                _ if let Some(bound) = self.bind(frame, operand)? => _ = holes.insert(operand, bound),
                kind => pending.extend(strict_operands(kind).into_iter().rev()),
            }
        }
        self.fallback(frame, id, holes)
    }

    /// The same, with these holes.
    pub(super) fn fallback(&mut self, frame: Frame, id: NodeId, mut holes: Holes) -> Result<VertexId, Stop> {
        let (variables, inputs) = self.captures(frame, id, &mut holes)?;
        self.visit(self.conditions.len() + self.callers.len())?;
        let nodes = holes.keys().copied().collect();
        let fragment =
            match self.code.add_fragment(self.tree, (frame.routine, id), &nodes, self.callers.clone()) {
                Err(Fault::ProgramTooLarge { .. }) => return Err(Stop::Whole),
                fragment => Some(fragment?),
            };
        let (mut captured, mut operands) = (Vec::new(), vec![self.mask()]);
        for (place, bound) in holes.into_values().map(|bound| (Captured::Hole, bound)).chain(variables) {
            captured.push((place, bound.array()));
            operands.extend(bound.number());
        }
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
    ) -> Result<(IndexMap<Captured, Bound>, IndexSet<usize>), Stop> {
        let (mut variables, mut inputs, mut callees) = (IndexMap::new(), IndexSet::new(), HashSet::new());
        // A node comes with the callee that it is in, if it is not part of `root` itself.
        let mut pending = vec![(None, root)];
        while let Some((callee, id)) = pending.pop() {
            self.visit(1)?;
            let kind = &self.tree.routines[callee.unwrap_or(frame.routine)][id].kind;
            match *kind {
                _ if callee.is_none() && holes.contains_key(&id) => continue,
                Kind::Param(index) if callee.is_none() => _ = holes.insert(id, frame.args[index].clone()),
                Kind::Input(_, index) => _ = inputs.insert(index),
                Kind::Slot(slot) => {
                    _ = variables.insert(Captured::Slot(slot), self.slots[slot].clone().ok_or(Stop::Whole)?)
                }
                Kind::Answer => {
                    _ = variables.insert(Captured::Answer, self.answer.clone().ok_or(Stop::Whole)?)
                }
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
