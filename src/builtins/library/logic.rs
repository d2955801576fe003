//! Comparisons, the operators of logic, and `if`. True is 1 and false is 0.

use std::cmp::Ordering;

use super::arithmetic::{ADD, MULTIPLY};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{
            Body::{Choice, Values},
            Builtin, Calculator, Course,
            DecimalRule::Direct,
            Derivative, Unroller, function, lanewise,
        },
        param::{
            Accepts::{Arm, Test, Tests},
            Param, optional, repeated, required,
        },
        shortcut::Shortcut::{Compare, Exact},
        unknowns::Unknowns,
    },
    diagnostic::Fault,
    math::{basic::verdict, beyond, decimal::Scaled},
    value::{Type, Value},
};

const TEST: &[Param] = &[required("x", Test)];
const TESTS: &[Param] = &[repeated("test", Tests)];

pub static ALL: &[&Builtin] = &[
    &IF,
    &NOT,
    &function(
        "and",
        TESTS,
        Values(|calculator, args| tally(calculator, args, |held, all| held == all), |_| Type::NUMBER),
        "Whether every test holds. Unlike the operator, it evaluates them all and takes lists whole.",
    )
    .test()
    .spoken("et", "und", "y")
    .unrolled(|unroller, args| unroll_tally(unroller, args, &MULTIPLY))
    .example("and(2 > 1, [1, 0])", "0"),
    &function(
        "or",
        TESTS,
        Values(|calculator, args| tally(calculator, args, |held, _| held > 0), |_| Type::NUMBER),
        "Whether any test holds.",
    )
    .test()
    .spoken("ou", "oder", "o")
    .unrolled(|unroller, args| {
        let held = unroll_tally(unroller, args, &ADD)?;
        Some(unroller.apply(&TRUTH, &held.cells).into())
    })
    .example("or(1 > 2, [1, 0])", "1"),
    &function(
        "xor",
        TESTS,
        Values(|calculator, args| tally(calculator, args, |held, _| held % 2 == 1), |_| Type::NUMBER),
        "Whether an odd number of tests hold.",
    )
    .test()
    .spoken("oux", "xoder", "xo")
    .unrolled(|unroller, args| unroll_tally(unroller, args, &XOR))
    .example("xor(1, 1, 1)", "1"),
];

macro_rules! comparison {
    ($symbol:literal, $holds:tt, $course:expr, $description:literal) => {
        lanewise!(operator $symbol, |x, y| verdict(x $holds y, x, y), $description)
            .of_others(|calculator, args| compare(calculator, args, |order| order $holds Ordering::Equal), |_| Type::NUMBER)
            .derivative(Derivative::Zero)
            .decimal(Direct(|_, x| Ok(u8::from(x[0] $holds x[1]).into())))
            .course($course)
            .extended(|x, _| Ok(beyond::whole((beyond::order(x[0], x[1]) $holds Ordering::Equal).into())))
            .shortcut(Compare(|order| order $holds Ordering::Equal))
    };
}

pub static EQUAL: Builtin =
    comparison!("==", ==, Course::Like("(x <= y)*(x >= y)"), "Equal.").example("[1, 2, 3] == 2", "[0, 1, 0]");
pub static NOT_EQUAL: Builtin = comparison!("!=", !=, Course::Like("(x < y) + (x > y)"), "Not equal.")
    .example("[1, 2, 3] != 2", "[1, 0, 1]");
pub static LESS: Builtin =
    comparison!("<", <, Course::Comparison, "Less.").example("[1, 2, 3] < 2", "[1, 0, 0]");
pub static LESS_OR_EQUAL: Builtin =
    comparison!("<=", <=, Course::Comparison, "At most.").example("[1, 2, 3] <= 2", "[1, 1, 0]");
pub static GREATER: Builtin =
    comparison!(">", >, Course::Comparison, "Greater.").example("[1, 2, 3] > 2", "[0, 0, 1]");
pub static GREATER_OR_EQUAL: Builtin =
    comparison!(">=", >=, Course::Comparison, "At least.").example("[1, 2, 3] >= 2", "[0, 1, 1]");

pub static NOT: Builtin = lanewise!(operator "not", |x| verdict(x == 0.0, x, x), "1 for zero, otherwise 0.")
    .params(TEST)
    .test()
    .spoken("non", "nicht", "no")
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(x[0].is_zero()).into())))
    .shortcut(Exact(|x| Some(Scaled::new(x[0].is_zero().into(), 0))))
    .course(Course::Steps)
    .example("not [0, 7]", "[1, 0]");

pub static XOR: Builtin =
    lanewise!(operator "xor", |x, y| verdict((x == 0.0) != (y == 0.0), x, y), "One but not both.")
        .params(&[required("x", Test), required("y", Test)])
        .derivative(Derivative::Zero)
        .decimal(Direct(|_, x| Ok(u8::from(x[0].is_zero() != x[1].is_zero()).into())))
        .course(Course::Like("(x != 0) != (y != 0)"))
        .example("[0, 7] xor 2", "[1, 0]");

/// No text spells it: it is the coercion of the right operand of `and` and `or`.
pub static TRUTH: Builtin = lanewise!("truth", |x| verdict(x != 0.0, x, x), "0 for zero, otherwise 1.")
    .params(TEST)
    .derivative(Derivative::Zero)
    .decimal(Direct(|_, x| Ok(u8::from(!x[0].is_zero()).into())))
    .shortcut(Exact(|x| Some(Scaled::new((!x[0].is_zero()).into(), 0))))
    .course(Course::Steps)
    .example("1 and [0, 7]", "[0, 1]");

pub static IF: Builtin = function(
    "if",
    &[required("test", Test), required("a", Arm), optional("b", Arm).or(0)],
    Choice,
    "a if the test is not zero, otherwise b, which is false unless given. Only that one is evaluated.",
)
.spoken("si", "wenn", "si")
.example("if(2 > 1, 10, 1/0)", "10");

fn compare(
    calculator: &mut dyn Calculator,
    args: Arguments,
    holds: fn(Ordering) -> bool,
) -> Result<Value, Fault> {
    let (left, right) = (args.get(0)?, args.get(1)?);
    // Values that have no order may still be equal or not.
    let order = match holds(Ordering::Less) == holds(Ordering::Greater) {
        true if calculator.equals(left, right)? => Ordering::Equal,
        true => Ordering::Less,
        false => calculator.order(left, right)?,
    };
    Ok(calculator.truth(holds(order)))
}

/// `verdict` is given how many tests hold, and how many there are. Like any aggregate, it skips the blanks of a list.
fn tally(
    calculator: &mut dyn Calculator,
    args: Arguments,
    verdict: fn(usize, usize) -> bool,
) -> Result<Value, Fault> {
    if !calculator.conventions().is_spreadsheet() && args.values.iter().any(Value::is_blank) {
        return Err(Fault::Blank);
    }
    let (tests, mut held) = (calculator.present(args.values)?, 0);
    for test in &tests {
        held += usize::from(calculator.holds(test)?);
    }
    if tests.is_empty() { Err(Fault::Blank) } else { Ok(calculator.truth(verdict(held, tests.len()))) }
}

/// The truths of all the cells, joined from the left by `operator`.
fn unroll_tally(
    unroller: &mut dyn Unroller,
    args: &[Unknowns],
    operator: &'static Builtin,
) -> Option<Unknowns> {
    let tests = Unknowns::flattened(args).into_iter();
    let truths: Vec<_> = tests.map(|test| unroller.apply(&TRUTH, &[test])).collect();
    truths.into_iter().reduce(|joined, truth| unroller.apply(operator, &[joined, truth])).map(Unknowns::from)
}
