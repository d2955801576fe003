//! Spreadsheet functions against the values that `spreadsheet.py` and `lists.py` in `tests/oracle` have printed.

use serde_json::{Value, json};

use crate::support::Server;

/// LibreOffice prints 15 digits, and rounds on the way.
const SHEET_TOLERANCE: f64 = 1e-12;

#[test]
fn functions_of_numbers_agree_with_mpmath() {
    replay("SPREADSHEET_CASES", include_str!("../oracle/spreadsheet.tsv"), agrees_to_the_digit);
}

#[test]
fn statistics_of_lists_agree_with_libreoffice() {
    replay("LIST_CASES", include_str!("../oracle/lists.tsv"), agrees_with_sheet);
}

/// Checks the lines of the file that `variable` names, or else the `usual` ones. A check gives the answer if it is wrong.
fn replay(variable: &str, usual: &str, check: fn(&Server, &[&str]) -> Result<(), Value>) {
    let cases =
        std::env::var(variable).map_or(usual.to_owned(), |path| std::fs::read_to_string(path).unwrap());
    assert!(!cases.trim().is_empty(), "{variable} names a file without cases");
    let server = Server::start(&[]);
    let complaint = |line: &str| {
        Some(format!("{line}\tbut {}", check(&server, &line.split('\t').collect::<Vec<_>>()).err()?))
    };
    let wrong: Vec<_> = cases.lines().filter_map(complaint).collect();
    assert!(wrong.is_empty(), "{} are wrong:\n{}", wrong.len(), wrong.join("\n"));
}

fn agrees_with_sheet(server: &Server, fields: &[&str]) -> Result<(), Value> {
    let &[formula, lists, expected] = fields else { panic!("{fields:?}") };
    let vars: Value = serde_json::from_str(lists).unwrap();
    let answer = server
        .post("/eval", &json!({"expr": formula, "vars": vars, "options": {"coercion": "spreadsheet"}}))
        .json();
    let agrees = match expected.parse::<f64>() {
        Ok(expected) => {
            answer["value"].as_f64().is_some_and(|found| (found - expected).abs() <= SHEET_TOLERANCE)
        }
        Err(_) => is_failure_of_values(&answer),
    };
    if agrees { Ok(()) } else { Err(answer) }
}

fn is_failure_of_values(answer: &Value) -> bool {
    ["domain_error", "division_by_zero", "overflow", "no_match"]
        .iter()
        .any(|&code| answer["error"]["code"] == code)
}

fn agrees_to_the_digit(server: &Server, fields: &[&str]) -> Result<(), Value> {
    let &[precision, formula, expected, slack] = fields else { panic!("{fields:?}") };
    // Dates are written as serial numbers.
    let options = match precision {
        "float" => json!({"coercion": "spreadsheet"}),
        digits => {
            json!({"coercion": "spreadsheet", "number": "decimal", "precision": digits.parse::<u32>().unwrap()})
        }
    };
    let answer = server.post("/eval", &json!({"expr": formula, "options": options})).json();
    let agrees = match (&answer["value"], expected) {
        (_, "fails") => is_failure_of_values(&answer),
        (Value::String(found), _) => found == expected,
        (Value::Number(found), _) => {
            let (found, expected) = (found.as_f64().unwrap(), expected.parse::<f64>().unwrap());
            found == expected || found.to_bits().abs_diff(expected.to_bits()) <= slack.parse().unwrap()
        }
        _ => false,
    };
    if agrees { Ok(()) } else { Err(answer) }
}

/// The engine's own test of derivative rules stops at three arguments, and seldom meets a loan that makes sense.
#[test]
fn derivatives_by_every_argument_match_differences() {
    const STEP: f64 = 1e-6;
    let mut calls = vec![
        ("norm.dist", vec![42.0, 40.0, 1.5, 0.0], 3),
        ("norm.dist", vec![42.0, 40.0, 1.5, 1.0], 3),
        ("norminv", vec![0.3, 40.0, 1.5], 3),
    ];
    for (rate, timing) in [0.07, 0.0, -0.02].into_iter().flat_map(|rate| [(rate, 0.0), (rate, 1.0)]) {
        calls.extend(["pmt", "pv", "fv"].map(|name| (name, vec![rate, 12.5, 900.0, -70.0, timing], 4)));
        calls.extend(["ipmt", "ppmt"].map(|name| (name, vec![rate, 3.0, 12.0, 900.0, -70.0, timing], 5)));
        calls.extend(["ipmt", "ppmt"].map(|name| (name, vec![rate, 1.0, 12.0, 900.0, -70.0, timing], 1)));
        calls.push(("nper", vec![rate, -100.0, 900.0, -70.0, timing], 4));
        calls.push(("rate", vec![10.0 + 100.0 * rate, -100.0, 900.0, 100.0, timing], 4));
    }
    let server = Server::start(&[]);
    for (name, args, smooth_count) in calls {
        for (varied, &x) in args.iter().enumerate().take(smooth_count) {
            let written =
                |(index, arg): (usize, &f64)| if index == varied { "x".to_owned() } else { arg.to_string() };
            let call =
                format!("{name}({})", args.iter().enumerate().map(written).collect::<Vec<_>>().join(", "));
            let at = |formula: &str, x: f64| {
                let answer = server.eval(&format!("x = {x}; {formula}")).json();
                answer["value"].as_f64().unwrap_or_else(|| panic!("{formula} at {x}: {answer}"))
            };
            let difference = (at(&call, x + STEP) - at(&call, x - STEP)) / (2.0 * STEP);
            let answer = server.post("/derivative", &json!({"expr": call, "wrt": "x"})).json();
            let formula = answer["expr"].as_str().unwrap_or_else(|| panic!("{call}: {answer}"));
            for derivative in [&format!("diff({call}, x)"), formula] {
                let error = (at(derivative, x) - difference).abs();
                assert!(
                    error <= 1e-5 * difference.abs() + 1e-9,
                    "{call} at {x}: {derivative} is not {difference}"
                );
            }
        }
    }
}
