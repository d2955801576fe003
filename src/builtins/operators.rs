//! The operators. Their signatures put the symbol where a function's name would be.

use super::{
    Body, Builtin, Vector, arrays,
    chain::Derivative,
    decimal::DecimalForm::{Direct, Slow},
    entry::lanewise,
    function,
};
use crate::{
    math::{
        basic::{divide, verdict},
        discrete, power, rounding,
        trig::Angle,
        vector,
    },
    syntax::{Infix, Postfix, Prefix},
    value::Value,
};

pub static ADD: Builtin = lanewise!("+(x, y)", |x, y| x + y, "The sum.")
    .partials(&["1", "1"])
    .decimal(Direct(|p, x| p.add(&x[0], &x[1])));
pub static SUBTRACT: Builtin = lanewise!("-(x, y)", |x, y| x - y, "The difference.")
    .partials(&["1", "-1"])
    .decimal(Direct(|p, x| p.add(&x[0], &x[1].negated())));
pub static MULTIPLY: Builtin = lanewise!("*(x, y)", |x, y| x * y, "The product.")
    .partials(&["y", "x"])
    .decimal(Direct(|p, x| p.multiply(&x[0], &x[1])));
pub static DIVIDE: Builtin = lanewise!("/(x, y)", |x, y| divide(x, y), "The quotient.")
    .divides_by_zero(by_zero)
    .partials(&["1/y", "-r/y"])
    .decimal(Direct(|p, x| p.divide(&x[0], &x[1])));
pub static REMAINDER: Builtin = function("%(x, y)", Body::Binary(rounding::modulo), "The remainder.")
    .divides_by_zero(by_zero)
    .cost(16)
    .partials(&["1", "-floor(x/y)"])
    .jump_at("r == 0")
    .decimal(Direct(|p, x| p.modulo(&x[0], &x[1])));
pub static POWER: Builtin = function("^(x, y)", Body::Binary(power::pow), "The power.")
    .vector(Vector::Binary(vector::pow))
    .divides_by_zero(of_zero)
    .partials(&["unless(y == 0, y*x^(y - 1))", "unless(r == 0, r*ln(x))"])
    .decimal(Slow(|p, x, _| p.power(&x[0], &x[1])));
pub static NEGATE: Builtin =
    lanewise!("-(x)", |x| -x, "The opposite.").partials(&["-1"]).decimal(Direct(|_, x| Ok(x[0].negated())));
pub static NOT: Builtin = lanewise!("not(x)", |x| verdict(x == 0.0, x, x), "1 for zero, otherwise 0.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0].is_zero()).into())));
pub static TRUTH: Builtin = lanewise!("truth(x)", |x| verdict(x != 0.0, x, x), "0 for zero, otherwise 1.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(!x[0].is_zero()).into())));
static XOR: Builtin =
    lanewise!("xor(x, y)", |x, y| verdict((x == 0.0) != (y == 0.0), x, y), "One but not both.")
        .derivative(Derivative::Zero)
        .decimal(Direct(|_, x| Ok(u8::from(x[0].is_zero() != x[1].is_zero()).into())));
static EQUAL: Builtin = lanewise!("==(x, y)", |x, y| verdict(x == y, x, y), "Equal.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0] == x[1]).into())));
static NOT_EQUAL: Builtin = lanewise!("!=(x, y)", |x, y| verdict(x != y, x, y), "Not equal.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0] != x[1]).into())));
static LESS: Builtin = lanewise!("<(x, y)", |x, y| verdict(x < y, x, y), "Less.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0] < x[1]).into())));
static LESS_OR_EQUAL: Builtin = lanewise!("<=(x, y)", |x, y| verdict(x <= y, x, y), "At most.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0] <= x[1]).into())));
static GREATER: Builtin = lanewise!(">(x, y)", |x, y| verdict(x > y, x, y), "Greater.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0] > x[1]).into())));
static GREATER_OR_EQUAL: Builtin = lanewise!(">=(x, y)", |x, y| verdict(x >= y, x, y), "At least.")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0] >= x[1]).into())));
static MATRIX_PRODUCT: Builtin = function("@(x, y)", Body::Whole(arrays::multiply), "The matrix product.");
pub static ARRAY: Builtin = function("array(x, …)", Body::Whole(arrays::gather), "A vector or a matrix.");
pub static INDEX: Builtin = function("index(x, …)", Body::Whole(arrays::index), "A part of an array.");
static FACTORIAL: Builtin = function("!(x)", Body::Unary(discrete::factorial), "The factorial.")
    .decimal(Slow(|p, x, _| p.count(&x[0], &x[0], discrete::permutations)));
static INVERSE: Builtin = lanewise!("'(x)", |x| divide(1.0, x), "The inverse.")
    .of_matrix(arrays::invert)
    .divides_by_zero(of_zero)
    .partials(&["-1/x^2"])
    .decimal(Direct(|p, x| p.divide(&1.into(), &x[0])));
pub(super) static DEGREES: Builtin =
    function("°(x)", Body::ToAngle(|x, unit| Angle::Degrees.convert(x[0], unit)), "An angle in degrees.")
        .partials(&["1°"])
        .decimal(Slow(|p, x, unit| p.in_unit(&x[0], unit)));

/// The entry of an operator, unless it is lazy.
pub fn infix(operator: Infix) -> Option<&'static Builtin> {
    Some(match operator {
        Infix::And | Infix::Or => return None,
        Infix::Xor => &XOR,
        Infix::Equal => &EQUAL,
        Infix::NotEqual => &NOT_EQUAL,
        Infix::Less => &LESS,
        Infix::LessOrEqual => &LESS_OR_EQUAL,
        Infix::Greater => &GREATER,
        Infix::GreaterOrEqual => &GREATER_OR_EQUAL,
        Infix::Add => &ADD,
        Infix::Subtract => &SUBTRACT,
        Infix::Multiply => &MULTIPLY,
        Infix::Divide => &DIVIDE,
        Infix::Remainder => &REMAINDER,
        Infix::MatrixProduct => &MATRIX_PRODUCT,
    })
}

/// The entry of an operator, unless it does nothing.
pub fn prefix(operator: Prefix) -> Option<&'static Builtin> {
    match operator {
        Prefix::Plus => None,
        Prefix::Minus => Some(&NEGATE),
        Prefix::Not => Some(&NOT),
    }
}

/// The entry of an operator.
pub fn postfix(operator: Postfix) -> &'static Builtin {
    match operator {
        Postfix::Factorial => &FACTORIAL,
        Postfix::Inverse => &INVERSE,
        Postfix::Degrees => &DEGREES,
    }
}

pub(super) fn by_zero(args: &[Value]) -> bool {
    args[1].is_zero()
}

pub(super) fn of_zero(args: &[Value]) -> bool {
    args[0].is_zero()
        && args.get(1).is_none_or(|exponent| exponent.approximate().is_sign_negative() && !exponent.is_zero())
}
