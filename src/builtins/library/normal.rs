//! The normal distribution.

use crate::{
    budget::Budget,
    builtins::{
        entry::{
            BlockKernel::Checked,
            Body::{Binary, Several, Unary},
            Builtin, Course,
            DecimalRule::Enclosed,
            NO_CHANGE, function,
        },
        param::{
            Accepts::{Number, Test},
            Param, X, optional, required,
        },
    },
    math::{
        decimal::{Interval, normal},
        real::{Real, Reckoned},
        simd, special,
    },
};

const PROBABILITY: Param = required("p", Number);
const CUMULATIVE: Param = required("cumulative", Test);

pub static ALL: &[&Builtin] = &[
    &function("normcdf", X, Unary(special::normcdf), "The probability that a standard normal variable is below x.")
        .aliases(&["normsdist"])
        .block(Checked(simd::normal::normcdf))
        .cost(8)
        .spoken("loi.normale.standard", "standnormvert", "distr.norm.estand")
        .partials(&["exp(-x^2/2)/sqrt(2*pi)"])
        .decimal(Enclosed(|args, budget| standard_distribution(&args[0], true, budget)))
        .course(Course::Exponential).example("normcdf(0)", "0.5"),
    &function(
        "norm.s.dist",
        &[required("x", Number), CUMULATIVE],
        Binary(|x, cumulative| special::normal(x, 0.0, 1.0, cumulative != 0.0)),
        "The same as normcdf if cumulative is true, and otherwise the density at x.",
    )
    .block(Checked(simd::normal::standard_distribution))
    .cost(32)
    .spoken("loi.normale.standard.n", "norm.s.vert", "distr.norm.estand.n")
    .partials(&["(cumulative ? 1 : -x)*norm.s.dist(x, 0)", NO_CHANGE])
    .decimal(Enclosed(|args, budget| standard_distribution(&args[0], args[1].sign()?.is_ne(), budget)))
    .course(Course::Like("cumulative ? normcdf(x) : exp(-x^2/2)/sqrt(2*pi)")).example("norm.s.dist(0, false)", "0.3989422804014327"),
    &function(
        "norm.dist",
        &[required("x", Number), required("mean", Number), required("deviation", Number), CUMULATIVE],
        Several(|args| special::normal(args[0], args[1], args[2], args[3] != 0.0)),
        "The probability that a normal variable is below x if cumulative is true, and otherwise its density at x.",
    )
    .aliases(&["normdist"])
    .block(Checked(simd::normal::distribution))
    .cost(16)
    .spoken("loi.normale.n loi.normale", "norm.vert normvert", "distr.norm.n distr.norm")
    .partials(&[
        "(cumulative ? 1 : (mean - x)/deviation^2)*norm.dist(x, mean, deviation, 0)",
        "(cumulative ? -1 : (x - mean)/deviation^2)*norm.dist(x, mean, deviation, 0)",
        "(cumulative ? mean - x : ((x - mean)/deviation)^2 - 1)*norm.dist(x, mean, deviation, 0)/deviation",
        NO_CHANGE,
    ])
    .decimal(Enclosed(|args, budget| {
        normal::distribution([&args[0], &args[1], &args[2]], args[3].sign()?.is_ne(), budget)
    }))
    .course(Course::Like("norm.s.dist((x - mean)/deviation, cumulative)/(cumulative ? 1 : deviation)")).example("norm.dist(40, 40, 1.5, true)", "0.5"),
    &function("norm.s.inv", &[PROBABILITY], Unary(special::norminv), "The inverse of normcdf.")
        .aliases(&["normsinv"])
        .block(Checked(simd::normal::standard_inverse))
        .cost(32)
        .spoken(
            "loi.normale.standard.inverse loi.normale.standard.inverse.n",
            "standnorminv norm.s.inv",
            "distr.norm.estand.inv inv.norm.estand",
        )
        .partials(&["sqrt(2*pi)*exp(result^2/2)"])
        .decimal(Enclosed(|args, budget| {
            normal::quantile([&args[0], &args[0].constant(0), &args[0].constant(1)], budget)
        }))
        .course(Course::Piecewise).example("round(norm.s.inv(0.975), 2)", "1.96"),
    &function(
        "norminv",
        &[PROBABILITY, optional("mean", Number).or(0), optional("deviation", Number).or(1)],
        Several(|args| {
            special::normal_quantile(args[0], *args.get(1).unwrap_or(&0.0), *args.get(2).unwrap_or(&1.0))
        }),
        "The number below which a normal variable has the probability p. The mean is 0 and the deviation 1 unless given.",
    )
    .aliases(&["norm.inv"])
    .block(Checked(simd::normal::inverse))
    .cost(32)
    .spoken("loi.normale.standard.inverse", "standnorminv", "distr.norm.estand.inv")
    .spoken_in_full("loi.normale.inverse loi.normale.inverse.n", "norminv", "distr.norm.inv inv.norm")
    .partials(&["deviation*sqrt(2*pi)*exp(norminv(p)^2/2)", "1", "norminv(p)"])
    .decimal(Enclosed(|args, budget| normal::quantile([&args[0], &args[1], &args[2]], budget)))
    .example("round(norminv(0.975, 100, 15), 1)", "129.4"),
];

fn standard_distribution(x: &Interval, is_cumulative: bool, budget: &mut Budget) -> Reckoned<Interval> {
    normal::distribution([x, &x.constant(0), &x.constant(1)], is_cumulative, budget)
}
