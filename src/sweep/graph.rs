//! Scalar formulas as a graph that stores each distinct operation once.
//!
//! NaN stands for failure: a node is NaN exactly where the machine would have stopped with an error.

use indexmap::IndexSet;

use crate::{
    builtins::{Builtin, Vector, operators},
    math::{basic, trig::Angle},
};

/// How many nodes are searched for proof that a guard is not needed.
const GUARD_SEARCH: usize = 64;

/// A node's index. Operands have lower ones than their users.
pub type NodeId = usize;

/// An operation on earlier nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a double.
    Constant(u64),
    Input(usize),
    /// Fails if any operand does.
    Apply {
        builtin: &'static Builtin,
        unit: Angle,
        operands: Vec<NodeId>,
    },
    /// The second operand where the first is not zero, otherwise the third.
    Select([NodeId; 3]),
    /// The first operand, unless the second fails.
    Guard([NodeId; 2]),
    /// The operand, unless it is infinite.
    Finite(NodeId),
}

impl Node {
    pub fn operands(&self) -> &[NodeId] {
        match self {
            Self::Constant(_) | Self::Input(_) => &[],
            Self::Apply { operands, .. } => operands,
            Self::Select(operands) => operands,
            Self::Guard(operands) => operands,
            Self::Finite(operand) => std::slice::from_ref(operand),
        }
    }

    /// The operands whose failure is always the node's own.
    fn strict_operands(&self) -> &[NodeId] {
        if let Self::Select(operands) = self { &operands[..1] } else { self.operands() }
    }
}

/// Builds nodes, folding constants. No rule here may change a bit of any result.
#[derive(Debug, Default)]
pub struct Graph {
    nodes: IndexSet<Node>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }

    /// The node's value, if it is the same in every row.
    pub fn value(&self, id: NodeId) -> Option<f64> {
        if let Node::Constant(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn constant(&mut self, value: f64) -> NodeId {
        self.add(Node::Constant(value.to_bits()))
    }

    pub fn input(&mut self, index: usize) -> NodeId {
        self.add(Node::Input(index))
    }

    pub fn apply(&mut self, builtin: &'static Builtin, unit: Angle, operands: &[NodeId]) -> NodeId {
        if let Some(args) = operands.iter().map(|&operand| self.value(operand)).collect::<Option<Vec<_>>>() {
            return self.constant(call_or_fail(builtin, &args, unit));
        }
        match (operands, operands.last().and_then(|&last| self.value(last))) {
            // A product is correctly rounded too.
            (&[base, _], Some(2.0)) if *builtin == operators::POWER => {
                self.apply(&operators::MULTIPLY, unit, &[base, base])
            }
            // The inverse of a power of two is exact.
            (&[dividend, _], Some(divisor)) if *builtin == operators::DIVIDE && is_power_of_two(divisor) => {
                let inverse = self.constant(1.0 / divisor);
                self.apply(&operators::MULTIPLY, unit, &[dividend, inverse])
            }
            (&[first, ref rest @ ..], _)
                if rest.len() != 1 && matches!(builtin.vector, Some(Vector::Fold(_))) =>
            {
                rest.iter().fold(first, |left, &right| self.apply(builtin, unit, &[left, right]))
            }
            _ => self.add(Node::Apply { builtin, unit, operands: operands.to_vec() }),
        }
    }

    pub fn select(&mut self, test: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        self.add(Node::Select([test, then, otherwise]))
    }

    pub fn finite(&mut self, id: NodeId) -> NodeId {
        match self.value(id) {
            Some(value) => self.constant(basic::fail_if(value.is_infinite(), value)),
            None => self.add(Node::Finite(id)),
        }
    }

    /// `value`, made to fail where `check` does. The machine evaluates every argument and every
    /// statement, whether or not the result uses it.
    pub fn guard(&mut self, value: NodeId, check: NodeId) -> NodeId {
        if self.value(check).is_some_and(|check| !check.is_nan()) {
            return value;
        }
        let mut pending = vec![value];
        for _ in 0..GUARD_SEARCH {
            match pending.pop() {
                Some(id) if id == check => return value,
                Some(id) => pending.extend(
                    self.nodes[id].strict_operands().iter().take(GUARD_SEARCH).filter(|&&id| id >= check),
                ),
                None => break,
            }
        }
        self.add(Node::Guard([value, check]))
    }

    fn add(&mut self, node: Node) -> NodeId {
        self.nodes.insert_full(node).0
    }
}

/// A built-in's value, where an argument may have failed.
#[inline]
pub fn call_or_fail(builtin: &Builtin, args: &[f64], unit: Angle) -> f64 {
    if args.iter().any(|arg| arg.is_nan()) { f64::NAN } else { builtin.call(args, unit) }
}

fn is_power_of_two(x: f64) -> bool {
    x.is_normal() && x.to_bits().trailing_zeros() >= 52
}
