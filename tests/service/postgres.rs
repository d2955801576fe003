//! Replicas on PostgreSQL. The ignored tests need `TEST_POSTGRES_URL`, a database that they may fill.
//!
//! `TEST_POSTGRES_CONTROL` is a command that takes `stop` and `start`, and `TEST_POSTGRES_CERTIFICATE`
//! the file of the server's certificate for `localhost`. `.ci/run` sets all three.

use std::{fs, process::Command, thread};

use serde_json::json;

use crate::{
    fixtures::FIXTURES,
    process::refusal,
    stores::Load,
    support::{Schema, Server, eventually, project_path, required_variable},
};

#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn replicas_start_together_and_agree() {
    let schema = Schema::create();
    let url = &schema.url;
    let [one, two] = thread::scope(|scope| {
        [(); 2]
            .map(|()| scope.spawn(|| Server::start(&["--store", url])))
            .map(|thread| thread.join().unwrap())
    });
    one.eval_in("s", "n = 0; old = 1");
    thread::scope(|scope| {
        for server in [&one, &two].repeat(8) {
            scope.spawn(|| (0..25).for_each(|_| assert_eq!(server.eval_in("s", "n = n + 1").status, 200)));
        }
    });
    let variables = |server: &Server| server.get("/variables?session=s").json()["variables"].take();
    assert_eq!(
        [variables(&one), variables(&two)],
        [json!({"n": 400, "old": 1}), json!({"n": 400, "old": 1})]
    );
    one.send("DELETE /variables/old?session=s", &[], b"");
    assert_eq!(variables(&two), json!({"n": 400}));
    two.send("DELETE /sessions/s", &[], b"");
    two.eval_in("s", "new = 1");
    assert_eq!(variables(&one), json!({"new": 1}));
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL and TEST_POSTGRES_CONTROL"]
fn a_restart_under_load_loses_nothing() {
    let (mut schema, control) = (Schema::create(), required_variable("TEST_POSTGRES_CONTROL"));
    let _alone = schema.exclude_others();
    let control = |action| {
        assert!(Command::new("sh").args(["-c", &format!("{control} {action}")]).status().unwrap().success())
    };
    let (server, load) = (schema.start(), Load::default());
    server.eval_in("load", "a = 0; b = 0");
    load.during(&server, || {
        load.wait_for(20);
        control("stop");
        let late = schema.start();
        let during = [
            server.eval_in("load", "a").status,
            server.get("/ready").status,
            server.eval("1").status,
            late.eval("1").status,
        ];
        control("start");
        assert_eq!(during, [503, 503, 200, 200]);
        load.wait_for(20);
        eventually(|| late.get("/ready").status == 200);
    });
    load.assert_is_kept(&server);
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn every_format_opens_and_a_newer_one_is_refused() {
    for (fixture, check) in FIXTURES {
        let schema = Schema::create();
        schema.execute(&fs::read_to_string(project_path(&format!("tests/fixtures/{fixture}.sql"))).unwrap());
        (0..2).for_each(|_| check(&schema.start()));
        schema.execute("UPDATE formulad_format SET version = version + 1");
        let line = refusal(&["--listen", "127.0.0.1:0", "--store", &schema.url]);
        assert!(line.contains("format 3") && line.contains("newer"), "{line}");
    }
}

/// The statements stand in for a replica of format 1, which has connections from before the migration.
#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn a_replica_of_the_first_format_is_understood_and_never_misled() {
    let schema = Schema::create();
    let server = schema.start();
    let store =
        |name, source| server.post("/scripts", &json!({"session": "s", "name": name, "source": source}));
    assert_eq!(
        [store("new", "=a=5").status, server.eval_in("s", "t = 'a'; v = [1, t]; k := 5%").status],
        [201, 200]
    );
    // It reads the kinds up to 4, and refuses a session with any other.
    schema.execute("DO $$ BEGIN ASSERT (SELECT min(kind) FROM formulad_entries) > 4; END $$");
    schema.execute(
        "UPDATE formulad_sessions SET version = version + 1;
         INSERT INTO formulad_entries (session, name, kind, data, version)
         SELECT key, 'old', 2, '=a=7%-4; a*2', version FROM formulad_sessions",
    );
    assert_eq!(server.eval_in("s", "old").value(), -2);
}

/// After the loss, the other replica may write, and so take the session past the version that the first has cached.
#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn replicas_agree_after_the_database_has_lost_a_write() {
    let schema = Schema::create();
    let (one, two, backend) = (schema.start(), schema.start(), schema.connect());
    one.eval_in("s", "price = 10");
    backend.execute("CREATE TEMP TABLE sessions AS TABLE formulad_sessions; CREATE TEMP TABLE entries AS TABLE formulad_entries");
    for writes_after in [0, 1, 3] {
        assert_eq!([one.eval_in("s", "price = 99").value(), one.eval_in("s", "price").value()], [99, 99]);
        backend.execute(
            "BEGIN; DELETE FROM formulad_sessions;
             INSERT INTO formulad_sessions OVERRIDING SYSTEM VALUE TABLE sessions;
             INSERT INTO formulad_entries (session, name, kind, data, version) SELECT session, name, kind, data, version FROM entries;
             COMMIT",
        );
        (0..writes_after).for_each(|n| assert_eq!(two.eval_in("s", &format!("other = {n}")).value(), n));
        assert_eq!([one.eval_in("s", "price").value(), two.eval_in("s", "price").value()], [10, 10]);
    }
}

/// A check that no row passes stands in for a full disk: reads go on, and writes fail.
#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn a_database_that_takes_no_write_is_not_ready() {
    let schema = Schema::create();
    let server = schema.start();
    server.eval_in("s", "x = 1");
    schema.execute("ALTER TABLE formulad_entries ADD CONSTRAINT is_full CHECK (false) NOT VALID");
    eventually(|| server.get("/ready").status == 503);
    assert_eq!(server.eval_in("s", "x").value(), 1);
    schema.execute("ALTER TABLE formulad_entries DROP CONSTRAINT is_full");
    assert_eq!((server.get("/ready").status, schema.connect().count("formulad_sessions")), (200, 1));
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn expired_sessions_give_their_place_back() {
    let schema = Schema::create();
    let server = Server::start(&["--store", &schema.url, "--max-sessions", "1"]);
    assert_eq!(server.post("/sessions", &json!({"ttl_seconds": 1})).status, 201);
    schema.execute("UPDATE formulad_sessions SET used_at = 0");
    eventually(|| server.eval_in("next", "x = 1").status == 200);
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL and TEST_POSTGRES_CERTIFICATE"]
fn certificates_are_checked_when_asked() {
    let (schema, certificate) = (Schema::create(), required_variable("TEST_POSTGRES_CERTIFICATE"));
    for parameters in ["require".to_owned(), format!("verify-full&sslrootcert={certificate}")] {
        assert_eq!(
            Server::start(&["--store", &format!("{}&sslmode={parameters}", schema.url)]).get("/ready").status,
            200
        );
    }
    let by_address = format!(
        "{}&sslmode=verify-full&sslrootcert={certificate}",
        schema.url.replace("localhost", "127.0.0.1")
    );
    for url in [format!("{}&sslmode=verify-full", schema.url), by_address] {
        assert!(refusal(&["--listen", "127.0.0.1:0", "--store", &url]).contains("certificate"));
    }
}

#[test]
fn a_password_is_never_shown() {
    // Port 1 of loopback has no listener.
    let server =
        Server::start(&["--store", "postgres://user:hunter2@127.0.0.1:1/db", "--log-level", "trace"]);
    assert_eq!(server.eval_in("s", "1").failure(), "503 store_unavailable");
    eventually(|| server.log().contains("store_unavailable"));
    let refusals = ["postgres://user:hunter2@127.0.0.1:x/db", "mysql://user:hunter2@127.0.0.1/db"]
        .map(|url| refusal(&["--listen", "127.0.0.1:0", "--store", url]));
    assert!(!(server.log() + &refusals.concat()).contains("hunter2"));
}
