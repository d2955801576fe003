//! The machine as one pass of a tape, for what has no block form.

use indexmap::IndexSet;

use crate::{
    budget::Budget,
    column::{Slice, SliceMut},
    diagnostic::{Diagnostic, Fault, Outcome},
    engine::{Captured, Fragment, Machine, Program},
    value::Value,
};

/// An expression that gives one number, to be computed row by row.
///
/// Its operands are a mask, each captured number, and each input. The mask is blank in the rows where a whole
/// run would not come to the expression, which may be too slow to compute there.
#[derive(Debug)]
pub struct Fallback {
    /// Its program's place in the plan.
    pub program: usize,
    /// Without one, it is the whole program.
    pub fragment: Option<Fragment>,
    /// Each with its value if that is an array, which is the same in every row.
    pub captured: Vec<(Captured, Option<Value>)>,
    /// The index of each input that it may read.
    pub inputs: Vec<usize>,
}

impl Fallback {
    /// All of `program`, which is at `index` in its plan.
    pub fn whole(program: &Program, index: usize) -> Self {
        let inputs = program.tree.inputs().collect::<IndexSet<_>>().into_iter().collect();
        Self { program: index, fragment: None, captured: Vec::new(), inputs }
    }

    /// `inputs` is room for the cells of one row, by their index.
    pub fn run(
        &self,
        program: &Program,
        operands: &[Slice],
        mut out: SliceMut,
        inputs: &mut Vec<Option<Value>>,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let (mask, operands) = (operands[0].doubles()?, &operands[1..]);
        self.make_room(inputs);
        let is_uniform = operands.iter().all(|operand| operand.is_uniform());
        let (mut machine, mut latest) = (Machine::default(), None);
        for row in 0..out.len() {
            if mask.at(row).is_nan() {
                out.set(row, None)?;
                continue;
            }
            let value = match &latest {
                Some(value) if is_uniform => value,
                _ => latest.insert(self.row(program, operands, row, &mut machine, inputs, budget)?),
            };
            out.set(row, value.as_ref())?;
        }
        Ok(())
    }

    /// The same for some `rows`, whose operands have no mask.
    pub fn run_in(
        &self,
        rows: &[usize],
        program: &Program,
        operands: &[Slice],
        mut out: SliceMut,
        inputs: &mut Vec<Option<Value>>,
        budget: &mut Budget,
    ) -> Outcome<()> {
        self.make_room(inputs);
        let mut machine = Machine::default();
        for &row in rows {
            out.set(row, self.row(program, operands, row, &mut machine, inputs, budget)?.as_ref())?;
        }
        Ok(())
    }

    fn make_room(&self, inputs: &mut Vec<Option<Value>>) {
        inputs.resize(self.inputs.iter().map(|index| index + 1).fold(inputs.len(), usize::max), None);
    }

    fn row(
        &self,
        program: &Program,
        operands: &[Slice],
        row: usize,
        machine: &mut Machine,
        inputs: &mut [Option<Value>],
        budget: &mut Budget,
    ) -> Outcome<Option<Value>> {
        budget.spend(operands.len())?;
        let (numbers, columns) = operands.split_at(operands.len() - self.inputs.len());
        self.inputs.iter().zip(columns).for_each(|(&index, column)| inputs[index] = column.value(row));
        // The mask has left out the rows in which one of these is blank.
        let mut numbers = numbers.iter().map_while(|cells| cells.value(row));
        let captured = self
            .captured
            .iter()
            .map_while(|(place, array)| Some((*place, array.clone().or_else(|| numbers.next())?)));
        let outcome = run_row(program, budget, |budget| match &self.fragment {
            Some(fragment) => machine.run_fragment(program, fragment, inputs, captured, budget),
            None => machine.run_for(Value::one_number, program, inputs, budget),
        });
        match outcome? {
            // A fragment counts what it holds at other moments than a whole run does, so only that can tell.
            Err(error) if self.fragment.is_some() && matches!(error.fault, Fault::TooManyValues { .. }) => {
                Err(error)
            }
            outcome => Ok(outcome.ok()),
        }
    }
}

/// Gives `run` the time of one row. The outer error stops a sweep, and the inner one fails a cell.
pub fn run_row<T>(
    program: &Program,
    budget: &mut Budget,
    run: impl FnOnce(&mut Budget) -> Outcome<T>,
) -> Outcome<Outcome<T>> {
    match budget.lap(program.tree.limits.eval_time, run) {
        Err(error) if stops_everything(&error, budget) => Err(error),
        outcome => Ok(outcome),
    }
}

/// Whether an error is more than the failure of one row. Running out of time is, since a table must not
/// depend on how fast it was made.
pub fn stops_everything(error: &Diagnostic, budget: &Budget) -> bool {
    budget.is_exhausted() || matches!(error.fault, Fault::Internal { .. })
}
