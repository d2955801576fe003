//! The functions that measure the period between two dates, or move a date by one. They take no notice of times.

use super::{
    arithmetic::DIVIDE,
    dates::{computed, day, shown_day},
};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{
            Accepts::{Date, Number, Terms, Test, Text},
            Param, optional, required,
        },
    },
    calendar::{Basis, MONTHS_PER_YEAR, Period, Workdays},
    diagnostic::Fault,
    value::{Type, Value},
};

const START: Param = required("start", Date);
const END: Param = required("end", Date);
const HOLIDAYS: Param = optional("holidays", Terms);
const START_AND_MONTHS: &[Param] = &[START, required("months", Number)];

/// What it costs to find a holiday's day, and its place among the others.
const STEPS_PER_HOLIDAY: usize = 16;

pub static ALL: &[&Builtin] = &[
    &function(
        "edate",
        START_AND_MONTHS,
        Values(
            |calculator, args| computed(calculator, args, day(args.get(0)?)?.months_later(args.whole(1)?)?),
            |_| Type::DATE,
        ),
        "The same day so many months later, or the last of that month if it is too short.",
    )
    .spoken("mois.decaler", "edatum", "fecha.mes")
    .example(r#"edate("2026-01-31", 1)"#, "date(2026, 2, 28)"),
    &function(
        "eomonth",
        START_AND_MONTHS,
        Values(
            |calculator, args| computed(calculator, args, day(args.get(0)?)?.end_of_month(args.whole(1)?)?),
            |_| Type::DATE,
        ),
        "The last day of the month that is so many later.",
    )
    .spoken("fin.mois", "monatsende", "fin.mes")
    .example(r#"eomonth("2026-12-19", -1)"#, "date(2026, 11, 30)"),
    &function("days", &[END, START], Values(days, |_| Type::NUMBER), "The whole days from start to end.")
        .spoken("jours", "tage", "dias")
        .example(r#"days("2027-01-01", "2026-12-19")"#, "13"),
    &function(
        "datedif",
        &[START, END, required("unit", Text)],
        Values(difference, |_| Type::NUMBER),
        "The complete years (Y), months (M) or days (D) from start to end; or the months (YM) or days (YD) beyond \
        the years, or the days beyond the months (MD).",
    )
    .spoken("datedif", "datedif", "sifecha")
    .example(r#"datedif("2000-12-20", "2026-12-19", "Y")"#, "25"),
    &function(
        "yearfrac",
        &[START, END, optional("basis", Number).or(0)],
        Values(years, |_| Type::NUMBER),
        "The years between two dates. Basis 0 is US 30/360, 1 actual/actual, 2 actual/360, 3 actual/365, and 4 \
        European 30/360.",
    )
    .spoken("fraction.annee", "brteiljahre", "frac.año")
    .example(r#"yearfrac("2026-01-01", "2026-07-01")"#, "0.5"),
    &function(
        "days360",
        &[START, END, optional("european", Test).or(0)],
        Values(days_of_360, |_| Type::NUMBER),
        "The days from start to end if every month has 30, by the US rule or the European one.",
    )
    .spoken("jours360", "tage360", "dias360")
    .example(r#"days360("2026-02-01", "2026-03-01")"#, "30"),
    &function(
        "networkdays",
        &[START, END, HOLIDAYS],
        Values(count_workdays, |_| Type::NUMBER),
        "The days from Monday to Friday that are no holidays, from start to end, both included.",
    )
    .spoken("nb.jours.ouvres", "nettoarbeitstage", "dias.lab")
    .example(r#"networkdays("2026-12-21", "2026-12-27", ["2026-12-25"])"#, "4"),
    &function(
        "workday",
        &[START, required("days", Number), HOLIDAYS],
        Values(add_workdays, |_| Type::DATE),
        "The date that is so many such days after start.",
    )
    .spoken("serie.jour.ouvre", "arbeitstag", "dia.lab")
    .example(r#"workday("2026-12-24", 1, ["2026-12-25"])"#, "date(2026, 12, 28)"),
];

fn period(args: Arguments) -> Result<Period, Fault> {
    Ok(Period { start: day(args.get(0)?)?, end: day(args.get(1)?)? })
}

fn days(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    Ok(calculator.whole(-period(args)?.days()))
}

fn difference(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let period = period(args)?;
    let months = period.whole_months();
    let count = match args.text(2)?.to_ascii_uppercase().as_str() {
        _ if period.days() < 0 => return Err(args.undefined()),
        "Y" => months / MONTHS_PER_YEAR,
        "M" => months,
        "D" => period.days(),
        "YM" => months % MONTHS_PER_YEAR,
        "YD" => period.days_after_months(months - months % MONTHS_PER_YEAR)?,
        "MD" => period.days_after_months(months)?,
        _ => return Err(args.undefined()),
    };
    Ok(calculator.whole(count))
}

fn years(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    const BASES: [Basis; 5] =
        [Basis::American360, Basis::Actual, Basis::ActualOver360, Basis::ActualOver365, Basis::European360];
    let basis = *BASES.get(args.count(2, 0)?).ok_or_else(|| args.undefined())?;
    let period = period(args)?;
    let period = if period.days() < 0 { Period { start: period.end, end: period.start } } else { period };
    let (numerator, denominator) = period.years(basis);
    calculator.call(&DIVIDE, &[calculator.whole(numerator), calculator.whole(denominator)])
}

fn days_of_360(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let period = Period { start: shown_day(args.get(0)?)?, end: shown_day(args.get(1)?)? };
    Ok(calculator.whole(if args.holds(2)? { period.european_days() } else { period.american_days() }))
}

/// Those that are left by the holidays, which come after two other arguments.
fn workdays(calculator: &mut dyn Calculator, args: Arguments) -> Result<Workdays, Fault> {
    let cells = calculator.flattened(args.values.get(2..).unwrap_or_default())?;
    calculator.budget().spend(STEPS_PER_HOLIDAY * cells.len())?;
    let holidays = cells.iter().filter(|cell| !cell.is_blank());
    let holidays = holidays.map(|cell| day(&calculator.reader_of(cell)?.date_or_serial(cell)?));
    Ok(Workdays::without(&holidays.collect::<Result<Vec<_>, _>>()?))
}

fn count_workdays(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let Period { start, end } = period(args)?;
    let count = workdays(calculator, args)?.count(start.number, end.number);
    Ok(calculator.whole(count))
}

fn add_workdays(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let start = day(args.get(0)?)?;
    let count = args.whole(1)?.try_into().map_err(|_| Fault::DateOutOfRange)?;
    let number = workdays(calculator, args)?.after(start.number, count);
    computed(calculator, args, start.date_numbered(number)?)
}
