//! A write with an `Idempotency-Key` is applied once, however often and wherever it is sent.

use std::thread;

use serde_json::{Value, json};

use crate::{
    stores::Store,
    support::{Answer, Schema, Server},
};

fn send(server: &Server, key: &str, request: &str, body: &Value) -> Answer {
    let body = if body.is_null() { String::new() } else { body.to_string() };
    server.send(request, &[("idempotency-key", key)], body.as_bytes())
}

/// The two may be one server.
fn writes_are_applied_once(first: &Server, second: &Server) {
    let increment = json!({"session": "s", "expr": "n = n + 1"});
    for (index, (request, body)) in [
        ("PUT /sessions/s", json!({"variables": {"n": 0, "spare": 1}})),
        ("POST /eval", increment.clone()),
        ("POST /functions", json!({"session": "s", "definition": "f(x) := x"})),
        ("POST /scripts", json!({"name": "in_a_new_session", "source": "1"})),
        ("POST /sessions", json!({})),
        ("DELETE /variables/spare?session=s", Value::Null),
    ]
    .into_iter()
    .enumerate()
    {
        let [original, retry] =
            [first, second].map(|server| send(server, &index.to_string(), request, &body));
        assert!(original.status < 300 && !original.headers.contains_key("idempotent-replayed"), "{request}");
        assert_eq!((retry.status, retry.text()), (original.status, original.text()), "{request}");
        assert_eq!(retry.headers.get("content-type"), original.headers.get("content-type"));
        assert_eq!(retry.headers["idempotent-replayed"], "true");
    }
    assert_eq!(second.get("/sessions").json()["sessions"].as_array().unwrap().len(), 3);
    let other = json!({"session": "t", "expr": "n = 0"});
    assert_eq!(send(second, "1", "POST /eval", &other).failure(), "422 idempotency_key_reused");

    for round in 2..22 {
        let definition = json!({"session": "s", "definition": format!("f{round}(x) := x")});
        thread::scope(|scope| {
            for server in [first, second, first, second] {
                let (increment, definition) = (&increment, &definition);
                scope.spawn(move || {
                    assert_eq!(send(server, &format!("n{round}"), "POST /eval", increment).value(), round);
                    assert_eq!(send(server, &format!("f{round}"), "POST /functions", definition).status, 201);
                });
            }
        });
    }
    assert_eq!(first.eval_in("s", "n").value(), 21);
}

#[test]
fn in_memory() {
    let server = Store::Memory.start(&[]);
    writes_are_applied_once(&server, &server);
}

#[test]
fn in_sqlite_and_after_a_crash() {
    let store = Store::sqlite();
    let server = store.start(&[]);
    writes_are_applied_once(&server, &server);
    drop(server);
    let (server, increment) = (store.start(&[]), json!({"session": "s", "expr": "n = n + 1"}));
    assert_eq!(send(&server, "n5", "POST /eval", &increment).value(), 5);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn across_replicas() {
    let store = Store::Postgres(Schema::create());
    writes_are_applied_once(&store.start(&[]), &store.start(&[]));
}

#[test]
fn only_a_write_uses_a_key_up() {
    let server = Server::start(&[]);
    let increment = json!({"session": "s", "expr": "n = n + 1"});
    assert_eq!(send(&server, "k", "POST /eval", &increment).failure(), "422 unknown_name");
    assert_eq!(send(&server, "k", "POST /eval", &json!({"session": "s", "expr": "2"})).value(), 2);
    server.eval_in("s", "n = 0");
    assert_eq!(send(&server, "k", "POST /eval", &increment).value(), 1);

    let long = json!({"session": "s", "expr": "n = n + 1; range(1, 3e5)"});
    assert_eq!(send(&server, "long", "POST /eval", &long).status, 200);
    assert_eq!(send(&server, "long", "POST /eval", &long).failure(), "409 already_applied");
    assert_eq!(server.eval_in("s", "n").value(), 2);
}

#[test]
fn each_tenant_has_keys_of_its_own() {
    let server = Server::with_tenants(&[]);
    let ids = ["Bearer a", "Bearer b"].map(|tenant| {
        server.send("POST /sessions", &[("authorization", tenant), ("idempotency-key", "k")], b"").json()
                ["id"]
                .take()
    });
    assert!(ids[0].is_string() && ids[1].is_string() && ids[0] != ids[1]);
}
