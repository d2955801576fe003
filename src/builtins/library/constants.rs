//! The named values.

use crate::builtins::entry::{
    Builtin,
    DecimalRule::{Formula, Slow},
    constant,
};
use crate::math::{beyond, real::Real};

pub static ALL: &[&Builtin] = &[
    &constant("pi", std::f64::consts::PI, "The ratio of a circle's circumference to its diameter.")
        .decimal(Slow(|p, _, _| p.pi()))
        .extended(|_, _| Ok(beyond::pi()))
        .example("2*pi", "6.283185307179586"),
    &E,
    &constant("tau", std::f64::consts::TAU, "A full turn in radians.")
        .decimal(Formula("2*pi"))
        .extended(|_, _| Ok(beyond::pi().times(&beyond::whole(2))))
        .example("tau/pi", "2"),
    &constant("inf", f64::INFINITY, "Infinity. It may be an operand, but never a result.")
        .example("min(inf, 3)", "3"),
    &constant("true", 1.0, "The value of a test that holds.")
        .spoken("vrai", "wahr", "verdadero")
        .decimal(Formula("1"))
        .example("true + true", "2"),
    &constant("false", 0.0, "The value of a test that does not hold.")
        .spoken("faux", "falsch", "falso")
        .decimal(Formula("0"))
        .example("not false", "1"),
];

pub static E: Builtin = constant("e", std::f64::consts::E, "The base of the natural logarithm.")
    .decimal(Formula("exp(1)"))
    .extended(|_, _| beyond::whole(1).exp())
    .example("ln(e)", "1");
