//! The output columns of a sweep, ready to run on any rows.
//!
//! A program that only makes numbers of numbers runs on the tape, to which any other cell of its inputs is a failure.
//! Where such a cell has failed a row, the machine runs that row again with the cell as it is. Every other program runs
//! on the machine alone.

use indexmap::IndexSet;

use super::{
    fallback::run_row,
    graph::Graph,
    lower::{MAX_VISITS, is_numeric, lower, unroll, whole_fallback},
    rows::{Need, Rows},
    tape::{Tape, Workspace},
};
use crate::{
    budget::Budget,
    column::{Column, Slice, SliceMut},
    diagnostic::{Diagnostic, Fault, Outcome, Promised},
    engine::{Expect, Machine, Program},
    math::{decimal::Precision, lanes::Lanes},
    value::{Kinds, Value},
};

/// Bounds the memory of the graph of a sweep with many columns.
const MAX_VERTICES: usize = 1_000_000;
/// About the memory of an instruction, with its share of the typed tree and the tape.
const BYTES_PER_INSTRUCTION: usize = 200;

/// Programs that share their inputs, and the tape that computes a column for each that it can.
#[derive(Debug)]
pub struct Plan {
    programs: Vec<Program>,
    /// One for each program.
    routes: Vec<Route>,
    results: Results,
    tape: Tape,
    needs: Vec<Need>,
    tests_equality: bool,
    pub(super) lanes: Lanes,
}

/// What the cells of a result may be. Any other value fails its cell, as a list always does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Results {
    Numbers,
    /// Blank, or what is expected.
    Values(Option<Expect>),
}

#[derive(Debug)]
struct Route {
    is_on_tape: bool,
    /// Whether its result is a number or blank, as long as every input is.
    is_numeric: bool,
    /// Whether the tape may fail a row of numbers that the machine does not.
    has_doubts: bool,
    /// The index of each input that the program may read.
    inputs: Vec<usize>,
}

impl Results {
    fn accept(self, value: Value) -> Result<Value, Fault> {
        match self {
            Self::Numbers => value.one_number(),
            Self::Values(_) if value.is_array() => Err(Fault::ListInCell),
            Self::Values(Some(expect)) if expect != Expect::Text && value.is_blank() => Ok(Value::Blank),
            Self::Values(Some(expect)) if value != Value::Blank => expect.accept(value),
            Self::Values(_) => Ok(value),
        }
    }
}

impl Plan {
    /// Each program must have a value, and all must be in one kind of number.
    pub fn new(mut programs: Vec<Program>, results: Results, budget: &mut Budget) -> Result<Self, Fault> {
        let (mut graph, mut outputs, mut shared_visits) = (Graph::default(), Vec::new(), MAX_VISITS);
        let (mut routes, mut needs, mut tests_equality) = (Vec::new(), Vec::new(), false);
        let takes_numbers =
            !matches!(results, Results::Values(Some(expect)) if expect.kind() != Kinds::NUMBER);
        for (index, program) in programs.iter_mut().enumerate() {
            let is_numeric = takes_numbers && is_numeric(&program.tree);
            program.start_memo();
            let unrolled = match takes_numbers && results != Results::Numbers && graph.len() < MAX_VERTICES {
                true => unroll(&program.tree, is_numeric, &mut graph, budget)?,
                false => None,
            };
            let is_on_tape = is_numeric || results == Results::Numbers || unrolled.is_some();
            if let Some(unrolled) = &unrolled {
                outputs.push(unrolled.vertex);
            } else if is_numeric && graph.len() < MAX_VERTICES {
                outputs.push(lower(program, index, &mut graph, &mut shared_visits, budget)?);
            } else if is_on_tape {
                outputs.push(whole_fallback(program, index, &mut graph));
            }
            let inputs: Vec<_> = program.tree.inputs().collect::<IndexSet<_>>().into_iter().collect();
            for &input in &inputs {
                needs.resize(needs.len().max(input + 1), Need::Nothing);
                needs[input] = needs[input].max(if is_numeric { Need::Values } else { Need::Spellings });
            }
            tests_equality |= is_numeric && inputs.len() > 1 && program.tree.tests_equality();
            routes.push(Route {
                is_on_tape,
                is_numeric: is_numeric || results == Results::Numbers,
                has_doubts: unrolled.is_some_and(|unrolled| unrolled.has_doubts),
                inputs,
            });
        }
        let tape = Tape::compile(graph, &outputs).map_or_else(|| machine_tape(&programs, &routes), Ok)?;
        Ok(Self { programs, routes, results, tape, needs, tests_equality, lanes: Lanes::best() })
    }

    #[cfg(test)]
    pub(super) fn tape(&self) -> &Tape {
        &self.tape
    }

    /// What the programs need of each input, up to the last that they read.
    pub fn needs(&self) -> &[Need] {
        &self.needs
    }

    /// Whether a program that needs no spellings may ask if one input equals another, which may be a text.
    pub fn tests_equality(&self) -> bool {
        self.tests_equality
    }

    /// Whether every result is a number or blank, as long as every input is.
    pub fn is_numeric(&self) -> bool {
        self.routes.iter().all(|route| route.is_numeric)
    }

    /// Whether its results, which are 0 and 1, stand for false and true.
    pub fn gives_truths(&self) -> bool {
        self.results == Results::Values(Some(Expect::Boolean))
    }

    /// About how much memory the programs and the tape take.
    pub fn footprint(&self) -> usize {
        self.programs.iter().map(|program| program.code.size()).sum::<usize>() * BYTES_PER_INSTRUCTION
    }

    /// `None` in float mode.
    pub fn precision(&self) -> Option<Precision> {
        self.programs.first()?.tree.conventions.precision
    }

    pub fn programs(&self) -> &[Program] {
        &self.programs
    }

    /// The number of programs.
    pub fn width(&self) -> usize {
        self.programs.len()
    }

    /// The column of each program for `rows`.
    pub fn run(&self, rows: &Rows, budget: &mut Budget) -> Outcome<Vec<Column>> {
        let is_decimal = self.precision().is_some();
        let mut columns: Vec<_> =
            self.programs.iter().map(|_| Column::of_numbers(rows.len, is_decimal)).collect();
        if self.routes.iter().any(|route| route.is_on_tape) {
            let (numbers, mut workspace) = (rows.as_numbers(is_decimal), Workspace::new(self.lanes));
            for stretch in numbers.stretches() {
                let on_tape = columns.iter_mut().zip(&self.routes).filter(|(_, route)| route.is_on_tape);
                let outputs = on_tape.map(|(column, _)| column.slice_mut(stretch.clone()));
                let mut outputs = outputs.collect::<Result<Vec<_>, _>>()?;
                self.run_tape(&numbers.slices(stretch)?, &mut outputs, &mut workspace, budget)?;
            }
        }
        let mut bytes = 0;
        for (index, column) in columns.iter_mut().enumerate() {
            self.complete(index, rows, column, &mut bytes, budget)?;
            if self.gives_truths() {
                for row in 0..rows.len {
                    column.set(row, column.value(row).and_then(|value| self.results.accept(value).ok()))?;
                }
            }
        }
        Ok(columns)
    }

    /// Has the machine compute the cells of one column that the tape could not. `bytes` counts their printed size.
    fn complete(
        &self,
        index: usize,
        rows: &Rows,
        column: &mut Column,
        bytes: &mut usize,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let (Route { is_on_tape, has_doubts, inputs, .. }, limit) =
            (&self.routes[index], self.programs[index].tree.limits.answer_bytes);
        let mixed: Vec<_> = inputs.iter().filter_map(|&input| rows.columns[input].values()).collect();
        if *is_on_tape && (if *has_doubts { column.count_failures(rows.len) == 0 } else { mixed.is_empty() })
        {
            return Ok(());
        }
        let has_other = |row: usize| {
            mixed.iter().any(|cells| cells[row].as_ref().is_some_and(|cell| cell.kind() != Kinds::NUMBER))
        };
        let (mut machine, mut cells) = (Machine::default(), vec![None; rows.columns.len()]);
        for row in 0..rows.len {
            if *is_on_tape && !(column.has_failed(row) && (*has_doubts || has_other(row))) {
                continue;
            }
            budget.spend(inputs.len())?;
            inputs.iter().for_each(|&input| cells[input] = rows.columns[input].value(row));
            let value = self.evaluate(index, &cells, &mut machine, budget)?.ok();
            *bytes = bytes.saturating_add(
                value.as_ref().filter(|value| value.address().is_some()).map_or(0, Value::printed_size),
            );
            if *bytes > limit {
                return Err(Fault::AnswerTooLarge { limit }.into());
            }
            column.set(row, value)?;
        }
        Ok(())
    }

    /// The same for cells that lie elsewhere, if the results are numbers. The `outputs` are equally long.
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
            Err(error) if matches!(error.fault, Fault::TooManyValues { .. }) => machine_tape(
                &self.programs,
                &self.routes,
            )?
            .run(&self.programs, inputs, outputs, workspace, budget),
            outcome => outcome,
        }
    }

    /// Why the cell of a program has failed in one of `rows`. The machine runs that row again.
    pub fn why(
        &self,
        program: usize,
        rows: &Rows,
        row: usize,
        budget: &mut Budget,
    ) -> Outcome<Box<Diagnostic>> {
        budget.spend(rows.columns.len())?;
        Ok(self
            .cell(program, &rows.values(row), budget)?
            .err()
            .promised("a cell failed on the tape alone")?)
    }

    /// The machine's answer for one row. The outer error stops a sweep; the inner one fails a cell.
    pub fn cell(
        &self,
        column: usize,
        inputs: &[Option<Value>],
        budget: &mut Budget,
    ) -> Outcome<Outcome<Value>> {
        self.evaluate(column, inputs, &mut Machine::default(), budget)
    }

    fn evaluate(
        &self,
        column: usize,
        inputs: &[Option<Value>],
        machine: &mut Machine,
        budget: &mut Budget,
    ) -> Outcome<Outcome<Value>> {
        let program = &self.programs[column];
        run_row(program, budget, |budget| {
            machine.run_for(|value| self.results.accept(value), program, inputs, budget)
        })
    }
}

/// The tape on which each program falls back whole. It needs no registers.
fn machine_tape(programs: &[Program], routes: &[Route]) -> Result<Tape, Fault> {
    let mut graph = Graph::default();
    let on_tape = programs.iter().enumerate().filter(|&(index, _)| routes[index].is_on_tape);
    let outputs: Vec<_> =
        on_tape.map(|(index, program)| whole_fallback(program, index, &mut graph)).collect();
    Tape::compile(graph, &outputs).promised("a tape has too many registers")
}
