//! The output columns of a sweep, ready to run on any rows.
//!
//! A program that only makes doubles of doubles runs on the tape, to which any other cell of its inputs is a failure. The rows
//! that such a cell has failed, and all rows of every other program, are computed columnwise. What is still left goes to the machine.

mod complete;
mod results;

use std::sync::atomic::AtomicBool;

use indexmap::IndexSet;

use self::complete::Room;
pub use self::results::Results;
use super::{
    columnwise::Recollection,
    fallback::{Fallback, run_row},
    graph::Graph,
    lower::{MAX_VISITS, is_numeric, lower, unroll, whole_fallback},
    rows::{Need, Rows},
    tape::{Tape, Workspace},
};
use crate::{
    budget::Budget,
    column::{Column, Mixed, Slice, SliceMut},
    diagnostic::{Diagnostic, Fault, Outcome, Promised},
    engine::{Expect, Machine, Program},
    math::{decimal::Precision, lanes::Lanes},
    value::{Kinds, Value},
};

/// Bounds the memory of the graph of a sweep with many columns.
const MAX_VERTICES: usize = 1_000_000;
/// What it costs to bound a vertex and give it its pass.
const STEPS_PER_VERTEX: usize = 20;

/// Programs that share their inputs, and the tape that computes a column for each that it can.
#[derive(Debug)]
pub struct Plan {
    programs: Vec<Program>,
    /// One for each program.
    routes: Vec<Route>,
    results: Results,
    tape: Tape,
    recollection: Recollection,
    needs: Vec<Need>,
    tests_equality: bool,
    pub(super) lanes: Lanes,
}

#[derive(Debug)]
struct Route {
    is_on_tape: bool,
    /// Whether its result is a number or blank, as long as every input is.
    is_numeric: bool,
    /// Whether the tape may fail a row of numbers that the machine does not.
    has_doubts: bool,
    /// Whether it has proved to be of no use to go columnwise.
    needs_machine: AtomicBool,
    /// The index of each input that the program may read.
    inputs: Vec<usize>,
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
            let is_of_doubles = is_numeric && program.tree.conventions.precision.is_none();
            let is_on_tape = is_of_doubles || results == Results::Numbers || unrolled.is_some();
            if let Some(unrolled) = &unrolled {
                outputs.push(unrolled.vertex);
            } else if is_of_doubles && graph.len() < MAX_VERTICES {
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
                needs_machine: false.into(),
                inputs,
            });
        }
        let on_tape = programs.iter().enumerate().filter(|&(index, _)| routes[index].is_on_tape);
        let reruns = on_tape.map(|(index, program)| Fallback::whole(program, index)).collect();
        budget.spend(graph.len() * STEPS_PER_VERTEX)?;
        let tape =
            Tape::compile(graph, &outputs, reruns).map_or_else(|| machine_tape(&programs, &routes), Ok)?;
        Ok(Self {
            programs,
            routes,
            results,
            tape,
            recollection: Recollection::default(),
            needs,
            tests_equality,
            lanes: Lanes::best(),
        })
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
        self.run_within(None, rows, budget)
    }

    /// The same, unless its long cells take more bytes than `room`, or than an answer may.
    pub fn run_within(&self, room: Option<usize>, rows: &Rows, budget: &mut Budget) -> Outcome<Vec<Column>> {
        let is_decimal = self.precision().is_some();
        let empty = |route: &Route| match is_decimal && !route.is_on_tape {
            true => Column::Mixed(Mixed::failed(rows.len)),
            false => Column::of_numbers(rows.len, is_decimal),
        };
        let mut columns: Vec<_> = self.routes.iter().map(empty).collect();
        if self.routes.iter().any(|route| route.is_on_tape) {
            let (numbers, mut workspace) = (rows.as_numbers(is_decimal), Workspace::new(self.lanes));
            for stretch in numbers.stretches() {
                let on_tape = columns.iter_mut().zip(&self.routes).filter(|(_, route)| route.is_on_tape);
                let outputs = on_tape.map(|(column, _)| column.slice_mut(stretch.clone()));
                let mut outputs = outputs.collect::<Result<Vec<_>, _>>()?;
                self.run_tape(&numbers.slices(stretch)?, &mut outputs, &mut workspace, budget)?;
            }
        }
        let mut room = Room::new(room, &self.programs);
        for (index, column) in columns.iter_mut().enumerate() {
            self.complete(index, rows, column, &mut room, budget)?;
            if self.gives_truths() {
                for row in 0..rows.len {
                    column.set(row, column.value(row).and_then(|value| self.results.accept(value).ok()))?;
                }
            }
        }
        Ok(columns)
    }

    /// Computes cells that lie elsewhere, if the results are numbers. The `outputs` are equally long.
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
    Tape::compile(graph, &outputs, Vec::new()).promised("a tape has too many registers")
}
