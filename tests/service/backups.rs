//! Backups and restores, by the very commands of `docs/deployment.md`.

use std::{fs, os::unix::fs::PermissionsExt, path::Path, process::Command, sync::atomic::Ordering::Relaxed};

use serde_json::json;
use tempfile::TempDir;

use crate::{
    fixtures::FIXTURES,
    process::refusal,
    stores::{Load, Store},
    support::{Schema, Server, eventually, project_path},
};

/// The two commands under a heading of the page, and the folder in which they run.
struct Procedure {
    commands: [String; 2],
    folder: TempDir,
}

impl Procedure {
    fn under(heading: &str) -> Self {
        let page = fs::read_to_string(project_path("docs/deployment.md")).unwrap();
        let mut blocks = page.split_once(heading).unwrap().1.split("```sh\n").skip(1);
        let commands = [(); 2].map(|()| blocks.next().unwrap().split_once("```").unwrap().0.to_owned());
        Self { commands, folder: TempDir::new().unwrap() }
    }

    fn back_up(&self, store: &str) -> bool {
        self.run(&self.commands[0], store)
    }

    fn restore(&self, store: &str) -> bool {
        self.run(&self.commands[1], store)
    }

    fn run(&self, command: &str, store: &str) -> bool {
        let programs = Path::new(env!("CARGO_BIN_EXE_formulad")).parent().unwrap().display();
        let path = format!("{programs}:{}", std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).env("PATH", path).env("FORMULAD_STORE", store).current_dir(&self.folder);
        shell.status().unwrap().success()
    }

    fn file(&self, name: &str) -> String {
        self.folder.path().join(name).display().to_string()
    }
}

/// Backs up under writes, and gives the least and the most that the backup can have of them.
fn back_up_under_load(procedure: &Procedure, server: &Server, store: &str) -> [u64; 2] {
    let (load, mut least) = (Load::default(), 0);
    server.eval_in("load", "a = 0; b = 0");
    for index in 0..20 {
        assert_eq!(server.eval_in(&format!("large-{index}"), "v = range(1, 20000); 0").value(), 0);
    }
    load.during(server, || {
        load.wait_for(20);
        least = load.acknowledged.load(Relaxed);
        assert!(procedure.back_up(store));
        load.wait_for(20);
    });
    assert_eq!(server.eval_in("later", "x = 1").value(), 1);
    [least, load.acknowledged.load(Relaxed) - 1]
}

fn assert_is_restored(server: &Server, [least, most]: [u64; 2]) {
    let count = server.eval_in("load", "a").value().as_u64().unwrap();
    assert!((least..=most).contains(&count), "{count} is not from {least} to {most}");
    assert_eq!(server.eval_in("load", "b").value(), count);
    assert_eq!(server.eval_in("large-19", "sum(v)").value(), 20_000 * 20_001 / 2);
    assert_eq!(server.get("/sessions/later").status, 404);
    assert_eq!(server.post("/sessions", &json!({})).status, 201);
}

#[test]
fn an_sqlite_file_is_backed_up_under_writes_and_restored() {
    let procedure = Procedure::under("### An SQLite file");
    let store = procedure.file("formulad.db");
    let bounds = back_up_under_load(&procedure, &Server::start(&["--store", &store]), &store);
    // The server was killed, so its log is still there, and must not be applied to the copy.
    assert!(fs::metadata(procedure.file("formulad.db-wal")).unwrap().len() > 0);
    assert_eq!(fs::metadata(procedure.file("backup.db")).unwrap().permissions().mode() & 0o777, 0o600);
    assert!(procedure.restore(&store));
    assert_is_restored(&Server::start(&["--store", &store]), bounds);
}

#[test]
fn a_backup_that_cannot_be_made_says_why_and_leaves_nothing() {
    let (store, folder) = (Store::sqlite(), TempDir::new().unwrap());
    let _server = store.start(&[]);
    let [copy, taken, missing, astray] =
        ["copy", "taken", "missing", "no/folder"].map(|name| folder.path().join(name).display().to_string());
    fs::write(&taken, "precious").unwrap();
    for (file, store, reason) in [
        (&taken, store.location().as_str(), "exists already"),
        (&astray, &store.location(), "cannot write"),
        (&copy, &missing, "cannot open the store"),
        (&copy, &taken, "not a database"),
        (&copy, "memory", "keeps nothing"),
        (&copy, "postgres://user:hunter2@127.0.0.1:1/db", "pg_dump"),
    ] {
        let line = refusal(&["backup", file, "--store", store]);
        assert!(line.contains(reason) && !line.contains("hunter2"), "{line}");
    }
    assert_eq!((fs::read_dir(&folder).unwrap().count(), fs::read(&taken).unwrap()), (1, b"precious".into()));
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL and pg_dump"]
fn a_database_is_backed_up_under_writes_and_restored() {
    let (procedure, schema) = (Procedure::under("### A PostgreSQL database"), Schema::create());
    assert!(!procedure.back_up(&schema.url), "there are no tables yet");
    let server = schema.start();
    let bounds = back_up_under_load(&procedure, &server, &schema.url);
    assert!(procedure.restore(&schema.url));
    assert_is_restored(&server, bounds);

    schema.execute(&format!("DROP SCHEMA {0} CASCADE; CREATE SCHEMA {0}", schema.name));
    assert!(procedure.restore(&schema.url));
    assert_is_restored(&server, bounds);
    assert_is_restored(&schema.start(), bounds);
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL and pg_dump"]
fn a_restore_that_fails_says_so_and_changes_nothing() {
    let (procedure, schema) = (Procedure::under("### A PostgreSQL database"), Schema::create());
    let server = schema.start();
    server.eval_in("s", "x = 1");
    assert!(procedure.back_up(&schema.url));
    server.eval_in("s", "x = 2");
    let whole = fs::read(procedure.file("backup.dump")).unwrap();
    for length in [0, whole.len() / 2, whole.len() - 40] {
        fs::write(procedure.file("backup.dump"), &whole[..length]).unwrap();
        assert!(!procedure.restore(&schema.url), "{length}");
        assert_eq!(server.eval_in("s", "x").value(), 2);
    }
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL and pg_dump"]
fn a_backup_of_any_format_is_restored_over_the_current_one() {
    for (fixture, check) in FIXTURES {
        let (procedure, schema) = (Procedure::under("### A PostgreSQL database"), Schema::create());
        schema.execute(&fs::read_to_string(project_path(&format!("tests/fixtures/{fixture}.sql"))).unwrap());
        assert!(procedure.back_up(&schema.url));
        let server = schema.start();
        let write = || {
            server.send(
                "POST /eval",
                &[("idempotency-key", "k")],
                br#"{"session": "later", "expr": "x = 1"}"#,
            )
        };
        assert_eq!(write().value(), 1);
        assert!(procedure.restore(&schema.url));
        eventually(|| server.get("/ready").status == 200);
        check(&server);
        assert_eq!([write().value(), server.eval_in("later", "x").value()], [1, 1]);
    }
}
