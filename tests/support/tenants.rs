//! A server with the tenants `a` and `b`, whose keys are their names. The key `a-reads` may only read.

use std::net::TcpStream;

use serde_json::Value;
use tempfile::NamedTempFile;

use super::{Answer, Server};

impl Server {
    pub fn with_tenants(flags: &[&str]) -> Self {
        let files = ["a:a\nb:b", "a:a-reads"].map(|keys| {
            let file = NamedTempFile::new().unwrap();
            std::fs::write(&file, keys).unwrap();
            file
        });
        let [keys, read_keys] = files.each_ref().map(|file| file.path().to_str().unwrap());
        Self::start(&[&["--api-keys-file", keys, "--read-keys-file", read_keys], flags].concat())
    }

    /// Sends `request`, which is a method and a path, with a body unless that is null.
    #[track_caller]
    pub fn send_as(&self, key: &str, request: &str, body: &Value) -> Answer {
        let body = if body.is_null() { String::new() } else { body.to_string() };
        self.send(request, &[("authorization", &format!("Bearer {key}"))], body.as_bytes())
    }

    /// Posts the `start` of a body of this `length`, and reads nothing.
    pub fn begin_post(&self, key: &str, path: &str, length: usize, start: &str) -> TcpStream {
        self.raw(&format!(
            "POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {key}\r\nConnection: close\r\n\
             Content-Length: {length}\r\n\r\n{start}"
        ))
    }
}
