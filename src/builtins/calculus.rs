//! The functions whose first argument is a formula, and whose second names its variable.

use super::{Body, Builtin, function};

/// What is done with the formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Diff,
    Integrate,
    Solve,
    Sum,
    Product,
}

pub static ALL: &[Builtin] = &[
    function(
        "diff(expr, x[, at])",
        Body::Form(Form::Diff),
        "The exact derivative, at a point or at the present value of x.",
    )
    .example("diff(x^3, x, 2)", "12"),
    function(
        "integrate(expr, x, a, b)",
        Body::Form(Form::Integrate),
        "The integral from a to b, which may be infinite, to 1e-10.",
    )
    .example("round(integrate(exp(-x), x, 0, inf), 9)", "1"),
    function(
        "solve(expr, x, a, b)",
        Body::Form(Form::Solve),
        "The x between a and b where expr is zero, or where an equation holds.",
    )
    .example("solve(x^2 == 9, x, 0, 10)", "3"),
    function("sumover(expr, i, a, b)", Body::Form(Form::Sum), "The sum for each whole i from a to b.")
        .example("sumover(i^2, i, 1, 10)", "385"),
    function(
        "prodover(expr, i, a, b)",
        Body::Form(Form::Product),
        "The product for each whole i from a to b.",
    )
    .example("prodover(i, i, 1, 5)", "120"),
];
