//! Powers, roots and logarithms.

use super::{
    Body, Builtin, Vector,
    chain::Derivative,
    decimal::DecimalForm::{Direct, Formula, OfCurve, Slow},
    entry::lanewise,
    function,
    operators::of_zero,
};
use crate::math::{
    basic::divide,
    decimal::{Curve, Precision},
    power, vector,
};

pub static ALL: &[Builtin] = &[
    lanewise!("sqr(x)", |x| x * x, "The square.")
        .partials(&["2*x"])
        .decimal(Direct(|p, x| p.multiply(&x[0], &x[0])))
        .example("sqr(12)", "144"),
    lanewise!("sqrt(x)", |x| x.sqrt(), "The square root.")
        .spoken("racine", "wurzel", "raiz raíz")
        .partials(&["1/(2*r)"])
        .decimal(Direct(|p, x| p.sqrt_of_ratio(&x[0], &1.into())))
        .example("sqrt(2.25)", "1.5"),
    function("cbrt(x)", Body::Unary(pxfm::f_cbrt), "The cube root.")
        .partials(&["1/(3*r^2)"])
        .decimal(Formula("sign(x)*abs(x)^(1/3)"))
        .example("cbrt(-8)", "-2"),
    function("root(x, n)", Body::Binary(power::root), "The nth root; x may be negative if n is odd.")
        .divides_by_zero(of_zero)
        .cost(32)
        .partials(&["r/(y*x)", "unless(r == 0, -r*ln(x)/y^2)"])
        .decimal(Formula("(x < 0 ? -1 : 1)*abs(x)^(1/y)/(x < 0 ? y % 2 == 1 : 1)"))
        .example("root(-243, 5)", "-3"),
    function("pow(x, y)", Body::Binary(power::pow), "The same as x^y.")
        .divides_by_zero(of_zero)
        .vector(Vector::Binary(vector::pow))
        .spoken("puissance", "potenz", "potencia")
        .partials(&["unless(y == 0, y*x^(y - 1))", "unless(r == 0, r*ln(x))"])
        .decimal(Slow(|p, x, _| p.power(&x[0], &x[1])))
        .example("pow(2, 10)", "1024"),
    function("hypot(x, …)", Body::Several(power::hypot), "The square root of the sum of the squares.")
        .derivative(Derivative::Each("x/r"))
        .decimal(Direct(Precision::hypot))
        .example("hypot(3, 4)", "5"),
    lanewise!("inv(x)", |x| divide(1.0, x), "The inverse: 1/x, or that of a matrix.")
        .of_matrix(super::arrays::invert)
        .divides_by_zero(of_zero)
        .spoken("inversemat", "minv", "minversa")
        .partials(&["-1/x^2"])
        .decimal(Direct(|p, x| p.divide(&1.into(), &x[0])))
        .example("inv(4)", "0.25"),
    function("exp(x)", Body::Unary(pxfm::f_exp), "e to the power x.")
        .vector(Vector::Unary(vector::exp))
        .partials(&["r"])
        .decimal(OfCurve(Curve::Exp))
        .example("exp(1)", "2.718281828459045"),
    function("expm1(x)", Body::Unary(pxfm::f_expm1), "exp(x) - 1, accurate near 0.")
        .partials(&["exp(x)"])
        .decimal(OfCurve(Curve::ExpM1))
        .example("expm1(1e-20)", "1e-20"),
    function("ln(x)", Body::Unary(power::ln), "The natural logarithm.")
        .vector(Vector::Unary(vector::ln))
        .partials(&["1/x"])
        .decimal(OfCurve(Curve::Ln))
        .example("ln(2)", "0.6931471805599453"),
    function("log1p(x)", Body::Unary(power::log1p), "ln(1 + x), accurate near 0.")
        .partials(&["1/(1 + x)"])
        .decimal(OfCurve(Curve::Ln1p))
        .example("log1p(1e-20)", "1e-20"),
    function("log2(x)", Body::Unary(power::log2), "The logarithm to base 2.")
        .vector(Vector::Unary(vector::log2))
        .partials(&["1/(x*ln(2))"])
        .decimal(OfCurve(Curve::Log2))
        .example("log2(1024)", "10"),
    function("log10(x)", Body::Unary(power::log10), "The logarithm to base 10.")
        .vector(Vector::Unary(vector::log10))
        .partials(&["1/(x*ln(10))"])
        .decimal(OfCurve(Curve::Log10))
        .example("log10(0.001)", "-3"),
    function(
        "log(x[, base])",
        Body::Several(|args| power::log(args[0], args.get(1).copied().unwrap_or(10.0))),
        "The logarithm to a base, which is 10 unless given.",
    )
    .cost(32)
    .vector(Vector::Unary(vector::log10))
    .partials(&["1/(x*ln(y))", "-r/(y*ln(y))"])
    .decimal(Formula("ln(x)/ln(y)"))
    .example("log(243, 3)", "5"),
];
