//! One suite for every store: what sessions must do wherever they are kept.

use std::{
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    thread,
    time::Duration,
};

use serde_json::json;
use tempfile::TempDir;

use crate::{
    fixtures::{assert_has_every_kind, document},
    support::{Schema, Server, eventually},
};

/// An empty store, which lasts as long as this does.
pub enum Store {
    Memory,
    Sqlite(TempDir),
    Postgres(Schema),
}

impl Store {
    pub fn sqlite() -> Self {
        Self::Sqlite(TempDir::new().unwrap())
    }

    pub fn location(&self) -> String {
        match self {
            Self::Memory => "memory".to_owned(),
            Self::Sqlite(folder) => folder.path().join("sessions.db").display().to_string(),
            Self::Postgres(schema) => schema.url.clone(),
        }
    }

    pub fn start(&self, flags: &[&str]) -> Server {
        Server::start(&[&["--store", &self.location()], flags].concat())
    }
}

/// Writers that each add 1 to `a` and `b` in one request, again and again.
#[derive(Default)]
pub struct Load {
    pub acknowledged: AtomicU64,
    /// Requests that failed, and so may or may not have been applied.
    in_doubt: AtomicU64,
}

impl Load {
    /// Keeps the writers going for as long as `event` takes.
    pub fn during(&self, server: &Server, event: impl FnOnce()) {
        let (is_over, request) =
            (AtomicBool::new(false), br#"{"expr": "a = a + 1; b = b + 1", "session": "load"}"#);
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    while !is_over.load(Relaxed) {
                        match server.try_send("POST /eval", &[], request) {
                            Ok(answer) if answer.status == 200 => _ = self.acknowledged.fetch_add(1, Relaxed),
                            failed => {
                                failed
                                    .iter()
                                    .for_each(|answer| assert_eq!(answer.failure(), "503 store_unavailable"));
                                self.in_doubt.fetch_add(1, Relaxed);
                                thread::sleep(Duration::from_millis(50));
                            }
                        }
                    }
                });
            }
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(event));
            is_over.store(true, Relaxed);
            outcome.unwrap();
        });
    }

    pub fn wait_for(&self, writes: u64) {
        let goal = self.acknowledged.load(Relaxed) + writes;
        eventually(|| self.acknowledged.load(Relaxed) >= goal);
    }

    /// Checks that nothing is lost or half applied, and settles the doubt.
    #[track_caller]
    pub fn assert_is_kept(&self, server: &Server) {
        let variables = server.get("/variables?session=load").json()["variables"].take();
        let (count, least) = (variables["a"].as_u64().unwrap(), self.acknowledged.load(Relaxed));
        assert_eq!(variables["b"], count);
        assert!(
            (least..=least + self.in_doubt.swap(0, Relaxed)).contains(&count),
            "{count} of {least} are kept"
        );
        self.acknowledged.store(count, Relaxed);
    }
}

/// Makes a test of the function `$check` for each store that is listed, such as `$check::sqlite`.
macro_rules! test_on {
    ($check:ident: $($store:ident),+) => {
        mod $check {
            $(test_on!(@$store $check);)+
        }
    };
    (@memory $check:ident) => {
        #[test]
        fn memory() {
            super::$check(&super::Store::Memory);
        }
    };
    (@sqlite $check:ident) => {
        #[test]
        fn sqlite() {
            super::$check(&super::Store::sqlite());
        }
    };
    (@postgres $check:ident) => {
        #[test]
        #[ignore = "needs TEST_POSTGRES_URL"]
        fn postgres() {
            super::$check(&super::Store::Postgres(super::Schema::create()));
        }
    };
}

test_on!(concurrent_writers_lose_no_update: memory, sqlite, postgres);
fn concurrent_writers_lose_no_update(store: &Store) {
    let server = store.start(&[]);
    server.eval_in("s", "n = 0");
    thread::scope(|scope| {
        for _ in 0..16 {
            scope.spawn(|| (0..25).for_each(|_| assert_eq!(server.eval_in("s", "n = n + 1").status, 200)));
        }
    });
    assert_eq!(server.eval_in("s", "n").value(), 400);
}

test_on!(a_session_expires_only_when_idle: memory, sqlite, postgres);
fn a_session_expires_only_when_idle(store: &Store) {
    let server = store.start(&[]);
    for id in ["idle", "used"] {
        server.send(&format!("PUT /sessions/{id}"), &[], br#"{"ttl_seconds": 2, "variables": {"x": 1}}"#);
    }
    for _ in 0..11 {
        thread::sleep(Duration::from_millis(200));
        assert_eq!(server.eval_in("used", "x").value(), 1);
    }
    assert_eq!(server.get("/sessions").json()["sessions"], json!([{"id": "used"}]));
    assert_eq!(server.get("/sessions/idle").failure(), "404 not_found");
    server.eval_in("idle", "y = 2");
    assert_eq!(server.get("/variables?session=idle").json(), json!({"variables": {"y": 2}}));
}

test_on!(a_restart_keeps_every_bit: sqlite, postgres);
fn a_restart_keeps_every_bit(store: &Store) {
    let long_name: String = (0..9000_u32).map(|n| char::from(b'a' + (n * n / 7 % 26) as u8)).collect();
    let program = format!(
        "zero = -0; tiny = 5e-324; `a\0'; --` = 0.1; {long_name} = 1; gone = 1; none = []; m = [[1, 2]]; f(x) := 1.00000000000000000001*x"
    );
    let server = store.start(&[]);
    assert_eq!(server.eval_in("s", &program).status, 200);
    server.send("DELETE /variables/gone?session=s", &[], b"");
    let before =
        server.send("PATCH /sessions/s", &[], br#"{"options": {"locale": "fr"}, "ttl_seconds": 600}"#).json();
    drop(server);
    let server = store.start(&[]);
    assert_eq!(server.get("/sessions/s").json(), before);
    assert_eq!(server.eval_in("s", "atan2(zero; -1)/pi").value(), -1);
}

test_on!(a_restart_keeps_every_kind: sqlite, postgres);
fn a_restart_keeps_every_kind(store: &Store) {
    let (server, long) = (store.start(&[]), "\0é😀".repeat(300_000));
    assert_eq!(server.send("PUT /sessions/kinds", &[], &document("kinds")).status, 200);
    let large =
        json!({"variables": {"long": long, "list": [1, long]}, "kinds": {"long": "text", "list": "text"}});
    assert_eq!(server.send("PUT /sessions/large", &[], large.to_string().as_bytes()).status, 200);
    drop(server);
    let server = store.start(&[]);
    assert_has_every_kind(&server);
    assert!(server.get("/sessions/large").json()["variables"] == large["variables"]);
}

#[cfg(unix)]
test_on!(sigkill_during_writes_loses_nothing: sqlite, postgres);
#[cfg(unix)]
fn sigkill_during_writes_loses_nothing(store: &Store) {
    let load = Load::default();
    store.start(&[]).eval_in("load", "a = 0; b = 0");
    for round in 0..20 {
        let server = store.start(&[]);
        load.assert_is_kept(&server);
        load.during(&server, || {
            load.wait_for(1 + round);
            server.signal(rustix::process::Signal::KILL);
        });
    }
    load.assert_is_kept(&store.start(&[]));
}

test_on!(tenants_are_apart_on_every_route: memory, sqlite, postgres);
fn tenants_are_apart_on_every_route(store: &Store) {
    let keys = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&keys, "\u{FEFF}# tenants\r\nann: key-a \r\nbob:key:b\r\nann:key-a2\r\n").unwrap();
    let server = store.start(&["--api-keys-file", keys.path().to_str().unwrap(), "--max-sessions", "2"]);
    let as_key = |key: &str, request: &str, body: &str| {
        server.send(request, &[("authorization", &format!("Bearer {key}"))], body.as_bytes())
    };
    as_key("key-a", "POST /eval", r#"{"session": "s", "expr": "x = 7654321; f(y) := 7654321"}"#);
    as_key("key-a", "POST /scripts", r#"{"session": "s", "name": "c", "source": "7654321"}"#);
    let whole = as_key("key-a", "GET /sessions/s", "").json();
    assert_eq!(whole.to_string().matches("7654321").count(), 3, "{whole}");
    for (request, body, sign_of_absence) in [
        ("GET /sessions", "", "[]"),
        ("GET /sessions/s", "", "not_found"),
        ("POST /eval", r#"{"session": "s", "expr": "x"}"#, "unknown_name"),
        ("GET /eval?session=s&expr=x", "", "unknown_name"),
        ("POST /eval/batch", r#"{"session": "s", "items": [{"expr": "x"}]}"#, "unknown_name"),
        ("POST /parse", r#"{"session": "s", "expr": "f(1)"}"#, "unknown_name"),
        ("POST /sweep", r#"{"session": "s", "expr": "x", "over": {"t": [1]}}"#, "unknown_name"),
        ("POST /sweep?session=s&expr=x", "t\n1\n", "unknown_name"),
        ("GET /functions?session=s", "", "[]"),
        ("GET /functions/f?session=s", "", "not_found"),
        ("GET /scripts?session=s", "", "[]"),
        ("GET /scripts/c?session=s", "", "not_found"),
        ("DELETE /scripts/c?session=s", "", "not_found"),
        ("GET /variables?session=s", "", "{}"),
        ("DELETE /functions/f?session=s", "", "not_found"),
        ("DELETE /variables/x?session=s", "", "not_found"),
        ("DELETE /variables?session=s", "", ""),
        ("DELETE /sessions/s", "", "not_found"),
        ("PATCH /sessions/s", r#"{"ttl_seconds": 60}"#, r#""variables":{}"#),
        ("POST /functions", r#"{"session": "s", "definition": "f(y) := 1"}"#, "f(y) := 1"),
        ("POST /scripts", r#"{"session": "s", "name": "c", "source": "1"}"#, r#""source":"1""#),
        ("PUT /sessions/s", "{}", r#""variables":{}"#),
        ("POST /sessions", "", r#""variables":{}"#),
        ("POST /sessions", "", "too_large"),
    ] {
        let text = as_key("key:b", request, body).text();
        assert!(text.contains(sign_of_absence) && !text.contains("7654321"), "{request}: {text}");
        assert_eq!(as_key("key-", request, body).failure(), "401 unauthorized", "{request}");
    }
    assert_eq!(as_key("key-a2", "GET /sessions/s", "").json(), whole);
    assert_eq!(as_key("key-a", "PUT /sessions/r", "{}").status, 200);
    assert_eq!(
        as_key("key-a", "GET /sessions?limit=1", "").json(),
        json!({"sessions": [{"id": "r"}], "next": "r"})
    );
    assert_eq!(
        as_key("key-a", "GET /sessions?limit=1&after=r", "").json(),
        json!({"sessions": [{"id": "s"}], "next": null})
    );
    assert_eq!(
        ["/health", "/ready", "/openapi.yaml", "/", "/docs", "/metrics"].map(|path| server.get(path).status),
        [200, 200, 200, 200, 200, 401]
    );
    assert!(!server.log().contains("key-"));
}
