//! The output columns of a sweep, ready to run on any rows.

use super::{
    Rows,
    graph::Graph,
    tape::{Registers, Tape},
    trace::trace,
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Outcome},
    engine::{Machine, Program},
    math::{
        decimal::Precision,
        lanes::{Block, Lanes},
    },
    value::Value,
};

/// Bounds the memory of the graph of a sweep with many columns.
const MAX_NODES: usize = 1_000_000;

/// Programs that share their inputs, and the fastest way to run them.
#[derive(Debug)]
pub struct Plan {
    programs: Vec<Program>,
    /// Computes the columns that `is_on_tape` marks, in order.
    tape: Option<Tape>,
    is_on_tape: Vec<bool>,
    reads: Vec<bool>,
    lanes: Lanes,
}

/// Why a cell has no value.
#[derive(Debug)]
pub struct Failure {
    pub row: u64,
    pub column: usize,
    pub diagnostic: Box<Diagnostic>,
}

impl Plan {
    /// Each program must have a value.
    pub fn new(programs: Vec<Program>, budget: &mut Budget) -> Result<Self, Fault> {
        let mut graph = Graph::default();
        let mut nodes = Vec::new();
        for program in &programs {
            nodes.push(if graph.len() < MAX_NODES && program.precision.is_none() {
                trace(program, &mut graph, budget)?
            } else {
                None
            });
        }
        let tape = Tape::compile(&graph, &nodes.iter().copied().flatten().collect::<Vec<_>>());
        let is_on_tape = nodes.iter().map(|node| node.is_some() && tape.is_some()).collect();
        let mut reads = Vec::new();
        for input in programs.iter().flat_map(Program::inputs) {
            reads.resize(reads.len().max(input + 1), false);
            reads[input] = true;
        }
        Ok(Self { programs, tape, is_on_tape, reads, lanes: Lanes::best() })
    }

    /// The same plan for another SIMD level, and whether the tape holds all of it.
    #[cfg(test)]
    pub fn at_level(self, lanes: Lanes) -> (Self, bool) {
        let is_whole = self.is_on_tape.iter().all(|&on| on);
        (Self { lanes, ..self }, is_whole)
    }

    /// Whether any program reads the input with this index.
    pub fn reads(&self, input: usize) -> bool {
        self.reads.get(input) == Some(&true)
    }

    /// About how much memory the programs and the tape take.
    pub fn footprint(&self) -> usize {
        self.programs.iter().map(Program::size).sum::<usize>() * 150
    }

    pub(super) fn programs(&self) -> &[Program] {
        &self.programs
    }

    /// `None` in float mode.
    pub fn precision(&self) -> Option<Precision> {
        self.programs.first()?.precision
    }

    /// The number of programs.
    pub fn width(&self) -> usize {
        self.programs.len()
    }

    /// The column of each program for `rows`. A cell that fails is NaN or infinite.
    pub fn run(&self, rows: &Rows, budget: &mut Budget) -> Outcome<Vec<Vec<f64>>> {
        let mut columns: Vec<Vec<f64>> = self.programs.iter().map(|_| vec![0.0; rows.len]).collect();
        let mut registers = Registers::default();
        for stretch in rows.stretches() {
            let mut outputs: Vec<_> = columns.iter_mut().map(|column| &mut column[stretch.clone()]).collect();
            self.fill_with(&rows.blocks(stretch), &mut outputs, &mut registers, budget)?;
        }
        Ok(columns)
    }

    /// Why the first `count` cells that fail in the `columns` of `rows` do so, row by row.
    pub fn explain(
        &self,
        rows: &Rows,
        columns: &[Vec<f64>],
        count: usize,
        budget: &mut Budget,
    ) -> Outcome<Vec<Failure>> {
        let cells = (0..rows.len).flat_map(|row| (0..columns.len()).map(move |column| (row, column)));
        let mut failures = Vec::new();
        for (row, column) in cells.filter(|&(row, column)| !columns[column][row].is_finite()).take(count) {
            let diagnostic = self.cell(column, &rows.blocks(row..row + 1), budget)?.err();
            failures.extend(diagnostic.map(|diagnostic| Failure {
                row: rows.first + row as u64,
                column,
                diagnostic,
            }));
        }
        Ok(failures)
    }

    /// Fills `outputs`, one for each program and equally long. A cell that fails is NaN or infinite.
    pub fn fill(&self, inputs: &[Block], outputs: &mut [&mut [f64]], budget: &mut Budget) -> Outcome<()> {
        self.fill_with(inputs, outputs, &mut Registers::default(), budget)
    }

    /// The machine's answer for the first row of `inputs`. The outer error stops a sweep; the inner
    /// one fails a cell.
    pub fn cell(&self, column: usize, inputs: &[Block], budget: &mut Budget) -> Outcome<Outcome<f64>> {
        let row: Vec<_> = inputs.iter().map(|input| Value::Float(input.at(0))).collect();
        Ok(run_machine(&mut Machine::default(), &self.programs[column], &row, budget)?
            .map(|value| value.approximate()))
    }

    fn fill_with(
        &self,
        inputs: &[Block],
        outputs: &mut [&mut [f64]],
        registers: &mut Registers,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let mut on_tape = Vec::new();
        for ((output, program), &is_on_tape) in outputs.iter_mut().zip(&self.programs).zip(&self.is_on_tape) {
            if is_on_tape {
                on_tape.push(&mut **output);
                continue;
            }
            let (mut machine, mut row) = (Machine::default(), Vec::new());
            for (index, cell) in output.iter_mut().enumerate() {
                budget.spend(inputs.len())?;
                row.clear();
                row.extend(inputs.iter().map(|input| Value::Float(input.at(index))));
                *cell = run_machine(&mut machine, program, &row, budget)?
                    .map_or(f64::NAN, |value| value.approximate());
            }
        }
        self.tape
            .iter()
            .try_for_each(|tape| Ok(tape.run(self.lanes, inputs, &mut on_tape, registers, budget)?))
    }

    /// How many cells of a column failed.
    pub fn count_failures(column: &[f64]) -> u64 {
        Lanes::best().run(
            #[inline(always)]
            || column.iter().map(|cell| u64::from(!cell.is_finite())).sum(),
        )
    }
}

/// A row that runs out of time stops the sweep, since a table must not depend on how fast it was made.
pub(super) fn run_machine(
    machine: &mut Machine,
    program: &Program,
    row: &[Value],
    budget: &mut Budget,
) -> Outcome<Outcome<Value>> {
    match budget.lap(program.limits.eval_time, |budget| machine.run(program, row, budget)) {
        Err(error) if budget.is_exhausted() => Err(error),
        outcome => Ok(outcome.and_then(|value| program.one_number(value))),
    }
}
