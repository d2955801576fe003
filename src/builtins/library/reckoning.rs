//! Runs a formula that is written for any [`Real`] on values, whichever kind of number they are.

use std::{cell::RefCell, cmp::Ordering};

use super::{
    arithmetic::{ADD, DIVIDE, MULTIPLY, NEGATE},
    powers::{EXP, EXPM1, LN, LOG1P, SQRT},
};
use crate::{
    budget::Budget,
    builtins::{
        arguments::Arguments,
        entry::{Builtin, Calculator},
    },
    diagnostic::Fault,
    math::{
        extended::Extended,
        real::{NoValue, Real, Reckoned},
    },
    value::Value,
};

/// So many doublings take the digits of a double beyond the most that a decimal is computed with.
const STEPS_TO_ANY_PRECISION: u32 = 7;

/// A function of any number of numbers.
pub trait Formula {
    fn compute<R: Real>(&self, numbers: &[R], budget: &mut Budget) -> Reckoned<R>;

    /// The fault where it is not defined.
    fn undefined(&self, args: Arguments) -> Fault {
        args.undefined()
    }
}

/// The value of `formula` for `numbers`, which were taken from `args`.
pub fn reckon(
    calculator: &mut dyn Calculator,
    args: Arguments,
    numbers: &[Value],
    formula: &impl Formula,
) -> Result<Value, Fault> {
    calculator.budget().spend(numbers.len())?;
    if numbers.iter().any(Value::is_infinite) {
        return Err(args.undefined());
    }
    let value = match (numbers.iter().filter_map(Value::level).max(), calculator.precision()) {
        (Some(level), _) => on_varying(calculator, numbers, level, formula),
        (None, Some(precision)) => {
            let decimals =
                numbers.iter().map(|number| number.decimal().cloned()).collect::<Result<Vec<_>, _>>()?;
            precision
                .settle(&decimals, calculator.budget(), |numbers, budget| formula.compute(numbers, budget))
                .and_then(|rounded| Ok(Value::Decimal(rounded.map_err(|_| Fault::Overflow)?)))
        }
        (None, None) => (numbers.iter().map(|number| Extended::of(number.double()?)))
            .collect::<Reckoned<Vec<_>>>()
            .and_then(|numbers| Ok(formula.compute(&numbers, calculator.budget())?.nearest().into())),
    };
    value.map_err(|reason| reason.into_fault(args.name, || formula.undefined(args)))
}

fn on_varying(
    calculator: &mut dyn Calculator,
    numbers: &[Value],
    level: usize,
    formula: &impl Formula,
) -> Reckoned<Value> {
    let calculator = RefCell::new(calculator);
    let stepwise = |number: &Value| Stepwise { value: Ok(number.clone()), calculator: &calculator, level };
    let numbers: Vec<_> = numbers.iter().map(stepwise).collect();
    // The calculator charges each step to the true budget.
    Ok(formula.compute(&numbers, &mut Budget::of_steps(usize::MAX))?.value?)
}

/// A number on which each operation is that of a built-in, and so carries rates of change along.
#[derive(Clone)]
struct Stepwise<'a, 'c> {
    /// The first fault is passed on by every later step.
    value: Result<Value, Fault>,
    calculator: &'a RefCell<&'c mut dyn Calculator>,
    /// The highest level at which any number of the formula varies.
    level: usize,
}

impl Stepwise<'_, '_> {
    fn with(&self, value: Result<Value, Fault>) -> Self {
        Self { value, ..*self }
    }

    fn apply(&self, builtin: &'static Builtin, other: Option<&Self>) -> Self {
        let operands = std::iter::once(self).chain(other).map(|operand| operand.value.clone());
        let operands = operands.collect::<Result<Vec<_>, _>>();
        self.with(operands.and_then(|operands| self.calculator.borrow_mut().call(builtin, &operands)))
    }

    fn checked(self) -> Reckoned<Self> {
        match self.value {
            Err(fault) if fault.is_undefined() => Err(NoValue::Undefined),
            Err(fault) => Err(fault.into()),
            // A quotient would hide this as a zero.
            Ok(value) if value.is_infinite() => Err(Fault::Overflow.into()),
            Ok(_) => Ok(self),
        }
    }
}

impl Real for Stepwise<'_, '_> {
    fn constant(&self, whole: i64) -> Self {
        self.with(Ok(self.calculator.borrow().whole(whole)))
    }

    fn plus(&self, other: &Self) -> Self {
        self.apply(&ADD, Some(other))
    }

    fn times(&self, other: &Self) -> Self {
        self.apply(&MULTIPLY, Some(other))
    }

    fn over(&self, divisor: &Self) -> Reckoned<Self> {
        self.apply(&DIVIDE, Some(&divisor.clone().checked()?)).checked()
    }

    fn negated(&self) -> Self {
        self.apply(&NEGATE, None)
    }

    fn sqrt(&self) -> Reckoned<Self> {
        self.apply(&SQRT, None).checked()
    }

    fn exp(&self) -> Reckoned<Self> {
        self.apply(&EXP, None).checked()
    }

    fn ln(&self) -> Reckoned<Self> {
        self.apply(&LN, None).checked()
    }

    fn exp_m1_near_zero(&self) -> Reckoned<Self> {
        self.apply(&EXPM1, None).checked()
    }

    fn ln_1p_near_zero(&self) -> Reckoned<Self> {
        self.apply(&LOG1P, None).checked()
    }

    fn sign(&self) -> Reckoned<Ordering> {
        Ok(self.value.clone()?.order_as_number(&self.constant(0).value?)?)
    }

    /// A number that varies is whole only for an instant.
    fn whole(&self) -> Option<i32> {
        self.value.as_ref().ok().filter(|value| value.level().is_none())?.as_whole()?.try_into().ok()
    }

    fn is_negligible(&self) -> bool {
        false
    }

    fn estimate(&self) -> f64 {
        self.value.clone().and_then(|value| value.nearest_double()).unwrap_or(f64::NAN)
    }

    fn cost(&self) -> usize {
        0
    }

    /// A step of Newton's method from a root leaves its value, and doubles the orders of derivative that are right.
    fn root_near(
        &self,
        start: f64,
        budget: &mut Budget,
        function: impl Fn(&Self, &mut Budget) -> Reckoned<Self>,
    ) -> Reckoned<Self> {
        let is_decimal = self.calculator.borrow().precision().is_some();
        let mut root = self.with(Value::from(start).converted(is_decimal));
        let own_level = self.level + 1;
        for _ in 0..=own_level.ilog2() + u32::from(is_decimal) * STEPS_TO_ANY_PRECISION {
            let moving = Value::varying(root.value.clone()?, self.constant(1).value?, own_level);
            let (value, slope) = function(&self.with(Ok(moving)), budget)?.value?.split_at_level(own_level);
            root = root.minus(&self.with(Ok(value)).over(&self.with(Ok(slope.ok_or(NoValue::Undefined)?)))?);
        }
        Ok(root)
    }
}
