//! The program as an operator meets it: flags, logs, origins and signals.

use serde_json::{Value, json};

use crate::support::{Server, eventually, formulad};

/// The one line with which the program refuses to start.
#[track_caller]
pub fn refusal(arguments: &[&str]) -> String {
    let mut command = formulad();
    command.args(arguments);
    refusal_of(command)
}

pub fn refusal_of(mut command: std::process::Command) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut child = command.current_dir(&folder).stderr(std::process::Stdio::piped()).spawn().unwrap();
    // One that starts after all would serve for ever.
    let start = std::time::Instant::now();
    eventually(|| child.try_wait().unwrap().is_some() || start.elapsed().as_secs() > 30);
    child.kill().unwrap();
    let output = child.wait_with_output().unwrap();
    let text = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code().is_some_and(|code| code != 0) && text.lines().count() == 1, "{text}");
    text
}

#[test]
fn a_bad_start_gives_one_clear_line() {
    let server = Server::start(&[]);
    assert!(
        refusal(&["--listen", &server.address]).contains(&format!("cannot listen on {}", server.address))
    );
    assert!(refusal(&["--lisen", "x"]).contains("--listen"));
    assert!(refusal(&["--threads", "0"]).contains("--threads"));
    assert!(refusal(&["--cors-origin", "example.com/app"]).contains("https://example.com"));
}

#[test]
fn healthcheck_follows_the_service() {
    let server = Server::start(&[]);
    let address = server.address.clone();
    assert!(formulad().arg("healthcheck").env("FORMULAD_LISTEN", &address).status().unwrap().success());
    drop(server);
    assert!(refusal(&["healthcheck", "--listen", &address]).contains("not healthy"));
}

#[test]
fn logs_have_request_ids_and_nothing_of_the_user() {
    let server = Server::start(&["--log-level", "trace"]);
    server.eval_in("secret-id", "secret_name = 123456.789");
    server.get("/eval?expr=secret_formula");
    server.get("/sessions/secret-id");
    assert_ne!(
        server.send("GET /secret", &[("x-request-id", "a\" secret")], b"").headers["x-request-id"],
        "a\" secret"
    );
    assert_eq!(
        server.send("GET /health", &[("x-request-id", "abc-1")], b"").headers["x-request-id"],
        "abc-1"
    );
    eventually(|| server.log().contains("abc-1"));
    let log = server.log();
    assert!(!log.contains("secret") && !log.contains("123456.789"), "{log}");
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["route"] == "/eval" && line["code"] == "unknown_name"), "{log}");
}

#[test]
fn only_listed_origins_may_call() {
    let server = Server::start(&["--cors-origin", "https://app.example/"]);
    let from = |origin: &str| server.send("POST /eval", &[("origin", origin)], br#"{"expr": "1/0"}"#);
    assert_eq!(from("https://app.example").headers["access-control-allow-origin"], "https://app.example");
    assert_eq!(from(&format!("http://{}", server.address)).status, 422);
    assert_eq!([from("https://other.example").failure(), from("null").failure()], ["403 forbidden"; 2]);
    let preflight = [("origin", "https://app.example"), ("access-control-request-method", "DELETE")];
    assert!(
        server.send("OPTIONS /sessions/a", &preflight, b"").headers["access-control-allow-methods"]
            .to_str()
            .unwrap()
            .contains("DELETE")
    );
    assert_eq!(server.send("GET /eval?expr=1", &[("sec-fetch-site", "cross-site")], b"").status, 403);
}

#[cfg(unix)]
#[test]
fn sigterm_lets_a_sweep_finish() {
    let mut server = Server::start(&[]);
    let stream = server
        .start_posting("/sweep", &json!({"expr": "x", "over": {"x": {"from": 1, "to": 2e6, "step": 1}}}));
    server.signal(rustix::process::Signal::TERM);
    eventually(|| std::net::TcpStream::connect(&server.address).is_err());
    assert!(std::io::read_to_string(stream).unwrap().contains(r#""row_count":2000000"#));
    assert!(server.child.wait().unwrap().success());
}

#[test]
fn without_keys_the_listener_decides_what_is_safe() {
    let local = Server::start(&[]);
    let as_host = |server: &Server, host| server.send("GET /eval?expr=1", &[("host", host)], b"").status;
    assert_eq!(
        ["localhost:1", "[::1]", "evil.example", "localhost.evil.example"].map(|host| as_host(&local, host)),
        [200, 200, 403, 403]
    );
    let exposed = Server::start(&["--listen", "0.0.0.0:0"]);
    assert_eq!((as_host(&exposed, "formulas.example"), exposed.get("/sessions").status), (200, 403));
    assert!(exposed.log().contains("no API keys") && !local.log().contains("no API keys"));
}

#[test]
fn a_bad_keys_file_is_named_but_not_quoted() {
    let keys = tempfile::NamedTempFile::new().unwrap();
    for (text, reason) in
        [("a:1\nhunter2\n", "line 2"), ("a:hunter2\nb:hunter2", "lines 1 and 2"), ("# none", "no keys")]
    {
        std::fs::write(&keys, text).unwrap();
        let line = refusal(&["--listen", "127.0.0.1:0", "--api-keys-file", keys.path().to_str().unwrap()]);
        assert!(line.contains(reason) && !line.contains("hunter2"), "{line}");
    }
}

#[test]
fn a_tenant_has_a_rate() {
    let server = Server::start(&["--rate-limit", "2"]);
    assert_eq!([server.eval("1").status, server.eval("1").status], [200, 200]);
    eventually(|| server.eval("1").headers.contains_key("retry-after"));
    assert_eq!(server.get("/health").status, 200);
    eventually(|| server.eval("1").status == 200);
}

#[test]
fn metrics_have_bounded_labels() {
    let server = Server::start(&[]);
    ["/sessions/a", "/sessions/b", "/nowhere"].iter().for_each(|path| drop(server.get(path)));
    assert_eq!(
        server.metric(r#"formulad_requests_total{route="/sessions/{id}",method="GET",status="404"}"#),
        2.0
    );
    assert_eq!(server.metric(r#"formulad_request_duration_seconds_bucket{route="other",le="+Inf"}"#), 1.0);
}

#[test]
fn a_streamed_sweep_is_counted_by_how_it_ends() {
    let server = Server::start(&[]);
    let sweep = |formula, rows| json!({"expr": formula, "over": {"x": {"from": 1, "to": rows, "step": 1}}, "errors": "fail"});
    let count =
        |status| format!(r#"formulad_requests_total{{route="/sweep",method="POST",status="{status}"}} 1"#);
    let read_all = |mut stream| std::io::copy(&mut stream, &mut std::io::sink());
    assert!(read_all(server.start_posting("/sweep", &sweep("1/(x - 2e6)", 2e6))).is_err());
    drop(server.start_posting("/sweep", &sweep("x", 1e8)));
    assert!(read_all(server.start_posting("/sweep", &sweep("x", 5e5))).is_ok());
    eventually(|| {
        [200, 422, 499].iter().all(|status| server.get("/metrics").text().contains(&count(status)))
    });
    eventually(|| server.log().contains(r#""status":422,"code":"division_by_zero""#));
}
