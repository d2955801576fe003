//! Runs the data in `tests/cases`.
//!
//! A line of a `.jsonl` file is a request to `/eval` with what to `expect`. A `.json` file has
//! named lists of steps, in which `$S` is a session of the list's own.

use std::fs;

use indexmap::IndexMap;
use serde_json::{Value, json};

use crate::support::{Server, matches, project_path};

pub fn assert_cases_hold(server: &Server) {
    let (mut count, mut faults) = (0, Vec::new());
    for path in fs::read_dir(project_path("tests/cases")).unwrap().map(|entry| entry.unwrap().path()) {
        let text = fs::read_to_string(&path).unwrap();
        let cases: IndexMap<String, Vec<Value>> = match path.extension().unwrap().to_str() {
            Some("jsonl") => text.lines().map(|line| (line.to_owned(), vec![eval_step(line)])).collect(),
            _ => serde_json::from_str(&text).unwrap(),
        };
        for (name, steps) in cases {
            count += 1;
            let in_own_session = |step: &Value| {
                serde_json::from_str(&step.to_string().replace("$S", &format!("s{count}"))).unwrap()
            };
            faults.extend(
                steps
                    .iter()
                    .find_map(|step| fault(server, &in_own_session(step)))
                    .map(|fault| format!("{name}\n    {fault}")),
            );
        }
    }
    assert!(
        count > 100 && faults.is_empty(),
        "{} of {count} cases fail:\n{}",
        faults.len(),
        faults.join("\n")
    );
}

fn eval_step(line: &str) -> Value {
    let mut body: serde_json::Map<_, _> = serde_json::from_str(line).unwrap();
    let (expect, tolerance) = (body.remove("expect").unwrap(), body.remove("tolerance"));
    let status = if expect.get("error").is_some() { 422 } else { 200 };
    json!({"request": "POST /eval", "body": body, "status": status, "expect": expect, "tolerance": tolerance})
}

fn fault(server: &Server, step: &Value) -> Option<String> {
    let body = match (step["text"].as_str(), step["encoding"].as_str()) {
        (Some(text), Some("utf-16le")) => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        (Some(text), Some("windows-1252")) => encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        (Some(text), _) => text.into(),
        (None, _) => step.get("body").map(Value::to_string).unwrap_or_default().into_bytes(),
    };
    let headers = step["headers"].as_object().into_iter().flatten();
    let headers: Vec<_> = headers.map(|(name, value)| (name.as_str(), value.as_str().unwrap())).collect();
    let answer = server.send(step["request"].as_str().unwrap(), &headers, &body);
    let tolerance = step["tolerance"].as_f64().unwrap_or(0.0);
    let holds = step["status"] == answer.status
        && step.get("expect").is_none_or(|want| matches(&answer.json(), want, tolerance));
    (!holds).then(|| {
        format!(
            "{}: want {} {}, got {} {}",
            step["request"],
            step["status"],
            step["expect"],
            answer.status,
            answer.text()
        )
    })
}

#[test]
fn numbers_print_in_their_shortest_form() {
    let server = Server::start(&[]);
    for (formula, printed) in [
        ("2.0", "2"),
        ("-0", "0"),
        ("0.1", "0.1"),
        ("2^53", "9007199254740992"),
        ("1e16", "1e+16"),
        ("-1e-7", "-1e-7"),
    ] {
        assert_eq!(server.eval(formula).text(), format!(r#"{{"value":{printed}}}"#));
        let table = server.post("/sweep", &json!({"expr": formula, "over": {"x": [1]}})).text();
        assert!(table.contains(&format!("[[1,{printed}]]")), "{table}");
    }
}

#[test]
fn a_long_sweep_arrives_whole_and_in_order() {
    let request = json!({"expr": "1/(x mod 1000)", "over": {"x": {"from": 0, "to": 299_999, "step": 1}}});
    let table = Server::start(&[]).post("/sweep", &request).json();
    for (index, row) in table["rows"].as_array().unwrap().iter().enumerate() {
        assert_eq!(
            (row[0].as_u64(), row[1].as_f64()),
            (Some(index as u64), (index % 1000 > 0).then(|| 1.0 / (index % 1000) as f64))
        );
    }
    let errors: Vec<_> =
        (0..100).map(|n| json!({"row": n * 1000, "error": {"code": "division_by_zero"}})).collect();
    assert!(matches(&table, &json!({"row_count": 300_000, "error_count": 300, "errors": errors}), 0.0));
    assert_eq!(table["rows"].as_array().unwrap().len(), 300_000);
}
