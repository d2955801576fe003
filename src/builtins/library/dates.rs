//! The functions that make dates and times, and take them apart.

use std::ops::Range;

use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{
            Accepts::{self, Number, Quantity, Text},
            Param, optional, required,
        },
        shortcut::Shortcut::OfDay,
    },
    calendar::{
        self, DAYS_PER_WEEK, Date, Day, MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND,
    },
    diagnostic::Fault,
    value::{Type, Value},
};

const DATE: &[Param] = &[required("date", Accepts::Date)];
const DATE_AND_TYPE: &[Param] = &[required("date", Accepts::Date), optional("type", Number).or(1)];
const TIME: &[Param] = &[required("time", Quantity)];
const TEXT: &[Param] = &[required("text", Text)];

/// Excel has no earlier dates, and adds this to a year that is less.
const FIRST_SPREADSHEET_YEAR: i64 = 1900;
/// People who write these seldom mean the first century.
const SHORT_YEARS: Range<i64> = 0..100;
/// Excel's `TIME` takes no larger part.
const LARGEST_TIME_PART: i64 = 32_767;
/// The `type` of `weekday` that counts from 0, and that of `weeknum` that asks for ISO 8601.
const FROM_ZERO: i64 = 3;
const ISO_WEEKS: i64 = 21;

/// Starts the entry of a function that gives one of the numbers by which a calendar calls a day.
macro_rules! part_of_date {
    ($part:ident, $description:literal) => {
        function(
            stringify!($part),
            DATE,
            Values(|calculator, args| Ok(calculator.whole(shown_day(args.get(0)?)?.$part)), |_| Type::NUMBER),
            $description,
        )
        .shortcut(OfDay(|day| day.$part))
    };
}

pub static ALL: &[&Builtin] = &[
    &function(
        "date",
        &[required("year", Number), required("month", Number), required("day", Number)],
        Values(date, |_| Type::DATE),
        "The date. Months and days beyond their range carry over, and the year must be written in full.",
    )
    .spoken("date", "datum", "fecha")
    .example("date(2026, 14, 1)", "date(2027, 2, 1)"),
    &function(
        "time",
        &[required("hour", Number), required("minute", Number), required("second", Number)],
        Values(time, |_| Type::NUMBER),
        "The time of day, as a part of a day. It starts again after 24 hours.",
    )
    .spoken("temps", "zeit", "nshora")
    .example("time(18, 0, 0)", "0.75"),
    &function(
        "today",
        &[],
        Values(|calculator, _| Ok(Value::Date(now(calculator)?.midnight())), |_| Type::DATE),
        "The date in the request's time zone.",
    )
    .spoken("aujourdhui", "heute", "hoy")
    .example("hour(today())", "0"),
    &function(
        "now",
        &[],
        Values(|calculator, _| now(calculator).map(Value::Date), |_| Type::DATE),
        "The same with the time. It has one value for a whole request.",
    )
    .spoken("maintenant", "jetzt", "ahora")
    .example("days(now(), today())", "0"),
    &part_of_date!(year, "The year.").spoken("annee", "jahr", "año").example(r#"year("2026-12-19")"#, "2026"),
    &part_of_date!(month, "The month, from 1 to 12.")
        .spoken("mois", "monat", "mes")
        .example(r#"month("2026-12-19")"#, "12"),
    &part_of_date!(day, "The day of the month.").spoken("jour", "tag", "dia").example(r#"day("2026-12-19")"#, "19"),
    &function(
        "hour",
        TIME,
        Values(|calculator, args| part_of_time(calculator, args, MICROS_PER_HOUR, 24), |_| Type::NUMBER),
        "The hour of a date, a time or a number of days, from 0 to 23.",
    )
    .spoken("heure", "stunde", "hora")
    .example("hour(0.75)", "18"),
    &function(
        "minute",
        TIME,
        Values(|calculator, args| part_of_time(calculator, args, MICROS_PER_MINUTE, 60), |_| Type::NUMBER),
        "Its minute.",
    )
    .spoken("minute", "minute", "minuto")
    .example(r#"minute("08:30")"#, "30"),
    &function(
        "second",
        TIME,
        Values(|calculator, args| part_of_time(calculator, args, MICROS_PER_SECOND, 60), |_| Type::NUMBER),
        "Its second.",
    )
    .spoken("seconde", "sekunde", "segundo")
    .example(r#"second("2026-12-19T08:30:15")"#, "15"),
    &function(
        "weekday",
        DATE_AND_TYPE,
        Values(weekday, |_| Type::NUMBER),
        "The day of the week. 1 is Sunday for type 1, Monday for 2, and Monday to Sunday for 11 to 17. For type 3, \
        Monday is 0.",
    )
    .spoken("joursem", "wochentag", "diasem")
    .example(r#"weekday("2026-12-19", 2)"#, "6"),
    &function(
        "weeknum",
        DATE_AND_TYPE,
        Values(week, |_| Type::NUMBER),
        "The week, counted from that of January 1. The type says when weeks start, as for weekday; 21 is isoweeknum.",
    )
    .spoken("no.semaine", "kalenderwoche", "num.de.semana")
    .example(r#"weeknum("2027-01-03")"#, "2"),
    &function(
        "isoweeknum",
        DATE,
        Values(|calculator, args| Ok(calculator.whole(day(args.get(0)?)?.iso_week()?)), |_| Type::NUMBER),
        "The week by ISO 8601: weeks start on Monday, and the first is that of January 4.",
    )
    .spoken("no.semaine.iso", "isokalenderwoche", "iso.num.de.semana")
    .example(r#"isoweeknum("2027-01-03")"#, "53"),
    &function("datevalue", TEXT, Values(date_value, |_| Type::DATE), "The date that a text spells, without its time.")
        .spoken("dateval", "datwert", "fechanumero")
        .example(r#"datevalue("19 Dec 2026 08:30")"#, "date(2026, 12, 19)"),
    &function(
        "timevalue",
        TEXT,
        Values(time_value, |_| Type::NUMBER),
        "The time of day that a text spells, as a part of a day.",
    )
    .spoken("tempsval", "zeitwert", "horanumero")
    .example(r#"timevalue("6:00 pm")"#, "0.75"),
];

/// The day of a value that has been read for [`Accepts::Date`].
pub(super) fn day(value: &Value) -> Result<Day, Fault> {
    day_at_resolution(value, 1)
}

/// The same as a cell would show it, where a serial number is rounded to the second.
pub(super) fn shown_day(value: &Value) -> Result<Day, Fault> {
    day_at_resolution(value, MICROS_PER_SECOND)
}

fn day_at_resolution(value: &Value, micros: i64) -> Result<Day, Fault> {
    if let Some(date) = value.as_date() {
        return Ok(Day::of(date));
    }
    let serial_micros = calendar::micros_of_days(value.nearest_double()?);
    Day::of_serial(calendar::round_micros(serial_micros, micros) / MICROS_PER_DAY)
}

/// A date that a function has computed. Workbooks expect one before 1900 to fail.
pub(super) fn computed(calculator: &dyn Calculator, args: Arguments, date: Date) -> Result<Value, Fault> {
    let fails = calculator.conventions().is_spreadsheet() && date.serial_days() < 1;
    if fails { Err(args.undefined()) } else { Ok(Value::Date(date)) }
}

fn now(calculator: &dyn Calculator) -> Result<Date, Fault> {
    let conventions = calculator.conventions();
    conventions.now.map_or_else(|| conventions.zone.date_now(), Ok)
}

fn date(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let is_spreadsheet = calculator.conventions().is_spreadsheet();
    let doubtful_years = if is_spreadsheet { 1..FIRST_SPREADSHEET_YEAR } else { SHORT_YEARS };
    let year = match args.whole(0)? {
        _ if args.get(0)?.is_negative() => return Err(Fault::DateOutOfRange),
        year if doubtful_years.contains(&year) => return Err(Fault::DoubtfulYear { text: args.quoted() }),
        // This is what a blank cell gives.
        0 => FIRST_SPREADSHEET_YEAR,
        year => year,
    };
    let (first, later_days) = (calendar::first_of_month(year, args.whole(1)?)?, args.whole(2)? as f64 - 1.0);
    let date = match is_spreadsheet {
        true => Date::from_serial(first.serial_days() as f64 + later_days).map_err(|_| args.undefined())?,
        false => first.plus_days(later_days)?,
    };
    computed(calculator, args, date)
}

fn time(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let mut micros = 0;
    for (index, unit) in [MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND].into_iter().enumerate() {
        let part = args.whole(index)?;
        if !(-LARGEST_TIME_PART - 1..=LARGEST_TIME_PART).contains(&part) {
            return Err(args.undefined());
        }
        micros += part * unit;
    }
    if micros < 0 { Err(args.undefined()) } else { calculator.conventions().days(micros % MICROS_PER_DAY) }
}

/// What a clock shows of a `unit`, which starts again at `cycle`. A number is seldom a time exactly, so it is rounded to
/// the second.
fn part_of_time(
    calculator: &mut dyn Calculator,
    args: Arguments,
    unit: i64,
    cycle: i64,
) -> Result<Value, Fault> {
    let micros = match args.get(0)? {
        Value::Date(date) if !calculator.conventions().is_spreadsheet() => date.micros(),
        Value::Date(date) => calendar::round_micros(date.micros(), MICROS_PER_SECOND),
        days => {
            let micros = calendar::micros_of_days(days.nearest_double()?);
            if !(0..=Date::LAST.serial_micros()).contains(&micros) {
                return Err(args.undefined());
            }
            calendar::round_micros(micros, MICROS_PER_SECOND)
        }
    };
    Ok(calculator.whole(micros / unit % cycle))
}

/// The day on which weeks start for the `type` of `weekday` or `weeknum`. Monday is 0.
fn first_weekday(args: Arguments) -> Result<i64, Fault> {
    match args.whole(1)? {
        1 => Ok(6),
        2 => Ok(0),
        code @ 11..=17 => Ok(code - 11),
        _ => Err(args.undefined()),
    }
}

fn weekday(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let weekday = shown_day(args.get(0)?)?.weekday();
    Ok(calculator.whole(match args.whole(1)? {
        FROM_ZERO => weekday,
        _ => (weekday - first_weekday(args)?).rem_euclid(DAYS_PER_WEEK) + 1,
    }))
}

fn week(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let day = day(args.get(0)?)?;
    let week = if args.whole(1)? == ISO_WEEKS { day.iso_week() } else { day.week(first_weekday(args)?) };
    Ok(calculator.whole(week?))
}

fn spelled_date(calculator: &dyn Calculator, text: &str) -> Result<Date, Fault> {
    let conventions = calculator.conventions();
    calendar::read_date(text, conventions.day_order, conventions.zone)
        .unwrap_or_else(|| Err(calendar::not_a_date(text)))
}

fn date_value(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    Ok(Value::Date(spelled_date(calculator, args.text(0)?)?.midnight()))
}

fn time_value(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let micros = match calendar::read_time(args.text(0)?) {
        Some(..0) => return Err(args.undefined()),
        Some(micros) => micros,
        None => spelled_date(calculator, args.text(0)?)?.micros(),
    };
    calculator.conventions().days(micros % MICROS_PER_DAY)
}
