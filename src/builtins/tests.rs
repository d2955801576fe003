//! What must hold for every entry.

use super::{
    entry::{Body, Builtin, DecimalRule, Derivative},
    library::{self, arrays, logic, operators, parts, powers, rounding, statistics},
    param::Accepts,
    rule::Rule,
    *,
};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Language},
    limits::Limits,
    math::{
        decimal::{Decimal, Precision},
        extended::Extended,
        extent::Extent,
    },
    syntax::{Infix, Postfix, Prefix},
    value::{Conventions, Value},
};

/// The named built-ins and the operators.
pub fn every_entry() -> Vec<&'static Builtin> {
    let spelled = (Infix::ALL.into_iter().filter_map(operators::infix))
        .chain(Prefix::ALL.into_iter().filter_map(operators::prefix))
        .chain(Postfix::ALL.map(operators::postfix));
    let entries = all().chain(spelled).chain([&arrays::ARRAY, &parts::INDEX, &logic::TRUTH]);
    entries.collect::<indexmap::IndexSet<_>>().into_iter().collect()
}

fn context(budget: &mut Budget, precision: Option<Precision>) -> Context<'_> {
    Context::new(
        budget,
        &Limits::DEFAULT,
        Box::leak(Box::new(Conventions { precision, ..Conventions::default() })),
    )
}

fn uses_result(rule: &Rule) -> bool {
    match rule {
        Rule::Result => true,
        Rule::Unless(parts) => parts.iter().any(uses_result),
        Rule::Apply(_, operands) => operands.iter().any(uses_result),
        _ => false,
    }
}

#[test]
fn every_rule_can_be_read() {
    let mut count = 0;
    for builtin in every_entry() {
        let read =
            |text| Rule::read(builtin, text).unwrap_or_else(|why| panic!("{}: {text}: {why}", builtin.name));
        let mut rules: Vec<_> = builtin.corner.into_iter().collect();
        match builtin.derivative {
            Derivative::Partials(partials) => {
                assert_eq!(
                    partials.len(),
                    builtin.params.len(),
                    "{} needs a rule for each parameter",
                    builtin.name
                );
                rules.extend(partials);
            }
            Derivative::ByRank(rule) => rules.push(rule),
            Derivative::Unsupported | Derivative::Zero | Derivative::Extreme(_) => {}
        }
        if let DecimalRule::Formula(rule) = builtin.decimal {
            assert!(!uses_result(&read(rule)), "{} is defined by its own result", builtin.name);
            rules.push(rule);
        }
        count += rules.len();
        rules.into_iter().for_each(|rule| drop(read(rule)));
    }
    assert!(count > 100);
}

#[test]
fn a_wrong_rule_is_refused() {
    for (builtin, rule) in [
        (&powers::LN, "1/y"),
        (&powers::LN, "r"),
        (&powers::LN, "1/(x"),
        (&powers::LN, "[x, 1][1]"),
        (&powers::LN, "x @ x"),
        (&powers::LN, "x and 1"),
        (&powers::LN, "0 < x < 1"),
        (&powers::LN, "sine(x)"),
        (&powers::LN, "sin(x, 2)"),
        (&powers::LN, "det(x)"),
        (&powers::LN, "sum(all)"),
        (&powers::LN, "rank"),
        (&powers::LN, "unless(x)"),
        (&powers::LN, "a = x; a"),
        (&statistics::SUM, "all"),
        (&statistics::SUM, "sin(others)"),
        (library::find("diff").unwrap(), "at"),
    ] {
        assert!(Rule::read(builtin, rule).is_err(), "{rule}");
    }
}

#[test]
fn a_rule_means_what_it_says_in_both_kinds_of_number() {
    let log = library::find("log").unwrap();
    for (text, expected) in [("0.5*x", "1.5"), ("base", "10"), ("not x", "0"), ("+x", "3"), ("x!", "6")] {
        for precision in [None, Some(Precision(20))] {
            let number = |text: &str| match precision {
                None => Value::Float(text.parse().unwrap()),
                Some(_) => Value::Decimal(Decimal::parse(text).unwrap()),
            };
            let bindings =
                rule::Bindings { args: &[number("3")], current: 0, result: None, unit: Default::default() };
            let mut budget = Budget::of_steps(usize::MAX);
            let value =
                Rule::read(log, text).unwrap().evaluate(&mut context(&mut budget, precision), &bindings);
            assert_eq!(value, Ok(number(expected)), "{text}");
        }
    }
}

#[test]
fn parameters_fit_their_bodies() {
    for builtin in every_entry() {
        let (name, params) = (builtin.name, builtin.params);
        assert!(params.is_sorted_by_key(|param| param.presence as u8), "{name}: the order of parameters");
        for (index, param) in params.iter().enumerate() {
            assert!(!["result", "all", "others", "rank"].contains(&param.name), "{name}: a word of rules");
            assert!(params[..index].iter().all(|earlier| earlier.name != param.name), "{name}: a name twice");
        }
        let is_form = matches!(params, [first, second, ..] if (first.accepts, second.accepts) == (Accepts::Formula, Accepts::Variable));
        assert_eq!(matches!(builtin.body, Body::Form(_)), is_form, "{name}");
        for count in builtin.arity().take(4).filter(|_| builtin.takes_doubles()) {
            assert!(
                Operation::function(builtin).on_doubles(&vec![0.5; count]).is_some(),
                "{name} of {count}"
            );
        }
    }
}

#[test]
fn arity_and_signature_follow_from_parameters() {
    for (name, signature, arity) in [
        ("pi", "pi", 0..=0),
        ("atan2", "atan2(y, x)", 2..=2),
        ("round", "round(x[, n])", 1..=2),
        ("min", "min(x, …)", 1..=usize::MAX),
    ] {
        let builtin = find(name).unwrap();
        assert_eq!((builtin.signature().as_str(), builtin.arity()), (signature, arity));
    }
}

#[test]
fn an_operator_and_its_function_are_one_entry() {
    assert_eq!(find("pow"), Some(&powers::POWER));
    assert_eq!(find("mod"), operators::infix(Infix::Remainder));
    assert_eq!(find("fact"), Some(operators::postfix(Postfix::Factorial)));
    assert_eq!(find("inv"), Some(operators::postfix(Postfix::Inverse)));
    for infix in Infix::ALL {
        assert!(operators::infix(infix).is_none_or(|builtin| builtin.symbol == Some(infix.symbol())));
    }
    for postfix in Postfix::ALL {
        assert_eq!(operators::postfix(postfix).symbol, Some(postfix.symbol()));
    }
}

#[test]
fn a_number_of_the_wrong_kind_is_a_fault() {
    let mut budget = Budget::of_steps(usize::MAX);
    for (value, precision) in [(Value::Decimal(1.into()), None), (Value::Float(1.0), Some(Precision(20)))] {
        let result = context(&mut budget, precision).call(&rounding::REMAINDER, &[value.clone(), value]);
        assert!(matches!(result, Err(Fault::Internal { .. })), "{result:?}");
    }
}

#[test]
fn a_spreadsheet_function_lists_a_name_in_every_language() {
    for language in [Language::French, Language::German, Language::Spanish] {
        for name in ["quotient", "nper", "mmult", "minverse"] {
            assert!(find(name).unwrap().spoken_names(language).next().is_some(), "{name} in {language:?}");
        }
    }
}

#[test]
fn a_spoken_name_never_means_another_builtin_but_its_twin() {
    let twins = [
        ["int", "floor"],
        ["combin", "comb"],
        ["permut", "perm"],
        ["mdeterm", "det"],
        ["minverse", "inv"],
        ["norm.s.inv", "norminv"],
        ["dot", "sumproduct"],
    ];
    for language in [Language::French, Language::German, Language::Spanish] {
        for builtin in all() {
            for name in builtin.spoken_names(language) {
                let is_twin = |other: &Builtin| {
                    twins.iter().any(|pair| pair.contains(&other.name) && pair.contains(&builtin.name))
                };
                let is_alike = |other: &Builtin| other == builtin || is_twin(other);
                assert!(find_spoken(name, language).is_some_and(is_alike), "{name}");
                assert!(find(name).is_none_or(is_alike), "{name}");
            }
        }
    }
}

/// Numbers on both sides of every turn, and at the ends of the range.
const PROBES: [f64; 17] = [
    f64::MIN,
    -1e10,
    -700.5,
    -7.0,
    -2.5,
    -1.0,
    -0.3,
    -1e-300,
    0.0,
    1e-9,
    0.5,
    1.0,
    1.4,
    3.0,
    40.25,
    1e154,
    f64::MAX,
];

#[test]
fn every_value_lies_within_its_extent() {
    let mut checked = 0;
    for builtin in every_entry().into_iter().filter(|builtin| builtin.course != Course::Unknown) {
        let operation = Operation::function(builtin);
        let stretches = || {
            (0..PROBES.len())
                .flat_map(|low| (low..PROBES.len()).step_by(3).map(move |high| &PROBES[low..=high]))
        };
        let extent = |probes: &[f64]| Extent::of(probes.iter().copied());
        for count in builtin.arity().take(2).filter(|&count| count <= 2) {
            for (xs, ys) in stretches().flat_map(|xs| {
                stretches().take(if count == 2 { usize::MAX } else { 1 }).map(move |ys| (xs, ys))
            }) {
                let Some(bounds) = operation.extent(&[extent(xs), extent(ys)][..count]) else { continue };
                for args in xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y])) {
                    let value = operation.on_doubles_or_nan(&args[..count]);
                    assert!(
                        value.is_nan() || bounds.contains(value),
                        "{} of {args:?} is outside {bounds:?}",
                        builtin.name
                    );
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 100_000);
}

#[test]
fn extended_forms_agree_with_doubles() {
    let mut checked = 0;
    for builtin in every_entry().into_iter().filter(|builtin| builtin.extended.is_some()) {
        let (operation, count) = (Operation::function(builtin), (*builtin.arity().end()).min(2));
        for args in [[0.3, 2.0], [-1.7, 3.0], [150.0, 4.0], [12.5, -0.25], [1e-9, 7.0]] {
            let (args, extended) = (&args[..count], args.map(|arg| Extended::of(arg).unwrap()));
            let expected = operation.on_doubles_or_nan(args);
            if let (Ok(value), true) = (operation.on_extended(&extended[..count]), expected.is_finite()) {
                assert!(
                    (value.nearest() - expected).abs() <= 1e-15 * expected.abs(),
                    "{} of {args:?}",
                    builtin.name
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 150);
}

#[test]
fn every_course_that_is_a_rule_can_be_read() {
    let rules = every_entry().into_iter().filter_map(|builtin| match builtin.course {
        Course::Like(rule) => Some(Rule::read(builtin, rule).map(drop)),
        _ => None,
    });
    assert!(rules.collect::<Result<Vec<_>, _>>().unwrap().len() > 10);
}
