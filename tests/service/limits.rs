//! Input that is too deep, too long or too costly is refused, and input just short of that works.

use std::{io::Read, thread};

use serde_json::json;

use crate::support::Server;

#[test]
fn nesting_of_every_kind_has_a_limit() {
    let server = Server::start(&[]);
    for (before, after) in [
        ("(", ")"),
        ("abs(", ")"),
        ("-", ""),
        ("not ", ""),
        ("√", ""),
        ("1^", ""),
        ("", "!"),
        ("", "'"),
        ("0?0:", ""),
        ("-(", ")"),
    ] {
        let nested = |depth| server.eval(&format!("{}1{}", before.repeat(depth), after.repeat(depth)));
        assert_eq!(nested(256).value(), 1, "{before}1{after}");
        for depth in [257, 5000, 19_000] {
            assert_eq!(nested(depth).failure(), "422 too_deep", "{before}1{after} at {depth}");
        }
    }
}

#[test]
fn the_highest_nesting_limit_fits_the_stack() {
    let formula = format!("f(x) := {}x{}; f(1)", "max(1, 1 + 1*-".repeat(1023), ")".repeat(1023));
    let server = Server::start(&["--max-nesting", "1024"]);
    assert_eq!(server.eval(&formula).value(), 1);
    assert_eq!(server.post("/parse", &json!({"expr": formula})).status, 200);
}

#[test]
fn a_flat_chain_is_not_nesting() {
    let server = Server::start(&[]);
    for (operator, value) in [("+", 40_000), ("*", 1), (";", 1), ("<", 0)] {
        let formula = vec!["x"; 40_000].join(operator);
        assert_eq!(server.post("/eval", &json!({"expr": formula, "vars": {"x": 1}})).value(), value);
        assert_eq!(server.post("/parse", &json!({"expr": formula})).json()["inputs"], json!(["x"]));
        assert_eq!(
            server.post("/sweep", &json!({"expr": formula, "over": {"x": [1]}})).json()["rows"],
            json!([[1, value]])
        );
    }
    assert_eq!(server.eval(&vec!["1"; 40_000].join("+")).value(), 40_000);
    assert_eq!(server.eval(&format!("{}1", "é".repeat(100_000))).failure(), "422 too_large");
}

#[test]
fn calls_have_a_depth_and_a_time() {
    let server = Server::start(&["--max-eval-seconds", "0.2"]);
    let countdown = |n| server.eval(&format!("s(n) := n == 1 ? 1 : 1 + s(n - 1); s({n})"));
    assert_eq!(countdown(1000).value(), 1000);
    assert_eq!(countdown(1001).failure(), "422 recursion_limit");
    assert_eq!(countdown(1001).json()["error"]["within"].as_array().unwrap().len(), 10);

    let doubling: String = (1..200).map(|n| format!("f{n}(x) := f{0}(x) + f{0}(x + 1); ", n - 1)).collect();
    let formula = format!("f0(x) := comb(1000, 500 + 0*x); {doubling} f199(x)");
    thread::scope(|scope| {
        scope
            .spawn(|| assert_eq!(server.eval(&format!("x = 1; {formula}")).failure(), "422 budget_exceeded"));
        scope.spawn(|| {
            assert_eq!(
                server.post("/sweep", &json!({"expr": formula, "over": {"x": [1, 2]}})).failure(),
                "422 budget_exceeded"
            )
        });
        assert_eq!(server.get("/health").status, 200);
    });
}

#[test]
fn a_long_chain_of_definitions_is_stored_listed_and_refused_at_use() {
    let server = Server::start(&["--max-eval-seconds", "30"]);
    let chain = (1..10_000).map(|n| format!("f{n}(x) := f{}(x)", n - 1));
    let definitions: Vec<_> = chain.chain(["f0(x) := x + y".to_owned()]).collect();
    assert_eq!(server.post("/functions", &json!({"session": "s", "definitions": definitions})).status, 201);
    assert_eq!(server.get("/functions?session=s").json()["functions"][9999]["inputs"], json!(["y"]));
    assert_eq!(
        server.post("/eval", &json!({"expr": "f9999(1)", "vars": {"y": 1}, "session": "s"})).failure(),
        "422 recursion_limit"
    );
    assert_eq!(server.eval_in("s", "one_more = 1").failure(), "422 too_large");
}

#[test]
fn sessions_have_a_size_and_a_number() {
    let server = Server::start(&["--max-sessions", "2", "--max-session-bytes", "100"]);
    assert_eq!(server.eval_in("a", &format!("f(x) := {}x", "x + ".repeat(30))).failure(), "422 too_large");
    assert_eq!([server.eval_in("a", "x = 1").status, server.eval_in("b", "x = 1").status], [200, 200]);
    assert_eq!(server.eval_in("c", "x = 1").failure(), "422 too_large");
    assert_eq!(server.send("DELETE /sessions/a", &[], b"").status, 204);
    assert_eq!(server.eval_in("c", "x = 1").status, 200);
}

#[test]
fn bodies_and_answers_have_a_size() {
    let server = Server::start(&["--max-answer-bytes", "1000"]);
    let padded = |json: &str| format!("{json}{}", " ".repeat(8 << 20)).into_bytes();
    assert_eq!(server.send("POST /eval", &[], &padded(r#"{"expr": "1"}"#)).failure(), "413 too_large");
    assert_eq!(server.send("POST /sweep", &[], &padded(r#"{"expr": "x", "over": {"x": [1]}}"#)).status, 200);
    assert_eq!(server.send("POST /eval", &[], &b"[".repeat(500_000)).failure(), "400 invalid_json");
    assert_eq!(
        server.post("/eval/batch", &json!({"items": vec![json!({"expr": "1"}); 100]})).failure(),
        "422 too_large"
    );
}

#[test]
fn a_sweep_that_runs_out_of_time_never_looks_whole() {
    let server = Server::start(&["--max-sweep-seconds", "1"]);
    let request = json!({"expr": "s(n) := n < 1 ? 0 : s(n - 1); s(x mod 2)", "over": {"x": {"from": 1, "to": 1e8, "step": 1}}});
    let mut stream = server.start_posting("/sweep", &request);
    assert_eq!(
        std::io::copy(&mut stream, &mut std::io::sink()).unwrap_err().kind(),
        std::io::ErrorKind::ConnectionReset
    );
}

#[test]
fn slow_clients_are_given_up_on() {
    let server = Server::start(&["--client-timeout", "0.3"]);
    let rest = |mut stream: std::net::TcpStream| {
        let mut text = String::new();
        stream.read_to_string(&mut text).map(|_| text).map_err(|error| error.kind())
    };
    assert_eq!(rest(server.raw("POST /eval HTTP/1.1\r\nHo")), Ok(String::new()));
    let unfinished =
        rest(server.raw("POST /eval HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")).unwrap();
    assert!(unfinished.starts_with("HTTP/1.1 408") && unfinished.contains("request_timeout"), "{unfinished}");

    let stalled = server
        .start_posting("/sweep", &json!({"expr": "x", "over": {"x": {"from": 1, "to": 1e8, "step": 1}}}));
    crate::support::eventually(|| stalled.take_error().unwrap().is_some());
}

#[test]
fn arrays_have_limits_inside_their_routines() {
    let server = Server::start(&["--max-array-elements", "10000", "--max-eval-seconds", "30"]);
    let hoard = "f(n, v) := n == 0 ? 0 : f(n - 1, v + 1); f(100, range(1, 1e4))";
    for formula in [
        "range(0, 1e4)",
        "identity(101)",
        "v = range(1, 1e4); [v, v]",
        "c = transpose([range(1, 101)]); c@transpose(c)",
        hoard,
    ] {
        assert_eq!(server.eval(formula).failure(), "422 too_large", "{formula}");
    }
    assert_eq!(
        server.post("/eval", &json!({"expr": "v[1]", "vars": {"v": vec![0; 10_001]}})).failure(),
        "422 too_large"
    );
    let server = Server::start(&["--max-array-elements", "10000000"]);
    assert_eq!(server.eval("det(identity(3000))").failure(), "422 budget_exceeded");
    let aliases: String = (0..100).map(|n| format!("a{n} = v; ")).collect();
    assert_eq!(server.eval(&format!("v = range(1, 1e6); {aliases}")).failure(), "422 too_large");
}

#[test]
fn copies_of_values_are_counted_together() {
    let server = Server::start(&["--max-array-elements", "1000"]);
    let fields: serde_json::Map<_, _> = (0..100).map(|n| (format!("f{n}"), json!("any"))).collect();
    let sweep = |rows| json!({"expr": "r.f1", "over": {"r": vec![json!({}); rows]}, "types": {"r": fields}, "summary": true});
    assert_eq!(server.post("/sweep", &sweep(10)).json()["row_count"], 10);
    assert_eq!(server.post("/sweep", &sweep(1000)).failure(), "422 too_large");
    let gaps = format!("v = range(1, 1000); v = if(v == 1, '', v); sum(1{})", ", v".repeat(100));
    assert_eq!(server.eval(&gaps).failure(), "422 too_large");
}

#[test]
fn scripts_name_each_other_within_the_depth_limit() {
    let server = Server::start(&[]);
    let script = |n: u32| json!({"name": format!("s{n}"), "source": if n == 1 { "1".to_owned() } else { format!("1 + s{}", n - 1) }});
    let session = json!({"scripts": (1..=1001).map(script).collect::<Vec<_>>()});
    assert_eq!(server.send("PUT /sessions/s", &[], session.to_string().as_bytes()).status, 200);
    assert_eq!(server.eval_in("s", "s1000").value(), 1000);
    assert_eq!(server.eval_in("s", "s1001").failure(), "422 recursion_limit");
    let deep = |n: u32| json!({"name": format!("s{n}"), "source": format!("{}s{}{}", "abs(".repeat(250), n + 1, ")".repeat(250))});
    server.send(
        "PUT /sessions/s",
        &[],
        json!({"scripts": (1..100).map(deep).collect::<Vec<_>>()}).to_string().as_bytes(),
    );
    assert_eq!(server.eval_in("s", "s1").failure(), "422 too_deep");
}
