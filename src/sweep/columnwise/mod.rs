//! Computes a formula of any kinds for many rows, one operation at a time.
//!
//! It follows the typed tree as the machine would, with a column in place of each value and a list of the rows that come this way.
//! It knows only how to succeed. A row leaves the list as soon as anything fails or overflows in it, and the machine computes that
//! row by itself. So failures, `iferror` and the places of errors have no twin here.

mod apply;
mod lazy;
mod recollection;
mod shortcuts;
#[cfg(test)]
mod tests;

use std::rc::Rc;

pub use self::recollection::Recollection;
use super::rows::Rows;
use crate::{
    budget::Budget,
    builtins::{Operation, library::logic::TRUTH},
    column::{Content, Handle, Store},
    diagnostic::{Fault, Promised},
    engine::{
        Program,
        typed::{Contents, Effect, Initial, Joint, Kind, Link, MAIN, NodeId, Routine},
    },
    value::Value,
};

/// A formula that takes more of any of these for one part is left to the machine, which needs less. Recursion soon does.
const MAX_DEPTH: usize = 200;
const MAX_VISITS: usize = 4096;
/// Of all the columns that are held at once.
const MAX_CELLS: usize = 1 << 20;
/// Of all the texts and lists that are made.
const MAX_BYTES: usize = 16 << 20;

/// The cells that some rows have been found to have.
pub struct Computed {
    pub rows: Vec<usize>,
    pub cells: Operand,
    pub store: Store,
}

/// What a node has come to.
#[derive(Clone)]
pub enum Operand {
    Same(Handle),
    /// It has a place for every row, and a cell in those that came this way. The second member counts it as held.
    Each(Rc<(Vec<Handle>, Rc<()>)>),
}

/// Why a walk ends early.
enum Stop {
    GiveUp,
    Fault(Fault),
}

/// The routine that is being followed, and its arguments.
#[derive(Clone, Copy)]
struct Frame<'a> {
    routine: &'a Routine,
    args: &'a [Operand],
    /// The calls in progress.
    calls: usize,
}

struct Walk<'a> {
    program: &'a Program,
    recollection: &'a Recollection,
    table: &'a Rows,
    budget: &'a mut Budget,
    store: Store,
    /// The inputs that have been read, each with whether all of its cells can be used.
    inputs: Vec<Option<(Operand, bool)>>,
    slots: Vec<Option<Operand>>,
    answer: Option<Operand>,
    depth: usize,
    visits: usize,
    /// Each column has a copy of it.
    held: Rc<()>,
    /// What the values that have been made take, beyond the store's text.
    bytes: usize,
}

/// The value of `program` in as many of these `rows` of `table` as it can tell, unless the program is not for it.
pub fn compute(
    program: &Program,
    recollection: &Recollection,
    table: &Rows,
    mut rows: Vec<usize>,
    budget: &mut Budget,
) -> Result<Option<Computed>, Fault> {
    let mut walk = Walk {
        program,
        recollection,
        table,
        budget,
        store: Store::default(),
        inputs: vec![None; table.columns.len()],
        slots: vec![None; program.tree.slots.len()],
        answer: None,
        depth: 0,
        visits: 0,
        held: Rc::default(),
        bytes: 0,
    };
    match walk.statements(&mut rows) {
        Ok(cells) => Ok(Some(Computed { rows, cells, store: walk.store })),
        Err(Stop::GiveUp) => Ok(None),
        Err(Stop::Fault(fault)) => Err(fault),
    }
}

impl Walk<'_> {
    fn statements(&mut self, rows: &mut Vec<usize>) -> Result<Operand, Stop> {
        let (program, (statements, has_value)) = (self.program, self.program.tree.statements());
        let frame = Frame { routine: &program.tree.routines[MAIN], args: &[], calls: 0 };
        for statement in statements {
            let Effect::Keep { slot } = statement.effect else { return Err(Stop::GiveUp) };
            let value = self.visit(frame, statement.value, rows)?;
            slot.into_iter().for_each(|slot| self.slots[slot] = Some(value.clone()));
            self.answer = Some(value);
        }
        self.answer.take().filter(|_| has_value).ok_or(Stop::GiveUp)
    }

    /// The value of a node in `rows`, of which it leaves those that have one.
    fn visit(&mut self, frame: Frame, id: NodeId, rows: &mut Vec<usize>) -> Result<Operand, Stop> {
        if rows.is_empty() {
            return Ok(Operand::Same(Handle::FAILED));
        }
        (self.depth, self.visits) = (self.depth + 1, self.visits + 1);
        if self.depth > MAX_DEPTH || self.visits > MAX_VISITS {
            return Err(Stop::GiveUp);
        }
        self.budget.spend(rows.len())?;
        let value = self.node(frame, &frame.routine[id].kind, rows)?;
        self.depth -= 1;
        Ok(value)
    }

    fn node(&mut self, frame: Frame, kind: &Kind, rows: &mut Vec<usize>) -> Result<Operand, Stop> {
        let tree = &self.program.tree;
        match *kind {
            Kind::Literal(_, ref value) | Kind::Constant(ref value) | Kind::Given(_, ref value) => {
                self.given(value)
            }
            Kind::Input(_, index) => self.input(index, rows),
            Kind::Param(index) => Ok(frame.args.get(index).promised("a routine lacks an argument")?.clone()),
            Kind::Slot(slot) => match (&self.slots[slot], &tree.slots[slot].initial) {
                (Some(value), _) => Ok(value.clone()),
                (None, Initial::Value(value)) => self.given(value),
                (None, Initial::Input(index)) => self.input(*index, rows),
                (None, Initial::Unset) => Err(Stop::GiveUp),
            },
            Kind::Answer => self.answer.clone().ok_or(Stop::GiveUp),
            Kind::Apply(operation, ref args) => self.function(frame, operation, args, rows),
            Kind::Truth(operand) => self.function(frame, Operation::function(&TRUTH), &[operand], rows),
            Kind::InDegrees(degrees) => self.visit(frame, degrees, rows),
            Kind::Call(callee, ref args) => {
                let routine = &tree.routines[callee];
                let (Contents::Expression(body), true) =
                    (&routine.contents, frame.calls < tree.limits.call_depth)
                else {
                    return Err(Stop::GiveUp);
                };
                let args =
                    args.iter().map(|&arg| self.visit(frame, arg, rows)).collect::<Result<Vec<_>, _>>()?;
                self.visit(Frame { routine, args: &args, calls: frame.calls + 1 }, *body, rows)
            }
            Kind::Chain(first, ref links) => self.chain(frame, first, links, rows),
            Kind::Conditional { test, then, otherwise, .. } => {
                let test = self.visit(frame, test, rows)?;
                self.choose(&test, rows, |walk, holds, rows| {
                    walk.visit(frame, if holds { then } else { otherwise }, rows)
                })
            }
            Kind::Form { .. } | Kind::Local(_) | Kind::Free(_) | Kind::Declared(..) => Err(Stop::GiveUp),
        }
    }

    fn given(&mut self, value: &Value) -> Result<Operand, Stop> {
        is_usable(value).then(|| Operand::Same(self.store.add(value.clone()))).ok_or(Stop::GiveUp)
    }

    fn input(&mut self, index: usize, rows: &mut Vec<usize>) -> Result<Operand, Stop> {
        let (cells, is_complete) = match self.inputs.get(index).promised("a row lacks an input")?.clone() {
            Some(input) => input,
            None => {
                let mut cells = self.table.columns[index].handles(&mut self.store).ok_or(Stop::GiveUp)?;
                let mut is_complete = true;
                for cell in &mut cells {
                    if matches!(cell.content, Content::Other(index) if !is_usable(self.store.other(index))) {
                        *cell = Handle::FAILED;
                    }
                    is_complete &= !matches!(cell.content, Content::Failed);
                }
                let input = (self.hold(cells)?, is_complete);
                self.inputs[index].insert(input).clone()
            }
        };
        if !is_complete {
            cells.keep_those_with_values(rows);
        }
        Ok(cells)
    }

    fn function(
        &mut self,
        frame: Frame,
        operation: Operation,
        args: &[NodeId],
        rows: &mut Vec<usize>,
    ) -> Result<Operand, Stop> {
        if let Some(needs) = operation.builtin.needs {
            return self.lazily(frame, operation, needs, args, rows);
        }
        let operands = args.iter().map(|&arg| self.visit(frame, arg, rows)).collect::<Result<Vec<_>, _>>()?;
        self.apply(operation, &operands, rows)
    }

    fn chain(
        &mut self,
        frame: Frame,
        first: NodeId,
        links: &[Link],
        rows: &mut Vec<usize>,
    ) -> Result<Operand, Stop> {
        let mut value = self.visit(frame, first, rows)?;
        // In `a < b < c`, `b` is evaluated once.
        let mut compared = value.clone();
        let is_decimal = self.program.tree.conventions.precision.is_some();
        let truth = |holds: bool| Ok(Operand::Same(Handle::whole(holds.into(), is_decimal)));
        for (index, &Link { joint, operand, .. }) in links.iter().enumerate() {
            let mut compare = |walk: &mut Self, operation, rows: &mut Vec<usize>| {
                let right = walk.visit(frame, operand, rows)?;
                walk.apply(operation, &[std::mem::replace(&mut compared, right.clone()), right], rows)
            };
            value = match joint {
                Joint::Apply(operation) => {
                    let right = self.visit(frame, operand, rows)?;
                    self.apply(operation, &[value, right], rows)?
                }
                Joint::Compare(operation) if index == 0 => compare(self, operation, rows)?,
                Joint::Compare(operation) => self.choose(&value, rows, |walk, holds, rows| {
                    if holds { compare(walk, operation, rows) } else { truth(false) }
                })?,
                Joint::And | Joint::Or => self.choose(&value, rows, |walk, holds, rows| {
                    if holds == matches!(joint, Joint::And) {
                        walk.visit(frame, operand, rows)
                    } else {
                        truth(holds)
                    }
                })?,
            };
        }
        Ok(value)
    }

    /// What `arm` gives for the rows in which `test` holds, and for those in which it does not.
    fn choose(
        &mut self,
        test: &Operand,
        rows: &mut Vec<usize>,
        mut arm: impl FnMut(&mut Self, bool, &mut Vec<usize>) -> Result<Operand, Stop>,
    ) -> Result<Operand, Stop> {
        let [mut others, mut holding] = self.divide(test, rows)?;
        if holding.is_empty() || others.is_empty() {
            let holds = others.is_empty();
            *rows = if holds { holding } else { others };
            return arm(self, holds, rows);
        }
        let (then, otherwise) = (arm(self, true, &mut holding)?, arm(self, false, &mut others)?);
        let mut cells = vec![Handle::FAILED; self.table.len];
        holding.iter().for_each(|&row| cells[row] = then.at(row));
        others.iter().for_each(|&row| cells[row] = otherwise.at(row));
        let cells = self.hold(cells)?;
        cells.keep_those_with_values(rows);
        Ok(cells)
    }

    fn hold(&self, cells: Vec<Handle>) -> Result<Operand, Stop> {
        let has_room = Rc::strong_count(&self.held) * cells.len() <= MAX_CELLS;
        has_room.then(|| Operand::Each(Rc::new((cells, self.held.clone())))).ok_or(Stop::GiveUp)
    }
}

impl Operand {
    #[inline(always)]
    pub fn at(&self, row: usize) -> Handle {
        match self {
            Self::Same(cell) => *cell,
            Self::Each(cells) => cells.0[row],
        }
    }

    /// Its cells, unless they are all the same.
    pub fn varying(&self) -> Option<&[Handle]> {
        if let Self::Each(cells) = self { Some(&cells.0) } else { None }
    }

    fn keep_those_with_values(&self, rows: &mut Vec<usize>) {
        rows.retain(|&row| !matches!(self.at(row).content, Content::Failed));
    }
}

/// Whether the machine would pass `value` on without a second look.
fn is_usable(value: &Value) -> bool {
    value.failure().is_none() && !value.is_infinite()
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}
