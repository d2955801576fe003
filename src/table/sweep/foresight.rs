//! What a sweep must know of all its rows before it can answer any: whole columns, and the types of its results.

use super::{
    OnFailure, Sweep,
    portions::{BYTES_PER_CELL, Portion},
};
use crate::{
    budget::Budget,
    column::{Column, Mixed, Repeats},
    diagnostic::{Diagnostic, Fault, Outcome},
    limits::Limits,
    sweep::Need,
    table::heading::Seen,
    value::{Declared, Shape, Value},
};

impl Sweep {
    /// All the cells of an input as a list. It may be a result of the stages so far.
    pub fn whole_column(&self, input: usize, limits: &Limits, budget: &mut Budget) -> Outcome<Value> {
        let shape =
            Shape::Vector(self.row_count().try_into().unwrap_or(usize::MAX)).at_most(limits.array_len)?;
        let read = |portion: &Portion, budget: &mut Budget| {
            budget.spend(portion.rows.clone().count() * BYTES_PER_CELL)?;
            Ok(std::mem::take(self.input(input, portion, budget)?.mixed_mut()))
        };
        budget.reserve(shape.len() * size_of::<Value>())?;
        let (mut cells, mut bytes, mut repeats) = (Vec::with_capacity(shape.len()), 0, Repeats::default());
        self.each_portion(limits.helpers(), budget, read, |Mixed { handles, store }| -> Outcome<()> {
            for handle in handles {
                let cell = repeats.shared(handle, &store).unwrap_or_else(|| Value::failed(Fault::Overflow));
                bytes += cell.size();
                cells.push(cell);
            }
            if bytes > limits.upload_bytes {
                return Err(Fault::TooManyValues { limit: limits.values_at_once() }.into());
            }
            Ok(())
        })?;
        // Cells that are lists of one length make a matrix, as they do anywhere.
        Ok(if cells.iter().any(Value::is_array) {
            Value::list(cells, limits.array_len)
        } else {
            Value::with_shape(shape, cells)
        }?)
    }

    fn input(&self, input: usize, portion: &Portion, budget: &mut Budget) -> Outcome<Column> {
        if input < self.declared.len() {
            let need = |other| if other == input { Need::Spellings } else { Need::Nothing };
            let mut column =
                self.source.read(portion.rows.clone(), &need, false, budget)?.0.columns.swap_remove(input);
            self.read_as_declared(input, &mut column, budget)?;
            return Ok(column);
        }
        let (mut rows, _) = self.read(portion.rows.clone(), false, budget)?;
        self.stages.run(&mut rows, portion.room(), budget)?;
        Ok(rows.columns.swap_remove(input))
    }

    /// Gives each computed column the type of its cells, for a format that states types before any row. Unless only numbers
    /// can come, that takes computing every row, or those up to where each column has turned out to be text.
    pub fn settle_types(&mut self, limits: &Limits, budget: &mut Budget) -> Outcome<()> {
        let are_numbers = self
            .declared
            .iter()
            .all(|declared| matches!(declared, Declared::Any | Declared::Number | Declared::Boolean));
        let is_decimal = self.conventions.precision.is_some();
        let mut seen = vec![Seen::default(); self.stages.width()];
        if !(self.stages.gives_truths()
            || (are_numbers && self.stages.is_numeric() && self.source.is_numeric()))
        {
            let look = |portion: &Portion, budget: &mut Budget| {
                let (mut rows, _) = self.read(portion.rows.clone(), false, budget)?;
                let results = self.stages.run(&mut rows, portion.room(), budget)?;
                Ok(results.iter().map(|column| Seen::of(column, rows.len)).collect::<Vec<_>>())
            };
            let outcome = self.each_portion(limits.helpers(), budget, look, |later| {
                seen.iter_mut().zip(later).for_each(|(seen, later)| seen.merge(later));
                if seen.iter().all(|seen| seen.is_text(is_decimal)) { Err(None) } else { Ok(()) }
            });
            outcome.or_else(|error| error.map_or(Ok(()), Err::<(), Box<Diagnostic>>))?;
        }
        let results = self.headings[self.shown..]
            .iter_mut()
            .step_by(1 + usize::from(self.on_failure == OnFailure::Column));
        for (heading, seen) in results.zip(seen) {
            heading.kind = seen.data_type(heading.kind.clone(), is_decimal);
        }
        Ok(())
    }
}
