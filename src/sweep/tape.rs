//! A graph as a list of steps over registers, each of which holds a block of rows.
//!
//! One dispatch is shared by a whole block, and the registers stay in the first-level cache. A step
//! whose operands are the same in every row of a block is computed once, which takes the work on a
//! grid's outer axes out of its inner one.

use super::{
    fused::{Fused, fuse},
    graph::{Graph, Node, NodeId, call_or_fail},
};
use crate::{
    budget::Budget,
    builtins::{Builtin, Vector},
    diagnostic::Fault,
    math::{
        basic::{fail_if, select},
        lanes::{Block, Lanes},
        trig::Angle,
    },
};

/// Rows in a register.
const BLOCK_ROWS: usize = 512;
/// A graph that needs more is left to the machine, which needs less memory.
const MAX_REGISTERS: usize = 2048;

/// A compiled graph.
#[derive(Debug)]
pub struct Tape {
    steps: Vec<Step>,
    registers: usize,
}

#[derive(Debug)]
struct Step {
    action: Action,
    operands: Vec<Operand>,
    target: Target,
}

#[derive(Clone, Copy, Debug)]
enum Action {
    Unary(fn(Lanes, Block, &mut [f64])),
    Binary(fn(Lanes, [Block; 2], &mut [f64])),
    Ternary(Fused),
    /// A built-in without a vector form.
    RowByRow(&'static Builtin, Angle),
}

#[derive(Clone, Copy, Debug)]
enum Operand {
    Constant(f64),
    Input(usize),
    Register(usize),
}

#[derive(Clone, Copy, Debug)]
enum Target {
    Register(usize),
    Output(usize),
}

/// Aligned, so that no vector straddles two cache lines.
#[repr(align(64))]
struct Lines([f64; BLOCK_ROWS]);

/// The registers of one thread.
#[derive(Default)]
pub struct Registers {
    /// A register is taken out while it is written.
    blocks: Vec<Option<Box<Lines>>>,
    /// The value of each register that is the same in every row.
    uniform: Vec<Option<f64>>,
}

const COPY: Action = Action::Unary(|lanes, x, out| lanes.map1(x, out, |x| x));

impl Tape {
    /// The tape that computes `outputs`, if it fits the registers.
    pub fn compile(graph: &Graph, outputs: &[NodeId]) -> Option<Self> {
        let mut uses = count_uses(graph, outputs);
        let mut actions: Vec<Option<(Action, Vec<NodeId>)>> = vec![None; graph.len()];
        for id in (0..graph.len()).rev() {
            if uses[id] > 0 {
                actions[id] = fused_action(graph, id, &mut uses).or_else(|| plain_action(graph.node(id)));
            }
        }
        let mut wanted_by = vec![Vec::new(); graph.len()];
        outputs.iter().enumerate().for_each(|(output, &id)| wanted_by[id].push(output));

        let mut tape = Self { steps: Vec::new(), registers: 0 };
        let mut places: Vec<Operand> = Vec::with_capacity(graph.len());
        let mut free = Vec::new();
        for (id, action) in actions.into_iter().enumerate() {
            let mut place = match *graph.node(id) {
                Node::Input(index) => Operand::Input(index),
                _ => Operand::Constant(graph.value(id).unwrap_or(f64::NAN)),
            };
            let mut to_release = Vec::new();
            if let Some((action, operands)) = action {
                let target = match wanted_by[id].pop_if(|_| uses[id] == 1) {
                    Some(output) => Target::Output(output),
                    None => {
                        let register = free.pop().unwrap_or(tape.registers);
                        tape.registers = tape.registers.max(register + 1);
                        place = Operand::Register(register);
                        Target::Register(register)
                    }
                };
                tape.steps.push(Step {
                    action,
                    operands: operands.iter().map(|&id| places[id]).collect(),
                    target,
                });
                to_release = operands;
            }
            places.push(place);
            for &output in &wanted_by[id] {
                tape.steps.push(Step { action: COPY, operands: vec![place], target: Target::Output(output) });
                to_release.push(id);
            }
            for used in to_release {
                uses[used] -= 1;
                if let (0, Operand::Register(register)) = (uses[used], places[used]) {
                    free.push(register);
                }
            }
        }
        (tape.registers <= MAX_REGISTERS).then_some(tape)
    }

    /// Fills `outputs`, which are equally long. A cell that fails is NaN or infinite.
    pub fn run(
        &self,
        lanes: Lanes,
        inputs: &[Block],
        outputs: &mut [&mut [f64]],
        registers: &mut Registers,
        budget: &mut Budget,
    ) -> Result<(), Fault> {
        registers.blocks.resize_with(self.registers, || None);
        registers.uniform.resize(self.registers, None);
        let row_count = outputs.first().map_or(0, |output| output.len());
        for start in (0..row_count).step_by(BLOCK_ROWS) {
            let rows = start..row_count.min(start + BLOCK_ROWS);
            for step in &self.steps {
                budget.spend(step.cost(rows.len()))?;
                let mut taken = None;
                let out = match step.target {
                    Target::Output(output) => &mut outputs[output][rows.clone()],
                    Target::Register(register) => {
                        let lines = registers.blocks[register]
                            .take()
                            .unwrap_or_else(|| Box::new(Lines([0.0; BLOCK_ROWS])));
                        &mut taken.insert(lines).0[..rows.len()]
                    }
                };
                let read = |operand: &Operand| match *operand {
                    Operand::Constant(value) => Block::Uniform(value),
                    Operand::Input(index) => inputs[index].rows(rows.clone()),
                    Operand::Register(register) => registers.read(register, rows.len()),
                };
                let is_uniform =
                    step.operands.iter().all(|operand| matches!(read(operand), Block::Uniform(_)));
                let computed = if is_uniform { 1 } else { out.len() };
                step.run(lanes, read, &mut out[..computed]);
                let uniform = is_uniform.then_some(out[0]);
                match (step.target, uniform) {
                    (Target::Register(register), _) => {
                        (registers.blocks[register], registers.uniform[register]) = (taken, uniform)
                    }
                    (Target::Output(_), Some(value)) => out.fill(value),
                    (Target::Output(_), None) => {}
                }
            }
        }
        Ok(())
    }
}

impl Registers {
    #[inline]
    fn read(&self, register: usize, rows: usize) -> Block<'_> {
        match (self.uniform[register], &self.blocks[register]) {
            (None, Some(lines)) => Block::Column(&lines.0[..rows]),
            (value, _) => Block::Uniform(value.unwrap_or(f64::NAN)),
        }
    }
}

impl Step {
    #[inline]
    fn run<'a>(&self, lanes: Lanes, read: impl Fn(&Operand) -> Block<'a>, out: &mut [f64]) {
        let operand = |index| read(&self.operands[index]);
        match self.action {
            Action::Unary(run) => run(lanes, operand(0), out),
            Action::Binary(run) => run(lanes, [operand(0), operand(1)], out),
            Action::Ternary(run) => run(lanes, [operand(0), operand(1), operand(2)], out),
            Action::RowByRow(builtin, unit) => {
                let blocks: Vec<Block> = self.operands.iter().map(read).collect();
                let mut args = vec![0.0; blocks.len()];
                for (row, cell) in out.iter_mut().enumerate() {
                    args.iter_mut().zip(&blocks).for_each(|(arg, block)| *arg = block.at(row));
                    *cell = call_or_fail(builtin, &args, unit);
                }
            }
        }
    }

    fn cost(&self, rows: usize) -> usize {
        match self.action {
            Action::RowByRow(builtin, _) => rows * self.operands.len() * builtin.cost as usize,
            _ => 2 + rows / 32,
        }
    }
}

/// How often each node is an operand or an output, among the nodes that the outputs need.
fn count_uses(graph: &Graph, outputs: &[NodeId]) -> Vec<usize> {
    let mut uses = vec![0; graph.len()];
    outputs.iter().for_each(|&id| uses[id] += 1);
    for id in (0..graph.len()).rev() {
        if uses[id] > 0 {
            graph.node(id).operands().iter().for_each(|&operand| uses[operand] += 1);
        }
    }
    uses
}

/// The action that computes `id` together with an operand that nothing else uses.
fn fused_action(graph: &Graph, id: NodeId, uses: &mut [usize]) -> Option<(Action, Vec<NodeId>)> {
    let Node::Apply { builtin: outer, operands, .. } = graph.node(id) else { return None };
    let &[left, right] = operands.as_slice() else { return None };
    [(left, right, true), (right, left, false)].into_iter().find_map(|(inner, other, inner_is_left)| {
        let Node::Apply { builtin, operands, .. } = graph.node(inner) else { return None };
        let fused = fuse(outer, builtin, inner_is_left).filter(|_| uses[inner] == 1)?;
        uses[inner] = 0;
        Some((Action::Ternary(fused), vec![operands[0], operands[1], other]))
    })
}

fn plain_action(node: &Node) -> Option<(Action, Vec<NodeId>)> {
    let action = match *node {
        Node::Constant(_) | Node::Input(_) => return None,
        Node::Apply { builtin, unit, ref operands } => match (builtin.vector, unit, operands.len()) {
            (Some(Vector::Unary(run)), Angle::Radians, 1) => Action::Unary(run),
            (Some(Vector::Binary(run) | Vector::Fold(run)), Angle::Radians, 2) => Action::Binary(run),
            _ => Action::RowByRow(builtin, unit),
        },
        Node::Select(_) => Action::Ternary(|lanes, operands, out| lanes.map3(operands, out, select)),
        Node::Guard(_) => {
            Action::Binary(|lanes, pair, out| lanes.map2(pair, out, |x, check| fail_if(check.is_nan(), x)))
        }
        Node::Finite(_) => Action::Unary(|lanes, x, out| lanes.map1(x, out, |x| fail_if(x.is_infinite(), x))),
    };
    Some((action, node.operands().to_vec()))
}
