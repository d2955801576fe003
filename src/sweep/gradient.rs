//! A formula and its exact partial derivatives, for many rows.

use std::ops::Range;

use super::{
    graph::{Graph, Node, NodeId},
    tape::{Registers, Tape},
    trace::trace,
};
use crate::{
    budget::Budget,
    builtins::{Algebra, Application, Body, Builtin, operators},
    diagnostic::{Fault, Outcome},
    engine::{Machine, Program},
    math::{
        lanes::{Block, Lanes},
        trig::Angle,
    },
    syntax::Literal,
    value::Value,
};

/// Bounds the memory of the graph.
const MAX_NODES: usize = 2_000_000;

/// A program, and the way to its derivatives with respect to some of its inputs.
pub struct Gradient {
    program: Program,
    variables: Range<usize>,
    /// Without one, the machine carries each derivative through a run of its own.
    tape: Option<Tape>,
    registers: Registers,
}

impl Gradient {
    pub fn new(program: Program, variables: Range<usize>, budget: &mut Budget) -> Result<Self, Fault> {
        let mut graph = Graph::default();
        let mut tape = None;
        if let Some(value) = trace(&program, &mut graph, budget)? {
            let mut deriver = Deriver { graph: &mut graph, budget };
            let outputs = variables
                .clone()
                .map(|input| deriver.partial(value, input))
                .chain([Ok(value)])
                .collect::<Result<Vec<_>, _>>()?;
            tape = Tape::compile(&graph, &outputs);
        }
        Ok(Self { program, variables, tape, registers: Registers::default() })
    }

    /// Fills `outputs` with each partial derivative and then the value. A cell that fails is NaN or infinite.
    pub fn fill(&mut self, inputs: &[Block], outputs: &mut [&mut [f64]], budget: &mut Budget) -> Outcome<()> {
        if let Some(tape) = &self.tape {
            return Ok(tape.run(Lanes::best(), inputs, outputs, &mut self.registers, budget)?);
        }
        for row in 0..outputs[0].len() {
            let cells = match self.row(inputs, row, budget) {
                Err(error) if budget.is_exhausted() => return Err(error),
                cells => cells.unwrap_or_default(),
            };
            outputs
                .iter_mut()
                .enumerate()
                .for_each(|(index, output)| output[row] = cells.get(index).copied().unwrap_or(f64::NAN));
        }
        Ok(())
    }

    /// The machine's answer for one row, or why it has none.
    pub fn row(&self, inputs: &[Block], row: usize, budget: &mut Budget) -> Outcome<Vec<f64>> {
        let (mut machine, mut cells, mut value) = (Machine::default(), Vec::new(), f64::NAN);
        for variable in self.variables.clone() {
            let mut values: Vec<Value> = inputs.iter().map(|input| input.at(row).into()).collect();
            values[variable] = Value::varying(values[variable].clone(), 1.0.into(), 0);
            let (result, rate) =
                self.program.one_number(machine.run(&self.program, &values, budget)?)?.split_at_level(0);
            cells.push(rate.unwrap_or_default().approximate());
            value = result.approximate();
        }
        cells.push(value);
        Ok(cells)
    }
}

struct Deriver<'a> {
    graph: &'a mut Graph,
    budget: &'a mut Budget,
}

impl Deriver<'_> {
    /// The node for the derivative of `value` with respect to an input.
    fn partial(&mut self, value: NodeId, input: usize) -> Result<NodeId, Fault> {
        let zero = self.graph.constant(0.0);
        // What only decides a branch, or only has to succeed, need not have a derivative.
        let mut matters = vec![false; value + 1];
        matters[value] = true;
        for id in (0..=value).rev() {
            let operands = match self.graph.node(id) {
                _ if !matters[id] => &[],
                Node::Select([_, arms @ ..]) => &arms[..],
                Node::Guard(operands) => &operands[..1],
                node => node.operands(),
            };
            operands.iter().for_each(|&operand| matters[operand] = true);
        }
        let mut changes: Vec<Option<NodeId>> = vec![None; value + 1];
        for id in (0..=value).filter(|&id| matters[id]) {
            self.budget.spend(10)?;
            changes[id] = match self.graph.node(id).clone() {
                Node::Constant(_) => None,
                Node::Input(index) => (index == input).then(|| self.graph.constant(1.0)),
                Node::Guard([operand, _]) | Node::Finite(operand) => changes[operand],
                Node::Select([test, then, otherwise]) => changes[then].or(changes[otherwise]).map(|_| {
                    self.graph.select(test, changes[then].unwrap_or(zero), changes[otherwise].unwrap_or(zero))
                }),
                Node::Apply { builtin, unit, operands } => {
                    let changes: Vec<_> = operands.iter().map(|&operand| changes[operand]).collect();
                    Application { builtin, args: &operands, result: &id, unit }.change(self, &changes)?
                }
            };
        }
        Ok(changes[value].unwrap_or(zero))
    }
}

impl Algebra for Deriver<'_> {
    type Term = NodeId;

    fn number(&mut self, literal: &Literal) -> NodeId {
        self.graph.constant(literal.value)
    }

    fn apply(&mut self, builtin: &'static Builtin, args: &[NodeId], unit: Angle) -> Result<NodeId, Fault> {
        self.budget.spend(20 + builtin.cost as usize * args.len())?;
        match (builtin.body, builtin.name, args) {
            _ if self.graph.len() > MAX_NODES => Err(Fault::ProgramTooLarge { limit: MAX_NODES }),
            (Body::Choice, _, &[test, then, otherwise]) => Ok(self.graph.select(test, then, otherwise)),
            (_, "*", &[one, other] | &[other, one]) if self.graph.value(one) == Some(1.0) => Ok(other),
            _ => {
                Ok(self.graph.apply(builtin, if builtin.is_angular() { unit } else { Angle::Radians }, args))
            }
        }
    }

    fn unless(
        &mut self,
        test: NodeId,
        value: &dyn Fn(&mut Self) -> Result<NodeId, Fault>,
    ) -> Result<NodeId, Fault> {
        let (zero, value) = (self.graph.constant(0.0), value(self)?);
        Ok(self.graph.select(test, zero, value))
    }

    /// At x = 0, `sqrt(b*x)` is infinitely steep but does not depend on b. And where `exp` has overflowed
    /// below a fraction's line, the fraction is flat. So a zero on either side outweighs the other.
    fn scale(&mut self, of: &Builtin, partial: NodeId, change: NodeId) -> Result<NodeId, Fault> {
        let product = self.apply(&operators::MULTIPLY, &[partial, change], Angle::Radians)?;
        let may_be_extreme = !matches!(of.name, "+" | "-" | "*" | "exp" | "sin" | "cos" | "ln");
        let factors = [partial, change]
            .into_iter()
            .filter(|&factor| may_be_extreme && self.graph.value(factor).is_none())
            .collect::<Vec<_>>();
        Ok(factors.into_iter().fold(product, |product, factor| self.graph.select(factor, product, factor)))
    }
}
