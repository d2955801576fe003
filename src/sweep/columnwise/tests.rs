//! Holds the columnwise walk, its shortcuts and the indexes of a sweep to the machine.

use indexmap::IndexSet;
use proptest::{collection::vec, prelude::*, sample::select, test_runner::TestRunner};

use super::*;
use crate::{
    builtins,
    calendar::{Zone, read_iso_date},
    column::Column,
    diagnostic::Outcome,
    engine::{Environment, Machine, Registry, Settings, Variables, kind_tests},
    limits::Limits,
    math::decimal::{Decimal, Precision},
    syntax::{
        Name,
        tests::{expressions, seeded},
    },
    value::{Coercion, Shape, samples::values},
};

/// What the cells of a table are like, and some that are nearly like those.
fn cells() -> Vec<Value> {
    let number = |text: &str| Value::Decimal(Decimal::parse(text).unwrap());
    let date = |text| Value::Date(read_iso_date(text, Zone::default()).unwrap());
    let numbers =
        ["0", "1", "2", "3", "5", "-1", "100", "1.5", "-2.675", "0.0005", "99999", "4e9", "9.1e18", "1e-18"];
    let texts = [
        "",
        "a",
        "A",
        "aBc de",
        "ß",
        "é",
        "e",
        "\u{301}",
        "2",
        "$5",
        "5",
        "1.5",
        "true",
        "a*",
        ">1",
        "01/02/2026",
    ];
    let spelled = [("5", "$5"), ("5", "005"), ("1.5", "1.50"), ("1500", "1.5"), ("1", "TRUE"), ("2", "2")];
    let dates =
        [date("2026-12-19"), date("1900-02-28 23:59:59.9"), Value::spelled(date("2026-02-01"), "01/02/2026")];
    let spelled = spelled.map(|(value, spelling)| Value::spelled(number(value), spelling));
    let others = [Value::Blank, Value::text(&"long".repeat(200)), Value::Float(-0.0)];
    [&numbers.map(number)[..], &texts.map(Value::text), &spelled, &dates, &others].concat()
}

fn all_settings() -> Vec<Settings> {
    let settings = |(digits, coercion): (Option<usize>, _)| Settings {
        precision: digits.map(Precision),
        coercion,
        now: read_iso_date("2026-12-19", Zone::default()),
        ..Settings::default()
    };
    let (strict, loose) = (Coercion::Strict, Coercion::Spreadsheet);
    [(None, strict), (None, loose), (Some(34), strict), (Some(4), loose)].map(settings).into()
}

/// Checks each cell that the walk finds for `rows` of `a`, `b` and `c`, and counts them. `list` is the variable `l`. The machine
/// has no memo, and so passes over all of a list for each row.
fn check(text: &str, rows: &[[&Value; 3]], list: &[Value], settings: Settings) -> usize {
    let converted = |value: &Value| value.converted(settings.precision.is_some()).ok();
    let list = Value::with_shape(Shape::Vector(list.len()), list.iter().filter_map(converted)).unwrap();
    let (inputs, registry) = (IndexSet::from(["a", "b", "c"].map(Name::new)), Registry::default());
    let vars = Variables::from_iter([(Name::new("l"), list)]);
    let environment = Environment {
        inputs: Some(&inputs),
        vars: Some(&vars),
        ..Environment::new(&registry, settings, &Limits::DEFAULT)
    };
    let budget = || Budget::of_steps(200_000_000);
    let [Ok(mut program), Ok(reference)] = [(); 2].map(|()| environment.compile_column(text, &mut budget()))
    else {
        return 0;
    };
    program.start_memo();
    let columns =
        (0..3).map(|input| Column::from_iter(rows.iter().map(|row| converted(row[input])))).collect();
    let table = Rows { len: rows.len(), columns, ..Rows::default() };
    // The second walk finds what the first has kept.
    let (recollection, mut count) = (Recollection::default(), 0);
    for wanted in [(0..rows.len()).step_by(2).collect(), (0..rows.len()).collect()] {
        let Ok(Some(computed)) = compute(&program, &recollection, &table, wanted, &mut budget()) else {
            return 0;
        };
        for &row in &computed.rows {
            let expected = Machine::default().run(&reference, &rows[row].map(converted), &mut budget());
            let found = Outcome::Ok(computed.store.value(computed.cells.at(row)));
            // As text, zeros of either sign differ.
            assert_eq!(
                format!("{found:?}"),
                format!("{expected:?}"),
                "{text} for {:?} in {settings:?}",
                rows[row]
            );
        }
        count = computed.rows.len();
    }
    count
}

/// Every pair of `cells`, with any third.
fn pairs(cells: &[Value]) -> Vec<[&Value; 3]> {
    let row = |index: usize| [index / cells.len(), index, index / 7].map(|place| &cells[place % cells.len()]);
    (0..cells.len() * cells.len()).map(row).collect()
}

#[test]
fn every_shortcut_gives_what_its_body_does() {
    let cells = cells();
    for builtin in builtins::tests::every_entry().into_iter().filter(|builtin| builtin.shortcut.is_some()) {
        for count in builtin
            .arity()
            .take_while(|&count| count <= 6)
            .filter(|&count| builtin.next_whole_count(count) == count)
        {
            let text = match (builtin.symbol.filter(|&symbol| symbol == builtin.name), count) {
                (Some("%"), 1) => "a%".to_owned(),
                (Some(symbol), 1) => format!("{symbol} a"),
                (Some(symbol), _) => format!("a {symbol} b"),
                _ if *builtin == TRUTH => "1 and a".to_owned(),
                (None, _) => {
                    format!("{}({})", builtin.name, ["a", "b", "c", "c", "a", "b"][..count].join(", "))
                }
            };
            for settings in all_settings() {
                assert!(check(&text, &pairs(&cells), &[], settings) > 50, "{text} has few values");
            }
        }
    }
}

#[test]
fn an_index_finds_what_a_pass_over_the_list_does() {
    let (cells, formulas) = (
        cells(),
        [
            r#"xlookup(a, l, range(1, len(l) + 1), "none")"#,
            r#"xlookup(a, l, l, "none", 0, -1)"#,
            r#"xlookup(a, l, l, "none", -1)"#,
            r#"xlookup(a, l, l, "none", 1, -1)"#,
            "match(a, l, 0)",
            "countif(l, a)",
            r#"countif(l, "=" & a)"#,
            "countifs(l, a, l, b)",
        ],
    );
    let rows: Vec<_> =
        cells.iter().enumerate().map(|(index, cell)| [cell, &cells[index / 2 * 2], cell]).collect();
    let found = std::cell::Cell::new(0);
    let property = |(list, text, settings): (Vec<Value>, &str, Settings)| {
        let long: Vec<_> = list.into_iter().cycle().take(130).collect();
        found.update(|count| count + check(&text.replace("len(l)", "130"), &rows, &long, settings));
        Ok(())
    };
    let cases = (vec(select(cells.clone()), 1..8), select(formulas.to_vec()), select(all_settings()));
    TestRunner::new(seeded(600)).run(&cases, property).unwrap();
    assert!(found.get() > 10_000, "only {found:?} cells had values");
}

#[test]
fn any_formula_gives_what_the_machine_does() {
    let lazy = select(
        &[("ifs", 2), ("switch", 3), ("choose", 3), ("coalesce", 3), ("iferror", 2), ("if", 3), ("f", 2)][..],
    );
    let calls = prop_oneof![kind_tests::calls(), lazy.prop_map(|(name, count)| (name.to_owned(), count))];
    let text = [(); 2].map(|()| {
        expressions(&["a", "b", "c", "a", "0", "2", "1.5", r#""a""#, "(a & b)", "l"], calls.clone())
    });
    let cell = || prop_oneof![4 => select(cells()), 1 => values()];
    let cases = (text, vec([cell(), cell(), cell()], 12), select(all_settings()), any::<bool>());
    let found = std::cell::Cell::new(0);
    let property =
        |([first, last], rows, settings, assigns): ([String; 2], Vec<[Value; 3]>, Settings, bool)| {
            let first = if assigns { format!("c = {first}; ") } else { String::new() };
            let text = format!("f(p, q) := if(p == q, p, q & c); {first}{last}");
            let rows: Vec<_> = rows.iter().map(<[Value; 3]>::each_ref).collect();
            found.update(|count| count + check(&text, &rows, &cells()[..3], settings));
            Ok(())
        };
    TestRunner::new(seeded(5000)).run(&cases, property).unwrap();
    assert!(found.get() > 5000, "only {found:?} cells had values");
}
