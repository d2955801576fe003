//! Statistics of any number of values.

use super::{
    Body::Aggregate, Builtin, Vector::Fold, chain::Derivative, decimal::DecimalForm::Direct, function,
};
use crate::{
    math::{
        basic,
        decimal::{NoResult, Precision},
        statistics,
    },
    syntax::Infix,
};

pub static ALL: &[Builtin] = &[
    function("min(x, …)", Aggregate(statistics::min), "The smallest value.")
        .vector(Fold(|lanes, pair, out| lanes.map2(pair, out, basic::min)))
        .derivative(Derivative::Extreme(Infix::LessOrEqual))
        .decimal(Direct(|_, x| x.iter().min().cloned().ok_or(NoResult::Undefined)))
        .example("min(3, 1, 2)", "1"),
    function("max(x, …)", Aggregate(statistics::max), "The largest value.")
        .vector(Fold(|lanes, pair, out| lanes.map2(pair, out, basic::max)))
        .derivative(Derivative::Extreme(Infix::GreaterOrEqual))
        .decimal(Direct(|_, x| x.iter().max().cloned().ok_or(NoResult::Undefined)))
        .example("max(3, 1, 2)", "3"),
    function("sum(x, …)", Aggregate(statistics::sum), "The exact sum, rounded once.")
        .spoken("somme", "summe", "suma")
        .derivative(Derivative::Each("1"))
        .decimal(Direct(Precision::sum))
        .example("sum(1e20, 1, -1e20)", "1"),
    function("prod(x, …)", Aggregate(statistics::product), "The product.")
        .spoken("produit", "produkt", "producto")
        .derivative(Derivative::Each("prod(others)"))
        .decimal(Direct(Precision::product))
        .example("prod(2, 3, 4)", "24"),
    function("count(x, …)", Aggregate(|values| values.len() as f64), "The number of values.")
        .spoken("nb", "anzahl", "contar")
        .derivative(Derivative::Zero)
        .decimal(Direct(|_, x| Ok(x.len().into())))
        .example("count(5, 5, 5)", "3"),
    function("avg(x, …)", Aggregate(statistics::mean), "The arithmetic mean.")
        .aliases(&["mean", "average"])
        .spoken("moyenne", "mittelwert", "promedio")
        .derivative(Derivative::Each("1/count(all)"))
        .decimal(Direct(Precision::mean))
        .example("avg(1, 2, 6)", "3"),
    function(
        "median(x, …)",
        Aggregate(statistics::median),
        "The middle value, or the mean of the middle two.",
    )
    .spoken("mediane médiane", "", "mediana")
    .derivative(Derivative::Median)
    .decimal(Direct(Precision::median))
    .example("median(5, 1, 3, 2)", "2.5"),
    function("var(x, …)", Aggregate(|values| statistics::variance(values, 1)), "The variance of a sample.")
        .spoken("var var.s", "varianz var.s", "var var.s")
        .derivative(Derivative::Each("2*(x - avg(all))/(count(all) - 1)"))
        .decimal(Direct(|p, x| p.variance(x, 1)))
        .example("var(1, 3, 5)", "4"),
    function(
        "stdev(x, …)",
        Aggregate(|values| statistics::deviation(values, 1)),
        "The standard deviation of a sample.",
    )
    .spoken("ecartype ecartype.standard", "stabw stabw.s", "desvest desvest.m")
    .derivative(Derivative::Each("(x - avg(all))/((count(all) - 1)*r)"))
    .decimal(Direct(|p, x| p.deviation(x, 1)))
    .example("stdev(1, 3, 5)", "2"),
    function(
        "varp(x, …)",
        Aggregate(|values| statistics::variance(values, 0)),
        "The variance of a population.",
    )
    .spoken("var.p var.p.n", "varianzen var.p", "varp var.p")
    .derivative(Derivative::Each("2*(x - avg(all))/count(all)"))
    .decimal(Direct(|p, x| p.variance(x, 0)))
    .example("varp(1, 7)", "9"),
    function(
        "stdevp(x, …)",
        Aggregate(|values| statistics::deviation(values, 0)),
        "The standard deviation of a population.",
    )
    .spoken("ecartypep ecartype.pearson", "stabwn stabw.n", "desvestp desvest.p")
    .derivative(Derivative::Each("unless(count(all) == 1, (x - avg(all))/(count(all)*r))"))
    .decimal(Direct(|p, x| p.deviation(x, 0)))
    .example("stdevp(1, 7)", "3"),
];
