//! Powers, roots and logarithms.

use super::matrices;
use crate::{
    builtins::{
        entry::{
            BlockKernel::Checked,
            Body::{Binary, Several, Unary},
            Builtin, Course,
            DecimalRule::{Direct, Formula, OfCurve, Slow},
            function, lanewise,
        },
        param::{Accepts::Number, X, optional, repeated, required},
    },
    math::{
        basic::divide,
        beyond, cube_root,
        decimal::{Curve, Precision},
        power,
        real::Real,
        simd,
    },
    value::Value,
};

pub static ALL: &[&Builtin] = &[
    &SQUARE,
    &SQRT,
    &function("cbrt", X, Unary(cube_root::cbrt), "The cube root.")
        .block(Checked(simd::power::cbrt))
        .partials(&["1/(3*result^2)"])
        .decimal(Formula("sign(x)*abs(x)^(1/3)"))
        .course(Course::Monotone)
        .extended(|x, _| beyond::root(x[0], beyond::whole(3)))
        .example("cbrt(-8)", "-2"),
    &function(
        "root",
        &[required("x", Number), required("n", Number)],
        Binary(power::root),
        "The nth root; x may be negative if n is odd.",
    )
    .block(Checked(simd::power::root))
    .divides_by_zero(of_zero)
    .cost(32)
    .partials(&["result/(n*x)", "unless(result == 0, -result*ln(x)/n^2)"])
    .decimal(Formula("(x < 0 ? -1 : 1)*abs(x)^(1/n)/(x < 0 ? n % 2 == 1 : 1)"))
    .course(Course::Like("sign(x)*abs(x)^(1/n)"))
    .extended(|x, _| beyond::root(x[0], x[1]))
    .example("root(-243, 5)", "-3"),
    &POWER,
    &HYPOT,
    &INVERSE,
    &EXP,
    &EXPM1,
    &LN,
    &LOG1P,
    &function("log2", X, Unary(power::log2), "The logarithm to base 2.")
        .block(Checked(simd::logarithm::log2))
        .partials(&["1/(x*ln(2))"])
        .decimal(OfCurve(Curve::Log2))
        .course(Course::Reciprocal)
        .extended(|x, _| beyond::log(x[0], beyond::whole(2)))
        .example("log2(1024)", "10"),
    &function("log10", X, Unary(power::log10), "The logarithm to base 10.")
        .block(Checked(simd::logarithm::log10))
        .partials(&["1/(x*ln(10))"])
        .decimal(OfCurve(Curve::Log10))
        .course(Course::Reciprocal)
        .extended(|x, _| beyond::log(x[0], beyond::whole(10)))
        .example("log10(0.001)", "-3"),
    &function(
        "log",
        &[required("x", Number), optional("base", Number).or(10)],
        Binary(power::log),
        "The logarithm to a base, which is 10 unless given.",
    )
    .cost(32)
    .block(Checked(simd::logarithm::log))
    .partials(&["1/(x*ln(base))", "-result/(base*ln(base))"])
    .decimal(Formula("ln(x)/ln(base)"))
    .course(Course::Like("ln(x)/ln(base)"))
    .extended(|x, _| beyond::log(x[0], x[1]))
    .example("log(243, 3)", "5"),
];

pub static SQUARE: Builtin = lanewise!("sqr", |x| x * x, "The square.")
    .partials(&["2*x"])
    .decimal(Direct(|p, x| p.multiply(&x[0], &x[0])))
    .course(Course::Piecewise)
    .extended(|x, _| Ok(x[0].times(&x[0])))
    .example("sqr(12)", "144");

pub static POWER: Builtin =
    function("pow", &[required("x", Number), required("y", Number)], Binary(power::pow), "The same as x^y.")
        .aliases(&["power"])
        .symbol("^")
        .divides_by_zero(of_zero)
        .block(Checked(simd::power::pow))
        .spoken("puissance", "potenz", "potencia")
        .partials(&["unless(y == 0, y*x^(y - 1))", "unless(result == 0, result*ln(x))"])
        .decimal(Slow(|p, x, _| p.power(&x[0], &x[1])))
        .course(Course::Power)
        .extended(|x, _| beyond::pow(x[0], x[1]))
        .example("pow(2, 10)", "1024");

pub static HYPOT: Builtin = function(
    "hypot",
    &[repeated("x", Number)],
    Several(power::hypot),
    "The square root of the sum of the squares.",
)
.block(Checked(simd::statistics::hypot))
.partials(&["x/result"])
.decimal(Direct(Precision::hypot))
.course(Course::Piecewise)
.extended(|x, _| beyond::hypot(x))
.example("hypot(3, 4)", "5");

pub static INVERSE: Builtin = lanewise!("inv", |x| divide(1.0, x), "The inverse: 1/x, or that of a matrix.")
    .symbol("'")
    .of_matrix(matrices::invert)
    .divides_by_zero(of_zero)
    .spoken("inversemat", "minv", "minversa")
    .partials(&["-1/x^2"])
    .decimal(Direct(|p, x| p.divide(&1.into(), &x[0])))
    .course(Course::Reciprocal)
    .extended(|x, _| beyond::whole(1).over(&x[0]))
    .example("inv(4)", "0.25");

pub static EXP: Builtin = function("exp", X, Unary(pxfm::f_exp), "e to the power x.")
    .block(Checked(simd::exponential::exp))
    .partials(&["result"])
    .decimal(OfCurve(Curve::Exp))
    .course(Course::Exponential)
    .extended(|x, _| beyond::exp(x[0]))
    .example("exp(1)", "2.718281828459045");

pub static LN: Builtin = function("ln", X, Unary(power::ln), "The natural logarithm.")
    .block(Checked(simd::logarithm::ln))
    .partials(&["1/x"])
    .decimal(OfCurve(Curve::Ln))
    .course(Course::Reciprocal)
    .extended(|x, _| x[0].ln())
    .example("ln(2)", "0.6931471805599453");

pub static SQRT: Builtin = lanewise!("sqrt", |x| x.sqrt(), "The square root.")
    .spoken("racine", "wurzel", "raiz raíz")
    .partials(&["1/(2*result)"])
    .decimal(Direct(|p, x| p.sqrt_of_ratio(&x[0], &1.into())))
    .course(Course::Piecewise)
    .extended(|x, _| x[0].sqrt())
    .example("sqrt(2.25)", "1.5");

pub static EXPM1: Builtin = function("expm1", X, Unary(pxfm::f_expm1), "exp(x) - 1, accurate near 0.")
    .block(Checked(simd::exponential::exp_m1))
    .partials(&["exp(x)"])
    .decimal(OfCurve(Curve::ExpM1))
    .course(Course::Exponential)
    .extended(|x, _| x[0].exp_m1())
    .example("expm1(1e-20)", "1e-20");

pub static LOG1P: Builtin = function("log1p", X, Unary(power::log1p), "ln(1 + x), accurate near 0.")
    .block(Checked(simd::logarithm::ln_1p))
    .partials(&["1/(1 + x)"])
    .decimal(OfCurve(Curve::Ln1p))
    .course(Course::Piecewise)
    .extended(|x, _| x[0].ln_1p())
    .example("log1p(1e-20)", "1e-20");

/// Whether zero is inverted, or raised to a negative power.
fn of_zero(args: &[Value]) -> bool {
    args[0].is_zero() && args.get(1).is_none_or(Value::is_negative)
}
