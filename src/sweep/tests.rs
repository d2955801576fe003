//! Holds the tape to the machine: the same bits, and the same cells failing.

use indexmap::IndexSet;
use proptest::{prelude::*, sample::select};

use super::*;
use crate::{
    budget::Budget,
    builtins,
    calendar::Date,
    column::Column,
    engine::{Environment, Registry, Settings, kind_tests},
    limits::Limits,
    math::{
        decimal::{Decimal, Precision},
        lanes::Lanes,
        trig::Angle,
    },
    syntax::{
        Name,
        tests::{expressions, seeded},
    },
    value::{Coercion, Value, samples::values},
};

pub(super) const AWKWARD: [f64; 20] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    2.0,
    0.5,
    -2.5,
    3.0,
    0.1,
    90.0,
    171.0,
    710.0,
    -745.0,
    1e22,
    1e-200,
    5e-324,
    f64::MAX,
    f64::MIN,
    f64::INFINITY,
    f64::NAN,
];

pub(super) fn plan(texts: &[String], angle: Angle) -> Plan {
    plan_with(texts, Settings { angle, ..Settings::default() }, &Limits::DEFAULT)
}

pub(super) fn plan_with(texts: &[String], settings: Settings, limits: &Limits) -> Plan {
    let inputs = IndexSet::from(["x", "y"].map(Name::new));
    let registry = Registry::default();
    let environment = Environment { inputs: Some(&inputs), ..Environment::new(&registry, settings, limits) };
    let programs = texts.iter().map(|text| environment.compile_column(text, &mut budget()).unwrap());
    Plan::new(programs.collect(), Results::Values(None), &mut budget()).unwrap()
}

fn budget() -> Budget {
    Budget::of_steps(usize::MAX)
}

pub(super) fn grid(x: &[f64], y: &[f64]) -> Rows {
    let axes = vec![(Name::new("x"), Axis::List(x.to_vec())), (Name::new("y"), Axis::List(y.to_vec()))];
    let grid = Grid::new(axes, Combine::Grid, &Limits::DEFAULT).unwrap();
    grid.rows(0..grid.row_count, |_| true)
}

/// What the machine does on a tape.
#[derive(Debug, PartialEq)]
pub(super) enum FallsBack {
    Nothing,
    Fragments(usize),
    Whole,
}

fn doubles(column: &Column) -> Vec<f64> {
    column.clone().into_doubles().unwrap()
}

/// Checks every cell at every SIMD level, and says how much of the formulas fell back.
#[must_use]
pub(super) fn assert_agreement(texts: &[String], angle: Angle, rows: &Rows) -> FallsBack {
    assert_agreement_of(plan(texts, angle), texts, rows)
}

pub(super) fn assert_agreement_of(mut plan: Plan, texts: &[String], rows: &Rows) -> FallsBack {
    let by_machine = |column| {
        let cell = |row| {
            let value = plan.cell(column, &rows.values(row), &mut budget()).unwrap();
            value.ok().map(|value| value.double().unwrap().to_bits())
        };
        (0..rows.len).map(cell).collect::<Vec<_>>()
    };
    let expected: Vec<_> = (0..texts.len()).map(by_machine).collect();
    let [x, y] = [0, 1].map(|axis| doubles(&rows.columns[axis]));
    for lanes in Lanes::all() {
        plan.lanes = lanes;
        for ((text, column), expected) in
            texts.iter().zip(plan.run(rows, &mut budget()).unwrap()).zip(&expected)
        {
            for (row, cell) in doubles(&column).into_iter().enumerate() {
                assert_eq!(
                    cell.is_finite().then_some(cell.to_bits()),
                    expected[row],
                    "{text} at {:e}, {:e}",
                    x[row],
                    y[row]
                );
            }
            assert_eq!(
                column.count_failures(rows.len),
                expected.iter().filter(|cell| cell.is_none()).count()
            );
        }
    }
    match plan.tape().fallbacks() {
        none if none.is_empty() => FallsBack::Nothing,
        some if some.iter().all(|fallback| fallback.fragment.is_some()) => FallsBack::Fragments(some.len()),
        _ => FallsBack::Whole,
    }
}

fn calls() -> Vec<(String, usize)> {
    let functions = builtins::all()
        .filter(|builtin| builtin.takes_doubles() || matches!(builtin.body, builtins::Body::Choice));
    let with_counts = |builtin: &builtins::Builtin| {
        let counts = builtin.arity().take(4).filter(|count| (1..=3).contains(count));
        counts.map(|count| (format!("`{}`", builtin.name), count)).collect::<Vec<_>>()
    };
    functions.flat_map(with_counts).collect()
}

/// Programs in which something has no block form. It reads inputs, parameters, variables and `ans`.
fn mixed_programs() -> impl Strategy<Value = String> {
    let users = [("total", 2), ("nth", 1), ("series", 2), ("down", 1), ("slope", 1), ("half", 1), ("max", 2)];
    let users = select(users.map(|(name, count)| (name.to_owned(), count)).to_vec());
    let leaves =
        &["x", "y", "0", "1", "w[2]", "inf", "sum([x, 1/y])", "dot([x, y], [y, 2]*x)", "u", "ans", "late"];
    (expressions(&leaves[..8], users.clone()), expressions(leaves, users)).prop_map(|(first, second)| {
        format!(
            "total(a, b) := sum([a, b] > 0 ? [b, a] : a) + 1; nth(a) := [1, x, a][a] + at(w, a); \
             at(v, i) := v[i]; half(a) := a/2; \
             series(a, b) := sumover(a*i + y, i, 1, min(abs(b), 3)); slope(a) := diff(half(t)*a, t, a); \
             down(n) := 0 < n < 4 ? n + down(n - 1) : y; late := norm([u, ans]*w); \
             w = [2, -1]; u = {first}; total(1, x) + ({second})"
        )
    })
}

fn programs() -> impl Strategy<Value = String> {
    let users = select(vec![("first".to_owned(), 2), ("pick".to_owned(), 3), ("twice".to_owned(), 1)]);
    let expression = |leaves| expressions(leaves, prop_oneof![3 => select(calls()), 1 => users.clone()]);
    let leaves = &["x", "y", "x", "y", "0", "1", "2", "3", "0.5", "4", "1e300", "inf", "u", "ans"];
    (expression(&leaves[..12]), expression(leaves)).prop_map(|(first, second)| {
        format!("first(a, b) := a; pick(a, b, c) := a ? b : c; twice(a) := a + a; u = {first}; {second}")
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_tape_agrees_with_the_machine(
        texts in prop::collection::vec(programs(), 1..3),
        angle in select(&[Angle::Radians, Angle::Radians, Angle::Degrees][..]),
    ) {
        prop_assert_eq!(assert_agreement(&texts, angle, &grid(&AWKWARD, &AWKWARD)), FallsBack::Nothing);
    }

    #[test]
    fn hoisting_out_of_the_inner_axis_changes_nothing(text in programs(), x in any::<[f64; 2]>(), y in -9.0..9.0) {
        let inner: Vec<f64> = (0..70).map(|step| y + f64::from(step)/7.0).collect();
        prop_assert_eq!(assert_agreement(&[text], Angle::Radians, &grid(&[x[0], 1.5, x[1]], &inner)), FallsBack::Nothing);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn fallbacks_agree_with_the_machine(text in mixed_programs()) {
        let falls_back = assert_agreement(&[text], Angle::Radians, &grid(&AWKWARD, &AWKWARD));
        prop_assert!(matches!(falls_back, FallsBack::Fragments(_)), "{falls_back:?}");
    }
}

#[test]
fn every_builtin_agrees_on_awkward_values() {
    for (name, count) in calls() {
        let text = format!("{name}({})", ["x", "y", "2"][..count].join(", "));
        assert_eq!(assert_agreement(&[text], Angle::Radians, &grid(&AWKWARD, &AWKWARD)), FallsBack::Nothing);
    }
}

#[test]
fn recursion_is_left_to_the_machine() {
    let texts = ["s(n) := n < 1 ? 0 : n + s(n - 1); s(x)", "x + y", "x + y", "y"].map(str::to_owned);
    let rows = grid(&[4.0, 2000.0], &[1.0]);
    assert_eq!(assert_agreement(&texts, Angle::Radians, &rows), FallsBack::Fragments(1));
    let plan = plan(&texts, Angle::Radians);
    let results = plan.run(&rows, &mut budget()).unwrap();
    assert_eq!(doubles(&results[0])[0], 10.0);
    assert_eq!(plan.why(0, &rows, 1, &mut budget()).unwrap().fault.code(), "recursion_limit");
}

#[test]
fn only_what_has_no_block_form_falls_back() {
    for (text, expected) in [
        ("sin(x) + sum(range(1, 3)*x)", FallsBack::Fragments(1)),
        ("f(a) := exp(a)*range(1, 3)[floor(a)]; f(x) + f(y)", FallsBack::Fragments(2)),
        ("a = sin(x); a + integrate(t*a, t, 0, y)", FallsBack::Fragments(1)),
        ("0 ? sum([x]) : y", FallsBack::Nothing),
        ("s(n) := n < 1 ? x : s(n - 1) + 1; s(990)", FallsBack::Nothing),
        ("c = 1; c ? sin(x) : [1, 2]", FallsBack::Nothing),
        ("f(n) := n < 2 ? n : f(n - 1) + f(n - 2); sum([x]) + (x > 5 ? f(y) : 0)", FallsBack::Fragments(2)),
        ("v = range(1, 3)*x; sum(v)", FallsBack::Whole),
        ("v = [1, -2, 3]; sin(x) + v[y] + sum(fft(v))", FallsBack::Fragments(2)),
        ("[[1, 2], [3, 4]]; f(A, i) := A[i, 1] + sin(i) + sum(fft(A*i)); f(ans, x)", FallsBack::Fragments(2)),
        ("f(v) := sum(v)*max(fft(v)); f([x, y])", FallsBack::Fragments(1)),
        ("v = [[1], [1, 2]]; x", FallsBack::Whole),
        ("x; [1, 2]", FallsBack::Whole),
        ("[x, y]", FallsBack::Whole),
    ] {
        assert_eq!(
            assert_agreement(&[text.to_owned()], Angle::Radians, &grid(&[1.0, 2.5, 9.0], &[3.0, 0.0])),
            expected,
            "{text}"
        );
    }
    // The machine is handed the sine, and reads no input itself.
    let plan = plan(&["sum(fft([sin(x)]))".to_owned()], Angle::Radians);
    let fallback = plan.tape().fallbacks()[0];
    assert_eq!((fallback.captured.len(), fallback.inputs.len()), (1, 0));
}

#[test]
fn a_fallback_skips_the_rows_that_the_machine_would_not_bring_to_it() {
    let series = "sumover(i, i, 1, x)";
    for text in [
        format!("x < 10 ? {series} : 0"),
        format!("(x > 10 or {series} > 0)*6"),
        format!("0*sqrt(10 - x) + {series}"),
        format!("sqrt(10 - x); {series}"),
        format!("sum(sqrt([4 - x])*{series})"),
        format!("f(a) := {series}; f(sqrt(10 - x))"),
    ] {
        let plan = plan(std::slice::from_ref(&text), Angle::Radians);
        let columns = plan.run(&grid(&[1e15, 3.0], &[0.0]), &mut Budget::of_steps(10_000));
        assert_eq!(doubles(&columns.expect(&text)[0])[1], 6.0, "{text}");
    }
}

#[test]
fn a_fallback_that_runs_out_of_time_points_where_the_machine_does() {
    let plan = plan(&["g(n) := sumover(i, i, 1, n); f(n) := 1 + g(n); 2*f(x)".to_owned()], Angle::Radians);
    let (rows, budget) = (grid(&[1e15], &[0.0]), || Budget::of_steps(10_000));
    let expected = plan.cell(0, &rows.values(0), &mut budget()).unwrap_err();
    assert_eq!(expected.within.len(), 2);
    assert_eq!(plan.run(&rows, &mut budget()).unwrap_err(), expected);
}

#[test]
fn a_fallback_is_held_to_the_limit_on_values_as_its_whole_formula_is() {
    let copies =
        |count: usize| (0..count).map(|index| format!("a{index} = range(1, 10)*x; ")).collect::<String>();
    let nested = |depth: usize| format!("sum({}0{})", "range(1, 10)*x + (".repeat(depth), ")".repeat(depth));
    let mut texts = vec![copies(8) + "sum(a0)", format!("sum(range(1, 10)*x{})", " + 1".repeat(17))];
    texts.extend((6..14).map(|depth| format!("sum(range(1, 10)*x*x*x) + {}", nested(depth))));
    let plan = plan_with(&texts, Settings::default(), &Limits { array_len: 10, ..Limits::DEFAULT });
    let rows = grid(&[1.0], &[0.0]);
    let columns = plan.run(&rows, &mut budget()).unwrap();
    assert_eq!([0, 1].map(|column| doubles(&columns[column])[0]), [55.0, 225.0]);
    let failed = (0..texts.len()).filter(|&column| columns[column].has_failed(0));
    let codes: Vec<_> =
        failed.map(|column| plan.why(column, &rows, 0, &mut budget()).unwrap().fault.code()).collect();
    assert!(!codes.is_empty() && codes.iter().all(|&code| code == "too_large"));
}

#[test]
fn the_code_of_fragments_is_bounded_for_a_whole_plan() {
    let terms = |term: &str, count| vec![term; count].join(" + ");
    let text = format!(
        "f(t) := sumover({}, i, 1, t); g(t) := {}; h(t) := {}; h(x)",
        terms("i", 500),
        terms("f(t)", 20),
        terms("g(t)", 20)
    );
    let before = crate::heap::balance();
    let _plan = plan(&vec![text; 30], Angle::Radians);
    assert!(crate::heap::balance() - before < 300 << 20);
}

/// Library users compile on threads of their own, which have 2 MiB unless they ask for more.
#[test]
fn deep_inlining_fits_a_default_stack() {
    let text = format!("s(n) := n < 1 ? x : {}s(n - 1){}; s(900)", "abs(".repeat(200), ")".repeat(200));
    let run = move || assert_agreement(&[text], Angle::Radians, &grid(&[-2.0], &[0.0]));
    let falls_back = std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap();
    assert_eq!(falls_back, FallsBack::Nothing);
}

#[test]
fn decimals_take_the_same_path() {
    let decimal = |text: &str| Decimal::parse(text).unwrap();
    let plan = plan_with(
        &["0.1 + 0.2/x".to_owned()],
        Settings { precision: Some(Precision(20)), ..Settings::default() },
        &Limits::DEFAULT,
    );
    let x = Column::Decimals(vec![Some(decimal("1")), None, Some(decimal("0"))]);
    let rows = Rows { len: 3, columns: vec![x, Column::Unread], ..Rows::default() };
    let results = plan.run(&rows, &mut budget()).unwrap();
    assert_eq!(results[0].value(0), Some(Value::Decimal(decimal("0.3"))));
    let failed = (0..rows.len).filter(|&row| results[0].has_failed(row));
    let codes: Vec<_> =
        failed.map(|row| (row, plan.why(0, &rows, row, &mut budget()).unwrap().fault.code())).collect();
    assert_eq!(codes, [(1, "invalid_number"), (2, "division_by_zero")]);
    let mut summary = Summary::new(plan.precision());
    summary.add(0, &results[0], 3).unwrap();
    assert_eq!(summary.statistics().sum, Some(Value::Decimal(decimal("0.3"))));
    assert!(summary.add(3, &Column::Doubles(vec![1.0]), 3).is_err());
}

#[test]
fn any_stretch_of_a_grid_has_the_right_rows() {
    let lens = [3_u64, 70, 2];
    let axes = lens
        .map(|len| (Name::new(&format!("a{len}")), Axis::List((0..len).map(|index| index as f64).collect())));
    let grid = Grid::new(axes.into(), Combine::Grid, &Limits::DEFAULT).unwrap();
    for range in [0..420, 1..2, 139..141, 277..420] {
        let rows = grid.rows(range.clone(), |_| true);
        for (offset, row) in range.enumerate() {
            let cells: Vec<_> = rows.columns.iter().map(|column| doubles(column)[offset] as u64).collect();
            assert_eq!(cells, [row / 140, row / 2 % 70, row % 2]);
        }
    }
}

/// Without spellings wherever the plan says that it needs none, as a reader gives them.
#[test]
fn a_column_of_any_kinds_gives_what_the_machine_does() {
    let numeric_calls = select(&[("sum", 2), ("max", 2), ("count", 1), ("if", 3), ("sqrt", 1)][..])
        .prop_map(|(name, count)| (name.to_owned(), count));
    let numeric = expressions(&["a", "b", "a", "b", "0", "2", "[a, 1][1]", "len([a, b])"], numeric_calls);
    let text = prop_oneof![numeric, expressions(kind_tests::LEAVES, kind_tests::calls())];
    let cell = || prop_oneof![values(), select(&AWKWARD[..8]).prop_map(Value::Float)];
    let cases = (text, proptest::collection::vec([cell(), cell()], 8), any::<[bool; 2]>());
    let (on_tape, others) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    let property = |(text, cells, [is_decimal, is_spreadsheet]): (String, Vec<[Value; 2]>, [bool; 2])| {
        let settings = Settings {
            precision: is_decimal.then_some(Precision(20)),
            coercion: if is_spreadsheet { Coercion::Spreadsheet } else { Coercion::Strict },
            now: Some(Date::UNIX_EPOCH),
            ..Settings::default()
        };
        let (inputs, registry) = (IndexSet::from(["a", "b"].map(Name::new)), Registry::default());
        let environment =
            Environment { inputs: Some(&inputs), ..Environment::new(&registry, settings, &Limits::DEFAULT) };
        let Ok(program) = environment.compile_column(&text, &mut budget()) else { return Ok(()) };
        let plan = Plan::new(vec![program], Results::Values(None), &mut budget()).unwrap();
        let cells: Vec<_> =
            cells.iter().map(|row| row.each_ref().map(|cell| cell.converted(is_decimal).ok())).collect();
        let column = |input: usize| {
            let as_read = |cell: &Value| {
                if plan.needs().get(input) == Some(&Need::Spellings) {
                    cell.clone()
                } else {
                    cell.plain().clone()
                }
            };
            Column::from_iter(cells.iter().map(|row| row[input].as_ref().map(as_read)))
        };
        let rows = Rows { len: cells.len(), columns: vec![column(0), column(1)], ..Rows::default() };
        let Ok(results) = plan.run(&rows, &mut Budget::of_steps(10_000_000)) else { return Ok(()) };
        for (row, inputs) in cells.iter().enumerate() {
            let expected =
                plan.cell(0, inputs, &mut budget()).unwrap().ok().map(|value| value.plain().clone());
            let found = results[0]
                .value(row)
                .filter(|_| !results[0].has_failed(row))
                .map(|value| value.plain().clone());
            prop_assert_eq!(found, expected, "{} for {:?}", text, inputs);
        }
        (if plan.is_numeric() { &on_tape } else { &others }).update(|count| count + 1);
        Ok(())
    };
    proptest::test_runner::TestRunner::new(seeded(3000)).run(&cases, property).unwrap();
    assert!(on_tape.get() > 500 && others.get() > 500, "{on_tape:?} ran on the tape and {others:?} did not");
}

#[test]
fn an_overflow_turns_finite_as_on_the_machine() {
    let overflows = ["x*x*y", "exp(x)/1e300", "(x + y)!", "-y^400", "sumover(x*x, i, 1, 2)"];
    let uses = [
        "y/(@)",
        "(@) == 2*(@)",
        "min(@, y, inf)",
        "atan2(@, x)",
        "(@)^-0.01",
        "mod(y, @)",
        "sum([1, 2]/(@))",
        "x > 1 ? tanh(@) : 171!",
    ];
    for overflow in overflows {
        let texts = uses.map(|text| text.replace('@', overflow));
        assert_ne!(assert_agreement(&texts, Angle::Radians, &grid(&AWKWARD, &AWKWARD)), FallsBack::Whole);
    }
}
