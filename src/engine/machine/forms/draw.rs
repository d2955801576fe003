//! Draws the silhouette of a form's formula, by following its code with the variable left open.

use crate::{
    builtins::{
        Form, Operation, Unknowns, Unroller,
        library::arithmetic::{ADD, MULTIPLY},
    },
    diagnostic::{Fault, Promised},
    engine::{
        code::Op,
        machine::{Machine, Run, UNDERFLOW},
        silhouette::{PartId, Silhouette},
        typed::Initial,
    },
    value::Value,
};

/// What takes more of any of these is opaque.
const MAX_VISITS: usize = 20_000;
const MAX_PARTS: usize = 2000;
const MAX_DEPTH: usize = 40;
const MAX_CELLS: usize = 256;
/// A visit costs about as much as this many steps of the machine.
const STEPS_PER_VISIT: usize = 20;

/// What stands for a value.
#[derive(Clone)]
enum Term {
    /// A number, or a short list of them.
    Parts(Unknowns),
    /// Any other value that does not depend on the variable.
    Known(Value),
}

struct Draftsman<'m, 'r> {
    machine: &'m Machine,
    run: &'m mut Run<'r>,
    silhouette: Silhouette,
    /// The variables of the form and of the sums within it.
    locals: Vec<Term>,
    visits: usize,
    depth: usize,
}

impl Machine {
    /// The silhouette of the formula whose code comes next. With a `change` of variable, that formula's own is
    /// `origin + scale*t`, and its value is multiplied by `scale`.
    pub(super) fn draw(&self, run: &mut Run, change: Option<[&Value; 2]>) -> Result<Silhouette, Fault> {
        let mut draftsman = Draftsman {
            machine: self,
            run,
            silhouette: Silhouette::new(),
            locals: Vec::new(),
            visits: 0,
            depth: 0,
        };
        let change = change.map(|numbers| numbers.map(|number| draftsman.term(number).number()));
        let variable = change.map_or(Silhouette::VARIABLE, |[origin, scale]| {
            let offset = draftsman.silhouette.apply(&MULTIPLY, &[scale, Silhouette::VARIABLE]);
            draftsman.silhouette.apply(&ADD, &[origin, offset])
        });
        draftsman.locals.push(variable.into());
        let height = draftsman.expression(self.at.sequence, self.at.next, None)?.number();
        let mut silhouette = draftsman.silhouette;
        silhouette.root = change.map_or(height, |[_, scale]| silhouette.apply(&MULTIPLY, &[height, scale]));
        Ok(silhouette)
    }
}

impl Draftsman<'_, '_> {
    /// The value of the code from `next` to the end of its formula or routine. Without `args`, they are the machine's.
    fn expression(&mut self, sequence: usize, next: usize, args: Option<&[Term]>) -> Result<Term, Fault> {
        self.depth += 1;
        let value = if self.depth > MAX_DEPTH { None } else { self.follow(sequence, next, args)? };
        self.depth -= 1;
        Ok(value.unwrap_or(Silhouette::OPAQUE.into()))
    }

    fn follow(
        &mut self,
        sequence: usize,
        mut next: usize,
        args: Option<&[Term]>,
    ) -> Result<Option<Term>, Fault> {
        let (program, mut stack, mut held) = (self.run.program, Vec::<Term>::new(), None);
        let code = &program.code.sequences[sequence].instructions;
        // For each open conditional its test, unless only one arm is followed.
        let mut tests = Vec::<Option<PartId>>::new();
        loop {
            self.visits += 1;
            if self.visits > MAX_VISITS || self.silhouette.len() > MAX_PARTS {
                return Ok(None);
            }
            self.run.budget.spend(STEPS_PER_VISIT)?;
            let op = &code.get(next).promised(UNDERFLOW)?.op;
            next += 1;
            let mut take = |count: usize| {
                Ok::<_, Fault>(stack.split_off(stack.len().checked_sub(count).promised(UNDERFLOW)?))
            };
            let value = match *op {
                Op::Yield | Op::Return => return Ok(stack.pop()),
                // A script assigns, which only a run can follow.
                Op::Finish { .. } | Op::Discard => return Ok(None),
                Op::Ask { .. } | Op::Attempt | Op::Attempted => continue,
                Op::Hold => {
                    held = stack.last().cloned();
                    continue;
                }
                Op::Held => held.take().promised(UNDERFLOW)?,
                Op::Apply { operation, count, .. } => self.apply(operation, take(count as usize)?)?,
                Op::Call { routine, count } => self.expression(routine, 0, Some(&take(count)?))?,
                Op::Form { form, count, after, .. } => {
                    let body = std::mem::replace(&mut next, after as usize);
                    self.series(form, &take(count as usize)?, (sequence, body), args)?
                }
                Op::Branch { otherwise } => {
                    let test = stack.pop().promised(UNDERFLOW)?.number();
                    let known = self.silhouette.value(test);
                    next = if known == Some(0.0) { otherwise } else { next };
                    tests.push(known.is_none().then_some(test));
                    continue;
                }
                Op::Else { join } => {
                    next = if matches!(tests.last(), Some(None)) { join } else { next };
                    continue;
                }
                Op::Join { .. } => match tests.pop().promised(UNDERFLOW)? {
                    Some(test) => {
                        let arms = take(2)?;
                        self.silhouette.select(test, arms[0].number(), arms[1].number()).into()
                    }
                    None => continue,
                },
                Op::Param(index) if let Some(args) = args => args.get(index).promised(UNDERFLOW)?.clone(),
                Op::Local(depth) if let Some(local) = self.locals.iter().nth_back(depth) => local.clone(),
                _ => self.outside(op).map_or(Silhouette::OPAQUE.into(), |value| self.term(&value)),
            };
            stack.push(value);
        }
    }

    /// What an instruction without operands gives, if the machine has it.
    fn outside(&self, op: &Op) -> Option<Value> {
        let (machine, tree) = (self.machine, &self.run.program.tree);
        let input = |index: usize| self.run.inputs.get(index)?.clone();
        match *op {
            Op::Push(ref value) => Some(value.clone()),
            Op::Input { index, .. } => input(index),
            Op::Param(index) => Some(machine.stack.get(machine.at.base + index)?.value.clone()),
            Op::Local(depth) => machine.locals.iter().nth_back(depth - self.locals.len()).cloned(),
            Op::Answer => machine.answer().or_else(|| tree.earlier_answer.clone()),
            Op::Load(slot) => match (&machine.slots[slot], &tree.slots[slot].initial) {
                (Some(value), _) | (None, Initial::Value(value)) => Some(value.clone()),
                (None, Initial::Input(index)) => input(*index),
                (None, Initial::Unset) => None,
            },
            _ => None,
        }
    }

    fn term(&mut self, value: &Value) -> Term {
        let is_short = (1..=MAX_CELLS).contains(&value.cells().len());
        self.silhouette.is_faithful &= !value.is_infinite();
        let part =
            |cell: &Value| Some(self.silhouette.given(cell.nearest_double().ok()?, cell.lowest_level()));
        let cells = is_short.then(|| value.cells().iter().map(part).collect::<Option<_>>()).flatten();
        cells.map_or_else(
            || Term::Known(value.clone()),
            |cells| Term::Parts(Unknowns { shape: value.shape(), cells }),
        )
    }

    fn apply(&mut self, operation: Operation, args: Vec<Term>) -> Result<Term, Fault> {
        let builtin = operation.builtin;
        let parts: Option<Vec<_>> = args.iter().map(|arg| arg.parts().cloned()).collect();
        self.visits += parts.iter().flatten().map(|arg| arg.cells.len()).sum::<usize>();
        if let Some(operands) =
            parts.as_deref().and_then(Unknowns::singles).filter(|_| builtin.takes_doubles())
        {
            self.run.budget.spend(builtin.cost as usize * operands.len())?;
            return Ok(self.silhouette.operate(operation, &operands).into());
        }
        let values: Option<Vec<_>> = args.iter().map(|arg| self.known(arg)).collect();
        if let Some(values) = values {
            let (program, mut context) = (self.run.program, self.run.program.context(self.run.budget));
            return match program
                .recall(&mut context, Some(operation), &values, |context| context.apply(operation, &values))
                .0
            {
                Ok(value) => Ok(self.term(&value)),
                Err(fault) if self.run.budget.is_exhausted() => Err(fault),
                Err(_) => Ok(Silhouette::OPAQUE.into()),
            };
        }
        let value = parts.and_then(|parts| match builtin.unroll {
            Some(unroll) => unroll(&mut self.silhouette, &parts),
            None if !builtin.takes_doubles() => None,
            None if builtin.is_aggregate() => {
                Some(self.silhouette.operate(operation, &Unknowns::flattened(&parts)).into())
            }
            None => operation.cell_by_cell(&parts, |operands| self.silhouette.operate(operation, operands)),
        });
        Ok(value
            .filter(|value| value.cells.len() <= MAX_CELLS)
            .map_or(Silhouette::OPAQUE.into(), Term::Parts))
    }

    /// The value of a term that depends on nothing, and through which no derivative passes.
    fn known(&self, term: &Term) -> Option<Value> {
        match term {
            Term::Known(value) => Some(value.clone()),
            Term::Parts(parts) if self.silhouette.level(&parts.cells).is_some() => None,
            Term::Parts(parts) => {
                let number = |&cell| self.silhouette.value(cell).filter(|x| !x.is_nan()).map(Value::Float);
                Value::with_shape(parts.shape, parts.cells.iter().map(number).collect::<Option<Vec<_>>>()?)
                    .ok()
            }
        }
    }

    /// A sum or a product with known bounds is written out. Any other form is opaque.
    fn series(
        &mut self,
        form: Form,
        bounds: &[Term],
        (sequence, body): (usize, usize),
        args: Option<&[Term]>,
    ) -> Result<Term, Fault> {
        let whole = |index: usize| self.known(bounds.get(index)?)?.as_whole();
        let (Form::Sum | Form::Product, Some(first), Some(last)) = (form, whole(0), whole(1)) else {
            return Ok(Silhouette::OPAQUE.into());
        };
        let (operator, neutral) = if form == Form::Sum { (&ADD, 0.0) } else { (&MULTIPLY, 1.0) };
        let mut total = self.silhouette.constant(neutral);
        for index in first..=last {
            if self.visits > MAX_VISITS || self.silhouette.len() > MAX_PARTS {
                return Ok(Silhouette::OPAQUE.into());
            }
            self.visits += 1;
            self.locals.push(self.silhouette.constant(index as f64).into());
            let term = self.expression(sequence, body, args)?.number();
            self.locals.pop();
            total = self.silhouette.apply(operator, &[total, term]);
        }
        Ok(total.into())
    }
}

impl Term {
    fn parts(&self) -> Option<&Unknowns> {
        if let Self::Parts(parts) = self { Some(parts) } else { None }
    }

    /// Its part, which is opaque unless it is one number.
    fn number(&self) -> PartId {
        self.parts().and_then(Unknowns::single).unwrap_or(Silhouette::OPAQUE)
    }
}

impl From<PartId> for Term {
    fn from(part: PartId) -> Self {
        Self::Parts(part.into())
    }
}
