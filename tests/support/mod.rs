//! A running `formulad`, and ways to talk to it.

mod daemon;
mod schema;
mod tenants;

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use tempfile::TempDir;
use ureq::{Agent, http};

pub use self::{daemon::Daemon, schema::Schema};

/// A server on a free port, in a folder of its own. It is killed when dropped.
pub struct Server {
    pub address: String,
    pub child: Child,
    log: Arc<Mutex<String>>,
    agent: Agent,
    _folder: TempDir,
}

pub struct Answer {
    pub status: u16,
    pub headers: http::HeaderMap,
    pub bytes: Vec<u8>,
}

/// The program, with none of the caller's settings.
pub fn formulad() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_formulad"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("FORMULAD_")) {
        command.env_remove(name);
    }
    command
}

pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// A setting without which an ignored test can check nothing.
#[track_caller]
pub fn required_variable(name: &str) -> String {
    let value = std::env::var(name).unwrap_or_default();
    assert!(!value.is_empty(), "this test needs the environment variable {name}");
    value
}

/// Waits for something that must happen.
#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "it did not happen");
        thread::sleep(Duration::from_millis(20));
    }
}

impl Server {
    pub fn start(flags: &[&str]) -> Self {
        let mut command = formulad();
        command.env("FORMULAD_LISTEN", "127.0.0.1:0");
        Self::start_as(command, flags)
    }

    /// The same for a `command` that runs the program in some other way. It listens where it is told to.
    pub fn start_as(mut command: Command, flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        command.args(["--log-format", "json"]).args(flags);
        let mut child = command.current_dir(&folder).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let log = Arc::new(Mutex::new(String::new()));
        let keep = {
            let log = log.clone();
            move |line: &String| log.lock().unwrap().extend([line, "\n"])
        };
        let url = lines
            .by_ref()
            .inspect(&keep)
            .find_map(|line| Some(serde_json::from_str::<Value>(&line).ok()?["url"].as_str()?.to_owned()));
        let url = url.unwrap_or_else(|| panic!("the server did not start: {}", log.lock().unwrap()));
        thread::spawn(move || lines.for_each(|line| keep(&line)));
        let agent = Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(Duration::from_secs(120)));
        let address = url.replace("http://", "").replace("0.0.0.0", "127.0.0.1");
        Self { address, child, log, agent: agent.build().into(), _folder: folder }
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// Sends `request`, which is a method and a path.
    pub fn try_send(
        &self,
        request: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Answer, ureq::Error> {
        let (method, path) = request.split_once(' ').unwrap();
        let builder = http::Request::builder().method(method).uri(format!("http://{}{path}", self.address));
        let builder = headers.iter().fold(builder, |builder, (name, value)| builder.header(*name, *value));
        let (parts, mut body) = self.agent.run(builder.body(body)?)?.into_parts();
        Ok(Answer {
            status: parts.status.as_u16(),
            headers: parts.headers,
            bytes: body.with_config().read_to_vec()?,
        })
    }

    #[track_caller]
    pub fn send(&self, request: &str, headers: &[(&str, &str)], body: &[u8]) -> Answer {
        self.try_send(request, headers, body).unwrap()
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Answer {
        self.send(&format!("GET {path}"), &[], b"")
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: &Value) -> Answer {
        self.send(&format!("POST {path}"), &[], body.to_string().as_bytes())
    }

    #[track_caller]
    pub fn eval(&self, formula: &str) -> Answer {
        self.post("/eval", &json!({"expr": formula}))
    }

    #[track_caller]
    pub fn eval_in(&self, session: &str, formula: &str) -> Answer {
        self.post("/eval", &json!({"expr": formula, "session": session}))
    }

    /// Opens a connection and writes `text` to it.
    pub fn raw(&self, text: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.write_all(text.as_bytes()).unwrap();
        stream
    }

    /// Posts `body` and reads no more than the status.
    pub fn start_posting(&self, path: &str, body: &Value) -> TcpStream {
        let body = body.to_string();
        let head = format!(
            "POST {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: {}",
            body.len()
        );
        let mut stream = self.raw(&format!("{head}\r\n\r\n{body}"));
        let mut status = [0; 12];
        stream.read_exact(&mut status).unwrap();
        assert_eq!(&status, b"HTTP/1.1 200");
        stream
    }

    #[cfg(unix)]
    pub fn signal(&self, signal: rustix::process::Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal).unwrap();
    }

    /// The value of a series of `/metrics`.
    pub fn metric(&self, series: &str) -> f64 {
        self.get("/metrics")
            .text()
            .lines()
            .find_map(|line| line.strip_prefix(series)?.trim().parse().ok())
            .unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Answer {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    /// The body as JSON, or as one string if it is not JSON.
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).unwrap_or_else(|_| self.text().into())
    }

    #[track_caller]
    pub fn value(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text());
        self.json()["value"].take()
    }

    /// Such as `422 too_deep`.
    pub fn failure(&self) -> String {
        format!("{} {}", self.status, self.json()["error"]["code"].as_str().unwrap_or("no error"))
    }
}

/// Whether `got` has all that `want` has. A string that starts with `~` need only be contained.
pub fn matches(got: &Value, want: &Value, tolerance: f64) -> bool {
    match (got, want) {
        (Value::Object(got), Value::Object(want)) => {
            want.iter().all(|(key, want)| got.get(key).is_some_and(|got| matches(got, want, tolerance)))
        }
        (Value::Array(got), Value::Array(want)) => {
            got.len() == want.len() && got.iter().zip(want).all(|(got, want)| matches(got, want, tolerance))
        }
        (Value::String(got), Value::String(want)) if want.starts_with('~') => got.contains(&want[1..]),
        (Value::Number(got), Value::Number(want)) => {
            let (got, want) = (got.as_f64().unwrap(), want.as_f64().unwrap());
            (got - want).abs() <= tolerance * if want == 0.0 { 1.0 } else { want.abs() }
        }
        _ => got == want,
    }
}
