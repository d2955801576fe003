//! What those who wait for a lock in PostgreSQL, or hold one too long, can do to the others.

use std::{thread, time::Duration};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Schema, Server, eventually};

fn write(session: &str) -> Value {
    json!({"session": session, "expr": "x = 1"})
}

/// A replica with the tenants `a` and `b`, and its rows of `pg_stat_activity`.
fn watched_replica(schema: &Schema) -> (Server, String) {
    let server =
        Server::with_tenants(&["--store", &format!("{}&application_name={}", schema.url, schema.name)]);
    (server, format!("pg_stat_activity WHERE application_name = '{}'", schema.name))
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn cancelled_requests_leave_no_backends_behind() {
    let schema = Schema::create();
    let ((server, backends), holder, watcher) =
        (watched_replica(&schema), schema.connect(), schema.connect());
    let session = |index: usize| format!("{}-{index}", schema.name);
    holder.execute(&format!(
        "SELECT pg_advisory_lock(formulad_lock_of('a', '{}-' || n)) FROM generate_series(0, 95) AS n",
        schema.name
    ));
    for round in 0..6 {
        let bodies = (0..16).map(|index| write(&session(16 * round + index)).to_string());
        let clients: Vec<_> = bodies.map(|body| server.begin_post("a", "/eval", body.len(), &body)).collect();
        eventually(|| watcher.count(&format!("{backends} AND wait_event_type = 'Lock'")) > 0);
        assert_eq!(server.send_as("b", "POST /eval", &write(&session(0))).value(), 1);
        drop(clients);
        assert!(watcher.count(&backends) <= 16);
    }
    eventually(|| watcher.count(&format!("{backends} AND state <> 'idle'")) == 0);
    drop(holder);
    assert_eq!(server.send_as("a", "POST /eval", &write(&session(0))).value(), 1);
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn a_replica_that_stalls_within_a_write_holds_nobody_up_for_long() {
    let schema = Schema::create();
    let ((stalled, backends), watcher) = (watched_replica(&schema), schema.connect());
    let other = Server::with_tenants(&["--store", &schema.url]);
    let session = &schema.name;
    let add = json!({"session": session, "expr": "n = n + 1"});
    assert_eq!(other.send_as("a", "POST /eval", &json!({"session": session, "expr": "n = 0"})).value(), 0);

    // The replica is stopped while it waits for the lock, which it then gets and keeps.
    let (holder, body) = (schema.connect(), add.to_string());
    let lock = format!("formulad_lock_of('a', '{session}')");
    let mut clients = Vec::new();
    eventually(|| {
        stalled.signal(Signal::CONT);
        holder.execute(&format!("SELECT pg_advisory_lock({lock})"));
        clients.push(stalled.begin_post("a", "/eval", body.len(), &body));
        eventually(|| watcher.count(&format!("{backends} AND wait_event_type = 'Lock'")) > 0);
        stalled.signal(Signal::STOP);
        holder.execute("SELECT pg_advisory_unlock_all()");
        thread::sleep(Duration::from_millis(100));
        watcher.count(&format!("{backends} AND state = 'idle in transaction'")) > 0
    });

    thread::scope(|scope| {
        let writers = [(); 20].map(|()| scope.spawn(|| other.send_as("a", "POST /eval", &add).status));
        assert_eq!(other.send_as("b", "POST /eval", &write(session)).value(), 1);
        assert_eq!(other.send_as("a", "POST /eval", &write("another")).value(), 1);
        assert_eq!(
            other.send_as("a", &format!("GET /eval?session={session}&expr=n"), &Value::Null).value(),
            0
        );
        assert_eq!(writers.map(|writer| writer.join().unwrap()), [200; 20]);
    });
    drop(clients);
    stalled.signal(Signal::CONT);
    eventually(|| stalled.send_as("a", "POST /eval", &write("afterwards")).status == 200);
}
