//! The four operations of arithmetic, the minus sign and per cent. Dates can be added to and subtracted.

use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Builtin, Calculator, Course, DecimalRule::Direct, lanewise},
        shortcut::Shortcut::Exact,
    },
    calendar::Date,
    diagnostic::Fault,
    math::{basic::divide, beyond, decimal::Scaled, real::Real},
    value::{Kinds, Type, Value},
};

pub static ADD: Builtin = lanewise!(operator "+", |x, y| x + y, "The sum.")
    .total()
    .of_others(|calculator, args| add(calculator, args, false), |args| type_of_sum(args, false))
    .partials(&["1", "1"])
    .decimal(Direct(|p, x| p.add(&x[0], &x[1])))
    .shortcut(Exact(|x| x[0].plus(x[1])))
    .course(Course::Monotone)
    .extended(|x, _| Ok(x[0].plus(&x[1])))
    .example("2 + 3", "5");

pub static SUBTRACT: Builtin = lanewise!(operator "-", |x, y| x - y, "The difference.")
    .total()
    .of_others(|calculator, args| add(calculator, args, true), |args| type_of_sum(args, true))
    .partials(&["1", "-1"])
    .decimal(Direct(|p, x| p.add(&x[0], &x[1].negated())))
    .shortcut(Exact(|x| x[0].plus(x[1].negated()?)))
    .course(Course::Monotone)
    .extended(|x, _| Ok(x[0].minus(&x[1])))
    .example("5 - 3", "2");

pub static MULTIPLY: Builtin = lanewise!(operator "*", |x, y| x * y, "The product.")
    .total()
    .partials(&["y", "x"])
    .decimal(Direct(|p, x| p.multiply(&x[0], &x[1])))
    .shortcut(Exact(|x| x[0].times(x[1])))
    .course(Course::Monotone)
    .extended(|x, _| Ok(x[0].times(&x[1])))
    .example("2*3", "6");

pub static DIVIDE: Builtin = lanewise!(operator "/", |x, y| divide(x, y), "The quotient.")
    .total()
    .divides_by_zero(by_zero)
    .partials(&["1/y", "-result/y"])
    .decimal(Direct(|p, x| p.divide(&x[0], &x[1])))
    .shortcut(Exact(|x| x[0].over(x[1])))
    .course(Course::Reciprocal)
    .extended(|x, _| x[0].over(&x[1]))
    .example("3/2", "1.5");

pub static NEGATE: Builtin = lanewise!(operator "-", |x| -x, "The opposite.")
    .partials(&["-1"])
    .decimal(Direct(|_, x| Ok(x[0].negated())))
    .shortcut(Exact(|x| x[0].negated()))
    .course(Course::Monotone)
    .extended(|x, _| Ok(x[0].negated()))
    .example("-(2 - 5)", "3");

pub static PERCENT: Builtin = lanewise!(operator "%", |x| x / 100.0, "A hundredth.")
    .partials(&["1/100"])
    .decimal(Direct(|p, x| p.divide(&x[0], &100.into())))
    .shortcut(Exact(|x| x[0].over(Scaled::new(100, 0))))
    .course(Course::Monotone)
    .extended(|x, _| x[0].over(&beyond::whole(100)))
    .example("200*15%", "30");

fn add(calculator: &mut dyn Calculator, args: Arguments, subtracts: bool) -> Result<Value, Fault> {
    let mut quantity = |index| calculator.reader_of(args.get(index)?)?.quantity(args.get(index)?);
    let (left, right) = (quantity(0)?, quantity(1)?);
    let (date, days) = match (&left, &right) {
        (Value::Date(end), Value::Date(start)) if subtracts => {
            return calculator.conventions().days(end.micros() - start.micros());
        }
        (Value::Date(date), days) if days.is_number() => (Some(date), days),
        (days, Value::Date(date)) if days.is_number() && !subtracts => (Some(date), days),
        _ => (None, &right),
    };
    if let Some(date) = date {
        if days.level().is_some() {
            return Err(Fault::NoDerivative { name: Kinds::DATE.name().into() });
        }
        let days = days.nearest_double()?;
        let moved = date.plus_days(if subtracts { -days } else { days });
        // In a spreadsheet, a date less a serial number is a count of days, which is no date of this age.
        if !calculator.conventions().is_spreadsheet()
            || moved.as_ref().is_ok_and(|&moved| moved >= Date::FIRST_TRUE_SERIAL)
        {
            return moved.map(Value::Date);
        }
    }
    let numbers = [calculator.number(&left)?, calculator.number(&right)?];
    calculator.call(if subtracts { &SUBTRACT } else { &ADD }, &numbers)
}

/// Text may spell a number or a date. What is only so under spreadsheet coercion does not count.
fn type_of_sum(args: &[Type], subtracts: bool) -> Type {
    let may_be = |index: usize, kind| args.get(index).is_some_and(|arg| arg.kinds.has(kind | Kinds::TEXT));
    let is_date = |index| may_be(index, Kinds::DATE);
    let is_number = |index| may_be(index, Kinds::NUMBER | Kinds::BLANK);
    let gives_date = (is_date(0) && is_number(1)) || (!subtracts && is_number(0) && is_date(1));
    let gives_number = (is_number(0) && is_number(1)) || (subtracts && is_date(0) && is_date(1));
    Type::date_or_number(gives_date, gives_number)
}

pub(super) fn by_zero(args: &[Value]) -> bool {
    args[1].is_zero()
}
