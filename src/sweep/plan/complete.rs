//! Computes the cells that the tape has left: columnwise where that serves, and then row by row.

use std::sync::atomic::Ordering::Relaxed;

use super::{Plan, Route};
use crate::{
    budget::Budget,
    column::{Column, Content, Handle, Mixed},
    diagnostic::{Fault, Outcome},
    engine::{Machine, Program},
    sweep::{
        columnwise::{self, Computed},
        rows::Rows,
    },
    value::Value,
};

/// Where fewer than one row in so many is left, the machine is quicker than going columnwise.
const SPARSE: usize = 32;

/// A store has all that was read and made on the way to a result. It stays with that only if it has no more than this for each cell.
const BYTES_BESIDE_CELL: usize = 128;

/// The bytes that the long cells of some results take when they are written, and the most that they may.
pub(super) struct Room {
    taken: usize,
    limit: usize,
    counts_decimals: bool,
}

impl Room {
    /// That of an answer, unless `bytes` are fewer. A caller that states those can try fewer rows, and so is told of long decimals too.
    pub(super) fn new(bytes: Option<usize>, programs: &[Program]) -> Self {
        let of_answer = programs.first().map(|program| program.tree.limits.answer_bytes);
        Self {
            taken: 0,
            limit: bytes.into_iter().chain(of_answer).min().unwrap_or(0),
            counts_decimals: bytes.is_some(),
        }
    }

    #[inline]
    fn take(&mut self, bytes: usize) -> Result<(), Fault> {
        self.taken = self.taken.saturating_add(bytes);
        if self.taken > self.limit { Err(Fault::AnswerTooLarge { limit: self.limit }) } else { Ok(()) }
    }

    fn take_for(&mut self, value: Option<&Value>) -> Result<(), Fault> {
        let is_long = |value: &&Value| {
            value.address().is_some() || (self.counts_decimals && value.plain().as_decimal().is_some())
        };
        self.take(value.filter(is_long).map_or(0, Value::printed_size))
    }
}

impl Plan {
    /// Computes the cells of one column that the tape could not.
    pub(super) fn complete(
        &self,
        index: usize,
        rows: &Rows,
        column: &mut Column,
        room: &mut Room,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let Route { is_on_tape, has_doubts, needs_machine, inputs, .. } = &self.routes[index];
        let mixed: Vec<_> = inputs.iter().filter_map(|&input| rows.columns[input].mixed()).collect();
        let is_left = |&row: &usize| {
            column.has_failed(row)
                && (*has_doubts || mixed.iter().any(|cells| cells.has_other_than_number(row)))
        };
        let mut left: Vec<_> = match is_on_tape {
            true if (mixed.is_empty() && !has_doubts) || column.count_failures(rows.len) == 0 => {
                return Ok(());
            }
            true => (0..rows.len).filter(is_left).collect(),
            false => (0..rows.len).collect(),
        };
        if left.len() * SPARSE > rows.len && !needs_machine.load(Relaxed) {
            match columnwise::compute(&self.programs[index], &self.recollection, rows, left.clone(), budget)?
            {
                Some(computed) => self.take(computed, &mut left, column, room)?,
                None => needs_machine.store(true, Relaxed),
            }
        }
        let (mut machine, mut cells) = (Machine::default(), vec![None; rows.columns.len()]);
        for row in left {
            budget.spend(inputs.len())?;
            inputs.iter().for_each(|&input| cells[input] = rows.columns[input].value(row));
            let value = self.evaluate(index, &cells, &mut machine, budget)?.ok();
            room.take_for(value.as_ref())?;
            column.set(row, value)?;
        }
        Ok(())
    }

    /// Writes what has been `computed`, and takes its rows out of those that are `left`, which are in order.
    fn take(
        &self,
        computed: Computed,
        left: &mut Vec<usize>,
        column: &mut Column,
        room: &mut Room,
    ) -> Result<(), Fault> {
        let Computed { rows, cells, store } = computed;
        // Mostly every row has been computed, and the cells can be the column as they are.
        let is_taken = |cell: &Handle| self.results.takes(cell.content);
        if let Some(all) = cells.varying().filter(|all| all.len() == rows.len() && all.iter().all(is_taken))
            && store.weight() <= BYTES_BESIDE_CELL * all.len()
            && !(column.mixed().is_none()
                && all.iter().all(|cell| matches!(cell.content, Content::Double(_))))
        {
            room.take(
                all.iter()
                    .map(|cell| if matches!(cell.content, Content::Text) { cell.text_len() } else { 0 })
                    .sum(),
            )?;
            *column = Column::Mixed(Mixed { handles: all.to_vec(), store });
            left.clear();
            return Ok(());
        }
        for &row in &rows {
            let cell = cells.at(row);
            if self.results.takes(cell.content) {
                room.take(if matches!(cell.content, Content::Text) { cell.text_len() } else { 0 })?;
                column.set_from(row, cell, &store)?;
            } else {
                let value = store.value(cell).and_then(|value| self.results.accept(value).ok());
                room.take_for(value.as_ref())?;
                column.set(row, value)?;
            }
        }
        if rows.len() == left.len() {
            left.clear();
        } else {
            let mut is_done = vec![false; left.last().map_or(0, |last| last + 1)];
            rows.iter().for_each(|&row| is_done[row] = true);
            left.retain(|&row| !is_done[row]);
        }
        Ok(())
    }
}
