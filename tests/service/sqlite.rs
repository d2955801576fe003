//! What only a store that is a file has to cope with.

use std::fs;

use rusqlite::Connection;
use serde_json::json;

use crate::{
    fixtures::{FIXTURES, assert_has_numbers},
    process::refusal,
    stores::{Load, Store},
    support::{Server, eventually, project_path},
};

fn store_from(fixture: &str) -> Store {
    let store = Store::sqlite();
    fs::copy(project_path(&format!("tests/fixtures/{fixture}.db")), store.location()).unwrap();
    store
}

/// The format of a store that no server has open, and the statements that made its tables and indices.
fn layout(store: &Store) -> (i32, Vec<String>) {
    let connection = Connection::open(store.location()).unwrap();
    let mut statements =
        connection.prepare("SELECT sql FROM sqlite_schema WHERE sql NOT NULL ORDER BY name").unwrap();
    let statements = statements.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
    (connection.query_row("PRAGMA user_version", [], |row| row.get(0)).unwrap(), statements)
}

#[test]
fn every_format_opens() {
    for (fixture, check) in FIXTURES {
        let store = store_from(fixture);
        // The second start finds what the first has migrated and written.
        (0..2).for_each(|_| check(&store.start(&[])));
    }
}

#[test]
fn a_migrated_file_is_like_a_new_one() {
    let [migrated, new] = [store_from("format-1"), Store::sqlite()].map(|store| {
        drop(store.start(&[]));
        layout(&store)
    });
    assert_eq!(migrated, new);
    let entries = new.1.iter().find(|statement| statement.starts_with("CREATE TABLE entries")).unwrap();
    assert!(new.0 == 2 && !entries.contains("WITHOUT ROWID"), "{new:?}");
}

#[test]
fn a_migration_that_fails_halfway_changes_nothing() {
    let store = store_from("format-1");
    let execute = |sql| Connection::open(store.location()).unwrap().execute_batch(sql).unwrap();
    // An entry of no session is refused only when the rows are copied, after the tables have been changed.
    execute("PRAGMA foreign_keys = OFF; INSERT INTO entries VALUES (99, x'61', 2, x'31')");
    let before = layout(&store);
    assert!(refusal(&["--listen", "127.0.0.1:0", "--store", &store.location()]).contains("keeps format 1"));
    assert_eq!(layout(&store), before);
    execute("DELETE FROM entries WHERE session = 99");
    assert_has_numbers(&store.start(&[]));
}

#[test]
fn a_file_that_is_newer_damaged_or_foreign_is_left_untouched() {
    let sound = fs::read(project_path("tests/fixtures/format-1.db")).unwrap();
    let with =
        |offset: usize, bytes: &[u8]| [&sound[..offset], bytes, &sound[offset + bytes.len()..]].concat();
    // SQLite's header has the user's version at 60 and the application's id at 68.
    for (bytes, reason) in [
        (with(63, &[3]), "newer"),
        (with(68, b"else"), "not a formulad database"),
        (with(4096, &[0xFF; 64]), "damaged"),
        (sound[..sound.len() / 2].to_vec(), "malformed"),
        (b"name,price\n".repeat(100), "not a database"),
    ] {
        let store = Store::sqlite();
        fs::write(store.location(), &bytes).unwrap();
        let line = refusal(&["--listen", "127.0.0.1:0", "--store", &store.location()]);
        assert!(line.contains(reason) && fs::read(store.location()).unwrap() == bytes, "{line}");
    }
}

#[test]
fn a_second_process_is_refused() {
    let store = Store::sqlite();
    let _first = store.start(&[]);
    assert!(refusal(&["--listen", "127.0.0.1:0", "--store", &store.location()]).contains("another formulad"));
}

#[test]
fn sessions_leave_memory_and_come_back() {
    let server = Server::start(&["--max-cache-bytes", "20000"]);
    (0..200).for_each(|n| assert_eq!(server.eval_in(&format!("s{n}"), &format!("x = {n}")).status, 200));
    eventually(|| server.metric("formulad_cached_sessions") < 20.0);
    (0..200).for_each(|n| assert_eq!(server.eval_in(&format!("s{n}"), "x").value(), n));
}

/// Sets the size in bytes beyond which the server can write to no file.
#[cfg(target_os = "linux")]
fn limit_files(server: &Server, current: Option<u64>) {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};
    prlimit(Some(Pid::from_child(&server.child)), Resource::Fsize, Rlimit { current, maximum: None })
        .unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn a_refused_write_is_no_sign_that_the_store_works() {
    let server = Server::start(&["--max-sessions", "1"]);
    assert_eq!(server.eval_in("only", "x = 1").status, 200);
    limit_files(&server, Some(1));
    assert_eq!(server.eval_in("only", "x = 2").failure(), "503 store_unavailable");
    // The store refuses this within a transaction, which has nothing to write and so commits.
    assert_eq!(server.eval_in("one-more", "x = 1").failure(), "422 too_large");
    assert_eq!(server.get("/ready").failure(), "503 store_unavailable");
    limit_files(&server, None);
    assert_eq!(server.get("/ready").status, 200);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_noticed_before_any_write_fails() {
    let server = Server::start(&[]);
    assert_eq!(server.get("/ready").status, 200);
    limit_files(&server, Some(1));
    eventually(|| server.get("/ready").status == 503);
    limit_files(&server, None);
    assert_eq!(server.get("/ready").status, 200);
}

#[cfg(target_os = "linux")]
#[test]
fn room_for_a_page_is_not_room_for_a_write() {
    let store = Store::sqlite();
    let server = store.start(&[]);
    let log = fs::metadata(format!("{}-wal", store.location())).unwrap().len();
    limit_files(&server, Some(log + 64_000));
    let large = json!({"expr": "t = text", "vars": {"text": "x".repeat(100_000)}, "session": "s"});
    assert_eq!(server.post("/eval", &large).failure(), "503 store_unavailable");
    assert_eq!(server.get("/ready").failure(), "503 store_unavailable");
    limit_files(&server, None);
    assert_eq!((server.get("/ready").status, server.post("/eval", &large).status), (200, 200));
}

#[cfg(target_os = "linux")]
#[test]
fn a_store_that_cannot_be_written_recovers() {
    let (store, load) = (Store::sqlite(), Load::default());
    let server = store.start(&[]);
    server.eval_in("load", "a = 0; b = 0");
    server.eval_in("other", "x = 1");
    load.during(&server, || {
        load.wait_for(20);
        limit_files(&server, Some(1));
        let refused = server.eval_in("other", "x = 2");
        assert_eq!(
            (refused.failure().as_str(), refused.headers.contains_key("retry-after")),
            ("503 store_unavailable", true)
        );
        assert_eq!((server.eval_in("other", "x").value(), server.get("/ready").status), (json!(1), 503));
        limit_files(&server, None);
        load.wait_for(20);
    });
    assert_eq!(server.get("/ready").status, 200);
    drop(server);
    load.assert_is_kept(&store.start(&[]));
}
