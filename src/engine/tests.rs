//! Properties of the engine as a whole.

use proptest::prelude::*;

use super::*;
use crate::{
    budget::Budget,
    builtins,
    diagnostic::{Fault, Outcome},
    fuzzing::lies_in,
    limits::Limits,
    math::{
        decimal::{Decimal, Precision},
        trig::Angle,
    },
    syntax::{
        self, Name, Notation,
        tests::{expressions, scraps, seeded},
    },
    value::{Type, Value},
};

/// Runs `work` where `x` is 2, and where the scripts `widen` and `narrow` assign `u`.
fn in_environment<T>(work: impl FnOnce(&Environment, &mut Budget) -> T) -> T {
    let (vars, mut registry) =
        (Variables::from_iter([(Name::new("x"), Value::Float(2.0))]), Registry::default());
    for (name, source) in [("widen", "u = [1, 2]; 1"), ("narrow", "u = 3")] {
        registry.set(&Name::new(name), Some(Entry::Script(source.into())));
    }
    let plain = Environment::new(&registry, Settings::default(), &Limits::DEFAULT);
    work(&Environment { vars: Some(&vars), ..plain }, &mut Budget::of_steps(1_000_000))
}

fn evaluate(text: &str) -> Outcome<Evaluation> {
    in_environment(|environment, budget| environment.evaluate(text, Wishes::default(), budget))
}

proptest! {
    #![proptest_config(seeded(30_000))]

    #[test]
    fn any_text_gives_a_finite_value_or_an_error_inside_it(text in prop_oneof![9 => scraps(), 1 => any::<String>()]) {
        match evaluate(&text) {
            Ok(evaluation) => prop_assert!(evaluation.value.is_none_or(|value| !value.is_infinite() && value.failure().is_none())),
            Err(error) => {
                prop_assert!(!matches!(error.fault, Fault::Internal { .. }), "{error:?}");
                prop_assert!(error.span.is_some_and(|span| lies_in(span, &text)), "{error:?}");
                prop_assert!(error.within.iter().all(|frame| lies_in(frame.span, &frame.source)), "{error:?}");
            }
        }
    }
}

/// The type of the last statement.
fn type_of(text: &str) -> Outcome<Type> {
    let tree = in_environment(|environment, budget| environment.compile_column(text, budget))?.tree;
    Ok(tree.routines[typed::MAIN][tree.statements().0.last().unwrap().value].ty)
}

#[test]
fn types_are_found_through_definitions_and_variables() {
    for (text, expected) in [
        ("sum([x, 2])", Type::NUMBER),
        ("[1, 2, 3][x]", Type::NUMBER),
        ("[[1, 2], [3, 4]][x]", Type::VECTOR),
        ("sin(identity(2))", Type::MATRIX),
        ("v = [1, x]; v @ v", Type::NUMBER),
        ("x ? 1 : [1]", Type::NUMBER.or(Type::VECTOR)),
        ("f(a) := 2*a; f([1, 2]); f(1)", Type::NUMBER),
        ("f(a) := 2*a; f(1); f([1, 2])", Type::VECTOR),
        ("s(n) := n < 1 ? 0 : n + s(n - 1); s(x)", Type::NUMBER),
        ("a = [1, 2]; a = sum(a); a", Type::NUMBER),
        ("u = 1; x ? widen : 0; u", Type::NUMBER.or(Type::VECTOR)),
        ("widen; u = 1; widen; u", Type::NUMBER.or(Type::VECTOR)),
        // In these the first pass guesses wrongly.
        ("s(n) := n < 1 ? [0] : n + s(n - 1); s(x)", Type::ANY),
        ("u = 1; sumover(u + widen, i, 1, 2)", Type::ANY),
        ("k := a; a = 1; k; a = [1]; k", Type::ANY),
    ] {
        assert_eq!(type_of(text), Ok(expected), "{text}");
    }
}

#[test]
fn a_value_has_the_type_that_was_found_for_it() {
    let leaves = &[
        "x",
        "0",
        "1",
        "2",
        "[1, 2]",
        "[0, x]",
        "[[1, 2], [3, x]]",
        "[1, 2]@[3, 4]",
        "identity(2)[1]",
        "u",
        "ans",
        "widen",
        "narrow",
    ];
    let calls = [
        ("f", 2),
        ("r", 2),
        ("sum", 1),
        ("transpose", 1),
        ("inv", 1),
        ("linsolve", 2),
        ("at", 2),
        ("pair", 2),
        ("over", 2),
    ];
    let call = || proptest::sample::select(calls.map(|(name, count)| (name.to_owned(), count)).to_vec());
    let texts = (expressions(&leaves[..9], call()), expressions(leaves, call()), expressions(leaves, call()));
    let (known, unknown) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    let property = |(first, second, third)| {
        let text = format!(
            "f(a, b) := a ? b : a; r(a, n) := sum(n) > 0 ? r(a, -1) : a; at(a, i) := a[i]; pair(a, b) := [a, b]; \
             over(a, n) := sumover(a, i, 1, sum(n) > 1); u = {first}; u = {second}; {third}"
        );
        if let (Ok(ty), Ok(Evaluation { value: Some(value), .. })) = (type_of(&text), evaluate(&text)) {
            prop_assert!(ty.or(Type::of(&value)) == ty, "{text}: {ty:?}");
            (if ty == Type::of(&value) { &known } else { &unknown }).update(|count| count + 1);
        }
        Ok(())
    };
    proptest::test_runner::TestRunner::new(seeded(6000)).run(&texts, property).unwrap();
    assert!(known.get() > 500 && unknown.get() > 50, "{known:?} types were known and {unknown:?} were not");
}

/// Library users call the engine on threads of their own, which have 2 MiB unless they ask for more.
#[test]
fn the_deepest_formulas_fit_a_default_stack() {
    let nest =
        |open: &str, depth: usize| format!("f(x) := {}1{}; f(1)", open.repeat(depth), ")".repeat(depth));
    let run = move || {
        for text in
            [nest("max(1, 1 + 1*-", 255), nest("(0 or 1 and 2 < 3 + 1*", 204), nest("(1 ? 1 : 2^", 128)]
        {
            assert!(evaluate(&text).is_ok_and(|evaluation| evaluation.value.is_some()), "{}", &text[..40]);
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap();
}

#[test]
fn every_example_has_its_stated_value() {
    let wrong: Vec<_> = (builtins::tests::every_entry().into_iter().map(|builtin| builtin.example))
        .filter(|(formula, stated)| evaluate(formula).unwrap().value != evaluate(stated).unwrap().value)
        .collect();
    assert_eq!(wrong, []);
}

/// The cases in the file that `variable` names, or else the `usual` ones.
fn oracle(variable: &str, usual: &str) -> String {
    let cases =
        std::env::var(variable).map_or(usual.to_owned(), |path| std::fs::read_to_string(path).unwrap());
    assert!(!cases.trim().is_empty(), "{variable} names a file without cases");
    cases
}

/// The file's lines are an angle unit, a formula and its value as mpmath rounds it. `ROUNDING_CASES`
/// names a longer one.
#[test]
fn elementary_functions_are_correctly_rounded() {
    let registry = Registry::default();
    let cases = oracle("ROUNDING_CASES", include_str!("../../tests/oracle/rounding.tsv"));
    let is_wrong = |line: &&str| {
        let [unit, formula, expected] = line.split('\t').collect::<Vec<_>>()[..] else { return true };
        let angle = [Angle::Radians, Angle::Degrees, Angle::Grads]
            [["rad", "deg", "grad"].iter().position(|&name| name == unit).unwrap()];
        let environment =
            Environment::new(&registry, Settings { angle, ..Settings::default() }, &Limits::DEFAULT);
        let value = environment
            .evaluate(formula, Wishes::default(), &mut Budget::of_steps(usize::MAX))
            .ok()
            .and_then(|evaluation| evaluation.value);
        value != expected.parse().ok().map(Value::Float)
    };
    let wrong: Vec<_> = cases.lines().filter(is_wrong).collect();
    assert!(wrong.is_empty(), "{} are wrong:\n{}", wrong.len(), wrong.join("\n"));
}

/// The file's lines are a formula and its value in JSON, where a date is its serial number. `DATE_CASES` names a
/// longer one.
#[test]
fn dates_and_formats_agree_with_their_oracles() {
    /// LibreOffice gives 15 digits.
    const TOLERANCE: f64 = 1e-14;
    let (registry, cases) =
        (Registry::default(), oracle("DATE_CASES", include_str!("../../tests/oracle/dates.tsv")));
    for precision in [None, Some(Precision(34))] {
        let settings =
            Settings { coercion: crate::value::Coercion::Spreadsheet, precision, ..Settings::default() };
        let environment = Environment::new(&registry, settings, &Limits::DEFAULT);
        let agrees = |line: &str| {
            let (formula, expected) = line.split_once('\t')?;
            let expected: serde_json::Value = serde_json::from_str(expected).ok()?;
            let value = environment
                .evaluate(formula, Wishes::default(), &mut Budget::of_steps(usize::MAX))
                .ok()?
                .value?;
            let Some(expected) = expected.as_f64() else { return Some(value.as_text() == expected.as_str()) };
            let found = settings.conventions().number(&value).ok()?.nearest_double().ok()?;
            Some((found - expected).abs() <= TOLERANCE * expected.abs())
        };
        let wrong: Vec<_> = cases.lines().filter(|line| agrees(line) != Some(true)).collect();
        assert!(wrong.is_empty(), "{} are wrong:\n{}", wrong.len(), wrong.join("\n"));
    }
}

/// Every call of a built-in with up to three numbers, and every operator, with `x` in each place.
fn uses_of_x() -> Vec<String> {
    let scalar = builtins::all()
        .filter(|builtin| !matches!(builtin.body, builtins::Body::Values(..) | builtins::Body::Form(_)));
    let calls = scalar.flat_map(|builtin| {
        builtin
            .arity()
            .take(4)
            .filter(|count| (1..=3).contains(count))
            .map(move |count| format!("{}({})", builtin.name, ["A", "B", "C"][..count].join(", ")))
    });
    let operators =
        ["A + B", "A - B", "A*B", "A/B", "A % B", "A^B", "-A", "A'", "A°", "A < B", "A!"].map(str::to_owned);
    let with_x = |text: String| {
        ["A", "B", "C"]
            .into_iter()
            .filter(|place| text.contains(place))
            .map(|place| text.replace(place, "(x)"))
            .collect::<Vec<_>>()
    };
    calls
        .chain(operators)
        .flat_map(with_x)
        .map(|text| text.replace('A', "0.7071").replace('B', "1.9").replace('C', "2.6"))
        .collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    /// Both `diff` and the formula from `derivative`, to the first and second order.
    #[test]
    fn derivative_rules_match_numerical_differences(x in -3.0..3.0, angle in proptest::sample::select(&[Angle::Radians, Angle::Degrees, Angle::Grads][..])) {
        let registry = Registry::default();
        let environment = Environment::new(&registry, Settings { angle, ..Settings::default() }, &Limits::DEFAULT);
        let budget = || Budget::of_steps(usize::MAX);
        let at = |text: &str, x: f64| environment.evaluate(&format!("x = {x:e}; {text}"), Wishes::default(), &mut budget()).map(|evaluation| evaluation.value.unwrap().double().unwrap());
        let mut compared = 0;
        for (text, order) in uses_of_x().iter().flat_map(|text| [(text, 1), (text, 2)]) {
            let lower = if order == 1 { text.clone() } else { format!("diff({text}, x)") };
            let (Ok(left), Ok(right)) = (at(&lower, x - 1e-6), at(&lower, x + 1e-6)) else { continue };
            let (exact, formula) = (at(&format!("diff({lower}, x)"), x), derivative(text, &Name::new("x"), order, &environment, &mut budget()));
            if text.contains(if order == 1 { "trigamma" } else { "igamma" }) {
                prop_assert_eq!([exact.unwrap_err().fault.code(), formula.unwrap_err().fault.code()], ["unsupported"; 2]);
                continue;
            }
            let (exact, formula) = (exact.unwrap(), syntax::print(&formula.unwrap(), Notation::NEUTRAL));
            prop_assert!((exact - (right - left) / 2e-6).abs() <= 1e-6 * (exact.abs() + left.abs() + 1e-3), "{text} to order {order}: {exact}");
            prop_assert!((at(&formula, x).unwrap() - exact).abs() <= 1e-11 * (exact.abs() + 1.0), "{text} to order {order}: {formula}");
            compared += 1;
        }
        prop_assert!(compared > 200);
    }
}

/// `DECIMAL_CASES` names a longer file than the one that `decimals.py` printed for the repository.
#[test]
fn decimals_agree_with_python() {
    let registry = Registry::default();
    let fault = |line: &str| {
        let [digits, formula, expected, slack] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Some(line.to_owned());
        };
        let precision = Precision(digits.parse().unwrap());
        let environment = Environment::new(
            &registry,
            Settings { precision: Some(precision), ..Settings::default() },
            &Limits::DEFAULT,
        );
        let value = environment
            .evaluate(formula, Wishes::default(), &mut Budget::of_steps(usize::MAX))
            .ok()
            .and_then(|evaluation| evaluation.value);
        let agrees = match (value.as_ref().and_then(Value::as_decimal), Decimal::parse(expected)) {
            (Some(found), Some(expected)) => {
                let numeral = expected.numeral();
                let (digits, exponent) = numeral.digits();
                let unit = Decimal::parse(&format!(
                    "{slack}e{}",
                    exponent + digits.len() as i64 - precision.0 as i64
                ))
                .unwrap();
                *found == expected || (!expected.is_zero() && found.plus(&expected.negated()).abs() <= unit)
            }
            (found, expected) => found.is_none() && expected.is_none(),
        };
        (!agrees)
            .then(|| format!("{line}\tbut {:?}", value.map(|value| value.numeral().unwrap().to_string())))
    };
    let wrong: Vec<_> = oracle("DECIMAL_CASES", include_str!("../../tests/oracle/decimals.tsv"))
        .lines()
        .filter_map(fault)
        .collect();
    assert!(wrong.is_empty(), "{} are wrong:\n{}", wrong.len(), wrong.join("\n"));
}

#[test]
fn whole_numbers_that_are_exact_get_no_warning() {
    for text in ["2^64 mod 10", "gcd(20!, 2^60)", "iseven(1e22)", "9007199254740992 + 6.022e23", "5 mod 3^40"]
    {
        let environment = |environment: &Environment, _: &mut Budget| {
            environment.evaluate(text, Wishes::default(), &mut Budget::of_steps(usize::MAX))
        };
        assert_eq!(in_environment(environment).unwrap().warnings, [], "{text}");
    }
}
