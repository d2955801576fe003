//! Rounding, and choosing between values.

use super::{
    Body, Builtin, Vector, chain::Derivative, decimal::DecimalForm::Direct, entry::lanewise, function,
    operators::by_zero,
};
use crate::math::{
    basic,
    decimal::{NoResult, Towards},
    rounding,
};

pub static ALL: &[Builtin] = &[
    lanewise!("abs(x)", |x| x.abs(), "The magnitude.")
        .partials(&["sign(x)"])
        .corner_at("x == 0")
        .decimal(Direct(|_, x| Ok(x[0].abs())))
        .example("abs(-3)", "3"),
    lanewise!("sign(x)", |x| basic::sign(x), "-1, 0 or 1.")
        .spoken("signe", "vorzeichen", "signo")
        .derivative(Derivative::Zero)
        .jump_at("x == 0")
        .decimal(Direct(|_, x| Ok((x[0].cmp(&0.into()) as i8).into())))
        .example("sign(-3)", "-1"),
    lanewise!("floor(x)", |x| x.floor(), "Rounds down to a whole number.")
        .spoken("ent", "ganzzahl", "entero")
        .derivative(Derivative::Zero)
        .jump_at("x == r")
        .decimal(Direct(|p, x| p.round(x[0].to_places(0, Towards::Down))))
        .example("floor(-1.5)", "-2"),
    lanewise!("ceil(x)", |x| x.ceil(), "Rounds up to a whole number.")
        .derivative(Derivative::Zero)
        .jump_at("x == r")
        .decimal(Direct(|p, x| p.round(x[0].to_places(0, Towards::Up))))
        .example("ceil(-1.5)", "-1"),
    lanewise!("trunc(x)", |x| x.trunc(), "Rounds towards zero.")
        .spoken("tronque", "kürzen", "truncar")
        .derivative(Derivative::Zero)
        .jump_at("(x == r)*x")
        .decimal(Direct(|p, x| p.round(x[0].to_places(0, Towards::Zero))))
        .example("trunc(-1.7)", "-1"),
    lanewise!("frac(x)", |x| x.fract(), "What trunc removes.")
        .partials(&["1"])
        .jump_at("(r == 0)*x")
        .decimal(Direct(|p, x| p.add(&x[0], &x[0].to_places(0, Towards::Zero).negated())))
        .example("frac(-1.25)", "-0.25"),
    function(
        "round(x[, n])",
        Body::Several(|args| rounding::round(args[0], args.get(1).copied().unwrap_or(0.0))),
        "Rounds x as it prints to n decimal places, halves away from zero.",
    )
    .cost(8)
    .spoken("arrondi", "runden", "redondear")
    .derivative(Derivative::Zero)
    .jump_at("round(x*(1 - 2^-52), others) != round(x*(1 + 2^-52), others)")
    .decimal(Direct(|p, x| p.round_to(&x[0], x.get(1))))
    .example("round(2.675, 2)", "2.68"),
    function("mod(x, y)", Body::Binary(rounding::modulo), "The remainder of x/y, with the sign of y.")
        .divides_by_zero(by_zero)
        .cost(16)
        .spoken("", "rest", "residuo")
        .partials(&["1", "-floor(x/y)"])
        .jump_at("r == 0")
        .decimal(Direct(|p, x| p.modulo(&x[0], &x[1])))
        .example("mod(-7, 4)", "1"),
    function(
        "clamp(x, lo, hi)",
        Body::Several(|args| rounding::clamp(args[0], args[1], args[2])),
        "The number between lo and hi that is nearest to x.",
    )
    .partials(&["y <= x ? x <= z : 0", "x < y", "x > z"])
    .corner_at("(x == y) + (x == z)")
    .decimal(Direct(|_, x| {
        (x[1] <= x[2]).then(|| (&x[0]).clamp(&x[1], &x[2]).clone()).ok_or(NoResult::Undefined)
    }))
    .example("clamp(5, 1, 3)", "3"),
    function(
        "if(test, a, b)",
        Body::Choice,
        "a if the test is not zero, otherwise b. Only that one is evaluated.",
    )
    .spoken("si", "wenn", "si")
    .example("if(2 > 1, 10, 1/0)", "10"),
];
