//! What must hold for any bytes at all. The targets in `fuzz/` search for bytes that break it.

use indexmap::IndexSet;

use crate::{
    budget::Budget,
    calendar::Date,
    column::{Slice, SliceMut},
    diagnostic::{Diagnostic, Fault, Language, Outcome, Span},
    engine::{self, Environment, Registry, Settings, Variables, Wishes},
    job::{
        Base, Options, Refusal, Upload,
        json::{from_json, read_value},
        sweep::{Answer, Output, Presentation, SweepJob},
    },
    limits::Limits,
    math::{decimal::Precision, lanes::Block, trig::Angle},
    sweep::{Plan, Results},
    syntax::{self, Name, Notation, TreeView},
    table::{Format, OnFailure},
    value::Coercion,
};

const X: [f64; 6] = [2.0, 0.0, -0.5, 90.0, 1e300, 5e-324];
const Y: [f64; 6] = [3.0, -0.0, 0.1, -7.0, 1e22, 1.0];

/// Opening a workbook or Parquet costs much, however small it is.
const STEPS_FOR_TABLE: usize = 50_000_000;

/// Steps in place of time, so that a finding can be repeated.
fn budget() -> Budget {
    Budget::of_steps(500_000)
}

/// The length chooses the settings, so that an input is a plain formula.
fn settings_for(bytes: &[u8]) -> Settings {
    let usual = Settings { now: Some(Date::UNIX_EPOCH), ..Settings::default() };
    match bytes.len() % 5 {
        0 => Settings { precision: Some(Precision(20)), ..usual },
        1 => Settings {
            notation: Notation::with_decimal(','),
            language: Language::French,
            angle: Angle::Degrees,
            ..usual
        },
        2 => Settings { coercion: Coercion::Spreadsheet, is_expression_only: true, ..usual },
        _ => usual,
    }
}

/// `x` and `y` are numbers, and every other kind has a letter too.
fn variables(environment: &Environment) -> Variables {
    let json = [
        ("x", "2"),
        ("y", "3"),
        ("t", r#""Été, a*b""#),
        ("z", r#""00501""#),
        ("d", r#""2024-02-29T08:30:00""#),
        ("b", "null"),
        ("v", r#"["Total", 2, null, "2026-12-19", 1]"#),
        ("m", r#"[[0, "low"], [10, "high"]]"#),
        ("r", r#"{"a": 1, "big": 1e99999, "l": [{"n": 1, "s": "a"}, {"n": [2, 3]}]}"#),
    ];
    let read = |json| read_value(json, environment, &mut budget()).expect("it takes no time");
    json.into_iter().map(|(name, json)| (Name::new(name), read(json))).collect()
}

/// Reads, prints, evaluates, differentiates and sweeps `bytes` as a formula.
pub fn formula(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let registry = Registry::default();
    let plain = Environment::new(&registry, settings_for(bytes), &Limits::DEFAULT);
    let vars = variables(&plain);
    let environment = Environment { vars: Some(&vars), ..plain };

    match environment.evaluate(text, Wishes { is_traced: true, expect: None }, &mut budget()) {
        Ok(evaluation) => {
            assert!(
                evaluation.value.is_none_or(|value| { !value.is_infinite() && value.failure().is_none() })
            );
        }
        Err(error) => assert_points_into(&error, text),
    }
    let Ok(tree) = syntax::parse(text, plain.settings.notation, plain.limits) else { return };
    for notation in [Notation::NEUTRAL, Notation::with_decimal(',')] {
        let printed = syntax::print(&tree, notation);
        let again = syntax::parse(&printed, notation, plain.limits).expect("printed text reads back");
        assert_eq!(TreeView::of(&again), TreeView::of(&tree), "{printed}");
    }
    syntax::latex(&tree, plain.settings.notation);
    if let Err(error) = environment.examine(&tree, None, &mut budget()) {
        assert_points_into(&error, text);
    }
    if let Err(error) = engine::derivative(text, &Name::new("x"), 1, &environment, &mut budget()) {
        assert_points_into(&error, text);
    }
    if plain.settings.precision.is_none()
        && let Err(error) = assert_the_tape_agrees(text, &plain)
    {
        assert_points_into(&error, text);
    }
}

pub(crate) fn lies_in(span: Span, text: &str) -> bool {
    text.get(span.start as usize..span.end as usize).is_some()
}

fn assert_is_no_bug(error: &Diagnostic) {
    assert!(!matches!(error.fault, Fault::Internal { .. }), "{error:?}");
}

fn assert_points_into(error: &Diagnostic, text: &str) {
    assert_is_no_bug(error);
    assert!(error.span.is_none_or(|span| lies_in(span, text)), "{error:?}");
    assert!(error.within.iter().all(|frame| lies_in(frame.span, &frame.source)), "{error:?}");
}

fn assert_the_tape_agrees(text: &str, environment: &Environment) -> Outcome<()> {
    let plan = plan(text, &["x", "y"].map(Name::new).into(), Results::Numbers, environment)?;
    let mut cells = [0.0; X.len()];
    let inputs = [&X, &Y].map(|cells| Slice::Doubles(Block::Column(cells)));
    plan.fill(&inputs, &mut [SliceMut::Doubles(&mut cells)], &mut budget())?;
    for (row, cell) in cells.into_iter().enumerate() {
        let expected = plan.cell(0, &inputs.map(|input| input.value(row)), &mut budget())?;
        assert_eq!(
            cell.is_finite().then_some(cell.to_bits()),
            expected.ok().and_then(|value| value.as_float()).map(f64::to_bits),
            "row {row}"
        );
    }
    Ok(())
}

fn plan(text: &str, inputs: &IndexSet<Name>, results: Results, environment: &Environment) -> Outcome<Plan> {
    let program = Environment { inputs: Some(inputs), ..*environment }.compile_column(text, &mut budget())?;
    Ok(Plan::new(vec![program], results, &mut budget())?)
}

/// Reads `bytes` as an upload, computes something of its columns `x` and `y`, and writes that in every form.
pub fn table(bytes: &[u8]) {
    let limits = Limits { upload_bytes: 1 << 20, sweep_rows: 10_000, ..Limits::DEFAULT };
    let options = ["{}", r#"{"number": "decimal"}"#, r#"{"locale": "de"}"#, r#"{"coercion": "spreadsheet"}"#]
        [bytes.len() % 4];
    let options: Options = from_json(options, "").expect("they are options");
    let formula = ["x & y", "x + y", "count(column(x)) & y", "1", "x"][bytes.len() % 5];
    let upload = Upload {
        bytes: bytes.to_vec().into(),
        states_decimal: options.locale.is_some(),
        ..Upload::default()
    };
    // A workbook is slow to make, and its cells are those of the other forms.
    let rare = bytes.len().is_multiple_of(7).then_some(Format::Xlsx);
    let formats = [Format::Json, Format::Ndjson, Format::Csv, Format::Arrow, Format::Parquet, Format::Svg]
        .into_iter()
        .chain(rare);
    for format in formats.map(Some).chain([None]) {
        let errors = (format == Some(Format::Json)).then_some(OnFailure::Column);
        let presentation =
            Presentation { format, summary: Some(format.is_none()), errors, ..Presentation::default() };
        let prepared = Base::empty(&limits).within(
            Some(&options),
            &None,
            &mut Budget::of_steps(STEPS_FOR_TABLE),
            |environment, options, budget| {
                SweepJob::over_upload(
                    Output::only(formula.to_owned()),
                    &upload,
                    &presentation,
                    environment,
                    options,
                    budget,
                )
            },
        );
        let is_read = prepared.is_ok();
        if let Err(refusal) = prepared.and_then(|(job, answer)| assert_is_written(&job, &answer, &limits)) {
            assert_ne!(refusal.problem.code, "internal_error", "{refusal:?}");
        }
        if !is_read && format == Some(Format::Json) {
            return;
        }
    }
}

/// An answer in JSON must be well formed, and have all the rows.
fn assert_is_written(job: &SweepJob, answer: &Answer, limits: &Limits) -> Result<(), Refusal> {
    let mut written = Vec::new();
    job.run(answer, limits, |piece| {
        written.extend_from_slice(piece.bytes);
        true
    })?;
    let (row_count, width) = (job.sweep.row_count() as usize, job.sweep.headings.len());
    match answer {
        Answer::Rows(Format::Json, _) => {
            let json: JsonTable = serde_json::from_slice(&written).expect("the answer is JSON");
            assert_eq!(json.rows.len(), row_count);
            assert!(json.rows.iter().all(|row| row.len() == width));
        }
        Answer::Rows(Format::Ndjson, _) => {
            assert_eq!(written.iter().filter(|&&byte| byte == b'\n').count(), row_count)
        }
        _ => {}
    }
    Ok(())
}

#[derive(serde::Deserialize)]
struct JsonTable {
    rows: Vec<Vec<serde::de::IgnoredAny>>,
}

/// An input with which a target finds a fault belongs among the seeds.
#[test]
fn the_seeds_pass() {
    for (folder, check) in [("formula", formula as fn(&[u8])), ("table", table)] {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/seeds").join(folder);
        let seeds: Vec<_> = std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
        assert!(!seeds.is_empty());
        seeds.iter().for_each(|seed| check(&std::fs::read(seed).unwrap()));
    }
}
