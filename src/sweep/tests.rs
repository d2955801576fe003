//! Holds the tape to the machine: the same bits, and the same cells failing.

use indexmap::IndexSet;
use proptest::{prelude::*, sample::select};

use super::*;
use crate::{
    budget::Budget,
    builtins,
    engine::{Environment, Registry, Settings},
    limits::Limits,
    math::{lanes::Lanes, trig::Angle},
    syntax::{
        Name,
        tests::{expressions, seeded},
    },
};

const AWKWARD: [f64; 20] = [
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

fn plan(texts: &[String], angle: Angle) -> Plan {
    let inputs = IndexSet::from(["x", "y"].map(Name::new));
    let registry = Registry::default();
    let settings = Settings { angle, ..Settings::default() };
    let environment =
        Environment { inputs: Some(&inputs), ..Environment::new(&registry, settings, &Limits::DEFAULT) };
    let programs = texts.iter().map(|text| environment.compile_column(text, &mut budget()).unwrap());
    Plan::new(programs.collect(), &mut budget()).unwrap()
}

fn budget() -> Budget {
    Budget::of_steps(usize::MAX)
}

fn grid(x: &[f64], y: &[f64]) -> Rows {
    let axes = vec![(Name::new("x"), Axis::List(x.to_vec())), (Name::new("y"), Axis::List(y.to_vec()))];
    let grid = Grid::new(axes, Combine::Grid, &Limits::DEFAULT).unwrap();
    grid.rows(0..grid.row_count, |_| true)
}

/// Checks every cell at every SIMD level, and says whether the tape held every formula.
fn assert_agreement(texts: &[String], angle: Angle, rows: &Rows) -> bool {
    let mut plan = plan(texts, angle);
    let by_machine = |column| {
        let cell = |row| {
            plan.cell(column, &rows.blocks(row..row + 1), &mut budget()).unwrap().ok().map(f64::to_bits)
        };
        (0..rows.len).map(cell).collect::<Vec<_>>()
    };
    let expected: Vec<_> = (0..texts.len()).map(by_machine).collect();
    let mut is_on_tape = false;
    for lanes in Lanes::all() {
        (plan, is_on_tape) = plan.at_level(lanes);
        let results = plan.run(rows, &mut budget()).unwrap();
        for (column, text) in texts.iter().enumerate() {
            for (row, cell) in results[column].iter().enumerate() {
                let (x, y) = (rows.columns[0][row], rows.columns[1][row]);
                assert_eq!(
                    cell.is_finite().then_some(cell.to_bits()),
                    expected[column][row],
                    "{text} at {x:e}, {y:e}"
                );
            }
        }
        assert_eq!(
            results.iter().map(|column| Plan::count_failures(column)).sum::<u64>(),
            expected.iter().flatten().filter(|cell| cell.is_none()).count() as u64
        );
    }
    is_on_tape
}

fn calls() -> Vec<(String, usize)> {
    let functions = builtins::all().filter(|builtin| {
        builtin.least_args > 0 && !matches!(builtin.body, builtins::Body::Whole(_) | builtins::Body::Form(_))
    });
    functions
        .flat_map(|builtin| {
            (builtin.least_args..=builtin.most_args.min(3)).map(|count| (builtin.name.to_owned(), count))
        })
        .collect()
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
        prop_assert!(assert_agreement(&texts, angle, &grid(&AWKWARD, &AWKWARD)));
    }

    #[test]
    fn hoisting_out_of_the_inner_axis_changes_nothing(text in programs(), x in any::<[f64; 2]>(), y in -9.0..9.0) {
        let inner: Vec<f64> = (0..70).map(|step| y + f64::from(step)/7.0).collect();
        assert_agreement(&[text], Angle::Radians, &grid(&[x[0], 1.5, x[1]], &inner));
    }
}

#[test]
fn every_builtin_agrees_on_awkward_values() {
    for (name, count) in calls() {
        let text = format!("{name}({})", ["x", "y", "2"][..count].join(", "));
        assert!(assert_agreement(&[text], Angle::Radians, &grid(&AWKWARD, &AWKWARD)));
    }
}

#[test]
fn recursion_is_left_to_the_machine() {
    let texts = ["s(n) := n < 1 ? 0 : n + s(n - 1); s(x)", "x + y", "x + y", "y"].map(str::to_owned);
    let rows = grid(&[4.0, 2000.0], &[1.0]);
    assert!(!assert_agreement(&texts, Angle::Radians, &rows));
    let plan = plan(&texts, Angle::Radians);
    let results = plan.run(&rows, &mut budget()).unwrap();
    assert_eq!(results[0][0], 10.0);
    assert_eq!(
        plan.explain(&rows, &results, 1, &mut budget()).unwrap()[0].diagnostic.fault.code(),
        "recursion_limit"
    );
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
            let cells: Vec<_> = rows.columns.iter().map(|column| column[offset] as u64).collect();
            assert_eq!(cells, [row / 140, row / 2 % 70, row % 2]);
        }
    }
}
