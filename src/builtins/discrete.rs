//! Functions of whole numbers, and special functions.

use super::{
    Body::{Aggregate, Binary, Unary},
    Builtin,
    decimal::DecimalForm::Slow,
    function,
};
use crate::math::{discrete, special};

pub static ALL: &[Builtin] = &[
    function("fact(n)", Unary(discrete::factorial), "The factorial, n!.")
        .spoken("", "fakultät", "")
        .decimal(Slow(|p, x, _| p.count(&x[0], &x[0], discrete::permutations)))
        .example("fact(5)", "120"),
    function("comb(n, k)", Binary(discrete::comb), "The ways to choose k of n things.")
        .cost(1000)
        .spoken("combin", "kombinationen", "combinat")
        .decimal(Slow(|p, x, _| p.count(&x[0], &x[1], discrete::combinations)))
        .example("comb(49, 6)", "13983816"),
    function("perm(n, k)", Binary(discrete::perm), "The ways to arrange k of n things.")
        .cost(200)
        .spoken("permutation", "variationen", "permutaciones")
        .decimal(Slow(|p, x, _| p.count(&x[0], &x[1], discrete::permutations)))
        .example("perm(5, 2)", "20"),
    function("gcd(n, …)", Aggregate(discrete::gcd), "The greatest common divisor.")
        .cost(200)
        .spoken("pgcd", "ggt", "m.c.d")
        .decimal(Slow(|p, x, _| p.of_naturals(x, |values, _| discrete::greatest_divisor(values))))
        .example("gcd(12, 18)", "6"),
    function("lcm(n, …)", Aggregate(discrete::lcm), "The least common multiple.")
        .cost(200)
        .spoken("ppcm", "kgv", "m.c.m")
        .decimal(Slow(|p, x, _| p.of_naturals(x, discrete::least_multiple)))
        .example("lcm(4, 6)", "12"),
    function("gamma(x)", Unary(special::gamma), "The gamma function.")
        .cost(32)
        .partials(&["r*digamma(x)"])
        .example("gamma(5)", "24"),
    function(
        "lgamma(x)",
        Unary(|x| special::off_poles(x, pxfm::f_lgamma)),
        "The logarithm of the magnitude of gamma.",
    )
    .cost(32)
    .spoken("lngamma", "gammaln", "gamma.ln")
    .partials(&["digamma(x)"])
    .example("lgamma(3)/ln(2)", "1"),
    function("digamma(x)", Unary(|x| special::off_poles(x, pxfm::f_digamma)), "The derivative of lgamma.")
        .cost(32)
        .partials(&["trigamma(x)"])
        .example("digamma(1)", "-0.5772156649015329"),
    function("trigamma(x)", Unary(|x| special::off_poles(x, pxfm::f_trigamma)), "The derivative of digamma.")
        .cost(32)
        .example("trigamma(1)", "1.6449340668482264"),
    function("erf(x)", Unary(pxfm::f_erf), "The error function.")
        .cost(8)
        .spoken("", "gaussfehler", "fun.error")
        .partials(&["2*exp(-x^2)/sqrt(pi)"])
        .example("erf(1)", "0.8427007929497149"),
    function("erfc(x)", Unary(pxfm::f_erfc), "1 - erf(x), accurate for large x.")
        .cost(8)
        .spoken("", "gaussfkompl", "fun.error.compl")
        .partials(&["-2*exp(-x^2)/sqrt(pi)"])
        .example("erfc(0)", "1"),
    function(
        "normcdf(x)",
        Unary(special::normcdf),
        "The probability that a standard normal variable is below x.",
    )
    .cost(8)
    .spoken("loi.normale.standard", "standnormvert", "distr.norm.estand")
    .partials(&["exp(-x^2/2)/sqrt(2*pi)"])
    .example("normcdf(0)", "0.5"),
    function("norminv(p)", Unary(special::norminv), "The inverse of normcdf.")
        .cost(32)
        .spoken("loi.normale.standard.inverse", "standnorminv", "distr.norm.estand.inv")
        .partials(&["sqrt(2*pi)*exp(r^2/2)"])
        .example("round(norminv(0.975), 2)", "1.96"),
];
