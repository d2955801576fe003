//! Formulas of numbers as a graph that stores each distinct operation once.
//!
//! NaN stands for failure: a vertex is NaN exactly where the machine would have stopped with an error.

use indexmap::IndexSet;

use super::fallback::Fallback;
use crate::{
    builtins::{
        BlockKernel, Operation,
        library::{
            arithmetic::{DIVIDE, MULTIPLY},
            logic::{EQUAL, GREATER, GREATER_OR_EQUAL, LESS, LESS_OR_EQUAL, NOT_EQUAL, TRUTH},
            powers::POWER,
        },
    },
    math::{ALL_WHOLES_BELOW, basic},
};

/// How many vertices are searched for proof that a guard is not needed.
const GUARD_SEARCH: usize = 64;

/// A vertex's index. Operands have lower ones than their users.
pub type VertexId = usize;

/// An operation on earlier vertices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Vertex {
    /// The bits of a double, which has not overflowed.
    Constant(u64),
    Input(usize),
    /// Fails if any operand does.
    Apply(Operation, Vec<VertexId>),
    /// The graph's fallback with this index, and its operands.
    Fallback(usize, Vec<VertexId>),
    /// The second operand where the first is not zero, otherwise the third.
    Select([VertexId; 3]),
    /// The first operand, unless the second fails.
    Guard([VertexId; 2]),
    /// The operand, unless it is infinite.
    Finite(VertexId),
    /// 1 where the operand fails or is infinite, and elsewhere 0.
    HasFailed(VertexId),
}

impl Vertex {
    pub fn operands(&self) -> &[VertexId] {
        match self {
            Self::Constant(_) | Self::Input(_) => &[],
            Self::Apply(_, operands) | Self::Fallback(_, operands) => operands,
            Self::Select(operands) => operands,
            Self::Guard(operands) => operands,
            Self::Finite(operand) | Self::HasFailed(operand) => std::slice::from_ref(operand),
        }
    }

    /// The operands whose failure is always the vertex's own.
    fn fatal_operands(&self) -> &[VertexId] {
        match self {
            Self::Select(_) | Self::Fallback(..) => &self.operands()[..1],
            Self::HasFailed(_) => &[],
            _ => self.operands(),
        }
    }
}

/// Builds vertices, folding constants. No rule here may change a bit of any result.
#[derive(Debug, Default)]
pub struct Graph {
    vertices: IndexSet<Vertex>,
    fallbacks: Vec<Fallback>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    pub fn vertex(&self, id: VertexId) -> &Vertex {
        &self.vertices[id]
    }

    /// The vertex's value, if it is the same in every row.
    pub fn value(&self, id: VertexId) -> Option<f64> {
        if let Vertex::Constant(bits) = self.vertices[id] { Some(f64::from_bits(bits)) } else { None }
    }

    /// How often each vertex is `wanted` or is an operand, among those that the wanted ones need.
    pub fn count_uses(&self, wanted: &[VertexId]) -> Vec<usize> {
        let mut uses = vec![0; self.len()];
        wanted.iter().for_each(|&id| uses[id] += 1);
        for id in (0..self.len()).rev() {
            if uses[id] > 0 {
                self.vertices[id].operands().iter().for_each(|&operand| uses[operand] += 1);
            }
        }
        uses
    }

    pub fn constant(&mut self, value: f64) -> VertexId {
        self.add(Vertex::Constant(value.to_bits()))
    }

    pub fn input(&mut self, index: usize) -> VertexId {
        self.add(Vertex::Input(index))
    }

    /// The operation must take doubles.
    pub fn apply(&mut self, operation: Operation, operands: &[VertexId]) -> VertexId {
        if let Some(args) = operands.iter().map(|&operand| self.value(operand)).collect::<Option<Vec<_>>>() {
            let value = operation.on_doubles_or_nan(&args);
            let overflows = value.is_infinite() && !args.is_empty() && args.iter().all(|arg| arg.is_finite());
            let mut exact = args.iter().take(operation.builtin.exact_args);
            // What is to be watched must stay an operation.
            if overflows || exact.any(|arg| arg.abs() >= ALL_WHOLES_BELOW) {
                return self.add(Vertex::Apply(operation, operands.to_vec()));
            }
            return self.constant(value);
        }
        let (builtin, multiply) = (operation.builtin, Operation::operator(&MULTIPLY));
        match (operands, operands.last().and_then(|&last| self.value(last))) {
            // A product is correctly rounded too.
            (&[base, _], Some(2.0)) if *builtin == POWER => self.apply(multiply, &[base, base]),
            // A verdict is 0 or 1 already.
            (&[test], _) if *builtin == TRUTH && self.is_verdict(test) => test,
            // The inverse of a power of two is exact.
            (&[dividend, _], Some(divisor)) if *builtin == DIVIDE && is_power_of_two(divisor) => {
                let inverse = self.constant(1.0 / divisor);
                self.apply(multiply, &[dividend, inverse])
            }
            (&[first, ref rest @ ..], _)
                if rest.len() != 1 && matches!(builtin.block, Some(BlockKernel::Fold(_))) =>
            {
                rest.iter().fold(first, |left, &right| self.apply(operation, &[left, right]))
            }
            _ => self.add(Vertex::Apply(operation, operands.to_vec())),
        }
    }

    /// `operands` are those of the fallback up to its inputs, which are added here.
    pub fn fallback(&mut self, fallback: Fallback, mut operands: Vec<VertexId>) -> VertexId {
        operands.extend(fallback.inputs.iter().map(|&index| self.input(index)));
        self.fallbacks.push(fallback);
        self.add(Vertex::Fallback(self.fallbacks.len() - 1, operands))
    }

    pub fn into_fallbacks(self) -> Vec<Fallback> {
        self.fallbacks
    }

    pub fn select(&mut self, test: VertexId, then: VertexId, otherwise: VertexId) -> VertexId {
        self.add(Vertex::Select([test, then, otherwise]))
    }

    pub fn finite(&mut self, id: VertexId) -> VertexId {
        match self.value(id) {
            Some(value) => self.constant(basic::fail_if(value.is_infinite(), value)),
            None => self.add(Vertex::Finite(id)),
        }
    }

    pub fn has_failed(&mut self, id: VertexId) -> VertexId {
        self.add(Vertex::HasFailed(id))
    }

    /// `value`, made to fail where `check` does. The machine evaluates every argument and every
    /// statement, whether or not the result uses it.
    pub fn guard(&mut self, value: VertexId, check: VertexId) -> VertexId {
        if self.value(check).is_some_and(|check| !check.is_nan()) {
            return value;
        }
        let mut pending = vec![value];
        for _ in 0..GUARD_SEARCH {
            match pending.pop() {
                Some(id) if id == check => return value,
                Some(id) => pending.extend(
                    self.vertices[id].fatal_operands().iter().take(GUARD_SEARCH).filter(|&&id| id >= check),
                ),
                None => break,
            }
        }
        self.add(Vertex::Guard([value, check]))
    }

    fn is_verdict(&self, id: VertexId) -> bool {
        let comparisons = [&EQUAL, &NOT_EQUAL, &LESS, &LESS_OR_EQUAL, &GREATER, &GREATER_OR_EQUAL];
        matches!(&self.vertices[id], Vertex::Apply(operation, _) if comparisons.contains(&operation.builtin))
    }

    fn add(&mut self, vertex: Vertex) -> VertexId {
        self.vertices.insert_full(vertex).0
    }
}

fn is_power_of_two(x: f64) -> bool {
    x.is_normal() && x.to_bits().trailing_zeros() >= 52
}
