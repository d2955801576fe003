//! A formula and its exact partial derivatives, for many rows.

use std::ops::Range;

use super::{
    fallback::stops_everything,
    graph::{Graph, Vertex, VertexId},
    lower::lower_to_blocks,
    tape::{Tape, Workspace},
};
use crate::{
    budget::Budget,
    builtins::{
        Algebra, Application, Body, Builtin, Operation,
        library::{
            arithmetic::{ADD, MULTIPLY, NEGATE, SUBTRACT},
            powers::{EXP, LN},
            trigonometry::{COS, SIN},
        },
    },
    column::{Slice, SliceMut},
    diagnostic::{Fault, Outcome},
    engine::{Machine, Program},
    math::lanes::{Block, Lanes},
    syntax::Literal,
    value::Value,
};

/// Bounds the memory of the graph.
const MAX_VERTICES: usize = 2_000_000;

/// A program, and the way to its derivatives with respect to some of its inputs.
pub struct Gradient {
    program: Program,
    variables: Range<usize>,
    /// Without one, the machine carries each derivative through a run of its own.
    tape: Option<Tape>,
    workspace: Workspace,
}

impl Gradient {
    pub fn new(program: Program, variables: Range<usize>, budget: &mut Budget) -> Result<Self, Fault> {
        let mut graph = Graph::default();
        let mut tape = None;
        if let Some(value) = lower_to_blocks(&program.tree, &mut graph, budget)? {
            let mut deriver = Deriver { graph: &mut graph, budget };
            let outputs = variables
                .clone()
                .map(|input| deriver.partial(value, input))
                .chain([Ok(value)])
                .collect::<Result<Vec<_>, _>>()?;
            tape = Tape::compile(graph, &outputs, Vec::new());
        }
        Ok(Self { program, variables, tape, workspace: Workspace::new(Lanes::best()) })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Fills `outputs` with each partial derivative and then the value. A cell that fails is NaN or infinite.
    pub fn fill(&mut self, inputs: &[Block], outputs: &mut [&mut [f64]], budget: &mut Budget) -> Outcome<()> {
        if let Some(tape) = &self.tape {
            let inputs: Vec<_> = inputs.iter().copied().map(Slice::Doubles).collect();
            let mut outputs: Vec<_> = outputs.iter_mut().map(|output| SliceMut::Doubles(output)).collect();
            return tape.run(&[], &inputs, &mut outputs, &mut self.workspace, budget);
        }
        for row in 0..outputs[0].len() {
            match self.row(inputs, row, budget) {
                Ok(cells) => outputs.iter_mut().zip(cells).for_each(|(output, cell)| output[row] = cell),
                Err(error) if stops_everything(&error, budget) => return Err(error),
                Err(_) => outputs.iter_mut().for_each(|output| output[row] = f64::NAN),
            }
        }
        Ok(())
    }

    /// The machine's answer for one row, or why it has none.
    pub fn row(&self, inputs: &[Block], row: usize, budget: &mut Budget) -> Outcome<Vec<f64>> {
        let (mut machine, mut cells, mut value) = (Machine::default(), Vec::new(), f64::NAN);
        for variable in self.variables.clone() {
            let mut values: Vec<_> = inputs.iter().map(|&input| Slice::Doubles(input).value(row)).collect();
            values[variable] = values[variable].take().map(|value| Value::varying(value, 1.0.into(), 0));
            let (result, rate) =
                machine.run_for(Value::one_number, &self.program, &values, budget)?.split_at_level(0);
            // A result that does not vary has no slope.
            cells.push(rate.map_or(Ok(0.0), |rate| rate.double())?);
            value = result.double()?;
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
    /// The vertex for the derivative of `value` with respect to an input.
    fn partial(&mut self, value: VertexId, input: usize) -> Result<VertexId, Fault> {
        let zero = self.graph.constant(0.0);
        // What only decides a branch, or only has to succeed, need not have a derivative.
        let mut matters = vec![false; value + 1];
        matters[value] = true;
        for id in (0..=value).rev() {
            let operands = match self.graph.vertex(id) {
                _ if !matters[id] => &[],
                Vertex::Select([_, arms @ ..]) => &arms[..],
                Vertex::Guard(operands) => &operands[..1],
                vertex => vertex.operands(),
            };
            operands.iter().for_each(|&operand| matters[operand] = true);
        }
        let mut changes: Vec<Option<VertexId>> = vec![None; value + 1];
        for id in (0..=value).filter(|&id| matters[id]) {
            self.budget.spend(10)?;
            changes[id] = match self.graph.vertex(id).clone() {
                Vertex::Constant(_) | Vertex::HasFailed(_) => None,
                Vertex::Input(index) => (index == input).then(|| self.graph.constant(1.0)),
                Vertex::Guard([operand, _]) | Vertex::Finite(operand) => changes[operand],
                Vertex::Select([test, then, otherwise]) => changes[then].or(changes[otherwise]).map(|_| {
                    self.graph.select(test, changes[then].unwrap_or(zero), changes[otherwise].unwrap_or(zero))
                }),
                Vertex::Fallback(..) => return Err(Fault::Internal { what: "a fallback has no derivative" }),
                Vertex::Apply(operation, operands) => {
                    let changes: Vec<_> = operands.iter().map(|&operand| changes[operand]).collect();
                    Application { operation, args: &operands, result: &id }.change(self, &changes)?
                }
            };
        }
        Ok(changes[value].unwrap_or(zero))
    }
}

impl Algebra for Deriver<'_> {
    type Term = VertexId;

    fn number(&mut self, literal: &Literal) -> Result<VertexId, Fault> {
        Ok(self.graph.constant(literal.value))
    }

    fn apply(&mut self, operation: Operation, args: &[VertexId]) -> Result<VertexId, Fault> {
        let builtin = operation.builtin;
        self.budget.spend(20 + builtin.cost as usize * args.len())?;
        match (builtin.body, args) {
            _ if self.graph.len() > MAX_VERTICES => Err(Fault::ProgramTooLarge { limit: MAX_VERTICES }),
            (Body::Choice, &[test, then, otherwise]) => Ok(self.graph.select(test, then, otherwise)),
            (_, &[one, other] | &[other, one])
                if *builtin == MULTIPLY && self.graph.value(one) == Some(1.0) =>
            {
                Ok(other)
            }
            _ => Ok(self.graph.apply(operation, args)),
        }
    }

    fn unless(
        &mut self,
        test: VertexId,
        value: &dyn Fn(&mut Self) -> Result<VertexId, Fault>,
    ) -> Result<VertexId, Fault> {
        let (zero, value) = (self.graph.constant(0.0), value(self)?);
        Ok(self.graph.select(test, zero, value))
    }

    /// At x = 0, `sqrt(b*x)` is infinitely steep but does not depend on b. And where `exp` has overflowed
    /// below a fraction's line, the fraction is flat. So a zero on either side outweighs the other.
    fn scale(&mut self, of: &Builtin, partial: VertexId, change: VertexId) -> Result<VertexId, Fault> {
        let product = self.apply(Operation::operator(&MULTIPLY), &[partial, change])?;
        let may_be_extreme = ![&ADD, &SUBTRACT, &NEGATE, &MULTIPLY, &EXP, &SIN, &COS, &LN].contains(&of);
        let factors = [partial, change]
            .into_iter()
            .filter(|&factor| may_be_extreme && self.graph.value(factor).is_none())
            .collect::<Vec<_>>();
        Ok(factors.into_iter().fold(product, |product, factor| self.graph.select(factor, product, factor)))
    }
}
