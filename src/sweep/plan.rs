//! The output columns of a sweep, ready to run on any rows.

use super::{
    fallback::run_row,
    graph::Graph,
    lower::{MAX_VISITS, lower, whole_fallback},
    rows::Rows,
    tape::{Tape, Workspace},
};
use crate::{
    budget::Budget,
    column::{Cell, Column, Slice, SliceMut},
    diagnostic::{Diagnostic, Fault, Outcome, Promised},
    engine::{Machine, Program},
    math::{decimal::Precision, lanes::Lanes},
    value::Value,
};

/// Bounds the memory of the graph of a sweep with many columns.
const MAX_VERTICES: usize = 1_000_000;
/// About the memory of an instruction, with its share of the typed tree and the tape.
const BYTES_PER_INSTRUCTION: usize = 200;

/// Programs that share their inputs, and the tape that computes a column for each.
#[derive(Debug)]
pub struct Plan {
    programs: Vec<Program>,
    tape: Tape,
    reads: Vec<bool>,
    pub(super) lanes: Lanes,
}

/// Why a cell has no value.
#[derive(Debug)]
pub struct Failure {
    pub row: u64,
    pub column: usize,
    pub diagnostic: Box<Diagnostic>,
}

impl Plan {
    /// Each program must have a value, and all must be in one kind of number.
    pub fn new(mut programs: Vec<Program>, budget: &mut Budget) -> Result<Self, Fault> {
        let (mut graph, mut outputs, mut shared_visits) = (Graph::default(), Vec::new(), MAX_VISITS);
        for (index, program) in programs.iter_mut().enumerate() {
            outputs.push(match graph.len() < MAX_VERTICES {
                true => lower(program, index, &mut graph, &mut shared_visits, budget)?,
                false => whole_fallback(program, index, &mut graph),
            });
        }
        let tape = Tape::compile(graph, &outputs).map_or_else(|| machine_tape(&programs), Ok)?;
        let mut reads = Vec::new();
        for input in programs.iter().flat_map(|program| program.tree.inputs()) {
            reads.resize(reads.len().max(input + 1), false);
            reads[input] = true;
        }
        Ok(Self { programs, tape, reads, lanes: Lanes::best() })
    }

    #[cfg(test)]
    pub(super) fn tape(&self) -> &Tape {
        &self.tape
    }

    /// Whether any program reads the input with this index.
    pub fn reads(&self, input: usize) -> bool {
        self.reads.get(input) == Some(&true)
    }

    /// About how much memory the programs and the tape take.
    pub fn footprint(&self) -> usize {
        self.programs.iter().map(|program| program.code.size()).sum::<usize>() * BYTES_PER_INSTRUCTION
    }

    /// `None` in float mode.
    pub fn precision(&self) -> Option<Precision> {
        self.programs.first()?.tree.conventions.precision
    }

    /// The number of programs.
    pub fn width(&self) -> usize {
        self.programs.len()
    }

    /// The column of each program for `rows`. A cell that fails is blank.
    pub fn run(&self, rows: &Rows, budget: &mut Budget) -> Outcome<Vec<Column>> {
        let is_decimal = self.precision().is_some();
        let mut columns: Vec<_> =
            self.programs.iter().map(|_| Column::of_numbers(rows.len, is_decimal)).collect();
        let mut workspace = Workspace::new(self.lanes);
        for stretch in rows.stretches() {
            let outputs = columns.iter_mut().map(|column| column.slice_mut(stretch.clone()));
            let mut outputs = outputs.collect::<Result<Vec<_>, _>>()?;
            self.run_tape(&rows.slices(stretch)?, &mut outputs, &mut workspace, budget)?;
        }
        Ok(columns)
    }

    /// The same for cells that lie elsewhere. The `outputs` are equally long.
    pub fn fill(&self, inputs: &[Slice], outputs: &mut [SliceMut], budget: &mut Budget) -> Outcome<()> {
        self.run_tape(inputs, outputs, &mut Workspace::new(self.lanes), budget)
    }

    fn run_tape(
        &self,
        inputs: &[Slice],
        outputs: &mut [SliceMut],
        workspace: &mut Workspace,
        budget: &mut Budget,
    ) -> Outcome<()> {
        match self.tape.run(&self.programs, inputs, outputs, workspace, budget) {
            Err(error) if matches!(error.fault, Fault::TooManyValues { .. }) => {
                machine_tape(&self.programs)?.run(&self.programs, inputs, outputs, workspace, budget)
            }
            outcome => outcome,
        }
    }

    /// Why the first `count` cells that are blank in the `columns` of `rows` failed, row by row.
    pub fn explain(
        &self,
        rows: &Rows,
        columns: &[Column],
        count: usize,
        budget: &mut Budget,
    ) -> Outcome<Vec<Failure>> {
        let cells = (0..rows.len).flat_map(|row| (0..columns.len()).map(move |column| (row, column)));
        let mut failures = Vec::new();
        for (row, column) in
            cells.filter(|&(row, column)| matches!(columns[column].cell(row), Cell::Blank)).take(count)
        {
            let diagnostic = self.cell(column, &rows.slices(row..row + 1)?, budget)?.err();
            let diagnostic = diagnostic.promised("a cell failed on the tape alone")?;
            failures.push(Failure { row: rows.first + row as u64, column, diagnostic });
        }
        Ok(failures)
    }

    /// The machine's answer for the first row of `inputs`. The outer error stops a sweep; the inner
    /// one fails a cell.
    pub fn cell(&self, column: usize, inputs: &[Slice], budget: &mut Budget) -> Outcome<Outcome<Value>> {
        let (program, row) =
            (&self.programs[column], inputs.iter().map(|input| input.value(0)).collect::<Vec<_>>());
        run_row(program, budget, |budget| {
            Machine::default().run_for(Value::one_number, program, &row, budget)
        })
    }
}

/// The tape on which each program falls back whole. It needs no registers.
fn machine_tape(programs: &[Program]) -> Result<Tape, Fault> {
    let mut graph = Graph::default();
    let whole = |(index, program)| whole_fallback(program, index, &mut graph);
    let outputs: Vec<_> = programs.iter().enumerate().map(whole).collect();
    Tape::compile(graph, &outputs).promised("a tape has too many registers")
}
