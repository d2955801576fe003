//! Tests of the runner itself: a mistake in a file is refused, and a wrong answer fails.

use std::fs;

use libtest_mimic::Trial;
use serde_json::{Value, json};

use crate::{
    case::Step,
    parse, read_cases,
    support::{Answer, Server, project_path},
};

/// The name of a test, a file, and part of the message with which that file is refused.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("an_empty_file", "", "has no cases"),
    ("a_file_of_comments", "// 1 => 1\n", "has no cases"),
    ("a_duplicate_name", "# a\n1 => 1\n# a\n2 => 2", ":3: there is already a case `a`"),
    ("a_case_without_steps", "# a\n# b\n1 => 1", ":1: the case `a` has no steps"),
    ("a_step_before_any_heading", "1 => 1\n# a\n1 => 1", "expected a heading"),
    ("a_name_with_capitals", "# Sums\n1 => 1", "snake_case"),
    ("a_name_with_spaces", "# two words\n1 => 1", "unknown keyword `words`"),
    ("a_step_without_an_arrow", "# a\n1 -> 1", "needs `=>`"),
    ("a_step_that_expects_nothing", "# a\n1 =>", "needs `=>`"),
    ("a_step_indented_under_another", "# a\n1 => 1\n  2 => 3", "unknown keyword `2`"),
    ("a_step_indented_under_its_heading", "# a\n  trace => 1\n2 => 2", "a heading has no `=>`"),
    ("a_misspelt_member", "# a\nx with varz {} => 1", ":2: unknown keyword `varz`"),
    ("a_misspelt_shared_member", "# a\n  option {}\n1 => 1", "unknown keyword `option`"),
    ("a_misspelt_body", "# a\nPOST /sweep cvs \"x\" => 200", "unknown keyword `cvs`"),
    ("a_misspelt_encoding", "# a\nPOST /sweep csv in utf16 \"x\" => 200", "unknown keyword `utf16`"),
    ("a_misspelt_detail", "# a\n1 => 1 tolerence 1e-9", "unknown keyword `tolerence`"),
    ("a_misspelt_error", "# a\n1/0 => eror overflow", "unknown keyword `eror`"),
    ("an_error_without_a_code", "# a\n1/0 => error", "needs a code"),
    ("a_request_without_a_status", "# a\nGET /health => {}", "expected a status"),
    ("a_member_given_twice", "# a\n  vars {}\nx with vars {} => 1", "`vars` is given twice"),
    ("a_detail_given_twice", "# a\nx => error e at \"x\" at \"y\"", "`token` is given twice"),
    ("two_bodies", "# a\nPOST /eval {} text \"\" => 200", "the body is given twice"),
    ("broken_json", "# a\n1 => [1,", "bad JSON"),
];

pub fn trials() -> Vec<Trial> {
    let refusals = MISTAKES.iter().map(|&(name, text, reason)| {
        trial(&format!("refuses_{name}"), move || {
            let message = parse::file("group", text).err().expect("the file is refused");
            assert!(message.contains(reason), "{message}");
        })
    });
    let others = [
        trial("refuses_a_folder_with_no_cases_or_a_stray_file", folders),
        trial("sends_formulas_as_written", formulas),
        trial("sends_uploads_as_written", uploads),
        trial("tells_right_answers_from_wrong_ones", answers),
        trial("reports_each_failing_step", failures),
        trial("passes_the_examples_of_its_readme", readme),
    ];
    refusals.chain(others).collect()
}

fn trial(name: &str, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(format!("runner::{name}"), || {
        test();
        Ok(())
    })
}

fn step(text: &str) -> Step {
    parse::file("group", &format!("# a\n{text}")).unwrap().remove(0).steps.remove(0)
}

fn folders() {
    let folder = tempfile::tempdir().unwrap();
    assert!(read_cases(folder.path()).err().unwrap().contains("has no cases"));
    fs::write(folder.path().join("sums.text"), "# a\n1 => 1").unwrap();
    assert!(read_cases(folder.path()).err().unwrap().contains("ends in .txt"));
}

fn formulas() {
    let body = |text| String::from_utf8(step(text).request.body).unwrap();
    assert_eq!(body(r#""a => b with $S" & x => ok"#), r#"{"expr": "\"a => b with $S\" & x"}"#);
    assert_eq!(body(r#"escaped "1 +\n" "2" => 3"#), r#"{"expr": "1 +\n2"}"#);
    assert_eq!(
        body(r#"x with vars {"x": 0.10000000000000000001} => ok"#),
        r#"{"expr": "x", "vars": {"x": 0.10000000000000000001}}"#
    );
}

fn uploads() {
    let body = |upload: &str| step(&format!("POST /sweep\n  {upload}\n  => 200")).request.body;
    assert_eq!(body("csv\n  | a,b\n  |\n  |  1,\"2\""), b"a,b\n\n 1,\"2\"\n");
    assert_eq!(body(r#"text in utf-16le "é""#), [0xE9, 0]);
    assert_eq!(body(r#"text in windows-1252 "é""#), [0xE9]);
    assert_eq!(body("base64\n  | AP\n  | 8="), [0, 0xFF]);
    assert_eq!(body(r#"file "LICENSE""#), fs::read(project_path("LICENSE")).unwrap());
}

fn answers() {
    let is_met = |expected: &str, status, body: Value| {
        let answer = Answer { status, headers: Default::default(), bytes: body.to_string().into() };
        step(&format!("x => {expected}")).expectation.is_met_by(&answer)
    };
    for (expected, right, wrong) in [
        ("0.3", json!({"value": 0.3}), json!({"value": 0.1 + 0.2})),
        ("2 tolerance 1e-3", json!({"value": 2.001}), json!({"value": 2.003})),
        (r#""1""#, json!({"value": "1"}), json!({"value": 1})),
        ("null", json!({"value": null}), json!({})),
        ("[1]", json!({"value": [1]}), json!({"value": [1, 2]})),
        (r#"[{"a": 1}]"#, json!({"value": [{"a": 1}]}), json!({"value": [{"a": 1, "b": 2}]})),
        (r#"null type "blank""#, json!({"value": null, "type": "blank"}), json!({"value": null})),
    ] {
        assert!(is_met(expected, 200, right.clone()), "{expected}");
        assert!(!is_met(expected, 200, wrong) && !is_met(expected, 422, right), "{expected}");
    }
    let error = json!({"error": {"code": "overflow", "token": "a", "span": {"start": 0, "end": 1}}});
    assert!(is_met(r#"error overflow at "a" span 0..1"#, 422, error.clone()));
    for expected in ["ok", "error too_deep", r#"error overflow at "b""#, "error overflow span 0..2"] {
        assert!(!is_met(expected, 422, error.clone()), "{expected}");
    }
}

fn failures() {
    let cases = parse::file("group", "# a\n1 + 1 => 3\n1 + 2 => 3\n2 + 2 => 3").unwrap();
    let report = cases[0].run(&Server::start(&[])).unwrap_err();
    let places: Vec<_> = report.lines().filter_map(|line| line.strip_prefix("tests/cases/")).collect();
    assert_eq!(places, ["group.txt:2", "group.txt:4"]);
}

fn readme() {
    let page = fs::read_to_string(project_path("tests/cases/README.md")).unwrap();
    let examples: String =
        page.split("```text").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    let server = Server::start(&[]);
    for case in parse::file("README", &examples).unwrap() {
        case.run(&server).unwrap();
    }
}
