//! Look-ups and criteria: against LibreOffice's values, and for many keys at once.

use serde_json::{Value, json};

use crate::support::{Server, matches};

/// LibreOffice prints 15 digits.
const TOLERANCE: f64 = 1e-14;

fn evaluate(server: &Server, formula: &str, vars: &Value, options: &Value) -> Value {
    server.post("/eval", &json!({"expr": formula, "vars": vars, "options": options})).json()
}

/// A sheet shows a blank as 0, and has no decimals.
fn as_in_a_sheet(value: &Value) -> Value {
    match value.as_str().and_then(|text| text.parse::<f64>().ok()) {
        Some(number) => json!(number),
        None if value.is_null() => json!(0),
        None => value.clone(),
    }
}

#[test]
fn values_are_those_of_libreoffice() {
    let server = Server::start(&[]);
    let cases = match std::env::var("LOOKUP_CASES") {
        Ok(path) => std::fs::read_to_string(path).unwrap(),
        Err(_) => include_str!("../oracle/lookups.tsv").to_owned(),
    };
    let mut wrong = Vec::new();
    for line in cases.lines() {
        let [formula, vars, expected] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        for number in ["float", "decimal"] {
            let options = json!({"expression_only": true, "coercion": "spreadsheet", "number": number});
            let answer = evaluate(&server, formula, &serde_json::from_str(vars).unwrap(), &options);
            let is_right = match (answer.get("value"), serde_json::from_str(expected)) {
                (Some(value), Ok(expected)) => {
                    matches(&as_in_a_sheet(value), &as_in_a_sheet(&expected), TOLERANCE)
                }
                (None, Err(_)) => ["no_match", "index_out_of_range", "division_by_zero", "domain_error"]
                    .contains(&answer["error"]["code"].as_str().unwrap()),
                _ => false,
            };
            wrong.extend((!is_right).then(|| format!("{line}\t{number}: {answer}")));
        }
    }
    assert!(wrong.is_empty(), "{} are wrong:\n{}", wrong.len(), wrong.join("\n"));
}

/// A list of keys goes through a catalogue or a sorted copy, and a single key through a plain scan.
#[test]
fn a_list_of_keys_gets_the_answers_of_each_key_alone() {
    let server = Server::start(&[]);
    let outside =
        json!([501, "00501", "501", "501.0", 0, -0.0, 1, 0.5, null, "a", "É", 46023, "2026-01-01", "a*"]);
    let written = r#""501", "00501", "A", "é", "", "TRUE", "50%", "12:00", "1 Jan 2026", "2025-12-31" + 1, "=501",
        "<>a", ">0", "=", "?""#;
    let count = outside.as_array().unwrap().len();
    let items: Vec<_> = (1..=count).map(|place| format!("outside[{place}]")).collect();
    let script = format!("r = [{written}, {}]; n = range(1, rows(r)); odd = n % 2", items.join(", "));
    for call in [
        "match(K, r, 0)",
        "xlookup(K, r, n)",
        "xlookup(K, r, n, , 2, -1)",
        "xlookup(K, r, n, , -1)",
        "xlookup(K, r, n, , -1, -1)",
        "xlookup(K, r, n, , 1)",
        "xlookup(K, r, n, , 1, -1)",
        "sumif(r, K, 2^n)",
        "sumifs(2^n, odd, 1, r, K, r, K)",
    ] {
        let [together, alone] = ["r", "r[i]"].map(|key| format!("iferror({}, -1)", call.replace('K', key)));
        let formula = format!("{script}; all = {together}; sumover(i*(all[i] != {alone}), i, 1, rows(r))");
        for (coercion, number) in [("strict", "float"), ("spreadsheet", "float"), ("spreadsheet", "decimal")]
        {
            let options = json!({"coercion": coercion, "number": number});
            let answer = evaluate(&server, &formula, &json!({"outside": outside}), &options);
            assert!(answer["value"] == 0 || answer["value"] == "0", "{call} with {options}: {answer}");
        }
    }
}

/// If each key were held against each cell, any of these would run out of time.
#[test]
fn many_keys_take_linear_time() {
    let server = Server::start(&[]);
    for (formula, expected) in [
        ("sum(xlookup(n, n, n) == n)", 20_000),
        ("sum(xlookup(n + 0.5, n, n, , -1) == n)", 20_000),
        (r#"sum(match("k" & n, "K" & n, 0) == n)"#, 20_000),
        ("sum(match(n, n) == n)", 20_000),
        ("sum(countif(n % 2, n % 2) == 10000)", 20_000),
        ("sum(countifs(n % 2, n % 2, n, n))", 20_000),
        ("rows(unique(n % 15000))", 15_000),
        (r#"countif(rept("a", 500000), rept("*a", 1000) & "*" & rept("a", 100000) & "b*")"#, 0),
    ] {
        assert_eq!(server.eval(&format!("n = range(1, 20000); {formula}")).value(), expected, "{formula}");
    }
}
