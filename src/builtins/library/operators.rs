//! The entry that each operator of the syntax stands for.

use super::{arithmetic, arrays, discrete, logic, powers, rounding, text, trigonometry};
use crate::{
    builtins::entry::Builtin,
    syntax::{Infix, Postfix, Prefix},
};

/// The entry of an operator, unless it may leave its right operand unevaluated.
pub fn infix(operator: Infix) -> Option<&'static Builtin> {
    Some(match operator {
        Infix::And | Infix::Or => return None,
        Infix::Xor => &logic::XOR,
        Infix::Equal => &logic::EQUAL,
        Infix::NotEqual => &logic::NOT_EQUAL,
        Infix::Less => &logic::LESS,
        Infix::LessOrEqual => &logic::LESS_OR_EQUAL,
        Infix::Greater => &logic::GREATER,
        Infix::GreaterOrEqual => &logic::GREATER_OR_EQUAL,
        Infix::Concatenate => &text::CONCATENATE,
        Infix::Add => &arithmetic::ADD,
        Infix::Subtract => &arithmetic::SUBTRACT,
        Infix::Multiply => &arithmetic::MULTIPLY,
        Infix::Divide => &arithmetic::DIVIDE,
        Infix::Remainder => &rounding::REMAINDER,
        Infix::MatrixProduct => &arrays::MATRIX_PRODUCT,
    })
}

/// The entry of an operator, unless it does nothing.
pub fn prefix(operator: Prefix) -> Option<&'static Builtin> {
    match operator {
        Prefix::Plus => None,
        Prefix::Minus => Some(&arithmetic::NEGATE),
        Prefix::Not => Some(&logic::NOT),
    }
}

/// The entry of an operator.
pub fn postfix(operator: Postfix) -> &'static Builtin {
    match operator {
        Postfix::Factorial => &discrete::FACTORIAL,
        Postfix::Inverse => &powers::INVERSE,
        Postfix::Degrees => &trigonometry::DEGREES,
        Postfix::Percent => &arithmetic::PERCENT,
    }
}
