//! The functions that choose one of their arguments, and evaluate no more of them than it takes.
//!
//! Where a test is a list, each cell chooses for itself, so every argument that some cell could need is evaluated.

use super::unrolled;
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, Need, function},
        param::{
            Accepts::{Arm, Attempt, Cell, Number, Terms},
            Param, repeated, required,
        },
        shortcut::Shortcut::Latest,
    },
    diagnostic::Fault,
    value::{Kinds, Type, Value},
};

const ATTEMPT: &[Param] = &[required("x", Attempt), required("fallback", Arm)];

pub static ALL: &[&Builtin] = &[
    &function(
        "ifs",
        &[repeated("test", Arm), repeated("value", Arm)],
        Values(first_that_holds, |args| any_of(args.iter().skip(1).step_by(2))),
        "The value after the first test that holds.",
    )
    .needs(|calculator, index, earlier| {
        let test = earlier((index - 1) / 2 * 2);
        need_of_pair(index % 2 == 1, (!test.is_array()).then(|| calculator.holds(test)))
    })
    .shortcut(Latest(|index, _| index % 2 == 1))
    .spoken("si.conditions", "wenns", "si.conjunto")
    .unrolled(unrolled::choices::first_that_holds)
    .example(r#"ifs(5 < 3, "low", 5 < 9, "middle", true, "high")"#, r#""middle""#),
    &function(
        "switch",
        &[required("x", Cell), required("case", Arm), repeated("value", Arm)],
        Values(switch, |args| any_of(args.iter().skip(2).step_by(2).chain(args.last()))),
        "The value after the first case that equals x. A last argument without a case is the default.",
    )
    .needs(|calculator, index, earlier| {
        if index == 1 {
            return Need::Yes;
        }
        let (x, case) = (earlier(0), earlier(index / 2 * 2 - 1));
        need_of_pair(index % 2 == 0, (!x.is_array() && !case.is_array()).then(|| calculator.equals(x, case)))
    })
    .shortcut(Latest(|index, count| index > 0 && (index % 2 == 0 || index + 1 == count)))
    .spoken("si.multiple", "ersterwert", "cambiar")
    .unrolled(unrolled::choices::switch)
    .example(r#"switch("b", "a", 1, "b", 2, 0)"#, "2"),
    &function(
        "choose",
        &[required("n", Number), repeated("value", Arm)],
        Values(choose, |args| any_of(&args[1..])),
        "The nth value.",
    )
    .needs(|calculator, index, earlier| {
        match calculator.number(earlier(0)).and_then(|n| n.nearest_double()) {
            // A decimal just below a whole number rounds to that as a double.
            Ok(n)
                if n.trunc() != index as f64
                    && (n != (index + 1) as f64 || calculator.precision().is_none()) =>
            {
                Need::No
            }
            _ => Need::Yes,
        }
    })
    .spoken("choisir", "wahl", "elegir")
    .unrolled(unrolled::choices::choose)
    .example(r#"choose(2, "S", "M", "L")"#, r#""M""#),
    &function(
        "oneof",
        &[required("x", Cell), repeated("value", Terms)],
        Values(one_of, |_| Type::NUMBER),
        "Whether x equals any of the values, or a cell of one.",
    )
    .test()
    .spoken("parmi", "einesvon", "unode")
    .unrolled(unrolled::choices::one_of)
    .example(r#"oneof("de", "AT", "DE")"#, "1"),
    &function(
        "coalesce",
        &[repeated("x", Arm)],
        Values(coalesce, |args| any_of(args)),
        "The first argument that is not blank, or else the last.",
    )
    .needs(|calculator, index, earlier| {
        let previous = earlier(index - 1);
        let is_paid = calculator.budget().spend(previous.cells().len()).is_ok();
        let may_be_blank = |cell: &Value| cell.is_blank() || cell.is_array();
        if is_paid && previous.cells().iter().any(may_be_blank) { Need::Yes } else { Need::NoMore }
    })
    .shortcut(Latest(|_, _| true))
    .spoken("sivide", "wennleer", "sivacio")
    .unrolled(unrolled::choices::first_argument)
    .example(r#"coalesce("", 7)"#, "7"),
    &function(
        "iferror",
        ATTEMPT,
        Values(|_, args| recover(args, has_failed), |args| any_of(args)),
        "x, or the fallback where the values make x fail.",
    )
    .needs(need_of_fallback)
    .shortcut(Latest(|_, _| true))
    .spoken("sierreur", "wennfehler", "si.error")
    .unrolled(unrolled::choices::if_error)
    .example("iferror(6/[2, 0], -1)", "[3, -1]"),
    &function(
        "ifna",
        ATTEMPT,
        Values(|_, args| recover(args, has_no_match), |args| any_of(args)),
        "x, or the fallback where a look-up in x finds nothing.",
    )
    .needs(need_of_fallback)
    .shortcut(Latest(|_, _| true))
    .spoken("si.non.disp", "wennnv", "si.nd")
    .unrolled(unrolled::choices::if_no_match)
    .example("ifna(na(), 0)", "0"),
    &function(
        "na",
        &[],
        Values(|_, args| Err(Fault::NotAvailable { name: args.name.into() }), |_| Type::single(Kinds::NONE)),
        "Fails as a look-up does that finds nothing.",
    )
    .spoken("na", "nv", "nod")
    .example("isna(na())", "1"),
];

/// An overflow goes on as infinity, but to `iferror` it is a failure.
pub(super) fn has_failed(value: &Value) -> bool {
    value.failed_cell().is_some() || value.is_infinite()
}

pub(super) fn has_no_match(value: &Value) -> bool {
    matches!(value, Value::Failed(why) if matches!(why.fault, Fault::NoMatch { .. } | Fault::NotAvailable { .. }))
}

/// The type of one cell of any of `arms`.
fn any_of<'a>(arms: impl IntoIterator<Item = &'a Type>) -> Type {
    Type::single(arms.into_iter().fold(Kinds::NONE, |kinds, arm| kinds | arm.kinds).without(Kinds::LIST))
}

/// `verdict` is that of the latest test, unless that is a list. A test that fails is left to the body.
fn need_of_pair(is_its_value: bool, verdict: Option<Result<bool, Fault>>) -> Need {
    match (verdict, is_its_value) {
        (Some(Ok(false)), true) => Need::No,
        (Some(Ok(true)), false) | (Some(Err(_)), _) => Need::NoMore,
        _ => Need::Yes,
    }
}

fn need_of_fallback<'a>(_: &mut dyn Calculator, _: usize, earlier: &dyn Fn(usize) -> &'a Value) -> Need {
    if has_failed(earlier(0)) { Need::Yes } else { Need::NoMore }
}

fn first_that_holds(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    for [test, value] in args.values.as_chunks().0 {
        if calculator.holds(test)? {
            return Ok(value.clone());
        }
    }
    Err(Fault::NotAvailable { name: args.name.into() })
}

fn switch(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (x, (pairs, default)) = (args.get(0)?, args.values[1..].as_chunks());
    for [case, value] in pairs {
        if calculator.equals(x, case)? {
            return Ok(value.clone());
        }
    }
    default.first().cloned().ok_or_else(|| x.not_found())
}

fn choose(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let chosen = usize::try_from(args.whole(0)?).ok().filter(|&n| n > 0).and_then(|n| args.values.get(n));
    chosen.cloned().ok_or_else(|| args.values[0].out_of_range(args.values.len() - 1))
}

fn one_of(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    for value in calculator.flattened(&args.values[1..])? {
        if calculator.equals(args.get(0)?, &value)? {
            return Ok(calculator.truth(true));
        }
    }
    Ok(calculator.truth(false))
}

fn coalesce(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    args.values
        .iter()
        .find(|value| !value.is_blank())
        .map_or_else(|| args.get(args.values.len() - 1), Ok)
        .cloned()
}

fn recover(args: Arguments, catches: fn(&Value) -> bool) -> Result<Value, Fault> {
    args.get(usize::from(catches(args.get(0)?))).cloned()
}
