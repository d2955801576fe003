//! `diff`, which runs its formula on a number that carries its rate of change.

use crate::{
    budget::Budget,
    builtins::{Accepts, Course, Operation, Workshop, library::arithmetic::ADD},
    diagnostic::{Fault, Outcome},
    engine::machine::{Machine, Run},
    math::two_to,
    value::Value,
};

/// How far from a special case its derivative is compared, as parts of the variable, or of 1 at 0.
const DISTANCES: [f64; 2] = [two_to(-8), two_to(-16)];
/// Two derivatives agree within so many times the change to the next point, and this part of themselves.
const LEEWAY: f64 = 4.0;
const RELATIVE_LEEWAY: f64 = 1e-6;

/// Counts the decisions that a formula has taken on a knife's edge. After one `<` the branch still holds on one side. After two, or
/// after one of any other kind, it may hold at that point alone, as that of `if(x == 0, 1, sin(x)/x)` does.
#[derive(Clone, Copy, Default)]
pub struct Ties(u8);

impl Ties {
    const ISOLATING: u8 = 2;

    /// Notes what `operation` has decided about numbers that vary.
    #[inline(never)]
    pub fn note(
        &mut self,
        operation: Operation,
        args: &[Value],
        result: &Value,
        budget: &mut Budget,
    ) -> Result<(), Fault> {
        let builtin = operation.builtin;
        let is_test = matches!(builtin.accepts(0), Accepts::Test | Accepts::Tests);
        let is_choice = builtin.needs.is_some() && builtin.accepts(0) == Accepts::Cell;
        let varies = |number: &Value| number.level().is_some();
        let is_tie = |left: &Value, right: &Value| {
            (varies(left) || varies(right)) && left.order_as_number(right).is_ok_and(|order| order.is_eq())
        };
        let rate = |number: &Value| number.split_at_level(number.level()?).1?.nearest_double().ok();
        let weight = match args {
            _ if result.failed_cell().is_some() && args.iter().any(varies) => Self::ISOLATING,
            _ if !(is_test || is_choice || builtin.is_comparison()) => 0,
            [left, right] if builtin.course == Course::Comparison && is_tie(left, right) => {
                if rate(left).unwrap_or(0.0) == rate(right).unwrap_or(0.0) { Self::ISOLATING } else { 1 }
            }
            _ => {
                budget.spend(args.iter().map(|arg| arg.cells().len()).sum())?;
                let has_tie = match args {
                    _ if is_test => {
                        args.iter().flat_map(Value::cells).any(|cell| varies(cell) && cell.is_zero())
                    }
                    [first, others @ ..] => others.iter().any(|other| {
                        let pairs = first.cells().iter().cycle().zip(other.cells().iter().cycle());
                        pairs.take(first.cells().len().max(other.cells().len())).any(|(x, y)| is_tie(x, y))
                    }),
                    [] => false,
                };
                if has_tie { Self::ISOLATING } else { 0 }
            }
        };
        self.0 = self.0.saturating_add(weight);
        Ok(())
    }
}

impl Machine {
    pub(super) fn derivative(&mut self, run: &mut Run, at: &Value) -> Outcome<Value> {
        let outer = self.ties.replace(Ties::default());
        let rates = self.rates(run, at.clone());
        let own = self.ties.unwrap_or_default();
        let checked = rates.and_then(|rates| {
            match own.0 < Ties::ISOLATING || self.holds_on_a_side(run, at, &rates)? {
                true => Ok(rates),
                false => Err(Fault::PatchedPoint { at: at.brief() }.into()),
            }
        });
        // The same decisions bear on a derivative of this one.
        self.ties = outer.map(|outer| Ties(outer.0.saturating_add(own.0)));
        checked
    }

    /// The derivative of the branch that is taken.
    pub(super) fn rates(&mut self, run: &mut Run, at: Value) -> Outcome<Value> {
        // Each open `diff` has a level of its own, above those of the inputs.
        let level = self.locals.len() + 1;
        let [zero, one] = [0, 1].map(|count| self.context(run).whole(count));
        let value = self
            .body(run, Value::varying(at, one, level))?
            .map_cells(|cell| self.context(run).number(cell))?;
        if value.is_infinite() {
            return Err(Fault::Overflow.into());
        }
        let rates = value.cells().iter().map(|cell| cell.split_at_level(level).1.unwrap_or(zero.clone()));
        Ok(Value::with_shape(value.shape(), rates)?)
    }

    /// Whether the derivatives on one side of `at` lead to `rates`.
    fn holds_on_a_side(&mut self, run: &mut Run, at: &Value, rates: &Value) -> Outcome<bool> {
        let scale = Some(at.nearest_double()?.abs()).filter(|x| x.is_normal()).unwrap_or(1.0);
        for side in [1.0, -1.0] {
            let mut holds = true;
            for distance in DISTANCES {
                holds = holds && self.leads_to(run, at, side * distance * scale, rates)?;
            }
            if holds {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn leads_to(&mut self, run: &mut Run, at: &Value, step: f64, rates: &Value) -> Outcome<bool> {
        let doubles =
            |value: &Value| value.cells().iter().map(Value::nearest_double).collect::<Result<Vec<_>, _>>();
        let mut beside = |steps: f64| {
            let offset =
                Value::Float(steps * step).converted(run.program.tree.conventions.precision.is_some())?;
            let x = self.compute(run, &ADD, [at.clone(), offset])?;
            match self.rates(run, x) {
                Ok(rates) => Ok(doubles(&rates)?),
                Err(error) if run.budget.is_exhausted() => Err(error),
                Err(_) => Ok(Vec::new()),
            }
        };
        let (here, near, far) = (doubles(rates)?, beside(1.0)?, beside(2.0)?);
        let agrees = |cell: usize| match (near.get(cell), far.get(cell)) {
            (Some(near), Some(far)) => {
                (here[cell] - near).abs() <= LEEWAY * (far - near).abs() + RELATIVE_LEEWAY * near.abs()
            }
            _ => false,
        };
        Ok((0..here.len()).all(agrees))
    }
}
