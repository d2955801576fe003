//! Idle connections are kept, but never at the cost of a new client.

use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    process::Command,
    thread,
    time::Duration,
};

use crate::support::{Server, formulad};

const HEALTH: &str = "GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n";

/// Whether the connection carries one more request.
fn is_usable(stream: &mut TcpStream) -> bool {
    let mut answer = [0; 1000];
    stream.write_all(HEALTH.as_bytes()).is_ok()
        && stream.read(&mut answer).is_ok()
        && answer.starts_with(b"HTTP/1.1 200")
}

fn under_ulimit(limit: &str) -> Server {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit {limit} && exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_formulad")]);
    Server::start_as(
        shell,
        &["--listen", "127.0.0.1:0", "--idle-timeout", "3600", "--client-timeout", "3600"],
    )
}

#[test]
fn the_soft_limit_on_open_files_is_raised() {
    let server = under_ulimit("-Sn 64");
    let mut streams: Vec<_> = (0..150).map(|_| server.raw("")).collect();
    assert!(streams.iter_mut().rev().all(is_usable));
}

#[test]
fn at_the_hard_limit_the_longest_idle_make_room() {
    for start in ["", HEALTH, "GET /health HT"] {
        let server = under_ulimit("-n 128");
        let mut busy = server.begin_post("", "/eval", 13, "{");
        crate::support::eventually(|| server.metric("formulad_request_bytes") > 0.0);
        let _streams: Vec<_> = (0..200).map(|_| server.raw(start)).collect();
        assert!(is_usable(&mut server.raw("")));
        busy.write_all(br#""expr": "7"}"#).unwrap();
        assert!(std::io::read_to_string(busy).unwrap().ends_with(r#"{"value":7}"#));
    }
}

#[test]
fn idleness_and_a_slow_head_have_separate_limits() {
    let server = Server::start(&["--client-timeout", "0.2", "--idle-timeout", "3600"]);
    let mut stream = server.raw("");
    for _ in 0..2 {
        thread::sleep(Duration::from_millis(600));
        assert!(is_usable(&mut stream));
    }
    stream.write_all(b"GET /hea").unwrap();
    assert_eq!(stream.read(&mut [0]).unwrap(), 0);
    for flag in ["--idle-timeout", "--client-timeout"] {
        assert_eq!(Server::start(&[flag, "0.2"]).raw("").read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn the_variable_port_completes_an_address() {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
    let with_port = || {
        let mut command = formulad();
        command.env("PORT", &port);
        command
    };
    for flags in [&[][..], &["--listen", "127.0.0.1"]] {
        let server = Server::start_as(with_port(), flags);
        assert_eq!(server.address, format!("127.0.0.1:{port}"));
        assert!(with_port().arg("healthcheck").status().unwrap().success());
        assert_ne!(Server::start_as(with_port(), &["--listen", "127.0.0.1:0"]).address, server.address);
    }
}
