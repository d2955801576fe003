//! Properties of formulas over values of every kind.

use proptest::{prelude::*, sample::select, test_runner::TestRunner};

use super::*;
use crate::{
    budget::Budget,
    builtins::{self, Body},
    calendar::Date,
    diagnostic::{Fault, Outcome},
    fuzzing::lies_in,
    limits::Limits,
    math::decimal::Precision,
    syntax::{
        Name,
        tests::{expressions, seeded},
    },
    value::{Coercion, Declared, Type, Value, samples::values},
};

/// `a` and `b` may be anything.
pub const LEAVES: &[&str] = &[
    "a",
    "b",
    "a",
    "b",
    "0",
    "1",
    "2",
    "-1.5",
    "1e300",
    r#""""#,
    r#""a""#,
    r#""Été *""#,
    r#""2""#,
    r#"">1""#,
    r#""2026-12-19""#,
    r#""08:30""#,
    "(a & b)",
    "(5%)",
    "[]",
    "[1, 2]",
    r#"["a", 1]"#,
    r#"[[1, "a"], [2, ""]]"#,
];

/// Any built-in that can take up to three values, with a number of them that it takes.
pub fn calls() -> impl Strategy<Value = (String, usize)> + Clone {
    let functions =
        builtins::all().filter(|builtin| !builtin.is_constant() && !matches!(builtin.body, Body::Form(_)));
    let calls = functions.flat_map(|builtin| {
        builtin.arity().take_while(|&count| count <= 3).map(|count| (format!("`{}`", builtin.name), count))
    });
    select(calls.collect::<Vec<_>>())
}

fn settings() -> impl Strategy<Value = Settings> {
    (any::<bool>(), any::<bool>()).prop_map(|(is_decimal, is_spreadsheet)| Settings {
        precision: is_decimal.then_some(Precision(20)),
        coercion: if is_spreadsheet { Coercion::Spreadsheet } else { Coercion::Strict },
        now: Some(Date::UNIX_EPOCH),
        ..Settings::default()
    })
}

fn within<T>(
    settings: Settings,
    [a, b]: [&Value; 2],
    work: impl FnOnce(&Environment, &mut Budget) -> T,
) -> T {
    let vars = Variables::from_iter([(Name::new("a"), a.clone()), (Name::new("b"), b.clone())]);
    let registry = Registry::default();
    work(
        &Environment { vars: Some(&vars), ..Environment::new(&registry, settings, &Limits::DEFAULT) },
        &mut Budget::of_steps(2_000_000),
    )
}

fn evaluate(text: &str, settings: Settings, vars: [&Value; 2]) -> Outcome<Value> {
    within(settings, vars, |environment, budget| {
        Ok(environment.evaluate(text, Wishes::default(), budget)?.value.unwrap())
    })
}

/// Runs `property`, which says whether its case put it to the test, and insists that many did.
fn check<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value) -> Result<bool, TestCaseError>) {
    let tested = std::cell::Cell::new(0);
    let count = |case| property(case).map(|is_tested| tested.update(|tested| tested + u32::from(is_tested)));
    TestRunner::new(seeded(cases)).run(&strategy, count).unwrap();
    assert!(tested.get() > cases / 20, "only {} of {cases} cases tested anything", tested.get());
}

/// Has `text` give a whole value of the type that was found for it, or an error that is no bug, and says which.
fn assert_is_sound(text: &str, settings: Settings, vars: [&Value; 2]) -> Result<bool, TestCaseError> {
    match evaluate(text, settings, vars) {
        Ok(value) => {
            prop_assert!(!value.is_infinite() && value.failure().is_none(), "{text}: {value:?}");
            prop_assert!(!value.needs_converting(settings.precision.is_some()), "{text}: {value:?}");
            let program =
                within(settings, vars, |environment, budget| environment.compile_column(text, budget))
                    .unwrap();
            let ty = program.tree.result_type().unwrap();
            let found = if value.cells().is_empty() {
                Type::of(&value).with_kinds(ty.kinds)
            } else {
                Type::of(&value)
            };
            // Under spreadsheet coercion a date and a number are one to a type.
            prop_assert!(
                settings.coercion == Coercion::Spreadsheet || ty.or(found) == ty,
                "{text}: {value:?} is no {ty:?}"
            );
            Ok(true)
        }
        Err(error) => {
            prop_assert!(!matches!(error.fault, Fault::Internal { .. }), "{text}: {error:?}");
            prop_assert!(error.span.is_some_and(|span| lies_in(span, text)), "{text}: {error:?}");
            Ok(false)
        }
    }
}

#[test]
fn any_formula_gives_a_value_of_its_type_or_an_error_inside_it() {
    check(
        10_000,
        (expressions(LEAVES, calls()), settings(), values(), values()),
        |(text, settings, a, b)| assert_is_sound(&text, settings, [&a, &b]),
    );
}

#[test]
fn every_builtin_takes_any_arguments() {
    let functions: Vec<_> =
        builtins::all().filter(|builtin| !matches!(builtin.body, Body::Form(_))).collect();
    let args = proptest::collection::vec(select(LEAVES), 7);
    check(
        30_000,
        (select(functions), 0..4_usize, args, settings(), values(), values()),
        |(builtin, more, args, settings, a, b)| {
            let count = (builtin.arity().start() + more).min(*builtin.arity().end()).min(args.len());
            assert_is_sound(&format!("{}({})", builtin.name, args[..count].join(", ")), settings, [&a, &b])
        },
    );
}

#[test]
fn iferror_changes_nothing_but_a_failure_of_the_values() {
    let fallback = Value::text("caught");
    check(
        10_000,
        (expressions(LEAVES, calls()), settings(), values(), values()),
        |(text, settings, a, b)| {
            let guarded = evaluate(&format!(r#"iferror({text}, "caught")"#), settings, [&a, &b]);
            match (evaluate(&text, settings, [&a, &b]), guarded) {
                (Ok(bare), guarded) => prop_assert_eq!(Ok(bare), guarded, "{}", text),
                (Err(error), Ok(guarded)) => {
                    prop_assert!(
                        error.fault.is_catchable() || error.fault.code() == "shape_mismatch",
                        "{text}: {error:?}"
                    );
                    return Ok(guarded == fallback);
                }
                (Err(_), Err(error)) => prop_assert!(!error.fault.is_catchable(), "{text}: {error:?}"),
            }
            Ok(false)
        },
    );
}

#[test]
fn a_list_gives_what_its_cells_give() {
    let mapped: Vec<_> = builtins::all().filter(|builtin| builtin.accepts(0).is_mapped()).collect();
    let singles = || values().prop_filter("single", |value| !value.is_array());
    let rest = proptest::collection::vec(select(&["1", "2", r#""a""#, r#""2026-12-19""#][..]), 4);
    check(
        10_000,
        (select(mapped), rest, settings(), singles(), singles()),
        |(builtin, rest, settings, a, b)| {
            let rest: String =
                rest.iter().take(builtin.arity().start() - 1).map(|arg| format!(", {arg}")).collect();
            let call = |first: &str| format!(r#"iferror({}({first}{rest}), "caught")"#, builtin.name);
            let Ok(cells) =
                ["a", "b"].into_iter().map(|name| evaluate(&call(name), settings, [&a, &b])).collect()
            else {
                return Ok(false);
            };
            prop_assert_eq!(
                evaluate(&call("[a, b]"), settings, [&a, &b]),
                Ok(Value::list(cells, usize::MAX).unwrap()),
                "{}",
                call("a")
            );
            Ok(true)
        },
    );
}

#[test]
fn comparisons_agree_with_each_other() {
    check(5000, (settings(), values(), values()), |(settings, a, b)| {
        let holds = |text| evaluate(text, settings, [&a, &b]).ok();
        for [one, other] in
            [["a == b", "b == a"], ["a != b", "not (a == b)"], ["a < b", "b > a"], ["a <= b", "not (a > b)"]]
        {
            prop_assert_eq!(holds(one), holds(other), "{}", one);
        }
        Ok(holds("a < b").is_some())
    });
}

/// With branches, an error is sure only for a run that comes to it.
#[test]
fn what_checking_refuses_cannot_be_evaluated() {
    let declared = || {
        select(vec![Declared::Number, Declared::Text, Declared::Date, Declared::List(Declared::Date.into())])
    };
    let has_branches = |text: &str| {
        ["if", "?", " and ", " or ", "<", ">", "==", "!=", "switch", "choose", "coalesce"]
            .iter()
            .any(|word| text.contains(word))
    };
    check(
        10_000,
        (expressions(LEAVES, calls()), declared(), declared(), any::<bool>()),
        |(text, a, b, spells_date)| {
            let (settings, registry) = (Settings::default(), Registry::default());
            let declarations =
                Declarations::from_iter([(Name::new("a"), a.clone()), (Name::new("b"), b.clone())]);
            let environment = Environment {
                declared: Some(&declarations),
                ..Environment::new(&registry, settings, &Limits::DEFAULT)
            };
            let budget = &mut Budget::of_steps(2_000_000);
            let checked =
                environment.read(&text, budget).and_then(|tree| environment.examine(&tree, None, budget));
            let sample = |declared| match declared {
                Declared::Number => Value::Float(2.0),
                Declared::Text => Value::text(if spells_date { "2026-12-19" } else { "2" }),
                Declared::Date => Value::Date(Date::UNIX_EPOCH),
                _ => Value::list(vec![Value::Date(Date::UNIX_EPOCH); 2], 2).unwrap(),
            };
            let is_refused =
                checked.is_err_and(|error| error.fault.is_about_a_value()) && !has_branches(&text);
            let outcome = evaluate(&text, settings, [&sample(a), &sample(b)]);
            // An empty list has no cell to fail on.
            prop_assert!(!is_refused || outcome.is_err() || text.contains("[]"), "{text}: {outcome:?}");
            Ok(is_refused)
        },
    );
}
