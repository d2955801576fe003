//! Applies a built-in to columns: by its shortcut where it has one, and otherwise by its body, once for each distinct row.

use super::{MAX_BYTES, Operand, Stop, Walk, is_usable, shortcuts::Quick};
use crate::{
    builtins::{Context, Operation, Workshop},
    column::{Content, Handle, Repeats, RowOf},
    diagnostic::{Fault, Promised},
    value::Value,
};

/// Making the values of a row, or finding that they came before, costs about this many steps for each.
const STEPS_PER_OPERAND: usize = 8;

impl Walk<'_> {
    /// The value of `operation` in `rows`, of which it leaves those that have one.
    pub(super) fn apply(
        &mut self,
        operation: Operation,
        operands: &[Operand],
        rows: &mut Vec<usize>,
    ) -> Result<Operand, Stop> {
        let program = self.program;
        let body = |context: &mut Context, args: &[Value]| {
            program.recall(context, Some(operation), args, |context| context.apply(operation, args)).0
        };
        let Some(&first) = rows.first() else { return Ok(Operand::Same(Handle::FAILED)) };
        if operands.iter().all(|operand| operand.varying().is_none()) {
            let args = self.values(operands, first)?;
            let value = Operand::Same(self.attempt(&args, body).and_then(|value| self.keep(value))?);
            value.keep_those_with_values(rows);
            return Ok(value);
        }
        self.budget.spend(rows.len() * operands.len() * operation.builtin.cost as usize)?;
        let mut cells = vec![Handle::FAILED; self.table.len];
        let quick = Quick { operands, rows, cells: &mut cells, store: &mut self.store, tree: &program.tree };
        let left = quick.apply(operation);
        if !left.is_empty() {
            let varying: Vec<_> = operands.iter().filter_map(Operand::varying).collect();
            let call = self.recollection.call(operation, operands, &self.store, program);
            let unknown = call.as_ref().map(|call| call.recall(&varying, &left, &mut cells, &mut self.store));
            let unknown = unknown.as_ref().unwrap_or(&left);
            let results = self.for_each_distinct(operands, unknown, |walk, args| {
                walk.attempt(args, body).and_then(|value| walk.keep(value))
            })?;
            unknown.iter().zip(results).for_each(|(&row, result)| cells[row] = result);
            if let Some(call) = call.filter(|_| !unknown.is_empty()) {
                self.recollection.keep(&call, &varying, unknown, &cells, &self.store);
            }
        }
        self.take_room(0)?;
        // A shortcut writes much text for few steps, and the store doubles as it grows.
        self.budget.reserve(self.store.text_len())?;
        let value = self.hold(cells)?;
        if !left.is_empty() {
            value.keep_those_with_values(rows);
        }
        Ok(value)
    }

    /// The rows in which `test` does not hold, and those in which it does. A list chooses cell by cell, which is for the machine.
    pub(super) fn divide(&mut self, test: &Operand, rows: &[usize]) -> Result<[Vec<usize>; 2], Stop> {
        let (mut sides, mut left) = ([(); 2].map(|()| Vec::with_capacity(rows.len())), Vec::new());
        for &row in rows {
            match test.at(row).content {
                Content::Double(x) => sides[usize::from(x != 0.0)].push(row),
                Content::Scaled(x) => sides[usize::from(!x.is_zero())].push(row),
                _ => left.push(row),
            }
        }
        let verdicts =
            self.for_each_distinct(std::slice::from_ref(test), &left, |walk, args| match &args[0] {
                Value::Array(_) => Err(Stop::GiveUp),
                single => walk.attempt(args, |context, _| context.holds(single)),
            })?;
        for (row, holds) in left.into_iter().zip(verdicts) {
            holds.into_iter().for_each(|holds| sides[usize::from(holds)].push(row));
        }
        Ok(sides)
    }

    /// What `compute` makes of the values of `operands` in each of `rows`. It is not asked twice about the same.
    fn for_each_distinct<T: Copy>(
        &mut self,
        operands: &[Operand],
        rows: &[usize],
        mut compute: impl FnMut(&mut Self, &[Value]) -> Result<T, Stop>,
    ) -> Result<Vec<T>, Stop> {
        let Some(&first) = rows.first() else { return Ok(Vec::new()) };
        let varying: Vec<_> = operands.iter().filter_map(Operand::varying).collect();
        let (mut args, mut repeats) = (self.values(operands, first)?, Repeats::<usize>::default());
        let mut results = Vec::with_capacity(rows.len());
        for &row in rows {
            self.budget.spend(STEPS_PER_OPERAND * operands.len())?;
            let cells = RowOf { columns: &varying, store: &self.store, row };
            let key = repeats.key(cells);
            if let Some(&earlier) = key.and_then(|key| repeats.get(key, cells)) {
                results.push(results[earlier]);
                continue;
            }
            // Long texts in many operands could take much memory.
            key.filter(|_| repeats.size() < MAX_BYTES)
                .into_iter()
                .for_each(|key| repeats.keep(key, cells, || results.len()));
            for (arg, operand) in
                args.iter_mut().zip(operands).filter(|(_, operand)| operand.varying().is_some())
            {
                *arg = self.value(operand, row)?;
            }
            results.push(compute(self, &args)?);
        }
        Ok(results)
    }

    fn values(&self, operands: &[Operand], row: usize) -> Result<Vec<Value>, Fault> {
        operands.iter().map(|operand| self.value(operand, row)).collect()
    }

    fn value(&self, operand: &Operand, row: usize) -> Result<Value, Fault> {
        self.store.value(operand.at(row)).promised("a row goes on without a value")
    }

    /// What `compute` makes of `args` in the time of one row, unless it fails. Running out of time stops the sweep.
    fn attempt<T>(
        &mut self,
        args: &[Value],
        compute: impl FnOnce(&mut Context, &[Value]) -> Result<T, Fault>,
    ) -> Result<Option<T>, Stop> {
        let program = self.program;
        match self
            .budget
            .lap(program.tree.limits.eval_time, |budget| compute(&mut program.context(budget), args))
        {
            Err(fault) if self.budget.is_exhausted() => Err(fault.into()),
            outcome => Ok(outcome.ok()),
        }
    }

    /// The handle of a result. One that the machine would look at again has failed.
    fn keep(&mut self, value: Option<Value>) -> Result<Handle, Stop> {
        let Some(value) = value.filter(is_usable) else { return Ok(Handle::FAILED) };
        let handle = self.store.add(value);
        if let Content::Other(index) = handle.content {
            self.take_room(match self.store.other(index) {
                Value::Decimal(decimal) => decimal.bytes(),
                kept if self.program.keeps(kept) => 0,
                value => value.size(),
            })?;
        }
        self.take_room(0).map(|()| handle)
    }

    fn take_room(&mut self, bytes: usize) -> Result<(), Stop> {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes.saturating_add(self.store.text_len()) > MAX_BYTES { Err(Stop::GiveUp) } else { Ok(()) }
    }
}
