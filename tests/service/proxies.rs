//! What the service makes of the proxy in front of it.

use std::process::Command;

use serde_json::Value;

use crate::support::{Daemon, Server, eventually};

#[test]
fn without_keys_a_forwarded_request_gets_no_list() {
    let server = Server::start(&[]);
    let first: Value = serde_json::from_str(server.log().lines().next().unwrap()).unwrap();
    assert!(first["url"].is_string() && first["note"].as_str().unwrap().contains("proxy"), "{first}");
    assert_eq!(server.get("/sessions").status, 200);
    for header in ["forwarded", "x-forwarded-for", "x-forwarded-proto", "x-real-ip", "via"] {
        assert_eq!(
            server.send("GET /sessions", &[(header, "a")], b"").failure(),
            "403 forbidden",
            "{header}"
        );
        assert_eq!(server.send("GET /eval?expr=1", &[(header, "a")], b"").value(), 1);
    }
    let headers = [("x-forwarded-for", "203.0.113.9"), ("authorization", "Bearer a")];
    assert_eq!(Server::with_tenants(&[]).send("GET /sessions", &headers, b"").status, 200);
}

#[test]
#[ignore = "needs nginx"]
fn a_default_nginx_does_not_open_the_list() {
    let (server, folder) = (Server::start(&[]), tempfile::tempdir().unwrap());
    let address = Daemon::free_address();
    let paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path {kind};"))
        .concat();
    let settings = format!(
        "daemon off; master_process off; pid pid; error_log stderr; events {{}}
        http {{ access_log off; {paths} server {{ listen {address}; location / {{ proxy_pass http://{}; }} }} }}",
        server.address
    );
    std::fs::write(folder.path().join("nginx.conf"), settings).unwrap();
    let mut nginx = Command::new("/usr/sbin/nginx");
    let _nginx =
        Daemon::start(nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder.path()), address);
    let agent: ureq::Agent =
        ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
    let status = |path| agent.get(format!("http://{address}{path}")).call().unwrap().status();
    assert_eq!([status("/eval?expr=1"), status("/sessions")], [200, 403]);
}

#[test]
fn a_traceparent_is_logged_if_it_is_one() {
    let server = Server::start(&[]);
    // The example of W3C Trace Context.
    let parent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
    for (id, value) in [("forged", "00-secret"), ("traced", parent)] {
        server.send("GET /nowhere", &[("traceparent", value), ("x-request-id", id)], b"");
    }
    eventually(|| server.log().contains("traced"));
    let line: Value = serde_json::from_str(server.log().lines().last().unwrap()).unwrap();
    assert!(line["traceparent"] == parent && !server.log().contains("secret"), "{}", server.log());
}
