//! Applies a built-in to values of any kind.
//!
//! Most entries say only what their built-in does with single values of the kinds that it wants. Everything else follows
//! here from the types of the parameters: an array is mapped over or taken apart, and each value is read as it is wanted.

mod cells;
mod decimal;
mod dual;
mod overflow;

use std::borrow::Cow;

use smallvec::SmallVec;

use self::overflow::with_overflows_marked;
use super::{
    entry::{Body, Builtin, Calculator, OfCell, OfValues},
    operation::Operation,
    param::Accepts,
    shelf::{Place, Purpose, Shelf},
    workshop::{BYTES_TO_MAKE_CELL, Workshop},
};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    limits::Limits,
    value::{Conventions, Shape, Value, check_length},
};

/// What it costs to call a body that takes values.
const STEPS_PER_BODY: usize = 16;

/// The circumstances in which built-ins are applied.
pub struct Context<'a> {
    pub budget: &'a mut Budget,
    pub limits: &'a Limits,
    pub conventions: &'a Conventions,
    pub shelf: Option<&'a dyn Shelf>,
    pub is_in_integral: bool,
    /// Whether a failure is on its way to `iferror` or one of its kin. Then a cell may fail by itself.
    pub is_catching: bool,
    /// After a fault, the index of the argument that could not be read, if that was the cause.
    pub culprit: Option<usize>,
}

impl<'a> Context<'a> {
    pub fn new(budget: &'a mut Budget, limits: &'a Limits, conventions: &'a Conventions) -> Self {
        Self {
            budget,
            limits,
            conventions,
            shelf: None,
            is_in_integral: false,
            is_catching: false,
            culprit: None,
        }
    }

    /// The value of `operation` for as many `args` as it takes. If one of them has failed, the value is that failure.
    pub fn apply(&mut self, operation: Operation, args: &[Value]) -> Result<Value, Fault> {
        let builtin = operation.builtin;
        if builtin.takes_doubles() && args.iter().all(Value::is_number) {
            return self.on_numbers(operation, args);
        }
        let is_mapped = |index| builtin.accepts(index).is_mapped();
        match (builtin.of_matrix, args) {
            (Some(body), [matrix]) if matches!(matrix.shape(), Shape::Matrix(..)) => {
                let matrix = self.read(Accepts::Square, matrix)?.into_owned();
                let result = body(self, operation.arguments(&[matrix]))?;
                with_overflows_marked(result, args)
            }
            _ if args.iter().enumerate().any(|(index, arg)| arg.is_array() && is_mapped(index)) => self
                .cell_by_cell(operation.name(), args, is_mapped, |context, cells| {
                    context.apply(operation, cells)
                }),
            _ => self.apply_once(operation, args),
        }
    }

    /// `argument` as a parameter of this type takes it. For one that is mapped, it is no array.
    pub fn read<'v>(&mut self, accepts: Accepts, argument: &'v Value) -> Result<Cow<'v, Value>, Fault> {
        Ok(Cow::Owned(match accepts {
            _ if !accepts.is_numeric()
                && !matches!(accepts, Accepts::Text | Accepts::Date | Accepts::Quantity) =>
            {
                return Ok(Cow::Borrowed(argument));
            }
            Accepts::Text => match self.text(argument)? {
                Cow::Borrowed(_) if argument.as_text().is_some() => return Ok(Cow::Borrowed(argument)),
                text => Value::text(&text),
            },
            Accepts::Date => self.reader_of(argument)?.date_or_serial(argument)?,
            Accepts::Quantity => self.reader_of(argument)?.quantity(argument)?,
            _ if argument.has_only_numbers() => return Ok(Cow::Borrowed(argument)),
            Accepts::Test => self.reader_of(argument)?.test(argument)?,
            Accepts::Numbers => {
                let numbers = self.numbers(std::slice::from_ref(argument))?;
                Value::with_shape(Shape::Vector(numbers.len()), numbers)?
            }
            _ => {
                self.budget.reserve(argument.cells().len() * BYTES_TO_MAKE_CELL)?;
                argument.map_cells(|cell| self.number(cell))?
            }
        }))
    }

    /// No argument for a parameter that is mapped is an array.
    fn apply_once(&mut self, operation: Operation, args: &[Value]) -> Result<Value, Fault> {
        let builtin = operation.builtin;
        for (index, arg) in args.iter().enumerate() {
            match (builtin.accepts(index), arg.is_array()) {
                (Accepts::Arm | Accepts::Attempt | Accepts::Any | Accepts::Caught, _) => {}
                (Accepts::List, true) if arg.failed_cell().is_some() => {
                    return Err(Fault::FailedCells { name: operation.name().into() });
                }
                _ if let Some(why) = arg.failed_cell() => return Ok(Value::Failed(why.clone())),
                _ => {}
            }
        }
        let is_other = |arg: &Value| {
            !arg.has_only_numbers() || (self.conventions.is_spreadsheet() && arg.cells().is_empty())
        };
        if let Some((body, _)) = builtin.of_others.filter(|_| args.iter().any(is_other)) {
            return self.run(body, operation, args).inspect_err(|fault| self.blame(fault, args));
        }
        let mut values = SmallVec::<[Value; 4]>::with_capacity(args.len());
        let (mut copied, limit) = (0, self.limits.values_at_once());
        for (index, arg) in args.iter().enumerate() {
            let value = self.read(builtin.accepts(index), arg).inspect_err(|_| self.culprit = Some(index))?;
            copied += if let Cow::Owned(Value::Array(copy)) = &value { copy.cells.len() } else { 0 };
            if copied > limit {
                return Err(Fault::TooManyValues { limit });
            }
            values.push(value.into_owned());
        }
        match builtin.body {
            Body::Values(body, _) => match builtin.accepts(0) {
                Accepts::Tests => {
                    self.run(body, operation, &values).inspect_err(|fault| self.blame(fault, args))
                }
                _ => self.run(body, operation, &values),
            },
            _ if builtin.is_aggregate() => {
                let numbers = self.flattened(&values)?;
                self.on_numbers(operation, &numbers)
            }
            _ => self.on_numbers(operation, &values),
        }
    }

    fn run(&mut self, body: OfValues, operation: Operation, args: &[Value]) -> Result<Value, Fault> {
        self.budget.spend(STEPS_PER_BODY + args.len())?;
        if args.iter().any(Value::is_array) {
            // Most bodies copy their lists at least once, to sort, join or convert them.
            let cells: usize = args.iter().map(|arg| arg.cells().len()).sum();
            self.budget.reserve(cells.min(self.limits.array_len) * BYTES_TO_MAKE_CELL)?;
        }
        let result = body(self, operation.arguments(args))?;
        check_length(result.as_text().unwrap_or_default(), self.limits.text_length)?;
        with_overflows_marked(result, args)
    }

    /// Finds the argument behind the fault of a body that reads its arguments itself: the first that fails alike.
    #[cold]
    fn blame(&mut self, fault: &Fault, args: &[Value]) {
        let conventions = self.conventions;
        let fails_alike = |cell: &Value| match fault {
            Fault::InvalidDate { .. } => {
                cell.as_text().is_some() && conventions.date(cell).as_ref() == Err(fault)
            }
            _ => conventions.quantity(cell).as_ref() == Err(fault),
        };
        let suspects =
            args.iter().enumerate().filter(|(_, arg)| fault.is_about_a_value() && !arg.has_only_numbers());
        let found = suspects
            .take_while(|(_, arg)| self.budget.spend(arg.size()).is_ok())
            .find(|(_, arg)| arg.cells().iter().any(fails_alike));
        self.culprit = found.map(|(index, _)| index);
    }

    fn on_numbers(&mut self, operation: Operation, args: &[Value]) -> Result<Value, Fault> {
        self.budget.spend(operation.builtin.cost as usize * args.len())?;
        if let Some(level) = args.iter().filter_map(Value::level).max() {
            return self.on_varying(operation, args, level);
        } else if let Some(precision) = self.conventions.precision {
            return self.on_decimals(operation, args, precision);
        }
        let mut doubles = SmallVec::<[f64; 4]>::with_capacity(args.len());
        for arg in args {
            doubles.push(arg.double()?);
        }
        // A typed `inf`, and what follows from it alone, is exact.
        let has_overflowed = |result: f64| match doubles.iter().any(|x| x.is_infinite()) {
            true => args.iter().any(|arg| arg.true_size().is_some()),
            false => result.is_infinite() && !args.is_empty(),
        };
        match operation.on_doubles(&doubles) {
            Some(result) if result.is_nan() => Err(operation.failure(args)),
            Some(result) if has_overflowed(result) => self.on_overflow(operation, args, result),
            Some(result) => Ok(result.into()),
            None => Err(Fault::Internal { what: "a built-in cannot take its arguments" }),
        }
    }
}

impl Calculator for Context<'_> {
    fn call(&mut self, builtin: &'static Builtin, args: &[Value]) -> Result<Value, Fault> {
        // A body's own steps fail it as a whole, and are not its arguments.
        let mut inner = Context { budget: self.budget, is_catching: false, ..*self };
        inner.apply(Operation::function(builtin), args)
    }

    fn map(&mut self, name: &str, argument: &Value, compute: &OfCell) -> Result<Value, Fault> {
        if !argument.is_array() {
            return compute(self, argument);
        }
        self.cell_by_cell(
            name,
            std::slice::from_ref(argument),
            |_| true,
            |context, cell| context.map(name, &cell[0], compute),
        )
    }

    fn place_for(&self, purpose: Purpose, lists: &[&Value]) -> Option<Place> {
        self.shelf?.place(purpose, lists)
    }
}

impl Workshop for Context<'_> {
    fn budget(&mut self) -> &mut Budget {
        self.budget
    }

    fn limits(&self) -> &Limits {
        self.limits
    }

    fn conventions(&self) -> &Conventions {
        self.conventions
    }
}
