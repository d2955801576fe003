//! Chooses the action that computes each vertex.

use super::{
    fused::fuse,
    pass::{Action, Kernel},
};
use crate::{
    builtins::BlockKernel,
    math::basic::{fail_if, select},
    sweep::graph::{Graph, Vertex, VertexId},
};

/// For each vertex of a graph, in order.
pub struct Choices {
    /// Its action and the operands of that. There is none if it is a leaf, is not needed, or is fused into
    /// its user.
    pub actions: Vec<Option<(Action, Vec<VertexId>)>>,
    /// How often it is wanted, or is an operand of those actions.
    pub uses: Vec<usize>,
}

/// `wanted` are the outputs, and the vertices that are watched.
pub fn choose(graph: &Graph, wanted: &[VertexId]) -> Choices {
    let mut uses = graph.count_uses(wanted);
    let mut actions = vec![None; graph.len()];
    for id in (0..graph.len()).rev() {
        if uses[id] > 0 {
            actions[id] = fused_action(graph, id, &mut uses).or_else(|| plain_action(graph.vertex(id)));
        }
    }
    Choices { actions, uses }
}

/// The action that computes `id` together with an operand that nothing else uses.
fn fused_action(graph: &Graph, id: VertexId, uses: &mut [usize]) -> Option<(Action, Vec<VertexId>)> {
    let Vertex::Apply(outer, operands) = graph.vertex(id) else { return None };
    let &[left, right] = operands.as_slice() else { return None };
    [(left, right, true), (right, left, false)].into_iter().find_map(|(inner, other, inner_is_left)| {
        let Vertex::Apply(operation, operands) = graph.vertex(inner) else { return None };
        let fused = fuse(outer.builtin, operation.builtin, inner_is_left).filter(|_| uses[inner] == 1)?;
        uses[inner] = 0;
        Some((Action::Kernel(Kernel::Ternary(fused)), vec![operands[0], operands[1], other]))
    })
}

fn plain_action(vertex: &Vertex) -> Option<(Action, Vec<VertexId>)> {
    let kernel = match *vertex {
        Vertex::Constant(_) | Vertex::Input(_) => return None,
        Vertex::Fallback(index, ref operands) => return Some((Action::Fallback(index), operands.clone())),
        Vertex::Apply(operation, ref operands) => match (operation.builtin.block, operands.len()) {
            (Some(BlockKernel::Unary(run)), 1) => Kernel::Unary(run),
            (Some(BlockKernel::Binary(run) | BlockKernel::Fold(run)), 2) => Kernel::Binary(run),
            (Some(BlockKernel::Checked(run)), _) => Kernel::Checked(operation, run),
            _ => Kernel::RowByRow(operation),
        },
        Vertex::Select(_) => Kernel::Ternary(|lanes, operands, out| lanes.map3(operands, out, select)),
        Vertex::Guard(_) => {
            Kernel::Binary(|lanes, pair, out| lanes.map2(pair, out, |x, check| fail_if(check.is_nan(), x)))
        }
        Vertex::HasFailed(_) => Kernel::Unary(|lanes, x, out| {
            lanes.map1(x, out, |x| if x.abs() < f64::INFINITY { 0.0 } else { 1.0 })
        }),
        Vertex::Finite(_) => {
            Kernel::Unary(|lanes, x, out| lanes.map1(x, out, |x| fail_if(x.is_infinite(), x)))
        }
    };
    Some((Action::Kernel(kernel), vertex.operands().to_vec()))
}
