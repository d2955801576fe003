//! One tenant's load leaves room for another's. The benchmark measures how soon that is served.

use std::{io::Read, net::TcpStream};

use serde_json::{Value, json};

use crate::support::{Server, eventually};

/// With these, the pool has eight threads, and long work does not end by itself.
const ONE_CORE: [&str; 6] = ["--threads", "1", "--max-sweep-seconds", "3600", "--max-eval-seconds", "3600"];

fn gauge(server: &Server, name: &str) -> f64 {
    let text = server.send_as("b", "GET /metrics", &Value::Null).text();
    text.lines().find_map(|line| line.strip_prefix(name)?.trim().parse().ok()).unwrap()
}

/// Sixteen requests of the tenant `a`, which go on until this is dropped.
fn occupy(server: &Server, path: &str, request: &Value) -> Vec<TcpStream> {
    let body = request.to_string();
    let streams = (0..16).map(|_| server.begin_post("a", path, body.len(), &body)).collect();
    eventually(|| gauge(server, "formulad_compute_jobs") >= 16.0);
    streams
}

#[track_caller]
fn assert_small_sweep_is_served(server: &Server, key: &str) {
    let answer = server.send_as(key, "POST /sweep", &json!({"expr": "2*x", "over": {"x": [1, 2, 3]}}));
    assert_eq!(answer.json()["rows"], json!([[1, 2], [2, 4], [3, 6]]));
}

#[test]
fn summaries_take_turns_even_within_a_tenant() {
    let server = Server::with_tenants(&ONE_CORE);
    let formula = "s(n) := n < 1 ? 0 : s(n - 1); s(x mod 20)";
    let _long = occupy(
        &server,
        "/sweep",
        &json!({"expr": formula, "over": {"x": {"from": 1, "to": 1e8, "step": 1}}, "summary": true}),
    );
    assert_small_sweep_is_served(&server, "b");
    assert_small_sweep_is_served(&server, "a");
}

#[test]
fn work_that_cannot_pause_does_not_take_every_thread() {
    let server = Server::with_tenants(&ONE_CORE);
    let long = occupy(&server, "/eval", &json!({"expr": "f(n) := n < 1 ? 1 : f(n - 1) + f(n - 1); f(100)"}));
    assert_small_sweep_is_served(&server, "b");
    drop(long);
    eventually(|| gauge(&server, "formulad_compute_jobs") == 0.0);
}

#[test]
fn paused_uploads_leave_memory_for_other_tenants() {
    let server = Server::with_tenants(&["--max-memory-bytes", "16000000"]);
    let _first = server.begin_post("a", "/sweep", 8_000_000, &" ".repeat(7_800_000));
    eventually(|| gauge(&server, "formulad_request_bytes") >= 7.8e6);
    let _second = server.begin_post("a", "/sweep", 8_000_000, &" ".repeat(1_200_000));
    eventually(|| gauge(&server, "formulad_requests_waiting_for_memory") == 1.0);
    let table = format!("x\n{}", "1\n".repeat(1_000_000));
    let answer =
        server.send("POST /sweep?expr=x&summary=true", &[("authorization", "Bearer b")], table.as_bytes());
    assert_eq!(answer.json()["row_count"], 1_000_000);
}

#[test]
fn open_routes_answer_without_reading_a_body() {
    let server = Server::with_tenants(&[]);
    for (request, status) in
        [("GET /health", 200), ("POST /health", 405), ("GET /ready", 200), ("POST /", 405)]
    {
        let mut stream = server
            .raw(&format!("{request} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1000000\r\n\r\n{{"));
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        assert!(answer.starts_with(&format!("HTTP/1.1 {status}")), "{answer}");
    }
}

#[test]
fn metrics_are_outside_the_rate() {
    let server = Server::start(&["--rate-limit", "1"]);
    assert_eq!([(); 5].map(|()| server.get("/metrics").status), [200; 5]);
    assert_eq!(server.eval("1").status, 200);
}
