//! Statistics of any number of values.

use super::logic::{GREATER_OR_EQUAL, LESS_OR_EQUAL};
use crate::{
    builtins::{
        entry::{BlockKernel, Body::Several, Builtin, DecimalRule::Direct, Derivative, function},
        param::{Accepts::Numbers, Param, repeated},
    },
    math::{
        basic,
        decimal::{NoResult, Precision},
        statistics,
    },
};

const VALUES: &[Param] = &[repeated("x", Numbers)];

pub static ALL: &[&Builtin] = &[
    &function("min", VALUES, Several(statistics::min), "The smallest value.")
        .block(BlockKernel::Fold(|lanes, pair, out| lanes.map2(pair, out, basic::min)))
        .derivative(Derivative::Extreme(&LESS_OR_EQUAL))
        .decimal(Direct(|_, x| x.iter().min().cloned().ok_or(NoResult::Undefined)))
        .example("min(3, 1, 2)", "1"),
    &function("max", VALUES, Several(statistics::max), "The largest value.")
        .block(BlockKernel::Fold(|lanes, pair, out| lanes.map2(pair, out, basic::max)))
        .derivative(Derivative::Extreme(&GREATER_OR_EQUAL))
        .decimal(Direct(|_, x| x.iter().max().cloned().ok_or(NoResult::Undefined)))
        .example("max(3, 1, 2)", "3"),
    &SUM,
    &PRODUCT,
    &COUNT,
    &function("avg", VALUES, Several(statistics::mean), "The arithmetic mean.")
        .aliases(&["mean", "average"])
        .spoken("moyenne", "mittelwert", "promedio")
        .partials(&["1/count(all)"])
        .decimal(Direct(Precision::mean))
        .example("avg(1, 2, 6)", "3"),
    &function(
        "median",
        VALUES,
        Several(statistics::median),
        "The middle value, or the mean of the middle two.",
    )
    .spoken("mediane médiane", "", "mediana")
    .derivative(Derivative::ByRank("((rank == floor((count(all) - 1)/2)) + (rank == floor(count(all)/2)))/2"))
    .decimal(Direct(Precision::median))
    .example("median(5, 1, 3, 2)", "2.5"),
    &function("var", VALUES, Several(|values| statistics::variance(values, 1)), "The variance of a sample.")
        .spoken("var var.s", "varianz var.s", "var var.s")
        .partials(&["2*(x - avg(all))/(count(all) - 1)"])
        .decimal(Direct(|p, x| p.variance(x, 1)))
        .example("var(1, 3, 5)", "4"),
    &function(
        "stdev",
        VALUES,
        Several(|values| statistics::deviation(values, 1)),
        "The standard deviation of a sample.",
    )
    .spoken("ecartype ecartype.standard", "stabw stabw.s", "desvest desvest.m")
    .partials(&["(x - avg(all))/((count(all) - 1)*result)"])
    .decimal(Direct(|p, x| p.deviation(x, 1)))
    .example("stdev(1, 3, 5)", "2"),
    &function(
        "varp",
        VALUES,
        Several(|values| statistics::variance(values, 0)),
        "The variance of a population.",
    )
    .spoken("var.p var.p.n", "varianzen var.p", "varp var.p")
    .partials(&["2*(x - avg(all))/count(all)"])
    .decimal(Direct(|p, x| p.variance(x, 0)))
    .example("varp(1, 7)", "9"),
    &function(
        "stdevp",
        VALUES,
        Several(|values| statistics::deviation(values, 0)),
        "The standard deviation of a population.",
    )
    .spoken("ecartypep ecartype.pearson", "stabwn stabw.n", "desvestp desvest.p")
    .partials(&["unless(count(all) == 1, (x - avg(all))/(count(all)*result))"])
    .decimal(Direct(|p, x| p.deviation(x, 0)))
    .example("stdevp(1, 7)", "3"),
];

pub static SUM: Builtin = function("sum", VALUES, Several(statistics::sum), "The exact sum, rounded once.")
    .spoken("somme", "summe", "suma")
    .partials(&["1"])
    .decimal(Direct(Precision::sum))
    .example("sum(1e20, 1, -1e20)", "1");

pub static PRODUCT: Builtin = function("prod", VALUES, Several(statistics::product), "The product.")
    .spoken("produit", "produkt", "producto")
    .partials(&["prod(others)"])
    .decimal(Direct(Precision::product))
    .example("prod(2, 3, 4)", "24");

pub static COUNT: Builtin =
    function("count", VALUES, Several(|values| values.len() as f64), "The number of values.")
        .spoken("nb", "anzahl", "contar")
        .derivative(Derivative::Zero)
        .decimal(Direct(|_, x| Ok(x.len().into())))
        .example("count(5, 5, 5)", "3");
