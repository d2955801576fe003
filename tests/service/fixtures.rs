//! What the stores in `tests/fixtures` hold. Each was written by the release of its format, and is never made again.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Server, matches, project_path};

type Check = fn(&Server);

/// The name of each, which is that of an SQLite file and of a PostgreSQL dump, and the check of a server that has it.
pub const FIXTURES: [(&str, Check); 3] = [
    ("format-1", assert_has_numbers),
    ("format-1-spellings", assert_has_the_first_spellings),
    ("format-2", |server| {
        assert_has_numbers(server);
        assert_has_every_kind(server);
    }),
];

/// The bytes of a session's document.
pub fn document(name: &str) -> Vec<u8> {
    fs::read(project_path(&format!("tests/fixtures/{name}.json"))).unwrap()
}

fn parsed(name: &str) -> Value {
    serde_json::from_slice(&document(name)).unwrap()
}

pub fn assert_has_numbers(server: &Server) {
    let found = server.get("/sessions/fixture").json();
    assert!(matches(&found, &parsed("session"), 0.0), "{found}");
    assert!(found.get("kinds").or(found.get("spellings")).is_none(), "{found}");
    assert_eq!(server.eval_in("fixture", "more = gross(100)").value(), 119);
}

pub fn assert_has_every_kind(server: &Server) {
    let found = server.get("/sessions/kinds");
    assert_eq!(found.json(), parsed("kinds"));
    assert!(found.text().contains(r#""order":{"total":"#), "the fields have lost their order");
    assert_eq!(server.eval_in("kinds", "label(order.lines[1].zip) & ' ' & raise").value(), "No. 00501 501.5");
}

/// The session has `x = 7`, `a = 2` and `b = 3`, and sources that are refused or read otherwise when they are typed today.
fn assert_has_the_first_spellings(server: &Server) {
    for (formula, value) in [
        ("glued", -1.0),
        ("spaced", 6.0),
        ("brackets", 4.0),
        ("french", -1.0),
        ("lines", 10.0),
        ("dashes", 1995.0),
        ("slashes", 0.002),
        ("german", 0.002),
        ("equals", 10.0),
        ("ratio", 0.002),
        ("wrap(7)", -1.0),
        ("span", 1995.0),
    ] {
        assert_eq!(server.eval_in("spellings", formula).value().as_f64(), Some(value), "{formula}");
    }
    assert_eq!(server.get("/scripts/glued?session=spellings").json()["source"], "7 % -4  # 7%-4");
    for script in server.get("/scripts?session=spellings").json()["scripts"].as_array().unwrap() {
        let again = server.post("/scripts", &json!({"name": "again", "source": script["source"]}));
        assert_eq!((again.status, &again.json()["source"]), (201, &script["source"]));
    }
}

#[test]
fn an_export_of_the_first_format_keeps_its_meaning() {
    let server = Server::start(&["--store", "memory"]);
    let imported = server.send("PUT /sessions/spellings", &[], &document("format-1-spellings"));
    assert_eq!(server.send("PUT /sessions/spellings", &[], &imported.bytes).json(), imported.json());
    assert_has_the_first_spellings(&server);
}
