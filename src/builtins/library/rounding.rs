//! Rounding, and choosing between values.

use super::arithmetic::by_zero;
use crate::{
    builtins::{
        entry::{
            Body::{Binary, Several},
            Builtin,
            DecimalRule::Direct,
            Derivative, function, lanewise,
        },
        param::{Accepts::Number, optional, required},
    },
    math::{
        basic,
        decimal::{NoResult, Towards},
        rounding,
    },
};

pub static ALL: &[&Builtin] = &[
    &lanewise!("abs", |x| x.abs(), "The magnitude.")
        .partials(&["sign(x)"])
        .corner_at("x == 0")
        .decimal(Direct(|_, x| Ok(x[0].abs())))
        .example("abs(-3)", "3"),
    &lanewise!("sign", |x| basic::sign(x), "-1, 0 or 1.")
        .spoken("signe", "vorzeichen", "signo")
        .derivative(Derivative::Zero)
        .jump_at("x == 0")
        .decimal(Direct(|_, x| Ok((x[0].cmp(&0.into()) as i8).into())))
        .example("sign(-3)", "-1"),
    &lanewise!("floor", |x| x.floor(), "Rounds down to a whole number.")
        .spoken("ent", "ganzzahl", "entero")
        .derivative(Derivative::Zero)
        .jump_at("x == result")
        .decimal(Direct(|p, x| p.round(x[0].to_places(0, Towards::Down))))
        .example("floor(-1.5)", "-2"),
    &lanewise!("ceil", |x| x.ceil(), "Rounds up to a whole number.")
        .derivative(Derivative::Zero)
        .jump_at("x == result")
        .decimal(Direct(|p, x| p.round(x[0].to_places(0, Towards::Up))))
        .example("ceil(-1.5)", "-1"),
    &lanewise!("trunc", |x| x.trunc(), "Rounds towards zero.")
        .spoken("tronque", "kürzen", "truncar")
        .derivative(Derivative::Zero)
        .jump_at("(x == result)*x")
        .decimal(Direct(|p, x| p.round(x[0].to_places(0, Towards::Zero))))
        .example("trunc(-1.7)", "-1"),
    &lanewise!("frac", |x| x.fract(), "What trunc removes.")
        .partials(&["1"])
        .jump_at("(result == 0)*x")
        .decimal(Direct(|p, x| p.add(&x[0], &x[0].to_places(0, Towards::Zero).negated())))
        .example("frac(-1.25)", "-0.25"),
    &function(
        "round",
        &[required("x", Number), optional("n", Number).or(0)],
        Binary(rounding::round),
        "Rounds x as it prints to n decimal places, halves away from zero.",
    )
    .cost(8)
    .spoken("arrondi", "runden", "redondear")
    .derivative(Derivative::Zero)
    .jump_at("round(x*(1 - 2^-52), n) != round(x*(1 + 2^-52), n)")
    .decimal(Direct(|p, x| p.round_to(&x[0], &x[1])))
    .example("round(2.675, 2)", "2.68"),
    &REMAINDER,
    &function(
        "clamp",
        &[required("x", Number), required("lo", Number), required("hi", Number)],
        Several(|args| rounding::clamp(args[0], args[1], args[2])),
        "The number between lo and hi that is nearest to x.",
    )
    .partials(&["lo <= x ? x <= hi : 0", "x < lo", "x > hi"])
    .corner_at("(x == lo) + (x == hi)")
    .decimal(Direct(|_, x| {
        (x[1] <= x[2]).then(|| (&x[0]).clamp(&x[1], &x[2]).clone()).ok_or(NoResult::Undefined)
    }))
    .example("clamp(5, 1, 3)", "3"),
];

pub static REMAINDER: Builtin = function(
    "mod",
    &[required("x", Number), required("y", Number)],
    Binary(rounding::modulo),
    "The remainder of x/y, with the sign of y.",
)
.symbol("%")
.divides_by_zero(by_zero)
.cost(16)
.spoken("", "rest", "residuo")
.partials(&["1", "-floor(x/y)"])
.jump_at("result == 0")
.decimal(Direct(|p, x| p.modulo(&x[0], &x[1])))
.example("mod(-7, 4)", "1");
