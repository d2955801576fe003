//! Comparisons, the operators of logic, and `if`. True is 1 and false is 0.

use crate::{
    builtins::{
        entry::{Body::Choice, Builtin, DecimalRule::Direct, Derivative, function, lanewise},
        param::{
            Accepts::{Any, Number},
            required,
        },
    },
    math::basic::verdict,
};

macro_rules! comparison {
    ($symbol:literal, $holds:tt, $description:literal) => {
        lanewise!(operator $symbol, |x, y| verdict(x $holds y, x, y), $description)
            .derivative(Derivative::Zero)
            .decimal(Direct(|_, x| Ok(u8::from(x[0] $holds x[1]).into())))
    };
}

pub static EQUAL: Builtin = comparison!("==", ==, "Equal.").example("[1, 2, 3] == 2", "[0, 1, 0]");
pub static NOT_EQUAL: Builtin = comparison!("!=", !=, "Not equal.").example("[1, 2, 3] != 2", "[1, 0, 1]");
pub static LESS: Builtin = comparison!("<", <, "Less.").example("[1, 2, 3] < 2", "[1, 0, 0]");
pub static LESS_OR_EQUAL: Builtin = comparison!("<=", <=, "At most.").example("[1, 2, 3] <= 2", "[1, 1, 0]");
pub static GREATER: Builtin = comparison!(">", >, "Greater.").example("[1, 2, 3] > 2", "[0, 0, 1]");
pub static GREATER_OR_EQUAL: Builtin =
    comparison!(">=", >=, "At least.").example("[1, 2, 3] >= 2", "[0, 1, 1]");

pub static NOT: Builtin = lanewise!(operator "not", |x| verdict(x == 0.0, x, x), "1 for zero, otherwise 0.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0].is_zero()).into())))
    .example("not [0, 7]", "[1, 0]");

pub static XOR: Builtin =
    lanewise!(operator "xor", |x, y| verdict((x == 0.0) != (y == 0.0), x, y), "One but not both.")
        .derivative(Derivative::Zero)
        .decimal(Direct(|_, x| Ok(u8::from(x[0].is_zero() != x[1].is_zero()).into())))
        .example("[0, 7] xor 2", "[1, 0]");

/// No text spells it: it is the coercion of the right operand of `and` and `or`.
pub static TRUTH: Builtin = lanewise!("truth", |x| verdict(x != 0.0, x, x), "0 for zero, otherwise 1.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(!x[0].is_zero()).into())))
    .example("1 and [0, 7]", "[0, 1]");

pub static IF: Builtin = function(
    "if",
    &[required("test", Number), required("a", Any), required("b", Any)],
    Choice,
    "a if the test is not zero, otherwise b. Only that one is evaluated.",
)
.spoken("si", "wenn", "si")
.example("if(2 > 1, 10, 1/0)", "10");
