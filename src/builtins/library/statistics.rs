//! Statistics of any number of values.

use super::logic::{GREATER_OR_EQUAL, LESS_OR_EQUAL};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{
            BlockKernel::{Checked, Fold},
            Body::Several,
            Builtin, Calculator, Course,
            DecimalRule::Direct,
            Derivative, Sample, function,
        },
        param::{Accepts::Numbers, Param, repeated},
    },
    diagnostic::Fault,
    math::{
        basic, beyond,
        decimal::{NoResult, Precision},
        real::{NoValue, Real},
        simd, statistics,
    },
    value::{Kinds, Type, Value},
};

const VALUES: &[Param] = &[repeated("x", Numbers)];

pub static ALL: &[&Builtin] = &[
    &MIN,
    &MAX,
    &SUM,
    &PRODUCT,
    &COUNT,
    &AVERAGE,
    &function(
        "median",
        VALUES,
        Several(statistics::median),
        "The middle value, or the mean of the middle two.",
    )
    .spoken("mediane médiane", "", "mediana")
    .derivative(Derivative::ByRank("((rank == floor((count(all) - 1)/2)) + (rank == floor(count(all)/2)))/2"))
    .decimal(Direct(Precision::median))
    .sample(Sample::All)
    .course(Course::Rising)
    .example("median(5, 1, 3, 2)", "2.5"),
    &function("var", VALUES, Several(|values| statistics::variance(values, 1)), "The variance of a sample.")
        .aliases(&["var.s"])
        .block(Checked(|call, out| simd::statistics::variance(call, 1, out)))
        .spoken("var var.s", "varianz var.s", "var var.s")
        .partials(&["2*(x - avg(all))/(count(all) - 1)"])
        .decimal(Direct(|p, x| p.variance(x, 1)))
        .sample(Sample::All)
        .example("var(1, 3, 5)", "4"),
    &function(
        "stdev",
        VALUES,
        Several(|values| statistics::deviation(values, 1)),
        "The standard deviation of a sample.",
    )
    .aliases(&["stdev.s"])
    .block(Checked(|call, out| simd::statistics::deviation(call, 1, out)))
    .spoken("ecartype ecartype.standard", "stabw stabw.s", "desvest desvest.m")
    .partials(&["(x - avg(all))/((count(all) - 1)*result)"])
    .decimal(Direct(|p, x| p.deviation(x, 1)))
    .sample(Sample::All)
    .example("stdev(1, 3, 5)", "2"),
    &function(
        "varp",
        VALUES,
        Several(|values| statistics::variance(values, 0)),
        "The variance of a population.",
    )
    .aliases(&["var.p"])
    .block(Checked(|call, out| simd::statistics::variance(call, 0, out)))
    .spoken("var.p var.p.n", "varianzen var.p", "varp var.p")
    .partials(&["2*(x - avg(all))/count(all)"])
    .decimal(Direct(|p, x| p.variance(x, 0)))
    .sample(Sample::All)
    .example("varp(1, 7)", "9"),
    &function(
        "stdevp",
        VALUES,
        Several(|values| statistics::deviation(values, 0)),
        "The standard deviation of a population.",
    )
    .aliases(&["stdev.p"])
    .block(Checked(|call, out| simd::statistics::deviation(call, 0, out)))
    .spoken("ecartypep ecartype.pearson", "stabwn stabw.n", "desvestp desvest.p")
    .partials(&["unless(count(all) == 1, (x - avg(all))/(count(all)*result))"])
    .decimal(Direct(|p, x| p.deviation(x, 0)))
    .sample(Sample::All)
    .example("stdevp(1, 7)", "3"),
];

pub static MIN: Builtin = function("min", VALUES, Several(statistics::min), "The smallest value.")
    .block(Fold(|lanes, pair, out| lanes.map2(pair, out, basic::min)))
    .of_others(|calculator, args| extreme(calculator, args, &MIN), type_of_extreme)
    .derivative(Derivative::Extreme(&LESS_OR_EQUAL))
    .decimal(Direct(|_, x| x.iter().min().cloned().ok_or(NoResult::Undefined)))
    .sample(Sample::All)
    .course(Course::Rising)
    .extended(|x, _| x.iter().copied().min_by(|&x, &y| beyond::order(x, y)).ok_or(NoValue::Undefined))
    .example("min(3, 1, 2)", "1");

pub static MAX: Builtin = function("max", VALUES, Several(statistics::max), "The largest value.")
    .block(Fold(|lanes, pair, out| lanes.map2(pair, out, basic::max)))
    .of_others(|calculator, args| extreme(calculator, args, &MAX), type_of_extreme)
    .derivative(Derivative::Extreme(&GREATER_OR_EQUAL))
    .decimal(Direct(|_, x| x.iter().max().cloned().ok_or(NoResult::Undefined)))
    .sample(Sample::All)
    .course(Course::Rising)
    .extended(|x, _| x.iter().copied().max_by(|&x, &y| beyond::order(x, y)).ok_or(NoValue::Undefined))
    .example("max(3, 1, 2)", "3");

pub static SUM: Builtin = function("sum", VALUES, Several(statistics::sum), "The exact sum, rounded once.")
    .block(Checked(simd::statistics::sum))
    .spoken("somme", "summe", "suma")
    .partials(&["1"])
    .decimal(Direct(Precision::sum))
    .sample(Sample::All)
    .course(Course::Rising)
    .extended(|x, _| Ok(beyond::sum(x)))
    .example("sum(1e20, 1, -1e20)", "1");

pub static AVERAGE: Builtin = function("avg", VALUES, Several(statistics::mean), "The arithmetic mean.")
    .aliases(&["mean", "average"])
    .block(Checked(simd::statistics::mean))
    .spoken("moyenne", "mittelwert", "promedio")
    .partials(&["1/count(all)"])
    .decimal(Direct(Precision::mean))
    .sample(Sample::All)
    .course(Course::Rising)
    .extended(|x, _| beyond::sum(x).over(&beyond::whole(x.len() as i64)))
    .example("avg(1, 2, 6)", "3");

pub static PRODUCT: Builtin = function("prod", VALUES, Several(statistics::product), "The product.")
    .aliases(&["product"])
    .block(Checked(simd::statistics::product))
    .spoken("produit", "produkt", "producto")
    .of_others(|calculator, args| zero_if_none(calculator, args.values, &PRODUCT), |_| Type::NUMBER)
    .partials(&["prod(others)"])
    .decimal(Direct(Precision::product))
    .sample(Sample::All)
    .course(Course::Monotone)
    .extended(|x, _| Ok(beyond::product(x)))
    .example("prod(2, 3, 4)", "24");

pub static COUNT: Builtin =
    function("count", VALUES, Several(|values| values.len() as f64), "How many numbers and dates there are.")
        .block(Checked(simd::statistics::count))
        .of_others(count, |_| Type::NUMBER)
        .spoken("nb", "anzahl", "contar")
        .derivative(Derivative::Zero)
        .decimal(Direct(|_, x| Ok(x.len().into())))
        .sample(Sample::All)
        .example("count(5, 5, 5)", "3");

/// `min` or `max`, which is a date if all the values are.
fn extreme(
    calculator: &mut dyn Calculator,
    args: Arguments,
    builtin: &'static Builtin,
) -> Result<Value, Fault> {
    let mut values = calculator.present(args.values)?;
    for value in &mut values {
        *value = calculator.reader_of(value)?.quantity(value)?;
    }
    let dates = values.iter().map(Value::as_date).collect::<Option<Vec<_>>>().unwrap_or_default().into_iter();
    match if *builtin == MIN { dates.min() } else { dates.max() } {
        Some(date) => Ok(Value::Date(date)),
        None => zero_if_none(calculator, &values, builtin),
    }
}

fn type_of_extreme(args: &[Type]) -> Type {
    // A list may be empty, and a blank is skipped.
    let may_be_all = |kind| {
        args.iter().any(|arg| arg.kinds.has(kind | Kinds::TEXT | Kinds::LIST))
            && args.iter().all(|arg| !arg.is_single() || arg.kinds.has(kind | Kinds::TEXT | Kinds::BLANK))
    };
    Type::date_or_number(may_be_all(Kinds::DATE), may_be_all(Kinds::NUMBER))
}

/// The aggregate of the numbers among `values`. In a spreadsheet it is 0 if there are none.
fn zero_if_none(
    calculator: &mut dyn Calculator,
    values: &[Value],
    builtin: &'static Builtin,
) -> Result<Value, Fault> {
    match calculator.numbers(values)? {
        numbers if numbers.is_empty() && calculator.conventions().is_spreadsheet() => Ok(calculator.whole(0)),
        numbers => calculator.call(builtin, &numbers),
    }
}

/// Unlike other aggregates it never fails on text, since counting is how people find out what a list holds.
fn count(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let mut count = 0;
    for value in calculator.present(args.values)? {
        count += i64::from(calculator.reader_of(&value)?.quantity(&value).is_ok());
    }
    Ok(calculator.whole(count))
}
