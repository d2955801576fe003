//! Applies a built-in that does not need all its arguments, such as `ifs`. Each is evaluated only in the rows that need it.

use std::cell::OnceCell;

use super::{Frame, Operand, Stop, Walk};
use crate::{
    builtins::{Need, Needs, Operation, Shortcut},
    column::{Content, Handle},
    diagnostic::Fault,
    engine::typed::NodeId,
    value::Value,
};

/// Asking about one row costs about this many steps.
const STEPS_PER_QUESTION: usize = 8;

impl Walk<'_> {
    /// The value of `operation` in `rows`, of which it leaves those that have one.
    pub(super) fn lazily(
        &mut self,
        frame: Frame,
        operation: Operation,
        needs: Needs,
        args: &[NodeId],
        rows: &mut Vec<usize>,
    ) -> Result<Operand, Stop> {
        // `open` has the rows that may need further arguments, and `latest` the last that each has needed.
        let (mut open, mut latest) = (std::mem::take(rows), vec![0; self.table.len]);
        let (mut operands, mut has_lists) = (Vec::with_capacity(args.len()), false);
        for (index, &arg) in args.iter().enumerate() {
            let (mut wanting, mut passing) = (Vec::with_capacity(open.len()), Vec::new());
            for (&row, need) in open.iter().zip(self.ask(needs, &operands, &open)?) {
                match need {
                    Need::Yes => wanting.push(row),
                    Need::No => passing.push(row),
                    Need::NoMore => rows.push(row),
                }
            }
            let (value, mut cells) =
                (self.visit(frame, arg, &mut wanting)?, vec![Handle::BLANK; self.table.len]);
            wanting.iter().for_each(|&row| (cells[row], latest[row]) = (value.at(row), index));
            // A list would be mapped over, cell by cell.
            let is_list = |&row: &usize| matches!(cells[row].content, Content::Other(place) if self.store.other(place).is_array());
            has_lists |= wanting.iter().any(is_list);
            operands.push(self.hold(cells)?);
            open = [wanting, passing].concat();
        }
        rows.append(&mut open);

        let picks = |row: usize| {
            !has_lists
                && matches!(operation.builtin.shortcut, Some(Shortcut::Latest(is_result)) if is_result(latest[row], args.len()))
        };
        let (picked, mut others): (Vec<_>, Vec<_>) = rows.iter().partition(|&&row| picks(row));
        let (computed, mut cells) =
            (self.apply(operation, &operands, &mut others)?, vec![Handle::FAILED; self.table.len]);
        picked.iter().for_each(|&row| cells[row] = operands[latest[row]].at(row));
        others.iter().for_each(|&row| cells[row] = computed.at(row));
        *rows = [picked, others].concat();
        self.hold(cells)
    }

    /// Whether a built-in needs the argument that follows `earlier`, in each of `rows`.
    fn ask(&mut self, needs: Needs, earlier: &[Operand], rows: &[usize]) -> Result<Vec<Need>, Fault> {
        if earlier.is_empty() {
            return Ok(vec![Need::Yes; rows.len()]);
        }
        self.budget.spend(rows.len() * (STEPS_PER_QUESTION + earlier.len()))?;
        let (store, mut context) = (&self.store, self.program.context(self.budget));
        // It looks at one or two of them, so only those are made.
        let mut values = vec![OnceCell::new(); earlier.len()];
        let need = |&row: &usize| {
            values.iter_mut().for_each(|value| _ = value.take());
            let make = |index: usize| store.value(earlier[index].at(row)).unwrap_or(Value::Blank);
            needs(&mut context, earlier.len(), &|index| values[index].get_or_init(|| make(index)))
        };
        let needs = rows.iter().map(need).collect();
        // What it says when the time has run out does not count.
        self.budget.is_exhausted().then(|| self.budget.check()).transpose().map(|_| needs)
    }
}
