//! Requests get memory before they use it, or wait for it. The benchmark measures what the process takes.

use std::{
    io::{Read, Write},
    net::TcpStream,
    thread,
};

use flate2::{Compression, write::GzEncoder};
use serde_json::json;

use crate::{
    stores::Store,
    support::{Answer, Server, eventually},
};

const LIMIT: [&str; 4] = ["--max-memory-bytes", "4000000", "--max-eval-seconds", "30"];

/// An upload that has paused, and holds most of [`LIMIT`].
fn hog(server: &Server) -> TcpStream {
    let hog = server.begin_post("", "/sweep", 4_000_000, &" ".repeat(3_000_000));
    eventually(|| server.metric("formulad_request_bytes") >= 3e6);
    hog
}

/// The answer to a request that needs more than is left beside a [`hog`], and so must wait for that to leave.
#[track_caller]
fn after_waiting(server: &Server, request: impl FnOnce() -> Answer + Send) -> Answer {
    let hog = hog(server);
    let answer = thread::scope(|scope| {
        let waiter = scope.spawn(request);
        eventually(|| waiter.is_finished() || server.metric("formulad_requests_waiting_for_memory") == 1.0);
        assert!(!waiter.is_finished(), "it did not wait");
        assert_eq!(server.post("/sweep", &json!({"expr": "x", "over": {"x": [1]}})).status, 200);
        drop(hog);
        waiter.join().unwrap()
    });
    eventually(|| server.metric("formulad_request_bytes") == 0.0);
    answer
}

#[test]
fn every_kind_of_memory_is_waited_for() {
    let server = Server::start(&LIMIT);
    for (formula, value) in [
        ("sum(range(1, 1e6))", 500_000_500_000_u64),
        ("iferror(count(range(1, 1e6)), 0)", 1_000_000),
        ("a = rept('a', 9e5); b = a & 'b'; c = b & 'c'; len(a) + len(b) + len(c)", 2_700_003),
    ] {
        assert_eq!(after_waiting(&server, || server.eval(formula)).value(), value, "{formula}");
    }
    let batch = json!({"items": [{"expr": "count(range(1, 1e6))"}]});
    assert_eq!(
        after_waiting(&server, || server.post("/eval/batch", &batch)).json()["results"],
        json!([{"value": 1_000_000}])
    );
    let parsed = json!({"expr": "sum(v)", "vars": {"v": vec![1; 200_000]}});
    assert_eq!(after_waiting(&server, || server.post("/eval", &parsed)).value(), 200_000);
    let long = json!({"expr": vec!["x"; 4000].join("+")});
    assert_eq!(after_waiting(&server, || server.post("/parse", &long)).json()["inputs"], json!(["x"]));
    let rows = json!({"expr": "count(range(x, 1e6))", "over": {"x": [1, 2]}});
    assert_eq!(
        after_waiting(&server, || server.post("/sweep", &rows)).json()["rows"],
        json!([[1, 1_000_000], [2, 999_999]])
    );
    let workbook = json!({"expr": "x", "over": {"x": {"from": 1, "to": 2e4, "step": 1}}, "format": "xlsx"});
    assert_eq!(
        after_waiting(&server, || server.post("/sweep", &workbook)).bytes,
        server.post("/sweep", &workbook).bytes
    );

    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(format!("x\n{}", "1\n".repeat(1_000_000)).as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    let summary = after_waiting(&server, || server.send("POST /sweep?expr=x&summary=true", &[], &packed));
    assert_eq!(summary.json()["summary"]["value"]["sum"], 1_000_000);
}

#[test]
fn a_write_that_starts_again_is_applied_once() {
    let server = Server::start(&LIMIT);
    server.eval_in("s", "n = 0");
    assert_eq!(
        after_waiting(&server, || server.eval_in("s", "n = n + 1; n + 0*sum(range(1, 1e6))")).value(),
        1
    );
    assert_eq!(server.eval_in("s", "n").value(), 1);
}

fn a_stored_session_is_waited_for(store: &Store) {
    assert_eq!(store.start(&LIMIT).eval_in("s", "v = range(1, 3e5); 1").value(), 1);
    let server = store.start(&LIMIT);
    assert_eq!(after_waiting(&server, || server.eval_in("s", "1")).value(), 1);
}

#[test]
fn a_session_in_sqlite_is_waited_for() {
    a_stored_session_is_waited_for(&Store::sqlite());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_session_in_postgres_is_waited_for() {
    a_stored_session_is_waited_for(&Store::Postgres(crate::support::Schema::create()));
}

#[test]
fn requests_that_each_need_more_than_the_limit_all_finish() {
    let server = Server::start(&LIMIT);
    thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| assert_eq!(server.eval("count(2*range(1, 2e5))").value(), 200_000));
        }
    });
}

#[test]
fn a_request_that_gets_no_memory_is_refused_in_the_end() {
    let server = Server::start(&LIMIT);
    let _hog = hog(&server);
    let answer = server.eval("sum(range(1, 1e6))");
    assert_eq!(
        (answer.failure().as_str(), answer.headers.contains_key("retry-after")),
        ("503 overloaded", true)
    );
}

/// Its 45 million doubles alone are more than the 320 MiB that one request may have under a low limit.
#[test]
fn a_request_that_could_never_fit_is_told_so() {
    let body =
        format!(r#"{{"expr": "x", "summary": true, "over": {{"x": [{}1]}}}}"#, "1,".repeat(45_000_000));
    let answer = Server::start(&LIMIT).send("POST /sweep", &[], body.as_bytes());
    assert!(
        answer.failure() == "422 too_large" && answer.text().contains("--max-memory-bytes"),
        "{}",
        answer.text()
    );
}

#[test]
fn an_answer_counts_until_it_has_been_read() {
    let server = Server::start(&["--max-eval-seconds", "30"]);
    let mut stream = server.start_posting("/eval", &json!({"expr": "a = range(1, 1e6)/7"}));
    assert!(server.metric("formulad_request_bytes") > 2e7);
    stream.read_to_end(&mut Vec::new()).unwrap();
    eventually(|| server.metric("formulad_request_bytes") == 0.0);
}

#[test]
fn a_long_table_needs_no_more_than_a_short_one() {
    let server = Server::start(&[]);
    let mut stream = server
        .start_posting("/sweep", &json!({"expr": "x", "over": {"x": {"from": 1, "to": 1e8, "step": 1}}}));
    let sent = std::io::copy(&mut (&mut stream).take(200_000_000), &mut std::io::sink()).unwrap();
    let cores = thread::available_parallelism().unwrap().get() as f64;
    assert!(sent == 200_000_000 && (1e6..1e7 * cores).contains(&server.metric("formulad_request_bytes")));
}
