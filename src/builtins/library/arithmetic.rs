//! The four operations of arithmetic, and the minus sign.

use crate::{
    builtins::entry::{Builtin, DecimalRule::Direct, lanewise},
    math::basic::divide,
    value::Value,
};

pub static ADD: Builtin = lanewise!(operator "+", |x, y| x + y, "The sum.")
    .total()
    .partials(&["1", "1"])
    .decimal(Direct(|p, x| p.add(&x[0], &x[1])))
    .example("2 + 3", "5");

pub static SUBTRACT: Builtin = lanewise!(operator "-", |x, y| x - y, "The difference.")
    .total()
    .partials(&["1", "-1"])
    .decimal(Direct(|p, x| p.add(&x[0], &x[1].negated())))
    .example("5 - 3", "2");

pub static MULTIPLY: Builtin = lanewise!(operator "*", |x, y| x * y, "The product.")
    .total()
    .partials(&["y", "x"])
    .decimal(Direct(|p, x| p.multiply(&x[0], &x[1])))
    .example("2*3", "6");

pub static DIVIDE: Builtin = lanewise!(operator "/", |x, y| divide(x, y), "The quotient.")
    .total()
    .divides_by_zero(by_zero)
    .partials(&["1/y", "-result/y"])
    .decimal(Direct(|p, x| p.divide(&x[0], &x[1])))
    .example("3/2", "1.5");

pub static NEGATE: Builtin = lanewise!(operator "-", |x| -x, "The opposite.")
    .partials(&["-1"])
    .decimal(Direct(|_, x| Ok(x[0].negated())))
    .example("-(2 - 5)", "3");

pub(super) fn by_zero(args: &[Value]) -> bool {
    args[1].is_zero()
}
