//! Holds short lists and choices on the tape to the machine.

use proptest::{prelude::*, sample::select};

use super::tests::{AWKWARD, FallsBack, assert_agreement, assert_agreement_of, grid, plan, plan_with};
use crate::{
    budget::Budget,
    builtins,
    column::{Slice, SliceMut},
    engine::Settings,
    limits::Limits,
    math::{lanes::Block, trig::Angle},
    syntax::tests::seeded,
    value::Coercion,
};

/// Each unrolls. `A`, `B` and `C` stand for numbers.
const FORMS: &[&str] = &[
    "sum([A, B, 3])",
    "avg([[A, 2], [B, C]], 1)",
    "max(abs([A, B])*[2, C] - 1)",
    "sum([A, B] > C)",
    "count([A, 1/B])",
    "median([A, B]^2, C)",
    "[A, 1/B, 3][C]",
    "[A, B][2]",
    "[[1, A], [B, 4]][C, 2]",
    "sum([[1, A], [B, 4]][C])",
    "len([A, B])",
    "dot([A, B], [2, C])",
    "[A, B] @ [C, C]",
    "norm([A, B])",
    "det([[A, 2], [B, C]])",
    "sumproduct([A, 1], [B, 2], [C, 3])",
    "npv(A, [B, 2], C)",
    "index([A, B, 7], C + 1)",
    "sum(index([[A, 2], [3, 4]], B, C))",
    "and(A, [B, C > 0])",
    "or(A, B)",
    "xor(A, B, C)",
    "ifs(A > 2, B, C, 1/A)",
    "switch(A, 1, B, C, 5)",
    "switch(A, B, 1, C)",
    "choose(A, B, 1/C, 3)",
    "oneof(A, B, [C, 2])",
    "coalesce(A, B)",
    "iferror(A, B)",
    "iferror(A/B, C)",
    "iferror([1/A, 2][2], B)",
    "ifna(A, B)",
    "isblank(A)",
    "istext(A)",
    "isnumber(A)",
    "iserror(A)",
    "isna(A)",
    "iserr(A)",
    "isna(switch(A, 1, 1/B))",
    "iserr(ifs(A, 1/B))",
    "n(A)",
    "small([A, B, C, 0], 2)",
    "large([A, -0, B], 1)",
    "percentile([A, B, C], 0.3)",
    "percentile([A, B, 1], 0.5)",
    "quartile([A, B], 1)",
    "mode(A, [B, 1, C], 2, 2)",
    "match(A, [-1, 0, 2])",
    "match(A, [2, 0, 2], 0)",
    "lookup(A, [-inf, 0.5, 3], [B, 2, C])",
    "xlookup(A, [3, 1, 3], [B, 2, 7])",
    "xlookup(A, [3, 0], [B, 2], 1/C)",
    "vlookup(A, [[0, B, 5], [2, 6, C]], 3)",
    "vlookup(A, [[2, B], [0, C], [2, 1]], 2, false)",
    "hlookup(A, [[0, 1, 3], [B, 6, C]], 2)",
    "second([1/A, B], C)",
    "sum(pair(A, B))",
];

const DEFINITIONS: &str = "second(v, unused) := v[2]; pair(a, unused) := [a, 2*a]";

fn filled(form: &str, [a, b, c]: [&str; 3]) -> String {
    let fill = |letter| match letter {
        'A' => format!("({a})"),
        'B' => format!("({b})"),
        'C' => format!("({c})"),
        other => other.to_string(),
    };
    form.chars().map(fill).collect()
}

fn nested_forms() -> impl Strategy<Value = String> {
    let leaves = select(&["x", "y", "x", "y", "0", "1", "2", "x*y", "1/x", "sqrt(y)", "w[1]"][..]);
    leaves.prop_map(str::to_owned).prop_recursive(3, 8, 2, |inner| {
        (select(FORMS), [inner.clone(), inner.clone(), inner])
            .prop_map(|(form, numbers)| filled(form, numbers.each_ref().map(String::as_str)))
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn nested_forms_agree_with_the_machine(
        form in nested_forms(),
        list in select(&["[2, 1]", "[3, 1]", "[x, y*y]"][..]),
        coercion in select(&[Coercion::Strict, Coercion::Spreadsheet][..]),
    ) {
        let texts = [format!("{DEFINITIONS}; w = {list}; {form}")];
        let plan = plan_with(&texts, Settings { coercion, ..Settings::default() }, &Limits::DEFAULT);
        assert_agreement_of(plan, &texts, &grid(&AWKWARD, &AWKWARD));
    }
}

#[test]
fn each_form_agrees_with_the_machine_also_where_it_is_caught() {
    for form in FORMS {
        for numbers in [["x", "y", "2"], ["1/y", "x*y", "x"], ["2", "sqrt(x)", "y"]] {
            let form = filled(form, numbers);
            let texts = [format!("{DEFINITIONS}; {form}"), format!("{DEFINITIONS}; iferror({form}, 77)")];
            assert_eq!(
                assert_agreement(&texts, Angle::Radians, &grid(&AWKWARD, &AWKWARD)),
                FallsBack::Nothing,
                "{form}"
            );
        }
    }
}

/// The machine takes over where the tape fails, which would hide a form that is always in doubt.
#[test]
fn the_tape_alone_computes_each_form() {
    let inputs = [1.0, 2.0].map(|value| Slice::Doubles(Block::Uniform(value)));
    for form in FORMS {
        let text = format!("{DEFINITIONS}; iferror({}, 0)", filled(form, ["x", "y", "x"]));
        let (plan, mut cells) = (plan(&[text], Angle::Radians), [f64::NAN]);
        plan.fill(&inputs, &mut [SliceMut::Doubles(&mut cells)], &mut Budget::of_steps(usize::MAX)).unwrap();
        assert!(cells[0].is_finite(), "{form}");
    }
}

#[test]
fn every_builtin_that_unrolls_has_a_form() {
    for builtin in builtins::all().filter(|builtin| builtin.unroll.is_some()) {
        assert!(FORMS.iter().any(|form| form.starts_with(&format!("{}(", builtin.name))), "{}", builtin.name);
    }
}

#[test]
fn a_list_that_is_too_long_fails_as_on_the_machine() {
    let texts = ["sum([x, y, 1])".to_owned(), "sum([x, y])".to_owned()];
    let plan = plan_with(&texts, Settings::default(), &Limits { array_len: 2, ..Limits::DEFAULT });
    assert_eq!(assert_agreement_of(plan, &texts, &grid(&[1.0], &[2.0])), FallsBack::Fragments(1));
}
