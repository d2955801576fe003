//! The functions that ask what kind a value is.

use super::{
    choices::{has_failed, has_no_match},
    unrolled,
};
use crate::{
    builtins::entry::{Body::Values, Builtin, function},
    builtins::param::{
        Accepts::{Attempt, Cell},
        Param, required,
    },
    value::{Kinds, Type, Value},
};

const X: &[Param] = &[required("x", Attempt)];

/// Starts the entry of a test that holds or does not for any value, and for any failure.
macro_rules! test {
    ($name:literal, $holds:expr, $description:literal) => {
        function(
            $name,
            X,
            Values(|calculator, args| Ok(calculator.truth($holds(args.get(0)?))), |_| Type::NUMBER),
            $description,
        )
        .test()
    };
}

pub static ALL: &[&Builtin] = &[
    &test!("isblank", Value::is_blank, "Whether x is blank or the empty text.")
        .spoken("estvide", "istleer", "esblanco")
        .unrolled(unrolled::choices::never_holds)
        .example(r#"isblank(["", 0])"#, "[1, 0]"),
    &test!("isnumber", is_number, "Whether x is a number or a date.")
        .spoken("estnum", "istzahl", "esnumero")
        .unrolled(unrolled::choices::is_number)
        .example(r#"isnumber([1, "1"])"#, "[1, 0]"),
    &test!("istext", |x: &Value| x.kind() == Kinds::TEXT, "Whether x is text.")
        .spoken("esttexte", "isttext", "estexto")
        .unrolled(unrolled::choices::never_holds)
        .example(r#"istext([1, "1"])"#, "[0, 1]"),
    &test!("iserror", has_failed, "Whether the values make x fail.")
        .spoken("esterreur", "istfehler", "eserror")
        .unrolled(unrolled::choices::is_error)
        .example("iserror(1/0)", "1"),
    &test!("isna", has_no_match, "Whether a look-up in x finds nothing.")
        .spoken("estna", "istnv", "esnod")
        .unrolled(unrolled::choices::has_no_match)
        .example("isna(1/0)", "0"),
    &test!("iserr", |x| has_failed(x) && !has_no_match(x), "Whether x fails for any other reason.")
        .spoken("esterr", "istfehl", "eserr")
        .unrolled(unrolled::choices::is_other_error)
        .example("iserr(na())", "0"),
    &function(
        "n",
        &[required("x", Cell)],
        Values(
            |calculator, args| match args.get(0)?.plain() {
                Value::Date(date) => calculator.conventions().days(date.serial_micros()),
                number if number.is_number() => Ok(number.clone()),
                _ => Ok(calculator.whole(0)),
            },
            |_| Type::NUMBER,
        ),
        "A number as it is, a date as Excel's serial number, and 0 for anything else.",
    )
    .spoken("n", "n", "n")
    .unrolled(unrolled::choices::first_argument)
    .example(r#"n([7, "a"])"#, "[7, 0]"),
];

fn is_number(x: &Value) -> bool {
    x.kind().has(Kinds::NUMBER | Kinds::DATE) && !x.is_infinite()
}
