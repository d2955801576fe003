//! A key that may only read can do everything but change a session.

use serde_json::{Value, json};

use crate::{process::refusal, support::Server};

#[test]
fn a_read_key_evaluates_and_changes_nothing() {
    let server = Server::with_tenants(&[]);
    let session = json!({
        "options": {"keep_ans": true},
        "variables": {"vat": 0.25},
        "functions": [{"source": "gross(x) := x*(1 + vat)"}],
        "scripts": [{"name": "reset", "source": "vat = 0"}],
    });
    let stored = server.send_as("a", "PUT /sessions/s", &session).json();
    for (formula, value) in
        [("gross(4)", 5), ("vat = 1; gross(4)", 8), ("gross(x) := 0; gross(4)", 0), ("reset; gross(4)", 4)]
    {
        let request = json!({"session": "s", "expr": formula, "read_only": false});
        assert_eq!(server.send_as("a-reads", "POST /eval", &request).value(), value, "{formula}");
    }
    for (request, body) in [
        ("POST /functions", json!({"session": "s", "definition": "f(x) := x"})),
        ("POST /scripts", json!({"session": "s", "name": "t", "source": "1"})),
        ("POST /sessions", json!({})),
        ("PUT /sessions/s", json!({})),
        ("PATCH /sessions/s", json!({"ttl_seconds": 1})),
        ("DELETE /sessions/s", Value::Null),
        ("DELETE /functions/gross?session=s", Value::Null),
        ("DELETE /scripts/reset?session=s", Value::Null),
        ("DELETE /variables/vat?session=s", Value::Null),
        ("DELETE /variables?session=s", Value::Null),
    ] {
        assert_eq!(server.send_as("a-reads", request, &body).failure(), "403 forbidden", "{request}");
    }
    let sweep = json!({"session": "s", "expr": "gross(x)", "over": {"x": [8]}});
    assert_eq!(server.send_as("a-reads", "POST /sweep", &sweep).json()["rows"], json!([[8, 10]]));
    assert_eq!(server.send_as("a-reads", "GET /sessions/s", &Value::Null).json(), stored);
    assert_eq!(server.send_as("a", "GET /sessions", &Value::Null).json()["sessions"], json!([{"id": "s"}]));
}

#[test]
fn read_keys_alone_close_the_service_and_no_key_is_of_both_kinds() {
    let keys = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&keys, "a:hunter2").unwrap();
    let keys = keys.path().to_str().unwrap();
    assert_eq!(Server::start(&["--read-keys-file", keys]).eval("1").failure(), "401 unauthorized");
    let line = refusal(&["--listen", "127.0.0.1:0", "--api-keys-file", keys, "--read-keys-file", keys]);
    assert!(line.contains("line 1 is in the other file") && !line.contains("hunter2"), "{line}");
}
