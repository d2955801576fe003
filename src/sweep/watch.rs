//! Finds where the tape must look out for operands that only the machine can deal with.
//!
//! The tape has an infinity for a number that has overflowed, and the machine its true size. They agree for as long as the infinity
//! is passed on or fails. A row in which it could come back to a finite number is computed again.

use indexmap::IndexSet;

use super::graph::{Graph, Vertex, VertexId};
use crate::{
    builtins::{
        Operation,
        library::arithmetic::{ADD, DIVIDE, MULTIPLY, SUBTRACT},
    },
    math::{ALL_WHOLES_BELOW, extent::Extent},
};

/// What is looked out for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Watch {
    Overflow,
    /// A number that is needed to its last digit, and is too large to be sure of it.
    LargeWhole,
}

impl Watch {
    /// The least magnitude that it is about.
    pub fn limit(self) -> f64 {
        match self {
            Self::Overflow => f64::INFINITY,
            Self::LargeWhole => ALL_WHOLES_BELOW,
        }
    }
}

/// The vertices to watch, among those that `outputs` need.
pub fn watches(graph: &Graph, outputs: &[VertexId]) -> IndexSet<(VertexId, Watch)> {
    let (uses, mut extents, mut watches) =
        (graph.count_uses(outputs), Vec::with_capacity(graph.len()), IndexSet::new());
    for (id, &uses) in uses.iter().enumerate() {
        let vertex = graph.vertex(id);
        extents.push(if uses > 0 { extent(vertex, &extents) } else { Extent::ALL });
        for (index, &operand) in vertex.operands().iter().enumerate().filter(|_| uses > 0) {
            let (absorbs, needs_whole) = match vertex {
                Vertex::Apply(operation, operands) => (
                    !passes_infinity_on(*operation, index, operands.len()),
                    index < operation.builtin.exact_args,
                ),
                // It would reach the machine as a typed `inf`.
                Vertex::Fallback(..) => (true, false),
                _ => (false, false),
            };
            let may_reach = |watch: Watch| extents[operand].magnitudes().high >= watch.limit();
            // An infinite constant is a typed one.
            let may_overflow = absorbs && may_reach(Watch::Overflow) && graph.value(operand).is_none();
            watches.extend(may_overflow.then_some((operand, Watch::Overflow)));
            watches.extend(
                (needs_whole && may_reach(Watch::LargeWhole)).then_some((operand, Watch::LargeWhole)),
            );
        }
    }
    watches
}

fn extent(vertex: &Vertex, earlier: &[Extent]) -> Extent {
    match *vertex {
        Vertex::Constant(bits) => Extent::point(f64::from_bits(bits)),
        Vertex::Input(_) | Vertex::Finite(_) => Extent::FINITE,
        Vertex::HasFailed(_) => Extent::of([0.0, 1.0]),
        Vertex::Guard([value, _]) => earlier[value],
        Vertex::Select([_, then, otherwise]) => earlier[then].joined(earlier[otherwise]),
        Vertex::Fallback(..) => Extent::ALL,
        Vertex::Apply(operation, ref operands) => {
            let args: Vec<_> = operands.iter().map(|&operand| earlier[operand]).collect();
            operation.extent(&args).filter(|extent| !extent.is_empty()).unwrap_or(Extent::ALL)
        }
    }
}

/// Whether the result is sure to be infinite or to fail where the operand at `index` is infinite.
fn passes_infinity_on(operation: Operation, index: usize, count: usize) -> bool {
    let stays = |infinity| !operation.on_doubles(&[infinity]).is_some_and(f64::is_finite);
    match operation.builtin {
        builtin if [&ADD, &SUBTRACT, &MULTIPLY].contains(&builtin) => true,
        builtin if *builtin == DIVIDE => index == 0,
        _ => count == 1 && stays(f64::INFINITY) && stays(f64::NEG_INFINITY),
    }
}
