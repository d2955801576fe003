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
/// A function that gives 3,000,000, and holds 48 MB on the way.
const COSTLY: &str = "all(a, b, c) := count(a) + count(b) + count(c); some(n) := range(n, n + 999999); \
    costly(x) := all(some(x), some(x + 1), some(x + 2))";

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

/// A table that has begun, and whose client reads no further. It keeps the session `s` as it is now.
fn stalled_sweep(server: &Server) -> TcpStream {
    let over = json!({"x": {"from": 1, "to": 1e8, "step": 1}});
    server
        .start_posting("/sweep", &json!({"session": "s", "expr": "if(x > 9e7, v[x - 9e7], x)", "over": over}))
}

#[test]
fn a_session_that_requests_hold_counts_once_for_each_version() {
    const LIST_BYTES: f64 = 16e6;
    let server = Server::start(&["--max-eval-seconds", "30", "--threads", "1"]);
    let held = || server.metric("formulad_request_bytes");
    server.eval_in("s", "v = range(1, 1e6); 0");
    let mut streams = vec![stalled_sweep(&server)];
    for small_change in 0..3 {
        server.eval_in("s", &format!("n = {small_change}"));
        streams.push(stalled_sweep(&server));
    }
    eventually(|| (LIST_BYTES..3.0 * LIST_BYTES).contains(&held()));
    for large_change in 0..4 {
        server.eval_in("s", &format!("v = range(1, 1e6) + {large_change}; 0"));
        streams.push(stalled_sweep(&server));
    }
    assert!(held() > 5.0 * LIST_BYTES);
    drop(streams);
    eventually(|| held() == 0.0);
}

#[test]
fn a_session_is_loaded_by_what_it_takes_and_not_by_what_is_stored() {
    let store = Store::sqlite();
    // They are 150 kB in the store, and ten times that in memory.
    let records = json!({"variables": {"v": vec![json!({"a": []}); 6000]}});
    assert_eq!(store.start(&[]).send("PUT /sessions/s", &[], records.to_string().as_bytes()).status, 200);
    let server = store.start(&LIMIT);
    assert_eq!(after_waiting(&server, || server.eval_in("s", "1")).value(), 1);
}

#[test]
fn a_table_that_has_begun_waits_for_memory_and_goes_on() {
    let server =
        Server::start(&["--max-memory-bytes", "80000000", "--max-eval-seconds", "30", "--threads", "1"]);
    for format in ["csv", "parquet"] {
        // The one costly row comes after the first row group.
        let formula = format!("{COSTLY}; if(x == 1100000, costly(x), 0)");
        let request =
            json!({"expr": formula, "over": {"x": {"from": 1, "to": 1.2e6, "step": 1}}, "format": format});
        let hog = server.begin_post("", "/sweep", 55_000_000, &" ".repeat(50_000_000));
        eventually(|| server.metric("formulad_request_bytes") >= 50e6);
        let table = thread::scope(|scope| {
            let client = scope.spawn(|| server.post("/sweep", &request));
            eventually(|| {
                client.is_finished() || server.metric("formulad_requests_waiting_for_memory") == 1.0
            });
            assert!(!client.is_finished(), "it did not wait");
            drop(hog);
            client.join().unwrap()
        });
        let summary = server.send("POST /sweep?expr=x%2Bvalue&summary=true", &[], &table.bytes).json();
        assert_eq!(
            summary["summary"]["value_2"]["sum"],
            1_200_000 * 1_200_001_u64 / 2 + 3_000_000,
            "{format}"
        );
    }
}

/// One costly row fits the 320 MiB that a request may have, and one for each thread does not.
#[test]
fn a_sweep_that_is_too_large_on_all_threads_takes_fewer() {
    let limits = ["--max-eval-seconds", "60", "--max-sweep-seconds", "600", "--threads", "16"];
    let server = Server::start(&[&LIMIT[..2], &limits].concat());
    let formula = format!("{COSTLY}; if(x mod 32768 == 1, costly(x), 0)");
    let mut request = json!({"expr": formula, "over": {"x": {"from": 1, "to": 20*32768, "step": 1}}});
    let table = server.post("/sweep", &request).json();
    let values = table["rows"].as_array().unwrap().iter().map(|row| row[1].as_u64().unwrap());
    assert_eq!(values.sum::<u64>(), 20 * 3_000_000);
    request["summary"] = true.into();
    assert_eq!(server.post("/sweep", &request).json()["summary"]["value"]["sum"], 20 * 3_000_000);
}

/// Its cells share one text, so nothing but writing them takes the memory.
#[test]
fn the_written_text_of_a_table_is_waited_for() {
    let server = Server::start(&[&LIMIT[..], &["--threads", "1"]].concat());
    for format in ["json", "ndjson", "csv", "arrow"] {
        let over = json!({"x": {"from": 1, "to": 200, "step": 1}});
        let request = json!({"expr": "if(x > 0, t, '')", "vars": {"t": "a".repeat(7000)}, "over": over, "format": format});
        assert!(after_waiting(&server, || server.post("/sweep", &request)).bytes.len() > 200 * 7000);
    }
}
