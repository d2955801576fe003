//! The functions whose first argument is a formula, and whose second names its variable.

use crate::builtins::{
    entry::{Body, Builtin, Form, function},
    param::{
        Accepts::{Formula, Single, Variable},
        optional, required,
    },
};

pub static ALL: &[&Builtin] = &[
    &function(
        "diff",
        &[required("expr", Formula), required("x", Variable), optional("at", Single)],
        Body::Form(Form::Diff),
        "The exact derivative, at a point or at the present value of x.",
    )
    .example("diff(x^3, x, 2)", "12"),
    &INTEGRATE,
    &SOLVE,
    &SUM_OVER,
    &function(
        "prodover",
        &[required("expr", Formula), required("i", Variable), required("a", Single), required("b", Single)],
        Body::Form(Form::Product),
        "The product for each whole i from a to b.",
    )
    .example("prodover(i, i, 1, 5)", "120"),
];

pub static SUM_OVER: Builtin = function(
    "sumover",
    &[required("expr", Formula), required("i", Variable), required("a", Single), required("b", Single)],
    Body::Form(Form::Sum),
    "The sum for each whole i from a to b.",
)
.example("sumover(i^2, i, 1, 10)", "385");

pub static INTEGRATE: Builtin = function(
    "integrate",
    &[required("expr", Formula), required("x", Variable), required("a", Single), required("b", Single)],
    Body::Form(Form::Integrate),
    "The integral from a to b, which may be infinite, to 1e-10.",
)
.example("round(integrate(exp(-x), x, 0, inf), 9)", "1");

pub static SOLVE: Builtin = function(
    "solve",
    &[required("expr", Formula), required("x", Variable), required("a", Single), required("b", Single)],
    Body::Form(Form::Solve),
    "The x between a and b where expr is zero, or where an equation holds.",
)
.example("solve(x^2 == 9, x, 0, 10)", "3");
