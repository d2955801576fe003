//! The present value and the rate of return of lists of amounts.

use super::reckoning::{Formula, reckon};
use crate::{
    budget::Budget,
    builtins::{
        arguments::Arguments,
        entry::{
            BlockKernel::Checked,
            Body::{Several, Values},
            Builtin, Calculator, Unroller, function,
        },
        param::{
            Accepts::{Number, Numbers, Terms},
            Param, optional, repeated, required,
        },
        unknowns::Unknowns,
    },
    calendar::MICROS_PER_DAY,
    diagnostic::Fault,
    math::{
        extended::Extended,
        finance::{flows::Schedule, search::USUAL_GUESS},
        real::{NoValue, Real, Reckoned},
        simd,
    },
    value::{Kinds, Type, Value},
};

const RATE: Param = required("rate", Number);
const GUESS: Param = optional("guess", Number);
const AMOUNTS: Param = required("values", Terms);
const DATES: Param = required("dates", Terms);
/// What it costs to put an amount in its place, or to read it as a double.
const STEPS_PER_AMOUNT: usize = 20;

pub static ALL: &[&Builtin] = &[
    &function(
        "npv",
        &[RATE, repeated("value", Numbers)],
        Values(npv, |_| Type::NUMBER),
        "The present value of amounts that fall due after one period, after two, and so on.",
    )
    .spoken("van", "nbw", "vna")
    .unrolled(unroll_npv)
    .example("npv(0.25, 125, 625)", "500"),
    &function(
        "irr",
        &[required("values", Numbers), GUESS],
        Values(irr, |_| Type::NUMBER),
        "The rate at which the npv of the amounts is 0. The search starts from guess, or 0.1.",
    )
    .spoken("tri", "ikv", "tir")
    .example("irr([-500, 125, 625])", "0.25"),
    &function(
        "xnpv",
        &[RATE, AMOUNTS, DATES],
        Values(xnpv, |_| Type::NUMBER),
        "The value on the first date of amounts that fall due on dates, at a rate for 365 days.",
    )
    .spoken("van.paiements", "xkapitalwert", "vna.no.per")
    .example(r#"xnpv(0.25, [-80, 125], ["2026-01-01", "2027-01-01"])"#, "20"),
    &function(
        "xirr",
        &[AMOUNTS, DATES, GUESS],
        Values(xirr, |_| Type::NUMBER),
        "The rate at which the xnpv of the amounts is 0. The search starts from guess, or 0.1.",
    )
    .spoken("tri.paiements", "xintzinsfuss", "tir.no.per")
    .example(r#"xirr([-100, 125], ["2026-01-01", "2027-01-01"])"#, "0.25"),
];

/// No text spells it: it is what `npv` comes to for a rate and amounts that are doubles.
pub static NPV_OF_DOUBLES: Builtin = function(
    "npv",
    &[repeated("x", Number)],
    // The cost is charged in advance.
    Several(|args| {
        let formula = PresentValue(Schedule::Periodic { delay: 1 });
        Extended::evaluate(args, |numbers| formula.compute(numbers, &mut Budget::of_steps(usize::MAX)))
    }),
    "The present value of amounts that fall due in successive periods.",
)
.block(Checked(simd::annuity::net_present_value))
.cost(16);

/// Of a rate, and then the amounts.
struct PresentValue(Schedule);

impl Formula for PresentValue {
    fn compute<R: Real>(&self, numbers: &[R], budget: &mut Budget) -> Reckoned<R> {
        let (rate, amounts) = numbers.split_first().ok_or(NoValue::Undefined)?;
        self.0.present_value(rate, amounts, budget)
    }
}

/// Of the amounts.
struct RateOfReturn {
    schedule: Schedule,
    /// The double nearest to the root.
    near: f64,
}

impl Formula for RateOfReturn {
    fn compute<R: Real>(&self, amounts: &[R], budget: &mut Budget) -> Reckoned<R> {
        let first = amounts.first().ok_or(NoValue::NoRate)?;
        first.root_near(self.near, budget, |rate, budget| self.schedule.present_value(rate, amounts, budget))
    }
}

fn npv(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let numbers = calculator.flattened(args.values)?;
    reckon(calculator, args, &numbers, &PresentValue(Schedule::Periodic { delay: 1 }))
}

fn unroll_npv(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    args.first()?.single()?;
    Some(unroller.apply(&NPV_OF_DOUBLES, &Unknowns::flattened(args)).into())
}

fn irr(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    rate_of_return(
        calculator,
        args,
        args.get(0)?.cells(),
        Schedule::Periodic { delay: 0 },
        args.values.get(1),
    )
}

fn xnpv(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (mut numbers, schedule) = in_order_of_date(calculator, args, payments(args, 1)?)?;
    numbers.insert(0, args.get(0)?.clone());
    reckon(calculator, args, &numbers, &PresentValue(schedule))
}

/// Unlike a present value, a rate does not depend on which date is first, so rows without an amount can be left out.
fn xirr(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let payments = payments(args, 0)?.filter(|(amount, _)| !amount.is_blank());
    calculator.budget().spend(args.get(0)?.cells().len())?;
    let (amounts, schedule) = in_order_of_date(calculator, args, payments)?;
    rate_of_return(calculator, args, &amounts, schedule, args.values.get(2))
}

/// Doubles choose the root, so that both modes give the same one.
fn rate_of_return(
    calculator: &mut dyn Calculator,
    args: Arguments,
    amounts: &[Value],
    schedule: Schedule,
    guess: Option<&Value>,
) -> Result<Value, Fault> {
    calculator.budget().spend(STEPS_PER_AMOUNT * amounts.len())?;
    let doubles = amounts.iter().map(Value::nearest_double).collect::<Result<Vec<_>, _>>()?;
    let guess = guess.map_or(Ok(USUAL_GUESS), Value::nearest_double)?;
    let near = (schedule.rate_of_return(&doubles, guess, calculator.budget()))
        .map_err(|reason| reason.into_fault(args.name, || Fault::NoRate))?;
    reckon(calculator, args, amounts, &RateOfReturn { schedule, near })
}

/// Each cell of the argument at `index`, with that of the next argument.
fn payments<'a>(
    args: Arguments<'a>,
    index: usize,
) -> Result<impl Iterator<Item = (&'a Value, &'a Value)>, Fault> {
    let (amounts, dates) = (args.get(index)?, args.get(index + 1)?);
    if amounts.cells().len() != dates.cells().len() {
        return Err(amounts.shape().mismatch(dates.shape(), args.name));
    }
    Ok(amounts.cells().iter().zip(dates.cells()))
}

/// The amounts and when they fall due. As in Excel, none may be before the one that is listed first.
fn in_order_of_date<'a>(
    calculator: &mut dyn Calculator,
    args: Arguments,
    payments: impl Iterator<Item = (&'a Value, &'a Value)>,
) -> Result<(Vec<Value>, Schedule), Fault> {
    let mut dated = Vec::new();
    for (amount, date) in payments {
        calculator.budget().spend(STEPS_PER_AMOUNT)?;
        if amount.is_blank() || date.is_blank() {
            return Err(Fault::Blank);
        }
        dated.push((day_number(calculator, date)?, calculator.number(amount)?));
    }
    let mut previous = dated.first().ok_or_else(|| args.undefined())?.0;
    dated.sort_by_key(|&(day, _)| day);
    let gaps = dated.iter().map(|&(day, _)| u32::try_from(day - std::mem::replace(&mut previous, day)));
    let gaps = gaps.collect::<Result<_, _>>().map_err(|_| args.undefined())?;
    Ok((dated.into_iter().map(|(_, amount)| amount).collect(), Schedule::Dated { gaps }))
}

/// The day of a date, without its time. Serial numbers are as far apart as their difference says, even around 1900-02-29.
fn day_number(calculator: &mut dyn Calculator, cell: &Value) -> Result<i64, Fault> {
    let conventions = calculator.reader_of(cell)?;
    if cell.level().is_some() {
        return Err(Fault::NoDerivative { name: Kinds::DATE.name().into() });
    }
    let date = conventions.date(cell)?;
    Ok(if conventions.is_spreadsheet() { date.serial_micros() } else { date.micros() }
        .div_euclid(MICROS_PER_DAY))
}
