//! Puts the actions in a row, and gives each result a register until its last use.

use indexmap::IndexSet;

use super::{
    choose::Choices,
    pass::{Action, Kernel, Operand, Pass, Target},
};
use crate::sweep::{
    graph::{Graph, Vertex, VertexId},
    watch::Watch,
};

const COPY: Action = Action::Kernel(Kernel::Unary(|lanes, x, out| lanes.map1(x, out, |x| x)));

/// The passes, and how many registers they need.
pub fn allocate(
    graph: &Graph,
    Choices { actions, mut uses }: Choices,
    outputs: &[VertexId],
    watches: &IndexSet<(VertexId, Watch)>,
) -> (Vec<Pass>, usize) {
    let mut wanted_by = vec![Vec::new(); graph.len()];
    outputs.iter().enumerate().for_each(|(output, &id)| wanted_by[id].push(output));

    let (mut passes, mut registers, mut free) = (Vec::new(), 0, Vec::new());
    // A vertex that no pass reads has no place.
    let mut places: Vec<Option<Operand>> = vec![None; graph.len()];
    for (id, action) in actions.into_iter().enumerate() {
        let mut read = Vec::new();
        let mut add = |action, operands: &[VertexId], target, places: &[Option<Operand>]| {
            read.extend_from_slice(operands);
            let place = |&id: &VertexId| places[id].expect("what is read has been counted as used");
            passes.push(Pass { action, operands: operands.iter().map(place).collect(), target });
        };
        match (action, graph.vertex(id)) {
            (Some((action, operands)), _) if let Some(output) = wanted_by[id].pop_if(|_| uses[id] == 1) => {
                add(action, &operands, Target::Output(output), &places)
            }
            (Some((action, operands)), _) => {
                let register = free.pop().unwrap_or(registers);
                registers = registers.max(register + 1);
                add(action, &operands, Target::Register(register), &places);
                places[id] = Some(Operand::Register(register));
            }
            (None, &Vertex::Input(index)) => places[id] = Some(Operand::Input(index)),
            (None, _) => places[id] = graph.value(id).map(Operand::Constant),
        }
        wanted_by[id].iter().for_each(|&output| add(COPY, &[id], Target::Output(output), &places));
        for watch in
            [Watch::Overflow, Watch::LargeWhole].into_iter().filter(|&watch| watches.contains(&(id, watch)))
        {
            add(Action::Watch(watch), &[id], Target::Nowhere, &places);
        }
        for used in read {
            uses[used] -= 1;
            if let (0, Some(Operand::Register(register))) = (uses[used], places[used]) {
                free.push(register);
            }
        }
    }
    (passes, registers)
}
