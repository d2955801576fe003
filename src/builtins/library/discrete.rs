//! Functions of whole numbers, and special functions.

use dashu_int::UBig;

use crate::{
    builtins::{
        entry::{
            BlockKernel::Checked,
            Body::{Binary, Several, Unary},
            Builtin, Course,
            DecimalRule::Slow,
            Derivative, function,
        },
        param::{
            Accepts::{Number, Numbers},
            Param, X, repeated, required,
        },
    },
    math::{
        beyond,
        decimal::{Computed, Decimal, Precision, Towards},
        discrete,
        real::Real,
        simd, special,
    },
};

/// Where gamma is least, among positive numbers.
const LEAST_OF_GAMMA: f64 = 1.4616321449683622;
const N_AND_K: &[Param] = &[required("n", Number), required("k", Number)];

pub static ALL: &[&Builtin] = &[
    &FACTORIAL,
    &function("comb", N_AND_K, Binary(discrete::comb), "The ways to choose k of n things.")
        .cost(1000)
        .decimal(Slow(|p, x, _| p.count(&x[0], &x[1], discrete::combinations)))
        .spoken("combin", "kombinationen", "combinat")
        .extended(|x, _| beyond::ln_permutations(x[0], x[1])?.minus(&beyond::ln_factorial(x[1])?).exp())
        .example("comb(49, 6)", "13983816"),
    &function("perm", N_AND_K, Binary(discrete::perm), "The ways to arrange k of n things.")
        .cost(200)
        .decimal(Slow(|p, x, _| p.count(&x[0], &x[1], discrete::permutations)))
        .spoken("permutation", "variationen", "permutaciones")
        .extended(|x, _| beyond::ln_permutations(x[0], x[1])?.exp())
        .example("perm(5, 2)", "20"),
    &function(
        "combin",
        N_AND_K,
        Binary(|n, k| of_whole_parts(n, k, discrete::comb)),
        "The same as comb, for the whole parts of n and k.",
    )
    .cost(1000)
    .spoken("combin", "kombinationen", "combinat")
    .derivative(Derivative::Zero)
    .jump_at("(frac(n) == 0) + (frac(k) == 0)")
    .decimal(Slow(|p, x, _| of_decimal_whole_parts(p, x, discrete::combinations)))
    .example("combin(5.5, 2)", "10"),
    &function(
        "permut",
        N_AND_K,
        Binary(|n, k| of_whole_parts(n, k, discrete::perm)),
        "The same as perm, for the whole parts of n and k.",
    )
    .cost(200)
    .spoken("permutation", "variationen", "permutaciones")
    .derivative(Derivative::Zero)
    .jump_at("(frac(n) == 0) + (frac(k) == 0)")
    .decimal(Slow(|p, x, _| of_decimal_whole_parts(p, x, discrete::permutations)))
    .example("permut(4.5, 2)", "12"),
    &function("gcd", &[repeated("n", Numbers)], Several(discrete::gcd), "The greatest common divisor.")
        .cost(200)
        .spoken("pgcd", "ggt", "m.c.d")
        .decimal(Slow(|p, x, _| p.of_naturals(x, |values, _| discrete::greatest_divisor(values))))
        .exact_args(usize::MAX)
        .example("gcd(12, 18)", "6"),
    &function("lcm", &[repeated("n", Numbers)], Several(discrete::lcm), "The least common multiple.")
        .cost(200)
        .spoken("ppcm", "kgv", "m.c.m")
        .decimal(Slow(|p, x, _| p.of_naturals(x, discrete::least_multiple)))
        .exact_args(usize::MAX)
        .example("lcm(4, 6)", "12"),
    &function("gamma", X, Unary(special::gamma), "The gamma function.")
        .block(Checked(simd::gamma::gamma))
        .cost(32)
        .partials(&["result*digamma(x)"])
        .course(Course::Valley(LEAST_OF_GAMMA))
        .extended(|x, _| beyond::ln_gamma(x[0])?.exp())
        .example("gamma(5)", "24"),
    &function("lgamma", X, Unary(special::ln_gamma), "The logarithm of the magnitude of gamma.")
        .block(Checked(simd::gamma::ln_gamma))
        .cost(32)
        .spoken("lngamma", "gammaln", "gamma.ln")
        .partials(&["digamma(x)"])
        .course(Course::Valley(LEAST_OF_GAMMA))
        .extended(|x, _| beyond::ln_gamma(x[0]))
        .example("lgamma(3)/ln(2)", "1"),
    &function("digamma", X, Unary(special::digamma), "The derivative of lgamma.")
        .cost(32)
        .partials(&["trigamma(x)"])
        .example("digamma(1)", "-0.5772156649015329"),
    &function("trigamma", X, Unary(special::trigamma), "The derivative of digamma.")
        .cost(32)
        .example("trigamma(1)", "1.6449340668482264"),
    &function("erf", X, Unary(pxfm::f_erf), "The error function.")
        .block(Checked(simd::normal::erf))
        .cost(8)
        .spoken("", "gaussfehler", "fun.error")
        .partials(&["2*exp(-x^2)/sqrt(pi)"])
        .course(Course::Exponential)
        .example("erf(1)", "0.8427007929497149"),
    &function("erfc", X, Unary(pxfm::f_erfc), "1 - erf(x), accurate for large x.")
        .block(Checked(simd::normal::erfc))
        .cost(8)
        .spoken("", "gaussfkompl", "fun.error.compl")
        .partials(&["-2*exp(-x^2)/sqrt(pi)"])
        .course(Course::Exponential)
        .example("erfc(0)", "1"),
];

pub static FACTORIAL: Builtin =
    function("fact", &[required("n", Number)], Unary(discrete::factorial), "The factorial, n!.")
        .symbol("!")
        .spoken("", "fakultät", "")
        .decimal(Slow(|p, x, _| p.count(&x[0], &x[0], discrete::permutations)))
        .extended(|x, _| beyond::ln_factorial(x[0])?.exp())
        .example("fact(5)", "120");

/// Rounding down keeps a negative fraction negative, and so refused.
fn of_whole_parts(n: f64, k: f64, ways: fn(f64, f64) -> f64) -> f64 {
    ways(n.floor(), k.floor())
}

fn of_decimal_whole_parts(
    precision: Precision,
    args: &[Decimal],
    ways: fn(&UBig, &UBig, usize) -> UBig,
) -> Computed {
    let [n, k] = [0, 1].map(|index| args[index].to_places(0, Towards::Down));
    precision.count(&n, &k, ways)
}
